"""Power that is kept ready for the system operator."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from agi.parameters import NonNegative
from hydro.components.component import BusName, Component, PositiveProfile, ordered


class Reserve(Component):
    """An offer in each step to draw less from the grid (up) or more (down), paid for being ready.

    A direction with no price is not offered. The energy of a call is neither paid nor charged.
    """

    kind: ClassVar[str] = "reserve"

    bus: BusName
    """The bus whose grid takes the offer."""
    up_eur_per_mw_h: PositiveProfile = None
    """Paid for being ready to draw less."""
    down_eur_per_mw_h: PositiveProfile = None
    """Paid for being ready to draw more."""
    duration_h: Annotated[float, Field(gt=0, le=168)] = 1.0
    """The hours of a full call for which water and charge are kept."""
    recovery_h: Annotated[float, Field(ge=0, le=24)] = 4.0
    """For this long after the step, the plan goes on as if the call were not yet made up."""
    offer_min_kw: NonNegative = 0.0
    """An offer is nothing, or this much or more."""
    offer_max_kw: NonNegative | None = None
    """The largest offer. Default: no limit."""

    @model_validator(mode="after")
    def _priced(self) -> Self:
        if not self.ways:
            raise ValueError("has no price: give up_eur_per_mw_h, down_eur_per_mw_h or both")
        ordered(self, "offer_min_kw", "offer_max_kw")
        return self

    @property
    def ways(self) -> dict[str, int]:
        """The directions on offer, each with the sign of a call's change to the draw."""
        signs = {"up": -1, "down": 1}
        return {w: s for w, s in signs.items() if getattr(self, f"{w}_eur_per_mw_h") is not None}
