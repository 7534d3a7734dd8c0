"""Lays any network out as a single-line diagram, on a grid of rows and columns.

Buses are bars, in rows by their distance from the source. Each device takes one column under its
bus, so nothing crosses or overlaps. A branch that closes a loop is drawn at both ends, as a stub
that names the other bus.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from agi.devices import Breaker, Grid
from powerflow import OperatingPoint

MOST_BUSES = 200


@dataclass(frozen=True)
class Bar:
    """A bus, from column `first` to column `last`."""

    name: str
    side: str
    row: int
    first: int
    last: int
    reading: str


@dataclass(frozen=True)
class Symbol:
    """A device under the bar of `row`. `sides` are those of the wires above and below it."""

    name: str
    kind: str
    row: int
    column: int
    sides: tuple[str | None, str | None]
    notes: list[str]
    is_stub: bool = False
    is_open: bool = False


@dataclass
class Diagram:
    """What `diagram.html` draws. Row -1 holds the grids that feed the top bars."""

    bars: list[Bar] = field(default_factory=list)
    symbols: list[Symbol] = field(default_factory=list)
    left_out: int = 0
    """How many buses were too many to draw."""

    @property
    def rows(self) -> int:
        """How many rows of bars there are."""
        return 1 + max(bar.row for bar in self.bars)

    @property
    def columns(self) -> int:
        """How many columns there are."""
        return 1 + max(bar.last for bar in self.bars)


def single_line(point: OperatingPoint) -> Diagram:
    """The diagram of a plant, with the voltages and powers of its operating point."""
    return _Layout(point).diagram


class _Layout:
    def __init__(self, point: OperatingPoint) -> None:
        self.point, plant = point, point.plant
        self.ends = {
            name: list(dict.fromkeys(device.terminals(name).values()))
            for name, device in plant.devices.items()
            if name not in plant.buses
        }
        self.attached: dict[str, list[str]] = defaultdict(list)
        for name, buses in self.ends.items():
            for bus in buses:
                self.attached[bus].append(name)
        self.below: dict[str, dict[str, str]] = {}
        """For each drawn bus, the bus that each of its branches leads down to."""
        self.height: dict[str, int] = {}
        self.free: dict[int, int] = defaultdict(int)
        """The first free column of each row."""
        self.drawn: set[str] = set()
        self.diagram = Diagram()
        grids = plant.find(Grid)
        for root in [*(grid.bus for grid in grids.values()), *point.ac_buses, *point.dc_buses]:
            if root not in self.below and len(self.below) < MOST_BUSES:
                self._span(root)
                column = max(self.free.values(), default=0)
                for name in [name for name, grid in grids.items() if grid.bus == root][:1]:
                    self._add(name, -1, column, None, root)
                self._place(root, 0, column)
        self.diagram.left_out = len(plant.buses) - len(self.below)

    def _span(self, root: str) -> None:
        """Grow a tree of shortest paths from `root`."""
        self.below[root], queue = {}, [root]
        for bus in queue:
            for name in self.attached[bus]:
                others = [end for end in self.ends[name] if end != bus]
                is_new = len(others) == 1 and others[0] not in self.below
                if is_new and len(self.below) < MOST_BUSES:
                    self.below[bus][name], self.below[others[0]] = others[0], {}
                    queue.append(others[0])
        for bus in reversed(queue):
            self.height[bus] = 1 + max(
                map(self.height.__getitem__, self.below[bus].values()), default=0
            )

    def _place(self, bus: str, row: int, first: int) -> None:
        taken: list[int] = []
        for name, child in self.below[bus].items():
            rows = range(row + 1, row + 1 + self.height[child])
            column = max(first, *(self.free[k] for k in rows))
            self._add(name, row, column, bus, child)
            self._place(child, row + 1, column)
            taken.append(column)
        for name in self.attached[bus]:
            if name not in self.drawn:
                column = next(k for k in range(first, first + len(taken) + 1) if k not in taken)
                self._add(name, row, column, bus, None)
                taken.append(column)
        last = max(taken, default=first)
        self.free[row] = last + 1
        side = self.point.plant.buses[bus].side
        self.diagram.bars.append(Bar(bus, side, row, first, last, self._voltage(bus)))

    def _add(self, name: str, row: int, column: int, top: str | None, bottom: str | None) -> None:
        plant = self.point.plant
        away = [end for end in self.ends[name] if end not in (top, bottom)]
        if not away:
            self.drawn.add(name)
        notes = self._powers(name, with_q=any(e in self.point.ac_buses for e in self.ends[name]))
        if away:
            notes = [f"to {', '.join(away)}", *notes[:1]]
        sides = (top and plant.buses[top].side, bottom and plant.buses[bottom].side)
        device = plant.devices[name]
        kind = device.kind or type(device).__name__
        is_open = isinstance(device, Breaker) and not device.closed
        symbol = Symbol(name, kind, row, column, sides, notes, bool(away), is_open)
        self.diagram.symbols.append(symbol)

    def _voltage(self, bus: str) -> str:
        if bus in self.point.dc_buses:
            return f"{self.point.dc_buses[bus].v_v:.1f} V"
        found = self.point.ac_buses[bus]
        return f"{found.vm_pu:.3f} pu, {found.va_deg:z.1f}°"

    def _powers(self, name: str, with_q: bool) -> list[str]:
        power = self.point.devices.get(name)
        if power is None:
            return []
        return [f"{power.p_kw:z.1f} kW", *([f"{power.q_kvar:z.1f} kvar"] if with_q else [])]
