"""An air-vessel case: the rig, and the trials to compare it with."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from agi.errors import InputError
from agi.files import PathLike
from hydro.air_vessel.tables import (
    BAR_PA,
    KWH_J,
    WEIGHT_N_PER_M3,
    Pipe,
    Pump,
    Tank,
    Trial,
    Valve,
    Vessel,
)
from hydro.studies.casefile import Changes, Described, Kind, Schema

DEFAULT_CASE = "air-vessel"
MAX_TRIALS = 200
SCHEMA = Schema(
    Path(__file__).with_name("cases"),
    {"vessel": Vessel, "tank": Tank, "pump": Pump, "valve": Valve, "pipe": Pipe},
    {"trial": Kind(Trial, "trials", MAX_TRIALS)},
)


@dataclass(frozen=True, eq=False, repr=False)
class Case(Described):
    """Everything that a filling depends on, and the trials to compare it with."""

    vessel: Vessel
    """The keys of `[vessel]`."""
    tank: Tank
    """The keys of `[tank]`."""
    pump: Pump
    """The keys of `[pump]`."""
    valve: Valve
    """The keys of `[valve]`."""
    pipe: Pipe
    """The keys of `[pipe]`."""
    trials: Mapping[str, Trial] = field(default_factory=dict)
    """The tables of `kind = "trial"`, by name."""

    def __post_init__(self) -> None:
        for name, trial in self.trials.items():
            _check(name, trial, self.vessel)

    def _lift_m(self, pumped_m3: float) -> float:
        """From the surface in the tank to that in the vessel."""
        vessel, tank = self.vessel, self.tank
        upper = vessel.floor_m + (vessel.water_m3 + pumped_m3) / vessel.area_m2
        return upper - tank.level_m + pumped_m3 / (tank.area_m2 or math.inf)

    def _static_head_m(self, pumped_m3: float) -> float:
        """The head that holds the water still."""
        pressure_pa = self.vessel.pressure_after(pumped_m3) * BAR_PA
        return self._lift_m(pumped_m3) + pressure_pa / WEIGHT_N_PER_M3

    def _water_kwh(self, pumped_m3: float) -> float:
        """The potential energy that the water gains."""
        return WEIGHT_N_PER_M3 * pumped_m3 * self._lift_m(pumped_m3 / 2) / KWH_J


def load(case: PathLike = DEFAULT_CASE, changes: Changes = None) -> Case:
    """Read a case file or a bundled case, with `changes` at `table.key` paths.

    >>> load("air-vessel", {"pump.units": 2}).pump.units
    2
    """
    with SCHEMA.opened(case, changes) as fields:
        return Case(**fields)


def bundled_cases() -> dict[str, str]:
    """The name and title of each bundled case of this study.

    >>> "air-vessel-trials" in bundled_cases()
    True
    """
    return SCHEMA.bundled_cases()


def _check(name: str, trial: Trial, vessel: Vessel) -> None:
    if trial.water_m3 + trial.pumped_m3 >= vessel.volume_m3:
        raise InputError(
            f"{name}.water_m3 and {name}.pumped_m3 leave no air in vessel.volume_m3 = "
            f"{vessel.volume_m3:g}. Remove the trials of another vessel."
        )
    if trial.end_bar is not None and trial.end_bar <= trial.pressure_bar:
        raise InputError(f"{name}.end_bar must lie above pressure_bar = {trial.pressure_bar:g}.")
