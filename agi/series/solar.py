"""Array power from irradiance, through pvlib."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from agi.errors import InputError
from agi.parameters import Fraction, Parameters, Positive
from agi.series.clock import HOUR, SECOND, Array
from agi.series.series import Series


class Panels(Parameters):
    """A fixed array: Hay and Davies's sky, Faiman's cell temperature, and PVWatts's power.

    >>> sun = Series(np.array([0, HOUR]), np.array([800.0]), "ghi", "W/m2", "undated")
    >>> round(Panels(peak_kw=100).power(sun).mean)
    63
    """

    peak_kw: Positive = 1.0
    """At 1000 W/m² and 25 °C."""
    tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    """Default: the array lies in the plane in which the irradiance was taken."""
    azimuth_deg: Annotated[float, Field(ge=0, le=360)] = 180.0
    """Clockwise from north: 90 faces east and 180 south."""
    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Default: the file's. A tilt needs it."""
    longitude_deg: Annotated[float, Field(ge=-180, le=180)] | None = None
    """East of Greenwich."""
    losses: Fraction = 0.14
    """Share lost to dirt, mismatch, wiring and conversion."""
    power_per_k: Annotated[float, Field(ge=-0.02, le=0)] = -0.004
    """Change of power, as a share, for each kelvin of the cells above 25 °C."""
    air_temperature_c: Annotated[float, Field(ge=-60, le=60)] = 20.0
    """Where the file has none."""
    albedo: Fraction = 0.2
    """Share of the light that the ground reflects."""

    def power(self, irradiance: Series) -> Series:
        """The power in kW from global irradiance, and the weather that was read beside it."""
        from pvlib import pvsystem, temperature

        irradiance = irradiance.to("W/m2")
        plane = np.maximum(irradiance.values, 0)
        if self.tilt_deg is not None:
            plane = self._tilted(irradiance, plane)
        air = _beside(irradiance, "temperature", self.air_temperature_c)
        cells = temperature.faiman(plane, air, np.maximum(_beside(irradiance, "wind", 1.0), 0))
        power = pvsystem.pvwatts_dc(plane, cells, self.peak_kw, self.power_per_k)
        values = np.maximum(power * (1 - self.losses), 0)
        return replace(irradiance, values=values, column="PV power", unit="kW", role="", weather={})

    def _tilted(self, series: Series, ghi: Array) -> Array:
        import pandas as pd
        from pvlib import irradiance, solarposition

        latitude, longitude = self._place(series)
        after = series.site.sampled_after_s if series.site else None
        within = np.diff(series.edges) // 2 if after is None else round(after * SECOND)
        times = pd.DatetimeIndex((series.edges[:-1] + within).astype("M8[us]"), tz="UTC")
        times = times.as_unit("ns")
        sun = solarposition.ephemeris(times, latitude, longitude)
        zenith, azimuth = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
        days = times.dayofyear.to_numpy()
        # Erbs's correlation splits the global irradiance wherever the file does not.
        split = irradiance.erbs(ghi, zenith, days)
        dni, dhi = (_beside(series, role, np.nan) for role in ("dni", "dhi"))
        given = ~np.isnan(dni + dhi)
        total = irradiance.get_total_irradiance(
            self.tilt_deg,
            self.azimuth_deg,
            zenith,
            azimuth,
            np.maximum(np.where(given, dni, split["dni"]), 0),
            ghi,
            np.maximum(np.where(given, dhi, split["dhi"]), 0),
            dni_extra=irradiance.get_extra_radiation(days),
            albedo=self.albedo,
            model="haydavies",
        )
        return np.asarray(total["poa_global"], float)

    def _place(self, series: Series) -> tuple[float, float]:
        """The latitude and longitude, once it is sure that the series can be tilted."""
        if series.role == "poa":
            raise InputError(
                f"{series.column!r} is already in an array's plane. Leave out tilt_deg, or give "
                "irradiance on the horizontal."
            )
        if series.calendar not in ("dated", "typical year") or series.step_s * SECOND > HOUR:
            raise InputError(
                "tilt_deg needs the sun's position, and so dates and a step of an hour or less. "
                "Leave it out to take the irradiance as that on the array."
            )
        latitude, longitude = self.latitude_deg, self.longitude_deg
        if latitude is not None and longitude is not None:
            return latitude, longitude
        if series.site is None or (latitude, longitude) != (None, None):
            raise InputError("tilt_deg needs the place. Give both latitude_deg and longitude_deg.")
        return series.site.latitude_deg, series.site.longitude_deg


def _beside(series: Series, role: str, default: float) -> Array:
    values = series.weather.get(role, np.full(len(series), np.nan))
    return np.where(np.isnan(values), default, values)
