"""Sparse LU with threshold pivoting, made for factoring one pattern very many times.

`choose_pivots` finds the row order and the fill. `refactor` then repeats only the arithmetic, and
says when the pivots have gone bad. Columns keep the fill-reducing order that they are given.
"""

from typing import NamedTuple

import numpy as np

from agi.symbolic.system import Array
from timedomain.integrator.compiler import inner
from timedomain.integrator.equations import Index
from timedomain.integrator.lanes import combine, combine_some, zero_rows

FACTORED, SINGULAR, FULL = range(3)

_PREFER_DIAGONAL = 0.01
"""The diagonal is the pivot if it is at least this share of the largest candidate."""
_INVERT_UP_TO = 48
"""Each update of a substitution waits for the one before, so a small matrix is inverted instead."""
_GROWTH = 1e5
"""Pivots are chosen again once a scaled multiplier passes this."""


class Pattern(NamedTuple):
    """Where a matrix has entries, column by column, and the order in which to eliminate."""

    start: Index
    row: Index
    column: Index
    diagonal: Index
    order: Index


class Factors(NamedTuple):
    """Column j of the factors lies in `start[j]:start[j + 1]`: U, the pivot at `split[j]`, then L.

    Rows keep their original numbers; `pivot[j]` is the row chosen for column j, and `stage` the
    inverse of that. Each column is divided by its pivot, which is stored as its reciprocal.
    """

    start: Index
    split: Index
    pivot: Index
    stage: Index
    mark: Index
    row: Index
    updates: Index
    """The steps of a solve: the row changed, the row used, and the entry."""
    value: Array
    work: Array
    weight: Array
    inverse: Array
    """For a small matrix, the transposed inverse; else empty."""


def allocate(size: int, capacity: int) -> Factors:
    """Room for factors with up to `capacity` entries."""
    start, split, pivot, stage, mark = np.zeros((5, size + 1), np.uint32)
    rows, updates = np.empty(capacity, np.uint32), np.empty((capacity, 3), np.uint32)
    inverse = zero_rows(size if size <= _INVERT_UP_TO else 0, size)
    values = np.empty(capacity), np.zeros(size), np.empty(size), inverse
    return Factors(start, split, pivot, stage, mark, rows, updates, *values)


@inner
def factor(p: Pattern, a: Array, scale: Array, f: Factors) -> int:
    """Factor the matrix with values `a`, whose unknowns have the usual sizes `scale`."""
    weight = f.weight
    for i in range(weight.size):
        weight[i] = 1e-300
    for k in range(a.size):
        weight[p.row[k]] = max(weight[p.row[k]], abs(a[k]) * scale[p.column[k]])
    for i in range(weight.size):
        weight[i] = 1.0 / weight[i]
    status = FACTORED
    if f.start[weight.size] == 0 or not refactor(p, a, f):
        status = choose_pivots(p, a, f)
    if status == FACTORED and len(f.inverse):
        _invert(p, f)
    return status


@inner
def _invert(p: Pattern, f: Factors) -> None:
    """The transpose of a solve is its steps transposed, in the opposite order."""
    inverse, n = f.inverse, f.work.size
    for j in range(n):
        own, first, end = inverse[f.pivot[j]], f.start[j], f.split[j]
        combine_some(own, None, -1.0, f.value[first:end], inverse, f.row[first:end])
        own[p.order[j]] += f.value[end]
    for back in range(n):
        k = np.uint32(n - 1 - back)
        own, first, end = inverse[f.pivot[k]], np.uint32(f.split[k] + 1), f.start[k + 1]
        combine_some(own, own, -1.0, f.value[first:end], inverse, f.row[first:end])


@inner
def refactor(p: Pattern, a: Array, f: Factors) -> bool:
    """Factor with the rows and the fill of last time. False means that this is not accurate."""
    work, row, value, weight = f.work, f.row, f.value, f.weight
    sound = True
    for j in range(work.size):
        column = p.order[j]
        for k in range(p.start[column], p.start[column + 1]):
            work[p.row[k]] = a[k]
        for k in range(f.start[j], f.split[j]):
            above = value[k] = work[row[k]]
            work[row[k]] = 0.0
            earlier = f.stage[row[k]]
            for m in range(np.uint32(f.split[earlier] + 1), f.start[earlier + 1]):
                work[row[m]] -= value[m] * above
        pivot = f.pivot[j]
        bound = _GROWTH * abs(work[pivot]) * weight[pivot]
        inverse = value[f.split[j]] = 1.0 / work[pivot]
        work[pivot] = 0.0
        sound &= bound > 0
        for k in range(f.start[j], f.split[j]):
            value[k] *= inverse
        for k in range(np.uint32(f.split[j] + 1), f.start[j + 1]):
            sound &= abs(work[row[k]]) * weight[row[k]] <= bound
            value[k] = work[row[k]] * inverse
            work[row[k]] = 0.0
    return sound


@inner
def choose_pivots(p: Pattern, a: Array, f: Factors) -> int:
    """Left-looking elimination that finds each column's entries and its pivot as it goes."""
    work, row, n = f.work, f.row, f.work.size
    f.start[n] = 0
    for i in range(n):
        work[i], f.stage[i], f.mark[i] = 0.0, n, n
    for j in range(n):
        first = np.int64(f.start[j])
        if first + n > row.size:
            return FULL
        split, end = _eliminate(p, a, f, j, first)
        best = _best_pivot(f, split, end, p.order[j])
        if best < 0:
            return SINGULAR
        pivot = row[best]
        row[best], row[split] = row[split], pivot
        inverse = 1.0 / work[pivot]
        for k in range(first, end):
            f.value[k] = work[row[k]] * inverse
            work[row[k]] = 0.0
        f.value[split] = inverse
        f.pivot[j], f.stage[pivot], f.split[j], f.start[j + 1] = pivot, j, split, end
    _list_updates(f)
    return FACTORED


@inner
def _eliminate(p: Pattern, a: Array, f: Factors, j: int, first: int) -> tuple[int, int]:
    """Apply the earlier columns to column j in order. Returns where its U part and it end."""
    work, row, column = f.work, f.row, p.order[j]
    split = end = first
    for k in range(p.start[column], p.start[column + 1]):
        row[end], work[p.row[k]], f.mark[p.row[k]] = p.row[k], a[k], j
        end += 1
    while split < end:
        soonest = split
        for q in range(split + 1, end):
            if f.stage[row[q]] < f.stage[row[soonest]]:
                soonest = q
        i = row[soonest]
        earlier = f.stage[i]
        if earlier >= j:
            break
        row[soonest], row[split] = row[split], i
        split += 1
        for m in range(np.uint32(f.split[earlier] + 1), f.start[earlier + 1]):
            if f.mark[row[m]] != j:
                row[end], f.mark[row[m]] = row[m], j
                end += 1
            work[row[m]] -= f.value[m] * work[i]
    return split, end


@inner
def _best_pivot(f: Factors, split: int, end: int, diagonal: int) -> int:
    best, largest = -1, 0.0
    for k in range(split, end):
        size = abs(f.work[f.row[k]]) * f.weight[f.row[k]]
        if f.row[k] == diagonal:
            size /= _PREFER_DIAGONAL
        if size > largest:
            best, largest = k, size
    return best


@inner
def _list_updates(f: Factors) -> None:
    """Put the updates of a forward and a backward substitution into one flat list."""
    count, n = 0, f.work.size
    for turn in range(2 * n):
        j = turn if turn < n else 2 * n - 1 - turn
        first, end = f.start[j], f.split[j]
        if turn < n:
            first, end = np.uint32(end + 1), f.start[j + 1]
        for k in range(first, end):
            f.updates[count, 0], f.updates[count, 1], f.updates[count, 2] = f.row[k], f.pivot[j], k
            count += 1


@inner
def solve(p: Pattern, f: Factors, b: Array, x: Array) -> None:
    """Solve for `x`, whose length is padded. This may overwrite `b`."""
    updates, value, n = f.updates, f.value, f.work.size
    if len(f.inverse):
        combine(x, None, 1.0, b[:n], f.inverse)
        return
    for k in range(f.start[n] - n):
        b[updates[k, 0]] -= value[updates[k, 2]] * b[updates[k, 1]]
    for j in range(n):
        x[p.order[j]] = b[f.pivot[j]] * value[f.split[j]]
