"""Functions for writing equations. They take numbers or sympy expressions, real or complex.

sympy loads only when an expression arrives, so a device's file costs nothing to import, and one
function can serve both the power flow (numbers) and the dynamic model (symbols).
"""

import cmath
import math
from typing import Any

Expr = Any
"""A number or a sympy expression. A space vector is a complex one."""

__all__ = [
    "Expr",
    "angle",
    "clip",
    "conj",
    "exp",
    "im",
    "log",
    "magnitude",
    "maximum",
    "minimum",
    "pi",
    "re",
    "rotate",
    "sqrt",
    "squared",
    "where",
]

pi = math.pi
"""Half a turn, in rad."""

# Keeps the slope of a magnitude finite at zero, as on a dead bus.
_TINY = 1e-24


def _is_number(x: Expr) -> bool:
    return isinstance(x, int | float | complex)


def _sympy() -> Any:
    import sympy

    return sympy


def _parts(z: Expr) -> tuple[Expr, Expr]:
    if _is_number(z):
        return z.real, z.imag
    from agi.symbolic.algebra import split

    return split(z)


def re(z: Expr) -> Expr:
    """Real part: the d component."""
    return _parts(z)[0]


def im(z: Expr) -> Expr:
    """Imaginary part: the q component."""
    return _parts(z)[1]


def conj(z: Expr) -> Expr:
    """Complex conjugate."""
    d, q = _parts(z)
    return d - 1j * q


def squared(z: Expr) -> Expr:
    """Squared magnitude."""
    d, q = _parts(z)
    return d**2 + q**2


def magnitude(z: Expr) -> Expr:
    """Magnitude of a vector."""
    return sqrt(squared(z) + _TINY)


def angle(z: Expr) -> Expr:
    """Angle of a vector in rad, from -pi to pi."""
    d, q = _parts(z)
    return math.atan2(q, d) if _is_number(z) else _sympy().atan2(q, d + _TINY**0.5)


def rotate(z: Expr, radians: Expr) -> Expr:
    """`z` turned forwards by an angle. A frame at angle θ sees `rotate(z, -θ)`."""
    return z * exp(1j * radians)


def exp(x: Expr) -> Expr:
    """Exponential."""
    if _is_number(x):
        return cmath.exp(x) if isinstance(x, complex) else math.exp(x)
    return _sympy().exp(x)


def log(x: Expr) -> Expr:
    """Natural logarithm of a positive value."""
    return math.log(x) if _is_number(x) else _sympy().log(x)


def sqrt(x: Expr) -> Expr:
    """Square root of a value that is not negative."""
    return math.sqrt(x) if _is_number(x) else _sympy().sqrt(x)


def where(test: Expr, above: Expr, otherwise: Expr) -> Expr:
    """`above` where `test` is above zero, else `otherwise`."""
    if _is_number(test):
        return above if test > 0 else otherwise
    from agi.symbolic.algebra import Where

    return Where(test, above, otherwise)


def maximum(a: Expr, b: Expr) -> Expr:
    """The larger of two real values; `a` where they are equal."""
    return where(b - a, b, a)


def minimum(a: Expr, b: Expr) -> Expr:
    """The smaller of two real values; `a` where they are equal."""
    return where(a - b, b, a)


def clip(x: Expr, low: Expr, high: Expr) -> Expr:
    """`x`, kept between two limits."""
    return where(x - high, high, maximum(x, low))
