"""Holds runs to the bands about their baselines."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from agi.files import PathLike
from agi.plotting import unit_of
from agi.symbolic.system import Array
from timedomain.regression.parameters import Value, shown
from timedomain.regression.records import StoredRun, Tolerance
from timedomain.run import Run

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_LINES = 12


@dataclass(frozen=True)
class Curves:
    """A signal, its baseline and the band, on the baseline's output times."""

    time_s: Array
    actual: Array
    """NaN past the end of a run that stopped early."""
    expected: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Departure:
    """Where one signal is farthest from its band, or nearest to leaving it. In its own unit."""

    run: str
    signal: str
    time_s: float
    actual: float
    expected: float
    tolerance: float
    used_pu: float
    """The share of the tolerance taken, after the best shift in time. Above one is a failure."""
    _curves: Curves = field(repr=False, compare=False)

    @property
    def size(self) -> float:
        """The run less the baseline."""
        return self.actual - self.expected

    def __str__(self) -> str:
        unit = f" {unit_of(self.signal)}".rstrip().replace(" °", "°")
        return (
            f"{self.run}: {self.signal} is off by {self.size:+.3g}{unit} at {self.time_s:g} s "
            f"({self.actual:.6g} against {self.expected:.6g}); the tolerance is "
            f"{self.tolerance:.2g}{unit}."
        )


@dataclass(frozen=True, repr=False)
class Comparison:
    """Every signal of every run against its baseline."""

    signals: list[Departure]
    stopped: dict[str, str]
    """Why each run that did not end with its baseline did not."""
    changed: dict[str, tuple[Value, Value]]
    """By path, the baseline's and the present value of each parameter that differs."""
    _strict: bool

    @property
    def departures(self) -> list[Departure]:
        """The signals that leave their band, the worst first."""
        return [found for found in self._worst_first() if found.used_pu > 1]

    @property
    def passed(self) -> bool:
        """Whether every run ends where it should, with every signal in its band.

        In a strict comparison, no parameter may differ either.
        """
        return not (self.departures or self.stopped or (self._strict and self.changed))

    def to_frame(self) -> pd.DataFrame:
        """One row for each run and signal."""
        import pandas as pd

        rows = [vars(found) | {"size": found.size} for found in self.signals]
        return pd.DataFrame(rows).drop(columns="_curves").set_index(["run", "signal"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """The worst signal in its band."""
        from timedomain.regression.plots import plot_departure

        return plot_departure(self._worst_first()[0], ax)

    def save_plot(self, path: PathLike) -> Path:
        """Write a PNG, SVG or PDF file of the worst signals, and of how far each strays."""
        from timedomain.regression.plots import save_departures

        return save_departures(self.departures or self._worst_first(), Path(path))

    def __str__(self) -> str:
        failed, count = self.departures, len(self.signals)
        if not failed and not self.stopped:
            most = self._worst_first()[0]
            kept = (
                f"All {count} signals keep to the baseline. The nearest to its limit is "
                f"{most.signal} in {most.run}, at {most.used_pu:.0%} of its tolerance."
            )
            lines = [kept, *self._changes()]
            return "\n".join(lines if self.passed else lines[::-1])
        lines = [f"{name}: {reason}" for name, reason in self.stopped.items()]
        lines += map(str, failed[:_MOST_LINES])
        head = f"{len(failed)} of {count} signals leave the baseline." if failed else "Failed."
        return "\n".join([head, *self._changes(), *lines, *["..."] * (len(failed) > _MOST_LINES)])

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else "failed"
        return (
            f"<Comparison {verdict}: {len(self.departures)} of {len(self.signals)} signals stray>"
        )

    def _repr_html_(self) -> str:
        from html import escape

        table = self.to_frame().to_html(float_format="{:.5g}".format)
        notes = dict.fromkeys([str(self).splitlines()[0], *self._changes()])
        return "".join(f"<p>{escape(note)}</p>" for note in notes) + str(table)

    def _changes(self) -> list[str]:
        """A line that names the parameters that differ, if any do."""
        some = [
            f"{path} from {shown(before)} to {shown(now)}"
            for path, (before, now) in list(self.changed.items())[:_MOST_LINES]
        ]
        more = f", and {len(self.changed) - len(some)} more" * (len(self.changed) > len(some))
        return [f"Changed since the baseline: {', '.join(some)}{more}."] if some else []

    def _worst_first(self) -> list[Departure]:
        return sorted(self.signals, key=lambda found: -found.used_pu)


def compare_signal(
    name: str, stored: StoredRun, signal: str, run: Run, tolerance: Tolerance
) -> Departure:
    """A sample passes if the baseline comes within the value tolerance of it, near that time."""
    trace, times = stored.signals[signal], stored.times()
    reached = times <= run.time_s[-1] + 1e-9 * run.step_s
    actual = np.full(len(times), np.nan)
    actual[reached] = run.at(signal, times[reached])
    expected = np.interp(times, trace.time_s, trace.values)
    band = tolerance.band(expected) + trace.resolution
    low, high = _envelope(times, expected, tolerance.time_s, stored.step_s)
    gaps = np.nan_to_num(np.maximum(actual - high, low - actual)[reached], nan=np.inf)
    k = int(gaps.argmax())
    curves = Curves(times, actual, expected, low - band, high + band)
    at_worst = float(times[k]), float(actual[k]), float(expected[k])
    return Departure(name, signal, *at_worst, band, max(float(gaps[k]), 0.0) / band, curves)


def _envelope(times: Array, values: Array, within_s: float, step_s: float) -> tuple[Array, Array]:
    """The least and the greatest value of a curve within some time of each sample."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    width = 2 * min(int(within_s / step_s + 1e-9), len(times)) + 1
    ends = [np.interp(times + shift, times, values) for shift in (-within_s, within_s)]
    low = np.min([minimum_filter1d(values, width, mode="nearest"), *ends], axis=0)
    return low, np.max([maximum_filter1d(values, width, mode="nearest"), *ends], axis=0)
