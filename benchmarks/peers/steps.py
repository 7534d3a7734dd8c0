"""The published plant as an ordinary differential equation, for scipy and for CasADi.

Neither Radau nor CVODES takes algebraic equations, so the one algebraic bus is solved in closed
form here. That leaves the peers 15 states where the product carries 23 variables.
"""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import casadi
import numba
import numpy as np
from scipy.integrate import solve_ivp

from agi.symbolic.system import Array
from powerflow import OperatingPoint

STATES = [
    *(f"vsc.{name}_{axis}" for name in ("current", "v_filter") for axis in "dq"),
    *(f"vsc.{name}_integral_{axis}" for name in ("voltage", "current") for axis in "dq"),
    "grid.current_d",
    "grid.current_q",
    "vsc.v_dc_filter",
    "vsc.sync_integral",
    "dc1.voltage",
    "dc3.voltage",
    "dc4.voltage",
]
Peer = Callable[[float], Array]
"""Takes a tolerance, and returns the states (rows) at the output times."""


def equations(f: Any) -> Callable[..., tuple[Any, ...]]:
    """The right-hand side, in terms of the functions `f.sin`, `f.cos` and `f.sqrt`."""
    sin, cos, sqrt = f.sin, f.cos, f.sqrt
    w, volts = 100 * math.pi, 400 * math.sqrt(2 / 3)
    r_at_scr_1 = 0.5 / math.sqrt(101)

    def rates(
        x: Any, pv_w: Any, source_rad: Any, v_ref: Any, pump_w: float = 161600.0, scr: float = 3.117
    ) -> tuple[Any, ...]:
        r_g = r_at_scr_1 / scr
        x_g = 10 * r_g
        i_d, i_q, f_d, f_q, g_d, g_q, v1 = x[0], x[1], x[2], x[3], x[8], x[9], x[12]
        v_d, v_q = 1000 * (i_d + g_d), 1000 * (i_q + g_q)
        theta = x[10] - 800 + x[11]
        c, s = cos(theta), sin(theta)
        seen_d, seen_q = c * i_d + s * i_q, c * i_q - s * i_d
        e_d, e_q = 3 * (v_ref - f_d) + x[4] - seen_d, -3 * f_q + x[5] - seen_q
        a = f_d - 0.05 * seen_q + 0.159155 * e_d + x[6]
        b = f_q + 0.05 * seen_d + 0.159155 * e_q + x[7]
        u_d, u_q = c * a - s * b, s * a + c * b
        pump = 2 * pump_w / (v1 + sqrt(v1 * v1 - 4e-3 * pump_w))
        from_pv, from_store = 1000 * (x[13] - v1), 1000 * (x[14] - v1)
        return (
            (u_d - v_d - 0.005 * i_d + 0.05 * i_q) * w / 0.05,
            (u_q - v_q - 0.005 * i_q - 0.05 * i_d) * w / 0.05,
            (c * v_d + s * v_q - f_d) * 1e5,
            (c * v_q - s * v_d - f_q) * 1e5,
            2 * (v_ref - f_d),
            -2 * f_q,
            5 * e_d,
            5 * e_q,
            (volts * cos(source_rad) - v_d - r_g * g_d + x_g * g_q) * w / x_g,
            (volts * sin(source_rad) - v_q - r_g * g_q - x_g * g_d) * w / x_g,
            (v1 - x[10]) * 1e5,
            0.1 * (x[10] - 800),
            (from_pv + from_store - pump - 1.5 * (u_d * i_d + u_q * i_q) / v1) * 1e3,
            (pv_w / x[13] - from_pv) * 1e3,
            -from_store / 18.75,
        )

    return rates


def curves(states: Array) -> Array:
    """P, Q, DC voltage, AC voltage and current (rows), each but for a constant factor."""
    i = states[0] + 1j * states[1]
    v = 1000 * (i + states[8] + 1j * states[9])
    return np.array([(v * i.conj()).real, (v * i.conj()).imag, states[12], abs(v), abs(i)])


def _start(point: OperatingPoint) -> tuple[Array, Array, float]:
    at = point.equilibrium
    places = [at.system.names.index(name) for name in STATES]
    return np.array(at.y)[places], at.scale[places], point["vsc.v_ac_v"] * math.sqrt(2 / 3)


def radau(point: OperatingPoint, after: tuple[float, float], times: Array, exact: bool) -> Peer:
    """scipy's Radau, with the right-hand side compiled by numba; if `exact`, the Jacobian too."""
    x0, scale, v_ref = _start(point)
    rates = numba.njit(equations(SimpleNamespace(sin=np.sin, cos=np.cos, sqrt=np.sqrt)))
    pv_w, source_rad = after

    @numba.njit
    def rhs(t: float, x: Array) -> Array:
        return np.array(rates(x, pv_w, source_rad, v_ref))

    @numba.njit
    def jacobian(t: float, x: Array) -> Array:
        out = np.empty((x.size, x.size))
        for k in range(x.size):  # a complex step gives the derivative to rounding
            moved = x + 0j
            moved[k] += 1e-30j
            out[:, k] = np.array(rates(moved, pv_w, source_rad, v_ref)).imag * 1e30
        return out

    def run(tolerance: float) -> Array:
        options = {"t_eval": times, "rtol": tolerance, "atol": tolerance * scale}
        options |= {"jac": jacobian} if exact else {}
        return np.asarray(solve_ivp(rhs, (0, times[-1]), x0, "Radau", **options).y)

    return run


def cvodes(point: OperatingPoint, after: tuple[float, float], times: Array) -> Peer:
    """CasADi's CVODES. It is built once for each tolerance, outside the timed call."""
    x0, scale, v_ref = _start(point)
    x = casadi.SX.sym("x", len(STATES))
    ode = {"x": x, "ode": casadi.vertcat(*equations(casadi)(x * scale, *after, v_ref)) / scale}
    built: dict[float, Any] = {}
    start, out = x0 / scale, np.empty((len(times), len(STATES)))

    def run(tolerance: float) -> Array:
        if tolerance not in built:
            options = {"reltol": tolerance, "abstol": tolerance, "max_num_steps": 10**6}
            integrator = casadi.integrator("step", "cvodes", ode, 0.0, times, options)
            # Buffers spare CasADi the conversion of its result, which costs more than the run.
            buffer, evaluate = integrator.buffer()
            buffer.set_arg(0, memoryview(start))
            buffer.set_res(0, memoryview(out))
            built[tolerance] = integrator, buffer, evaluate
        built[tolerance][-1]()
        return (out * scale).T

    return run
