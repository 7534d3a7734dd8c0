"""Exact derivatives through a chain of named values, without ever expanding the chain."""

from collections.abc import Iterable, Mapping

import sympy as sp

from agi.errors import InputError
from agi.maths import Expr


def symbols_in(expression: Expr) -> list[Expr]:
    """The symbols of an expression, in an order that is the same in every process."""
    return sorted(expression.free_symbols, key=lambda symbol: symbol.name)


def in_order(definitions: Mapping[Expr, Expr], results: Iterable[Expr]) -> list[Expr]:
    """The symbols that `results` need, each after those that it needs in turn."""
    done: dict[Expr, None] = {}
    open_: set[Expr] = set()

    def visit(symbol: Expr) -> None:
        if symbol in done:
            return
        if symbol in open_:
            raise InputError(f"{symbol} is defined through itself. Break the loop with a state.")
        open_.add(symbol)
        if symbol in definitions:
            for needed in symbols_in(definitions[symbol]):
                visit(needed)
        done[symbol] = None

    for result in results:
        for symbol in symbols_in(result):
            visit(symbol)
    return list(done)


class ChainRule:
    """Differentiates by some symbols. Each intermediate derivative joins `definitions`."""

    def __init__(self, definitions: Mapping[Expr, Expr], by: list[Expr]) -> None:
        self.definitions = dict(definitions)
        self._gradients: dict[Expr, dict[int, Expr]] = {s: {k: sp.S.One} for k, s in enumerate(by)}

    def entries(self, expressions: list[Expr]) -> dict[tuple[int, int], Expr]:
        """The Jacobian's entries that are not zero, by row and column."""
        return {
            (row, column): value
            for row, expression in enumerate(expressions)
            for column, value in sorted(self._gradient(expression).items())
        }

    def _gradient(self, expression: Expr) -> dict[int, Expr]:
        terms: dict[int, list[Expr]] = {}
        for symbol in symbols_in(expression):
            inner = self._of_symbol(symbol)
            if inner and (partial := self._named(expression.diff(symbol))) != 0:
                for column, value in inner.items():
                    terms.setdefault(column, []).append(partial * value)
        sums = {column: sp.Add(*parts) for column, parts in terms.items()}
        return {column: value for column, value in sums.items() if value != 0}

    def _of_symbol(self, symbol: Expr) -> dict[int, Expr]:
        if symbol not in self._gradients:
            found = self._gradient(self.definitions[symbol]) if symbol in self.definitions else {}
            self._gradients[symbol] = {k: self._named(value) for k, value in found.items()}
        return self._gradients[symbol]

    def _named(self, value: Expr) -> Expr:
        if value.is_Atom or (-value).is_Atom:
            return value
        symbol = sp.Symbol(f"_slope{len(self.definitions)}", real=True)
        self.definitions[symbol] = value
        return symbol
