"""Responses kept as they once were, to hold later runs to."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from agi.errors import InputError, suggest
from agi.files import PathLike, write_file
from agi.symbolic.system import Array
from powerflow import OperatingPoint
from timedomain.regression import records
from timedomain.regression.comparison import Comparison, compare_signal
from timedomain.regression.metrics import step_metrics
from timedomain.regression.records import Contents, StoredEvent, Tolerance
from timedomain.run import CollapseError, Run
from timedomain.simulation import simulate

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Runs = Run | Mapping[str, Run]

_THINNING = 0.05
"""The share of the tolerance that storing only the corners of a curve may cost."""
_MOST_STEPS = 50_000
"""On top of one for each sample. A run past this follows a fast, lasting oscillation."""


@dataclass(frozen=True, repr=False)
class Baseline:
    """Named runs, with their events and a tolerance.

    >>> import agi, powerflow, timedomain
    >>> point = powerflow.solve(agi.load())
    >>> kept = Baseline.record(timedomain.simulate(point, events=["0.1:pv.p_kw=0"]))
    >>> kept.check(point).passed
    True
    >>> kept.check(powerflow.solve(agi.load("segria", {"vsc.ki_sync": 2.4}))).passed
    False
    """

    contents: Contents

    @classmethod
    def record(
        cls,
        runs: Runs,
        signals: Sequence[str] | str | None = None,
        *,
        value_pu: float | None = None,
        time_s: float | None = None,
    ) -> Baseline:
        """Keep some signals, by default the main ones, of a run or of runs by name.

        A later run may stray by `value_pu` (0.01) of each signal's range and by `time_s` (0.001).
        """
        named = _by_name(runs)
        if not named:
            raise InputError("A baseline needs at least one run.")
        tolerance = _tolerance(Tolerance(), value_pu, time_s)
        names = [signals] if isinstance(signals, str) else signals
        keys = {
            "format": records.FORMAT,
            "case": next(iter(named.values())).point.plant.name,
            "tolerance": tolerance,
            "runs": {name: _stored(run, names, tolerance) for name, run in named.items()},
        }
        return cls(records.validated(keys, "The baseline"))

    @classmethod
    def load(cls, path: PathLike) -> Baseline:
        """Read a file that `save` wrote."""
        return cls(records.read(path))

    def save(self, path: PathLike) -> Path:
        """Write the baseline as JSON."""
        text = records.as_text(self.contents)
        if len(text.encode()) > 1e6 * records.MAX_MB:
            raise InputError(
                f"{path}: would pass the limit of {records.MAX_MB} MB. Keep fewer signals."
            )
        return write_file(path, text)

    def check(
        self, point: OperatingPoint, *, value_pu: float | None = None, time_s: float | None = None
    ) -> Comparison:
        """Put a plant through the stored events, and compare. A collapse is a failure."""
        tolerance = _tolerance(self.contents.tolerance, value_pu, time_s)
        runs, stopped = {}, {}
        for name in self.contents.runs:
            try:
                runs[name] = self.replay(point, name)
            except CollapseError as error:
                runs[name], stopped[name] = error.run, str(error)
        return self._compared(runs, stopped, tolerance)

    def compare(
        self, runs: Runs, *, value_pu: float | None = None, time_s: float | None = None
    ) -> Comparison:
        """Compare runs that were made already. They need the stored names and lengths."""
        named, stored = _by_name(runs), self.contents.runs
        if isinstance(runs, Run) and len(stored) == 1:
            named = dict.fromkeys(stored, runs)
        if named.keys() != stored.keys():
            raise InputError(f"The baseline holds the runs {list(stored)}, not {list(named)}.")
        ends = {
            name: f"The run ends at {run.time_s[-1]:g} s, and its baseline at {until_s:g} s."
            for name, run in named.items()
            if not math.isclose(run.time_s[-1], until_s := stored[name].until_s)
        }
        return self._compared(named, ends, _tolerance(self.contents.tolerance, value_pu, time_s))

    def replay(self, point: OperatingPoint, name: str) -> Run:
        """One of the stored runs, made again on a plant."""
        if name not in self.contents.runs:
            raise InputError(f"There is no run {name!r}. {suggest(name, self.contents.runs)}")
        stored = self.contents.runs[name]
        events = [event.event() for event in stored.events]
        most = _MOST_STEPS + int(stored.until_s / stored.step_s)
        span = stored.until_s, stored.step_s
        try:
            return simulate(point, *span, events, cold_start=stored.cold_start, max_steps=most)
        except InputError as error:
            raise InputError(f"The run {name!r} of the baseline: {error}") from None

    def to_frame(self) -> pd.DataFrame:
        """The stored metrics, with one row for each run and signal."""
        import pandas as pd

        rows = {
            (name, signal): trace.metrics
            for name, run in self.contents.runs.items()
            for signal, trace in run.signals.items()
        }
        return pd.DataFrame.from_dict(rows, "index", float).rename_axis(["run", "signal"])

    def plot(self, ax: Axes | None = None, signal: str | None = None) -> Axes:
        """One signal, by default the first, in each run that has it."""
        from timedomain.regression.plots import plot_baseline

        return plot_baseline(self.contents, signal, ax)

    def __repr__(self) -> str:
        return f"<Baseline of {self.contents.case}: {', '.join(self.contents.runs)}>"

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(na_rep="", float_format="{:.5g}".format))

    def _compared(
        self, runs: Mapping[str, Run], stopped: dict[str, str], tolerance: Tolerance
    ) -> Comparison:
        signals = [
            compare_signal(name, stored, signal, runs[name], tolerance)
            for name, stored in self.contents.runs.items()
            for signal in stored.signals
        ]
        return Comparison(signals, stopped)


def corners(times: Array, values: Array, resolution: float) -> list[int]:
    """Few samples whose joining line is within `resolution` of all: Douglas and Peucker's rule."""
    kept, spans = {0, len(times) - 1}, [(0, len(times) - 1)]
    while spans:
        a, b = spans.pop()
        gaps = abs(values[a:b] - np.interp(times[a:b], times[[a, b]], values[[a, b]]))
        if gaps.max() > resolution:
            # A long span is halved, since peeling one swing at a time off it would take hours.
            k = (a + b) // 2 if b - a > 10_000 else a + int(gaps.argmax())
            kept.add(k)
            spans += [(a, k), (k, b)]
    return sorted(kept)


def _by_name(runs: Runs) -> dict[str, Run]:
    named = dict(runs) if isinstance(runs, Mapping) else {"run": runs}
    for run in named.values():
        if not isinstance(run, Run):
            raise InputError(f"A {type(run).__name__} is not a run. Use timedomain.simulate.")
    return named


def _tolerance(given: Tolerance, value_pu: float | None, time_s: float | None) -> Tolerance:
    value = given.value_pu if value_pu is None else value_pu
    seconds = given.time_s if time_s is None else time_s
    if not (0 <= value <= 1 and 0 <= seconds <= 1e9):
        raise InputError(
            f"The tolerance must be a share from 0 to 1 and a time of zero or more, not {value:g} "
            f"and {seconds:g} s."
        )
    return Tolerance(value_pu=float(value), time_s=float(seconds))


def _stored(run: Run, signals: Sequence[str] | None, tolerance: Tolerance) -> dict[str, Any]:
    if len(run.time_s) > records.MAX_SAMPLES:
        raise InputError(
            f"A baseline holds at most {records.MAX_SAMPLES:,} samples of a run. Take a longer "
            "output step."
        )
    return {
        "events": [StoredEvent.of(event) for event in run.events],
        "until_s": float(run.time_s[-1]),
        "step_s": run.step_s,
        "cold_start": run.trajectory.start.y != run.point.equilibrium.y,
        "signals": {
            name: _trace(run, name, tolerance) for name in signals or run.point.main_signals
        },
    }


def _trace(run: Run, signal: str, tolerance: Tolerance) -> dict[str, Any]:
    times = np.append(records.rounded(run.time_s[:-1]), run.time_s[-1])
    values = run.at(signal, times)
    if not np.isfinite(values).all():
        raise InputError(f"{signal} has no value in this run, so it cannot be kept.")
    resolution = float(f"{_THINNING * tolerance.band(values):.2g}")
    digits = 1 - math.floor(math.log10(resolution))
    kept = corners(times, values, 0.9 * resolution)  # the rest is for rounding
    metrics = vars(step_metrics(run, signal))
    return {
        "metrics": {
            key: round(value, 4 if key.endswith(("_s", "_pu")) else digits) + 0.0
            for key, value in metrics.items()
            if math.isfinite(value)
        },
        "resolution": resolution,
        "time_s": times[kept].tolist(),
        "values": [round(value, digits) + 0.0 for value in values[kept].tolist()],
    }
