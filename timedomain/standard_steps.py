"""The two steps that tuned gains must ride through: a cloud, and a jump of the grid's angle."""

from collections.abc import Iterator, Mapping

import numpy as np

from agi.devices import Converter, Grid
from agi.plant import Plant
from powerflow import OperatingPoint
from smallsignal.tuner.performance import StepOutcome
from timedomain.events import Step
from timedomain.run import CollapseError, Run
from timedomain.simulation import simulate

ANGLE_STEP_DEG = -30.0
PV_TITLE, ANGLE_TITLE = "Loss of the PV", f"Grid angle step of {ANGLE_STEP_DEG:g}°"
SETTLED = 0.02
"""Power has settled, or returned, within this share of the converter's rating."""
_START_S, _STEP_S = 0.1, 1e-3
_MOST_STEPS = 5000
"""A run that settles takes some hundreds. One past this follows a fast, lasting oscillation."""


def try_steps(point: OperatingPoint, until_s: float = 5.0) -> list[StepOutcome]:
    """Run the loss of all PV and a jump of -30°, where they apply, and judge each.

    A step fails if the run collapses, a device trips, or a converter's power does not settle.
    Pass this function to `smallsignal.tune` as `steps`.

    >>> import agi, powerflow
    >>> [step.failure for step in try_steps(powerflow.solve(agi.load("segria")))]
    [None, None]
    """
    return [
        StepOutcome(title, collapse or _failure(run), _broken(run))
        for title, run, collapse in step_runs(point, until_s)
    ]


def step_runs(point: OperatingPoint, until_s: float) -> Iterator[tuple[str, Run, str | None]]:
    """The title and the run of each step, and why the run ended early if it did."""
    steps = {PV_TITLE: darkness(point.plant), ANGLE_TITLE: angle_jump(point.plant.find(Grid))}
    for title, values in steps.items():
        if not values:
            continue
        events = [Step(_START_S, path, value) for path, value in values.items()]
        try:
            run = simulate(point, until_s, _STEP_S, events, max_steps=_MOST_STEPS)
        except CollapseError as error:
            lasting = f"A fast oscillation persists at {error.time_s:.3g} s."
            yield title, error.run, lasting if error.run.steps >= _MOST_STEPS else str(error)
        else:
            yield title, run, None


def darkness(plant: Plant) -> dict[str, float]:
    """What the loss of all PV sets; nothing if no source is producing."""
    sunny = [f"{name}.{d.sunshine}" for name, d in plant.devices.items() if d.sunshine]
    return {path: 0.0 for path in sunny if plant[path]}


def angle_jump(grids: Mapping[str, Grid]) -> dict[str, float]:
    """What the jump of these grids' angles sets."""
    return {f"{name}.angle_deg": grid.angle_deg + ANGLE_STEP_DEG for name, grid in grids.items()}


def _failure(run: Run) -> str | None:
    for action in run.actions:
        if action.reason.startswith("tripped"):
            return str(action)
    should_return = all(event.path.endswith(".angle_deg") for event in run.events)
    for name, converter in run.point.plant.find(Converter).items():
        power = run.at(f"{name}.p_kw", np.append(0.0, np.linspace(0.9, 1, 500) * run.time_s[-1]))
        band = SETTLED * converter.s_kva
        if np.ptp(power[1:]) > band:
            return f"The power of {name} still moves by {np.ptp(power[1:]):.0f} kW at the end."
        if should_return and abs(power[-1] - power[0]) > band:
            return f"The power of {name} ends at {power[-1]:z.0f} kW, not at {power[0]:z.0f} kW."
    return None


def _broken(run: Run) -> dict[str, tuple[float, float]]:
    found = {}
    for violation in sorted(run.violations(), key=lambda v: abs(v.worst - v.limit)):
        bus = run.point.plant.buses.get(violation.signal.partition(".")[0])
        kind = f"{bus.side.upper()} {violation.kind}" if bus else violation.kind.capitalize()
        found[kind] = violation.worst, violation.limit
    return found
