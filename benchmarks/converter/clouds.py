"""Ten minutes of recorded clouds on the whole plant, against the clock.

The record is one hour of irradiance at 1 s from the HOPE-Melpitz campaign (TROPOS), which is not
part of the project. The ten minutes in which it moves most are taken.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import agi
import powerflow
import timedomain
from benchmarks.reference_data import DATA
from benchmarks.timing import Row, best_times, duration

SPAN_S = 600


def cloudiest() -> np.ndarray:
    """Irradiance in W/m² at each second."""
    sun = pd.read_csv(DATA / "irradiance" / "hope_melpitz_1s.csv").iloc[:, -1].to_numpy()
    first = np.convolve(abs(np.diff(sun)), np.ones(SPAN_S), "valid").argmax()
    return np.asarray(sun[first : first + SPAN_S + 1])


def measure() -> Iterator[Row]:
    """One row for each DC configuration with a boost converter; none without the record."""
    if not DATA.is_dir():
        return
    sun = cloudiest()
    record = timedomain.Recorded(0, "pv.irradiance_w_per_m2", np.arange(len(sun)), sun)
    for case in ("dc-boost-storage", "dc-boost"):
        point = powerflow.solve(agi.load(case, {record.path: sun[0]}))

        def run(point: powerflow.OperatingPoint = point) -> None:
            timedomain.simulate(point, SPAN_S, 0.01, [record])["vsc.p_kw"]

        (seconds,) = best_times(run)
        what = f"Ten minutes of real clouds, `{case}`, at 10 ms"
        yield (
            what,
            duration(seconds),
            "real time",
            f"{SPAN_S / seconds:.0f} times faster",
            "at least 1000",
        )
