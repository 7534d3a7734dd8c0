"""A system with values: the steady state that linear models and runs start from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agi.errors import InputError, suggest
from agi.symbolic.system import Array, Slot, System


@dataclass(frozen=True)
class Gain:
    """A tuning parameter in SI and per unit. `base` is one per unit of it."""

    value: float
    unit: str
    per_unit: float
    base: float


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Variables `y` and each device's block of constants. Nothing changes them afterwards."""

    system: System
    y: list[float]
    blocks: list[list[float]]

    @cached_property
    def mass(self) -> Array:
        """The factor on each derivative; zero for an algebraic variable."""
        return self.system.gather("mass", self.y, self.blocks)

    @cached_property
    def scale(self) -> Array:
        """The usual size of each variable."""
        return self.system.gather("scale", self.y, self.blocks)

    @cached_property
    def slopes(self) -> Array:
        """df/dy at the cells of the system's pattern."""
        return self.system.slopes(self.y, self.blocks)

    @cached_property
    def constants(self) -> Array:
        """All blocks, end to end."""
        return np.array([value for block in self.blocks for value in block])

    @cached_property
    def block_of(self) -> dict[str, list[float]]:
        """Each device's block, by its name."""
        return dict(zip(self.system.slots, self.blocks, strict=True))

    def residual(self, y: Array | None = None) -> Array:
        """f(y), by default at the equilibrium."""
        return self.system.gather("residual", self.y if y is None else y.tolist(), self.blocks)

    def jacobian(self) -> Array:
        """df/dy at the equilibrium, as a dense matrix."""
        rows, columns, _ = self.system.pattern
        matrix = np.zeros((self.system.size, self.system.size))
        matrix[rows, columns] = self.slopes
        return matrix

    def evaluate(self, slot: Slot, routine: str, count: int) -> list[float]:
        """The `count` results of one device's routine."""
        out = [0.0] * count
        slot.kernel.run(routine, self.y, slot.ix, self.block_of[slot.name], out)
        return out

    def signal(self, name: str) -> float:
        """The steady value of a signal."""
        slot, k = self.system.signal(name)
        return float(self.evaluate(slot, "signals", len(slot.kernel.signals))[k])

    def value(self, path: str) -> float:
        """A key or reference as the equations use it, whether given or derived; else NaN."""
        name, _, key = path.partition(".")
        slot = self.system.slots.get(name)
        if slot is None or key not in slot.kernel.position:
            known = [f"{n}.{k}" for n, s in self.system.slots.items() for k in s.kernel.position]
            raise InputError(f"{path} is not a numeric parameter. {suggest(path, known)}")
        return value_in_use(slot, self.block_of[name], key)

    def gains(self, device: str) -> dict[str, Gain]:
        """The tuning parameters of a device, by key."""
        slot = self.system.slots[device]
        values = iter(_tuning(slot, self.block_of[device])[len(slot.kernel.defaults) :])
        return {
            key: Gain(value, unit, value / base, base)
            for (key, unit), value, base in zip(
                slot.kernel.gains.items(), values, values, strict=False
            )
        }

    def loops(self, device: str) -> dict[str, dict[str, float]]:
        """Each loop of a device: `bandwidth_hz`, and the coefficients given to `Model.loop`."""
        slot = self.system.slots[device]
        kernel = slot.kernel
        skipped = len(kernel.defaults) + 2 * len(kernel.gains)
        values = iter(_tuning(slot, self.block_of[device])[skipped:])
        return {name: {key: next(values) for key in keys} for name, keys in kernel.loops.items()}


def value_in_use(slot: Slot, block: list[float], key: str) -> float:
    """The value of a key, or its default where it is unset and has one."""
    if key in slot.kernel.defaults:
        return _tuning(slot, block)[slot.kernel.defaults.index(key)]
    return block[slot.kernel.position[key]]


def _tuning(slot: Slot, block: list[float]) -> list[float]:
    kernel = slot.kernel
    count = len(kernel.defaults) + 2 * len(kernel.gains) + sum(map(len, kernel.loops.values()))
    out = [0.0] * count
    kernel.run("tuning", [], [], block, out)
    return [float(value) for value in out]
