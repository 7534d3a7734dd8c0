"""A new plant against the plant as it is today."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hydro.components.component import Array
from hydro.economics.caveats import Caveat
from hydro.economics.life import Life

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Two lives of equal length. The return and the payback are those of their difference."""

    new: Life
    """The plant of the case."""
    today: Life
    """The plant with nothing built."""
    gaps: tuple[float, float] = (0.0, 0.0)
    """How far from optimal the plans of the new plant and of today's may be, as shares."""
    caveats: tuple[Caveat, ...] = ()
    """What the figures rest on, where that is doubtful."""

    def __repr__(self) -> str:
        return f"<Appraisal: {self.gain_eur:+,.0f} EUR against today>"

    def _repr_html_(self) -> str:
        import pandas as pd

        lives = {"new": self.new.figures() | self.figures(), "today": self.today.figures()}
        return str(pd.DataFrame(lives).to_html(na_rep=""))

    @property
    def savings_eur(self) -> Array:
        """What the new plant leaves in each year from 0, beyond today's."""
        return self.new.net_eur - self.today.net_eur

    @property
    def gain_eur(self) -> float:
        """The NPV of building it: the new plant's less today's."""
        return self.new.npv_eur - self.today.npv_eur

    @property
    def irr(self) -> float | None:
        """The discount rate at which the gain is zero. None unless there is exactly one."""
        savings = self.savings_eur
        if savings[0] >= 0:
            return None
        roots = np.roots(np.trim_zeros(savings.round(6), "b")[::-1])
        factors = roots.real[(np.abs(roots.imag) < 1e-9) & (roots.real > 0)]
        return float(1 / factors[0] - 1) if factors.size == 1 else None

    @property
    def payback_years(self) -> float | None:
        """When the savings have repaid the investment for good. None if not within the life."""
        return _payback(self.savings_eur)

    @property
    def discounted_payback_years(self) -> float | None:
        """The same for discounted savings: when the new plant's NPV passes today's."""
        return _payback(self.savings_eur * self.new._discounts)

    def figures(self) -> dict[str, float | None]:
        """The figures above by name."""
        names = "gain_eur", "irr", "payback_years", "discounted_payback_years"
        return {name: getattr(self, name) for name in names}

    def to_frame(self) -> pd.DataFrame:
        """A row for each year from 0: the new plant's flows, today's, and the gain so far."""
        return self.new.to_frame().assign(
            today_eur=self.today.net_eur + 0.0,
            saving_eur=self.savings_eur,
            gain_so_far_eur=np.cumsum(self.savings_eur * self.new._discounts),
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """The NPV of both plants as the years pass."""
        from hydro.economics.plots import plot_lives

        return plot_lives(self, ax)


def _payback(flows: Array) -> float | None:
    owed = -np.cumsum(flows)
    if not (years := np.flatnonzero(owed > 1e-6)).size:
        return 0.0
    last = int(years[-1])
    return float(last + owed[last] / flows[last + 1]) if last + 1 < flows.size else None
