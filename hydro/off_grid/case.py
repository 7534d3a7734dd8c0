"""An off-grid case: the station, its days and its weather."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from agi.errors import InputError, suggest
from agi.files import PathLike
from hydro.off_grid.sun import Weather, design_day_kw, read_weather
from hydro.off_grid.tables import (
    DAY_MIN,
    Day,
    Demand,
    Hydrant,
    Pumps,
    SolarArray,
    Storage,
    WeatherFile,
    whole,
)
from hydro.studies.casefile import Changes, Described, Kind, Schema

DEFAULT_CASE = "off-grid"
MAX_HYDRANTS = 200
MAX_DESIGN_DAYS = 60
SCHEMA = Schema(
    Path(__file__).with_name("cases"),
    {
        "pumps": Pumps,
        "demand": Demand,
        "panels": SolarArray,
        "battery": Storage,
        "weather": WeatherFile,
    },
    {"day": Kind(Day, "days", MAX_DESIGN_DAYS), "hydrant": Kind(Hydrant, "hydrants", MAX_HYDRANTS)},
    optional=("weather",),
)


@dataclass(frozen=True, eq=False, repr=False)
class Case(Described):
    """An off-grid case, checked and with its weather read."""

    pumps: Pumps
    """The keys of `[pumps]`."""
    demand: Demand
    """The keys of `[demand]`."""
    panels: SolarArray
    """The keys of `[panels]`."""
    battery: Storage
    """The keys of `[battery]`."""
    days: Mapping[str, Day]
    """The tables of `kind = "day"`, by name."""
    hydrants: Mapping[str, Hydrant] = field(default_factory=dict)
    """The tables of `kind = "hydrant"`, by name."""
    weather: Weather | None = None
    """The sun of the `[weather]` table, if there is one."""

    def _route(self, name: str) -> list[str]:
        """The hydrants whose pipes lead to this one, from itself back to the pumps."""
        upstream = self.hydrants[name].upstream
        return [name, *(self._route(upstream) if upstream else [])]

    def _needs_m3(self, month: int) -> dict[str, float]:
        """Each hydrant's water on a day."""
        total = sum(hydrant.share for hydrant in self.hydrants.values())
        return {n: self.demand.in_month(month) * h.share / total for n, h in self.hydrants.items()}

    def _turns(self, month: int) -> dict[str, int]:
        """The steps for which each hydrant must be open on a day."""
        return {
            name: whole(need / (3.6 * self.hydrants[name].flow_l_per_s * self.pumps.step_h))
            for name, need in self._needs_m3(month).items()
        }

    def _pump_steps(self, month: int) -> int:
        """The steps of one pump that a day's water takes, with each hydrant's turn made whole."""
        flow = sum(self.hydrants[name].flow_l_per_s * n for name, n in self._turns(month).items())
        plain = self.demand.in_month(month) / self.pumps.step_m3
        steps = whole(max(plain, flow / self.pumps.flow_l_per_s) * (1 + self.demand.spare))
        return steps and max(steps, self.pumps.run_steps)


def load(case: PathLike = DEFAULT_CASE, changes: Changes = None) -> Case:
    """Read a case file or a bundled case, with `changes` at `table.key` paths.

    >>> list(load("off-grid", {"july": None}).days)
    ['december']
    """
    with SCHEMA.opened(case, changes) as fields:
        if table := fields.get("weather"):
            if "peak_kw" not in fields["panels"].model_fields_set:
                raise InputError("panels.peak_kw is missing. A weather file needs a panel's power.")
            fields["weather"] = read_weather(table, fields["panels"], fields["pumps"].step_min)
        found = Case(**fields)
        _check_hydrants(found)
        _check_days(found)
        return found


def bundled_cases() -> dict[str, str]:
    """The name and title of each bundled case of this study.

    >>> "off-grid" in bundled_cases()
    True
    """
    return SCHEMA.bundled_cases()


def _check_hydrants(case: Case) -> None:
    hydrants, most = case.hydrants, case.pumps.units * case.pumps.flow_l_per_s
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


def _check_days(case: Case) -> None:
    pumps = case.pumps
    if not case.days:
        raise InputError(
            'There is no day to design for. Add a table with kind = "day" and a month.'
        )
    for name, day in case.days.items():
        if day.panel_wh is None and not (case.weather and day.month in case.weather.months):
            raise InputError(
                f"[{name}] has no sun. Give panel_wh and daylight_h, or a weather.file that covers "
                f"month {day.month}."
            )
        if design_day_kw(case, day).sum() < 1e-6:
            raise InputError(f"[{name}] has no sun: the weather of month {day.month} is all dark.")
        if not (steps := case._pump_steps(day.month)):
            raise InputError(f"[{name}] needs no water by demand.month_factors. Remove that day.")
        if steps > pumps.units * DAY_MIN // pumps.step_min:
            raise InputError(
                f"demand.volume_m3 takes {steps * pumps.step_h:.3g} pump hours in [{name}], and "
                f"pumps.units = {pumps.units} gives {24 * pumps.units} a day."
            )
