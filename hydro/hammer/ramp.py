"""The shortest ramp that a pipe can bear."""

from __future__ import annotations

import math
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, get_args

import numpy as np

from agi.errors import StudyError
from agi.plotting import COLOURS, axes, draw_limit
from hydro.hammer.case import Case
from hydro.hammer.surges import Manoeuvre, Surge, surge
from hydro.hammer.tables import MAX_RAMP_S, Law
from hydro.studies.progress import Progress, Tick, ticking

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

SHORTEST_DRIVE_RAMP_S = 0.1
"""A drive's limit cannot be zero, even on a pipe that bears any ramp."""

_SCAN_RATIO = 1.03
_PRECISION = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class SafeRamp:
    """The shortest safe ramp under each law, and the surges that show it."""

    case: Case
    """The case that was studied."""
    ramps_s: dict[Law, float]
    """For a stop that ramps the "speed", the "power" or the "flow"."""
    drive_ramp_s: float
    """For `ramp_s` of a `pump_drive`, which ramps the speed both ways: a safe tenth of a second."""
    stop: Surge
    """On the safe ramp of the case's own law."""
    start: Surge
    """On the drive's limit."""
    trip: Surge
    """A loss of power, which no ramp can soften."""
    in_use: list[Surge]
    """The stop on `pump.ramp_s`, and the start where speed is ramped; empty if that is unset."""

    @property
    def ramp_s(self) -> float:
        """For the case's own law. It sizes the ride-through store's reserve."""
        return self.ramps_s[self.case.pump.ramped]

    @property
    def ramp_kwh(self) -> float:
        """The energy of a power that falls to nothing along the safe ramp."""
        return self.case.pump.p_kw * self.ramp_s / 7200

    def surges(self) -> dict[str, Surge]:
        """Each manoeuvre under its title."""
        in_use = dict(zip(("Stop as set", "Start as set"), self.in_use, strict=False))
        return {"Safe stop": self.stop, "Safe start": self.start, **in_use, "Trip": self.trip}

    def to_frame(self) -> pd.DataFrame:
        """One row for each manoeuvre."""
        import pandas as pd

        keys = ("ramp_s", "lowest_pressure_m", "highest_pressure_m", "boils", "safe")
        rows = {name: [getattr(run, key) for key in keys] for name, run in self.surges().items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=keys)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The extremes of the head at the pump against the ramp; dotted where the water boils."""
        ax, middle = axes(ax), max(self.ramp_s, self.case.pipe.reflection_s)
        ramps = np.geomspace(middle / 5, 3 * middle, 80)
        runs = (surge(self.case, ramp) for ramp in ramps)
        low, high, boils = np.array([(r.head_m.min(), r.head_m.max(), r.boils) for r in runs]).T
        for values, name, colour in ((high, "Highest", COLOURS[1]), (low, "Lowest", COLOURS[0])):
            ax.plot(ramps, np.where(boils, np.nan, values), color=colour, label=name)
            ax.plot(ramps, values, ":", color=colour)
        for bound in np.ravel(self.case.pipe.bounds(np.zeros(1))):
            if np.isfinite(bound):
                draw_limit(ax, bound)
        ax.axvline(self.ramp_s, color=COLOURS[2], linewidth=1, label="Shortest safe")
        ax.set(xlabel=f"Ramp of the {self.case.pump.ramped} (s)", ylabel="Head at the pump (m)")
        ax.legend(frameon=False, fontsize="small")
        return ax

    def __repr__(self) -> str:
        return f"<Safe ramp of {self.case.name}: {self.ramp_s:.4g} s of {self.case.pump.ramped}>"

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(float_format="{:.4g}".format)
        return f"<p>{escape(repr(self)[1:-1])}</p>{table}"


def safe_ramp(case: Case, *, progress: Progress | None = None) -> SafeRamp:
    """Find the shortest safe ramps. Raises `agi.StudyError` if no ramp is safe.

    >>> from hydro import hammer
    >>> round(hammer.safe_ramp(hammer.load("hammer-segria")).ramp_s)
    43
    """
    ramps: dict[Law, float] = {}
    for law in get_args(Law):
        ramps[law] = _shortest_ramp_s(case, law, ticking(progress, f"Trying ramps of the {law}"))
    law, set_s = case.pump.ramped, case.pump.ramp_s
    tenths = max(math.ceil(10 * ramps["speed"]), 1)
    while not all(surge(case, tenths / 10, manoeuvre=each).safe for each in _manoeuvres("speed")):
        tenths += 1
    return SafeRamp(
        case,
        ramps,
        tenths / 10,
        surge(case, ramps[law]),
        surge(case, tenths / 10, manoeuvre="start"),
        surge(case, manoeuvre="trip"),
        [] if set_s is None else [surge(case, set_s, manoeuvre=each) for each in _manoeuvres(law)],
    )


def _shortest_ramp_s(case: Case, law: Law, tick: Tick) -> float:
    """The shortest ramp from which on all are safe, tried to about twice its length.

    A ramp that happens to cancel its own wave can be safe where a longer one is not, so the
    search comes from above.
    """

    def is_safe(ramp_s: float) -> bool:
        tick()
        return all(surge(case, ramp_s, manoeuvre=each).safe for each in _manoeuvres(law))

    _check_steady(case)
    long = echo_s = case.pipe.reflection_s
    while not (is_safe(long) and is_safe(2 * long + echo_s)):
        if long >= MAX_RAMP_S:
            raise StudyError(
                f"No ramp of the {law} up to {MAX_RAMP_S:g} s keeps the pipe within its limits. "
                "They leave too little room for a surge: check them, or plan an air vessel."
            )
        long = min(2 * long + echo_s, MAX_RAMP_S)
    long = 2 * long + echo_s
    while is_safe(short := _next_shorter(long, echo_s)):
        long = short
        if long < echo_s / 100:
            return 0.0 if is_safe(0.0) else long
    # The surge ripples with the moment at which the check valve shuts, so look again, closely.
    for ramp_s in np.geomspace(long * _SCAN_RATIO**3, long, 60).tolist():
        if not is_safe(ramp_s):
            short, long = ramp_s, ramp_s * _SCAN_RATIO ** (3 / 59)
            break
    while long - short > _PRECISION * long:
        middle = (short + long) / 2
        short, long = (short, middle) if is_safe(middle) else (middle, long)
    return long


def _next_shorter(ramp_s: float, echo_s: float) -> float:
    """The next ramp to try. Odd multiples of the reflection time leave the largest wave."""
    shorter = ramp_s / _SCAN_RATIO
    odd = (2 * math.ceil((shorter / echo_s - 1) / 2) + 1) * echo_s
    return odd if odd < ramp_s * (1 - _PRECISION) else shorter


def _manoeuvres(law: Law) -> list[Manoeuvre]:
    return [law, "start"] if law == "speed" else [law]


def _check_steady(case: Case) -> None:
    pipe = case.pipe
    x, height = pipe.route()
    floor, ceiling = pipe.bounds(x)
    running = np.interp(x, [0, pipe.length_m], [pipe.head_m, pipe.lift_m])
    for state, head in (("at rest", np.full(len(x), pipe.lift_m)), ("in steady flow", running)):
        room = np.minimum(head - floor, ceiling - head)
        if room[k := room.argmin()] < -1e-9:
            raise StudyError(
                f"No ramp is safe: even {state} the pressure {x[k]:g} m from the pump is "
                f"{head[k] - height[k]:.4g} m, outside the limits. Check pipe.profile, "
                "pipe.rating_m, pipe.lowest_m and pipe.allowed_surge_m."
            )
