"""A user's own suite. After a change that is meant, run: pytest --agi-update-baselines"""

import agi
import powerflow
import timedomain


def test_the_pump_starts_as_it_did(agi_baseline):
    point = powerflow.solve(agi.load("segria", {"grid.scr": 3, "pump.p_kw": 0}))
    run = timedomain.simulate(point, until_s=4, events=["0.1..0.6:pump.p_kw=160"])

    agi_baseline(run, ["vsc.p_kw", "vsc.v_dc_v"])  # strict=True fails on any changed gain too
    assert timedomain.step_metrics(run, "vsc.p_kw").settling_s < 1.5
