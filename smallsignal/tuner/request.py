"""What is asked of the gains, and how far a set of them falls short."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from agi.plant import Plant
from smallsignal.sweeps.points import worded
from smallsignal.tuner.performance import (
    TIME_CONSTANTS,
    Performance,
    Steps,
    Values,
    add_delayed,
    add_modes,
)

EXCESS_CHARGE = 0.5
"""The damping that is worth giving up to come one per unit nearer to a broken limit."""
CHANGE_CHARGE = 0.005
"""The damping that a tenfold change of a gain must buy, so that idle gains stay as they are."""
BROKEN_SLACK_PU = 0.01
"""A limit that was broken already may be passed by this much more. The first dip after a step
hardly depends on the gains, and with no slack its last digits would rule the search."""


class Cost(NamedTuple):
    """Lower is better, and a later field only decides between equals."""

    shortfall: float
    loss: float
    regress: float
    """How much worse than the given gains, in all; part of `shortfall`."""


@dataclass(frozen=True)
class Request:
    """The limits that gains must keep at every point."""

    damping: float
    """The least damping ratio."""
    settling_s: float
    """The longest time in which a mode may fall to 2 %."""
    bandwidths_hz: dict[str, tuple[float, float]]
    """The band of each loop."""
    delays: Values
    """The sampling delay in s under which the damping must hold too, by its path."""
    steps: Steps | None
    """What runs the non-linear steps."""
    hold_limits: bool
    """Whether the case's limits must hold in them."""

    @property
    def run_s(self) -> float:
        """The length of each non-linear step."""
        return min(max(5.0, 1.25 * self.settling_s), 20.0)


def shortfalls(request: Request, found: Performance) -> Values:
    """How far each requirement is missed, without a unit; zero where it is met."""
    slow = 1 - found.decay_per_s * request.settling_s / TIME_CONSTANTS
    missed = {
        "damping": request.damping - found.min_damping,
        "settling": math.log1p(max(slow, 0.0)),
        "delay": request.damping - found.delayed_damping,
        "steps": 0.0 if found.min_damping > 0 else 1.0,
    }
    missed["steps"] += min(1.0, len(found.failures) / 10)
    missed["limits"] = sum(found.excess_pu.values()) * request.hold_limits
    for loop, (low, high) in request.bandwidths_hz.items():
        least, most = found.bandwidths_hz.get(loop, (low, low))
        missed[loop] = math.log(max(low / max(least, 1e-12), most / high, 1.0))
    return {name: max(amount, 0.0) for name, amount in missed.items()}


def cost_of(request: Request, found: Performance, given: Performance, decades: float = 0.0) -> Cost:
    """The cost of gains that lie `decades` from the given ones. More points only raise it."""
    missed, excess = shortfalls(request, found), found.excess_pu
    regress = max(given.min_damping - found.min_damping, 0.0)
    if given.min_damping > 0:
        before = shortfalls(request, given)
        regress += max(given.surest_damping - found.surest_damping, 0.0)
        regress += sum(max(missed[name] - before[name], 0.0) for name in missed)
        if not given.failures:
            allowed = {kind: pu + BROKEN_SLACK_PU for kind, pu in given.excess_pu.items()}
            regress += sum(max(pu - allowed.get(kind, 0.0), 0.0) for kind, pu in excess.items())
    loss = EXCESS_CHARGE * sum(excess.values()) + CHANGE_CHARGE * decades - found.surest_damping
    return Cost(sum(missed.values()) + regress, loss, regress)


def measure(request: Request, plant: Plant, points: list[Values], stepped: int) -> Performance:
    """The performance at all points, with steps from the first `stepped` of them."""
    *_, found = stages(request, plant, points, stepped)
    return found


def stages(
    request: Request, plant: Plant, points: list[Values], stepped: int
) -> Iterator[Performance]:
    """The same as it grows, cheapest first, so that hopeless gains can be dropped early."""
    found, starts = Performance(), []
    for k, at in enumerate(points):
        model = add_modes(found, plant, at)
        if model is not None and k < stepped:
            starts.append((at, model.point))
        yield found
    for at in points if request.delays else ():
        add_delayed(found, plant, at, request.delays)
        yield found
    for at, point in starts if found.min_damping > 0 else ():
        if request.steps is not None:
            found.steps += [(at, outcome) for outcome in request.steps(point, request.run_s)]
            yield found


def unmet(request: Request, found: Performance) -> list[str]:
    """A sentence for each requirement that is missed."""
    missed = {name for name, amount in shortfalls(request, found).items() if amount}
    where = partial(_where, found)
    sentences = {
        "damping": f"The least damping is {found.min_damping:.3g}{where('min_damping')}, "
        f"against {request.damping:g} asked for.",
        "settling": f"The slowest mode, of {found.slowest_state}, "
        + (f"settles in {found.settling_s:.3g} s" if found.decay_per_s > 0 else "never settles")
        + f"{where('decay_per_s')}, against {request.settling_s:g} s asked for.",
        "delay": f"With the sampling delay the least damping is {found.delayed_damping:.3g}"
        f"{where('delayed_damping')}, against {request.damping:g} asked for.",
        "limits": " ".join(broken_sentences(found)),
    }
    for at, step in found.failures[:1]:
        sentences["steps"] = f"{step.title}{at_point(at)}: {step.failure}"
    for loop, (least, most) in found.bandwidths_hz.items():
        low, high = request.bandwidths_hz.get(loop, (0, math.inf))
        sentences[loop] = (
            f"The loop {loop} has a bandwidth of {least if least < low else most:.3g} Hz, "
            f"outside {low:.3g} to {high:.3g} Hz."
        )
    return [text for name, text in sentences.items() if name in missed]


def broken_sentences(found: Performance) -> list[str]:
    """A sentence for each kind of limit that the steps break."""
    return [
        f"{kind} reaches {worst:.3f} pu in the steps, against a limit of {limit:g} pu."
        for kind, (worst, limit) in found.broken.items()
    ]


def at_point(values: Values) -> str:
    """The words " at grid.scr = 2", or nothing where there are no ranges."""
    return f" at {worded(values)}" if values else ""


def _where(found: Performance, measure: str) -> str:
    return at_point(found.worst_at.get(measure, {}))
