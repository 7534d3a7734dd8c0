"""A balanced load on an AC bus."""

from typing import ClassVar, Self

from pydantic import model_validator

from agi.devices.device import Device
from agi.maths import Expr, im, magnitude, maximum, re
from agi.parameters import AcTerminal, Fraction, Positive, Real, Switch
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady
from agi.symbolic.model import Model

_RECOVERS_ABOVE = 0.7
"""Below this share of its steady voltage a load recovers no further, so a fault can be run."""


class AcLoad(Device):
    """A load. Power is positive out of the bus.

    In the flow it draws a constant power, less the shares that are an impedance or a current. In
    a run it is the impedance that draws the same power at the operating point.
    """

    kind: ClassVar[str] = "ac_load"
    inputs: ClassVar[tuple[str, ...]] = ("p_kw",)
    extras: ClassVar[tuple[str, ...]] = ("recovery_s",)

    bus: AcTerminal
    """The bus that it is on."""
    p_kw: Real
    """At rated voltage."""
    q_kvar: Real = 0.0
    """At rated voltage; positive for an inductive load."""
    z_p_pu: Fraction = 0.0
    """Share of `p_kw` that goes with the square of the voltage."""
    i_p_pu: Fraction = 0.0
    """Share of `p_kw` that goes with the voltage."""
    z_q_pu: Fraction = 0.0
    """Share of `q_kvar` that goes with the square of the voltage."""
    i_q_pu: Fraction = 0.0
    """Share of `q_kvar` that goes with the voltage."""
    recovery_s: Positive | None = None
    """If set, the impedance moves with this lag until the load draws what the flow would give."""
    on: Switch = 1.0
    """At 0 it is off and carries no power."""

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if max(self.z_p_pu + self.i_p_pu, self.z_q_pu + self.i_q_pu) > 1 + 1e-12:
            raise ValueError("the impedance and current shares of a power add up to more than 1")
        return self

    def stamp(self, net: Circuit) -> None:
        if not self.on:
            return
        p, q = 1e3 * self.p_kw, 1e3 * self.q_kvar
        va = complex(p, q)
        if self.z_p_pu or self.z_q_pu:
            part = complex(p * self.z_p_pu, q * self.z_q_pu)
            net.load(self.bus, part.conjugate() / net.rated(self.bus) ** 2)
            va -= part
        if self.i_p_pu or self.i_q_pu:
            part = complex(p * self.i_p_pu, q * self.i_q_pu)
            net.inject_current(self.bus, -part)
            va -= part
        net.inject(self.bus, -va)

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        v_pu = abs(flow.voltage(self.bus)) / flow.network.rated(self.bus)
        g, b = _admittance(v_pu, self)
        return {
            "p_kw": self.on * self.p_kw * g * v_pu**2,
            "q_kvar": self.on * self.q_kvar * b * v_pu**2,
            "v_pu": v_pu,
            "g_pu": g,
            "b_pu": b,
        }

    def equations(self, m: Model) -> None:
        p, v = m.p, m.voltage()
        g, b = m.flow("g_pu"), m.flow("b_pu")
        if self.recovery_s is not None:
            g, b = m.state("conductance", g, keeps=True), m.state("susceptance", b, keeps=True)
            v_pu = maximum(magnitude(v) / m.rated(), _RECOVERS_ABOVE * m.flow("v_pu"))
            for state, wanted in zip((g, b), _admittance(m.let("seen_pu", v_pu), p), strict=True):
                m.derivative(state, wanted - state, p.recovery_s)
        siemens = p.on * 1e3 * (p.p_kw * g - 1j * p.q_kvar * b) / m.flow("bus_rated_v") ** 2
        i = m.let("current", siemens * v)
        power = m.let("power", m.power("bus", i))
        m.inject("bus", -i)
        m.energy(given=-re(power))
        m.signal("p_kw", re(power) / 1000)
        m.signal("q_kvar", im(power) / 1000)


def _admittance(v_pu: Expr, keys: Expr) -> list[Expr]:
    """The conductance and susceptance that draw the steady powers, over those at rated voltage."""
    shares = (keys.z_p_pu, keys.i_p_pu), (keys.z_q_pu, keys.i_q_pu)
    return [z + i / v_pu + (1 - z - i) / v_pu**2 for z, i in shares]
