"""A generator of the surrounding grid, of which little more than its set-points is known."""

from typing import ClassVar

from agi.devices.ac.inductor import drive_inductor, rated_current
from agi.devices.device import Device
from agi.maths import Expr, angle, conj, im, magnitude, maximum, re, rotate, squared
from agi.parameters import AcTerminal, NonNegative, Positive, Real
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady, power_values
from agi.symbolic.model import Model

_FULL_POWER_ABOVE = 0.8
"""Below this share of its steady voltage, the current of a PQ generator falls with the voltage."""


class Generator(Device):
    """A PQ or PV injection. Power is positive into the bus.

    In a run, a PQ generator is a current that follows the bus voltage with a lag. A PV generator
    is a voltage of constant size behind R + jX, and its frequency droops with its power.
    Neither has inertia or limits, and neither can be the only source of an island.
    """

    kind: ClassVar[str] = "generator"
    extras: ClassVar[tuple[str, ...]] = ("v_pu",)

    bus: AcTerminal
    """The bus that it is on."""
    p_kw: Real
    """The active power given."""
    q_kvar: Real = 0.0
    """Not used by a generator that holds its bus's voltage."""
    v_pu: Positive | None = None
    """If set, the generator holds this voltage, unless another device already does."""
    lag_s: Positive = 0.05
    """PQ: time constant of the voltage that the current follows."""
    s_kva: Positive | None = None
    """PV: base of `x_pu`, `r_pu` and `droop_pu`. Default: the case's base power."""
    x_pu: Positive = 0.3
    """PV: the reactance."""
    r_pu: Positive = 0.05
    """PV: the resistance, which stands in for damper windings."""
    droop_pu: NonNegative = 0.04
    """PV: fall of frequency for a rise of power by `s_kva`."""

    def stamp(self, net: Circuit) -> None:
        if self.v_pu is None:
            net.inject(self.bus, 1e3 * complex(self.p_kw, self.q_kvar))
        else:
            net.inject(self.bus, 1e3 * self.p_kw)
            net.hold_ac(self.bus, self.v_pu, 1e3 * self.q_kvar)

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        var = 1e3 * self.q_kvar if self.v_pu is None else flow.powers(name)[0]
        v_pu = abs(flow.voltage(self.bus)) / flow.network.rated(self.bus)
        return power_values(complex(1e3 * self.p_kw, var)) | {"v_pu": v_pu}

    def equations(self, m: Model) -> None:
        i = self._current_source(m) if self.v_pu is None else self._voltage_source(m)
        power = m.power("bus", i)
        m.inject("bus", i)
        m.signal("p_kw", re(power) / 1000)
        m.signal("q_kvar", im(power) / 1000)

    def _current_source(self, m: Model) -> Expr:
        seen = m.vector("seen", m.voltage(), m.rated())
        m.derivative(seen, m.voltage() - seen, m.p.lag_s)
        square = maximum(squared(seen), (_FULL_POWER_ABOVE * m.flow("v_pu") * m.rated()) ** 2)
        i = m.let("current", 1e3 * (m.p.p_kw - 1j * m.p.q_kvar) * seen / (1.5 * square))
        m.energy(given=re(m.power("bus", i)))
        return i

    def _voltage_source(self, m: Model) -> Expr:
        p, v = m.p, m.voltage()
        va = 1e3 * m.optional("s_kva", m.flow("base_va") / 1e3)
        base = m.flow("bus_rated_v") ** 2 / va
        ohm, henry = m.let("r_ohm", p.r_pu * base), m.let("l_h", p.x_pu * base / m.nominal_speed)
        start = m.flow_current()
        inner = m.let("inner", v + (ohm + 1j * m.frame_speed * henry) * start)
        i = m.vector("current", start, rated_current(m))
        turned = m.state("angle_rad", angle(inner))
        e = rotate(m.reference("e_v", magnitude(inner)), turned)
        drive_inductor(m, i, e - v, ohm, henry)
        m.energy(given=1.5 * re(e * conj(i)))
        surplus = (1e3 * p.p_kw - 1.5 * re(v * conj(i))) / va
        m.derivative(turned, m.nominal_speed * p.droop_pu * surplus)
        return i
