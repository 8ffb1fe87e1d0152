"""A 64-byte vector type for kernels: 8 float64 or 16 float32 values.

The loops of this method run over the rank, which is too short for the compiler's own vectoriser:
it spends most of such a loop in the scalar remainder. LLVM splits these vectors into whatever
registers the processor has. Arrays must be C-ordered matrices, and no bounds are checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

VECTOR_BYTES = 64
_FLAGS = ("reassoc", "contract", "nsz")
_INT = ir.IntType(32)


class Vector(types.Type):
    """The Numba type of one vector. It supports ``+``, ``-``, ``*`` and ``/``."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = 8 * VECTOR_BYTES // dtype.bitwidth
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.count))


def _define_operator(function: Callable[..., Any], instruction: str) -> None:
    @type_callable(function)
    def infer(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, Vector) and left == right else None

    @lower_builtin(function, Vector, Vector)
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=_FLAGS)


_define_operator(operator.add, "fadd")
_define_operator(operator.iadd, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Point to the vector that starts at ``matrix[row, column]``, the first three arguments."""
    kind = signature.args[0]
    if kind.ndim != 2 or kind.layout != "C":
        raise TypeError(f"Vectors come from C-ordered matrices, not from {kind}.")
    matrix = context.make_array(kind)(context, builder, arguments[0])
    index = [context.cast(builder, arguments[i], signature.args[i], types.intp) for i in (1, 2)]
    pointer = cgutils.get_item_pointer(context, builder, kind, matrix, index)
    return builder.bitcast(pointer, context.get_value_type(Vector(kind.dtype)).as_pointer())


def _shuffle(builder: Any, vector: Any, order: Any) -> Any:
    mask = ir.Constant(ir.VectorType(_INT, len(order)), list(order))
    return builder.shuffle_vector(vector, vector, mask)


def _select(builder: Any, comparison: str, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, left, right), left, right)


def _fold(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    while (count := vector.type.count) > 1:
        halves = range(count // 2), range(count // 2, count)
        vector = combine(*(_shuffle(builder, vector, half) for half in halves))
    return builder.extract_element(vector, _INT(0))


@intrinsic
def lanes(typing_context: Any, matrix: Any) -> Any:
    """``lanes(matrix)``: how many of its values fill a vector."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_constant(types.intp, Vector(matrix.dtype).count)

    return types.intp(matrix), lower


@intrinsic
def load(typing_context: Any, matrix: Any, row: Any, column: Any) -> Any:
    """``load(matrix, row, column)``: the vector that starts there."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=1)

    return Vector(matrix.dtype)(matrix, row, column), lower


@intrinsic
def store(typing_context: Any, matrix: Any, row: Any, column: Any, vector: Any) -> Any:
    """``store(matrix, row, column, vector)``: write a vector there."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=1)

    return types.void(matrix, row, column, Vector(matrix.dtype)), lower


@intrinsic
def prefetch(typing_context: Any, matrix: Any, row: Any, column: Any) -> Any:
    """``prefetch(matrix, row, column)``: start bringing that vector into the cache."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, all_levels, as_data = _INT(0), _INT(3), _INT(1)
        pointer = builder.bitcast(address, cgutils.voidptr_t)
        builder.call(function, [pointer, for_reading, all_levels, as_data])

    return types.void(matrix, row, column), lower


@intrinsic
def splat(typing_context: Any, matrix: Any, value: Any) -> Any:
    """``splat(matrix, value)``: a vector of the matrix's precision, filled with one value."""
    kind = Vector(matrix.dtype)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        empty = ir.Constant(context.get_value_type(kind), ir.Undefined)
        first = builder.insert_element(empty, arguments[1], _INT(0))
        return _shuffle(builder, first, [0] * kind.count)

    return kind(matrix, matrix.dtype), lower


@intrinsic
def maximum(typing_context: Any, left: Any, right: Any) -> Any:
    """``maximum(left, right)``: lane by lane, and ``right`` where either is NaN."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _select(builder, ">", *arguments)

    return left(left, left), lower


@intrinsic
def minimum(typing_context: Any, left: Any, right: Any) -> Any:
    """``minimum(left, right)``: lane by lane, and ``right`` where either is NaN."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _select(builder, "<", *arguments)

    return left(left, left), lower


@intrinsic
def total(typing_context: Any, vector: Any) -> Any:
    """``total(vector)``: the sum of its lanes."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _fold(builder, arguments[0], builder.fadd)

    return vector.dtype(vector), lower


@intrinsic
def smallest(typing_context: Any, vector: Any) -> Any:
    """``smallest(vector)``: the least of its lanes."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _fold(builder, arguments[0], lambda a, b: _select(builder, "<", a, b))

    return vector.dtype(vector), lower
