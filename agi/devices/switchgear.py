"""Breakers and faults: contacts that close at once, and open through an arc.

A real contact parts at a current zero, which an averaged model does not have. Here the arc's
resistance starts at a twentieth of the base impedance and grows e-fold every `arc_s`, so an AC
current is gone in about half a cycle and the inductors' energy turns to heat.
"""

from typing import Annotated, ClassVar

from agi.devices.device import Device
from agi.maths import Expr, exp, im, minimum, re, squared, where
from agi.parameters import AcTerminal, DcTerminal, NonNegative, Positive, Switch, Terminal
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady, power_values
from agi.symbolic.model import Model

_CLOSED_PU = 1e-4
_ARC_PU = 0.05
_FOLDS = 20
_RESET_S = 1e-3


class Contact(Device):
    """What breakers and faults share."""

    r_ohm: Positive | None = None
    """When closed. Default: 1e-4 of the base impedance."""
    arc_s: Positive = 0.003
    """While it opens, the arc's resistance grows e-fold in this time."""

    def _closed_ohm(self, net: Circuit, bus: str) -> float:
        return self.r_ohm or _CLOSED_PU * net.rated(bus) ** 2 / net.base_va

    def _contact(self, m: Model, terminal: str) -> tuple[Expr, Expr]:
        """The resistance, and a factor that ends at zero, so an open contact carries nothing."""
        p, base = m.p, m.flow(f"{terminal}_rated_v") ** 2 / m.flow("base_va")
        gap = m.state("gap", 1 - p.closed, drifts=True)
        opening = minimum(1, _FOLDS * (1 - gap)) / (_FOLDS * p.arc_s)
        m.derivative(gap, where(p.closed, -gap / _RESET_S, opening))
        arc = where(p.closed, 0, _ARC_PU * base * exp(_FOLDS * gap))
        ohm = m.let("contact_ohm", m.optional("r_ohm", _CLOSED_PU * base) + arc)
        return ohm, m.let("touching", where(p.closed, 1, 1 - gap**16))


class Breaker(Contact):
    """Between two AC buses or two DC buses. Power is positive from `from_bus`."""

    kind: ClassVar[str] = "breaker"

    from_bus: Annotated[str, Terminal(None)]
    """The end at which its power is measured."""
    to_bus: Annotated[str, Terminal(None)]
    """The other end."""
    closed: Switch = 1.0
    """At 0 it is open."""
    synchronise: Switch = 0.0
    """While on, the breaker closes as soon as the voltage across it is within `sync_window_pu`."""
    sync_window_pu: Positive = 0.1
    """0.1 is an angle of about 6 degrees."""
    trip_a: Positive | None = None
    """Opens above this current, RMS for AC, after `trip_delay_s`."""
    trip_delay_s: NonNegative = 0.0
    """How long the current must stay above `trip_a`."""

    def stamp(self, net: Circuit) -> None:
        a, b = net.node[self.from_bus], net.node[self.to_bus]
        if (net.is_dc[a], net.rated_v[a]) != (net.is_dc[b], net.rated_v[b]):
            raise net.refuse("a breaker needs two buses of one kind and one rated voltage.")
        if self.closed:
            net.branch(self.from_bus, self.to_bus, self._closed_ohm(net, self.from_bus))

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        a, b = flow.voltage(self.from_bus), flow.voltage(self.to_bus)
        i = self.closed * (a - b) / self._closed_ohm(flow.network, self.from_bus)
        return power_values(a * i.conjugate(), ((a - b) * i.conjugate()).real)

    def equations(self, m: Model) -> None:
        p, across = m.p, m.let("across", m.voltage("from_bus") - m.voltage("to_bus"))
        ohm, touching = self._contact(m, "from_bus")
        i = m.let("current", across * touching / ohm)
        m.inject("from_bus", -i)
        m.inject("to_bus", i)
        sent = m.power("from_bus", i)
        m.energy(lost=re(sent - m.power("to_bus", i)))
        m.signal("p_kw", re(sent) / 1000)
        m.signal("closed_pu", p.closed)
        rms_squared = squared(i) / (1 if im(i) == 0 else 2)
        m.when(
            where(p.closed, rms_squared - p.trip_a**2, -1),
            "tripped: the current rose above {trip_a:g} A",
            {"closed": 0},
            after="trip_delay_s",
        )
        window = (p.sync_window_pu * m.rated("from_bus")) ** 2
        m.when(
            where(p.synchronise * (1 - p.closed), window - squared(across), -1),
            "closed: the voltages on its two sides came within {sync_window_pu:g} pu",
            {"closed": 1, "synchronise": 0},
            brief=True,
        )


class Fault(Contact):
    """A short circuit, applied by the event `closed=1` and cleared by `closed=0`."""

    bus: str
    """The bus that it is on."""
    closed: Switch = 0.0
    """At 1 the fault is applied. It must start at 0."""

    def stamp(self, net: Circuit) -> None:
        if self.closed:
            raise net.refuse("a fault has no operating point. Close it with an event.")


class AcFault(Fault):
    """A balanced three-phase fault through a resistance."""

    kind: ClassVar[str] = "ac_fault"

    bus: AcTerminal
    """The bus that it is on."""

    def equations(self, m: Model) -> None:
        ohm, touching = self._contact(m, "bus")
        m.shunt("bus", m.let("fault_s", touching / ohm))


class DcFault(Fault):
    """A pole-to-pole fault through a resistance and the inductance of its path."""

    kind: ClassVar[str] = "dc_fault"

    bus: DcTerminal
    """The bus that it is on."""
    l_h: NonNegative = 0.0
    """Inductance of the fault's path."""

    def equations(self, m: Model) -> None:
        ohm, touching = self._contact(m, "bus")
        i = m.state("current", 0, m.flow("base_va") / m.rated(), drifts=True)
        across = m.let("across", touching * m.voltage() - ohm * i)
        m.derivative(i, across, m.p.l_h)
        m.inject("bus", -i)
        m.energy(lost=(m.voltage() - across) * i, stored=m.p.l_h * i**2 / 2)
        m.signal("i_dc_a", i)
