"""A plan as an operator reads it: which machine runs from when until when."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from hydro.components import Turbine
from hydro.components.component import HOUR_S
from hydro.components.machines import Machine
from hydro.horizon import Horizon
from hydro.plans.plan import Plan

_DAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"
_MONTHS = "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"


@dataclass(frozen=True)
class Shift:
    """Steps in a row in which the same number of a machine's units run."""

    step: int
    """The first, within its period."""
    when: str
    """On the study's clock, as in "Mon 6 Jul 10:00–17:00"."""
    running: str
    """As in "2 pumps"."""
    machine: str
    least_m3_per_h: float
    most_m3_per_h: float
    volume_m3: float
    energy_kwh: float


def shifts(plan: Plan) -> list[Shift]:
    """Every shift of every pump and turbine, period by period in the order of their starts."""
    found = []
    for horizon in plan.system.horizons.values():
        own = [s for name in plan.system.find(Machine) for s in _of_machine(plan, name, horizon)]
        found += sorted(own, key=lambda shift: shift.step)
    return found


def _of_machine(plan: Plan, name: str, horizon: Horizon) -> Iterator[Shift]:
    rows, noun = plan.rows(horizon.name), "turbine" if name in plan.system.find(Turbine) else "pump"
    running, flow, power = (
        plan[f"{name}.{key}"][rows] for key in ("running", "flow_m3_per_s", "p_kw")
    )
    changes = (np.flatnonzero(np.diff(running)) + 1).tolist()
    for first, last in pairwise([0, *changes, horizon.steps]):
        if units := float(running[first]):
            flows = flow[first:last] * HOUR_S
            yield Shift(
                first,
                _when(horizon, first, last),
                f"{units:g} {noun}{'s' * (units != 1)}",
                name,
                float(flows.min()),
                float(flows.max()),
                float(flows.sum()) * horizon.step_h,
                float(power[first:last].sum()) * horizon.step_h,
            )


def _when(horizon: Horizon, first: int, last: int) -> str:
    """From the start of the step `first` until that of `last`."""
    (day, begins), (last_day, ends) = _clock(horizon, first), _clock(horizon, last, is_end=True)
    if horizon.start:
        times = horizon.local(first), horizon.local(last)
        # Around a change of the clocks, a time alone would mislead or come twice.
        if len({t.replace(fold=fold).utcoffset() for t in times for fold in (0, 1)}) > 1:
            begins, ends = f"{begins} {times[0]:%Z}", f"{ends} {times[1]:%Z}"
    text = f"{day} {begins}–{ends}" if day == last_day else f"{day} {begins} – {last_day} {ends}"
    return text.strip() if horizon.name == "all" else f"{horizon.name}: {text.strip()}"


def _clock(horizon: Horizon, step: int, is_end: bool = False) -> tuple[str, str]:
    """The day and the time at which a step starts. An end at midnight is 24:00 of the eve."""
    origin = datetime(2001, 1, 1)
    time = horizon.local(step) if horizon.start else origin + timedelta(hours=step * horizon.step_h)
    text = f"{time:%H:%M}"
    if is_end and text == "00:00":
        time, text = time - timedelta(days=1), "24:00"
    if horizon.start:
        return f"{_DAYS[time.weekday()]} {time.day} {_MONTHS[time.month - 1]}", text
    return f"Day {(time - origin).days + 1}" * (horizon.steps * horizon.step_h > 24), text
