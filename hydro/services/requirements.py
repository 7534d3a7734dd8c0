"""What each service asks for: AGISTIN deliverable D6.3, Table 5.1 and section 5.2.4.

The table gives ranges, mostly in words. Here a range of power or of duration asks for its lower
end, and a range of response allows its upper end. `printed` keeps the words beside the numbers.
"""

from agi.parameters import Parameters, Positive


class Service(Parameters):
    """The figures that a service needs. One that is left out is not asked for."""

    power_min_kw: Positive | None = None
    """The least change of power."""
    response_max_s: Positive | None = None
    """The longest time to reach it."""
    duration_min_s: Positive | None = None
    """The least time for which it must last."""
    needs_source: bool = False
    """Whether power must be given, so that shedding a load will not do."""
    market: bool = False
    """Whether it is paid."""
    printed: str = ""
    """The source's own power, response and duration."""
    caveat: str = ""
    """What else it needs, which three figures cannot show."""


_MW, _MINUTE, _HOUR = 1000.0, 60.0, 3600.0
_MS, _FEW_MINUTES, _MINUTES = 0.1, 5 * _MINUTE, 10 * _MINUTE
"""The slowest response that counts as "ms", as "few m" and as "m"."""
_REACTIVE = "It is a matter of reactive current: see agi gridtest."
_ISLAND = "The converter must also form a grid of its own."


def _row(
    printed: str,
    kw: float | None,
    response_s: float | None,
    lasts_s: float | None,
    caveat: str = "",
) -> Service:
    return Service(
        power_min_kw=kw,
        response_max_s=response_s,
        duration_min_s=lasts_s,
        printed=printed,
        caveat=caveat,
    )


_TABLE = {
    "Damping oscillations": _row("≤ 1 MW; ms; ms to s", None, _MS, 1e-3),
    "Frequency regulation": _row("up to 100 MW; ms to m; s to 60 m", None, _MINUTES, 1.0),
    "Ride-through capability": _row("100 kW to 10 MW; up to 1 s; m to h", 100.0, 1.0, _MINUTE),
    "RES integration": _row("up to 20 MW; up to 1 s; m to h", None, 1.0, _MINUTE),
    "RE back-up": _row("100 kW to 40 MW", 100.0, None, None, "The table states no duration."),
    "Emergency back-up": _row("up to 1 MW; ms to m; 24 h", None, _MINUTES, 24 * _HOUR, _ISLAND),
    "Ramping and load follow": _row("MW level; up to 1 s; m to few h", _MW, 1.0, _MINUTE),
    "Peak shaving": _row("100 kW to 100 MW; few m; ≤ 10 h", 100.0, _FEW_MINUTES, _HOUR),
    "Time shifting": _row("1 to 100 MW; few m; 3 to 10 h", _MW, _FEW_MINUTES, 3 * _HOUR),
    "Load levelling": _row("MW level; few m; ≤ 10 h", _MW, _FEW_MINUTES, _HOUR),
    "Black start": _row("up to 40 MW; few m; s to h", None, _FEW_MINUTES, 1.0, _ISLAND),
    "Seasonal storage": _row("30 to 500 MW; m; up to weeks", 30 * _MW, _MINUTES, 168 * _HOUR),
    "Low voltage ride-through": _row("below 10 MW; ms; m", None, _MS, _MINUTE, _REACTIVE),
    "Network expansion": _row("", None, None, None, "The table states no figures."),
    "Voltage regulation and control": _row("up to few MW; ms; up to m", None, _MS, 1.0, _REACTIVE),
    "Grid fluctuations": _row("up to MW level; ms; up to m", None, _MS, 1.0),
    "Standing reserve": _row("1 to 100 MW; ≤ 10 m; 1 to 5 h", _MW, 10 * _MINUTE, _HOUR),
}
_SOURCES = ("Ride-through capability", "RE back-up", "Emergency back-up", "Black start")
_MARKETS = {
    "aFRR": _row("1 MW or more; 20 s to 15 m", _MW, 20.0, 15 * _MINUTE),
    "mFRR": _row("1 MW or more; 15 m; 30 m", _MW, 15 * _MINUTE, 30 * _MINUTE),
    "RR": _row("1 MW or more; 30 m", _MW, 30 * _MINUTE, None, "The source states no duration."),
}

SERVICES: dict[str, Service] = {
    **{name: row.model_copy(update={"market": True}) for name, row in _MARKETS.items()},
    "FCR": _row("", None, None, None, "It is mandatory in Spain, and not paid."),
    **{n: row.model_copy(update={"needs_source": n in _SOURCES}) for n, row in _TABLE.items()},
}
