"""The 5 s PV and angle steps at 1 ms output, against scipy's Radau and CasADi's CVODES.

Every solver returns the 15 states at every output time. Error is that of the five response
curves (P, Q, DC and AC voltage, current): the largest departure from a Radau run at a tolerance of
1e-11, as a share of the curve's range. We run at the default tolerance, and a peer at the tightest
of a ladder at which its error is still no smaller than ours.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import agi
import powerflow
import timedomain
from agi.symbolic.system import Array
from benchmarks.peers import steps as step_peers
from benchmarks.timing import Row, best_times, duration

STEPS = {
    "PV step": (timedomain.Step(0, "pv.p_kw", 0), (0.0, 0.0)),
    "Angle step": (timedomain.Step(0, "grid.angle_deg", -30), (275e3, -math.pi / 6)),
}
TIMES = np.arange(5001) / 1000


def measure() -> Iterator[Row]:
    """One row for each step and peer."""
    point = powerflow.solve(agi.load("segria-published"))
    places = [point.equilibrium.system.names.index(name) for name in step_peers.STATES]

    def ours(event: timedomain.Step) -> Array:
        run = timedomain.simulate(point, 5, 1e-3, [event])
        return run._trajectory.variables(places, run.time_s)

    for title, (event, after) in STEPS.items():
        radau = step_peers.radau(point, after, TIMES, exact=True)
        error = partial(_error, radau(1e-11))
        ours_error = error(ours(event))
        peers = {
            "Radau": (step_peers.radau(point, after, TIMES, exact=False), "at least 50"),
            "Radau with a compiled Jacobian": (radau, ""),
            "CVODES": (step_peers.cvodes(point, after, TIMES), "at least 3"),
        }
        for name, (peer, target) in peers.items():
            tolerance = 1e-3
            while tolerance > 1e-11 and error(peer(tolerance / 1.5)) >= ours_error:
                tolerance /= 1.5
            own, other = best_times(partial(ours, event), partial(peer, tolerance))
            yield (
                f"{title}, 5 s at 1 ms",
                f"{duration(own)}, error {ours_error:.1e}",
                f"{name} {duration(other)}, error {error(peer(tolerance)):.1e}",
                f"{other / own:.3g} times faster",
                target,
            )


def _error(exact: Array, states: Array) -> float:
    wanted, found = step_peers.curves(exact), step_peers.curves(states)
    return float((abs(found - wanted).max(axis=1) / np.ptp(wanted, axis=1)).max())
