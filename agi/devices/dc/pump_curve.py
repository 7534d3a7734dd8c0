"""A centrifugal pump on its pipe, per unit of its rated point, for numbers and symbols alike.

Speed is s and flow x. By the affinity laws head goes with s² and torque with s², so
head = h0 s² - (h0 - 1) x² and torque = a s² + (1 - a) s x. The pipe needs hs + (1 - hs) x².
"""

from typing import Annotated

from pydantic import Field

from agi.maths import Expr, maximum, minimum, sqrt, where
from agi.parameters import Efficiency, Parameters, Positive
from agi.symbolic.sheet import Let

WEIGHT_N_PER_M3 = 9810.0


class PumpCurve(Parameters):
    """The rated point lies on both the pump's curve and the pipe's."""

    head_m: Positive = 60.0
    """At the rated point, whose flow follows from the power and the efficiencies."""
    pump_efficiency: Efficiency = 0.8
    """Hydraulic power over the shaft's, at the rated point."""
    static_head_pu: Annotated[float, Field(gt=0, le=1)] = 0.8
    """The share of the rated head that is lift; the rest is friction."""
    shutoff_head_pu: Annotated[float, Field(gt=1, le=3)] = 1.25
    """Head at rated speed and no flow."""
    shutoff_power_pu: Annotated[float, Field(gt=0, lt=1)] = 0.45
    """Shaft power at rated speed and no flow."""
    pipe_length_m: Positive = 1000.0
    """With the diameter it sets the inertia of the water."""
    pipe_diameter_m: Positive = 0.4
    """Inner diameter."""


def head(p: Expr, s: Expr, x: Expr) -> Expr:
    """What the pump gives."""
    return p.shutoff_head_pu * s**2 - (p.shutoff_head_pu - 1) * x**2


def pipe_head(p: Expr, x: Expr) -> Expr:
    """What a steady flow needs."""
    return p.static_head_pu + (1 - p.static_head_pu) * x**2


def torque(p: Expr, s: Expr, x: Expr) -> Expr:
    """What the pump takes from its shaft."""
    return (p.shutoff_power_pu * where(s, s, -s) + (1 - p.shutoff_power_pu) * x) * s


def steady_point(p: Expr, power_pu: Expr, let: Let) -> tuple[Expr, Expr]:
    """The speed and the flow at which the shaft takes a power."""
    a, h0, lift = p.shutoff_power_pu, p.shutoff_head_pu, p.static_head_pu
    opening = let("opening_power_pu", a * (lift / h0) ** 1.5)
    power = let("lifting_power_pu", maximum(power_pu, opening))
    # Power is convex in the flow along the pipe's curve, so Newton's method is safe from above.
    x = maximum(power, 1)
    for k in range(7):
        s = let(f"steady_speed_{k}", sqrt((lift + (h0 - lift) * x**2) / h0))
        rate = (3 * a * s + 2 * (1 - a) * x) * (h0 - lift) * x / h0 + (1 - a) * s**2
        x = let(f"steady_flow_{k}", x - (a * s**3 + (1 - a) * s**2 * x - power) / rate)
    lifting = sqrt((lift + (h0 - lift) * x**2) / h0)
    churning = where(power_pu, (maximum(minimum(power_pu, opening), 1e-30) / a) ** (1 / 3), 0)
    return where(power_pu - opening, lifting, churning), where(power_pu - opening, x, 0)
