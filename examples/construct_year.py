"""Constructs the year of the bundled hybrid cases: `python construct_year.py FILE`.

Coelho prints the irrigation district's demands, but only plots the weather and the community's
load. Those are drawn here from a seeded model, and scaled to the few totals that are printed.
"""

import sys
from datetime import datetime, timedelta

import numpy as np

from agi.files import write_file
from hydro.components.component import Array

HOURS = 8784
_TIMES = [datetime(2020, 1, 1) + timedelta(hours=hour) for hour in range(HOURS)]
_DAY, _HOUR = np.divmod(np.arange(HOURS), 24)
_WINTER = np.cos(2 * np.pi * (_DAY - 15) / 366)
_MONTH = np.array([time.month - 1 for time in _TIMES])

# Tables 5.2 and 5.1 at 3000 m³/ha, from January.
_WATER_M3_PER_H = (0, 0, 1693.55, 2500, 3629.03, 5000, 5322.58, 4354.84, 2000, 0, 0, 0)
_NEEDS_KW = (0, 0, 807, 1181, 1411, 2222, 2420, 1949, 1042, 0, 0, 0)


def year() -> dict[str, Array]:
    """The columns of the file, an hour a row through 2020 in UTC."""
    random = np.random.RandomState(2020)  # whose stream numpy keeps for good
    # Scenario 2 generates 678.2 GWh in 25 years, and scenario 1 leaves 14.7 GWh a year to the PV.
    sun, wind = _sun(random, 37.7, 14.7e6 / 9000), _wind(random, 3, 3, 12.4e6 / 4000)
    # GC1 has 134 MWh from 95 kW of PV, and GC2 123 MWh from 65 kW of wind by eq. 6.1.
    north_sun, north_wind = _sun(random, 40.5, 134e3 / 95), _wind(random, 2, 1, 123e3 / 65)
    return {
        "genil_sun (pu)": sun.round(3),
        "genil_wind (pu)": wind.round(3),
        "genil_water (m3/h)": np.array(_WATER_M3_PER_H)[_MONTH],
        "genil_needs (kW)": np.array(_NEEDS_KW, dtype=float)[_MONTH],
        "marruge_sun (pu)": north_sun.round(3),
        "marruge_wind (pu)": north_wind.round(3),
        "marruge_load (kW)": _load(random).round(2),
    }


def _drift(random: np.random.RandomState, hours: float) -> Array:
    """Noise of unit variance that forgets in about this time."""
    kept, values = np.exp(-1 / hours), random.standard_normal(HOURS)
    for hour in range(1, HOURS):
        values[hour] = kept * values[hour - 1] + np.sqrt(1 - kept**2) * values[hour]
    return values


def _sun(random: np.random.RandomState, latitude_deg: float, kwh_per_kw: float) -> Array:
    """On panels that face south at 33°, under clouds that come more often in winter."""
    declination = np.radians(23.45) * np.sin(2 * np.pi * (_DAY - 80) / 366)
    turned = np.cos(declination) * np.cos(np.radians(15 * (_HOUR + 0.5 - 12.4)))
    height, facing = (
        np.maximum(np.sin(angle) * np.sin(declination) + np.cos(angle) * turned, 0)
        for angle in np.radians([latitude_deg, latitude_deg - 33])
    )
    clear = 1 / (1 + np.exp(1.6 * _drift(random, 30) + 1.3 * _WINTER - 2))
    output = facing * 0.7 ** (np.maximum(height, 0.01) ** -0.678) * clear * (height > 0)
    output += 0.15 * height
    return np.asarray(output * kwh_per_kw / output.sum())


def _wind(random: np.random.RandomState, cut_in: float, law: int, kwh_per_kw: float) -> Array:
    """Rayleigh speeds, stronger in winter, on a turbine that is rated at 10 m/s."""
    shape = np.hypot(_drift(random, 40), _drift(random, 14)) * (1 + 0.15 * _WINTER)
    speeds = np.arange(2, 6, 0.005)[:, None] * shape
    outputs = np.clip((speeds**law - cut_in**law) / (10**law - cut_in**law), 0, 1) * (speeds < 25)
    return np.asarray(outputs[np.abs(outputs.sum(axis=1) - kwh_per_kw).argmin()])


def _load(random: np.random.RandomState) -> Array:
    """97 MWh with a peak of 43.68 kW, and heating from December to February."""
    daily = 1 + 0.3 * np.exp(-((_HOUR - 8) ** 2) / 6) + 0.6 * np.exp(-((_HOUR - 20) ** 2) / 8)
    shape = daily * (1 + 2 * np.maximum(_WINTER, 0) ** 3) * np.exp(0.1 * _drift(random, 48))
    mean = 97e3 / HOURS
    return np.asarray(mean + (shape - shape.mean()) * (43.68 - mean) / (shape.max() - shape.mean()))


def text() -> str:
    """The year as CSV."""
    columns = year()
    rows = (
        f"{time:%Y-%m-%dT%H:%M}Z," + ",".join(f"{value:g}" for value in row)
        for time, *row in zip(_TIMES, *columns.values(), strict=True)
    )
    return "\n".join([",".join(["time", *columns]), *rows, ""])


if __name__ == "__main__":
    write_file(sys.argv[1], text())
