"""What each device of a plant states to the power flow, for writers of other formats."""

from collections import defaultdict
from collections.abc import Callable

from agi.plant import Plant
from agi.steady_state.network import Law, Network, Setpoints


class Recorder(Network):
    """A network that remembers which device stated what, in SI units."""

    def __init__(self, plant: Plant) -> None:
        self.branches: list[tuple[str, str, str, complex, complex]] = []
        self.shunts: defaultdict[tuple[str, str], complex] = defaultdict(complex)
        self.fixed: defaultdict[tuple[str, str], complex] = defaultdict(complex)
        self.following: list[tuple[str, str, complex]] = []
        self.regulated: dict[tuple[str, str], float] = {}
        self.ports: dict[str, tuple[str, str | None, Callable[[], Setpoints], tuple[int, ...]]] = {}
        self.dc_ports: dict[int, tuple[str, str]] = {}
        self.balances: dict[str, Law] = {}
        super().__init__(plant)

    def branch(
        self, a: str, b: str, ohm: complex, ratio: complex = 1, static: bool = False
    ) -> None:
        super().branch(a, b, ohm, ratio, static)
        self.branches.append((self.device, a, b, complex(ohm), complex(ratio)))

    def shunt(self, bus: str, siemens: complex) -> None:
        super().shunt(bus, siemens)
        if siemens:
            self.shunts[self.device, bus] += siemens

    def load(self, bus: str, siemens: complex) -> None:
        super().load(bus, siemens)
        self.shunts[self.device, bus] += siemens

    def inject(self, bus: str, va: complex) -> None:
        super().inject(bus, va)
        self.fixed[self.device, bus] += va

    def inject_current(self, bus: str, va: complex) -> None:
        super().inject_current(bus, va)
        self.following.append((self.device, bus, va))

    def hold_ac(self, bus: str, v_pu: float, else_var: float = 0.0) -> None:
        super().hold_ac(bus, v_pu, else_var)
        self.regulated[self.device, bus] = v_pu

    def port(
        self, bus: str, setpoints: Callable[[], Setpoints], dc_bus: str | None = None
    ) -> tuple[int, ...]:
        unknowns = super().port(bus, setpoints, dc_bus)
        self.ports[self.device] = (bus, dc_bus, setpoints, unknowns)
        if dc_bus is not None:
            del self.dc_ports[unknowns[3]]
        return unknowns

    def dc_port(self, bus: str) -> tuple[int, int]:
        unknowns = super().dc_port(bus)
        self.dc_ports[unknowns[0]] = (self.device, bus)
        return unknowns

    def law(self, unknowns: tuple[int, ...], law: Law) -> None:
        super().law(unknowns, law)
        self.balances[self.device] = law
