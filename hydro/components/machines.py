"""Pumps and turbines."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from agi.parameters import Efficiency, NonNegative, Positive
from hydro.components.component import (
    HOUR_S,
    Array,
    BusName,
    Component,
    G,
    PipeName,
    ReservoirName,
    Size,
    ordered,
)

Units = Annotated[int, Field(ge=1, le=32)]
Count = Annotated[int, Field(ge=0, le=10_000)]


class Machine(Component):
    """A pump or a turbine, with its rules for starting."""

    bus: BusName
    """The bus that it stands on."""
    not_with: str | None = None
    """A machine that never runs together with this one. It makes a pump as turbine."""
    start_cost_eur: NonNegative = 0.0
    """For each start of each unit."""
    starts_max_per_day: Count | None = None
    """Starts of all units together, in each 24 hours counted from the first step."""
    run_min_h: NonNegative = 0.0
    """A unit that starts runs for this long, or until the period ends."""
    running_before: Count = 0
    """Units that run before the first step, and may stop at once."""

    @property
    def count(self) -> int:
        """The number of units."""
        return int(getattr(self, "units", 1))

    @property
    def counts_starts(self) -> bool:
        """Whether a start costs anything or is limited in any way."""
        return bool(self.start_cost_eur or self.run_min_h or self.starts_max_per_day is not None)

    @model_validator(mode="after")
    def _enough_units(self) -> Self:
        if self.running_before > self.count:
            raise ValueError(f"running_before is more than its {self.count} units")
        return self


class Adjustable(Machine):
    """A machine on a pipe that is off, or runs at any flow within its limits."""

    pipe: PipeName
    """The pipe that it works on."""
    efficiency: Efficiency
    """Between hydraulic and electric power, at every flow."""
    flow_min_m3_per_s: NonNegative = 0.0
    """The least flow while it runs."""
    flow_max_m3_per_s: Positive | None = None
    """The greatest flow. Default: what its other limits allow."""
    p_max_kw: NonNegative | None = None
    """The electric rating that is installed."""
    p_new_max_kw: NonNegative = 0.0
    """The most rating that may be added."""
    cost_eur_per_kw_day: NonNegative = 0.0
    """What each added kW costs for each day of the study."""

    @model_validator(mode="after")
    def _flows(self) -> Self:
        ordered(self, "flow_min_m3_per_s", "flow_max_m3_per_s")
        if self.counts_starts and not self.flow_min_m3_per_s:
            raise ValueError("rules on starts need a flow_min_m3_per_s above 0")
        if self.rating_kw == np.inf and not self._limited():
            raise ValueError("has no limit: give p_max_kw, p_new_max_kw or flow_max_m3_per_s")
        return self

    def _limited(self) -> bool:
        return self.flow_max_m3_per_s is not None

    @property
    def rating_kw(self) -> float:
        """The electric rating with everything built."""
        if self.p_max_kw is None and not self.p_new_max_kw:
            return np.inf
        return (self.p_max_kw or 0.0) + self.p_new_max_kw

    def sizes(self) -> dict[str, Size]:
        """The new power, if any may be built."""
        size = Size(self.p_new_max_kw, self.cost_eur_per_kw_day)
        return {"p_new_kw": size} if size.most else {}


class Pump(Adjustable):
    """A variable-speed pump: H <= A - B q², and p = 9.81 q H / efficiency."""

    kind: ClassVar[str] = "pump"

    a_m: Positive | None = None
    """Head at no flow and full speed. Left out, as for a pump yet to be chosen, any head."""
    b_s2_per_m5: NonNegative = 0.0
    """B, by which the head falls with the square of the flow."""

    @model_validator(mode="after")
    def _whole_curve(self) -> Self:
        if self.b_s2_per_m5 and self.a_m is None:
            raise ValueError("b_s2_per_m5 needs a_m, the head at no flow")
        return self


class Turbine(Adjustable):
    """p = efficiency 9.81 q H. Friction may take up to a third of the fall, where power peaks."""

    kind: ClassVar[str] = "turbine"

    p_hydraulic_max_kw: Positive | None = None
    """The most power of the water, 9.81 q H."""

    def _limited(self) -> bool:
        return super()._limited() or self.p_hydraulic_max_kw is not None


class Bank(Machine):
    """Equal pumps that each draw a fixed power. Their flow follows from the pipe's head."""

    kind: ClassVar[str] = "bank"

    pipe: PipeName
    """The pipe that it works on."""
    units: Units = 1
    """The number of equal units."""
    p_unit_kw: Positive
    """The electric power of one running unit."""
    efficiency: Efficiency
    """Hydraulic over electric power."""


class CurvePump(Machine):
    """A pump known by its power at each flow, against a head that is taken as constant.

    With no least flow it has one speed, and may be a bank of several units.
    """

    kind: ClassVar[str] = "curve_pump"

    low: ReservoirName
    """The reservoir at its lower end."""
    high: ReservoirName
    """The reservoir at its upper end."""
    head_m: Positive
    """Lift and friction together."""
    units: Units = 1
    """The number of equal units."""
    p_rated_kw: Positive
    """The electric power of one unit at its rated flow."""
    flow_rated_m3_per_h: Positive
    """The flow of one unit at full speed."""
    flow_min_m3_per_h: Positive | None = None
    """The least flow at variable speed. Left out, the pump has one speed."""
    law: Literal["physical", "cubic", "table"] = "physical"
    """How power follows flow: against a constant head, by the affinity law, or from a table."""
    curve_m3_per_h: list[Positive] = Field(default_factory=list, max_length=16)
    """For the law "table": rising flows below the rated one, joined by straight lines."""
    curve_kw: list[Positive] = Field(default_factory=list, max_length=16)
    """The electric power at each of those flows."""

    @model_validator(mode="after")
    def _curve(self) -> Self:
        ordered(self, "flow_min_m3_per_h", "flow_rated_m3_per_h")
        if self.flow_min_m3_per_h is not None and self.units > 1:
            raise ValueError("a pump of variable speed has one unit: give each its own table")
        flows = [*self.curve_m3_per_h, self.flow_rated_m3_per_h]
        if len(self.curve_kw) != len(flows) - 1 or min(np.diff([0, *flows])) <= 0:
            raise ValueError("curve_m3_per_h must rise towards the rated flow, a curve_kw for each")
        if (self.law == "table") != bool(self.curve_kw):
            raise ValueError('law = "table" goes with curve_m3_per_h and curve_kw')
        if self.law == "table" and flows[0] > self.least_m3_per_h:
            raise ValueError("curve_m3_per_h must start at flow_min_m3_per_h or below")
        return self

    @property
    def least_m3_per_h(self) -> float:
        """The least flow of a running unit."""
        return self.flow_min_m3_per_h or self.flow_rated_m3_per_h

    @property
    def one_speed(self) -> bool:
        """Whether a running unit always gives its rated flow."""
        return self.least_m3_per_h == self.flow_rated_m3_per_h

    def power_kw(self, flow_m3_per_h: Array | float) -> Array:
        """The power of a running unit.

        "cubic" is the affinity law, as in Naval and Yusta. "physical" holds the head, on a curve
        whose head at no flow is 4/3 of the rated one, with an efficiency that is a parabola.

        >>> pump = CurvePump(bus="b", low="l", high="h", head_m=54.2, p_rated_kw=400,
        ...                  flow_rated_m3_per_h=1967)
        >>> round(float(pump.power_kw(1377)), 2)
        298.78
        """
        x = np.asarray(flow_m3_per_h, dtype=float) / self.flow_rated_m3_per_h
        if self.law == "table":
            flows = np.array([*self.curve_m3_per_h, self.flow_rated_m3_per_h])
            powers = [*self.curve_kw, self.p_rated_kw]
            return np.asarray(np.interp(x, flows / self.flow_rated_m3_per_h, powers))
        if self.law == "cubic":
            return np.asarray(self.p_rated_kw * x**3)
        speed = np.sqrt((3 + x**2) / 4)
        return np.asarray(self.p_rated_kw * speed**2 / (2 * speed - x))

    def implied_efficiency(self, flow_m3_per_h: Array | float) -> Array:
        """Hydraulic over electric power. Above 1, the law is not physical at this head."""
        return np.asarray(G * self.head_m * flow_m3_per_h / HOUR_S / self.power_kw(flow_m3_per_h))
