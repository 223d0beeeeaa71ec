"""Write traced formulas out as functions of `Lanes`, which compiled code calls as an object's methods."""

import functools
import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr,
    models,
    register_model,
    unbox,
)

from ...compiled import INLINE, source_digest
from ...linking import part
from ...references import load_constant
from .maths import Values
from .tracing import FUNCTIONS, PAIR, SETTINGS, SOURCE, Term, Traced, record, step_of

_FUNCTIONS: dict[str, dict[str, Any]] = {}  # by the digest of their code, then by name


def inputs(name: str, count: int, stage: int) -> list[Traced]:
    """Stand-ins for the items of the tuple that a function takes as its argument `name`."""
    code = f"filled(one, self.{name}[%d])" if stage == SETTINGS else f"{name}[%d]"
    return [record(code % place, stage=stage) for place in range(count)]


def _in_order(results: Iterable[Term | float], known: Iterable[Term] = ()) -> list[Term]:
    """The steps that lead from the known ones to the results, each after those that it needs."""
    seen = set(known)

    def visit(steps: Iterable[Term | float]) -> Iterator[Term]:
        for step in steps:
            if isinstance(step, Term) and step not in seen:
                seen.add(step)
                yield from visit(step.arguments)
                yield step

    return list(visit(results))


def _function(header: str, results: Sequence[Term | float], known: Mapping[Term, str]) -> str:
    name, _, arguments = header.removesuffix(")").partition("(")
    names: dict[Term | float, str] = {**known}  # type: ignore[dict-item]
    lines = [f"def {name}_DIGEST(self, {arguments}):", f"one = filled({arguments.split(',')[0]}[0], 1.0)"]
    for number, step in enumerate(_in_order(results, known)):
        names[step] = f"v{number}"
        lines.append(f"v{number} = " + step.code.format(*(str(names.get(a, a)) for a in step.arguments)))
    return "\n    ".join([*lines, f"return {''.join(f'filled(one, {names.get(r, r)}), ' for r in results)}"])


class Formulas:
    """Functions from tuples to a tuple. `print(formulas.code)` shows them.

    `results` maps each header, such as "add(source, pair, sums)", to what was traced from its `inputs`.
    The steps that depend on the source alone go into one more function, `source(inputs)`, whose result the
    others take as `source`. Likewise for `pair`. So a kernel calls each once, and keeps the results.
    """

    def __init__(self, settings: Sequence[float], results: Mapping[str, Sequence[Values]]) -> None:
        steps = {header: [step_of(value) for value in values] for header, values in results.items()}
        wanted = [step for each in steps.values() for step in each]
        functions, kept = [], dict[Term, str]()
        self.terms, self._steps = dict[str, int](), _in_order(wanted)
        for name, stage in ("source", SOURCE), ("pair", PAIR):
            used = [a for step in self._steps if step.stage != stage for a in step.arguments] + wanted
            terms = [step for step in dict.fromkeys(used) if isinstance(step, Term) and step.stage == stage]
            self.terms[name] = len(terms) or 1  # numba cannot type an empty tuple's items
            functions.append(_function(f"{name}({name})", terms or [0.0], {}))
            kept |= {step: f"{name}[{place}]" for place, step in enumerate(terms)}
        self.code = "\n".join(functions + [_function(header, each, kept) for header, each in steps.items()])
        self.settings = tuple(map(float, settings)) or (0.0,)
        self.settings_array = np.array(self.settings)  # compiled code reads them from here

    @functools.cached_property
    def _numba_type_(self) -> "_FormulasType":
        """numba asks for this when it is given the object."""
        return _FormulasType(_define(self.code), len(self.settings))

    def uses(self, value: Traced) -> bool:
        return value.step() in self._steps

    def call(self, name: str, *arguments: Sequence[Values]) -> tuple[Values, ...]:
        """Run one of the functions on NumPy arrays."""
        return _FUNCTIONS[self._numba_type_.digest][name](self, *arguments)


@functools.cache
def _define(code: str) -> str:
    called = sorted({source_digest(f.__module__) for name, f in FUNCTIONS.items() if f"{name}(" in code})
    digest, defined = hashlib.sha256(f"{code}{called}".encode()).hexdigest()[:16], dict[str, Any]()
    exec(code.replace("DIGEST", digest), FUNCTIONS | {"inf": float("inf")}, defined)
    _FUNCTIONS[digest] = {name.removesuffix(f"_{digest}"): each for name, each in defined.items()}
    return digest


class _FormulasType(types.Type):
    """A type for each code, so that numba compiles and caches a kernel for each. Settings are its data."""

    def __init__(self, digest: str, settings: int) -> None:
        self.digest, self.settings = digest, types.UniTuple(types.float64, settings)
        super().__init__(f"Formulas({digest}, {settings})")


register_model(_FormulasType)(models.OpaqueModel)  # the address of the settings


@unbox(_FormulasType)
def _unbox(kind: _FormulasType, formulas: Any, c: Any) -> Any:
    array, floats = c.pyapi.object_getattr_string(formulas, "settings_array"), types.float64[::1]
    data = c.context.make_array(floats)(c.context, c.builder, c.unbox(floats, array).value).data
    c.pyapi.decref(array)
    return NativeValue(c.builder.bitcast(data, cgutils.voidptr_t))


@lower_getattr(_FormulasType, "settings")
def _read_settings(context: Any, builder: Any, kind: _FormulasType, address: Any) -> Any:
    return load_constant(
        builder, builder.bitcast(address, context.get_value_type(kind.settings).as_pointer())
    )


@infer_getattr
class _FormulasAttributes(AttributeTemplate):
    key = _FormulasType

    def resolve_settings(self, kind: _FormulasType) -> types.Type:
        return kind.settings

    def generic_resolve(self, kind: _FormulasType, name: str) -> Any:  # type: ignore[override]
        function = _FUNCTIONS[kind.digest].get(name)
        return function and types.BoundFunction(_method(function), kind)


@functools.cache
def _method(function: Any) -> Any:
    return part(function, lambda *_: function, INLINE)
