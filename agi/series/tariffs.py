"""The six periods of Spain's network tariffs, from article 7 of the CNMC's Circular 3/2020."""

import numpy as np

from agi.errors import InputError, suggest
from agi.series import clock
from agi.series.clock import DAY, HOUR, Ints
from agi.series.grid import TimeGrid

TARIFFS = ("3.0TD", "6.1TD", "6.2TD", "6.3TD", "6.4TD")
"""They share one calendar."""

# For each region: its clock, its peak hours, and from January to December the period of a working
# day's peak hours and that of its other hours from 8 to 24. All the rest is period 6.
_REGIONS = {
    "peninsula": ("Europe/Madrid", (9, 14, 18, 22), "112443133421", "223554244532"),
    "balearics": ("Europe/Madrid", (10, 15, 18, 22), "334421111243", "445532222354"),
    "canaries": ("Atlantic/Canary", (10, 15, 18, 22), "222444111122", "444555333333"),
    "ceuta": ("Europe/Madrid", (10, 15, 19, 23), "112333211222", "444555344344"),
    "melilla": ("Europe/Madrid", (10, 15, 19, 23), "124443111332", "235554222443"),
}
# National holidays on a fixed date that no region may move, and 6 January, as month and day.
_HOLIDAYS = (101, 106, 501, 815, 1012, 1101, 1206, 1208, 1225)


def tariff_periods(grid: TimeGrid, tariff: str = "6.1TD", *, region: str = "peninsula") -> Ints:
    """The tariff period, 1 to 6, at the start of each period of a grid.

    A grid with no date needs a month, and is a working day unless it is a weekend.

    >>> tariff_periods(TimeGrid(None, 3600, 11, month=7)).tolist()
    [6, 6, 6, 6, 6, 6, 6, 6, 2, 1, 1]
    """
    return periods_at(grid.edges[:-1], grid, tariff, region)


def periods_at(times: Ints, grid: TimeGrid, tariff: str, region: str) -> Ints:
    """The tariff period at any times on a grid's axis."""
    if tariff.upper().replace(" ", "") not in TARIFFS:
        raise InputError(f"The tariff {tariff!r} is not known. Choose from: {', '.join(TARIFFS)}.")
    if region not in _REGIONS:
        raise InputError(f"The region {region!r} is not known. {suggest(region, _REGIONS)}")
    zone, peak_hours, *by_month = _REGIONS[region]
    if grid.start is not None:
        times = clock.to_wall(times, zone)
        _, month, day = clock.civil(times)
        weekday = (times // DAY + 3) % 7  # 1970 began on a Thursday
        rest = (weekday >= 5) | np.isin(100 * month + day, _HOLIDAYS)
    elif grid.month is not None:
        month, rest = np.full(times.shape, grid.month), np.full(times.shape, grid.weekend)
    else:
        raise InputError(
            f"The periods of {tariff} change with the month. Give the study a start or a month."
        )
    hour = times % DAY // HOUR
    peak, shoulder = (np.array([int(p) for p in periods])[month - 1] for periods in by_month)
    at_peak = np.searchsorted(peak_hours, hour, "right") % 2 == 1
    return np.where(rest | (hour < 8), 6, np.where(at_peak, peak, shoulder))
