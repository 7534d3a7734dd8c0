"""Each control keeps the step responses that this package once computed for it.

They show change, not truth. `test_responses.py` holds the model to independent figures.
"""

import pytest

from timedomain import Baseline, simulate

STEPS = {"pv-step": "0.1:pv.p_kw=0", "angle-step": "0.1:grid.angle_deg=-30"}


def steps(point):
    return {name: simulate(point, events=[event]) for name, event in STEPS.items()}


def test_the_pv_and_angle_steps_keep_to_their_baselines(agi_baseline, solved, control_case):
    agi_baseline(steps(solved(control_case)), file=f"baselines/{control_case}.json")


@pytest.mark.parametrize(
    ("case", "gains"),
    [
        ("segria", "kp_sync ki_sync ki_v r_v_pu x_v_pu droop_q_pu"),
        ("segria-published", "kp_sync kp_v ki_v"),
        ("segria-gfl", "kp_pll ki_pll ki_p ki_q"),
        ("segria-vdc", "kp_dc ki_dc kp_pll ki_pll"),
        ("segria-gfm", "droop_p_pu p_filter_s x_v_pu"),
    ],
)
def test_a_fifth_more_or_less_of_a_gain_leaves_the_baseline(solved, case, gains):
    point = solved(case)
    baseline = Baseline.record(steps(point))
    for path in (f"vsc.{gain}" for gain in gains.split()):
        for factor in (0.8, 1.2):
            changed = solved(case, {path: factor * point.equilibrium.value(path)})
            assert baseline.check(changed).departures, (path, factor)
