"""Call a model's own code by its address, so that the code around it is compiled once for all models."""

import zlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.core import cgutils

from ...arrays import Floats
from ...compiled import kernel
from .formulas import Formulas
from .lanes import intrinsic


class Routine(NamedTuple):
    """A function that was compiled for some formulas. It is valid in this process only."""

    settings: tuple[Floats, ...]  # of each of the formulas
    address: int = 0
    signature: int = -1  # a checksum of the other arguments' types. The default fits no call


def routine(function: Callable[..., float]) -> Any:
    """A kernel that takes formulas first, and that only `call` enters."""
    return kernel(function, no_cpython_wrapper=True)


def _checksum(result: types.Type, arguments: Sequence[types.Type]) -> int:
    return zlib.crc32(str([result, *arguments]).encode())


def unbound(formulas: int) -> Routine:
    """Holds the place of a routine that is not called."""
    return Routine((np.zeros(0),) * formulas)


def bind(function: Any, formulas: Sequence[Formulas | None], *examples: Any) -> Routine:
    """Compile a `routine` for these formulas, and for further arguments of the same types as the examples."""
    kinds = tuple(map(numba.typeof, (*formulas, *examples)))
    function.compile(kinds)
    code = function.overloads[kinds]
    return Routine(
        tuple(np.zeros(0) if each is None else each.settings_array for each in formulas),
        code.library.get_pointer_to_function(code.fndesc.llvm_func_name),
        _checksum(code.signature.return_type, kinds[len(formulas) :]),
    )


@intrinsic
def call(typing: Any, bound: Any, arguments: Any) -> Any:
    """Call a `Routine` with a tuple of its further arguments."""
    kinds = [types.unliteral(each) for each in arguments]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, (settings, address, checksum) = (
            context.call_conv,
            cgutils.unpack_tuple(builder, values[0]),
        )
        expected = checksum.type(_checksum(types.float64, kinds))
        with cgutils.if_unlikely(builder, builder.icmp_signed("!=", checksum, expected)):
            convention.return_user_exc(builder, TypeError, ("The routine was bound for other arguments.",))
        # Formulas are the address of their settings, and None is an address that is never read.
        arrays = (
            context.make_array(bound[0].dtype)(context, builder, each)
            for each in cgutils.unpack_tuple(builder, settings)
        )
        first = [builder.bitcast(array.data, cgutils.voidptr_t) for array in arrays]
        passed, given = (
            [*[types.voidptr] * len(first), *kinds],
            [*first, *cgutils.unpack_tuple(builder, values[1])],
        )
        function = builder.inttoptr(address, convention.get_function_type(types.float64, passed).as_pointer())
        status, result = convention.call_function(builder, function, types.float64, passed, given)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.float64(bound, arguments), generate
