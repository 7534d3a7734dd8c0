"""A pump on one pipe that rises to a reservoir. Heads are in m above the suction level."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from agi.devices.dc.pump_curve import WEIGHT_N_PER_M3
from agi.devices.dc.pump_drive import PumpDrive
from agi.parameters import Efficiency, Parameters, Real, flatten
from agi.validation import build
from hydro.components.component import G

if TYPE_CHECKING:
    from agi.symbolic.system import Array

MAX_RAMP_S = 3600.0
MAX_REACHES = 2000
MAX_PROFILE_POINTS = 10_000

Law = Literal["speed", "power", "flow"]
Size = Annotated[float, Field(ge=1e-4, le=1e6)]

_DRIVE_KEYS = (
    "inverter_efficiency",
    "motor_efficiency",
    "speed_rpm",
    "inertia_kg_m2",
    "shutoff_head_pu",
    "shutoff_power_pu",
)


class Pump(Parameters):
    """A pump with a check valve. Its curve and the defaults are those of the device
    `pump_drive`."""

    p_kw: Size
    """Electric power at the working point."""
    ramp_s: Annotated[float, Field(ge=0, le=MAX_RAMP_S)] | None = None
    """The ramp in use. Unset, it is the shortest that is safe for the pipe."""
    ramped: Law = "speed"
    """What falls in a straight line during a stop."""
    inverter_efficiency: Efficiency = 0.98
    """From the DC bus to the motor."""
    motor_efficiency: Efficiency = 0.955
    """From the inverter to the shaft."""
    speed_rpm: Size = 1480.0
    """At the working point."""
    inertia_kg_m2: Size = 6.0
    """Of the motor and the pump together."""
    shutoff_head_pu: Annotated[float, Field(gt=1, le=3)] = 1.25
    """The head at no flow, over that at the working point."""
    shutoff_power_pu: Annotated[float, Field(gt=0, lt=1)] = 0.45
    """The shaft power at no flow, over that at the working point."""

    @property
    def shaft_w(self) -> float:
        """Shaft power at the working point."""
        return 1e3 * self.p_kw * self.inverter_efficiency * self.motor_efficiency

    @property
    def starting_s(self) -> float:
        """The time in which the working torque alone would bring the shaft to rest."""
        return self.inertia_kg_m2 * (self.speed_rpm * math.pi / 30) ** 2 / self.shaft_w

    def drive(self, bus: str, ramp_s: float, **curve: float) -> PumpDrive:
        """The device for a converter case, rated at the working point."""
        keys = {key: getattr(self, key) for key in _DRIVE_KEYS} | curve
        rating = {"bus": bus, "p_rated_kw": self.p_kw, "p_kw": self.p_kw, "ramp_s": ramp_s}
        return build(PumpDrive, "pump", keys | rating)


class Pipe(Parameters):
    """One pipe from the pump to a reservoir. Pressures are gauge, in m of water."""

    length_m: Size
    """From the pump to the reservoir."""
    diameter_m: Size
    """The bore."""
    lift_m: Size
    """From the suction level to the reservoir's."""
    flow_m3_per_h: Size
    """At the working point."""
    darcy_f: Annotated[float, Field(ge=0, le=1)] = 0.02
    """Darcy's friction factor."""
    wave_speed_m_per_s: Annotated[float, Field(ge=10, le=2000)] | None = None
    """Unset, it follows from the wall."""
    wall_m: Size | None = None
    """The wall's thickness. Default: a hundredth of the bore."""
    young_gpa: Size = 207.0
    """Young's modulus of the wall. The default is that of steel."""
    bulk_modulus_gpa: Annotated[float, Field(ge=1e-3, le=4)] = 2.19
    """Of the water."""
    profile: Annotated[list[list[Real]], Field(max_length=MAX_PROFILE_POINTS)] | None = None
    """Pairs of distance and height in m, from 0 to the length. Default: a straight rise to the
    lift."""
    rating_m: Size | None = None
    """The highest pressure allowed anywhere."""
    lowest_m: Real = 0.0
    """The lowest pressure allowed anywhere."""
    allowed_surge_m: Size | None = None
    """The most that the head may depart from the lift."""
    vapour_m: Annotated[float, Field(ge=-11, le=0)] = -10.09
    """Water at 20 °C boils at this pressure at sea level."""
    reaches: Annotated[int, Field(ge=2, le=MAX_REACHES)] = 20
    """The pieces into which the pipe is cut. High friction and a trip use more by themselves."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.profile is not None:
            if len(self.profile) < 2 or any(len(point) != 2 for point in self.profile):
                raise ValueError("write profile = [[distance_m, height_m], ...], two or more")
            distance = [point[0] for point in self.profile]
            if distance[0] != 0 or distance[-1] != self.length_m or min(np.diff(distance)) <= 0:
                raise ValueError("the distances of profile must rise from 0 to length_m")
        if self.lowest_m < self.vapour_m:
            raise ValueError("lowest_m lies below vapour_m, where the water boils. Raise it")
        if self.velocity_m_per_s > 20:
            raise ValueError(
                f"the water would run at {self.velocity_m_per_s:.3g} m/s, above the limit of 20. "
                "Check flow_m3_per_h and diameter_m"
            )
        return self

    @property
    def area_m2(self) -> float:
        """Of the bore."""
        return math.pi * self.diameter_m**2 / 4

    @property
    def velocity_m_per_s(self) -> float:
        """In steady flow."""
        return self.flow_m3_per_h / 3600 / self.area_m2

    @property
    def celerity_m_per_s(self) -> float:
        """The wave speed in use: as given, or that of a thin elastic wall."""
        slender = self.diameter_m / self.wall_m if self.wall_m else 100.0
        yielding = self.bulk_modulus_gpa * slender / self.young_gpa
        return self.wave_speed_m_per_s or math.sqrt(1e6 * self.bulk_modulus_gpa / (1 + yielding))

    @property
    def reflection_s(self) -> float:
        """A wave's way to the reservoir and back."""
        return 2 * self.length_m / self.celerity_m_per_s

    @property
    def head_m(self) -> float:
        """At the pump in steady flow: lift and friction."""
        slope = self.darcy_f * self.velocity_m_per_s**2 / (2 * G * self.diameter_m)
        return self.lift_m + slope * self.length_m

    @property
    def joukowsky_m(self) -> float:
        """The surge of a flow that ends at once."""
        return self.celerity_m_per_s * self.velocity_m_per_s / G

    @property
    def michaud_ramp_s(self) -> float:
        """The shortest linear fall of the flow that keeps the head at the pump within limits."""
        floor, ceiling = self.bounds(np.zeros(1))
        allowed = float(min(self.lift_m - floor[0], ceiling[0] - self.lift_m))
        if self.joukowsky_m <= allowed:
            return 0.0
        return self.joukowsky_m * self.reflection_s / allowed if allowed > 0 else math.inf

    def route(self) -> tuple[Array, Array]:
        """The distance and the height of each corner of the profile."""
        corners = np.array(self.profile or [[0, 0], [self.length_m, self.lift_m]], float)
        return corners[:, 0], corners[:, 1]

    def bounds(self, distance_m: Array) -> tuple[Array, Array]:
        """The lowest and the highest head allowed at some distances from the pump."""
        height, surge = np.interp(distance_m, *self.route()), self.allowed_surge_m or math.inf
        return (
            np.maximum(height + self.lowest_m, self.lift_m - surge),
            np.minimum(height + (self.rating_m or math.inf), self.lift_m + surge),
        )


def tables_of(drive: PumpDrive) -> dict[str, dict[str, Any]]:
    """The `[pump]` and `[pipe]` of a converter case's drive, at its rated point."""
    keys, curve = flatten(drive), drive.curve
    pump = {key: keys[key] for key in _DRIVE_KEYS}
    pump |= {"p_kw": drive.p_rated_kw, "ramp_s": drive.ramp_s}
    flow = build(Pump, "pump", pump).shaft_w * curve.pump_efficiency
    flow /= WEIGHT_N_PER_M3 * curve.head_m
    velocity = flow / (math.pi * curve.pipe_diameter_m**2 / 4)
    slope = curve.head_m * (1 - curve.static_head_pu) / curve.pipe_length_m
    pipe = {
        "length_m": curve.pipe_length_m,
        "diameter_m": curve.pipe_diameter_m,
        "lift_m": curve.head_m * curve.static_head_pu,
        "flow_m3_per_h": 3600 * flow,
        "darcy_f": slope * 2 * G * curve.pipe_diameter_m / velocity**2,
    }
    return {"pump": pump, "pipe": pipe}
