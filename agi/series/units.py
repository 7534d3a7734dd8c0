"""Units as headers spell them, and the one unit in which each quantity is reported."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from agi.errors import InputError


@dataclass(frozen=True)
class Unit:
    """A value times `factor`, plus `shift`, is in `base`.

    An `amount`, such as kWh, must also be divided by the hours of its period.
    """

    base: str
    factor: float = 1.0
    amount: bool = False
    shift: float = 0.0


def _known() -> dict[str, Unit]:
    units = {}
    per_hour = {"s": 3600, "min": 60, "h": 1, "d": 1 / 24}
    for prefix, kilo in {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}.items():
        units[f"{prefix}w"] = units[f"{prefix}wh/h"] = Unit("kW", kilo)
        units[f"{prefix}wh"] = Unit("kW", kilo, amount=True)
        units[f"{prefix}wh/d"] = Unit("kW", kilo / 24)
        units[f"eur/{prefix}wh"] = Unit("EUR/MWh", 1e3 / kilo)
        units[f"ct/{prefix}wh"] = Unit("EUR/MWh", 10 / kilo)
        for mass, kg in {"g": 1e-3, "kg": 1.0, "t": 1e3}.items():
            units[f"{mass}/{prefix}wh"] = Unit("kg/kWh", kg / kilo)
    for name, m3 in {"l": 1e-3, "m3": 1.0, "dam3": 1e3, "hm3": 1e6}.items():
        units[name] = Unit("m3/h", m3, amount=True)
        units |= {f"{name}/{time}": Unit("m3/h", m3 * n) for time, n in per_hour.items()}
    for name, wh in {"wh/m2": 1, "kwh/m2": 1e3, "j/m2": 1 / 3600, "kj/m2": 1 / 3.6}.items():
        units[name] = Unit("W/m2", wh, amount=True)
    return units | {
        "mj/m2": Unit("W/m2", 1e3 / 3.6, amount=True),
        "j/cm2": Unit("W/m2", 10 / 3.6, amount=True),
        "w/m2": Unit("W/m2"),
        "kw/m2": Unit("W/m2", 1e3),
        "eur/mw": Unit("EUR/MWh"),  # as the Iberian market's own site heads its prices
        "m/s": Unit("m/s"),
        "km/h": Unit("m/s", 1 / 3.6),
        "mph": Unit("m/s", 0.44704),
        "knots": Unit("m/s", 1852 / 3600),
        "degc": Unit("degC"),
        "degf": Unit("degC", 5 / 9, shift=-160 / 9),
        "kelvin": Unit("degC", shift=-273.15),
        "mm": Unit("mm/h", amount=True),
        "mm/h": Unit("mm/h"),
        "mm/d": Unit("mm/h", 1 / 24),
        "%": Unit("%"),
        "pu": Unit("pu"),
        "hz": Unit("Hz"),
        "kvar": Unit("kvar"),
        "mvar": Unit("kvar", 1e3),
    }


_UNITS = _known()
_SPELLINGS = (
    (r"[°º] ?([cf])\b|\bdeg(?:rees?)?[ _]?([cf])(?:elsius|ahrenheit)?\b", r"deg\1\2"),
    (r"€|euros?", "eur"),
    (r"(?<![a-z])(?:c ?eur|eur ?c(?:ents?)?|cents?|cts?|c)(?=/)", "ct"),
    (r"co2(?:eq?)?|[\^·*. ]", ""),
    (r"(?<=[a-z])(m|s|h)-([12])$", r"/\1\2"),
    (r"(?<=/[sh])1$", ""),
    (r"(?<=[w/])h(?:r|our|ora)s?\b", "h"),
    (r"/(?:day|dia)$", "/d"),
    (r"/se[cg]$", "/s"),
    (r"^lps$", "l/s"),
    (r"^m3h$", "m3/h"),
    (r"^(k?wh?)m2$", r"\1/m2"),
    (r"^celsius$", "degc"),
)
_LONGEST = 60
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]{1,40})[)\]}]")


def folded(text: str) -> str:
    """Text in lower case, with no accents and single spaces."""
    letters = unicodedata.normalize("NFKD", text.replace("º", "°").replace("−", "-").casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


@lru_cache(maxsize=4096)
def unit_named(text: str) -> Unit | None:
    """The unit that `text` spells, in any letter case; None if it is not known.

    >>> unit_named("c€/kWh"), unit_named("L/s").factor
    (Unit(base='EUR/MWh', factor=10.0, amount=False, shift=0.0), 3.6)
    """
    if len(text) > _LONGEST:
        return None
    word = re.sub(r"[_ ](?:per|por)[_ ]|[_ ]*/[_ ]*", "/", folded(text).strip("()[]{} "))
    for pattern, spelling in _SPELLINGS:
        word = re.sub(pattern, spelling, word)
    return _UNITS.get(word) or _UNITS.get(word.replace("_", "/"))


def unit_in(header: str) -> str | None:
    """The unit that a header states, in brackets or at its end.

    >>> unit_in("Load (MW) - ES"), unit_in("demand_r3_m3_per_h"), unit_in("Price")
    ('MW', 'm3_per_h', None)
    """
    header = header[:200]
    bracketed = [str(text).strip() for text in _BRACKETS.findall(header)]
    for text in reversed(bracketed):
        if unit_named(text):
            return text
    if re.search(r"temp.*[_ (\[]c[)\]]?$", header, re.I):
        return "degC"
    if re.search(r"temp.*[_ (\[]k[)\]]?$", header, re.I):
        return "kelvin"
    # A rate in a unit that is not known, such as USD/MWh, must not pass for its last word.
    if strange := [text for text in bracketed if re.fullmatch(r"\D\S*/\S+", text)]:
        return strange[-1]
    bare = _BRACKETS.sub("", header).strip()
    for start in [0, *(gap.end() for gap in re.finditer(r"[_ ,:.-]+|(?<=[a-z])/", bare))]:
        if unit_named(bare[start:]):
            rate = re.search(r"(?i)([^\W_]+[_ ]per[_ ]|(?:usd|gbp|chf|[$£])[_ /]+)$", bare[:start])
            return bare[rate.start() if rate else start :]
    return None


def required(text: str) -> Unit:
    """The unit that a user named."""
    unit = unit_named(text)
    if unit is None:
        raise InputError(
            f"{text[:40]!r} is not a known unit. Write one such as kW, kWh, W/m2, EUR/MWh, "
            "EUR/kWh, m3/h, L/s, m3, m/s or degC."
        )
    return unit
