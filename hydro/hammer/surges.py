"""One manoeuvre of the pump, and the pressures that it leaves along the pipe."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from agi.errors import InputError, suggest
from agi.plotting import COLOURS, LIMIT_COLOUR, axes, draw_limit
from hydro.components.component import G
from hydro.hammer.case import Case

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from agi.symbolic.system import Array

MAX_STEPS = 4_000_000
MAX_NODE_STEPS = 200_000_000

Manoeuvre = Literal["speed", "power", "flow", "start", "trip"]

_ENVELOPE = "distance_m", "height_m", "lowest_head_m", "highest_head_m"
_ROUNDING_M = 1e-9
_STEPS_PER_STARTING_TIME = 100


@dataclass(frozen=True, eq=False, repr=False)
class Surge:
    """The course at the pump, and the envelope along the pipe. Heads are above the suction level.

    Where `boils` is true the figures are not valid, since column separation is not modelled.
    """

    case: Case
    """The case that was run."""
    manoeuvre: Manoeuvre
    """As given to `surge`."""
    ramp_s: float
    """Its length; 0 for a trip."""
    time_s: Array
    """From the start of the ramp."""
    head_m: Array
    """At the pump, at each time."""
    flow_m3_per_h: Array
    """Through the pump, at each time."""
    speed_pu: Array
    """Not a number where the flow itself is ramped."""
    distance_m: Array
    """Points along the pipe, from the pump."""
    height_m: Array
    """Of the pipe at each point."""
    lowest_head_m: Array
    """At each point, over the whole run."""
    highest_head_m: Array
    """At each point, over the whole run."""

    @property
    def lowest_pressure_m(self) -> float:
        """Gauge, anywhere and at any time."""
        return float((self.lowest_head_m - self.height_m).min())

    @property
    def highest_pressure_m(self) -> float:
        """Gauge, anywhere and at any time."""
        return float((self.highest_head_m - self.height_m).max())

    @property
    def boils(self) -> bool:
        """Whether the pressure reaches that of vapour."""
        return not self.lowest_pressure_m > self.case.pipe.vapour_m

    @property
    def safe(self) -> bool:
        """Whether every limit holds all along the pipe. Never true where the water boils."""
        floor, ceiling = self.case.pipe.bounds(self.distance_m)
        room = np.minimum(self.lowest_head_m - floor, ceiling - self.highest_head_m)
        return not self.boils and bool(room.min() >= -_ROUNDING_M)

    @property
    def outcome(self) -> str:
        """The verdict in a few words."""
        return "safe" if self.safe else "below vapour: invalid" if self.boils else "outside limits"

    def to_frame(self) -> pd.DataFrame:
        """The envelope, by distance from the pump."""
        import pandas as pd

        return pd.DataFrame({key: getattr(self, key) for key in _ENVELOPE}).set_index("distance_m")

    def plot(self, ax: Axes | None = None) -> Axes:
        """The envelope over the pipe's profile, with its limits."""
        ax, x, pipe = axes(ax), self.distance_m, self.case.pipe
        ax.fill_between(
            x,
            self.lowest_head_m,
            self.highest_head_m,
            color=COLOURS[0],
            alpha=0.3,
            label="Envelope",
        )
        ax.plot(x, self.lowest_head_m, x, self.highest_head_m, color=COLOURS[0])
        ax.plot(x, self.height_m, color="black", label="Pipe")
        floor, ceiling = pipe.bounds(x)
        ax.plot(x, floor, "--", color=LIMIT_COLOUR, linewidth=1, label="Limits")
        ax.plot(x, ceiling, "--", color=LIMIT_COLOUR, linewidth=1)
        ax.plot(x, self.height_m + pipe.vapour_m, ":", color=COLOURS[3], label="Vapour")
        ax.set(xlabel="Distance from the pump (m)", ylabel="Head (m)")
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, fontsize="small")
        return ax

    def plot_head(self, ax: Axes | None = None) -> Axes:
        """The head at the pump against time, with its limits."""
        ax = axes(ax)
        ax.plot(self.time_s, self.head_m, color=COLOURS[0], linewidth=1)
        for bound in self.case.pipe.bounds(np.zeros(1)):
            if math.isfinite(bound[0]):
                draw_limit(ax, bound[0])
        ax.set(xlabel="Time (s)", ylabel="Head at the pump (m)")
        return ax

    def __repr__(self) -> str:
        return (
            f"<Surge, {self.manoeuvre} in {self.ramp_s:.4g} s: pressure from "
            f"{self.lowest_pressure_m:.4g} to {self.highest_pressure_m:.4g} m, {self.outcome}>"
        )

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(float_format="{:.4g}".format, max_rows=25)
        return f"<p>{repr(self)[1:-1]}</p>{table}"


def surge(
    case: Case,
    ramp_s: float = 0.0,
    *,
    manoeuvre: Manoeuvre | None = None,
    until_s: float | None = None,
) -> Surge:
    """Stop or start the pump along a ramp, from a steady state.

    `manoeuvre` is a stop that ramps the "speed", the "power" or the "flow" (by default as
    `pump.ramped` says), a "start" that ramps the speed, or a "trip", in which the pump coasts.
    By default the run lasts until the wave has passed five times after the water came to rest.

    >>> from hydro import hammer
    >>> [hammer.surge(hammer.load("hammer-segria"), ramp_s).safe for ramp_s in (10, 60)]
    [False, True]
    """
    pump, pipe, manoeuvre = case.pump, case.pipe, manoeuvre or case.pump.ramped
    if manoeuvre not in get_args(Manoeuvre):
        raise InputError(f"No manoeuvre {manoeuvre!r}. {suggest(manoeuvre, get_args(Manoeuvre))}")
    if not (0 <= ramp_s < math.inf and (until_s is None or 0 < until_s < math.inf)):
        raise InputError(f"A ramp of {ramp_s} s in a run of {until_s} s: give times above zero.")
    ramp_s = 0.0 if manoeuvre == "trip" else float(ramp_s)
    reaches = _reaches(case, manoeuvre)
    dt = pipe.reflection_s / (2 * reaches)
    steps = round((until_s or ramp_s + _settling_s(case)) / dt)
    if steps > MAX_STEPS or steps * reaches > MAX_NODE_STEPS:
        raise InputError(
            f"{steps * dt:.4g} s on {reaches} reaches is {steps:,} steps; the limit is "
            f"{min(MAX_STEPS, MAX_NODE_STEPS // reaches):,}. Lower pipe.reaches."
        )
    from hydro.hammer import characteristics as kernel
    from timedomain.integrator.compiler import call

    running, rated_flow = float(manoeuvre != "start"), pipe.flow_m3_per_h / 3600
    friction_m = pipe.head_m - pipe.lift_m
    head = pipe.lift_m + running * friction_m * np.linspace(1, 0, reaches + 1)
    flow, envelope = np.full(reaches + 1, running * rated_flow), np.array([head, head])
    history = np.empty((steps + 1, 3))
    history[0] = head[0], flow[0], math.nan if manoeuvre == "flow" else running
    laws = {"flow": kernel.FLOW, "speed": kernel.SPEED, "start": kernel.START}
    b, r = pipe.celerity_m_per_s / (G * pipe.area_m2), friction_m / reaches / rated_flow**2
    curve = pipe.head_m, rated_flow, pump.shutoff_head_pu, pump.shutoff_power_pu, pump.starting_s
    timing = laws.get(manoeuvre, kernel.POWER), ramp_s, dt
    call(kernel.march, *timing, (b, r, pipe.lift_m), curve, head, flow, envelope, history)
    # A summit between two nodes must be judged too.
    nodes, route = np.linspace(0, pipe.length_m, reaches + 1), pipe.route()
    x = np.union1d(nodes, route[0])
    course = np.arange(steps + 1.0) * dt, history[:, 0], 3600 * history[:, 1], history[:, 2]
    lowest, highest = (np.interp(x, nodes, row) for row in envelope)
    return Surge(case, manoeuvre, ramp_s, *course, x, np.interp(x, *route), lowest, highest)


def _reaches(case: Case, manoeuvre: Manoeuvre) -> int:
    """The case's reaches, or more where friction or a coasting shaft needs a shorter step."""
    pipe = case.pipe
    # The explicit friction term is accurate only while a reach loses little of the wave's head.
    needed = 20 * (pipe.head_m - pipe.lift_m) / pipe.joukowsky_m
    if manoeuvre == "trip":
        needed = max(
            needed, _STEPS_PER_STARTING_TIME * pipe.reflection_s / 2 / case.pump.starting_s
        )
    return max(pipe.reaches, min(math.ceil(needed), 400))


def _settling_s(case: Case) -> float:
    """After the ramp, the shaft and the column come to rest, and the wave runs five periods."""
    pipe = case.pipe
    column_s = pipe.length_m * pipe.velocity_m_per_s / (G * pipe.lift_m)
    return 10 * pipe.reflection_s + 3 * column_s + 6 * case.pump.starting_s
