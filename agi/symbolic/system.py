"""The assembled equations of a plant: `mass * dy/dt = f(y, c)`, with a diagonal mass.

Assembly is only a numbering. Devices add their terms into shared rows, so a plant of a hundred
converters needs no more generated code than a plant of one.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from agi.errors import InputError, suggest
from agi.symbolic.kernel import Kernel, Values, kernel_for

if TYPE_CHECKING:
    from agi.plant import Plant

Array = NDArray[np.float64]
Layout = tuple[tuple[str, Kernel, tuple[str, ...]], ...]

MAX_VARIABLES = 50_000


@dataclass(frozen=True)
class Slot:
    """One device's place in the system."""

    name: str
    kernel: Kernel
    ix: list[int]
    """Position in y of each of its variables."""
    block: slice
    """Its constants within c."""


def assemble(plant: Plant, same_bus: dict[str, str]) -> System:
    """The system of a plant. `same_bus` maps each bus to the one that it is merged into."""
    buses, layout = plant.buses, []
    for name, device in plant.devices.items():
        terminals = device.terminals(name)
        kernel = kernel_for(device, {key: buses[bus].side for key, bus in terminals.items()})
        layout.append((name, kernel, tuple(same_bus[terminals[k]] for k in kernel.terminals)))
    return _system(tuple(layout))


@lru_cache(maxsize=32)
def _system(layout: Layout) -> System:
    return System(layout)


class System:
    """Holds no values, so every operating point of one structure shares it."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.slots: dict[str, Slot] = {}
        self.drifting: list[int] = []
        self.kept: list[int] = []
        """The variables that a cold start leaves as they are."""
        index: dict[str, int] = {}
        start = 0
        for name, kernel, buses in layout:
            # A terminal's variables are called v_<key>, v_<key>_d and v_<key>_q.
            names = [
                f"{bus}.voltage{variable.removeprefix(f'v_{key}')}"
                for bus, key, variable in zip(
                    buses, kernel.terminals, kernel.variables, strict=False
                )
            ]
            names += [f"{name}.{variable}" for variable in kernel.variables[len(buses) :]]
            ix = [index.setdefault(variable, len(index)) for variable in names]
            self.slots[name] = Slot(name, kernel, ix, slice(start, start + kernel.size))
            self.drifting += [ix[k] for k in kernel.drifting]
            self.kept += [ix[k] for k in kernel.kept]
            start += kernel.size
        self.names = list(index)
        self.size = len(index)
        if self.size > MAX_VARIABLES:
            raise InputError(
                f"The plant has {self.size} variables, above the limit of {MAX_VARIABLES}. "
                "Replace part of the network by its Thevenin equivalent."
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return _system, (self._layout,)

    @cached_property
    def signals(self) -> dict[str, tuple[Slot, int]]:
        """Each signal's device, and its place among that device's signals."""
        return {
            f"{name}.{signal}": (slot, k)
            for name, slot in self.slots.items()
            for k, signal in enumerate(slot.kernel.signals)
        }

    @cached_property
    def pattern(self) -> tuple[NDArray[np.intp], NDArray[np.intp], list[list[int]]]:
        """Rows and columns of the Jacobian, column by column; then where each device adds in.

        The diagonal is always present.
        """
        cells = [[(s.ix[b], s.ix[a]) for a, b in s.kernel.entries] for s in self.slots.values()]
        ordered = sorted({c for own in cells for c in own} | {(k, k) for k in range(self.size)})
        place = {cell: k for k, cell in enumerate(ordered)}
        columns, rows = np.array(ordered, dtype=np.intp).T
        return rows, columns, [[place[cell] for cell in own] for own in cells]

    def signal(self, name: str) -> tuple[Slot, int]:
        """Look up a signal, or say what was meant."""
        if name not in self.signals:
            raise InputError(f"There is no signal {name!r}. {suggest(name, self.signals)}")
        return self.signals[name]

    def constant(self, path: str) -> tuple[Slot, str]:
        """The device and key of a number that the dynamic equations depend on."""
        name, _, key = path.partition(".")
        if name not in self.slots:
            raise InputError(f"{path}: there is no device {name!r}. {suggest(name, self.slots)}")
        slot = self.slots[name]
        acting = [known for known in slot.kernel.position if known in slot.kernel.acting]
        if key not in slot.kernel.position:
            raise InputError(f"{path} is not a numeric parameter of {name}. {suggest(key, acting)}")
        if key not in acting:
            raise InputError(
                f"{path} only sets the operating point, so changing it from there has no effect. "
                f"Choose from: {', '.join(acting)}."
            )
        return slot, key

    def gather(self, routine: str, y: Values, blocks: list[list[float]]) -> Array:
        """One value per variable from the routine "residual", "mass" or "scale"."""
        out = [0.0] * self.size
        for slot, block in zip(self.slots.values(), blocks, strict=True):
            slot.kernel.run(routine, y, slot.ix, block, out, slot.ix)
        return np.array(out)

    def slopes(self, y: Values, blocks: list[list[float]]) -> Array:
        """df/dy at the cells of `pattern`."""
        rows, _, places = self.pattern
        out = [0.0] * len(rows)
        for slot, block, ox in zip(self.slots.values(), blocks, places, strict=True):
            slot.kernel.run("jacobian", y, slot.ix, block, out, ox)
        return np.array(out)
