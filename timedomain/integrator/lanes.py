"""Weighted sums of rows, eight numbers at a time.

A plant has some twenty variables, which is too few for the compiler to vectorise a loop by itself.
Rows are therefore padded to a multiple of `LANES`, and the vector instructions are written out.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from agi.symbolic.system import Array

LANES = 8
_ABREAST = 3
"""Sums that advance side by side, since each term of one sum waits for the term before."""
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSED = ("contract",)


def padded(size: int) -> int:
    """The row length that holds `size` numbers."""
    return -(-size // LANES) * LANES


def zero_rows(count: int, size: int) -> Array:
    """Padded rows that begin on a cache line. A vector that straddles two is slower to load."""
    width = padded(size)
    memory = np.zeros(count * width + LANES)
    first = -memory.__array_interface__["data"][0] // 8 % LANES
    return memory[first : first + count * width].reshape(count, width)


@intrinsic  # type: ignore[untyped-decorator]
def combine(context: Any, out: Any, start: Any, factor: Any, weights: Any, rows: Any) -> Any:
    """out = start + factor * Σ weights[j] rows[j], for contiguous arrays; `start` may be None."""
    return types.void(out, start, types.float64, weights, rows), _generate


@intrinsic  # type: ignore[untyped-decorator]
def combine_some(
    context: Any, out: Any, start: Any, factor: Any, weights: Any, rows: Any, which: Any
) -> Any:
    """As `combine`, with rows[which[j]] in the place of rows[j]."""
    return types.void(out, start, types.float64, weights, rows, which), _generate


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    arrays: list[Any] = [
        context.make_array(kind)(context, builder, value) if isinstance(kind, types.Array) else None
        for kind, value in [*zip(signature.args, arguments, strict=True), (None, None)][:6]
    ]
    out, start, _, weights, rows, which = arrays
    width = out.nitems
    word = width.type

    def lanes(array: Any, offset: Any, k: int) -> Any:
        place = builder.gep(array.data, [builder.add(offset, word(k * LANES))])
        return builder.bitcast(place, _VECTOR.as_pointer())

    def add_product(total: Any, number: Any, vector: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
        spread = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
        product = builder.fmul(spread, vector, flags=_FUSED)
        return product if total is None else builder.fadd(total, product, flags=_FUSED)

    def columns(first: Any, end: Any, abreast: int) -> None:
        totals = [cgutils.alloca_once(builder, _VECTOR) for _ in range(abreast)]
        with cgutils.for_range_slice(builder, first, end, word(abreast * LANES)) as (i, _):
            for total in totals:
                builder.store(_VECTOR(None), total)
            with cgutils.for_range(builder, weights.nitems) as loop:
                row = loop.index
                if which is not None:
                    row = builder.zext(builder.load(builder.gep(which.data, [row])), word)
                place = builder.add(builder.mul(row, width), i)
                weight = builder.load(builder.gep(weights.data, [loop.index]))
                for k, total in enumerate(totals):
                    term = builder.load(lanes(rows, place, k), align=8)
                    builder.store(add_product(builder.load(total), weight, term), total)
                body = builder.block
            _keep_rolled(builder.module, body.terminator)
            for k, total in enumerate(totals):
                before = None if start is None else builder.load(lanes(start, i, k), align=8)
                result = add_product(before, arguments[2], builder.load(total))
                builder.store(result, lanes(out, i, k), align=8)

    rest = builder.sub(width, builder.urem(width, word(_ABREAST * LANES)))
    columns(word(0), rest, _ABREAST)
    columns(rest, width, 1)


def _keep_rolled(module: Any, branch: Any) -> None:
    """The loop that `branch` closes is short: unrolling adds more branches than it saves."""
    hint = module.add_metadata(["llvm.loop.unroll.disable"])
    loop = ir.MDValue(module, [], name=str(len(module.metadata)))
    loop.operands = (loop, hint)  # LLVM knows a loop's node by its naming itself
    branch.set_metadata("llvm.loop", loop)
