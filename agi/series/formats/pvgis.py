"""PVGIS's hourly series and typical years, as CSV and JSON. Their times are in UTC."""

import json
import re
from dataclasses import replace
from typing import Any

from agi.errors import InputError
from agi.series import clock
from agi.series.clock import DAY, HOUR, SECOND
from agi.series.reading.sheet import Channel, Hints, Sheet
from agi.series.series import Site
from agi.series.tables.cells import Cells
from agi.series.tables.layout import Table, table_of
from agi.series.tables.limits import check_size
from agi.series.tables.plain import sheet_of
from agi.series.tables.times.zones import typical_year
from agi.series.tables.workbook import cell_text

_COLUMNS = {
    "p": ("W", "pv"),
    "g(i)": ("W/m2", "poa"),
    "g(h)": ("W/m2", "ghi"),
    "gb(n)": ("W/m2", "dni"),
    "gd(h)": ("W/m2", "dhi"),
    **dict.fromkeys(("gb(i)", "gd(i)", "gr(i)", "ir(h)"), ("W/m2", "")),
    "t2m": ("degC", "temperature"),
    "ws10m": ("m/s", "wind"),
    "rh": ("%", ""),
}
MAX_JSON_MB = 50
"""Twenty years of hours at 150 bytes each take half of it."""
_PARTS = ("gb(i)", "gd(i)", "gr(i)")


def from_table(table: Table, hints: Hints) -> Sheet | None:
    """The series of a table with PVGIS's columns, with or without the lines around it."""
    names = [name.lower() for name in table.names]
    if not ({"g(i)", "gb(i)", "g(h)"} & set(names) and any(n.startswith("time") for n in names)):
        return None
    sheet = sheet_of(table, replace(hints, stamp="start", step_s=None), "PVGIS hourly", "UTC")
    # A stamp is the minute of the satellite's image, and the row stands for that clock hour.
    starts, after = divmod(sheet.times.starts, HOUR)
    sheet.times = replace(sheet.times, starts=starts * HOUR, lengths=HOUR)
    if "g(h)" in names and len(starts) <= 8784:
        sheet.format = "PVGIS typical year"
        _, month, day = clock.civil(starts * HOUR)
        sheet.times = replace(typical_year(month, day, starts * HOUR % DAY, "UTC"), lengths=HOUR)
    by_name = {channel.name.lower(): channel for channel in sheet.channels}
    for name, channel in by_name.items():
        channel.unit, channel.role = _COLUMNS.get(name, (None, ""))
    if "g(i)" not in by_name and by_name.keys() >= set(_PARTS):
        by_name["g(i)"] = total("G(i)", [by_name[name] for name in _PARTS])
        sheet.channels.append(by_name["g(i)"])
    sheet.main = next((by_name[n].name for n in ("p", "g(i)", "g(h)") if n in by_name), None)
    latitude, longitude, offset_h = (
        stated(table.title, key) for key in ("latitude", "longitude", "irradiance time offset")
    )
    if latitude is not None and longitude is not None:
        after_s = float(after[0] / SECOND) if offset_h is None else 3600 * offset_h
        sheet.site = Site(latitude, longitude, after_s or None)
    return sheet


def from_json(text: str, hints: Hints) -> Sheet:
    """The series of PVGIS's JSON, which holds the same table as its CSV."""
    if len(text) > MAX_JSON_MB * 1e6:
        raise InputError(f"is larger than the limit of {MAX_JSON_MB} MB for JSON. Save it as CSV.")
    try:
        document: Any = json.loads(text)
        outputs = document["outputs"]
        records = outputs["hourly"] if "hourly" in outputs else outputs["tmy_hourly"]
        place = document.get("inputs", {}).get("location", {})
        rows = [[f"{key.replace('_', ' ')}: {value}"] for key, value in place.items()]
        rows.append(names := list(records[0]))
        check_size(len(records), len(records) * len(names))
        rows += ([cell_text(record.get(name)) for name in names] for record in records)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: is not valid JSON: {error.msg}.") from None
    except (LookupError, TypeError, AttributeError, RecursionError, ValueError):
        sheet = None
    else:
        sheet = from_table(table_of(Cells.of(rows), hints), hints)
    if sheet is None:
        raise InputError("is JSON, but not PVGIS's hourly series or typical year. Save it as CSV.")
    return sheet


def total(name: str, parts: list[Channel]) -> Channel:
    """The global irradiance in an array's plane, as the sum of its parts."""
    first, *rest = parts
    return Channel(name, first.unit, lambda: sum((p.load() for p in rest), first.load()), "poa")


def stated(title: str, key: str) -> float | None:
    """The number that follows a key and a colon."""
    found = re.search(rf"(?i)\b{key}\b[^:\n]{{0,60}}:[\s\"]*(-?\d{{1,3}}(?:[.,]\d+)?)", title)
    return float(found[1].replace(",", ".")) if found else None
