"""The assembled equations as compiled code sees them: a table of kernels and their slots."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from agi.symbolic.system import Array
from timedomain.integrator.compiler import CONSTANTS, GUARDS, JACOBIAN, MASS, RESIDUAL, inner

Index = NDArray[np.uint32]
"""Unsigned, so that numba need not test for indexing from the end."""

# Columns of the device table: the kernel, then byte offsets of the device's slots.
ADDRESS, IX, BLOCK, JX, GUARD = range(5)
# Columns of the table of driven constants: value + slope * (t - since).
POSITION, DEVICE, VALUE, SLOPE, SINCE = range(5)


class Equations(NamedTuple):
    """`mass * dy/dt = f(y, c)`, where some of c may move with time."""

    devices: NDArray[np.int64]
    ix: Index
    jx: Index
    c: Array
    driven: Array


@intrinsic  # type: ignore[untyped-decorator]
def invoke(
    context: Any, address: Any, routine: Any, y: Any, ix: Any, c: Any, out: Any, ox: Any
) -> Any:
    """Call the kernel at an address, with its five arrays given as addresses too."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        word = ir.IntType(64)
        pointer = ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [word] + [pointer] * 5)
        arrays = [builder.inttoptr(argument, pointer) for argument in arguments[2:]]
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [arguments[1], *arrays])

    return types.void(*[types.int64] * 7), generate


@inner
def _each_device(e: Equations, routine: int, y: Array, out: Array) -> None:
    for k in range(out.size):
        out[k] = 0.0
    at, to = np.int64(y.ctypes.data), np.int64(out.ctypes.data)
    ix, jx, c = np.int64(e.ix.ctypes.data), np.int64(e.jx.ctypes.data), np.int64(e.c.ctypes.data)
    table = e.devices
    for d in range(len(table)):
        own = ix + table[d, IX]
        ox = jx + table[d, JX] if routine == JACOBIAN else own
        target = to + table[d, GUARD] if routine == GUARDS else to
        invoke(table[d, ADDRESS], routine, at, own, c + table[d, BLOCK], target, ox)


@inner
def residual(e: Equations, y: Array, out: Array) -> None:
    """f(y)."""
    _each_device(e, np.int64(RESIDUAL), y, out)


@inner
def jacobian(e: Equations, y: Array, out: Array) -> None:
    """df/dy at the cells of the pattern."""
    _each_device(e, np.int64(JACOBIAN), y, out)


@inner
def masses(e: Equations, y: Array, out: Array) -> None:
    """The factor on each derivative."""
    _each_device(e, np.int64(MASS), y, out)


@inner
def guards(e: Equations, y: Array, out: Array) -> None:
    """Each quantity whose sign a device watches."""
    _each_device(e, np.int64(GUARDS), y, out)


@inner
def retime(e: Equations, t: float) -> None:
    """Move the driven constants to a time, and renew the constants that follow from them."""
    rows, c = e.driven, np.int64(e.c.ctypes.data)
    for k in range(len(rows)):
        e.c[np.uint32(rows[k, POSITION])] = rows[k, VALUE] + rows[k, SLOPE] * (t - rows[k, SINCE])
    for k in range(len(rows)):
        d = np.uint32(rows[k, DEVICE])
        invoke(e.devices[d, ADDRESS], CONSTANTS, 0, 0, c + e.devices[d, BLOCK], 0, 0)
