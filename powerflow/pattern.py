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
    They start with the balance that each free power feeds.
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
        self.sparse = size > _DENSE_UP_TO
        if self.sparse:
            self._order_sparsely(self._pivot_rows(is_dc), nodes)
        else:
            self._cells = self._rows * size + self._columns

    def factorise(self, values: Array) -> Callable[[Array], Any]:
        """A solver for the Jacobian with these values. Repeated cells add up."""
        size = self.size
        if not self.sparse:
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
        row_of, taken = np.full(self.size, -1), np.zeros(self.size, bool)
        rows, columns, own = self.linear_rows, self.linear_columns, np.arange(voltages)
        held = rows >= voltages
        # What is held takes the equation that holds it; a free power, the balance that it feeds.
        for offered, wanting in (
            (rows[held], columns[held]),
            (own ^ np.repeat(is_dc, 2), own),
            (rows, columns),
        ):
            free = (~taken[offered] & (row_of[wanting] < 0)).nonzero()[0]
            for each in (offered, wanting):
                free = free[np.unique(each[free], return_index=True)[1]]
            row_of[wanting[free]], taken[offered[free]] = offered[free], True
        row_of[row_of < 0] = (~taken).nonzero()[0]
        return row_of

    def _order_sparsely(self, row_of: Indices, nodes: int) -> None:
        """Order the nodes by minimum degree. A node's free powers go just ahead of its voltage."""
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        size, powers = self.size, self.size - 2 * nodes
        # The admittance matrix has symmetric cells, so its rows serve as columns.
        dominant = np.where(self.row == self.column, float(nodes), -1.0)
        cells = self.column.astype(np.intc), np.append(self.starts, len(self.row)).astype(np.intc)
        graph = csc_array((dominant, *cells), shape=(nodes, nodes))
        rank = splu(graph, "MMD_AT_PLUS_A", options={"SymmetricMode": True}, **_SUPERLU).perm_c
        turn = np.append(2 * rank.repeat(2) + 1, 2 * rank[self.linear_rows[:powers] // 2])
        self._place = place = turn.argsort(kind="stable").argsort()
        rows = row_of.argsort()[self._rows]
        self._row_at = row_of[place.argsort()]
        distinct, self._cells = np.unique(
            place[self._columns] * size + place[rows], return_inverse=True
        )
        self._indices = (distinct % size).astype(np.intc)
        self._pointers = distinct.searchsorted(np.arange(size + 1) * size).astype(np.intc)


pattern_of = lru_cache(maxsize=8)(Pattern)
