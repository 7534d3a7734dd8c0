"""A plant's system and its devices' numbers, reusing what the plant before it had in common.

The points of a sweep differ in a few devices, and the others are the very same frozen objects.
"""

import math
from typing import NamedTuple

from agi.devices.device import Device
from agi.parameters import numbers_of, structure_of
from agi.plant import Plant
from agi.symbolic.system import System, assemble


class Entry(NamedTuple):
    """What does not depend on the flow. NaN among the `numbers` is a key that is not given."""

    device: Device
    terminals: dict[str, str]
    structure: tuple[object, ...]
    numbers: list[float]


class Layout(NamedTuple):
    """`same_bus` maps each bus to the one that it is merged into."""

    system: System
    entries: dict[str, Entry]
    same_bus: dict[str, str]


_last: Layout | None = None


def layout_of(plant: Plant, same_bus: dict[str, str]) -> Layout:
    """The layout of a plant. Threads may share the last one, since nothing changes it."""
    global _last
    last, entries = _last, {}
    alike = last is not None and last.same_bus == same_bus and [*last.entries] == [*plant.devices]
    known = last.entries if last is not None and alike else {}
    for name, device in plant.devices.items():
        entry = old = known.get(name)
        if entry is None or entry.device is not device:
            numbers = [math.nan if v is None else v for v in numbers_of(device).values()]
            entry = Entry(device, device.terminals(name), structure_of(device), numbers)
            alike = alike and old is not None and entry[1:3] == old[1:3]
        entries[name] = entry
    system = last.system if last is not None and alike else assemble(plant, same_bus)
    _last = layout = Layout(system, entries, same_bus)
    return layout
