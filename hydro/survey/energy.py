"""The gross and the usable energy of a survey."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from agi import plotting
from hydro.studies.casefile import blamed_on
from hydro.survey.case import Case
from hydro.survey.falls import Store, stores_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_BARS = 15


@dataclass(frozen=True, eq=False)
class Survey:
    """Every reservoir that has a fall below it."""

    case: Case
    """The case that was assessed."""
    stores: tuple[Store, ...]
    """In the order of the table."""

    def __repr__(self) -> str:
        energy = f"{self.gross_mwh:,.2f} MWh gross, {self.usable_mwh:,.2f} MWh usable"
        return f"<Survey {self.case.name}: {energy}>"

    @property
    def gross_mwh(self) -> float:
        """Each full volume, falling to its own source with no loss."""
        return sum(store.gross_mwh for store in self.stores)

    @property
    def usable_mwh(self) -> float:
        """The most electricity from one discharge of the free volumes, through every fall."""
        return sum(store.usable_mwh for store in self.stores)

    @property
    def single_fall_mwh(self) -> float:
        """The part of the usable energy that each reservoir's own water gives in its own fall."""
        used = [store for store in self.stores if store.released_m3]
        return sum(s.usable_mwh * min(s.free_m3 / s.released_m3, 1.0) for s in used)

    @property
    def systems(self) -> dict[str, Survey]:
        """The survey of each system."""
        found: dict[str, list[Store]] = {}
        for store in self.stores:
            found.setdefault(store.system, []).append(store)
        return {name: Survey(self.case, tuple(stores)) for name, stores in found.items()}

    def to_frame(self) -> pd.DataFrame:
        """A row for each reservoir."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.stores))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Gross and usable energy of the fifteen falls with most usable energy."""
        ax = plotting.axes(ax)
        stores = sorted(self.stores, key=lambda store: store.usable_mwh)[-_BARS:]
        places = np.arange(len(stores))
        for shift, key, colour in zip(
            (0.2, -0.2), ("gross", "usable"), plotting.COLOURS, strict=False
        ):
            values = [getattr(store, f"{key}_mwh") for store in stores]
            ax.barh(places + shift, values, 0.4, color=colour, label=key)
        names = [f"{store.system[:14]} {store.name[:14]}".strip() for store in stores]
        ax.set_yticks(places, map(plotting.plain, names), fontsize="small")
        ax.set_xlabel("Energy (MWh)")
        ax.legend(loc="lower right", fontsize="small")
        return ax

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(index=False, float_format="{:,.2f}".format, max_rows=60)
        return f"<p>{escape(repr(self)[1:-1])}</p>{table}"


def assess(case: Case) -> Survey:
    """Add up the gross energy, and find the discharge that gives most.

    >>> from hydro import survey
    >>> round(survey.assess(survey.load("survey-d63")).gross_mwh, 1)
    229.1
    """
    with blamed_on(case._origin):
        return Survey(case, stores_of(case._rows, case.survey.efficiency, case.survey.kept_pu))
