"""Rewrites a device's expressions for a reader, without changing their values."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from agi.maths import Expr
from agi.symbolic.algebra import IfGiven, Where
from agi.symbolic.sheet import Sheet
from smallsignal import notation

_NEGLIGIBLE = 1e-20
"""A term this small only keeps a slope finite on a dead bus."""
_SPEEDS = {"flow_nominal_hz": "omega_nominal", "flow_frame_hz": "omega_frame"}
_FACTORS = (sp.S.One, sp.pi, 1 / sp.pi, sp.pi**2, sp.sqrt(6), sp.sqrt(2))


class Named(sp.Symbol):  # type: ignore[misc]
    """A symbol that keeps its name in the code and prints in the notation of the field."""

    def _latex(self, printer: Any) -> str:
        above, bar, below = self.name.partition("/")
        if bar:
            parts = notation.symbol(above.removeprefix("d")), notation.symbol(below[1:])
            return r"\frac{{\partial {}}}{{\partial {}}}".format(*parts)
        return notation.symbol(self.name)


class Extreme(Where):
    """A `Where` that prints as max or min where it is one."""

    @classmethod
    def eval(cls, test: Expr, above: Expr, otherwise: Expr) -> Expr:
        return super().eval(test.evalf() if test.is_number else test, above, otherwise)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        if exp is not None:
            return f"{{{self._latex(printer)}}}^{{{exp}}}"
        test, above, otherwise = self.args
        for name, difference in (("max", above - otherwise), ("min", otherwise - above)):
            if sp.expand_mul(test - difference) == 0:
                return rf"\{name}\left({printer._print(otherwise)}, {printer._print(above)}\right)"
        return super()._latex(printer)


class Tidier:
    """Fixes the switch `on` and each choice between constants, and drops unset limits."""

    def __init__(self, sheet: Sheet, values: Mapping[str, float]) -> None:
        self._sheet, self._given = sheet, values
        self._constants: dict[Expr, float] = {}
        self._done: dict[Expr, Expr] = {}
        self._unset = {s for s in sheet.parameters.values() if math.isnan(values[s.name])}
        self.definitions: dict[Expr, Expr] = {}
        self.values: dict[Expr, float] = {}
        """The value of each symbol that has no definition."""

    def __call__(self, value: Expr) -> Expr:
        e = sp.sympify(value)
        if e not in self._done:
            self._done[e] = self._symbol(e) if e.is_Symbol else self._rewritten(e)
        return self._done[e]

    def _symbol(self, symbol: Expr) -> Expr:
        if symbol == self._sheet.parameters.get("on"):
            return sp.Integer(int(self._given["on"]))
        if symbol not in self._sheet.definitions:
            return self._free(symbol)
        raw = self._sheet.definitions[symbol]
        value = self(raw)
        if value.is_Atom:
            return value
        named = Named(raw.args[0].name if isinstance(raw, IfGiven) else symbol.name)
        self.definitions[named] = value
        if value.free_symbols <= self._constants.keys():
            self._constants[named] = value_of(value, self._constants)
        return named

    def _free(self, symbol: Expr) -> Expr:
        named = Named(_SPEEDS.get(symbol.name, symbol.name))
        factor = 2 * sp.pi if symbol.name in _SPEEDS else sp.S.One
        self.values[named] = self._given[symbol.name] * float(factor)
        if symbol not in self._sheet.variables:
            self._constants[named] = self.values[named]
        return named / factor

    def _rewritten(self, e: Expr) -> Expr:
        if e.is_Float:
            return _exact(float(e))
        if e.is_Atom:
            return e
        if isinstance(e, Where):
            return self._choice(e)
        kept = [a for a in e.args if not (e.is_Add and a.is_Float and abs(a) < _NEGLIGIBLE)]
        return e.func(*map(self, kept))

    def _choice(self, e: Expr) -> Expr:
        test, above, otherwise = e.args
        if test.free_symbols & self._unset:
            return self(otherwise)
        if isinstance(e, IfGiven):
            return self(above)
        if self(test).free_symbols <= self._constants.keys():
            return self(above if value_of(self(test), self._constants) > 0 else otherwise)
        return Extreme(*map(self, e.args))


def value_of(expression: Expr, values: Mapping[Expr, float]) -> float:
    """The number that an expression stands for."""
    return float(expression.xreplace({s: sp.Float(values[s]) for s in expression.free_symbols}))


def _exact(value: float) -> Expr:
    """2π for 6.2831..., and so on; a number that is nothing simple stays as it is."""
    for factor in _FACTORS:
        ratio = Fraction(value / float(factor)).limit_denominator(1000)
        is_simple = ratio and abs(ratio.numerator) < (1e8 if factor == 1 else 1e3)
        if is_simple and math.isclose(ratio * float(factor), value, rel_tol=1e-14):
            return sp.Rational(ratio.numerator, ratio.denominator) * factor
    return sp.Float(value)
