"""What the PV arrays give, against what they would give at their maximum power points."""

from dataclasses import dataclass

import powerflow
from agi import AgiError, Plant
from agi.devices import PvArray
from powerflow import OperatingPoint

WEATHERS = ((1000.0, 25.0), (1000.0, 65.0), (600.0, 45.0), (200.0, 15.0))
"""Irradiance in W/m² and cell temperature in °C: the test conditions, then constructed ones."""


@dataclass(frozen=True)
class Yield:
    """The arrays' power in one weather. Where the plant has no steady state, `problem` says why."""

    irradiance_w_per_m2: float
    cell_temperature_c: float
    p_kw: float | None = None
    p_mpp_kw: float | None = None
    yield_percent: float | None = None
    problem: str = ""


def harvest(point: OperatingPoint) -> tuple[float, float, float | None]:
    """What all arrays deliver to their buses, their maximum power, and the ratio in percent."""
    arrays = [array.steady(point.flow, name) for name, array in point.plant.find(PvArray).items()]
    given, most = (sum(values[key] for values in arrays) for key in ("p_kw", "p_mpp_kw"))
    return given, most, 100 * given / most if most > 1e-9 else None


def yields(plant: Plant) -> list[Yield]:
    """A power flow in each weather. Empty if no source has a curve."""
    arrays, found = plant.find(PvArray), []
    for weather in WEATHERS if arrays else ():
        keys = dict(zip(("irradiance_w_per_m2", "cell_temperature_c"), weather, strict=True))
        changes = {f"{name}.{key}": value for name in arrays for key, value in keys.items()}
        try:
            found.append(Yield(*weather, *harvest(powerflow.solve(plant.replace(changes)))))
        except AgiError as error:
            found.append(Yield(*weather, problem=str(error)))
    return found
