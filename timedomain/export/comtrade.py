"""COMTRADE (IEEE C37.111) with ASCII data: a pair of the 1999 revision, or one file of 2013."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from agi.csvfile import formatted
from agi.files import remove_file, together, write_file
from agi.plotting import unit_of
from agi.symbolic.system import Array

if TYPE_CHECKING:
    from timedomain.run import Run

_FULL_SCALE = 99_998
"""The largest sample. 99999 marks one that is missing."""
_LONGEST_NAME = 64
_START = datetime(2000, 1, 1)
"""A run has no date, and the format needs one."""
_SWITCHES = (".on", ".closed")
_UNITS = {"°": "deg", "Ω": "Ohm", "": "NONE"}


def data_file(path: Path) -> Path:
    """The `.dat` that belongs to a `.cfg`."""
    return path.with_suffix(".DAT" if path.suffix.isupper() else ".dat")


def write_pair(path: Path, run: Run, columns: Mapping[str, Array]) -> list[Path]:
    """Write `.cfg` and `.dat`. Both are whole, and no `.cfg` lies beside another run's data."""
    configuration, data = _record(run, columns, 1999)
    with together():
        # Two files cannot change at once, so the one that a reader opens is away in between.
        remove_file(path.resolve())
        written = write_file(data_file(path), data)
        return [write_file(path, configuration), written]


def combined(run: Run, columns: Mapping[str, Array]) -> bytes:
    """The content of a `.cff`. Its header section tells what the devices did."""
    configuration, data = _record(run, columns, 2013)
    header = _lines(_ascii(str(action)) for action in run.actions)
    sections = {"CFG": configuration, "INF": b"", "HDR": header, "DAT ASCII": data}
    return b"".join(_lines([f"--- file type: {k} ---"]) + text for k, text in sections.items())


def _record(run: Run, columns: Mapping[str, Array], revision: int) -> tuple[bytes, bytes]:
    """The configuration and the data."""
    # The rate is fixed, so a last sample that falls between two steps is left out.
    count = min(len(run.time_s), int(run.time_s[-1] / run.step_s + 1e-9) + 1)
    switches = [path for path in run._trajectory.tracks if path.endswith(_SWITCHES)]
    ids = _channel_ids([*columns, *switches])
    lines = [
        f"{_field(run.point.plant.name)},agi,{revision}",
        f"{len(ids)},{len(columns)}A,{len(switches)}D",
    ]
    samples = [np.arange(1.0, count + 1), np.arange(0.0, count)]
    for k, (name, values) in enumerate(columns.items()):
        gain, offset, whole = _quantised(values[:count])
        lines.append(
            f"{k + 1},{ids[k]},{_description(name)},{gain!r},{offset!r},0,"
            f"{-_FULL_SCALE},{_FULL_SCALE},1,1,P"
        )
        samples.append(whole)
    for k, name in enumerate(switches):
        samples.append(1.0 * (run[name][:count] > 0.5))
        owner = _field(name.partition(".")[0])
        lines.append(f"{k + 1},{ids[len(columns) + k]},,{owner},{samples[-1][0]:.0f}")
    trigger_s = min((event.time_s for event in run.events), default=0.0)
    lines += [
        f"{run.point.plant.settings.f_hz:g}",
        "1",
        f"{1 / run.step_s:.15g},{count}",
        *(f"{_START + timedelta(seconds=s):%d/%m/%Y,%H:%M:%S.%f}" for s in (0, trigger_s)),
        "ASCII",
        f"{1e6 * run.step_s:.15g}",
        # The times are UTC, from no real clock.
        *(["0,0", "F,3"] if revision == 2013 else []),
    ]
    row = ",".join(["%d"] * len(samples)) + "\r\n"
    return _lines(lines), formatted(row, np.column_stack(samples))


def _quantised(values: Array) -> tuple[float, float, Array]:
    """The gain, the offset and the whole numbers that span a channel's range."""
    known = np.isfinite(values)
    low, high = (values[known].min(), values[known].max()) if known.any() else (0.0, 0.0)
    offset = float(low + high) / 2
    # The floor keeps the solver's noise on a steady signal from filling the scale.
    gain = max(float(high - low) / (2 * _FULL_SCALE), 1e-12 * max(1.0, abs(offset)))
    return gain, offset, np.where(known, np.rint((values - offset) / gain), _FULL_SCALE + 1)


def _description(name: str) -> str:
    """A channel's phase, component and unit."""
    owner, _, key = name.partition(".")
    phase = re.fullmatch(r"[vi]_([abc])_[va]", key)
    unit = unit_of(name)
    return f"{phase[1].upper() if phase else ''},{_field(owner)},{_field(_UNITS.get(unit, unit))}"


def _channel_ids(names: Iterable[str]) -> list[str]:
    """The names, cut and made ASCII, and numbered where they have thereby become alike."""
    ids: dict[str, None] = {}
    for name in names:
        owner, _, key = name.partition(".")
        tail, count = f".{_field(key)[:40]}", 1
        while (found := _field(owner)[: _LONGEST_NAME - len(tail)] + tail) in ids:
            count += 1
            tail = f"~{count}.{_field(key)[:40]}"
        ids[found] = None
    return list(ids)


def _field(text: str) -> str:
    return _ascii(text).replace(",", "_").strip()[:_LONGEST_NAME]


def _ascii(text: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "_" for c in letters)


def _lines(lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode("ascii")
