"""The pipe against its exact wave, the textbook formulas and the rigid column of the drive."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import agi
import powerflow
import timedomain
from hydro import hammer

SMOOTH = {"pipe.darcy_f": 0, "pump.ramped": "flow"}


def main(**keys):
    return hammer.load(changes=SMOOTH | {k.replace("__", "."): v for k, v in keys.items()})


@pytest.mark.parametrize(
    ("ramp_s", "lowest", "highest"),
    [(1, -72.7357, 112.7357), (10, 1.4529, 38.5471), (30, 13.8176, 26.1824), (32, 14.204, 20)],
)
def test_a_smooth_pipe_follows_the_exact_wave(ramp_s, lowest, highest):
    run = hammer.surge(main(), ramp_s, until_s=80)
    velocity = 926 / 3600 / (np.pi * 0.3**2)

    def lost(time):
        return velocity * np.clip(time / ramp_s, 0, 1)

    echoes = sum((-1) ** k * lost(run.time_s - 2 * k) for k in range(1, 42))
    assert len(run.time_s) == 1601
    assert run.head_m == pytest.approx(20 - 1000 / 9.81 * (lost(run.time_s) + 2 * echoes), abs=1e-6)
    assert (run.head_m.min(), run.head_m.max()) == pytest.approx((lowest, highest), abs=1e-3)


def test_friction_narrows_the_envelope():
    head = hammer.surge(main(pipe__darcy_f=0.02), 30, until_s=80).head_m
    assert (head[0], head.min(), head.max()) == pytest.approx((21.4061, 14.448, 25.548), abs=0.02)


def test_the_search_finds_the_ramp_of_michaud():
    study = hammer.safe_ramp(main())
    assert study.ramp_s == pytest.approx(18.5471, rel=1e-4)
    assert study.case.pipe.michaud_ramp_s == pytest.approx(18.5471, rel=1e-4)
    assert study.ramp_kwh == pytest.approx(0.28336, rel=1e-4)
    assert study.case.pipe.joukowsky_m == pytest.approx(92.7357, rel=1e-4)


def test_a_pipe_that_bears_the_joukowsky_surge_needs_no_ramp():
    study = hammer.safe_ramp(main(pipe__flow_m3_per_h=10, pipe__lowest_m=-5))
    assert study.ramp_s == study.case.pipe.michaud_ramp_s == 0


def test_the_wave_speed_follows_from_the_wall():
    pipe = main(pipe__wave_speed_m_per_s=None, pipe__wall_m=0.006).pipe
    assert pipe.celerity_m_per_s == pytest.approx(1031.58, abs=0.1)


def test_pressure_below_vapour_is_never_safe():
    run = hammer.surge(main(pipe__allowed_surge_m=None, pipe__lowest_m=-10.09), 1)
    assert run.boils and not run.safe
    with pytest.raises(agi.InputError, match="boils"):
        main(pipe__lowest_m=-100)


def test_a_summit_between_two_nodes_lengthens_the_ramp():
    summit = [[0, 0], [500, 10], [510, 18], [520, 10], [1000, 20]]
    # Michaud's drop falls linearly to nothing at the reservoir, and 2 m are left at 510 m.
    assert hammer.safe_ramp(main(pipe__profile=summit)).ramp_s == pytest.approx(
        185.471 * 0.49 / 2, rel=1e-3
    )


def test_a_ramp_that_cancels_its_own_wave_does_not_count_as_the_shortest():
    low_rating = main(pipe__rating_m=24)
    assert hammer.surge(low_rating, 32).safe and not hammer.surge(low_rating, 34).safe
    shortest = hammer.safe_ramp(low_rating).ramp_s
    assert shortest > 34
    assert all(hammer.surge(low_rating, ramp).safe for ramp in np.arange(shortest, 120, 0.37))


def test_the_flow_ends_before_the_power_and_long_before_the_speed():
    study = hammer.safe_ramp(hammer.load())
    assert study.ramps_s["flow"] < study.ramps_s["power"] < study.ramps_s["speed"]
    assert study.stop.safe and study.start.safe
    assert not hammer.surge(study.case, 0.99 * study.ramp_s).safe


def test_a_heavy_shaft_coasts_as_on_a_rigid_column():
    heavy = hammer.load(changes={"pump.inertia_kg_m2": 600})
    pipe, run = heavy.pipe, hammer.surge(heavy, manoeuvre="trip", until_s=20)
    column_s, lift = 1000 * pipe.velocity_m_per_s / (9.81 * pipe.head_m), 20 / pipe.head_m

    def rates(_, state):
        s, x = state
        push = 1.25 * s**2 - 0.25 * x**2 - lift - (1 - lift) * x**2
        return [-(0.45 * s + 0.55 * x) * s / heavy.pump.starting_s, push / column_s]

    speed, flow = solve_ivp(rates, (0, 20), [1, 1], t_eval=run.time_s, rtol=1e-9).y
    assert flow[-1] < 0.7
    assert run.speed_pu == pytest.approx(speed, abs=1e-3)
    assert run.flow_m3_per_h / 926 == pytest.approx(flow, abs=0.01)


def test_a_slow_stop_agrees_with_the_drive_of_a_converter_case():
    changes = {"pump.ramp_s": 120}
    point = powerflow.solve(agi.load("dc-boost-storage", changes))
    rigid = timedomain.simulate(point, 20, 0.1, ["0:pump.p_kw=0"])
    run = hammer.surge(hammer.load("dc-boost-storage", changes), 120, until_s=19)
    expected = rigid.at("pump.flow_m3_per_h", run.time_s)
    assert expected[-1] < 0.7 * expected[0]
    assert run.flow_m3_per_h == pytest.approx(expected, abs=0.01 * expected[0])


def test_a_pipe_outside_its_limits_in_steady_flow_has_no_safe_ramp():
    with pytest.raises(agi.StudyError, match="in steady flow"):
        hammer.safe_ramp(hammer.load(changes={"pipe.rating_m": 21}))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pipe.lenght_m": 5}, "length_m"),
        ({"pipe.diameter_m": 0.01}, "m/s"),
        ({"pump.p_kw": 10}, "cannot raise"),
        ({"pipe.profile": [[0, 0], [900, 20]]}, "0 to length_m"),
        ({"pipes.length_m": 5}, "'pipe'"),
        ({"pipe.reaches": 2000, "pipe.length_m": 10}, "limit"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, words):
    with pytest.raises(agi.InputError, match=words):
        hammer.surge(hammer.load(changes=changes), 30)
