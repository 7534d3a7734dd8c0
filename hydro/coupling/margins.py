"""What the checks on a plan gave: its margins, and each period as a converter case."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from html import escape
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import powerflow
from agi.errors import InputError, suggest
from agi.plant import Plant
from agi.settings import Scenario
from hydro.components.component import Array
from hydro.coupling.case import Case
from hydro.coupling.checks import (
    CHECKS,
    MARGINS,
    RUNS,
    START_S,
    Outcome,
    Trial,
    events_of,
    try_events,
)
from hydro.coupling.losses import LOSSES
from hydro.coupling.station import Duty, Station, successors
from hydro.physics.replay import replay
from hydro.plans.plan import Plan
from hydro.scheduling import Schedule
from smallsignal.modes import Complex
from timedomain import Ramp

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

NUDGE_DEG, NUDGE_S = 2.0, 30.0
"""The step of the grid's angle that stirs the modes of a period, and how long it is watched."""


@dataclass(frozen=True, eq=False)
class Screening:
    """The checks on a plan. A period is one of its steps, counted from 0 as its rows are."""

    case: Case
    """The case that was screened."""
    plan: Plan
    """With the losses of the converter and its lines as a load."""
    schedule: Schedule | None
    """What the optimiser found before the losses were charged; None for a plan that was given."""
    _station: Station
    _duties: list[Duty]
    _outcomes: list[list[Outcome]]
    """For each period, at each of the case's strengths."""

    @cached_property
    def failing(self) -> dict[str, NDArray[np.bool_]]:
        """For each check, whether each period fails it at any strength."""
        failed = [{check for outcome in row for check in outcome.reasons} for row in self._outcomes]
        return {check: np.array([check in row for row in failed]) for check in CHECKS}

    @cached_property
    def passed(self) -> NDArray[np.bool_]:
        """Whether each period passes every check."""
        return np.asarray(~np.any(list(self.failing.values()), axis=0))

    @cached_property
    def margins(self) -> dict[str, Array]:
        """For each check, the least margin of each period; NaN where it was not made."""
        found = {}
        for check in MARGINS:
            each = [[o.margins.get(check, math.nan) for o in row] for row in self._outcomes]
            found[check] = np.fmin.reduce(each, axis=1)
        return found

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self._outcomes)

    @property
    def unstable(self) -> int:
        """The number of periods that fail any check."""
        return int((~self.passed).sum())

    @property
    def min_damping(self) -> float:
        """The least damping of any period that has an operating point; NaN if none has."""
        return (
            float(np.fmin.reduce(self.margins["damping"])) + self._station.idle.limits.damping_min
        )

    @property
    def cost_eur(self) -> float:
        """With the losses: for typical days per day, for one horizon its total."""
        return self.plan.cost_eur

    @cached_property
    def losses_eur(self) -> float:
        """The part of the cost that is due to the losses."""
        return self.cost_eur - replay(self.case.system, self.plan.decisions).cost_eur

    @property
    def losses_kwh(self) -> float:
        """What the converter and its lines lose, over the time that the cost covers."""
        plan, loss = self.plan, self.plan[f"{LOSSES}.p_kw"]
        horizons = plan.system.horizons.items()
        return float(sum(h.weight * h.step_h * loss[plan.rows(name)].sum() for name, h in horizons))

    @cached_property
    def draw_kw(self) -> Array:
        """What the planned components take together in each period; negative where they give."""
        return np.array([self._station.draw_kw(duty) for duty in self._duties])

    def worst(self, check: str | None = None) -> int:
        """The period with the least margin: by default in the first check that fails, or else in
        the damping. Of periods with no operating point, it is the one with the most power."""
        check = check or next((key for key in CHECKS if self.failing[key].any()), "damping")
        if check == "flow":
            draws = np.abs(self.draw_kw)
            return int(np.where(self.failing[check], draws, -1).argmax())
        return int(np.nan_to_num(self.margins[_margin(check)], nan=np.inf).argmin())

    def when(self, period: int) -> str:
        """The start of a period, in words."""
        step = self._checked(period)
        for horizon in self.plan.system.horizons.values():
            if step < horizon.steps:
                break
            step -= horizon.steps
        return horizon.when(step)

    def strength(self, period: int) -> float:
        """The short-circuit ratio at which a period fares worst."""

        def rank(outcome: Outcome) -> tuple[int, float]:
            check = next((check for check in CHECKS if check in outcome.reasons), None)
            order = list(CHECKS).index(check) if check else len(CHECKS)
            return order, outcome.margins.get(check or "damping", 0.0)

        ranks = map(rank, self._outcomes[self._checked(period)])
        return min(zip(ranks, self.case.strengths, strict=True))[1]

    def reasons(self, period: int) -> dict[str, str]:
        """Why a period fails, by check."""
        found: dict[str, str] = {}
        for scr in dict.fromkeys([self.strength(period), *self.case.strengths]):
            at = f" The SCR is {scr:g}." if len(self.case.strengths) > 1 else ""
            for check, reason in self._outcome(period, scr).reasons.items():
                found.setdefault(check, reason + at)
        return found

    def _explained(self, period: int) -> str:
        """The same in one text, which is empty for a period that passes."""
        reasons = {} if self.passed[self._checked(period)] else self.reasons(period)
        return " ".join(f"{CHECKS[check]}: {reason}" for check, reason in reasons.items())

    def eigenvalues(self, period: int, *, scr: float | None = None) -> Complex:
        """Those of a period, by default at the strength where it fares worst."""
        return self._outcome(period, scr or self.strength(period)).eigenvalues

    def plant(self, period: int, *, scr: float | None = None) -> Plant:
        """A period as a converter case, with its change as a scenario. `agi.save` writes it."""
        scr = scr or self.strength(period)
        title = f"Period {period} of {self.case.name}, {self.when(period)}"
        changes: dict[str, Any] = {"case.title": title}
        # A study runs the loss of the PV by itself, unless that stands on an AC bus.
        studied = all(self._station.idle[name].sunshine for name in self._station.sunny)
        for check in ("change",) if studied else RUNS:
            if events := self._events(period, check):
                end = START_S + events[0].duration_s
                span = f"{START_S}..{end}" if end > START_S else f"{START_S}"
                changes[f"screened {check.replace('_', ' ')}"] = Scenario(
                    title=CHECKS[check],
                    events=[f"{span}:{event.path}={event.value}" for event in events],
                    until_s=end + self.case.screen.run_s,
                )
        return self._station.plant(self._duties[period], scr).replace(changes)

    def trial(self, period: int, check: str | None = None, *, scr: float | None = None) -> Trial:
        """A non-linear run that puts a check to the proof; by default, the first that fails.

        For "flow" the powers rise from rest. For the other checks of the steady state, the grid's
        angle steps by 2° and the plant is watched for 30 s.
        """
        scr = scr or self.strength(period)
        check = check or next(iter(self.reasons(period)), "damping")
        if check not in CHECKS:
            raise InputError(f"There is no check {check!r}. {suggest(check, CHECKS)}")
        station, duty = self._station, self._duties[self._checked(period)]
        if check in RUNS:
            events, seconds = self._events(period, check), station.options.run_s
        elif check == "flow":
            events, seconds = events_of(station, "change", station.rest, duty), NUDGE_S
            duty = duty._replace(p_kw=station.rest.p_kw)
        else:
            path = f"{station.grid}.angle_deg"
            events, seconds = [Ramp(START_S, path, station.idle[path] + NUDGE_DEG, 0.0)], NUDGE_S
        return try_events(powerflow.solve(station.plant(duty, scr)), events, seconds)

    def to_frame(self) -> pd.DataFrame:
        """A row for each period: its powers, its margins, and why it fails."""
        import pandas as pd

        series = {f"{name}.p_kw": self.plan[f"{name}.p_kw"] for name in self._station.signs}
        grid = self._station.grid
        columns = {
            "when": [self.when(k) for k in range(self.periods)],
            **series,
            "loss_kw": self.plan[f"{LOSSES}.p_kw"],
            "import_kw": self.plan[f"{grid}.import_kw"] - self.plan[f"{grid}.export_kw"],
            **{f"{check}_margin": values for check, values in self.margins.items()},
            "passed": self.passed,
            "reason": [self._explained(k) for k in range(self.periods)],
        }
        return pd.DataFrame(columns).rename_axis("period")

    def plot(self, ax: Axes | None = None, *, check: str = "damping") -> Axes:
        """A calendar of one check's margin, by the day and the hour."""
        from hydro.coupling.plots import calendar

        return calendar(self, _margin(check), ax)

    def __str__(self) -> str:
        if not self.unstable:
            return f"The plan passes every check in all {self.periods} periods."
        return f"The plan fails in {self.unstable} of {self.periods} periods."

    def __repr__(self) -> str:
        return f"<Screening of {self.case.name}: {self}>"

    def _repr_html_(self) -> str:
        frame = self.to_frame()
        shown = frame[~frame.passed] if self.unstable else frame.drop(columns="reason")
        table = shown.to_html(max_rows=10, na_rep="", float_format="{:.3g}".format)
        return f"<p>{escape(str(self))} It costs {self.cost_eur:.2f} EUR.</p>{table}"

    def _events(self, period: int, check: str) -> list[Ramp]:
        following = self._duties[successors(self.plan)[period]]
        return events_of(self._station, check, self._duties[period], following)

    def _outcome(self, period: int, scr: float) -> Outcome:
        if scr not in self.case.strengths:
            screened = ", ".join(f"{value:g}" for value in self.case.strengths)
            raise InputError(f"SCR {scr!r} was not screened. Choose from: {screened}.")
        return self._outcomes[self._checked(period)][self.case.strengths.index(scr)]

    def _checked(self, period: int) -> int:
        if not isinstance(period, Integral) or not 0 <= period < self.periods:
            raise InputError(
                f"There is no period {period!r}: they run from 0 to {self.periods - 1}."
            )
        return int(period)


def _margin(check: str) -> str:
    if check not in MARGINS:
        raise InputError(f"There is no margin {check!r}. {suggest(check, MARGINS)}")
    return check
