import os
import subprocess
import sys
from typing import ClassVar

import numba
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import agi
import powerflow
from agi.devices import Battery, DcBus, Device
from timedomain import simulate
from timedomain.integrator import lu, tableau
from timedomain.integrator.compiler import OPTIONS
from timedomain.integrator.lanes import padded
from timedomain.integrator.solver import pattern_of


@numba.njit(**OPTIONS)
def factor_and_solve(pattern, values, scale, factors, b, x):
    status = lu.factor(pattern, values, scale, factors)
    if status == lu.FACTORED:
        lu.solve(pattern, factors, b, x)
    return status


@given(size=st.sampled_from([1, 5, 23, 48, 49, 120]), seed=st.integers(0, 1000))
def test_the_sparse_lu_agrees_with_scipy_as_the_values_change(size, seed):
    random = np.random.default_rng(seed)
    shuffled = np.eye(size)[random.permutation(size)]
    mask = (random.random((size, size)) < 3 / size) | (shuffled + np.eye(size) > 0)
    columns, rows = mask.T.nonzero()
    pattern, factors = pattern_of(rows, columns, size), lu.allocate(size, size * size + size)
    for diagonal in (100, 1, 1e-14, 0):
        matrix = mask * random.normal(size=(size, size)) + 5 * shuffled
        matrix[np.diag_indices(size)] *= np.where(shuffled.diagonal(), 1, diagonal)
        b, x = random.normal(size=padded(size)), np.zeros(padded(size))
        expected = scipy.linalg.solve(matrix, b[:size])
        assert factor_and_solve(pattern, matrix[rows, columns], np.ones(size), factors, b, x) == 0
        assert abs(x[:size] - expected).max() < 1e-7 * abs(expected).max()


def test_the_sparse_lu_says_when_it_is_singular_or_out_of_room():
    columns, rows = np.ones((3, 3)).nonzero()
    pattern, rest = pattern_of(rows, columns, 3), (np.ones(8), np.ones(8))
    assert (
        factor_and_solve(pattern, np.ones(9), np.ones(3), lu.allocate(3, 12), *rest) == lu.SINGULAR
    )
    assert (
        factor_and_solve(pattern, np.eye(3).ravel(), np.ones(3), lu.allocate(3, 4), *rest)
        == lu.FULL
    )


def test_the_coefficients_have_order_five_and_damp_the_fastest_modes():
    def step(f, slope, y, h):
        k = np.zeros(tableau.STAGES)
        for s in range(tableau.STAGES):
            k[s] = (f(y + tableau.A[s] @ k) + tableau.C[s] @ k / h) / (
                1 / (tableau.GAMMA * h) - slope
            )
        return y + tableau.END @ k

    errors = [
        abs(step(lambda y: 1 + y * y, 1.0, 0.5, h) - np.tan(np.arctan(0.5) + h))
        for h in (0.04, 0.02)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(6, abs=0.4)
    assert abs(step(lambda y: -1e9 * y, -1e9, 1.0, 1.0)) < 1e-7


class VanDerPol(Device):
    """A stiff relaxation oscillator, with one equation made algebraic and a forcing term."""

    kind: ClassVar[str] = "test_van_der_pol"
    push: float = 0.0

    def equations(self, m):
        x, v, pull = m.state("x"), m.state("v"), m.state("pull")
        m.derivative(x, v)
        m.derivative(v, (1 - x**2) * v - pull, 1e-3)
        m.derivative(pull, (x - m.p.push) + (x - m.p.push) ** 3 - pull - pull**3, 0)


def test_a_stiff_forced_oscillator_agrees_with_scipy():
    cells = Battery(bus="link", p_max_kw=1, e_kwh=1)
    plant = agi.Plant({"link": DcBus(v_v=10, c_f=1), "cells": cells, "osc": VanDerPol()})
    events = ["0:osc.push=0.3", "1e-9..3:osc.push=-0.3"]
    run = simulate(powerflow.solve(plant), 3, 0.01, events, tolerance=1e-9)

    def rates(t, y):
        return [y[1], ((1 - y[0] ** 2) * y[1] - y[0] + 0.3 - 0.2 * t) / 1e-3]

    expected = solve_ivp(rates, (0, 3), [0, 0], "Radau", run["time_s"], rtol=1e-10, atol=1e-12).y[0]
    assert np.ptp(expected) > 3.9
    assert abs(run["osc.x"] - expected).max() < 1e-5


def test_the_error_falls_with_the_tolerance(solved):
    point = solved("segria")
    loose, tight, exact = (
        simulate(point, 1, events=["0:grid.angle_deg=-30"], tolerance=tolerance)["vsc.p_kw"]
        for tolerance in (1e-4, 1e-7, 1e-10)
    )
    assert abs(tight - exact).max() < 0.01 * abs(loose - exact).max() < 1e-5 * np.ptp(exact)


SCRIPT = """
import logging, agi, powerflow, timedomain
from agi.devices import AcBus, Grid
logging.basicConfig(level=logging.INFO)
plant = agi.Plant({"bus": AcBus(v_v=400, shunt_ohm=1e6), "grid": Grid(bus="bus", scr=5)})
run = timedomain.simulate(powerflow.solve(plant), 1, events=["0:grid.v_pu=0.5"])
print(round(run["bus.v_pu"][-1], 5))
"""
# The same equations and kernels, and a function that compiles sooner than the integrator.
SHORT_SCRIPT = (
    SCRIPT.partition("run = ")[0]
    + """
from timedomain.integrator import compiler, solver
solver.tables_of(powerflow.solve(plant).equilibrium.system)
from timedomain.integrator.lanes import padded
print(compiler.call(padded, 5) / 16)
"""
)


def together(count, folder, script=SCRIPT):
    """Run the script in several processes at once; returns whether each one compiled."""
    options = {"env": os.environ | {"AGI_CACHE_DIR": str(folder)}, "text": True}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    started = [
        subprocess.Popen([sys.executable, "-c", script], **options, **pipes) for _ in range(count)
    ]
    results = [process.communicate(timeout=600) for process in started]
    assert [out.strip() for out, _ in results] == ["0.5"] * count, results
    return ["Compiling" in err for _, err in results]


def test_processes_share_a_cold_cache_and_mend_a_damaged_one(tmp_path):
    assert any(together(2, tmp_path))
    assert together(1, tmp_path) == [False]
    for code in tmp_path.rglob("kernel*.nbc"):
        data = code.read_bytes()
        code.write_bytes(data[:300] + bytes(200) + data[500:])
    assert together(1, tmp_path) == [True]
    assert together(1, tmp_path) == [False]


def test_a_cache_folder_that_cannot_be_written_only_costs_time(tmp_path):
    (tmp_path / "file").write_text("")
    assert together(1, tmp_path / "file" / "cache", SHORT_SCRIPT) == [True]
