"""A numba type that holds 16 numbers and computes on all of them at once.

LLVM's own vectorizer gives up on loops as short as a list of wind speeds. Values of this type are
LLVM vectors from the start, so they become vector instructions on any processor.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 16
intrinsic: Callable[..., Any] = extending.intrinsic  # its own annotations ignore that callers omit `typing`
INDEX = ir.IntType(32)


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


MASK = Lanes(types.boolean)


def spread(context: Any, builder: Any, value: Any, source: types.Type, lanes: Lanes) -> Any:
    if isinstance(source, Lanes):
        return value
    empty = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, source, lanes.dtype), INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(INDEX, WIDTH), None))


def _define(symbol: Any, emit: Callable[..., Any], result: Lanes | None = None) -> None:
    """An operator between two `Lanes`, or between `Lanes` and a number."""

    def lanes_among(*kinds: types.Type) -> Any:
        return next((kind for kind in kinds if isinstance(kind, Lanes)), None)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes, operands = lanes_among(*signature.args), zip(values, signature.args, strict=True)
        return emit(builder, *(spread(context, builder, value, kind, lanes) for value, kind in operands))

    type_callable(symbol)(
        lambda typing: lambda a, b: (result or lanes) if (lanes := lanes_among(a, b)) else None
    )
    for kinds in (Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes):
        lower_builtin(symbol, *kinds)(generate)


_FUSE = ("contract",)
_define(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=_FUSE))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=_FUSE))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=_FUSE))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_define(operator.lt, lambda builder, a, b: builder.fcmp_ordered("<", a, b), MASK)
_define(operator.gt, lambda builder, a, b: builder.fcmp_ordered(">", a, b), MASK)
_define(operator.and_, lambda builder, a, b: builder.and_(a, b))


@intrinsic
def select(typing: Any, mask: Any, a: Any, b: Any) -> Any:
    """Lane by lane, `a` where the mask is true and else `b`. Both may be tuples of vectors."""
    kind = a if isinstance(a, Lanes | types.UniTuple) else b

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if isinstance(kind, types.UniTuple):
            both = zip(*(cgutils.unpack_tuple(builder, each) for each in values[1:]), strict=True)
            return context.make_tuple(builder, kind, [builder.select(values[0], *each) for each in both])
        chosen = spread(context, builder, values[1], a, kind)
        return builder.select(values[0], chosen, spread(context, builder, values[2], b, kind))

    return kind(mask, a, b), generate


@intrinsic
def fill(typing: Any, like: Any, value: Any) -> Any:
    return like(like, value), lambda context, builder, _, values: spread(
        context, builder, values[1], value, like
    )


@intrinsic
def in_precision_of(typing: Any, array: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        change = builder.fpext if array.dtype == types.float64 else builder.fptrunc
        return change(values[1], context.get_value_type(signature.return_type))

    return Lanes(array.dtype)(array, lanes), generate


@intrinsic
def bits(typing: Any, mask: Any) -> Any:
    """Bit i is set where lane i is true."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.uint64(mask), generate


@intrinsic
def polynomial(typing: Any, x: Any, coefficients: Any) -> Any:
    """Highest power first. It has no loop, so LLVM sees when two formulas compute the same one."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = cgutils.unpack_tuple(builder, values[1])
        total, *others = (spread(context, builder, number, coefficients.dtype, x) for number in numbers)
        for coefficient in others:
            total = builder.fadd(builder.fmul(total, values[0], flags=_FUSE), coefficient, flags=_FUSE)
        return total

    return x(x, coefficients), generate


@intrinsic
def square_root(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0].type
        name = f"llvm.sqrt.v{WIDTH}f{lanes.dtype.bitwidth}"
        root = cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector, [vector]), name)
        return builder.call(root, values)

    return lanes(lanes), generate


def _float_layout(lanes: Lanes) -> tuple[Any, int, int]:
    """A maker of integer vectors as wide as `lanes`, the mantissa's bits and the exponent's bias."""
    integers = ir.VectorType(ir.IntType(lanes.dtype.bitwidth), WIDTH)
    mantissa, bias = (23, 127) if lanes.dtype == types.float32 else (52, 1023)
    return (lambda value: ir.Constant(integers, [value] * WIDTH)), mantissa, bias


@intrinsic
def split_whole(typing: Any, lanes: Any) -> Any:
    """For x = n + f with n whole and |f| <= 1/2, give (2 ** n, f)."""
    whole, mantissa, bias = _float_layout(lanes)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # Adding this constant rounds x, and leaves n + bias in the lowest bits.
        rounder = ir.Constant(values[0].type, [1.5 * 2**mantissa + bias] * WIDTH)
        rounded = builder.fadd(values[0], rounder)
        power = builder.shl(builder.bitcast(rounded, whole(0).type), whole(mantissa))
        fraction = builder.fsub(values[0], builder.fsub(rounded, rounder))
        parts = [builder.bitcast(power, values[0].type), fraction]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(lanes, 2)(lanes), generate


@intrinsic
def split_exponent(typing: Any, lanes: Any) -> Any:
    """For x = m * 2 ** n above zero with 1 <= m < 2, give (n, m)."""
    whole, mantissa, bias = _float_layout(lanes)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        raw = builder.bitcast(values[0], whole(0).type)
        exponent = builder.sub(builder.lshr(raw, whole(mantissa)), whole(bias))
        scaled = builder.sub(raw, builder.shl(exponent, whole(mantissa)))
        parts = [builder.sitofp(exponent, values[0].type), builder.bitcast(scaled, values[0].type)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(lanes, 2)(lanes), generate


@intrinsic
def lane_sum(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        while (half := vector.type.count // 2) > 0:
            halves = [pick(builder, vector, vector, range(start, start + half)) for start in (0, half)]
            vector = builder.fadd(*halves)
        return builder.extract_element(vector, INDEX(0))

    return lanes.dtype(lanes), generate


def pick(builder: Any, a: Any, b: Any, places: Sequence[int]) -> Any:
    """These places of the two vectors laid end to end."""
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(INDEX, len(places)), list(places)))
