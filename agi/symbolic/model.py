"""The means with which a device writes its equations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from agi.errors import InputError, suggest
from agi.maths import Expr, conj, maximum, pi, re, squared, where
from agi.symbolic.sheet import Guard, Sheet, Variable


class _Symbols:
    """The device's numeric keys as attributes."""

    def __init__(self, symbols: dict[str, Expr]) -> None:
        vars(self).update(symbols)

    def __getattr__(self, key: str) -> Expr:
        raise AttributeError(f"{key!r} is not a numeric key. {suggest(key, vars(self))}")


class Model:
    """What `equations` methods write on. Units are SI; AC quantities are complex space vectors.

    Vectors are peak phase values in a frame that turns at `frame_speed`, so S = 1.5 v i*.
    `m.p.key` is the symbol of a key. A `start` is the value at the operating point, as an
    expression in anything else on the sheet; a fair guess will do, since it is refined.

    The package makes the model. A lag on the voltage of a DC bus is written:

        x = m.state("lagged", start=m.voltage(), scale=m.rated())
        m.derivative(x, m.voltage() - x, mass=m.p.lag_s)
        m.signal("lagged_v", x)
    """

    def __init__(self, sheet: Sheet, keys: list[str], terminals: Mapping[str, str]) -> None:
        self._sheet = sheet
        self._names: set[str] = set()
        self._named: dict[str, Expr] = {}
        self._running: Expr = 1
        self._buses: dict[str, Expr] = {}
        self._sides = dict(terminals)
        self._sheet.parameters = {key: self._symbol(key) for key in keys}
        self.p: Any = _Symbols(self._sheet.parameters)
        """The symbol of each numeric key, as an attribute."""
        self.frame_speed = 2 * pi * self.flow("frame_hz")
        """Of the network's frame, which is that of the steady state, in rad/s."""
        self.nominal_speed = 2 * pi * self.flow("nominal_hz")
        """The speed at which reactances are stated, in rad/s."""
        for key, side in terminals.items():
            names = [f"v_{key}_d", f"v_{key}_q"] if side == "ac" else [f"v_{key}"]
            parts = [self._symbol(name) for name in names]
            for symbol in parts:
                self._sheet.variables[symbol] = Variable(symbol, self.rated(key), key, rhs=0)
            self._buses[key] = self._join(parts)

    # Terminals

    def voltage(self, terminal: str = "bus") -> Expr:
        """Voltage of the bus that a key names."""
        return self._buses[terminal]

    def rated(self, terminal: str = "bus") -> Expr:
        """Rated voltage of that bus: the peak phase value for AC."""
        volts = self.flow(f"{terminal}_rated_v")
        return volts * (2 / 3) ** 0.5 if self._sides[terminal] == "ac" else volts

    def power(self, terminal: str, current: Expr) -> Expr:
        """Power in W, complex for AC, that a current carries at that bus."""
        v = self.voltage(terminal)
        return 1.5 * v * conj(current) if self._sides[terminal] == "ac" else v * current

    def inject(self, terminal: str, current: Expr) -> None:
        """Feed a current into that bus."""
        for symbol, part in self._pairs(self.voltage(terminal), current):
            self._sheet.variables[symbol].rhs += part

    def shunt(self, terminal: str, siemens: Expr = 0, farad: Expr = 0) -> None:
        """Put an admittance and a capacitance on that bus, with their loss and energy."""
        v, is_ac = self.voltage(terminal), self._sides[terminal] == "ac"
        self.inject(terminal, -(siemens + (1j * self.frame_speed * farad if is_ac else 0)) * v)
        for symbol, _ in self._pairs(v, 0):
            self._sheet.variables[symbol].mass += self._real(farad)
        square = squared(v) * (1.5 if is_ac else 1)
        self.energy(lost=re(siemens) * square, stored=farad * square / 2)

    # Unknowns and their equations

    def state(
        self,
        name: str,
        start: Expr = 0,
        scale: Expr = 1,
        *,
        drifts: bool = False,
        keeps: bool = False,
    ) -> Expr:
        """A real unknown. `scale` is its usual size, to which the integrator's error is held.

        One that `drifts`, like a state of charge, need not be steady and has no mode. A cold start
        sets every state to zero but those that drift and those marked `keeps`.
        """
        symbol = self._symbol(name)
        self._sheet.variables[symbol] = Variable(symbol, self._real(scale), None, drifts, keeps)
        self.start(symbol, start)
        return symbol

    def vector(self, name: str, start: Expr = 0, scale: Expr = 1) -> Expr:
        """A complex unknown, made of the states `name_d` and `name_q`."""
        vector = self._join([self.state(f"{name}_{axis}", 0, scale) for axis in "dq"])
        self.start(vector, start)
        return vector

    def start(self, unknown: Expr, value: Expr) -> None:
        """Set the start of a state, vector or reference."""
        self._sheet.starts.update(self._pairs(unknown, value))

    def derivative(self, unknown: Expr, rhs: Expr, mass: Expr = 1) -> None:
        """State `mass * d(unknown)/dt = rhs`. Where the mass is zero the equation is algebraic."""
        mass = self._real(mass)
        for symbol, part in self._pairs(unknown, rhs * where(mass, self._running, 1)):
            variable = self._sheet.variables[symbol]
            variable.rhs, variable.mass = part, mass

    @contextmanager
    def only_while(self, on: Expr) -> Iterator[None]:
        """States whose derivatives are given in this block stand still while `on` is zero."""
        self._running = on
        yield
        self._running = 1

    # Named values

    def let(self, name: str, value: Expr) -> Expr:
        """Name a real or complex value, so that it is computed once and shown once."""
        if isinstance(value, int | float):
            return value
        d, q = self._split(value)
        shown = name  # a control and its converter may well choose the same word
        while not self._names.isdisjoint([shown] if q == 0 else [f"{shown}_d", f"{shown}_q"]):
            shown += "_2"
        named = {shown: d} if q == 0 else {f"{shown}_d": d, f"{shown}_q": q}
        symbols = [self._symbol(part) for part in named]
        self._sheet.definitions.update(zip(symbols, named.values(), strict=True))
        self._named[name] = self._join(symbols)
        return self._named[name]

    def named(self, name: str) -> Expr:
        """A value that an earlier `let` of the same device named."""
        return self._named[name]

    def later(self, name: str, *, vector: bool = False) -> Expr:
        """A value that `define` gives further down, for a feedback path."""
        names = [f"{name}_d", f"{name}_q"] if vector else [name]
        return self._join([self._symbol(part) for part in names])

    def define(self, symbol: Expr, value: Expr) -> None:
        """Give the value that `later` promised."""
        self._sheet.definitions.update(self._pairs(symbol, value))

    def flow(self, name: str) -> Expr:
        """A constant from the power flow: one of the values that the device's `steady` returns."""
        if name not in self._sheet.flow:
            self._sheet.flow[name] = self._symbol(f"flow_{name}")
        return self._sheet.flow[name]

    def flow_current(self, terminal: str = "bus") -> Expr:
        """The current that carries the flow's `p_kw` and `q_kvar` into an AC bus; for starts."""
        power = 1e3 * (self.flow("p_kw") + 1j * self.flow("q_kvar"))
        return self.let("flow_current", conj(power / (1.5 * self.voltage(terminal))))

    def reference(self, name: str, start: Expr = 0) -> Expr:
        """A constant that takes whatever value holds the operating point. Events can move it."""
        symbol = self._sheet.references[name] = self._symbol(name)
        self.start(symbol, start)
        return symbol

    def optional(self, key: str, default: Expr) -> Expr:
        """A key that may be left unset, and then takes a default."""
        from agi.symbolic.algebra import IfGiven

        symbol = self._sheet.parameters[key]
        return self.let(f"{key}_used", IfGiven(symbol, symbol, self._real(default)))

    def gain(self, key: str, unit: str, base: Expr = 1, rule: Expr = None) -> Expr:
        """A key that tuning files hold. Unset, it follows `rule`.

        `unit` is its SI unit and `base` one per unit of it, also for a key that ends with `_pu`.
        """
        value = self._sheet.parameters[key] if rule is None else self.optional(key, rule)
        base = self._real(base)
        self._sheet.gains[key] = (unit, value * base if key.endswith("_pu") else value, base)
        return value

    # Control blocks

    def lowpass(self, name: str, value: Expr, seconds: Expr, scale: Expr = 1) -> Expr:
        """A first-order filter on a real or complex value. With no time constant it is a wire."""
        is_real = self._split(value)[1] == 0
        output = (self.state if is_real else self.vector)(name, value, scale)
        self.derivative(output, value - output, seconds)
        self.loop(name, where(seconds, 1 / maximum(seconds, 1e-12), 0), time_constant_s=seconds)
        return output

    def loop(self, name: str, speed: Expr, **coefficients: Expr) -> None:
        """Declare a loop for export, with its bandwidth in rad/s.

        A PI has kp and ki, a filter time_constant_s, and a virtual R-L r_ohm, x_ohm and l_h.
        """
        values = {"bandwidth_hz": speed / (2 * pi), **coefficients}
        self._sheet.loops[name] = {key: self._real(value) for key, value in values.items()}

    # What the device tells

    def signal(self, name: str, value: Expr) -> None:
        """Publish a real value as `device.name`, in the unit that the name ends with."""
        self._sheet.signals[name] = self._real(value)

    def energy(self, *, given: Expr = 0, lost: Expr = 0, stored: Expr = 0) -> None:
        """Add to the device's books: W that enter the plant here, W turned to heat, J held."""
        for name, value in (("given_kw", given), ("loss_kw", lost), ("stored_kj", stored)):
            if (amount := self._real(value)) != 0:
                self._sheet.signals[name] = self._sheet.signals.get(name, 0) + amount / 1000

    def when(
        self,
        excess: Expr,
        says: str,
        sets: dict[str, float] | None = None,
        *,
        after: str | None = None,
        brief: bool = False,
    ) -> None:
        """Once `excess` is above zero, set keys of the device, or else end the run.

        `says` is the reason shown, and may hold `{key}` fields. An unset key never acts. With
        nothing to set, the run only records the reason. `after` is the key that holds how long
        the excess must last, and `brief` says that it may come and go within one step.
        """
        self._sheet.guards.append((self._real(excess), Guard(says, sets, after, brief)))

    def require(self, margin: Expr, says: str) -> None:
        """Refuse an operating point at which `margin` is below zero, with a reason."""
        self._sheet.requirements.append((self._real(margin), says))

    def _symbol(self, name: str) -> Expr:
        import sympy

        if name in self._names:
            raise InputError(f"The name {name!r} is used twice in one device's equations.")
        self._names.add(name)
        return sympy.Symbol(name, real=True)

    @staticmethod
    def _split(value: Expr) -> tuple[Expr, Expr]:
        from agi.symbolic.algebra import split

        return split(value)

    @staticmethod
    def _join(parts: list[Expr]) -> Expr:
        import sympy

        return parts[0] if len(parts) == 1 else parts[0] + sympy.I * parts[1]

    def _real(self, value: Expr) -> Expr:
        d, q = self._split(value)
        if q != 0:
            raise InputError(f"{value} is complex where a real value is needed. Take re() or im().")
        return d

    def _pairs(self, unknown: Expr, value: Expr) -> list[tuple[Expr, Expr]]:
        d, q = self._split(unknown)
        if q == 0:
            return [(d, self._real(value))]
        return list(zip((d, q), self._split(value), strict=True))
