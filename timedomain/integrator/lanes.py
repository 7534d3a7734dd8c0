"""A weighted sum of rows, eight numbers at a time.

A plant has some twenty variables, which is too few for the compiler to vectorise a loop by itself.
Rows are therefore padded to a multiple of `LANES`, and the vector instructions are written out.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8


def padded(size: int) -> int:
    """The row length that holds `size` numbers."""
    return -(-size // LANES) * LANES


@intrinsic  # type: ignore[untyped-decorator]
def combine(context: Any, out: Any, start: Any, factor: Any, weights: Any, rows: Any) -> Any:
    """out = start + factor * Σ weights[j] rows[j], for contiguous arrays; `start` may be None."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), LANES)
        fast = ("contract",)

        def array(k: int) -> Any:
            return context.make_array(signature.args[k])(context, builder, arguments[k])

        def lanes(data: Any, offset: Any) -> Any:
            return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())

        def spread(number: Any) -> Any:
            first = builder.insert_element(vector(None), number, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

        target, weight, matrix = array(0), array(3), array(4)
        width = target.nitems
        total = cgutils.alloca_once(builder, vector)
        with cgutils.for_range_slice(builder, width.type(0), width, width.type(LANES)) as (i, _):
            builder.store(vector(None), total)
            with cgutils.for_range(builder, weight.nitems) as loop:
                place = builder.add(builder.mul(loop.index, width), i)
                share = spread(builder.load(builder.gep(weight.data, [loop.index])))
                term = builder.fmul(
                    share, builder.load(lanes(matrix.data, place), align=8), flags=fast
                )
                builder.store(builder.fadd(builder.load(total), term, flags=fast), total)
            result = builder.fmul(spread(arguments[2]), builder.load(total), flags=fast)
            if signature.args[1] != types.none:
                result = builder.fadd(
                    builder.load(lanes(array(1).data, i), align=8), result, flags=fast
                )
            builder.store(result, lanes(target.data, i), align=8)

    return types.void(out, start, types.float64, weights, rows), generate
