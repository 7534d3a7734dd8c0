"""Reservoirs, what fills and drains them, and the pipes and valves between them."""

from collections.abc import Mapping
from typing import ClassVar, Self

from pydantic import model_validator

from agi.parameters import NonNegative, Positive, Real
from hydro.components.component import Array, Component, PositiveProfile, ReservoirName, ordered


class Reservoir(Component):
    """A store whose level is linear in its volume. With `level_m` alone, a river or a canal."""

    kind: ClassVar[str] = "reservoir"

    level_m: Real | None = None
    """A level that does not move."""
    level_min_m: Real | None = None
    """The level at `volume_min_m3`."""
    level_max_m: Real | None = None
    """The level at `volume_max_m3`."""
    volume_min_m3: NonNegative = 0.0
    """The least that it may hold."""
    volume_max_m3: Positive | None = None
    """Left out, the reservoir gives and takes any amount."""
    volume_initial_m3: NonNegative | None = None
    """What it holds before the first step."""
    volume_final_min_m3: NonNegative | None = None
    """The least volume after the last step. Default: the initial volume."""
    volume_final_max_m3: NonNegative | None = None
    """The most after the last step. Default: `volume_max_m3`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [level is not None for level in (self.level_m, self.level_min_m, self.level_max_m)]
        if given not in ([True, False, False], [False, True, True]):
            raise ValueError("give level_m, or else both level_min_m and level_max_m")
        if self.volume_max_m3 is None:
            if self.level_m is None or self.volume_initial_m3 is not None:
                raise ValueError("volume_max_m3 is missing; only a river has level_m alone")
            return self
        if self.volume_initial_m3 is None:
            raise ValueError("volume_initial_m3 is missing")
        ordered(self, "level_min_m", "level_max_m")
        ordered(self, "volume_min_m3", "volume_initial_m3", "volume_max_m3")
        ordered(self, "volume_final_min_m3", "volume_max_m3")
        if self.volume_min_m3 == self.volume_max_m3:
            raise ValueError("volume_max_m3 must lie above volume_min_m3")
        if self.final_m3[0] > self.final_m3[1]:
            raise ValueError(
                f"volume_final_max_m3 = {self.final_m3[1]:g} lies below the least final volume, "
                f"{self.final_m3[0]:g}; set volume_final_min_m3 too"
            )
        return self

    @property
    def limited(self) -> bool:
        """Whether the reservoir has a volume to keep track of."""
        return self.volume_max_m3 is not None

    @property
    def limits_m3(self) -> tuple[float, float]:
        """The least and the most volume."""
        return self.volume_min_m3, self.volume_max_m3 or 0.0

    @property
    def final_m3(self) -> tuple[float, float]:
        """The least and the most volume after the last step."""
        low, high = self.limits_m3
        least, most = self.volume_final_min_m3, self.volume_final_max_m3
        least = self.volume_initial_m3 or 0.0 if least is None else least
        return max(low, least), high if most is None else min(high, most)

    @property
    def levels_m(self) -> tuple[float, float]:
        """The lowest and the highest level."""
        if self.level_m is not None:
            return self.level_m, self.level_m
        return self.level_min_m or 0.0, self.level_max_m or 0.0


class Flow(Component):
    """Water that enters or leaves a reservoir whatever the plan is."""

    fills: ClassVar[bool] = False
    """True if the water enters."""

    reservoir: ReservoirName
    """The reservoir that it enters or leaves."""

    def m3_per_h(self, profiles: Mapping[str, Array]) -> Array:
        """The flow in each step, from the values of the component's own profiles, by key."""
        return profiles["flow_m3_per_h"]


class Demand(Flow):
    """Irrigation drawn from a reservoir. `study.demand_factor` scales it."""

    kind: ClassVar[str] = "demand"

    flow_m3_per_h: PositiveProfile
    """The flow that is drawn."""


class Inflow(Flow):
    """A canal or a stream that feeds a reservoir."""

    kind: ClassVar[str] = "inflow"
    fills: ClassVar[bool] = True

    flow_m3_per_h: PositiveProfile
    """The flow that enters."""


class Rain(Flow):
    """Rain on a reservoir and its catchment."""

    kind: ClassVar[str] = "rain"
    fills: ClassVar[bool] = True

    depth_mm_per_h: PositiveProfile
    """The rainfall."""
    area_m2: Positive
    """The area whose rain reaches the reservoir."""

    def m3_per_h(self, profiles: Mapping[str, Array]) -> Array:
        return profiles["depth_mm_per_h"] * self.area_m2 / 1000


class Evaporation(Flow):
    """Water lost from a reservoir's surface."""

    kind: ClassVar[str] = "evaporation"

    depth_mm_per_h: PositiveProfile
    """The rate of evaporation."""
    area_m2: Positive
    """The surface of the water."""

    def m3_per_h(self, profiles: Mapping[str, Array]) -> Array:
        return profiles["depth_mm_per_h"] * self.area_m2 / 1000


class Pipe(Component):
    """H = z_high - z_low + K Q |Q|, with Q its pumps' flow less its turbines'."""

    kind: ClassVar[str] = "pipe"

    low: ReservoirName
    """The reservoir at its lower end."""
    high: ReservoirName
    """The reservoir at its upper end."""
    k_s2_per_m5: NonNegative = 0.0
    """K, the loss of head over the square of the flow."""
    flow_max_m3_per_s: Positive | None = None
    """The greatest flow, either way. Default: no limit."""


class Valve(Component):
    """Lets any flow up to its limit run downhill. To a river, it is a spillway."""

    kind: ClassVar[str] = "valve"

    high: ReservoirName
    """The reservoir at its upper end."""
    low: ReservoirName
    """The reservoir at its lower end."""
    flow_max_m3_per_s: NonNegative
    """The greatest flow."""
