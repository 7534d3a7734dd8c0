"""Reads an off-grid case."""

from typing import TypeVar

from agi.casefile import Tables
from agi.errors import InputError, suggest
from agi.files import PathLike
from agi.parameters import Parameters
from agi.validation import build
from hydro.hammer.casefile import Changes, amended, blamed_on, locate, read_case, refuse_others
from hydro.off_grid.station import (
    DAY_MIN,
    Day,
    Demand,
    Hydrant,
    Pumps,
    SolarArray,
    Station,
    Storage,
)
from hydro.off_grid.sun import design_day_kw, read_weather
from hydro.system import Heading

P = TypeVar("P", bound=Parameters)
MAX_HYDRANTS = 200
_TABLES = ["case", "pumps", "demand", "panels", "battery", "weather"]


def load(case: PathLike = "off-grid", changes: Changes = None) -> Station:
    """Read a case file or a bundled case, with new values at `table.key` paths."""
    path = locate(case)
    tables = read_case(path)
    with blamed_on(case):
        tables = amended(tables, changes)
        days, hydrants = _of_kind(tables, "day", Day), _of_kind(tables, "hydrant", Hydrant)
        refuse_others(tables, [*_TABLES, *days, *hydrants])
        heading = build(Heading, "case", tables.get("case", {}))
        pumps = build(Pumps, "pumps", tables.get("pumps", {}))
        demand = build(Demand, "demand", tables.get("demand", {}))
        panels = build(SolarArray, "panels", tables.get("panels", {}))
        battery = build(Storage, "battery", tables.get("battery", {}))
        weather = None
        if "weather" in tables:
            if "peak_kw" not in tables.get("panels", {}):
                raise InputError("panels.peak_kw is missing. A weather file needs a panel's power.")
            weather = read_weather(tables["weather"], panels, pumps.step_min, path.resolve().parent)
        about = path.stem, heading.title, heading.description
        station = Station(pumps, demand, panels, battery, days, hydrants, weather, *about)
        _check_hydrants(station)
        _check_days(station)
        return station


def _of_kind(tables: Tables, kind: str, cls: type[P]) -> dict[str, P]:
    return {
        name: build(cls, name, {key: value for key, value in table.items() if key != "kind"})
        for name, table in tables.items()
        if table.get("kind") == kind
    }


def _check_hydrants(station: Station) -> None:
    hydrants, most = station.hydrants, station.pumps.units * station.pumps.flow_l_per_s
    if len(hydrants) > MAX_HYDRANTS:
        raise InputError(f"{len(hydrants)} hydrants are more than {MAX_HYDRANTS}. Join neighbours.")
    for name, hydrant in hydrants.items():
        if hydrant.upstream is not None and hydrant.upstream not in hydrants:
            hint = suggest(hydrant.upstream, hydrants)
            raise InputError(f"{name}.upstream = {hydrant.upstream!r} is no hydrant. {hint}")
        if hydrant.flow_l_per_s > most:
            raise InputError(f"{name}.flow_l_per_s is more than all pumps give, {most:g} L/s.")
    for name in hydrants:
        at: str | None = name
        for _ in hydrants:
            at = at and hydrants[at].upstream
        if at:
            raise InputError(f"{name}.upstream leads round in a loop, and never to the pumps.")


def _check_days(station: Station) -> None:
    pumps = station.pumps
    if not station.days:
        raise InputError(
            'There is no day to design for. Add a table with kind = "day" and a month.'
        )
    for name, day in station.days.items():
        if day.panel_wh is None and not (station.weather and day.month in station.weather.months):
            raise InputError(
                f"[{name}] has no sun. Give panel_wh and daylight_h, or a weather.file that covers "
                f"month {day.month}."
            )
        if design_day_kw(station, day).sum() < 1e-6:
            raise InputError(f"[{name}] has no sun: the weather of month {day.month} is all dark.")
        if not (steps := station.pump_steps(day.month)):
            raise InputError(f"[{name}] needs no water by demand.month_factors. Remove that day.")
        if steps > pumps.units * DAY_MIN // pumps.step_min:
            raise InputError(
                f"demand.volume_m3 takes {steps * pumps.step_h:.3g} pump hours in [{name}], and "
                f"pumps.units = {pumps.units} gives {24 * pumps.units} a day."
            )
