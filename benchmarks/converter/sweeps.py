"""A year of operating points, flow and modes each, against pandapower with python-control.

The year is constructed: sun by the hour and the season under seeded clouds, a pump that follows
it, and a grid whose strength wanders. No two hours are alike. Our time includes the start of the
worker processes. The peer is a plain loop in one process, timed on a sample of the hours and
scaled to the year; its eigenvalues are checked against ours.
"""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import agi
import smallsignal
from agi.parallel.workers import cores
from agi.symbolic.system import Array
from benchmarks.peers.sweeps import Peer
from benchmarks.timing import Row, best_times, duration

HOURS, PEER_HOURS = 8760, 120


def year(hours: int) -> dict[str, Array]:
    """Constructed values for each hour."""
    random, hour = np.random.default_rng(0), np.arange(hours)
    season = 0.8 - 0.2 * np.cos(2 * np.pi * hour / HOURS)
    sun = np.maximum(0, -np.cos(2 * np.pi * hour / 24)) * season * random.uniform(0.3, 1, hours)
    return {
        "grid.scr": random.uniform(2, 10, hours),
        "pv.p_kw": 275 * sun,
        "pump.p_kw": 160 * np.clip(sun + random.uniform(0, 0.5, hours), 0, 1),
    }


def measure() -> Iterator[Row]:
    """The year on all cores and on one, and how the time grows with the points."""
    from scipy.optimize import linear_sum_assignment

    plant, values = agi.load("segria-published"), year(HOURS)
    ours = partial(smallsignal.sweep, plant, together=True)
    swept, peer = ours(values), Peer(plant)
    assert swept.solved.all()
    sample = np.linspace(0, HOURS - 1, PEER_HOURS).astype(int)
    rows = np.array(list(values.values())).T[sample].tolist()
    error = 0.0
    for k, row in zip(sample, rows, strict=True):
        apart = abs(peer.eigenvalues(*row)[:, None] / swept.eigenvalues[k] - 1)
        error = max(error, apart[linear_sum_assignment(apart)].max())

    with ThreadPoolExecutor(1) as one_core:
        own, single, other = _best(
            partial(ours, values),
            partial(ours, values, executor=one_core),
            lambda: [peer.eigenvalues(*row) for row in rows],
        )
    other *= HOURS / PEER_HOURS
    named = f"pandapower and python-control {duration(other)}, scaled from {PEER_HOURS} points"
    yield (
        f"{HOURS} points, flow and modes, on {cores()} cores",
        duration(own),
        f"{named}; eigenvalues within {error:.0e}",
        f"{other / own:.3g} times faster",
        "under 10 s, and at least 50",
    )
    yield "The same on one core", duration(single), named, f"{other / single:.3g} times faster", ""
    (longer,) = _best(partial(ours, year(10 * HOURS)), rounds=1)
    yield (
        f"{10 * HOURS} points against {HOURS}",
        duration(longer),
        "",
        f"{longer / own:.3g} times as long",
        "at most 11",
    )
    yield _tuning()


def _tuning() -> Row:
    import timedomain

    plant = agi.load("segria-published", {"storage.c_f": 0.2})
    start = time.perf_counter()
    tuned = smallsignal.tune(plant, {"grid.scr": (2, 10)}, steps=timedomain.try_steps)
    took = time.perf_counter() - start
    dampings = f"damping {tuned.before.min_damping:.3g} to {tuned.after.min_damping:.3g}"
    what = "Tuning the published plant with 0.2 F over SCR 2 to 10"
    return what, f"{duration(took)}, {dampings}", "", "", "under 60 s, and at least 0.1"


def _best(*calls: Callable[[], object], rounds: int = 3) -> list[float]:
    return best_times(*calls, rounds=rounds, least_s=0.01)
