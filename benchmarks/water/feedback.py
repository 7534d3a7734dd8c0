"""One step of the feedback controller, while it follows the plan and while it cannot.

Each figure is the mean of 50 steps on noisy readings. Its size is set-points by reservoirs.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.timing import Row, best_times, duration
from hydro import feedback
from hydro.components import Reservoir

STATES = {"following the plan": 0.5, "at a limit": 0.0, "limits out of reach": -0.2}
"""How full every reservoir is, as a share of its range."""
STEPS = 50


def measure() -> Iterator[Row]:
    """One row for each case and state."""
    for case in ("feedback-published", "station-day", "segria-sud"):
        system = feedback.load(case).system
        limits = {n: r.limits_m3 for n, r in system.find(Reservoir).items() if r.limited}
        for state, share in STATES.items():
            controller = feedback.Controller(system)
            supply = dict.fromkeys(controller.buses, 1e6)
            readings = [
                {name: low + (share + noise) * (high - low) for name, (low, high) in limits.items()}
                for noise in np.random.default_rng(0).normal(0, 1e-4, STEPS)
            ]

            def run(step=controller.step, readings=readings, supply=supply) -> None:
                for volumes in readings:
                    step(volumes, {}, supply_kw=supply)

            (seconds,) = best_times(run)
            size = f"{len(controller.setpoints)} by {len(limits)}"
            what = f"Feedback step, `{case}` ({size}), {state}"
            yield what, duration(seconds / STEPS), "", "", "under 1 ms"
