"""Where a plant loses its stability, its damping or its operating point, as one key moves."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from agi.errors import InputError, StudyError
from agi.parallel.spreading import Progress
from agi.plant import Plant, check_plant
from smallsignal.modes import Mode
from smallsignal.sweeps.points import (
    check_damping,
    check_range,
    check_whole,
    examine,
    is_number,
    model_at,
    spaced,
)
from smallsignal.sweeps.sweep import MAX_POINTS, Sweep, sweep

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_HALVINGS = 80


@dataclass(frozen=True)
class Edge:
    """The plant holds at `value` and fails at `beyond`, which lies within the tolerance of it."""

    value: float
    """In the unit of the key."""
    beyond: float
    """The nearest value that was seen to fail."""
    mode: Mode | None
    """The mode that fails; None where the operating point is lost."""
    cause: str
    """What happens there, in a sentence."""

    @property
    def holds_above(self) -> bool:
        """Whether `value` is a least value, not a greatest."""
        return self.value > self.beyond


@dataclass(frozen=True, eq=False)
class Boundary:
    """Every edge that the scan found, in rising order."""

    path: str
    """The key that moved."""
    damping: float
    """The damping ratio to keep; at zero, stability."""
    edges: list[Edge]
    """Empty if the plant holds everywhere, or nowhere."""
    scan: Sweep
    """The sweep that bracketed the edges."""

    @property
    def value(self) -> float:
        """The lowest edge. Raises `agi.StudyError` if the range has none."""
        if not self.edges:
            raise StudyError(str(self))
        return self.edges[0].value

    @property
    def holds(self) -> list[tuple[float, float]]:
        """The ranges in which the plant is stable with the damping asked for."""
        first, last = self.scan.values[self.path][[0, -1]].tolist()
        ends = [first] * bool(self.scan.min_damping[0] > self.damping)
        ends += [edge.value for edge in self.edges] + [last]
        return list(zip(ends[::2], ends[1::2], strict=False))

    def to_frame(self) -> pd.DataFrame:
        """One row for each edge."""
        import pandas as pd

        rows = [(edge.value, edge.holds_above, edge.cause) for edge in self.edges]
        return pd.DataFrame(rows, columns=[self.path, "holds_above", "cause"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """The least damping over the range, with each edge marked."""
        from smallsignal.sweeps.plots import boundary_curve

        return boundary_curve(self, ax)

    def sentences(self) -> list[str]:
        """Where the plant holds, then what happens at each edge."""
        asked = f"Damping is above {self.damping:g}" if self.damping else "Stable"
        spans = ", and ".join(f"from {low:.5g} to {high:.5g}" for low, high in self.holds)
        first, last = self.scan.values[self.path][[0, -1]]
        lead = f"{asked} for {self.path} {spans}."
        if not self.edges:
            where = "every" if self.holds else "no"
            lead = f"{asked} at {where} value of {self.path} tried from {first:g} to {last:g}."
        return [lead] + [
            f"{'Below' if edge.holds_above else 'Above'} {edge.value:.5g}: {edge.cause}"
            for edge in self.edges
        ]

    def __str__(self) -> str:
        return " ".join(self.sentences())

    def __repr__(self) -> str:
        return f"<Boundary of {self.scan.plant.name}: {self.sentences()[0]}>"

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(sentence)}</p>" for sentence in self.sentences())


def boundary(
    plant: Plant,
    path: str,
    low: float,
    high: float,
    *,
    damping: float = 0.0,
    points: int = 65,
    tolerance: float = 1e-6,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Boundary:
    """Find where the least damping passes `damping`, or the operating point ends.

    A scan of `points` values brackets each edge, and bisection narrows it to the relative
    `tolerance`. A window narrower than the scan's step can be missed.

    >>> import agi
    >>> round(boundary(agi.load("segria-published"), "storage.c_f", 0.1, 20).value, 2)
    0.24
    """
    check_plant(plant)
    low, high = check_range(plant, path, (low, high))
    damping, points = check_damping(damping), check_whole("points", points, 2, MAX_POINTS)
    if not is_number(tolerance) or not 0 < tolerance < 1:
        raise InputError(f"The tolerance is {tolerance!r}. Give a share between 0 and 1.")
    values = spaced(low, high, points)
    scan = sweep(plant, {path: values}, executor=executor, progress=progress)
    holds = (scan.min_damping > damping).tolist()
    edges = []
    for k in range(points - 1):
        if holds[k] != holds[k + 1]:
            good, bad = values[k + holds[k + 1]], values[k + holds[k]]
            edges.append(_bisect(plant, path, good, bad, damping, tolerance))
    return Boundary(path, damping, edges, scan)


def _bisect(
    plant: Plant, path: str, good: float, bad: float, damping: float, tolerance: float
) -> Edge:
    for _ in range(_HALVINGS):
        if math.isclose(good, bad, rel_tol=tolerance):
            break
        middle = (good + bad) / 2
        if next(examine(plant, [path], (), [[middle]])).min_damping > damping:
            good = middle
        else:
            bad = middle
    if reason := next(examine(plant, [path], (), [[bad]])).reason:
        # At the very edge the flow's own account, "up to 100 % of the powers", says nothing.
        return Edge(good, bad, None, reason.partition(". ")[0].rstrip(".") + ".")
    mode = model_at(plant, {path: bad}).least_damped()
    motion = f"A mode at {mode.frequency_hz:.3g} Hz" if mode.imag else "A real mode"
    fails = "grows" if mode.real >= 0 else "has less damping"
    return Edge(good, bad, mode, f"{motion} {fails}. Its states: {', '.join(mode.states)}.")
