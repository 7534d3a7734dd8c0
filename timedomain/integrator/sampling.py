"""Reads a finished run at any rising times, from the polynomials of its steps."""

import numpy as np

from agi.symbolic.system import Array
from timedomain.integrator.compiler import CONSTANTS, SIGNALS
from timedomain.integrator.equations import Index, invoke


def sample_variables(steps: Array, polynomials: Array, ix: Index, times: Array, out: Array) -> None:
    """Row k of `out` becomes variable `ix[k]`. At an event's own time it is the value before."""
    first = 0
    for step in range(len(steps)):
        end = first
        while end < times.size and (step + 1 == len(steps) or times[end] <= steps[step + 1, 0]):
            end += 1
        begun, inverse, c = steps[step, 0], 1.0 / steps[step, 1], polynomials[step]
        within = times[first:end]
        for k in range(ix.size if end > first else 0):
            c0, c1, c2, c3, c4 = c[0, ix[k]], c[1, ix[k]], c[2, ix[k]], c[3, ix[k]], c[4, ix[k]]
            values = out[k, first:end]
            for i in range(within.size):
                s = (within[i] - begun) * inverse
                values[i] = c0 + s * (c1 + s * (c2 + s * (c3 + s * c4)))
        first = end


def sample_signals(
    address: int,
    variables: Array,
    ix: Index,
    block: Array,
    changed: Index,
    values: Array,
    out: Array,
) -> None:
    """Row i of `out` becomes one device's signals at column i of its `variables`.

    `ix` holds the offset of each variable's row, and `values` the constants that are `changed`.
    """
    c, y = np.int64(block.ctypes.data), np.int64(variables.ctypes.data)
    for i in range(len(out)):
        stale = False
        for k in range(changed.size):
            stale |= block[changed[k]] != values[k, i]
            block[changed[k]] = values[k, i]
        if stale:
            invoke(address, CONSTANTS, 0, 0, c, 0, 0)
        invoke(address, SIGNALS, y + 8 * i, ix.ctypes.data, c, out[i].ctypes.data, 0)
