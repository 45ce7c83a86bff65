"""Vectors of 32-bit floats as values in a kernel.

LLVM's vectoriser will not keep sums in registers across the rows of a fold, and falls back to scalar code without a
word. With these types the loops say what they mean, and LLVM only has to cut each vector to the width that the CPU has.
Indices are checked only under NUMBA_BOUNDSCHECK.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Lanes = Any  # in a kernel's annotations
Typed = tuple[Any, Callable[..., Any]]  # a signature, and the function that writes its code

# A non-negative float orders as its bits do. With a position in place of the lowest bits, one integer maximum finds
# both the largest value and where it is.
TAGS = 4096

_FLOAT, _WORD = ir.FloatType(), ir.IntType(32)
_FLAGS = ("contract", "nsz")
_HALF, _HIGH_HALF = 16, -(1 << 16)


class _Vector(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"lanes{width}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(_FLOAT, vector.width))


# Kernels call these functions without their first argument. A width must be a constant.
_Decorator = Callable[[Callable[..., Typed]], Callable[..., Any]]
_primitive, _sized = cast(_Decorator, intrinsic), cast(_Decorator, intrinsic(prefer_literal=True))


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, width: int) -> Any:
    """To the vector in the first argument, an array of 32-bit numbers, at the second."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    at = context.cast(builder, arguments[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        for index in (at, builder.add(at, at.type(width - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [at]), ir.VectorType(_FLOAT, width).as_pointer())


def _bits(builder: Any, vector: Any) -> Any:
    return builder.bitcast(vector, ir.VectorType(_WORD, vector.type.count))


def _words(like: Any, value: int) -> Any:
    return ir.Constant(ir.VectorType(_WORD, like.type.count), [value] * like.type.count)


def _spread(builder: Any, value: Any, width: int) -> Any:
    first = builder.insert_element(ir.Constant(ir.VectorType(value.type, width), None), value, _WORD(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_WORD, width), None))


def _rounded(builder: Any, vector: Any) -> Any:
    """The bits of the nearest floats whose low halves are zero."""
    return builder.and_(builder.add(_bits(builder, vector), _words(vector, 1 << _HALF - 1)), _words(vector, _HIGH_HALF))


@_sized
def load(_: Any, array: Any, at: Any, width: Any) -> Typed:
    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments, width.literal_value), align=4)

    return _Vector(width.literal_value)(array, at, width), write


@_primitive
def store(_: Any, array: Any, at: Any, lanes: Any) -> Typed:
    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments, lanes.width), align=4)

    return types.void(array, at, lanes), write


@_sized
def fill(_: Any, value: Any, width: Any) -> Typed:
    def write(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return _spread(builder, context.cast(builder, arguments[0], value, types.float32), width.literal_value)

    return _Vector(width.literal_value)(value, width), write


@_primitive
def lane(_: Any, lanes: Any, index: Any) -> Typed:
    def write(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.fpext(builder.extract_element(*arguments), ir.DoubleType())

    return types.float64(lanes, index), write


@_primitive
def pack(_: Any, high: Any, low: Any) -> Typed:
    """Two numbers in each lane, to eight bits of precision each."""

    def write(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        first, second = arguments
        halves = _rounded(builder, first), builder.lshr(_rounded(builder, second), _words(second, _HALF))
        return builder.bitcast(builder.or_(*halves), first.type)

    return high(high, low), write


@_primitive
def unpack(_: Any, packed: Any) -> Typed:
    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = _bits(builder, vector := arguments[0])
        halves = builder.and_(bits, _words(vector, _HIGH_HALF)), builder.shl(bits, _words(vector, _HALF))
        return context.make_tuple(builder, signature.return_type, [builder.bitcast(h, vector.type) for h in halves])

    return types.UniTuple(packed, 2)(packed), write


@_primitive
def pair_sums(_: Any, lanes: Any) -> Typed:
    def write(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        picks = (ir.Constant(ir.VectorType(_WORD, lanes.width // 2), [*range(odd, lanes.width, 2)]) for odd in (0, 1))
        return builder.fadd(*(builder.shuffle_vector(arguments[0], arguments[0], pick) for pick in picks))

    return _Vector(lanes.width // 2)(lanes), write


@_primitive
def above(_: Any, lanes: Any, limit: Any) -> Typed:
    """The values that exceed the limit, and zero for the others."""

    def write(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), arguments[0], ir.Constant(arguments[0].type, None))

    return lanes(lanes, limit), write


@_primitive
def larger(_: Any, first: Any, second: Any) -> Typed:
    """Lane by lane, where at least one of the two is not negative."""

    def write(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        one, other = (_bits(builder, vector) for vector in arguments)
        return builder.bitcast(builder.select(builder.icmp_signed(">", one, other), one, other), arguments[0].type)

    return first(first, second), write


@_primitive
def tagged(_: Any, lanes: Any, position: Any) -> Typed:
    """With each lane's position in its lowest bits. The first lane's is a multiple of their number, below TAGS."""

    def write(context: Any, builder: Any, __: Any, arguments: Any) -> Any:
        vector = arguments[0]
        first = _spread(builder, context.cast(builder, arguments[1], position, types.int32), lanes.width)
        tags = builder.or_(first, ir.Constant(first.type, [*range(lanes.width)]))
        kept = builder.and_(_bits(builder, vector), _words(vector, -TAGS))
        return builder.bitcast(builder.or_(kept, tags), vector.type)

    return lanes(lanes, position), write


@_primitive
def largest(_: Any, lanes: Any) -> Typed:
    """Of tagged lanes: the value, and its position."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits, name = _bits(builder, arguments[0]), f"llvm.vector.reduce.smax.v{lanes.width}i32"
        key = builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(_WORD, [bits.type]), name), [bits]
        )
        value = builder.bitcast(builder.and_(key, _WORD(-TAGS)), _FLOAT)
        return context.make_tuple(builder, signature.return_type, [value, builder.and_(key, _WORD(TAGS - 1))])

    return types.Tuple((types.float32, types.int32))(lanes), write


_ARITHMETIC = {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul", operator.truediv: "fdiv"}


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @type_callable(operation)
    def result_type(_: Any) -> Callable[[Any, Any], Any]:
        return lambda first, second: first if isinstance(first, _Vector) and first == second else None

    @lower_builtin(operation, _Vector, _Vector)
    def write(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=_FLAGS)


for _operation, _instruction in _ARITHMETIC.items():
    _define(_operation, _instruction)
