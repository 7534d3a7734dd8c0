"""Measured responses, and the verdicts that follow from them."""

import math

import numpy as np
import pytest

from agi import InputError
from hydro import services
from hydro.services.assessment import judge
from hydro.services.requirements import SERVICES
from hydro.services.response import Response


def able(power_kw, response_s, duration_s, source=False):
    return Response(power_kw, response_s, duration_s, "water", source, "", np.zeros(2), np.zeros(2))


def study(**changes):
    return services.assess(services.load("services-segria", changes))


@pytest.fixture(scope="module")
def segria():
    return study()


def test_the_table_has_17_services_and_spain_pays_for_three_from_1_mw():
    paid = {name: s.power_min_kw for name, s in SERVICES.items() if s.market}
    assert paid == {"aFRR": 1000, "mFRR": 1000, "RR": 1000}
    assert len(SERVICES.keys() - {*paid, "FCR"}) == 17


def test_a_pump_responds_when_the_cube_of_its_ramped_speed_has_fallen_to_a_tenth(segria):
    """The affinity law gives 0.536 of the ramp. A static head and braking shorten that."""
    stop, slow = segria.responses["stop"], study(**{"pump.ramp_s": 60, "stop.until_s": 90})
    for response, ramp_s in ((stop, 10), (slow.responses["stop"], 60)):
        assert 0.35 * ramp_s < response.response_s < 0.536 * ramp_s
    assert stop.power_kw == pytest.approx(160, rel=0.04)
    assert stop.duration_s == pytest.approx(3600 * 5000 / 926)
    assert segria.verdicts["aFRR"].plants_needed == 7
    assert slow.verdicts["aFRR"].plants_needed is None
    assert "over 20 s" in slow.verdicts["aFRR"].reasons[1]


def test_a_change_that_passes_counts_only_while_it_is_above_half_its_peak(segria):
    inertia = segria.responses["inertia"]
    above = inertia.time_s[inertia.change_kw >= inertia.change_kw.max() / 2]
    assert inertia.basis == "passes"
    assert inertia.response_s == pytest.approx(above[0], abs=1e-3)
    assert inertia.duration_s == pytest.approx(above[-1] - above[0], abs=1e-3)
    assert segria.verdicts["Damping oscillations"].action == "inertia"


def test_the_store_that_runs_out_first_sets_the_duration():
    stop = study(**{"stop.energy_kwh": 39.0, "plant.count": 2}).responses["stop"]
    assert (stop.basis, stop.duration_s) == ("energy", pytest.approx(3600 * 78 / stop.power_kw))


def test_without_a_store_only_the_run_counts_and_an_idle_action_offers_nothing():
    changes = {"stop.volume_m3": None, "stop.flow_m3_per_h": None}
    found = study(**changes, **{"inertia.events": ["0.1:grid.f_hz=50"]})
    assert found.responses["stop"].duration_s < 30
    assert "is shown for" in found.verdicts["mFRR"].reasons[-1]
    assert found.responses["inertia"].fault == "does not change vsc.p_kw"
    assert not found.verdicts["Damping oscillations"].qualifies


@pytest.mark.parametrize(
    ("figures", "reasons"),
    [
        ((1000, 900, 1800), ()),
        ((999, 900, 1800), ("gives 999.0 kW, under 1,000 kW",)),
        ((1000, 960, 1800), ("takes 16 min, over 15 min",)),
        ((1000, 900, 1200), ("lasts 20 min, under 30 min",)),
    ],
)
def test_mfrr_needs_1_mw_within_15_minutes_for_30(figures, reasons):
    verdict = judge(SERVICES["mFRR"], {"stop": able(*figures)})
    assert (verdict.qualifies, verdict.reasons) == (not reasons, reasons)


def test_the_figures_of_two_actions_do_not_add_up_to_one_service():
    actions = {"fast": able(2000, 0.01, 5), "long": able(2000, 60, math.inf)}
    assert judge(SERVICES["aFRR"], actions).qualifies is False


def test_a_shed_load_cannot_start_a_grid_and_a_service_with_no_figures_is_not_judged():
    assert judge(SERVICES["Black start"], {"a": able(50, 1, 100, source=True)}).qualifies
    assert not judge(SERVICES["Black start"], {"a": able(50, 1, 100)}).qualifies
    assert judge(SERVICES["Network expansion"], {"a": able(50, 1, 100)}).qualifies is None


def test_a_case_can_name_its_own_plant_and_its_own_market(tmp_path):
    (tmp_path / "plant.toml").write_text('format = 1\nextends = "segria"\n[pump]\np_kw = 120\n')
    (tmp_path / "case.toml").write_text(
        'format = 1\nplant = { file = "plant.toml" }\n'
        'shed = { kind = "action", events = ["0.1:pump.p_kw=0"], until_s = 5 }\n'
        'local = { kind = "service", power_min_kw = 300, market = true }\n'
    )
    found = services.assess(services.load(tmp_path / "case.toml"))
    assert found.verdicts["local"].plants_needed == 3


def test_an_assessment_shows_itself_as_a_table_and_a_plot(segria):
    from matplotlib.figure import Figure

    assert segria.to_frame().set_index("service").loc["Peak shaving", "qualifies"]
    assert "Peak shaving" in segria._repr_html_()
    assert len(segria.plot(Figure().add_subplot()).lines) == 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"stop.flow_m3_per_h": None}, "go together"),
        ({"plant.signal": "vsc.v_dc_v"}, "must be a power"),
        ({"plant.file": "plant.toml"}, "either file or bundled"),
        ({"stop": None, "inertia": None}, "nothing to measure"),
        ({"stop.events": ["0.1:pmp.p_kw=0"]}, "stop: .*pmp"),
    ],
)
def test_a_bad_case_is_refused_with_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        study(**changes)
