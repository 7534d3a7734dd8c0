"""The numbers by which cases are compared: one row each, wherever they are shown."""

from collections.abc import Sequence
from dataclasses import dataclass

from agi_cli.compare.conduct import Entry
from agi_cli.compare.pv_yield import WEATHERS, harvest
from agi_cli.compare.spread import EARLY_S, TITLES, WATCHED, pumps
from agi_cli.tables import Cell, Column, Table

QUANTITIES = {
    "v_ac_percent": ("AC voltage", "%", ".2f"),
    "p_ac_kw": ("AC power", "kW", ".1f"),
    "p_ac_early_kw": (f"AC power within {EARLY_S:g} s", "kW", ".1f"),
    "v_dc_percent": ("DC voltage", "%", ".2f"),
    "p_pump_kw": ("pump power", "kW", ".1f"),
}


@dataclass(frozen=True)
class Measure:
    """`key` names it in JSON and CSV."""

    key: str
    title: str
    unit: str
    format: str
    more_is_better: bool = False

    def show(self, value: float | None) -> str:
        """A value for a reader, with a dash where there is none."""
        return "-" if value is None else format(value, f"z{self.format}")


def _weather_key(irradiance: float, temperature: float) -> str:
    return f"pv_yield_{irradiance:g}w_{temperature:g}c_percent"


MEASURES = {
    measure.key: measure
    for measure in [
        Measure("loss_kw", "Losses", "kW", ".2f"),
        Measure("supply_loss_kw", "Losses outside the pumps", "kW", ".2f"),
        Measure("pv_yield_percent", "PV yield at the operating point", "%", ".1f", True),
        *(
            Measure(_weather_key(g, t), f"PV yield at {g:g} W/m², {t:g} °C", "%", ".1f", True)
            for g, t in WEATHERS
        ),
        Measure("min_damping", "Least damping", "", ".3f", True),
        *(
            Measure(f"{event}_{key}", f"{title}: {quantity}", unit, style)
            for event, title in TITLES.items()
            for key, (quantity, unit, style) in QUANTITIES.items()
            if key.replace("_early", "") in WATCHED[event]
        ),
    ]
}


def measured(entry: Entry) -> dict[str, float | None]:
    """Every measure of a case. None is one that does not apply or has no answer."""
    found: dict[str, float | None] = dict.fromkeys(MEASURES)
    if entry.point:
        found["loss_kw"], found["pv_yield_percent"] = entry.point.loss_kw, harvest(entry.point)[2]
        pumping = pumps(entry.point.plant)
        others = [device for name, device in entry.point.devices.items() if name not in pumping]
        found["supply_loss_kw"] = sum(device.loss_kw for device in others)
    for row in entry.yields:
        found[_weather_key(row.irradiance_w_per_m2, row.cell_temperature_c)] = row.yield_percent
    if entry.model:
        found["min_damping"] = entry.model.min_damping
    for event, spread in entry.spreads.items():
        found |= {f"{event}_{key}": peak for key, peak in spread.peaks.items()}
    return found


def side_by_side(entries: Sequence[Entry]) -> Table:
    """For a reader: a column for each case, and a row for each measure that any case has."""
    values = [measured(entry) for entry in entries]
    rows: list[list[Cell]] = [["Status", *(entry.status for entry in entries)]]
    for key, measure in MEASURES.items():
        if any(own[key] is not None for own in values):
            title = f"{measure.title} ({measure.unit})" if measure.unit else measure.title
            rows.append([title, *(measure.show(own[key]) for own in values)])
    return Table([Column("measure", ""), *(Column(e.name, e.name, "g") for e in entries)], rows)


def by_case(entries: Sequence[Entry]) -> Table:
    """For a program: a row for each case."""
    columns = [Column(key, key) for key in ("case", "status", *MEASURES)]
    return Table(columns, [[e.name, e.status, *measured(e).values()] for e in entries])
