"""Constructed tables at one minute, beside `pandas.read_csv` with date parsing.

The ratio is our time over the peer's. The values that we read are checked against those written.
"""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from agi.series import read
from benchmarks.timing import Row, best_times, duration

YEAR = 525_600
SPANISH = {"sep": ";", "decimal": ",", "date_format": "%d/%m/%Y %H:%M"}
TABLES = [
    ("A year at one minute, ISO times", YEAR, {}, "UTC"),
    ("The same, on Madrid's clock", YEAR, {}, "Europe/Madrid"),
    ("The same, day first with decimal commas", YEAR, SPANISH, "UTC"),
    ("Ten years at one minute, ISO times", 10 * YEAR, {}, "UTC"),
]


def measure() -> Iterator[Row]:
    """One row for each table."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "load.csv"
        for title, rows, style, zone in TABLES:
            times = pd.date_range("2015-01-01", periods=rows, freq="min", tz=zone, name="time")
            load = np.random.default_rng(1).uniform(0, 500, rows).round(2)
            pd.DataFrame({"load_kw": load}, times.tz_localize(None)).to_csv(path, **style)
            peer = partial(pd.read_csv, path, parse_dates=["time"], **style)
            if not np.array_equal(read(path, timezone=zone).values, load):
                raise AssertionError(f"{title}: the values that were read differ")
            ours, theirs = best_times(partial(read, path, timezone=zone), peer, rounds=3)
            yield title, duration(ours), duration(theirs), f"{ours / theirs:.2f}", "at most 2"
