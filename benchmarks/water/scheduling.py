"""Schedules at default settings, beside SCIP on the exact non-linear model, and a whole year.

SCIP gets ten times the processor time that all our threads took together. The ratio is of the gaps.
The year has its PV tied to the grid and no turbines, and its memory is that of the main process.
"""

import math
import multiprocessing
import re
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import hydro
from benchmarks.peers import scheduling as scheduling_peer
from benchmarks.reference_data import DATA
from benchmarks.timing import Row, duration

CASES = Path(__file__).parents[2] / "tests/cases"


def measure() -> Iterator[Row]:
    """The station's week; and with the reference data, each Segrià-Sud case and the year."""
    week = hydro.schedule(hydro.load("station-week"))
    yield "Schedule the station's week", _shown(week), "5 h 35 min, as published", "", "10 s, 1 %"
    if not DATA.is_dir():
        yield beside_scip("segria-sud")
        return
    for path in sorted(CASES.glob("segria-*-*.toml")):
        yield beside_scip(path)
    weeks, year = (_apart(hours) for hours in (840, 8760))
    yield "Schedule Segrià-Sud for a year", year[1], "", "", "300 s, 3 %, 2000 MB"
    yield (
        "The year against five weeks",
        duration(year[0]),
        weeks[1],
        f"{year[0] / weeks[0]:.1f}",
        "at most 15",
    )


def beside_scip(case: Path | str) -> Row:
    """One case by both solvers."""
    system, began = hydro.load(case), time.process_time()
    ours = hydro.schedule(system)
    allowed = 10 * (time.process_time() - began)
    exact = scheduling_peer.solve(system, allowed, gap=1e-4)
    found = f"{exact.cost_eur:.2f} EUR, gap {exact.gap:.2%}" if exact.gap < math.inf else "no plan"
    peer = f"SCIP, {duration(allowed)} of CPU: {found}"
    seconds = 10 if "upper" in system.name or "lower" in system.name else 30
    target = f"{seconds} s, {2 if system.find(hydro.components.Turbine) else 1} %, below SCIP's gap"
    return (
        f"Schedule {system.name}",
        _shown(ours),
        peer,
        f"{ours.gap / max(exact.gap, 1e-9):.2g}" if exact.gap < math.inf else "",
        target,
    )


def _shown(result: hydro.Schedule) -> str:
    return f"{duration(result.seconds)}: {result.cost_eur:.2f} EUR, gap {result.gap:.2%}"


def _apart(hours: int) -> tuple[float, str]:
    """In a process of its own, so that the peak of memory is this run's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_long_run, hours).result()


def _long_run(hours: int) -> tuple[float, str]:
    result = hydro.schedule(hydro.load(CASES / "segria-year.toml", {"study.hours": hours}))
    # Linux's own figure, since getrusage would give the peak of the parent that ran SCIP.
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text("utf-8")) if status.exists() else None
    memory = f", {int(peak[1]) * 1024 / 1e6:.0f} MB" if peak else ""
    return result.seconds, _shown(result) + memory
