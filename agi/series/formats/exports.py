"""Tables that a service exports with habits of its own. Each reader passes over other tables."""

import re
from dataclasses import replace

import numpy as np

from agi.series.clock import Ints
from agi.series.formats.pvgis import total
from agi.series.reading.columns import choose, role_of, words
from agi.series.reading.sheet import Channel, Hints, Sheet, Times
from agi.series.tables.layout import TEXT, Table
from agi.series.tables.plain import sheet_of
from agi.series.tables.times.zones import zone_for, zone_in
from agi.series.units import unit_in

_NINJA_UNITS = {
    **dict.fromkeys(("electricity", "output"), "kW"),
    **dict.fromkeys(("irradiance_direct", "irradiance_diffuse"), "kW/m2"),
    "temperature": "degC",
    "wind_speed": "m/s",
}
_ESIOS_UNITS = {
    r"precio|price|pvpc|termino de facturacion|componente": "EUR/MWh",
    r"demanda (real|prevista|programada)$|generacion t real": "MW",
    r"generacion (medida|programada)|demanda programada p": "MWh",
}


def ninja(table: Table, hints: Hints) -> Sheet | None:
    """Renewables.ninja: times in UTC, and units in a comment above the header."""
    if "renewables.ninja" not in table.title.lower():
        return None
    zone, local = "UTC", table.find("local time")
    if local is not None and table.find("time") is not None:
        table.kinds[local] = TEXT
    elif local is not None:
        said = re.search(r"local_time in (\S+)", table.title)
        zone = zone_for(zone_in(said[1]) if said else None, hints)
    sheet = sheet_of(table, hints, "Renewables.ninja", zone)
    by_name = {channel.name.lower(): channel for channel in sheet.channels}
    for name, channel in by_name.items():
        said = re.search(rf"\b{re.escape(name)} in (\S+)", table.title)
        channel.unit = said[1].rstrip(",") if said else _NINJA_UNITS.get(name)
        channel.role = role_of(name, channel.unit)
    parts = [by_name[n] for n in ("irradiance_direct", "irradiance_diffuse") if n in by_name]
    for part in parts:
        part.role = ""  # they are in the array's plane
    if len(parts) == 2:
        sheet.channels.append(total("irradiance", parts))
    mains = ("electricity", "output", "national", "swgdn", "irradiance_surface")
    sheet.main = next((by_name[name].name for name in mains if name in by_name), None)
    for name in by_name.keys() & mains[3:]:
        by_name[name].role = "ghi"
    return sheet


def entsoe(table: Table, hints: Hints) -> Sheet | None:
    """ENTSO-E's Transparency Platform: ranges of time, day first, in the zone of their header."""
    index = table.find(r"(mtu|time|time interval)( .*)?")
    if index is None or " - " not in table.cells.column(index, table.rows[:1]).text(0):
        return None
    name = table.names[index]
    if not (name.upper().startswith("MTU") or zone_in(name)):
        return None
    if (sequence := table.find("sequence")) is not None and not hints.where:
        later = np.zeros(len(table.rows), bool)
        for text, rows in table.column(sequence).distinct():
            later[rows] = bool(re.search("[2-9]", text))
        if later.any() and not later.all():
            table.keep(np.flatnonzero(~later))
            hints.notes.append("Only the first sequence of prices was read. See --where.")
    sheet = sheet_of(table, replace(hints, date_order=hints.date_order or "dmy"), "ENTSO-E")
    mains = (c.name for c in sheet.channels if re.match("day ahead price|actual", words(c.name)))
    sheet.main = next(mains, None)
    return sheet


def esios(table: Table, hints: Hints) -> Sheet | None:
    """Red Eléctrica's ESIOS: one row for each indicator, area and time, and no unit."""
    found = [table.find(name) for name in ("id", "name", "value", "datetime")]
    if None in found:
        return None
    lower = [name.lower() for name in table.names]
    keys = np.zeros(len(table.rows), np.int64)
    for index in (k for k, name in enumerate(lower) if name in ("id", "geoid", "geoname")):
        codes, distinct = np.zeros_like(keys), table.column(index).distinct()
        for code, (_, rows) in enumerate(distinct):
            codes[rows] = code
        keys = keys * len(distinct) + codes
    groups: dict[str, Ints] = {}
    offered = []
    for key in np.unique(keys)[:200]:
        rows = np.flatnonzero(keys == key)
        cells = dict(zip(lower, table.cells.row(table.rows[rows[0]]), strict=False))
        title, area = cells.get("name", ""), cells.get("geoname", "")
        name = title if title.endswith(area) else f"{title} {area}"
        known = (u for form, u in _ESIOS_UNITS.items() if re.search(form, words(title)))
        unit = unit_in(title) or next(known, None)
        groups[name] = rows
        offered.append(Channel(name, unit, lambda: np.empty(0), role_of(area, None)))
    spanish = [channel.name for channel in offered if channel.role == "spain"]
    menu = Sheet("ESIOS", Times(keys), offered, spanish[0] if len(spanish) == 1 else None)
    chosen = choose(menu, None if words(hints.column or "") == "value" else hints.column)
    table.keep(groups[chosen.name])
    sheet = sheet_of(table, hints, "ESIOS", "Europe/Madrid")
    values = choose(replace(sheet, main=None), "value")
    chosen.load = values.load
    return replace(sheet, channels=offered, main=chosen.name, settled=True)


def meter(table: Table, hints: Hints) -> Sheet | None:
    """A Spanish distributor's export: dates day first, and the energy of the hour that ends."""
    if table.find("cups") is None:
        return None
    hints = replace(hints, date_order=hints.date_order or "dmy")
    if table.find("fecha (y )?hora") is not None:
        hints = replace(hints, stamp=hints.stamp or "end")
    sheet = sheet_of(table, hints, "Spanish meter")
    for channel in sheet.channels:
        if sheet.main is None and re.match(r"consum|ae\b", words(channel.name)):
            sheet.main = channel.name
    return sheet
