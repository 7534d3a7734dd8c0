"""The symbolic equations that a notebook shows."""

import numpy as np
import pytest
import sympy as sp

import agi
import powerflow
import smallsignal

CASES = [(name, {}) for name in agi.bundled_cases()] + [
    ("segria-gfm", {"vsc.filter": "lcl", "vsc.inner": "cascade", "vsc.delay_s": 1e-4}),
    ("segria-gfl", {"vsc.pll_detector": "arctangent", "vsc.ac_mode": "droop"}),
    ("segria-gfl", {"vsc.on": 0}),
]


def linear(case, changes=None):
    return smallsignal.linearize(powerflow.solve(agi.load(case, changes)))


@pytest.mark.parametrize(("case", "changes"), CASES)
def test_the_symbolic_jacobians_add_up_to_the_numeric_one(case, changes):
    model = linear(case, changes)
    at = model.point.equilibrium
    total, mass = np.zeros((at.system.size, at.system.size)), np.zeros(at.system.size)
    for name, slot in at.system.slots.items():
        shown = model.equations(name)
        place = dict(zip(slot.kernel.variables, slot.ix, strict=True))
        ix = [place[symbol.name] for symbol in [*shown.states, *shown.voltages]]
        block = np.hstack([shown.by_states.evaluate(), shown.by_voltages.evaluate()])
        np.add.at(total, np.ix_(ix, ix), block)
        np.add.at(mass, ix, [float(m.subs(shown.values)) for m in shown.mass + shown.capacitance])
        assert len({sp.latex(symbol) for symbol in shown.values}) == len(shown.values)
    assert total == pytest.approx(at.jacobian(), rel=1e-9, abs=1e-9)
    assert mass == pytest.approx(at.mass)


def test_a_cable_reads_as_in_a_textbook():
    shown = linear("segria").equations("pv_cable")
    assert [str(value) for value in shown.rhs] == ["-current*r_ohm + v_from_bus - v_to_bus"]
    assert shown.by_voltages.matrix.tolist() == [[1, -1], [0, 0], [0, 0]]
    assert r"L\,\frac{d i}{dt}" in shown._repr_latex_()


def test_a_gain_rule_is_shown_only_where_it_is_used():
    def rules(case):
        return {symbol.name for symbol in linear(case).equations("vsc").definitions}

    assert "kp_c" in rules("segria-gfl")
    assert "kp_c" not in rules("segria")


def test_a_converter_is_shown_with_tidy_symbols_and_without_its_trips():
    shown = linear("segria").equations("vsc")
    text = shown._repr_latex_()
    assert r"k_{p,\mathrm{sync}}" in text and r"\max" in text and r"\omega_0" in text
    assert "trip" not in text and "6.283" not in text
    assert r"k_{p,\mathrm{sync}} & \mathrm{kp\_sync} & 0.6" in shown.legend().source


@pytest.mark.parametrize("name", "ABCD")
def test_a_plant_matrix_is_shown_with_its_names_and_numbers(name):
    model = linear("segria-published")
    frame = model.matrix(name)
    body = model.latex(name).source.split("} ", 1)[1].removesuffix(r" \end{array}")
    head, *rows = (row.split(" & ") for row in body.replace(r"\hline ", "").split(r" \\ "))
    assert head[1:] == [r"\mathrm{" + column.replace("_", r"\_") + "}" for column in frame.columns]
    cells = [[float(c.replace(r" \cdot 10^{", "e").rstrip("}")) for c in row[1:]] for row in rows]
    assert np.array(cells) == pytest.approx(frame.to_numpy(), rel=1e-3)


def test_an_unknown_device_or_matrix_is_refused():
    model = linear("segria")
    with pytest.raises(agi.InputError, match="Did you mean 'vsc'"):
        model.equations("vcs")
    with pytest.raises(agi.InputError, match="A, B, C, D"):
        model.latex("E")
