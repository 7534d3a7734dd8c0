"""Complex expressions as pairs of real ones, and the two functions that sympy lacks for that."""

from functools import lru_cache
from typing import Any

import sympy as sp

from agi.errors import InputError
from agi.maths import Expr


class Where(sp.Function):  # type: ignore[misc]
    """The second argument where the first is above zero, else the third."""

    @classmethod
    def eval(cls, test: Expr, above: Expr, otherwise: Expr) -> Expr:
        if test.is_Number:
            return above if test > 0 else otherwise
        return above if above == otherwise else None

    def _eval_derivative(self, x: Expr) -> Expr:
        test, above, otherwise = self.args
        return self.func(test, above.diff(x), otherwise.diff(x))

    def _latex(self, printer: Any) -> str:
        test, above, otherwise = map(printer._print, self.args)
        return (
            rf"\left(\begin{{cases}} {above} & {self._condition(test)} \\ "
            rf"{otherwise} & \text{{otherwise}} \end{{cases}}\right)"
        )

    def _condition(self, test: str) -> str:
        return f"{test} > 0"


class IfGiven(Where):
    """The second argument where the case gives the first, a key; else the third."""

    def _condition(self, test: str) -> str:
        return rf"{test} \text{{ is given}}"


def split(value: Expr) -> tuple[Expr, Expr]:
    """Real and imaginary parts, with every symbol taken as real and no product expanded."""
    parts: tuple[Expr, Expr] = _split(sp.sympify(value, strict=True))
    return parts


@lru_cache(maxsize=20_000)
def _split(z: Expr) -> tuple[Expr, Expr]:
    if z is sp.I:
        return sp.S.Zero, sp.S.One
    if z.is_Float and abs(z) < 1e9 and float(z).is_integer():
        return sp.Integer(int(z)), sp.S.Zero
    if z.is_Atom:
        return z, sp.S.Zero
    if isinstance(z, sp.Piecewise):
        return _split(_from_piecewise(z.args))
    parts = [_split(argument) for argument in z.args]
    if z.is_Add:
        return sp.Add(*(d for d, _ in parts)), sp.Add(*(q for _, q in parts))
    if z.is_Mul:
        return _product(parts)
    if isinstance(z, Where):
        (test, _), above, otherwise = parts
        return z.func(test, above[0], otherwise[0]), z.func(test, above[1], otherwise[1])
    if isinstance(z, sp.Max | sp.Min):
        best, sign = parts[0][0], 1 if isinstance(z, sp.Max) else -1
        for other, _ in parts[1:]:
            best = Where(sign * (other - best), other, best)
        return best, sp.S.Zero
    return _function(z, parts)


def _product(factors: list[tuple[Expr, Expr]]) -> tuple[Expr, Expr]:
    real = sp.Mul(*(d for d, q in factors if q == 0))
    d, q = sp.S.One, sp.S.Zero
    for a, b in factors:
        if b != 0:
            d, q = d * a - q * b, d * b + q * a
    return real * d, real * q


def _function(z: Expr, parts: list[tuple[Expr, Expr]]) -> tuple[Expr, Expr]:
    (d, q), zero = parts[0], sp.S.Zero
    if isinstance(z, sp.exp):
        return sp.exp(d) * sp.cos(q), sp.exp(d) * sp.sin(q)
    if isinstance(z, sp.re | sp.im):
        return (d if isinstance(z, sp.re) else q), zero
    if isinstance(z, sp.conjugate):
        return d, -q
    if isinstance(z, sp.Abs):
        return (Where(d, d, -d) if q == 0 else sp.sqrt(d**2 + q**2)), zero
    if isinstance(z, sp.arg):
        return sp.atan2(q, d), zero
    if all(imaginary == 0 for _, imaginary in parts):
        return z.func(*(real for real, _ in parts)), zero
    if z.is_Pow and z.exp.is_Integer:
        factor = (d, q) if z.exp > 0 else (d / (d**2 + q**2), -q / (d**2 + q**2))
        return _product([factor] * abs(int(z.exp)))
    raise InputError(f"{z.func.__name__} of a complex value is not supported in an equation.")


def _from_piecewise(pieces: tuple[Expr, ...]) -> Expr:
    (value, condition), rest = pieces[0], pieces[1:]
    if condition is sp.true:
        return value
    if not rest or not hasattr(condition, "gts"):
        raise InputError("A Piecewise needs plain inequalities, and True as its last condition.")
    return Where(condition.gts - condition.lts, value, _from_piecewise(rest))
