"""Where the Jacobian of a network has entries, and how to factorise it.

This holds no values, so the solves of a sweep, and the iterations of each, share it.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agi.symbolic.system import Array

Indices = NDArray[np.intp]
Numbers = tuple[int, ...]

_DENSE_UP_TO = 100
# The factors of a grid are too sparse for SuperLU's panels and supernodes to pay.
_SUPERLU = {"diag_pivot_thresh": 1e-3, "relax": 1, "panel_size": 1}


class Pattern:
    """The cells of the admittance matrix, row by row, and those of the Jacobian.

    `rows` and `columns` list the Jacobian's other cells, of which the first `constant` are so.
    """

    def __init__(
        self,
        is_dc: tuple[bool, ...],
        from_nodes: Numbers,
        to_nodes: Numbers,
        rows: Numbers,
        columns: Numbers,
        constant: int,
        size: int,
    ) -> None:
        self.size, nodes = size, len(is_dc)
        own, a, b = np.arange(nodes), np.array(from_nodes, np.intp), np.array(to_nodes, np.intp)
        cells = np.concatenate([own, a, a, b, b]) * nodes + np.concatenate([own, a, b, a, b])
        self.order = cells.argsort(kind="stable")
        """Sorts the shunts, then the four corners of every branch, by their cell."""
        distinct, self.groups = np.unique(cells[self.order], return_index=True)
        self.row, self.column = np.divmod(distinct, nodes)
        self.starts = self.row.searchsorted(own)
        self.diagonal = (self.row == self.column).nonzero()[0]
        self.ac = 1.0 - np.array(is_dc)[self.row]
        listed = np.array([rows, columns], np.intp).reshape(2, -1)
        self.linear_rows, self.linear_columns = listed[:, :constant]
        p_row, angle = 2 * self.row, 2 * self.column
        self._rows = np.concatenate([p_row, p_row, p_row + 1, p_row + 1, listed[0]])
        self._columns = np.concatenate([angle, angle + 1, angle, angle + 1, listed[1]])
        if size <= _DENSE_UP_TO:
            self._cells = self._rows * size + self._columns
        else:
            self._order_sparsely(self._pivot_rows(is_dc))

    def factorise(self, values: Array) -> Callable[[Array], Any]:
        """A solver for the Jacobian with these values. Repeated cells add up."""
        size = self.size
        if size <= _DENSE_UP_TO:
            matrix = np.bincount(self._cells, values, size * size).reshape(size, size)
            return partial(np.linalg.solve, matrix)
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        data = np.bincount(self._cells, values, len(self._indices))
        sparse = csc_array((data, self._indices, self._pointers), shape=(size, size))
        sparse.has_canonical_format = True
        lu = splu(sparse, permc_spec="NATURAL", options={"SymmetricMode": True}, **_SUPERLU)
        return lambda residual: lu.solve(residual[self._row_at])[self._place]

    def _pivot_rows(self, is_dc: tuple[bool, ...]) -> Indices:
        """For each unknown, an equation that it is likely to be a good pivot of."""
        voltages = 2 * len(is_dc)
        row_of: dict[int, int] = {}
        taken: set[int] = set()
        linear = list(zip(self.linear_rows.tolist(), self.linear_columns.tolist(), strict=True))
        # What is held takes the equation that holds it; a free power, the balance that it feeds.
        held = [(row, column) for row, column in linear if row >= voltages]
        natural = [(k ^ is_dc[k // 2], k) for k in range(voltages)]
        for row, column in held + natural + linear:
            if column not in row_of and row not in taken:
                row_of[column] = row
                taken.add(row)
        spare = (row for row in range(self.size) if row not in taken)
        return np.array([row_of[k] if k in row_of else next(spare) for k in range(self.size)])

    def _order_sparsely(self, row_of: Indices) -> None:
        """Find a minimum-degree order, on a regular matrix with the same cells."""
        from scipy.sparse import csc_array, identity
        from scipy.sparse.linalg import splu

        size = self.size
        rows = row_of.argsort()[self._rows]
        ones = csc_array((np.ones(len(rows)), (rows, self._columns)), shape=(size, size))
        dominant = csc_array(ones + len(rows) * identity(size))
        lu = splu(dominant, "MMD_AT_PLUS_A", options={"SymmetricMode": True}, **_SUPERLU)
        self._place = place = lu.perm_c.astype(np.intp)
        self._row_at = row_of[place.argsort()]
        cells = place[self._columns] * size + place[rows]
        distinct, self._cells = np.unique(cells, return_inverse=True)
        self._indices = (distinct % size).astype(np.intc)
        self._pointers = distinct.searchsorted(np.arange(size + 1) * size).astype(np.intc)


pattern_of = lru_cache(maxsize=8)(Pattern)
