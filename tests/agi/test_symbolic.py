from typing import ClassVar

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import agi
import smallsignal
from agi.devices import Device
from agi.maths import clip, magnitude, rotate
from agi.parameters import DcTerminal
from agi.symbolic.algebra import split
from agi.symbolic.cache import remembered

A, B, C = sp.symbols("a b c", real=True)
Z = A + sp.I * B


@pytest.mark.parametrize(
    "expression",
    [Z * sp.exp(-sp.I * C), (Z + 2) ** -2, sp.conjugate(Z) * Z**3, sp.Abs(Z * sp.exp(sp.I * C))],
)
@given(values=st.tuples(*[st.floats(-1, 1)] * 3))
def test_split_parts_add_up_to_the_complex_value(expression, values):
    at = dict(zip((A, B, C), values, strict=True))
    d, q = (float(part.subs(at)) for part in split(expression))
    assert complex(d, q) == pytest.approx(complex(expression.subs(at)), abs=1e-9)


def test_the_functions_for_equations_take_plain_numbers():
    assert rotate(2, np.pi / 2) == pytest.approx(2j)
    assert (magnitude(3 + 4j), clip(7, 0, 5), clip(-1, 0, 5), clip(2, 0, 5)) == (5, 5, 0, 2)


@pytest.mark.parametrize("case", agi.bundled_cases())
def test_the_symbolic_jacobian_equals_finite_differences(solved, case):
    at = solved(case).equilibrium
    y, moves, exact = np.array(at.y), np.diag(1e-7 * at.scale), at.jacobian() * at.scale
    ahead, behind = (
        np.array(
            [(at.residual(y + side * move) - at.residual()) / (side * 1e-7) for move in moves]
        ).T
        for side in (1, -1)
    )
    # On the corner of a limit, as with a PV converter at night, the slope is that of one side.
    error = np.min([abs(slope - exact) for slope in ((ahead + behind) / 2, ahead, behind)], axis=0)
    assert (error <= 1e-6 * abs(exact).sum(axis=1, keepdims=True)).all()


def test_a_changed_number_generates_no_code(solved):
    first = solved("segria-gfl").equilibrium.system
    changes = {
        "grid.scr": 7,
        "vsc.kp_c": 0.2,
        "vsc.v_filter_s": 0,
        "vsc.trip_i_pu": 2,
        "dc2.c_f": 1,
    }
    assert solved("segria-gfl", changes).equilibrium.system is first


def test_a_damaged_cache_entry_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("AGI_CACHE_DIR", str(tmp_path))
    assert remembered("key", lambda: [10]) == remembered("key", lambda: [20]) == [10]
    (entry,) = tmp_path.rglob("*.json")
    entry.write_text(entry.read_text().replace("[10]", "[11]"))
    assert remembered("key", lambda: [30]) == [30]


class Thermometer(Device):
    """Written in plain sympy, with a start that is only a guess."""

    kind: ClassVar[str] = "test_thermometer"
    bus: DcTerminal
    lag_s: float = 0.25

    def equations(self, m):
        x = m.state("reading", start=1.7)
        heat = sp.Piecewise((m.voltage() / 100, m.voltage() > 0), (0, True))
        m.derivative(x, sp.Max(heat, 1) - x**3, m.p.lag_s)
        m.signal("reading_pu", x)


def test_a_rough_start_of_a_users_device_is_refined(solved):
    point = solved("segria", {"probe": Thermometer(bus="dc1")})
    assert point["probe.reading_pu"] == pytest.approx(2, rel=1e-9)
    assert abs(smallsignal.linearize(point).eigenvalues + 3 * 2**2 / 0.25).min() < 1e-6


def test_a_state_with_no_equation_is_named(solved):
    class Forgetful(Device):
        def equations(self, m):
            m.state("lost")

    with pytest.raises(agi.InputError, match=r"lost has no m\.derivative"):
        smallsignal.linearize(solved("segria", {"odd": Forgetful()}))


def test_a_key_read_from_self_is_not_compiled_in(solved):
    class Dial(Device):
        setting: float

        def equations(self, m):
            m.signal("shown_pu", m.let("setting", 2 * self.setting))

    shown = [solved("segria", {"dial": Dial(setting=value)})["dial.shown_pu"] for value in (1, 3)]
    assert shown == [2, 6]


def test_a_branch_on_a_symbol_is_refused_with_the_cure(solved):
    class Branching(Device):
        def equations(self, m):
            m.signal("sign_pu", 1 if m.flow("base_va") > 0 else -1)

    with pytest.raises(agi.InputError, match=r"agi\.maths, such as where"):
        solved("segria", {"odd": Branching()})["odd.sign_pu"]
