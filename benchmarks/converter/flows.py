"""The power flow against pandapower's `runpp` with numba.

Every timed solve starts from the plant and a flat guess. Only the Jacobian's pattern is kept
between solves; a "new pattern" row forgets that too, as in the first flow of a network.
"""

import warnings
from collections.abc import Iterator

import agi
import powerflow
from benchmarks.timing import Row, best_times, duration
from powerflow.pattern import pattern_of

TARGETS = {"case118": 5, "case1354pegase": 2}


def measure() -> Iterator[Row]:
    """Two transmission networks, then the bundled plant."""
    for name, target in TARGETS.items():
        yield from _against_pandapower(name, target)
    for case in ("segria", "segria-cigre"):
        plant = agi.load(case)
        (ours,) = best_times(lambda plant=plant: powerflow.solve(plant))
        yield f"Power flow of {case}", duration(ours), "", "", ""


def _against_pandapower(name: str, target: int) -> Iterator[Row]:
    import pandapower
    import pandapower.networks

    def afresh() -> None:
        pattern_of.cache_clear()
        powerflow.solve(plant)

    with warnings.catch_warnings(action="ignore"):
        net = getattr(pandapower.networks, name)()
        plant = powerflow.read_network(net)
        calls = lambda: powerflow.solve(plant), afresh, lambda: pandapower.runpp(net, numba=True)
        ours, first, theirs = best_times(*calls, rounds=15)
    peer = f"pandapower, {duration(theirs)}"
    what = f"Power flow of {name}"
    yield what, duration(ours), peer, f"{theirs / ours:.1f} times faster", f"{target} or more"
    yield f"{what}, new pattern", duration(first), peer, f"{theirs / first:.1f} times faster", ""
