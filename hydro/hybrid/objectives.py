"""What a hybrid year may be run for, as weights on its totals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agi.errors import InputError, suggest
from hydro.hybrid.layout import Layout

SHORTAGE = 1000.0
"""What a kWh that is not served weighs, against the dearest kWh of the objective."""
TIE = 1e-4
"""What the bill weighs beside another objective, to choose among plans that are equal in it."""


class Terms(NamedTuple):
    """The totals that objectives are made of, or a weight for each."""

    cash_eur: float = 0.0
    """Sales less purchases over the plant's life, discounted."""
    import_kwh: float = 0.0
    pump_import_kwh: float = 0.0
    """The import beyond what the load lacks."""
    hydropower_kwh: float = 0.0
    battery_kwh: float = 0.0
    unserved_kwh: float = 0.0
    unserved_m3: float = 0.0


@dataclass(frozen=True)
class Goal:
    """One term, to be made least (sign 1) or greatest (sign -1)."""

    term: str
    sign: float
    title: str
    unit: str


GOALS = {
    "cash": Goal("cash_eur", -1, "the greatest lifetime cash flow", "EUR"),
    "pump-import": Goal("pump_import_kwh", 1, "the least grid energy for pumping", "kWh"),
    "hydropower": Goal("hydropower_kwh", -1, "the most hydropower", "kWh"),
    "battery": Goal("battery_kwh", 1, "the smallest battery", "kWh"),
    "import": Goal("import_kwh", 1, "the least grid energy", "kWh"),
}


def chosen(layout: Layout, objective: str | None) -> str:
    """The objective that is asked for, or else the case's, if the plant has what it needs."""
    name = layout.dispatch.objective if objective is None else objective
    if name not in GOALS:
        raise InputError(f"There is no objective {name!r}. {suggest(str(name), GOALS)}")
    needs = {"battery": ("battery", layout.battery), "hydropower": ("turbine", layout.turbine.name)}
    kind, present = needs.get(name, ("", "any"))
    if not present:
        raise InputError(
            f"The objective {name!r} needs a {kind}, and {layout.system.name} has none."
        )
    return name


def weights(layout: Layout, objective: str, ties: bool = True) -> Terms:
    """The weights of a sum to minimise, in which serving water comes first and then the load.

    A kWh of the objective weighs 1; for cash, the dearest kWh does.
    """
    goal = GOALS[objective]
    dearest = float(np.abs(layout.cash_prices()).max()) / layout.horizon.step_h or 1.0
    found = {"cash_eur": -TIE * ties / dearest}
    found[goal.term] = goal.sign / (dearest if objective == "cash" else 1.0)
    water = 2 * SHORTAGE * layout.pump.kwh_per_m3
    return Terms(**found, unserved_kwh=SHORTAGE, unserved_m3=water)
