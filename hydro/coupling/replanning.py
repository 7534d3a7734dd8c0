"""Plans again, under limits drawn from what failed, until a plan passes every check."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from agi.errors import InputError, StudyError
from hydro.components import Envelope
from hydro.coupling.margins import Screening
from hydro.coupling.planning import Effort, planned
from hydro.coupling.remedies import limits_from
from hydro.coupling.screening import check_plan
from hydro.studies.progress import Progress, ticking
from smallsignal.sweeps.points import check_whole

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

ENVELOPE = "envelope"
"""The name of the table that takes the limits."""
ROUNDS = 8
MAX_ROUNDS = 100


@dataclass(frozen=True, eq=False)
class Replanned:
    """A plan that passes every check, and the tries that led to it."""

    tries: tuple[Screening, ...]
    """The cheapest plan first and the safe one last. They are one if the cheapest passes."""
    limits: dict[str, float]
    """The keys of the envelope under which the safe plan was found."""

    @property
    def cheapest(self) -> Screening:
        """The plan that was found with no regard to the converter."""
        return self.tries[0]

    @property
    def safe(self) -> Screening:
        """The plan that passes. Its `case` has the envelope."""
        return self.tries[-1]

    @property
    def stability_cost_eur(self) -> float:
        """What the safe plan costs more than the cheapest, both with their losses."""
        return self.safe.cost_eur - self.cheapest.cost_eur

    def to_frame(self) -> pd.DataFrame:
        """A row for each try."""
        import pandas as pd

        keys = ["unstable", "min_damping", "cost_eur"]
        rows = [[getattr(screening, key) for key in keys] for screening in self.tries]
        return pd.DataFrame(rows, columns=keys).rename_axis("try")

    def plot(self, ax: Axes | None = None) -> Axes:
        """What the station draws in each period of the cheapest plan and of the safe one."""
        from hydro.coupling.plots import draw_curves

        return draw_curves({"cheapest": self.cheapest, "safe": self.safe}, self.limits, ax)

    def __str__(self) -> str:
        if len(self.tries) == 1:
            return "The cheapest plan passes every check, so stability costs nothing."
        return (
            f"With {worded(self.limits)} the plan passes every check, for "
            f"{self.stability_cost_eur:.2f} EUR more."
        )

    def __repr__(self) -> str:
        return f"<Replanned {self.safe.case.name}: {self}>"

    def _repr_html_(self) -> str:
        return f"<p>{escape(str(self))}</p>{self.to_frame().to_html(float_format='{:.4g}'.format)}"


def replan(
    screening: Screening,
    *,
    rounds: int = ROUNDS,
    gap: float | None = None,
    time_limit_s: float | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Replanned:
    """Limit the powers at which a plan failed, schedule again, and screen the new plan in full.

    Raises `agi.StudyError` if no limit cures a failure, if no plan keeps the limits, or if the
    last of `rounds` plans still fails. The other arguments are those of `screen`.

    >>> from hydro import coupling
    >>> case = coupling.load("segria-weak", {"spring": None, "summer.weight": 1})
    >>> found = coupling.replan(coupling.screen(case, gap=0.05), gap=0.05)
    >>> found.cheapest.unstable > 0, found.safe.unstable
    (True, 0)
    """
    rounds = check_whole("The number of rounds", rounds, 1, MAX_ROUNDS)
    effort, case, tries = Effort(gap, time_limit_s, executor, progress), screening.case, [screening]
    given = case.system.components.get(ENVELOPE, Envelope(bus=case.system[case._sides.grid].bus))
    if not isinstance(given, Envelope) or (ENVELOPE in case._sides.network):
        raise InputError(f"Re-planning needs the name {ENVELOPE!r}. Give that table another.")
    stated = given.model_dump(exclude={"bus", "enabled"}, exclude_none=True)
    limits: dict[str, float] = stated if given.enabled else {}
    table = {"kind": Envelope.kind, "bus": case.system[case._sides.grid].bus}
    lowered: list[str] = []
    while tries[-1].unstable:
        if len(tries) > rounds:
            raise StudyError(
                f"After {rounds} round{'s' * (rounds > 1)} of re-planning, under {worded(limits)}, "
                f"{tries[-1].unstable} periods still fail."
            )
        found = limits_from(tries[-1], lowered, ticking(progress, "Seeking limits"))
        limits, lowered = limits | found, [*lowered, *found]
        limited = case.replace({ENVELOPE: table | limits})
        try:
            tries.append(check_plan(limited, *planned(limited, effort), effort))
        except StudyError as error:
            raise StudyError(
                f"The converter needs {worded(limits)}, and no plan was found within that. {error}"
            ) from None
    return Replanned(tuple(tries), limits)


def worded(limits: dict[str, float]) -> str:
    """Limits for a sentence."""
    return " and ".join(f"{key} = {value:g}" for key, value in limits.items())
