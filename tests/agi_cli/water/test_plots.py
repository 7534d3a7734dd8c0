"""What the plots of a plan draw."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import hydro
from agi import InputError
from hydro import plots


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def academic():
    decisions = {"pump1.flow_m3_per_s": [0.8, 0.8, 0.9, 0.9, 0], "pump2.flow_m3_per_s": 0}
    decisions |= {"turbine.flow_m3_per_s": [0, 0, 0, 0, 0.3], "battery.p_kw": [1, 0, -2, 0, 0.5]}
    return hydro.replay(hydro.load("academic"), decisions)


def test_the_power_stack_is_as_high_as_it_is_deep(academic, ax):
    assert academic.plot(ax) is ax
    tops = np.array([patch.get_data().values for patch in ax.patches])
    assert tops.max(axis=0) == pytest.approx(-tops.min(axis=0))
    assert tops.max(axis=0)[0] == pytest.approx(academic["pump1.p_kw"][0])


def test_a_long_plan_is_drawn_as_daily_means_and_as_a_calendar(well, ax):
    system = hydro.load(well, {"study.hours": 20 * 24})
    plan = hydro.replay(system, {"pump.flow_m3_per_s": ([0.4] * 6 + [0] * 18) * 20})
    assert plots.power_stack(plan, ax).patches[0].get_data().values == pytest.approx([100] * 20)
    calendar = plots.pumping_calendar(plan, Figure().add_subplot()).images[0].get_array()
    assert calendar[:, 7].tolist() == pytest.approx([400] * 6 + [0] * 18)
    week = plots.timetable(plan, Figure().add_subplot(), days=(7, 14))
    assert week.get_xlim() == (7, 14)


def test_a_reservoir_is_drawn_from_its_initial_volume_between_its_limits(academic, ax):
    volume, empty, full = plots.reservoir_volume(academic, "upper", ax).lines[:3]
    assert volume.get_ydata()[:2] == pytest.approx([3600, 3600 + 2880 - 360])
    assert (empty.get_ydata()[0], full.get_ydata()[0]) == (0, 36000)


def test_a_pumps_points_are_the_steps_in_which_it_runs_under_its_curve(academic, ax):
    plots.operating_points(academic, "pump1", ax)
    assert ax.collections[-1].get_offsets()[:, 0].tolist() == [0.8, 0.8, 0.9, 0.9]
    flow, head = ax.lines[0].get_data()
    assert head == pytest.approx(1 - 0.1 * flow**2)


def test_a_bank_is_drawn_as_one_unit(ax):
    plan = hydro.replay(
        hydro.load("station-day"), {"fixed.running": 3, "variable.flow_m3_per_s": 0}
    )
    points = plots.operating_points(plan, "fixed", ax).collections[-1].get_offsets()
    assert points[0].tolist() == pytest.approx([1967, 400])


def test_a_wrong_name_gets_the_nearest_one(academic, ax):
    with pytest.raises(InputError, match="Did you mean 'upper'"):
        plots.reservoir_volume(academic, "uper", ax)


def test_a_notebook_shows_names_as_text(well):
    system = hydro.load(well).replace({"<b>": hydro.components.Period()})
    shown = hydro.replay(system, {"pump.flow_m3_per_s": 0})._repr_html_()
    assert "in &lt;b&gt;" in shown
