"""A device's equations and Jacobians, in sympy and in LaTeX."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from agi.maths import Expr
from agi.symbolic.algebra import Where
from agi.symbolic.derivatives import in_order, symbols_in
from agi.symbolic.sheet import Sheet
from agi.symbolic.system import Array
from smallsignal.notation import Latex, array, labelled, literal, number
from smallsignal.tidying import Named, Tidier, value_of

_TIMES = r"\mkern3mu "
"""A thin space. The usual one is a macro, of which KaTeX expands only so many."""
_SHORT = 4
"""A derivative of at most this many operations is written in place, not named."""
_WIDE = 40
"""A matrix of more operations than this is shown as a list of its entries."""


@dataclass(frozen=True, repr=False)
class Jacobian:
    """Derivatives of a device's right-hand sides, each limit acting as at the operating point.

    `matrix` may hold named partial derivatives, which `definitions` gives in order.
    """

    rows: list[Expr]
    """A name for each equation."""
    columns: list[Expr]
    """The variables."""
    matrix: sp.ImmutableMatrix
    """The derivatives, in sympy."""
    definitions: dict[Expr, Expr]
    """The named partial derivatives."""
    values: dict[Expr, float]
    """The number that each other symbol stands for at the operating point."""

    def evaluate(self) -> Array:
        """The numbers at the operating point."""
        known = _evaluated(self.definitions, self.values)
        cells = [value_of(cell, known) for cell in self.matrix]
        return np.array(cells, float).reshape(self.matrix.shape)

    def __repr__(self) -> str:
        return f"<Jacobian of {len(self.rows)} equations by {', '.join(map(str, self.columns))}>"

    def _repr_latex_(self) -> str:
        rows, columns = [*map(_tex, self.rows)], [*map(_tex, self.columns)]
        if sum(map(sp.count_ops, self.matrix)) <= _WIDE:
            cells = [[*map(_tex, row)] for row in self.matrix.tolist()]
            shown = labelled(r"\partial", rows, columns, cells)
        else:
            shown = _aligned(
                (rf"\frac{{\partial {rows[row]}}}{{\partial {columns[column]}}}", _tex(value))
                for (row, column), value in sorted(self.matrix.todok().items())
            )
        return _sections({"": shown, "where": _definitions(self.definitions)})


class DeviceEquations:
    """`mass * d(state)/dt = rhs` for each state, and the currents into the device's buses.

    `values` holds each key, variable and constant of `sheet` at the operating point, by name.
    Switches and choices between constants are fixed as they stand there. Trips, and limits that
    are not set, are left out. ω_s is the speed of the network's frame.
    """

    def __init__(self, device_name: str, sheet: Sheet, values: Mapping[str, float]) -> None:
        tidy = Tidier(sheet, values)
        own = [v for v in sheet.variables.values() if v.terminal is None]
        buses = [v for v in sheet.variables.values() if v.terminal is not None]
        self.name = device_name
        """Of the device."""
        self.states: list[Expr] = [tidy(v.symbol) for v in own]
        """The symbol of each state."""
        self.voltages: list[Expr] = [tidy(v.symbol) for v in buses]
        """The symbols of its buses' voltages."""
        self.mass: list[Expr] = [tidy(v.mass) for v in own]
        """The factor on each derivative; zero for an algebraic equation."""
        self.rhs: list[Expr] = [tidy(v.rhs) for v in own]
        """The right-hand side of each state."""
        self.currents: list[Expr] = [tidy(v.rhs) for v in buses]
        """Into each bus, in the order of `voltages`, without the charging of `capacitance`."""
        self.capacitance: list[Expr] = [tidy(v.mass) for v in buses]
        """What the device puts on each of those, in F."""
        results = [*self.mass, *self.rhs, *self.currents, *self.capacitance]
        used = in_order(tidy.definitions, results)
        self.definitions = {s: tidy.definitions[s] for s in used if s in tidy.definitions}
        """The named intermediate values, each after those that it needs."""
        free = [s for s in [*self.states, *self.voltages, *used] if s not in self.definitions]
        self.values = _evaluated(self.definitions, {s: tidy.values[s] for s in free})
        """The number that each symbol stands for at the operating point."""

    @cached_property
    def by_states(self) -> Jacobian:
        """The derivatives of `rhs`, then of `currents`, by the states."""
        return self._jacobian(self.states)

    @cached_property
    def by_voltages(self) -> Jacobian:
        """The same by the voltages of the device's buses."""
        return self._jacobian(self.voltages)

    def legend(self) -> Latex:
        """Each symbol with its name in the code and its value at the operating point."""
        rows = [(_tex(s), literal(s.name), number(value)) for s, value in self.values.items()]
        return Latex(array(rows, "llr"))

    def __repr__(self) -> str:
        states = zip(self.mass, self.states, self.rhs, strict=True)
        lines = [f"{mass} * d({state})/dt = {rhs}" for mass, state, rhs in states]
        lines += [f"{i} = {value}" for i, value in zip(self._into, self.currents, strict=True)]
        return "\n".join([*lines, *(f"{s} = {value}" for s, value in self.definitions.items())])

    def _repr_latex_(self) -> str:
        states = zip(self.mass, self.states, self.rhs, strict=True)
        buses = zip(self._into, self.currents, self.capacitance, self.voltages, strict=True)
        return _sections(
            {
                "states": _aligned((_rate(mass, x), _tex(rhs)) for mass, x, rhs in states),
                "currents into the buses": _aligned(
                    (_tex(name), _tex(i) + (f" - {_rate(farad, v)}" if farad != 0 else ""))
                    for name, i, farad, v in buses
                ),
                "where": _definitions(self.definitions),
            }
        )

    @property
    def _into(self) -> list[Expr]:
        return [Named(f"i_into{voltage.name[1:]}") for voltage in self.voltages]

    def _jacobian(self, by: list[Expr]) -> Jacobian:
        """The chain rule, which names a derivative after its value and its variable."""
        slopes: dict[Expr, dict[Expr, Expr]] = {x: {x: sp.S.One} for x in by}
        named: dict[Expr, Expr] = {}

        def gradient(expression: Expr) -> dict[Expr, Expr]:
            acting = _acting(expression, self.values)
            total: dict[Expr, Expr] = {}
            for symbol in symbols_in(acting):
                if inner := slopes.get(symbol):
                    partial = acting.diff(symbol)
                    for x, slope in inner.items():
                        total[x] = total.get(x, 0) + partial * slope
            return {x: slope for x, slope in total.items() if slope != 0}

        for symbol, value in self.definitions.items():
            slopes[symbol] = gradient(value)
            for x, slope in slopes[symbol].items():
                if sp.count_ops(slope) > _SHORT:
                    slopes[symbol][x] = Named(f"d{symbol.name}/d{x.name}")
                    named[slopes[symbol][x]] = slope
        rows = [gradient(value) for value in [*self.rhs, *self.currents]]
        matrix = sp.ImmutableMatrix(len(rows), len(by), [r.get(x, 0) for r in rows for x in by])
        needed = {s: named[s] for s in in_order(named, matrix) if s in named}
        heads = [Named(f"rhs_of_{state.name}") for state in self.states] + self._into
        return Jacobian(heads, by, matrix, needed, self.values)


def _acting(expression: Expr, values: Mapping[Expr, float]) -> Expr:
    """`expression` with each limit replaced by the side that acts."""
    return expression.replace(
        Where, lambda test, above, otherwise: above if value_of(test, values) > 0 else otherwise
    )


def _evaluated(definitions: dict[Expr, Expr], given: dict[Expr, float]) -> dict[Expr, float]:
    values = dict(given)
    for symbol, expression in definitions.items():
        values[symbol] = value_of(expression, values)
    return values


def _tex(expression: Expr) -> str:
    return str(sp.latex(expression, mul_symbol=_TIMES))


def _rate(mass: Expr, state: Expr) -> str:
    if mass == 0:
        return "0"
    factor = "" if mass == 1 else rf"\left({_tex(mass)}\right)" if mass.is_Add else _tex(mass)
    return rf"{factor}\,\frac{{d {_tex(state)}}}{{dt}}"


def _aligned(pairs: Iterable[tuple[str, str]]) -> str:
    body = r" \\ ".join(f"{left} &= {right}" for left, right in pairs)
    return rf"\begin{{aligned}} {body} \end{{aligned}}" if body else ""


def _definitions(definitions: dict[Expr, Expr]) -> str:
    return _aligned((_tex(symbol), _tex(value)) for symbol, value in definitions.items())


def _sections(parts: dict[str, str]) -> str:
    rows = []
    for title, body in parts.items():
        if body:
            rows += [[rf"\textbf{{{title}}}"], [body]] if title else [[body]]
    return f"$${array(rows, 'l')}$$"
