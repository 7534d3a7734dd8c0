"""Prints expressions as straight-line Python that numba also compiles.

Only numbers, array slots and the functions listed here reach the code: no name from a case does.
"""

from collections.abc import Mapping

import sympy as sp

from agi.errors import InputError
from agi.maths import Expr
from agi.symbolic.algebra import IfGiven, Where
from agi.symbolic.derivatives import in_order
from agi.symbolic.kernel import FUNCTIONS


def statements(
    assignments: list[tuple[str, Expr]],
    definitions: Mapping[Expr, Expr],
    slots: Mapping[Expr, str],
    prefix: str,
) -> list[str]:
    """Lines that compute each `("target =", expression)`, reading symbols from their `slots`."""
    results = [sp.sympify(value) for _, value in assignments]
    known = {symbol: value for symbol, value in definitions.items() if symbol not in slots}
    used = [symbol for symbol in in_order(known, results) if symbol in known]
    shared, reduced = sp.cse(
        [*(known[symbol] for symbol in used), *results],
        symbols=sp.numbered_symbols("_shared", real=True),
        order="none",
    )
    known = dict(shared) | dict(zip(used, reduced, strict=False))
    results = reduced[len(used) :]
    names: dict[Expr, str] = {}
    lines = []
    for symbol in in_order(known, results):
        if symbol not in known and symbol not in slots:
            raise InputError(f"{symbol} appears in an equation but was never given a value.")
        text = _print(known[symbol], names) if symbol in known else slots[symbol]
        names[symbol] = f"{prefix}{len(names)}"
        lines.append(f"{names[symbol]} = {text}")
    # Every result is computed before any is stored, so a routine that raises has changed nothing.
    lines += [f"{prefix}_{k} = {_print(result, names)}" for k, result in enumerate(results)]
    return lines + [f"{target} {prefix}_{k}" for k, (target, _) in enumerate(assignments)]


def _print(e: Expr, names: Mapping[Expr, str]) -> str:
    if e.is_Symbol:
        return names[e]
    if e.is_number:
        return f"({float(e)!r})"
    if e.is_Pow:
        return _power(_print(e.base, names), e.exp, names)
    parts = [_print(argument, names) for argument in e.args]
    if e.is_Add:
        return f"({' + '.join(parts)})"
    if e.is_Mul:
        return f"(-{'*'.join(parts[1:])})" if e.args[0] == -1 else f"({'*'.join(parts)})"
    if isinstance(e, Where):
        # An unset key is NaN, the one value that differs from itself.
        test = f"{parts[0]} == {parts[0]}" if isinstance(e, IfGiven) else f"{parts[0]} > 0.0"
        return f"({parts[1]} if {test} else {parts[2]})"
    if e.func.__name__ in FUNCTIONS:
        return f"{e.func.__name__}({', '.join(parts)})"
    raise InputError(f"{e.func.__name__} cannot be compiled. Use: {', '.join(FUNCTIONS)}.")


def _power(base: str, exponent: Expr, names: Mapping[Expr, str]) -> str:
    if not (exponent.is_Rational and exponent.q in (1, 2, 4, 8)):
        return f"({base}**{_print(exponent, names)})"
    for _ in range(exponent.q.bit_length() - 1):  # square roots cost far less than pow
        base = f"sqrt({base})"
    raised = base if abs(exponent.p) == 1 else f"({base}**{abs(exponent.p)})"
    return raised if exponent.p > 0 else f"(1.0/{raised})"
