"""Hand a named tuple to compiled code as one address.

numba copies a tuple at every call, as seven numbers or more for each array. With dozens of arrays,
compiling those copies takes far longer than compiling the work.
"""

import functools
import hashlib
import itertools
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

_Class = TypeVar("_Class", bound=type[tuple])
_WORD = ir.IntType(64)


class _Reference(types.Type):
    def __init__(self, name: str, fields: dict[str, types.Type]) -> None:
        self.fields = fields
        super().__init__(f"{name}_{hashlib.sha256(str(fields).encode()).hexdigest()[:12]}")


@functools.cache
def _starts(kind: _Reference) -> list[int]:
    """The word at which each field starts, and then the number of words."""
    context = cpu_target.target_context
    sizes = (context.get_abi_sizeof(context.get_value_type(field)) for field in kind.fields.values())
    return [0, *itertools.accumulate(-(-size // 8) for size in sizes)]


def _address(context: Any, builder: Any, kind: _Reference, words: Any, name: str) -> Any:
    word = builder.gep(words, [_WORD(_starts(kind)[list(kind.fields).index(name)])], inbounds=True)
    return builder.bitcast(word, context.get_value_type(kind.fields[name]).as_pointer())


def by_reference(named_tuple: _Class) -> _Class:
    """For a tuple that Python gives to kernels. They can read its fields by name, and pass it on."""

    @typeof_impl.register(named_tuple)
    def type_of(value: Any, context: Any) -> _Reference:
        fields = {name: typeof_impl(field, context) for name, field in value._asdict().items()}
        return _Reference(named_tuple.__name__, fields)

    return named_tuple


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_Reference)
def _copy_to_stack(kind: _Reference, value: Any, c: Any) -> Any:
    """No field can fail, since each gave its own type. The tuple keeps its arrays alive during the call."""
    words = cgutils.alloca_once(c.builder, _WORD, _starts(kind)[-1])
    for place, (name, field) in enumerate(kind.fields.items()):
        item, address = c.pyapi.tuple_getitem(value, place), _address(c.context, c.builder, kind, words, name)
        if isinstance(field, types.Array):
            c.pyapi.numba_array_adaptor(item, c.builder.bitcast(address, c.pyapi.voidptr))
        else:
            c.builder.store(c.unbox(field, item).value, address)
    return NativeValue(words)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:  # type: ignore[override]
        return kind.fields.get(name)


def load_constant(builder: Any, address: Any) -> Any:
    """Number by number, each marked as never changing, so that LLVM may keep it in a register."""
    held = address.type.pointee
    if not isinstance(held, ir.Aggregate):
        number = builder.load(address)
        number.set_metadata("invariant.load", builder.module.add_metadata([]))
        return number
    value = held(ir.Undefined)
    for place in range(len(held.elements)):
        member = load_constant(builder, cgutils.gep_inbounds(builder, address, 0, place))
        value = builder.insert_value(value, member, place)
    return value


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, kind: _Reference, words: Any, name: str) -> Any:
    address = _address(context, builder, kind, words, name)
    signature = ir.FunctionType(address.type.pointee, [address.type])
    reader = cgutils.get_or_insert_function(builder.module, signature, f"read {kind.fields[name]}")
    if reader.is_declaration:  # LLVM copies it to each use much sooner than Python would write it there
        reader.linkage = "linkonce_odr"
        reader.attributes.add("alwaysinline")
        body = ir.IRBuilder(reader.append_basic_block())
        body.ret(load_constant(body, reader.args[0]))
    return builder.call(reader, [address])
