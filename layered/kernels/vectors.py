"""Short sums of products in whole vectors, for compiled code.

Left to itself, the compiler unrolls such a loop for hundreds of terms, and a few dozen then spend
most of their time in its remainder and in adding up its partial sums.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES, ROW = 8, 12
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FLAGS = ("contract", "reassoc", "nsz")


def _dots(_: Any, shared: Any, rows: Any) -> Any:
    """dots(shared, (a, b, ...)) is (shared·a, shared·b, ...), over `shared`'s whole vectors."""
    if any(x.layout != "C" or x.ndim != 1 or x.dtype != types.float64 for x in (shared, *rows)):
        return None
    result = types.UniTuple(types.float64, len(rows))

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given = [arguments[0], *cgutils.unpack_tuple(builder, arguments[1])]
        first, *others = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip((shared, *rows), given, strict=True)
        )

        def vector(array: Any, index: Any) -> Any:
            start = builder.bitcast(builder.gep(array.data, [index]), _VECTOR.as_pointer())
            return builder.load(start, align=8)

        sums = [cgutils.alloca_once_value(builder, _VECTOR([0.0] * LANES)) for _ in others]
        whole = first.nitems.type
        end = builder.and_(first.nitems, whole(-LANES))
        with cgutils.for_range_slice(builder, whole(0), end, whole(LANES)) as (index, _):
            factor = vector(first, index)
            for array, total in zip(others, sums, strict=True):
                term = builder.fmul(factor, vector(array, index), flags=_FLAGS)
                builder.store(builder.fadd(builder.load(total), term, flags=_FLAGS), total)
        totals = [_across(builder, builder.load(total)) for total in sums]
        return context.make_tuple(builder, result, totals)

    return result(shared, rows), build


def _across(builder: Any, vector: Any) -> Any:
    """The sum of a vector's lanes, by halves."""
    lane = ir.IntType(32)
    while (half := vector.type.count // 2) > 0:
        picks = (ir.VectorType(lane, half)(list(range(i, i + half))) for i in (0, half))
        vector = builder.fadd(*(builder.shuffle_vector(vector, vector, pick) for pick in picks))
    return builder.extract_element(vector, lane(0))


def _combine(_: Any, factors: Any, rows: Any, out: Any) -> Any:
    """combine(factors, rows, out) fills `out` with factors @ rows, for rows that are `ROW` long.

    It takes the factors in pairs, whose sums need not wait for each other.
    """
    arrays = factors, rows, out
    if any(x.layout != "C" or x.dtype != types.float64 for x in arrays):
        return None
    kind, lane, quarters = ir.VectorType(ir.DoubleType(), 4), ir.IntType(32), range(0, ROW, 4)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sizes, matrix, result = (
            context.make_array(x)(context, builder, value)
            for x, value in zip(arrays, arguments, strict=True)
        )
        whole, zeros = sizes.nitems.type, kind([0.0] * 4)

        def four(array: Any, first: Any, offset: int) -> Any:
            start = builder.gep(array.data, [builder.add(first, whole(offset))])
            return builder.bitcast(start, kind.as_pointer())

        sums = [[cgutils.alloca_once_value(builder, zeros) for _ in quarters] for _ in range(2)]
        with cgutils.for_range_slice(builder, whole(0), sizes.nitems, whole(2)) as (first, _):
            for second, totals in enumerate(sums):
                index = builder.add(first, whole(second))
                one = builder.load(builder.gep(sizes.data, [index]))
                alone = builder.insert_element(zeros, one, lane(0))
                factor = builder.shuffle_vector(alone, alone, ir.VectorType(lane, 4)([0] * 4))
                for offset, total in zip(quarters, totals, strict=True):
                    row = builder.load(
                        four(matrix, builder.mul(index, whole(ROW)), offset), align=8
                    )
                    term = builder.fmul(factor, row, flags=_FLAGS)
                    builder.store(builder.fadd(builder.load(total), term, flags=_FLAGS), total)
        for offset, *pair in zip(quarters, *sums, strict=True):
            both = builder.fadd(*map(builder.load, pair))
            builder.store(both, four(result, whole(0), offset), align=8)
        return context.get_dummy_value()

    return types.none(*arrays), build


combine = cast(Callable[[Any, Any, Any], None], intrinsic(_combine))
dots = cast(Callable[[Any, tuple[Any, ...]], tuple[float, ...]], intrinsic(_dots))
