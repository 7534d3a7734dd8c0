"""Turbine power from wind speed."""

from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from agi.parameters import NonNegative, Parameters, Positive
from agi.series.clock import Array
from agi.series.series import Series


class WindTurbine(Parameters):
    """A power curve: the maker's points, or else a cubic from cut-in to the rated speed.

    >>> WindTurbine(rated_kw=100).power_at([2, 12, 30]).tolist()
    [0.0, 100.0, 0.0]
    """

    rated_kw: Positive = 1.0
    """From the rated speed to cut-out."""
    cut_in_m_per_s: NonNegative = 3.0
    """At the hub, as are the other speeds. Below it there is no power."""
    rated_m_per_s: Positive = 12.0
    """The least speed that gives the rated power."""
    cut_out_m_per_s: Positive = 25.0
    """Above it there is no power."""
    speeds_m_per_s: list[NonNegative] = Field(default_factory=list)
    """With `powers_kw`, the maker's curve. There is no power outside it."""
    powers_kw: list[NonNegative] = Field(default_factory=list)
    """One for each of `speeds_m_per_s`."""
    hub_m: Positive | None = None
    """Height of the hub. Default: that of the measurement."""
    measured_m: Positive = 10.0
    """Height at which the speed was measured."""
    shear: Annotated[float, Field(ge=0, le=1)] = 1 / 7
    """Exponent of the power law by which speed grows with height."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if not self.cut_in_m_per_s < self.rated_m_per_s <= self.cut_out_m_per_s:
            raise ValueError("the cut-in, rated and cut-out speeds must rise in that order")
        speeds = self.speeds_m_per_s
        if len(speeds) != len(self.powers_kw) or len(speeds) == 1 or (np.diff(speeds) <= 0).any():
            raise ValueError("speeds_m_per_s must rise, with one of powers_kw for each")
        return self

    def power_at(self, speed_m_per_s: ArrayLike) -> Array:
        """The power in kW at each measured speed."""
        speed = np.asarray(speed_m_per_s, float)
        speed = speed * ((self.hub_m or self.measured_m) / self.measured_m) ** self.shear
        if self.speeds_m_per_s:
            return np.asarray(np.interp(speed, self.speeds_m_per_s, self.powers_kw, 0, 0))
        low, rated = self.cut_in_m_per_s**3, self.rated_m_per_s**3
        share = np.clip((speed**3 - low) / (rated - low), 0, 1)
        return np.where(speed > self.cut_out_m_per_s, 0.0, self.rated_kw * share)

    def power(self, speed: Series) -> Series:
        """The power in kW, at the series' own step: the curve is not linear, so resample after."""
        values = self.power_at(speed.to("m/s").values)
        return replace(speed, values=values, column="wind power", unit="kW", role="", weather={})
