"""The eigenvalue map."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import agi
import powerflow
import smallsignal
from smallsignal.plots import eigenvalue_map


@pytest.fixture
def ax():
    return Figure(figsize=(7.5, 4.8), layout="constrained").subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_eight_decades_lie_inside_the_axes_and_well_apart(ax):
    values = -np.logspace(-1, 7, 9)
    eigenvalue_map(values, 0.05, ax).figure.draw_without_rendering()
    pixels = ax.transData.transform(np.column_stack([values, 0 * values]))
    assert all(ax.bbox.contains(*point) for point in pixels)
    assert abs(np.diff(pixels[:, 0])).min() > 30


def test_the_dashed_line_has_the_damping_of_the_limit(ax):
    eigenvalue_map([-1 + 300j, -1 - 300j], 0.2, ax)
    (line,) = [line for line in ax.lines if line.get_label() == "damping ratio 0.2"]
    real, imag = line.get_xydata().T
    assert -real / np.hypot(real, imag) == pytest.approx(0.2)


def test_a_growing_mode_lies_in_the_shaded_half_plane(ax):
    eigenvalue_map([4e3, -1], 0.05, ax).figure.draw_without_rendering()
    (shade,) = ax.patches
    box = shade.get_window_extent()
    assert box.contains(*ax.transData.transform((4e3, 0)))
    assert not box.contains(*ax.transData.transform((-1, 0)))


def test_overlaid_models_differ_in_colour_and_marker_and_share_one_set_of_limits(ax):
    cases = ["segria", "segria-published"]
    for case in cases:
        smallsignal.linearize(powerflow.solve(agi.load(case))).plot(ax, label=case)
    first, second = (line for line in ax.lines if line.get_label() in cases)
    assert first.get_color() != second.get_color()
    assert first.get_marker() != second.get_marker()
    assert legend(ax) == [*cases, "damping ratio 0.05", "unstable"]


@pytest.mark.parametrize("values", [[], [0.0], [np.nan, -1]])
@pytest.mark.parametrize("damping", [0, 1, 2])
def test_a_map_with_little_to_show_still_draws(ax, values, damping):
    eigenvalue_map(values, damping, ax, label=r"$\bad$").figure.draw_without_rendering()
    assert ax.get_xlim()[0] < 0 < ax.get_xlim()[1]
