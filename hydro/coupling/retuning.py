"""Asks whether other gains would let the converter carry a plan as it is."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import TYPE_CHECKING

import powerflow
import smallsignal
from agi.errors import InputError, StudyError
from agi.plant import Plant
from hydro.coupling.checks import CHECKS, RUNS, events_of, try_events
from hydro.coupling.margins import Screening
from hydro.coupling.planning import Effort
from hydro.coupling.screening import check_plan
from hydro.coupling.station import successors
from hydro.studies.progress import Progress, counting
from smallsignal.tuner.performance import StepOutcome
from timedomain import Ramp

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_BEYOND_GAINS = "flow", "voltage", "current", "modulation"
_TRIES = 3
GENERATIONS = 15


@dataclass(frozen=True, eq=False)
class Retuned:
    """The same plan under the best gains that were found."""

    given: Screening
    """The screening with the gains as they were."""
    screening: Screening
    """Its `case` has the gains. It is `given` if no better ones were found."""
    gains: dict[str, tuple[float, float]]
    """Each gain that moved, before and after."""
    _verdict: str

    @property
    def cures(self) -> bool:
        """Whether the plan passes every check with these gains."""
        return not self.screening.unstable

    def to_frame(self) -> pd.DataFrame:
        """A row for each gain that moved."""
        import pandas as pd

        frame = pd.DataFrame.from_dict(self.gains, orient="index", columns=["before", "after"])
        return frame.rename_axis("gain")

    def plot(self, ax: Axes | None = None) -> Axes:
        """The least damping of each period against its power, before and after."""
        from hydro.coupling.plots import damping_by_draw

        return damping_by_draw({"given gains": self.given, "retuned": self.screening}, ax)

    def __str__(self) -> str:
        return self._verdict

    def __repr__(self) -> str:
        return f"<Retuned {self.given.case.name}: {self}>"

    def _repr_html_(self) -> str:
        return f"<p>{escape(str(self))}</p>{self.to_frame().to_html(float_format='{:.4g}'.format)}"


def retune(
    screening: Screening,
    *,
    generations: int = GENERATIONS,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Retuned:
    """Tune the gains at the worst period, then screen the whole plan again with them.

    If other periods then fail, the worst of those is tuned next, up to three times in all.

    >>> from hydro import coupling
    >>> case = coupling.load("segria-coupled", {"spring": None, "screen.scr": []})
    >>> print(coupling.retune(coupling.screen(case, gap=0.05)))
    The plan passes with the gains as they are.
    """
    if not screening.unstable:
        return Retuned(screening, screening, {}, "The plan passes with the gains as they are.")
    fixed = [check for check in _BEYOND_GAINS if screening.failing[check].any()]
    if fixed:
        names = " and ".join(CHECKS[check].lower() for check in fixed)
        verdict = (
            f"Retuning cannot cure it: the steady state fails on {names}, which no gain moves."
        )
        return Retuned(screening, screening, {}, verdict)
    effort = Effort(executor=executor, progress=progress)
    best = latest = screening
    gains: dict[str, tuple[float, float]] = {}
    kept = gains
    for _ in range(_TRIES):
        try:
            moved = _tuned_gains(latest, generations, effort)
        except (InputError, StudyError) as error:
            if latest is not screening:
                break
            return Retuned(screening, screening, {}, f"The gains could not be tuned. {error}")
        if not moved:
            break
        gains = gains | {p: (gains.get(p, pair)[0], pair[1]) for p, pair in moved.items()}
        case = screening.case.replace({path: new for path, (_, new) in gains.items()})
        latest = check_plan(case, screening.schedule, screening.plan, effort)
        if latest.unstable < best.unstable:
            best, kept = latest, gains
        if not best.unstable:
            verdict = (
                "Retuning cures it for nothing: with other gains the same plan passes every check, "
                f"and its least damping is {best.min_damping:.3f}."
            )
            return Retuned(screening, best, kept, verdict)
    verdict = (
        f"No gains were found that cure it: with the best, {best.unstable} periods still fail."
    )
    return Retuned(screening, best, kept, verdict)


def _tuned_gains(
    screening: Screening, generations: int, effort: Effort
) -> dict[str, tuple[float, float]]:
    """The gains that the tuner moves at the worst period, over the strengths of the grid."""
    station, period, strengths = screening._station, screening.worst(), screening.case.strengths
    duty, following = (screening._duties[k] for k in (period, successors(screening.plan)[period]))
    plant: Plant = station.plant(duty, screening.strength(period))
    over = {f"{station.grid}.scr": (min(strengths), max(strengths))} if len(strengths) > 1 else {}
    runs = {CHECKS[check]: events_of(station, check, duty, following) for check in RUNS}
    tuned = smallsignal.tune(
        plant,
        over,
        steps=partial(_steps, runs, station.options.run_s),
        hold_limits=True,
        generations=generations,
        executor=effort.executor,
        progress=counting(effort.progress, "Tuning", generations),
    )
    return {path: (old, new) for path, (old, new) in tuned.gains.items() if old != new}


def _steps(
    runs: dict[str, list[Ramp]], run_s: float, point: powerflow.OperatingPoint, _: float
) -> list[StepOutcome]:
    """The screening's own runs, as the tuner takes them."""
    found = []
    for title, events in runs.items():
        if events:
            trial = try_events(point, events, run_s)
            passes_a_limit = -math.inf < trial.margin_pu < 0
            # The tuner needs only the amount by which a limit is passed.
            broken = {title: (1 - trial.margin_pu, 1.0)} if passes_a_limit else {}
            found.append(StepOutcome(title, None if passes_a_limit else trial.failure, broken))
    return found
