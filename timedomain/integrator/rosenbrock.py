"""One step of the Rosenbrock method, and the Newton solve that restarts it after an event."""

from typing import NamedTuple

import numpy as np

from agi.symbolic.system import Array
from timedomain.integrator.compiler import inner
from timedomain.integrator.equations import Equations, jacobian, masses, residual, retime
from timedomain.integrator.lanes import combine
from timedomain.integrator.lu import FACTORED, SINGULAR, Factors, Pattern, factor, solve
from timedomain.integrator.tableau import DENSE, END, GAMMA, STAGES, TIME, A, C, D

# Rows of `Work.vectors`, after those of the stages.
Y, TRIAL, F, F_START, F_TIME, MASS_START, MASS_NOW, SCALE, SUM = range(STAGES, STAGES + 9)
VECTORS = STAGES + 9
POWERS = 5
"""Terms of the polynomial that a step leaves behind."""


class Work(NamedTuple):
    """The integrator's memory. Vectors are padded with zeros, and the scale with ones."""

    vectors: Array
    slopes: Array
    matrix: Array


@inner
def _rate(e: Equations, w: Work, t: float, y: Array, out: Array, moving: int) -> None:
    """f at a time. `moving` is 1 while constants ramp, and 2 if a mass is among them."""
    if moving:
        retime(e, t)
    residual(e, y, out)
    if moving == 2:
        start, now = w.vectors[MASS_START], w.vectors[MASS_NOW]
        masses(e, y, now)
        for i in range(out.size):
            if start[i] != 0 and now[i] != 0:
                out[i] *= start[i] / now[i]


@inner
def prepare(e: Equations, w: Work, t: float, span: float, moving: int) -> None:
    """Evaluate what every try of a step from (t, y) shares. `span` is the time left to ramp."""
    v = w.vectors
    y, f, later = v[Y], v[F_START], v[F_TIME]
    if moving:
        retime(e, t)
        masses(e, y, v[MASS_START])
    residual(e, y, f)
    jacobian(e, y, w.slopes)
    if moving:
        ahead = t + max(1e-7 * span, 1e-13 * t)
        _rate(e, w, ahead, y, later, moving)
        for i in range(y.size):
            later[i] = (later[i] - f[i]) / (ahead - t)


@inner
def factor_step(p: Pattern, lu: Factors, w: Work, h: float) -> int:
    """Factor M / (γ h) - J."""
    for k in range(w.matrix.size):
        w.matrix[k] = -w.slopes[k]
    mass, inverse = w.vectors[MASS_START], 1.0 / (GAMMA * h)
    for i in range(p.diagonal.size):
        w.matrix[p.diagonal[i]] += mass[i] * inverse
    return factor(p, w.matrix, w.vectors[SCALE], lu)  # type: ignore[no-any-return]


@inner
def stages(e: Equations, p: Pattern, lu: Factors, w: Work, t: float, h: float, moving: int) -> None:
    """Compute the stages, and leave the end of the step in the trial vector."""
    v = w.vectors
    trial, f, total, mass = v[TRIAL], v[F], v[SUM], v[MASS_START]
    for s in range(STAGES):
        combine(trial, v[Y], 1.0, A[s, :s], v)
        combine(total, None, 1.0 / h, C[s, :s], v)
        if s:
            _rate(e, w, t + TIME[s] * h, trial, f, moving)
        rate = f if s else v[F_START]
        for i in range(lu.work.size):
            f[i] = rate[i] + mass[i] * total[i]
        if moving:
            combine(f, f, h, D[s : s + 1], v[F_TIME])
        solve(p, lu, f, v[s])
    combine(trial, v[Y], 1.0, END, v)


@inner
def worst_error(w: Work) -> tuple[float, int]:
    """The largest estimated error as a share of its variable's size, and that variable."""
    v, largest, worst = w.vectors, 0.0, 0
    for i in range(v.shape[1]):
        share = abs(v[STAGES - 1, i]) / max(v[SCALE, i], abs(v[Y, i]))
        if not share + abs(v[TRIAL, i]) < 1e100:
            return np.inf, i
        if share > largest:
            largest, worst = share, i
    return largest, worst


@inner
def keep_polynomial(w: Work, out: Array) -> None:
    """Store the step as the coefficients of 1, s, ..., s⁴, with s from 0 to 1."""
    v = w.vectors
    combine(out[0], v[Y], 0.0, END[:0], v)
    for power in range(1, POWERS):
        combine(out[power], None, 1.0, DENSE[power - 1], v)


@inner
def interpolate(c: Array, s: float, out: Array) -> None:
    """Evaluate a stored step."""
    for i in range(out.size):
        out[i] = c[0, i] + s * (c[1, i] + s * (c[2, i] + s * (c[3, i] + s * c[4, i])))


@inner
def settle(e: Equations, p: Pattern, lu: Factors, w: Work, tolerance: float) -> tuple[int, int]:
    """Solve the algebraic equations with the states held. Returns a status and the worst variable.

    Each Newton step is halved until the next one is shorter, which an exponential needs.
    """
    v = w.vectors
    y, worst = v[Y], 0
    for _ in range(200):
        jacobian(e, y, w.slopes)
        for k in range(w.matrix.size):
            w.matrix[k] = -w.slopes[k] if v[MASS_START, p.row[k]] == 0 else 0.0
        for i in range(p.diagonal.size):
            if v[MASS_START, i] != 0:
                w.matrix[p.diagonal[i]] = 1.0
        status = factor(p, w.matrix, v[SCALE], lu)
        if status != FACTORED:
            return status, worst
        size, worst = _correction(e, p, lu, w, y, v[0])
        length = 1.0
        while True:
            for i in range(y.size):
                v[TRIAL, i] = y[i] + length * v[0, i] if v[MASS_START, i] == 0 else y[i]
            left, _ = _correction(e, p, lu, w, v[TRIAL], v[1])
            if left < max(size, tolerance):
                break
            length /= 2
            if length < 1e-12:
                return SINGULAR, worst
        for i in range(y.size):
            y[i] = v[TRIAL, i]
        if left < 0.01 * tolerance:
            return FACTORED, worst
    return SINGULAR, worst


@inner
def _correction(
    e: Equations, p: Pattern, lu: Factors, w: Work, y: Array, step: Array
) -> tuple[float, int]:
    v, size, worst = w.vectors, 0.0, 0
    residual(e, y, v[F])
    for i in range(y.size):
        if v[MASS_START, i] != 0:
            v[F, i] = 0.0
    solve(p, lu, v[F], step)
    for i in range(y.size):
        share = abs(step[i]) / max(v[SCALE, i], abs(v[Y, i]))
        if not share < np.inf:
            return np.inf, i
        if share > size:
            size, worst = share, i
    return size, worst
