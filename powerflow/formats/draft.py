"""A plant as a reader puts it together, with what it had to leave out or could not represent."""

import cmath
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from agi.devices import AcBus, AcLine, DcBus, Device, Grid, Shunt, Station, Transformer
from agi.devices.bus import Bus
from agi.errors import InputError
from agi.plant import Plant
from agi.settings import Settings
from agi.steady_state.network import Network
from agi.steady_state.topology import Groups
from agi.validation import build
from powerflow.formats.limits import MAX_ELEMENTS, check

DC_PREFIX = "dc_"
"""Before a DC bus's number: a file may give an AC bus the same one, and a plant may not."""
_ASSUMED_SCR = 100.0
"""For a slack with no stated short-circuit power: on the file's base, or the network's load."""
_LISTED = 20


class UnrepresentableError(Exception):
    """Raised within `Draft.element`, with the reason."""


class Draft:
    """Collects devices. Impedances and admittances come in per unit of `base_mva`."""

    def __init__(self, base_mva: float, f_hz: float, dynamic: bool = False) -> None:
        if not (1e-9 < base_mva < 1e9 and 1e-3 < f_hz < 1e6):
            raise InputError(f"{base_mva:g} MVA and {f_hz:g} Hz cannot be a network's bases.")
        self.base_mva, self.f_hz, self.dynamic = base_mva, f_hz, dynamic
        self.devices: dict[str, Device] = {}
        self.notes: list[str] = []
        self.idle: list[str] = []
        """The elements that the file has out of service, or behind an open switch."""
        self._refused: list[str] = []
        self._volts: dict[str, float] = {}
        self._slacks: dict[str, dict[str, Any]] = {}

    @contextmanager
    def element(self, label: str) -> Iterator[None]:
        """Read one element. If that fails, go on, so that one error can name them all."""
        check(len(self.devices), MAX_ELEMENTS, "elements")
        try:
            yield
        except (UnrepresentableError, InputError) as error:
            self.refuse(label, str(error).rstrip("."))
        except (ArithmeticError, ValueError):
            self.refuse(label, "its values give no finite model")

    def refuse(self, label: str, reason: str) -> None:
        """Name something that no device can stand for."""
        self._refused.append(f"{label}: {reason}")

    def add(self, name: str, cls: type[Device], **keys: Any) -> None:
        """Add a device. A key that is None keeps its default."""
        if name in self.devices:
            raise UnrepresentableError("its number is used twice")
        self.devices[name] = build(cls, name, {k: v for k, v in keys.items() if v is not None})

    def bus(self, name: str, kv: float, dc: bool = False) -> str:
        """Add a bus, and return its name."""
        if not 1e-6 <= kv <= 1e6:
            raise UnrepresentableError(f"{kv:g} kV cannot be its rated voltage")
        self.add(name, DcBus if dc else AcBus, v_v=1e3 * kv)
        self._volts[name] = 1e3 * kv
        return name

    def has(self, bus: str) -> bool:
        """Whether a bus was added."""
        return bus in self._volts

    def volts(self, bus: str) -> float:
        """The rated voltage of a bus."""
        if bus not in self._volts:
            raise UnrepresentableError(f"there is no bus {bus}")
        return self._volts[bus]

    def base_ohm(self, bus: str) -> float:
        """One per unit of impedance at a bus."""
        return self.volts(bus) ** 2 / (1e6 * self.base_mva)

    def slack(
        self, name: str, bus: str, v_pu: float, deg: float, mva: float = 0.0, xr: float = 10.0
    ) -> None:
        """Add a slack. Its short-circuit power, if known, acts only in runs and equivalents."""
        keys = {"bus": bus, "v_pu": v_pu, "angle_deg": deg, "xr": xr, "holds": "terminal"}
        keys["dynamic"] = self.dynamic
        self.add(name, Grid, scr=mva / self.base_mva or 1.0, **keys)
        if not mva:
            self._slacks[name] = keys

    def shunt(self, name: str, bus: str, y: complex) -> None:
        """Add an admittance to ground, unless it is zero."""
        if y:
            kva = 1e3 * self.base_mva * y.conjugate()
            self.add(name, Shunt, bus=bus, p_kw=kva.real, q_kvar=kva.imag)

    def branch(
        self, name: str, ends: tuple[str, str], z: complex, y: tuple[complex, complex], tap: complex
    ) -> None:
        """Add an ideal transformer `tap` at the first end, then a π section of `z` and two `y`."""
        a, b = ends
        if a == b:
            raise UnrepresentableError(f"both its ends are on bus {a}")
        ohm, half = self.base_ohm(b), y[1]
        keys = {"from_bus": a, "to_bus": b, "dynamic": self.dynamic and z.imag > 0}
        is_line = tap == 1 and self.volts(a) == self.volts(b)
        if is_line and min(z.real, half.real, half.imag) >= 0:
            farad = half.imag / (ohm * math.pi * self.f_hz)
            keys |= {"r_ohm": z.real * ohm, "x_ohm": z.imag * ohm}
            self.add(name, AcLine, c_f=farad, g_s=2 * half.real / ohm, **keys)
        elif z:
            keys |= {"r_pu": z.real, "x_pu": z.imag, "g_pu": 2 * half.real, "b_pu": 2 * half.imag}
            keys |= {"ratio_pu": abs(tap), "shift_deg": math.degrees(cmath.phase(tap))}
            self.add(name, Transformer, s_kva=1e3 * self.base_mva, **keys)
        else:
            raise UnrepresentableError("it has no impedance, and is not a plain connection")
        self.shunt(f"{name}_shunt", a, (y[0] - half) / abs(tap) ** 2)

    def finish(self, name: str) -> Plant:
        """The plant, whose description lists everything that was left out or assumed."""
        if self._refused:
            raise InputError(
                f"cannot represent {listing(self._refused, '; ')}. Correct each, or put it out "
                "of service."
            )
        dead = self._unsupplied()
        if len(dead) == len(self.devices):
            raise InputError("no bus in service is joined to a slack, so there is no flow.")
        for label in dead:
            del self.devices[label]
        self._assume_strength()
        notes = list(self.notes)
        for heading, labels in (("Out of service", self.idle), ("Joined to no slack", dead)):
            if labels:
                notes.append(f"{heading}, so left out: {', '.join(labels)}.")
        base_kva = 1e3 * self.base_mva
        settings = Settings(description="\n".join(notes), base_kva=base_kva, f_hz=self.f_hz)
        plant = Plant(self.devices, settings, name=name)
        try:
            Network(plant)
        except ArithmeticError:
            raise InputError("has a voltage or an impedance that gives no finite model.") from None
        return plant

    def _assume_strength(self) -> None:
        load_kw = sum(abs(vars(d)["p_kw"]) for d in self.devices.values() if d.kind == "ac_load")
        scr = _ASSUMED_SCR * max(1.0, load_kw / (1e3 * self.base_mva))
        for name, keys in self._slacks.items():
            if self.devices.pop(name, None):
                self.add(name, Grid, scr=scr, **keys)

    def _unsupplied(self) -> list[str]:
        """The devices on AC islands with no slack, and on DC islands that nothing holds."""
        index = {name: k for k, name in enumerate(self._volts)}
        ends = {
            name: [index[bus] for bus in device.terminals(name).values()]
            for name, device in self.devices.items()
        }
        stations = {n: d for n, d in self.devices.items() if type(d) is Station}
        links = [tuple(own) for name, own in ends.items() if len(own) == 2 and name not in stations]
        island = Groups(len(index), links).of
        live = {island[ends[n][0]] for n, d in self.devices.items() if d.kind in _SOURCES}
        count = -1
        while count < (count := len(live)):
            for station in stations.values():
                ac, dc = island[index[station.ac_bus]], island[index[station.dc_bus]]
                if ac in live and station.v_dc_v is not None:
                    live.add(dc)
                if dc in live and station.forms_island:
                    live.add(ac)
        for name, station in stations.items():
            if island[index[station.ac_bus]] in live and island[index[station.dc_bus]] not in live:
                raise InputError(
                    f"nothing holds the voltage of the DC network of {name}. Let one of its "
                    "converters control the DC voltage."
                )
        return [name for name, own in ends.items() if any(island[k] not in live for k in own)]


_SOURCES = ("grid", "dc_slack")


def listing(labels: list[str], separator: str = ", ") -> str:
    """Some names for a message; the first few of many, with a count of the rest."""
    rest = f"{separator}and {len(labels) - _LISTED} more" if len(labels) > _LISTED else ""
    return separator.join(labels[:_LISTED]) + rest


def number_of(name: str, bus: Bus) -> str | None:
    """The number that an imported bus has in its file. None for one that the reader added."""
    number = name.removeprefix(DC_PREFIX) if bus.side == "dc" else name
    return number if number.isdigit() else None
