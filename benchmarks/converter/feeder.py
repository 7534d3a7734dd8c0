"""How a run's time and memory, and the compile time, grow from 10 to 100 converters.

The feeder is constructed, and the run is a 5 s angle jump with every converter's power at 1 ms. A
first run is a new process with an empty cache.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from functools import partial

import agi
import powerflow
import timedomain
from agi.devices import AcBus, AcLine, DcBus, DcSource, Device, Grid
from benchmarks.timing import Row, best_times, duration

COUNTS = (10, 100)


def feeder(count: int, line_pu: float = 0.1) -> agi.Plant:
    """Constructed: dual-port plants along one line of `line_pu`, on a grid of SCR 4 in all."""
    converter = agi.load("segria")["vsc"]
    x_ohm = line_pu * 400**2 / (count * 320e3) / count
    devices: dict[str, Device] = {"ac": AcBus(v_v=400), "grid": Grid(bus="ac", scr=4)}
    for k in range(count):
        ac, dc, before = f"ac{k}", f"dc{k}", f"ac{k - 1}" if k else "ac"
        devices[ac] = AcBus(v_v=400, shunt_ohm=1000)
        devices[f"line{k}"] = AcLine(from_bus=before, to_bus=ac, r_ohm=x_ohm / 3, x_ohm=x_ohm)
        devices[dc] = DcBus(v_v=800, c_f=18.75)
        devices[f"pv{k}"] = DcSource(bus=dc, p_kw=110)
        devices[f"vsc{k}"] = converter.model_copy(update={"ac_bus": ac, "dc_bus": dc})
    return agi.Plant(devices).replace({"ac.shunt_ohm": 1000 / count})


def run(point: powerflow.OperatingPoint) -> None:
    """A 5 s angle jump, and every converter's power at 1 ms."""
    result = timedomain.simulate(point, 5, 1e-3, ["0.1:grid.angle_deg=-10"])
    for name in point.converters:
        result[f"{name}.p_kw"]


def measure() -> Iterator[Row]:
    """Each figure for 100 converters, with that for 10 as its peer."""
    points = [powerflow.solve(feeder(count)) for count in COUNTS]
    few, many = best_times(*(partial(run, point) for point in points))
    yield _row("warm run", duration(many), duration(few), many / few, 15)
    few, many = map(_peak_mb, points)
    yield _row("memory of a run", f"{many:.3g} MB", f"{few:.3g} MB", many / few, 15)
    few, many = map(_first_run_s, COUNTS)
    yield _row("first run, with compiling", duration(many), duration(few), many / few, 2)


def _row(what: str, many: str, few: str, ratio: float, most: int) -> Row:
    return (
        f"100 converters: {what}",
        many,
        f"10 converters {few}",
        f"{ratio:.3g} times",
        f"at most {most}",
    )


def _peak_mb(point: powerflow.OperatingPoint) -> float:
    tracemalloc.start()  # the integrator's memory is all numpy's, so this sees it
    run(point)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _first_run_s(count: int) -> float:
    script = f"from benchmarks.converter.feeder import *; run(powerflow.solve(feeder({count})))"
    with tempfile.TemporaryDirectory() as empty:
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-c", script], env=os.environ | {"AGI_CACHE_DIR": empty}, check=True
        )
        return time.perf_counter() - start
