"""Responses kept as they once were, to hold later runs to."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from agi.errors import InputError, suggest
from agi.files import PathLike, write_file
from powerflow import OperatingPoint
from smallsignal.export.jsonfile import MAX_MB
from timedomain.regression import records
from timedomain.regression.comparison import Comparison, compare_signal
from timedomain.regression.parameters import Value, differences, parameters_of
from timedomain.regression.recording import recorded
from timedomain.regression.records import Contents, Tolerance
from timedomain.run import CollapseError, Run
from timedomain.simulation import simulate

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Runs = Run | Mapping[str, Run]

_MOST_STEPS = 50_000
"""On top of one for each sample. A run past this follows a fast, lasting oscillation."""


@dataclass(frozen=True, repr=False)
class Baseline:
    """Named runs, with their events, their plant's parameters and a tolerance.

    >>> import agi, powerflow, timedomain
    >>> point = powerflow.solve(agi.load())
    >>> kept = Baseline.record(timedomain.simulate(point, events=["0.1:pv.p_kw=0"]))
    >>> kept.check(point).passed
    True
    >>> kept.check(powerflow.solve(agi.load("segria", {"vsc.ki_sync": 2.4}))).passed
    False
    """

    _contents: Contents

    @classmethod
    def record(
        cls,
        runs: Runs,
        signals: Sequence[str] | str | None = None,
        *,
        value_tolerance_pu: float | None = None,
        time_tolerance_s: float | None = None,
    ) -> Baseline:
        """Keep some signals, by default the main ones, of a run or of runs by name.

        A later run may stray by `value_tolerance_pu` (0.01) of each signal's range, and by
        `time_tolerance_s` (0.001).
        """
        tolerance = _tolerance(Tolerance(), value_tolerance_pu, time_tolerance_s)
        names = [signals] if isinstance(signals, str) else signals
        return cls(recorded(_by_name(runs), names, tolerance))

    @classmethod
    def load(cls, path: PathLike) -> Baseline:
        """Read a file that `save` wrote."""
        return cls(records.read(path))

    def save(self, path: PathLike) -> Path:
        """Write the baseline as JSON."""
        text = records.as_text(self._contents)
        if len(text.encode()) > 1e6 * MAX_MB:
            raise InputError(f"{path}: would pass the limit of {MAX_MB} MB. Keep fewer signals.")
        return write_file(path, text)

    def check(
        self,
        point: OperatingPoint,
        *,
        strict: bool = False,
        value_tolerance_pu: float | None = None,
        time_tolerance_s: float | None = None,
    ) -> Comparison:
        """Put a plant through the stored events, and compare. A collapse is a failure.

        With `strict`, so is any parameter that differs. The tolerances default to the stored ones.
        """
        tolerance = _tolerance(self._contents.tolerance, value_tolerance_pu, time_tolerance_s)
        runs, stopped = {}, {}
        for name in self._contents.runs:
            try:
                runs[name] = self._replay(point, name)
            except CollapseError as error:
                runs[name], stopped[name] = error.run, str(error)
        return self._compared(runs, stopped, tolerance, strict)

    def compare(
        self,
        runs: Runs,
        *,
        strict: bool = False,
        value_tolerance_pu: float | None = None,
        time_tolerance_s: float | None = None,
    ) -> Comparison:
        """As `check`, for runs that were made already. They need the stored names and lengths."""
        named, stored = _by_name(runs), self._contents.runs
        if isinstance(runs, Run) and len(stored) == 1:
            named = dict.fromkeys(stored, runs)
        if named.keys() != stored.keys():
            raise InputError(f"The baseline holds the runs {list(stored)}, not {list(named)}.")
        ends = {
            name: f"The run ends at {run.time_s[-1]:g} s, and its baseline at {until_s:g} s."
            for name, run in named.items()
            if not math.isclose(run.time_s[-1], until_s := stored[name].until_s)
        }
        tolerance = _tolerance(self._contents.tolerance, value_tolerance_pu, time_tolerance_s)
        return self._compared(named, ends, tolerance, strict)

    def _replay(self, point: OperatingPoint, name: str) -> Run:
        """One of the stored runs, made again on a plant."""
        if name not in self._contents.runs:
            raise InputError(f"There is no run {name!r}. {suggest(name, self._contents.runs)}")
        stored = self._contents.runs[name]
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
            for name, run in self._contents.runs.items()
            for signal, trace in run.signals.items()
        }
        return pd.DataFrame.from_dict(rows, "index", float).rename_axis(["run", "signal"])

    def plot(self, ax: Axes | None = None, *, signal: str | None = None) -> Axes:
        """One signal, by default the first, in each run that has it."""
        from timedomain.regression.plots import plot_baseline

        return plot_baseline(self._contents, signal, ax)

    def __repr__(self) -> str:
        return f"<Baseline of {self._contents.case}: {', '.join(self._contents.runs)}>"

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(na_rep="", float_format="{:.5g}".format))

    def _compared(
        self, runs: Mapping[str, Run], stopped: dict[str, str], tolerance: Tolerance, strict: bool
    ) -> Comparison:
        contents = self._contents
        changed: dict[str, tuple[Value, Value]] = {}
        if strict and not contents.parameters:
            raise InputError("The baseline has no parameters to be strict about. Record it again.")
        for name, stored in contents.runs.items() if contents.parameters else ():
            before = contents.parameters | (stored.changes or {})
            changed |= differences(before, parameters_of(runs[name].point))
        signals = [
            compare_signal(name, stored, signal, runs[name], tolerance)
            for name, stored in contents.runs.items()
            for signal in stored.signals
        ]
        return Comparison(signals, stopped, changed, strict)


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
