"""What a column holds, judging by its header, and which column is meant."""

import re

from agi.errors import InputError
from agi.series.reading.sheet import Channel, Sheet
from agi.series.units import folded, unit_named

_ROLES = (
    (
        "aside",
        r"\b(id|index|flags?|qc|quality|calidad|status|estado|code|geoid|sequence|unnamed)\b",
    ),
    ("aside", r"^(n|no|nr|row|#|version|missing|int)$|accumulated|humid|humedad|pressure|^rh\b"),
    ("aside", r"direction|direccion|zenith|azimuth|reactiv|std ?dev|upwelling|reflected"),
    (
        "temperature",
        r"^(?!.*(cell|modul|panel|dew|water|soil|wet))(.*\btemp|t2m|t ?amb|.*dry bulb)",
    ),
    ("wind", r"wind ?speed|\bws\d*m?\b|viento|^wind( m|$)"),
    ("dni", r"\bdni\b|direct norm|^direct\b"),
    ("dhi", r"\bdhi\b|diffus|difusa"),
    ("poa", r"\bpoa\b|\bgti\b|tilt|inclin|plane of|in plane"),
    ("ghi", r"\bghi\b|global|irradia|radiaci|radiation"),
    ("pv", r"\b(pv|fv|solar|photovoltaic|fotovoltaica)\b"),
    ("spain", r"\b(spain|spanish|espana|espanol|es|peninsula)\b"),
    ("portugal", r"\b(portugal|portuguese|portugues|pt)\b"),
)
_BASES = {"dni": "W/m2", "dhi": "W/m2", "poa": "W/m2", "ghi": "W/m2", "pv": "kW", "wind": "m/s"}
_WEATHER = {"temperature", "wind", "dni", "dhi", "poa", "ghi"}
_ASKED_AS = {
    "irradiance": ("ghi", "poa"),
    **{role: (role,) for role in (*_WEATHER, "spain", "portugal")},
    "wind speed": ("wind",),
}


def words(name: str) -> str:
    """A header as lower-case words."""
    return " ".join(re.findall(r"[^\W_]+|#", folded(name[:200])))


def role_of(name: str, unit: str | None) -> str:
    """The part that a column plays, such as "ghi" or "temperature"; empty if it has none."""
    known, text = unit_named(unit or ""), words(name)
    base = known.base if known else None
    for role, pattern in _ROLES:
        if re.search(pattern, text) and (base is None or _BASES.get(role, base) == base):
            return role
    return {"W/m2": "ghi", "m/s": "wind"}.get(base or "", "")


def choose(sheet: Sheet, column: str | None) -> Channel:
    """The column that the user named, or else the file's main one."""
    channels = sheet.channels
    if not channels:
        raise InputError("has times, and no column of numbers beside them.")
    if sheet.main is not None and (column is None or sheet.settled):
        return next(channel for channel in channels if channel.name == sheet.main)
    found = _likely(channels) if column is None else _named(channels, column)
    if len(found) == 1:
        return found[0]
    names = ", ".join(repr(channel.name[:80]) for channel in (found or channels)[:30])
    if not found:
        raise InputError(f"has no column {column!r}. Give --column one of: {names}.")
    raise InputError(f"has {len(found)} likely columns. Pick one with --column: {names}.")


def _named(channels: list[Channel], column: str) -> list[Channel]:
    asked = words(column)
    tries = [
        [c for c in channels if c.name == column],
        [c for c in channels if words(c.name) == asked],
        [c for c in channels if words(re.sub(r"[(\[].*", "", c.name)) == asked],
        [c for c in channels if words(c.name.removesuffix(c.unit or "")) == asked],
        *([c for c in channels if c.role == role][:1] for role in _ASKED_AS.get(asked, ())),
        [c for c in channels if f" {asked} " in f" {words(c.name)} "],
    ]
    if len(channels) == 1 and asked in ("irradiance", "wind") and channels[0].unit is None:
        tries.append(channels)
    return next((found for found in tries if found), [])


def _likely(channels: list[Channel]) -> list[Channel]:
    found = [c for c in channels if c.role != "aside"] or channels
    roles = {c.role for c in found}
    if roles == {"spain", "portugal"}:
        return [c for c in found if c.role == "spain"]
    if roles <= _WEATHER | {"pv"}:
        for role in ("pv", "ghi", "poa"):
            if role in roles:
                return [c for c in found if c.role == role]
    return [c for c in found if c.role != "temperature"] or found
