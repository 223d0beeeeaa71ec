"""A numba type that holds 16 numbers and computes on all of them at once.

LLVM's own vectorizer gives up on loops as short as a list of wind speeds. Values of this type are
LLVM vectors from the start, so they become vector instructions on any processor.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16
_INDEX = ir.IntType(32)


class Lanes(types.Type):
    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


MASK = Lanes(types.boolean)


def _spread(context: Any, builder: Any, value: Any, source: types.Type, lanes: Lanes) -> Any:
    if isinstance(source, Lanes):
        return value
    empty = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, source, lanes.dtype), _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))


def _binary(emit: Callable[..., Any], result: Lanes | None = None) -> Any:
    @intrinsic
    def operation(typing: Any, a: Any, b: Any) -> Any:
        lanes = a if isinstance(a, Lanes) else b

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            left = _spread(context, builder, values[0], a, lanes)
            return emit(builder, left, _spread(context, builder, values[1], b, lanes))

        return (result or lanes)(a, b), generate

    return operation


def _define(symbol: Any, operation: Any) -> None:
    @overload(symbol, jit_options={"forceinline": True}, strict=False)
    def on_lanes(a: Any, b: Any) -> Any:
        return (lambda a, b: operation(a, b)) if isinstance(a, Lanes) or isinstance(b, Lanes) else None


_FUSE = ("contract",)
_define(operator.add, _binary(lambda builder, a, b: builder.fadd(a, b, flags=_FUSE)))
_define(operator.sub, _binary(lambda builder, a, b: builder.fsub(a, b, flags=_FUSE)))
_define(operator.mul, _binary(lambda builder, a, b: builder.fmul(a, b, flags=_FUSE)))
_define(operator.truediv, _binary(lambda builder, a, b: builder.fdiv(a, b)))
_define(operator.lt, _binary(lambda builder, a, b: builder.fcmp_ordered("<", a, b), MASK))
_define(operator.gt, _binary(lambda builder, a, b: builder.fcmp_ordered(">", a, b), MASK))
_define(operator.and_, _binary(lambda builder, a, b: builder.and_(a, b)))


@intrinsic
def select(typing: Any, mask: Any, a: Any, b: Any) -> Any:
    lanes = a if isinstance(a, Lanes) else b

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        chosen = _spread(context, builder, values[1], a, lanes)
        return builder.select(values[0], chosen, _spread(context, builder, values[2], b, lanes))

    return lanes(mask, a, b), generate


@intrinsic
def bits(typing: Any, mask: Any) -> Any:
    """Bit i is set where lane i is true."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.uint64(mask), generate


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


def _address(context: Any, builder: Any, signature: Any, values: Any, part: int = 0) -> Any:
    """Where a flat array's element lies, `part` whole vectors past the index. Nothing is checked."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(data, [builder.add(index, index.type(part * WIDTH))], inbounds=True)


def _vector_address(context: Any, builder: Any, signature: Any, values: Any, part: int = 0) -> Any:
    vector = context.get_value_type(Lanes(signature.args[0].dtype))
    return builder.bitcast(_address(context, builder, signature, values, part), vector.as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_vector_address(context, builder, signature, values), align=4)

    return Lanes(array.dtype)(array, index), generate


@intrinsic
def load_all(typing: Any, array: Any, index: Any, like: Any) -> Any:
    """As many vectors in a row as the tuple `like` holds."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = [_vector_address(context, builder, signature, values, part) for part in range(len(like))]
        return context.make_tuple(builder, like, [builder.load(at, align=4) for at in addresses])

    return like(array, index, like), generate


@intrinsic
def spread_all(typing: Any, array: Any, index: Any, like: Any) -> Any:
    """One lane of what `store_all` wrote, copied to every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = [builder.load(_address(context, builder, signature, values, p)) for p in range(len(like))]
        vectors = [_spread(context, builder, number, array.dtype, like[0]) for number in numbers]
        return context.make_tuple(builder, like, vectors)

    return like(array, index, like), generate


@intrinsic
def store_all(typing: Any, array: Any, index: Any, vectors: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for part, vector in enumerate(cgutils.unpack_tuple(builder, values[2])):
            builder.store(vector, _vector_address(context, builder, signature, values, part), align=4)
        return context.get_dummy_value()

    return types.none(array, index, vectors), generate


@intrinsic
def take_ticket(typing: Any, counter: Any, index: Any) -> Any:
    """Add one to a counter that threads share, and give its value before."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        return builder.atomic_rmw("add", address, ir.IntType(64)(1), "monotonic")

    return types.int64(counter, index), generate
