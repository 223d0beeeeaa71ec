"""Compile the parts of a kernel no further than to LLVM's code, and link them into it.

numba optimizes every function and turns it into machine code, and does so again in each of its callers.
A kernel is some five calls deep, and only its own machine code ever runs.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import codegen, compiler, registry
from numba.core.typing import templates
from numba.extending import lower_builtin

Function = Callable[..., Any]


class _Unoptimized(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def part(key: Function, for_types: Callable[..., Function], options: dict[str, Any]) -> Any:
    """Let compiled code call `key`. `for_types` is given the arguments' types, and picks the code for them.

    The result is numba's template, which gives the type of such a call.
    """

    @functools.cache
    def translated(*arguments: types.Type) -> Any:
        target = registry.cpu_target
        flags: Any = compiler.Flags()
        target.options.parse_as_flags(flags, options | {"nopython": True})
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        contexts = target.typing_context, target.target_context
        library = _Unoptimized(target.target_context.codegen(), key.__name__)
        return compiler.compile_extra(*contexts, for_types(*arguments), arguments, None, flags, {}, library)

    def type_call(template: Any, arguments: tuple[types.Type, ...], keywords: Any) -> Any:
        given, owner = tuple(map(types.unliteral, arguments)), getattr(template, "this", None)  # of a method
        callee = translated(*given) if owner is None else translated(owner, *given)
        return templates.signature(callee.signature.return_type, *given, recvr=owner)

    @lower_builtin(key, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee = translated(*signature.as_function().args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, callee.signature, values)

    members = {"key": staticmethod(key), "generic": type_call}
    template = type(key.__name__, (templates.AbstractTemplate,), members)
    templates.infer_global(key, types.Function(template))
    return template
