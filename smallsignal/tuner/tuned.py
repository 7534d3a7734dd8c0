"""What a search for gains found."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from agi.errors import InputError, suggest
from agi.plant import Plant
from smallsignal.sweeps.points import spaced
from smallsignal.sweeps.sweep import sweep
from smallsignal.tuner.gains import Range
from smallsignal.tuner.performance import Performance
from smallsignal.tuner.request import Request, shortfalls, unmet

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Tuned:
    """`plant` has the best gains found, which are the given ones if none were better."""

    plant: Plant
    """With the gains found."""
    given: Plant
    """As it was before."""
    gains: dict[str, tuple[float, float]]
    """Each gain that was free to move, before and after."""
    searched: dict[str, Range]
    """The range in which each could move."""
    over: dict[str, Range]
    """The ranges over which the gains must hold."""
    request: Request
    """What was asked, with every default filled in."""
    before: Performance
    """Of the given gains."""
    after: Performance
    """Of the gains found."""
    points: int
    """How many points of the ranges `before` and `after` cover."""

    @property
    def unmet(self) -> list[str]:
        """A sentence for each part of the request that the gains miss."""
        return unmet(self.request, self.after)

    @property
    def met(self) -> bool:
        """Whether the gains meet the whole request."""
        return not any(shortfalls(self.request, self.after).values())

    @property
    def changed(self) -> bool:
        """Whether any gain moved."""
        return any(old != new for old, new in self.gains.values())

    @property
    def headline(self) -> str:
        """The verdict in one sentence."""
        old, new = self.before.min_damping, self.after.min_damping
        if not self.met:
            kept = " and are no worse than those given" if old > 0 else ""
            return f"No gains were found that meet the request{kept}."
        if not self.changed:
            return f"The given gains meet the request, with damping {new:.3g}; none were better."
        return (
            f"The tuned gains meet the request: the least damping goes from {old:.3g} to {new:.3g}."
        )

    def to_frame(self) -> pd.DataFrame:
        """One row for each gain."""
        import pandas as pd

        rows = {path: (*values, *self.searched[path]) for path, values in self.gains.items()}
        columns = ["before", "after", "lowest", "highest"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("gain")

    def plot(self, ax: Axes | None = None, *, path: str | None = None) -> Axes:
        """The least damping before and after along one range, by default the first.

        The other ranges stand where the tuned plant is least damped. With none, it shows the modes.
        """
        from smallsignal.sweeps.plots import damping_curve
        from smallsignal.sweeps.points import model_at

        if path is not None and path not in self.over:
            raise InputError(f"{path} is not one of the ranges. {suggest(path, self.over)}")
        path = path or next(iter(self.over), None)
        worst = self.after.worst_at["min_damping"]
        for name, plant in (("before", self.given), ("after", self.plant)):
            if path is None:
                ax = model_at(plant, {}).plot(ax, label=name)
            else:
                curve = sweep(plant.replace(worst), {path: spaced(*self.over[path], 33)})
                ax = damping_curve(curve, ax, name, self.request.damping)
        assert ax is not None
        return ax

    def __str__(self) -> str:
        return " ".join([self.headline, *self.unmet])

    def __repr__(self) -> str:
        return f"<Tuned {self.plant.name}: {self}>"

    def _repr_html_(self) -> str:
        return f"<p>{escape(str(self))}</p>{self.to_frame().to_html(float_format='{:.4g}'.format)}"
