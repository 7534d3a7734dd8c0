"""One projected gradient step, for any plant whose outputs are linear in a small change of input.

After AGISTIN deliverable D6.3, chapter 6, with Hᵀ where its equation 6.10 prints the inverse.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hydro.components.component import Array

Bounds = tuple[Array, Array]

_TIE = 1e-4
"""Where limits conflict, the weight of the distance from the wanted step beside a violation."""
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Move:
    """New inputs, and the sum of squares by which they leave the outputs outside their limits."""

    inputs: Array
    violation: float


def gradient_step(
    inputs: Array,
    sensitivity: Array,
    by_inputs: Array,
    by_outputs: Array,
    step_size: float,
    metric: Array,
) -> Array:
    """Where the objective's gradient leads with no limits. `metric` is positive definite."""
    gradient = by_inputs + sensitivity.T @ by_outputs
    return np.asarray(inputs - step_size * np.linalg.solve(metric, gradient))


def project(
    wanted: Array,
    sensitivity: Array,
    basis: Array,
    inputs: Bounds,
    room: Bounds,
    budget: tuple[Array, Array] | None = None,
) -> Move:
    """The inputs nearest to `wanted` within their bounds, with `sensitivity @ inputs` in `room`.

    `basis` is any B with B Bᵀ the inverse of the metric. A `budget` (A, b) adds A inputs <= b. If
    the limits conflict, the bounds and the budget hold and the outputs' squared violation is
    least. If those two conflict themselves, the violation is infinite.
    """
    (least, most), (low, high), count = inputs, room, len(wanted)
    spending, allowed = budget or (np.zeros((0, count)), np.zeros(0))
    outputs = sensitivity @ wanted
    firm = np.concatenate([wanted - least, most - wanted, allowed - spending @ wanted])
    slack = np.concatenate([firm, outputs - low, high - outputs])
    if slack.min() >= 0:
        return Move(wanted, 0.0)
    effect, finite = sensitivity @ basis, np.isfinite(slack)
    rows = np.concatenate([basis, -basis, -spending @ basis, effect, -effect])
    centre, swing = sensitivity @ (least + most) / 2, np.abs(sensitivity) @ (most - least) / 2
    hopeless = (np.maximum(low - centre, centre - high) > swing + _ROUNDING).any()
    step = None if hopeless else _least_distance(rows[finite], -slack[finite])
    if step is None:
        weight, give = _TIE * (np.abs(effect).max() or 1.0), np.eye(len(outputs))
        soft = np.concatenate([np.zeros((len(firm), len(outputs))), give, -give])
        size = max(-slack.min(), np.abs(effect).max())
        step = _least_distance(np.hstack([rows / weight, soft])[finite], -slack[finite], size)
        if step is None:
            return Move(np.clip(wanted, least, most), np.inf)
        step = step[:count] / weight
    found, near = wanted + basis @ step, 1e-6 * np.abs(basis).max(axis=1)
    found = np.where(found < least + near, least, np.where(found > most - near, most, found))
    outputs = sensitivity @ found
    beyond = np.maximum(low - outputs, outputs - high)
    beyond = beyond[beyond > 2e-6 * np.abs(effect).sum(axis=1) + _ROUNDING]
    return Move(found, float(beyond @ beyond))


def _least_distance(rows: Array, least: Array, size: float = 0.0) -> Array | None:
    """The shortest x with `rows @ x >= least`, if there is one. `size` is a guess of its length."""
    from scipy.optimize import nnls

    norms = np.maximum(np.sqrt((rows**2).sum(axis=1)), 1e-12)
    least = least / norms
    scale = max(least.max(), size, 1e-300)
    # Rows that are far from binding are drawn in, which keeps the problem well scaled.
    dual = np.vstack([rows.T / norms, np.maximum(least / scale, -1e6)])
    aim = np.zeros(len(dual))
    aim[-1] = 1
    try:
        residual = dual @ nnls(dual, aim, maxiter=50 * len(least))[0] - aim
    except RuntimeError:
        return None
    if residual[-1] > -1e-13:
        return None
    found: Array = -scale * residual[:-1] / residual[-1]
    # Where limits only just conflict, rounding can pass for a solution.
    return found if (least - rows @ found / norms).max() <= 1e-7 * np.abs(found).max() else None
