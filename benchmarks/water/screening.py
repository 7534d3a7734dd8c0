"""A year of periods on the converter: losses, flow, modes and the time-domain runs of each.

The year is constructed, and its plan is given, so that no time goes to the optimiser. The pump
runs in every hour at a seeded flow that just meets the demand. No two periods are alike, and each
has a change of set-point to run; those with sun also have the loss of their PV. Our time includes
the start of the worker processes.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import hydro
from agi.parallel.workers import cores
from benchmarks.timing import Row, duration
from hydro import coupling
from hydro.coupling.checks import RUNS

HOURS = 8760


def year(hours: int = HOURS) -> tuple[coupling.Case, hydro.Plan]:
    """The station of `segria-coupled` on its own grid, and a plan for it."""
    random, hour = np.random.default_rng(0), np.arange(hours)
    season = 0.8 - 0.2 * np.cos(2 * np.pi * hour / HOURS)
    sun = np.maximum(0, -np.cos(2 * np.pi * hour / 24)) * season * random.uniform(0.3, 1, hours)
    flow = random.permutation(np.linspace(0.3, 0.55, hours))
    series = {
        "sun": 1000 * sun,
        "demand": 3600 * flow,
        "buy": 0 * hour + 120,
        "sell": 0 * hour + 60,
    }
    plain = {"spring": None, "summer": None, "screen.scr": []}
    case = coupling.load("segria-coupled", plain | {f"{k}.values": v for k, v in series.items()})
    return case, hydro.replay(case.system, {"pump.flow_m3_per_s": flow, "battery.p_kw": 0})


def measure() -> Iterator[Row]:
    """The year on all cores and on one."""
    coupling.screen(*year(48))  # derives and compiles the equations, if the cache lacks them
    case, plan = year()
    with ThreadPoolExecutor(1) as one_core:
        for executor, where, target in (
            (None, f"{cores()} cores", "under 30 s on two cores"),
            (one_core, "one core", ""),
        ):
            start = time.perf_counter()
            found = coupling.screen(case, plan, executor=executor)
            took = time.perf_counter() - start
            runs = int(sum(np.isfinite(found.margins[check]).sum() for check in RUNS))
            distinct = len(set(found._duties))
            assert runs >= distinct == HOURS
            what = f"Screening {distinct} distinct periods with {runs} runs, on {where}"
            yield what, duration(took), "", "", target
