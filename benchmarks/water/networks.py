"""Pump schedules of EPANET networks.

The peer is the cost of a day under the file's own controls, and the ratio is of the costs. Net1,
Net3 and the town are given a constructed tariff of three prices.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random

import hydro
from benchmarks.reference_data import DATA
from benchmarks.timing import Row, duration

PUBLIC = DATA / "epanet"
TARIFF = [50.0] * 8 + [100.0] * 2 + [180.0] * 4 + [100.0] * 4 + [180.0] * 4 + [100.0] * 2
"""Constructed, in EUR/MWh for each hour from midnight."""


def measure() -> Iterator[Row]:
    """The cost found, beside that of the file's own controls."""
    if PUBLIC.is_dir():
        van_zyl = PUBLIC / "van_zyl.inp"
        yield _row("van Zyl", hydro.schedule_network(van_zyl), "330 within 40 s")
        yield _row("van Zyl, three starts", hydro.schedule_network(van_zyl, max_starts=3), "")
        for name in ("Net1", "Net3"):
            yield _row(name, hydro.schedule_network(PUBLIC / f"{name}.inp", prices=TARIFF), "less")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "town.inp")).write_text(town(23), "utf-8")
        found = hydro.schedule_network(path, prices=TARIFF, time_limit_s=10)
    links = found.plan._trace.network.link_count
    yield _row(f"a constructed town of {links} links", found, "within 10 s")


def town(side: int) -> str:
    """A constructed grid of streets with three pumps, each switched by a tank at one corner."""
    random, last = Random(side), side - 1
    nodes = [(x, y) for x in range(side) for y in range(side)]
    streets = [
        ((x, y), end) for x, y in nodes for end in ((x + 1, y), (x, y + 1)) if max(end) < side
    ]
    corners = [(0, last), (last, 0), (last, last)]
    share = 100 / len(nodes)
    lines = ["[JUNCTIONS]", "station 0"]
    lines += [f"j{x}_{y} {random.uniform(0, 25):.1f} {share:.5f} day" for x, y in nodes]
    lines += ["[RESERVOIRS]", "river 0", "[TANKS]", *(f"t{k} 60 3 0.5 7 18 0" for k in range(3))]
    lines += ["[PIPES]", "main station j0_0 500 500 120"]
    lines += [
        f"p{k} j{a[0]}_{a[1]} j{b[0]}_{b[1]} 150 {random.choice((200, 250, 300))} 120"
        for k, (a, b) in enumerate(streets)
    ]
    lines += [f"riser{k} j{x}_{y} t{k} 300 300 120" for k, (x, y) in enumerate(corners)]
    lines += ["[PUMPS]", *(f"pump{k} river station HEAD curve" for k in range(3))]
    lines += ["[CURVES]", "curve 70 70", "[CONTROLS]"]
    for k in range(3):
        lines += [f"LINK pump{k} OPEN IF NODE t{k} BELOW {4.5 - 0.7 * k:.1f}"]
        lines += [f"LINK pump{k} CLOSED IF NODE t{k} ABOVE {5.5 - 0.7 * k:.1f}"]
    lines += ["[PATTERNS]", "day 0.4 0.4 0.7 1.4 1.3 1.1 1.1 1.0 1.2 1.5 1.2 0.7"]
    lines += ["[TIMES]", "Duration 24:00", "Pattern Timestep 2:00", "[OPTIONS]", "Units LPS"]
    return "\n".join([*lines, "[END]", ""])


def _row(what: str, found: hydro.NetworkSchedule, target: str) -> Row:
    assert found.feasible and found.own
    ours = f"{found.reported_cost_eur:.2f} in {duration(found.seconds)}"
    own = f"its own controls, {found.own.cost_eur:.2f}"
    return (
        f"Pumping cost of {what}",
        ours,
        own,
        f"{found.cost_eur / found.own.cost_eur:.2f}",
        target,
    )
