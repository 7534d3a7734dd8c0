"""Generates a device's kernel from its equations.

Every routine has the signature `(y, ix, c, out, ox)`. `y[ix[k]]` is the device's k-th variable.
`c` holds its keys, then its values from the flow, its references, and last the constants that
follow from those, so that no step of a run computes them again.
"""

from dataclasses import asdict
from typing import Any

import sympy as sp

from agi.maths import Expr
from agi.symbolic.derivatives import ChainRule, in_order
from agi.symbolic.printer import statements
from agi.symbolic.sheet import Sheet


def generate(sheet: Sheet) -> dict[str, Any]:
    """The routines of a device and a description of their slots, as plain data."""
    variables = list(sheet.variables.values())
    inputs = _inputs(sheet)
    hoisted = _Hoisted(sheet.definitions, inputs)
    rhs = [hoisted.rewrite(variable.rhs) for variable in variables]
    signals = [hoisted.rewrite(value) for value in sheet.signals.values()]
    guards = [hoisted.rewrite(excess) for excess, _ in sheet.guards]
    chain = ChainRule(hoisted.definitions, list(sheet.variables))
    jacobian = chain.entries(rhs)
    given, slots = _slots(sheet, inputs), _slots(sheet, [*inputs, *hoisted.constants.values()])
    masses = [sp.sympify(variable.mass) for variable in variables]
    constants = [(f"{slots[symbol]} =", value) for value, symbol in hoisted.constants.items()]

    def fast(assignments: list[tuple[str, Expr]], prefix: str) -> list[str]:
        return statements(assignments, chain.definitions, slots, prefix)

    def plain(assignments: list[tuple[str, Expr]], prefix: str = "t") -> list[str]:
        return statements(assignments, sheet.definitions, given, prefix)

    routines = {
        "constants": plain(constants, "k"),
        "mass": plain(_scatter(masses), "m"),
        "residual": fast(_scatter(rhs), "r"),
        "jacobian": fast(_scatter(list(jacobian.values())), "j"),
        "signals": fast(_listed(signals), "s"),
        "guards": fast(_listed(guards), "g"),
        "scale": plain([(f"out[ox[{k}]] =", sp.sympify(v.scale)) for k, v in enumerate(variables)]),
        "margins": _with_starts(sheet, given, _listed([m for m, _ in sheet.requirements])),
        "start": _with_starts(sheet, given, [(f"{given[s]} =", s) for s in sheet.starts]),
        "tuning": plain(_listed(_tuning_values(sheet))),
    }
    size = len(slots) - len(variables)
    return {"routines": routines, "entries": list(jacobian), "size": size, **_describe(sheet)}


def generate_linear(sheet: Sheet) -> dict[str, Any]:
    """The routine for derivatives of equations and signals by variables and by every input."""
    inputs = _inputs(sheet)
    columns = [*sheet.variables, *inputs]
    skipped = set(sheet.flow.values())
    chain = ChainRule(sheet.definitions, [sp.Dummy() if s in skipped else s for s in columns])
    rows = [sp.sympify(v.rhs) for v in sheet.variables.values()] + list(sheet.signals.values())
    entries = chain.entries(rows)
    lines = statements(
        _listed(list(entries.values())), chain.definitions, _slots(sheet, inputs), "t"
    )
    return {"lines": lines, "entries": list(entries)}


def _describe(sheet: Sheet) -> dict[str, Any]:
    variables = list(sheet.variables.values())
    masses = [sp.sympify(variable.mass) for variable in variables]
    acting = [*masses, *(sp.sympify(v.rhs) for v in variables), *(g for g, _ in sheet.guards)]
    delays = [guard.after for _, guard in sheet.guards if guard.after]
    return {
        "keys": list(sheet.parameters),
        "flow": list(sheet.flow),
        "references": list(sheet.references),
        "variables": [variable.symbol.name for variable in variables],
        "terminals": [variable.terminal for variable in variables if variable.terminal],
        "drifting": [k for k, variable in enumerate(variables) if variable.drifts],
        "kept": [k for k, variable in enumerate(variables) if variable.drifts or variable.keeps],
        "signals": list(sheet.signals),
        "gains": {key: unit for key, (unit, _, _) in sheet.gains.items()},
        "defaults": _defaulted(sheet),
        "loops": {name: list(values) for name, values in sheet.loops.items()},
        "guards": [asdict(guard) for _, guard in sheet.guards],
        "requirements": [says for _, says in sheet.requirements],
        "acting": [symbol.name for symbol in in_order(sheet.definitions, acting)] + delays,
        "in_mass": [symbol.name for symbol in in_order(sheet.definitions, masses)],
    }


def _defaulted(sheet: Sheet) -> list[str]:
    defined = {symbol.name for symbol in sheet.definitions}
    return [key for key in sheet.parameters if f"{key}_used" in defined]


def _tuning_values(sheet: Sheet) -> list[Expr]:
    values = [sp.Symbol(f"{key}_used", real=True) for key in _defaulted(sheet)]
    values += [part for _, value, base in sheet.gains.values() for part in (value, base)]
    return values + [value for loop in sheet.loops.values() for value in loop.values()]


def _inputs(sheet: Sheet) -> list[Expr]:
    return [*sheet.parameters.values(), *sheet.flow.values(), *sheet.references.values()]


def _slots(sheet: Sheet, constants: list[Expr]) -> dict[Expr, str]:
    slots = {symbol: f"y[ix[{k}]]" for k, symbol in enumerate(sheet.variables)}
    return slots | {symbol: f"c[{k}]" for k, symbol in enumerate(constants)}


def _scatter(values: list[Expr]) -> list[tuple[str, Expr]]:
    return [(f"out[ox[{k}]] +=", value) for k, value in enumerate(values) if value != 0]


def _listed(values: list[Expr]) -> list[tuple[str, Expr]]:
    return [(f"out[{k}] =", value) for k, value in enumerate(values)]


def _with_starts(
    sheet: Sheet, slots: dict[Expr, str], assignments: list[tuple[str, Expr]]
) -> list[str]:
    """Lines in which every state and reference stands for its start."""
    known = {symbol: slot for symbol, slot in slots.items() if symbol not in sheet.starts}
    return statements(assignments, sheet.definitions | sheet.starts, known, "t")


class _Hoisted:
    """Replaces each part of an expression that holds no variable by one named constant."""

    def __init__(self, definitions: dict[Expr, Expr], inputs: list[Expr]) -> None:
        self.constants: dict[Expr, Expr] = {}
        self._inputs = set(inputs)
        self._fixed = set(inputs)
        self.definitions: dict[Expr, Expr] = {}
        for symbol in in_order(definitions, definitions):
            if symbol in definitions and definitions[symbol].free_symbols <= self._fixed:
                self._fixed.add(symbol)
            elif symbol in definitions:
                self.definitions[symbol] = self.rewrite(definitions[symbol])

    def rewrite(self, value: Expr) -> Expr:
        e = sp.sympify(value)
        if e.is_number or e in self._inputs:
            return e
        if e.free_symbols <= self._fixed:
            name = f"_constant{len(self.constants)}"
            return self.constants.setdefault(e, sp.Symbol(name, real=True))
        if e.is_Atom:
            return e
        arguments = list(e.args)
        if e.is_Add or e.is_Mul:
            fixed = [part for part in arguments if part.free_symbols <= self._fixed]
            arguments = [e.func(*fixed), *(part for part in arguments if part not in fixed)]
        return e.func(*map(self.rewrite, arguments))
