"""Points whose convex hull holds a curve.

A polynomial arc lies in the hull of its B-spline control points. These are the arc's blossom at
consecutive knots: for x, x² and x³, the symmetric means of three knots.
"""

import numpy as np

from hydro.components.component import Array
from hydro.optimiser.linear import Linear, Program


def cubic(low: Array, high: Array, parts: int) -> tuple[Array, Array, Array]:
    """Control points of (x, x², x³) from `low` to `high`, a row of them for each step."""
    share = np.concatenate([[0, 0], np.linspace(0, 1, parts + 1), [1, 1]])
    knots = low[:, None] + (high - low)[:, None] * share
    a, b, c = knots[:, :-2], knots[:, 1:-1], knots[:, 2:]
    return (a + b + c) / 3, (a * b + b * c + a * c) / 3, a * b * c


def square(program: Program, x: Linear, knots: Array) -> Linear:
    """An expression that can equal x², and is close below it or else under its secant."""
    padded = np.concatenate([knots[:, :1], knots, knots[:, -1:]], axis=1)
    a, b = padded[:, :-1], padded[:, 1:]
    weights = program.weights(*a.shape)
    program.equate(weights.of(1.0) - 1.0)
    program.equate(weights.of((a + b) / 2) - x)
    return weights.of(a * b)


def tangent_corners(x: Array, y: Array, slope: Array) -> tuple[Array, Array]:
    """The ends of a convex arc and the corners where its tangents at `x` meet."""
    corner = (np.diff(y) - np.diff(slope * x)) / -np.diff(slope)
    height = y[:-1] + slope[:-1] * (corner - x[:-1])
    return np.concatenate([x[:1], corner, x[-1:]]), np.concatenate([y[:1], height, y[-1:]])
