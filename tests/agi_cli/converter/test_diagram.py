"""The layout of the single-line diagram."""

from collections import Counter

import agi
import powerflow
from agi_cli.reports import diagram


def test_a_meshed_feeder_shows_every_device_on_its_own_buses(feeder):
    plant = agi.load(feeder)
    drawn = diagram.single_line(powerflow.solve(plant))
    cells = [((b.row, k), b.name) for b in drawn.bars for k in range(b.first, b.last + 1)]
    bus_at = dict(cells)
    assert len(bus_at) == len(cells)
    assert len({(s.row, s.column) for s in drawn.symbols}) == len(drawn.symbols)
    touched = {name: set() for name in plant.devices if name not in plant.buses}
    for symbol in drawn.symbols:
        for row, side in enumerate(symbol.sides, symbol.row):
            if side:
                touched[symbol.name].add(bus_at[row, symbol.column])
    assert touched == {n: set(plant.devices[n].terminals(n).values()) for n in touched}
    assert list(Counter(s.name for s in drawn.symbols if s.is_stub).values()) == [2]


def test_buses_past_the_limit_are_counted_and_their_branches_end_in_stubs(monkeypatch):
    monkeypatch.setattr(diagram, "MOST_BUSES", 2)
    drawn = diagram.single_line(powerflow.solve(agi.load()))
    assert (len(drawn.bars), drawn.left_out) == (2, 3)
    assert sum(symbol.is_stub for symbol in drawn.symbols) == 3
