"""How a hybrid year is run."""

from typing import ClassVar, Literal

from agi.parameters import Fraction
from hydro.components.component import Component

Objective = Literal["cash", "pump-import", "hydropower", "battery", "import"]


class Dispatch(Component):
    """Marks a case as a hybrid year, and gives its objective and the factors of its rule."""

    kind: ClassVar[str] = "dispatch"

    objective: Objective = "cash"
    """What the year is run for."""
    hydropower_factor: Fraction = 1.0
    """The share of what the load lacks that the turbine gives: α in Coelho's eq. 3.9."""
    renewable_factor: Fraction = 1.0
    """The share of the surplus that the pump takes: β in eq. 3.11."""
    auxiliary_factor: Fraction = 0.0
    """The share of its rating that it takes from the grid, or else of the battery's charge: γ."""
    tune: bool = True
    """Search for better factors from these, for each third of a month and part of the day."""
