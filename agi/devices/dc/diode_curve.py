"""The single-diode curve of a PV array, for numbers and for symbols alike.

Irradiance and temperature act as in De Soto, Klein and Beckman, "Improvement and validation of a
model for photovoltaic array performance". The curve is explicit in the diode's own voltage.
"""

import math
from dataclasses import dataclass

from agi.maths import Expr, exp, log, maximum
from agi.symbolic.sheet import Let, unnamed

_KELVIN_REF = 298.15
_BOLTZMANN_EV = 8.617333262e-5
_GAP_EV, _GAP_PER_K = 1.121, -0.0002677  # crystalline silicon


@dataclass(frozen=True)
class DiodeCurve:
    """I = light - dark (exp(v_d / thermal) - 1) - siemens v_d, and V = v_d - ohm I."""

    light: Expr
    dark: Expr
    thermal: Expr
    ohm: Expr
    siemens: Expr

    @classmethod
    def of(cls, p: Expr, let: Let = unnamed) -> "DiodeCurve":
        """The curve of a whole array; `p` holds its keys as attributes."""
        sun, kelvin = p.irradiance_w_per_m2 / 1000, p.cell_temperature_c + 273.15
        warmer = kelvin - _KELVIN_REF
        gaps = _GAP_EV * (1 / _KELVIN_REF - (1 + _GAP_PER_K * warmer) / kelvin) / _BOLTZMANN_EV
        return cls(
            let("light_a", p.strings * sun * (p.i_light_a + p.alpha_a_per_k * warmer)),
            let("dark_a", p.strings * p.i_dark_a * (kelvin / _KELVIN_REF) ** 3 * exp(gaps)),
            let("array_thermal_v", p.in_series * p.thermal_v * kelvin / _KELVIN_REF),
            let("series_ohm", p.r_series_ohm * p.in_series / p.strings),
            let("shunt_s", sun * p.strings / (p.r_shunt_ohm * p.in_series)),
        )

    def current(self, v_d: Expr) -> Expr:
        """The array's current at a diode voltage."""
        return self.light - self.dark * (exp(v_d / self.thermal) - 1) - self.siemens * v_d

    def voltage(self, v_d: Expr) -> Expr:
        """The array's voltage at a diode voltage."""
        return v_d - self.ohm * self.current(v_d)

    def power(self, v_d: Expr) -> Expr:
        """The array's power at a diode voltage."""
        return self.voltage(v_d) * self.current(v_d)

    def slope(self, v_d: Expr) -> Expr:
        """dI/dV at a diode voltage."""
        inner = self.dark * exp(v_d / self.thermal) / self.thermal + self.siemens
        return -inner / (1 + self.ohm * inner)

    def maximum_power_point(self, let: Let = unnamed) -> Expr:
        """The diode voltage of most power. Each round of dP/dV = 0 gains more than a digit."""
        available = self.light + self.dark
        v_d, current = self.thermal * log(maximum(available / (20 * self.dark), 1)), self.light
        for k in range(8):
            net = let(f"mpp_net_{k}", maximum(v_d - 2 * self.ohm * current, 0))
            diode = (available - self.siemens * (v_d + net)) / (1 + net / self.thermal)
            diode = let(f"mpp_diode_{k}", maximum(diode, self.dark))
            v_d = let(f"mpp_v_{k}", self.thermal * log(diode / self.dark))
            current = available - diode - self.siemens * v_d
        return v_d

    def at_voltage(self, volts: float) -> float:
        """The diode voltage at an array voltage. Newton's method from above cannot overshoot."""
        ceiling = self.thermal * math.log1p((self.light + abs(volts) / self.ohm) / self.dark)
        v_d: float = min(volts + self.ohm * self.light, ceiling)
        for _ in range(100):
            step = (self.voltage(v_d) - volts) * (1 + self.ohm * self.slope(v_d))
            v_d -= step
            if abs(step) < 1e-13 * self.thermal:
                break
        return v_d

    def at_power(self, watts: float) -> float:
        """The diode voltage that gives a power, on the open-circuit side of the maximum."""
        v_d: float = self.thermal * math.log1p(self.light / self.dark)
        for _ in range(100):
            slope = self.slope(v_d)
            rate = (self.current(v_d) + self.voltage(v_d) * slope) / (1 + self.ohm * slope)
            step = (self.power(v_d) - watts) / rate
            v_d -= step
            if abs(step) < 1e-13 * self.thermal:
                break
        return v_d
