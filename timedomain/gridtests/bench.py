"""The converter under test, and the changes to its surroundings that some tests need."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count
from typing import Any

from agi.devices import AcBus, AcLoad, Breaker, Converter, Grid
from agi.errors import InputError, suggest
from agi.plant import Plant
from powerflow import OperatingPoint, solve
from powerflow.operating_point import check_point
from smallsignal.frequency.sides import branches


@dataclass(frozen=True)
class Bench:
    """A plant at its operating point, seen from one converter's AC bus."""

    point: OperatingPoint
    name: str
    converter: Converter
    beyond: list[str]
    """Every device that lies between that bus and a grid, the grids included."""

    @classmethod
    def of(cls, point: OperatingPoint, converter: str | None) -> Bench:
        """By default for the only converter, or else the one with the largest rating."""
        check_point(point)
        plant = point.plant
        running = {name: found for name, found in plant.find(Converter).items() if found.on}
        if not running:
            raise InputError("The plant has no converter that is on, so there is nothing to test.")
        name = converter or max(running, key=lambda name: running[name].s_kva)
        if name not in running:
            raise InputError(f"There is no converter {name!r} that is on. {suggest(name, running)}")
        bus, grids = running[name].ac_bus, plant.find(Grid).keys()
        outer = [g for g in branches(plant, bus) if grids & set(g) and name not in g]
        if not outer or point.flow.network.free_angles:
            raise InputError(
                f"{name} must reach a grid through its AC bus alone, in a plant with no island. "
                'Add a table with kind = "grid", close its breaker, or test another converter.'
            )
        return cls(point, name, running[name], [device for group in outer for device in group])

    @property
    def plant(self) -> Plant:
        """The plant as its case describes it."""
        return self.point.plant

    @property
    def grids(self) -> dict[str, Grid]:
        """The grids that the converter is tied to."""
        return {name: grid for name, grid in self.plant.find(Grid).items() if name in self.beyond}

    def on_grid(self, scr: float) -> Plant:
        """The plant with the first grid at the converter's bus, in place of all that lay beyond."""
        name, grid = next(iter(self.grids.items()))
        keys = {"bus": self.converter.ac_bus, "scr": scr, "holds": "source", "dynamic": True}
        return self.plant.replace(dict.fromkeys(self.beyond) | {name: grid.model_copy(update=keys)})

    def behind_breaker(self, supplied_kw: float) -> tuple[Plant, str]:
        """The plant behind a new breaker, and that breaker's name.

        A new load makes the grid supply about `supplied_kw`, or more if the plant imports more.
        """
        bus, plant = self.converter.ac_bus, self.plant
        feeder, breaker, load = map(self._unused, ("test_feeder", "test_breaker", "test_load"))
        changes: dict[str, Any] = {
            feeder: AcBus(v_v=plant.buses[bus].v_v),
            breaker: Breaker(from_bus=feeder, to_bus=bus),
        }
        node = self.point.flow.network.node
        for name in self.beyond:
            ends = plant.devices[name].terminals(name).items()
            changes |= {f"{name}.{key}": feeder for key, end in ends if node[end] == node[bus]}
        wired = plant.replace(changes)
        local_kw = max(supplied_kw - solve(wired).devices[breaker].p_kw, 0.0)
        return wired.replace({load: AcLoad(bus=bus, p_kw=local_kw)}), breaker

    def _unused(self, stem: str) -> str:
        names = (stem + "_" * k for k in count())
        taken = {*self.plant.devices, *self.plant.scenarios}
        return next(name for name in names if name not in taken)
