"""The two inner loops of every sparse product. Each visits some rows of a factor by their indices.

They are written as LLVM vectors, because the compiler would keep none of their sums in registers.
Factors are C-ordered matrices, of which only whole vectors count. No bounds are checked.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from partwise.kernels.simd import FLAGS, Vector, broadcast, butterfly

GROUP = 8

# The vectors of a row that are summed at once, widest first.
_STRIPS = (4, 2, 1)


class _Emitter:
    """Loads and stores on the arrays among an intrinsic's arguments, which it names by position."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._builder = builder
        self._arrays = {
            place: context.make_array(kind)(context, builder, arguments[place])
            for place, kind in enumerate(signature.args)
            if isinstance(kind, types.Array)
        }

    def width(self, matrix: int) -> Any:
        return self._builder.extract_value(self._arrays[matrix].shape, 1)

    def entry(self, array: int, place: Any) -> Any:
        return self._builder.gep(self._arrays[array].data, [place])

    def row(self, matrix: int, index: Any) -> Any:
        width = self.width(matrix)
        index = index if index.type == width.type else self._builder.sext(index, width.type)
        return self.entry(matrix, self._builder.mul(index, width))

    def vector(self, row: Any, column: Any, kind: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(row, [column]), kind.as_pointer())

    def index_near(self, array: int, place: Any) -> Any:
        """Load an entry, or the first if the array ends before it."""
        is_inside = self._builder.icmp_signed("<", place, self._arrays[array].nitems)
        return self._builder.load(
            self.entry(array, self._builder.select(is_inside, place, place.type(0)))
        )

    def prefetch(self, row: Any, column: Any) -> None:
        builder, flag = self._builder, ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        address = builder.bitcast(builder.gep(row, [column]), cgutils.voidptr_t)
        for_reading, all_levels, as_data = flag(0), flag(3), flag(1)
        builder.call(function, [address, for_reading, all_levels, as_data])

    def add_product(self, sums: Any, left: Any, right: Any) -> Any:
        return self._builder.fadd(sums, self._builder.fmul(left, right, flags=FLAGS), flags=FLAGS)


@intrinsic
def dot_rows(
    typing_context: Any, factor: Any, i: Any, other: Any, indices: Any, p: Any, out: Any, q: Any
) -> Any:
    """Set ``out[q : q + GROUP]`` to ``other[indices[p : p + GROUP]] @ factor[i]``."""
    vector, size = Vector(other.dtype), types.intp

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        emit, kind = (
            _Emitter(context, builder, signature, arguments),
            context.get_value_type(vector),
        )
        _, i, _, _, p, _, q = arguments
        places = [emit.entry(3, builder.add(p, p.type(u))) for u in range(GROUP)]
        own, rows = emit.row(0, i), [emit.row(2, builder.load(place)) for place in places]
        sums = [cgutils.alloca_once_value(builder, ir.Constant(kind, None)) for _ in rows]
        columns = p.type(0), emit.width(2), p.type(vector.count)
        with cgutils.for_range_slice(builder, *columns) as (k, _):
            left = builder.load(emit.vector(own, k, kind), align=1)
            for row, slot in zip(rows, sums, strict=True):
                right = builder.load(emit.vector(row, k, kind), align=1)
                builder.store(emit.add_product(builder.load(slot), left, right), slot)
        for u in range(0, GROUP, vector.count):
            square = [builder.load(slot) for slot in sums[u : u + vector.count]]
            [totals] = butterfly(builder, square, add=True)
            builder.store(totals, emit.vector(emit.entry(5, q), q.type(u), kind), align=1)

    return types.void(factor, size, other, indices, size, out, size), lower


@intrinsic
def add_rows(
    typing_context: Any,
    out: Any,
    i: Any,
    other: Any,
    indices: Any,
    p: Any,
    weights: Any,
    q: Any,
    count: Any,
    column: Any,
    ahead: Any,
) -> Any:
    """Add ``weights[q:][:count] @ other[indices[p:][:count]]`` to ``out[i]`` from a column.

    Meanwhile, the rows that lie ``ahead`` places further on in ``indices`` are fetched.
    """
    lanes, size = Vector(other.dtype).count, types.intp

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        emit = _Emitter(context, builder, signature, arguments)
        _, i, _, _, p, _, q, count, first, ahead = arguments
        for strip in _STRIPS:
            step, kind = p.type(strip * lanes), Vector(other.dtype, strip * lanes)
            stop = builder.sub(emit.width(2), builder.urem(builder.sub(emit.width(2), first), step))
            kind = context.get_value_type(kind)
            with cgutils.for_range_slice(builder, first, stop, step) as (k, _):
                # Two sums take turns, so that neither waits for its last addition.
                now, then = (cgutils.alloca_once_value(builder, kind(None)) for _ in range(2))
                with cgutils.for_range(builder, count) as loop:
                    place = builder.add(p, loop.index)
                    row = emit.row(2, builder.load(emit.entry(3, place)))
                    if strip > 1:
                        later = emit.row(2, emit.index_near(3, builder.add(place, ahead)))
                        for line in range(0, strip * lanes, 2 * lanes):
                            emit.prefetch(later, builder.add(k, k.type(line)))
                    weight = builder.load(emit.entry(5, builder.add(q, loop.index)))
                    weight = context.cast(builder, weight, weights.dtype, other.dtype)
                    left = broadcast(builder, weight, kind.count)
                    right = builder.load(emit.vector(row, k, kind), align=1)
                    sums = emit.add_product(builder.load(now), left, right)
                    builder.store(builder.load(then), now)
                    builder.store(sums, then)
                target = emit.vector(emit.row(0, i), k, kind)
                sums = builder.fadd(builder.load(now), builder.load(then))
                builder.store(builder.fadd(builder.load(target, align=1), sums), target, align=1)
            first = stop

    return types.void(out, size, other, indices, size, weights, size, size, size, size), lower
