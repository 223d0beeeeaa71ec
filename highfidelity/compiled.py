"""How this package compiles with numba, and keeps what it compiled."""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import caching, event, registry, serialize

from .linking import part

_Function = TypeVar("_Function", bound=Callable[..., Any])
# numba takes what is not stated from whichever caller comes first.
_PLAIN: Any = {"error_model": "numpy", "fastmath": False, "_nrt": True, "forceinline": False}
_KERNEL: Any = _PLAIN | {"fastmath": {"contract"}, "_nrt": False}
INLINE: Any = _KERNEL | {"forceinline": True}
_CHECKSUM = hashlib.sha256().digest_size


@functools.cache
def _contents(module: str) -> tuple[bytes, set[str]]:
    """A module's source and constants, and the modules of ours from which it takes code."""
    names = {name: value for name, value in vars(sys.modules[module]).items() if not name.startswith("__")}
    homes = (
        v.__name__ if isinstance(v, ModuleType) else getattr(v, "__module__", "") for v in names.values()
    )
    constants = {
        n: v for n, v in names.items() if isinstance(v, int | float | tuple | np.number | np.ndarray)
    }
    file = getattr(sys.modules[module], "__file__", None)  # a notebook has none
    source = Path(file).read_bytes() if file else uuid.uuid4().bytes
    values = re.sub(r" at 0x\w+", "", repr(constants))  # an address would give every process its own key
    return source + values.encode(), {home for home in homes if str(home).startswith("sbo.")}


@functools.cache
def source_digest(module: str) -> str:
    """A digest of all the code that a function in this module can reach."""
    reached, waiting = set(), {module}
    while waiting:
        reached |= waiting
        waiting = {home for name in waiting for home in _contents(name)[1]} - reached
    return hashlib.sha256(b"".join(_contents(name)[0] for name in sorted(reached))).hexdigest()


@functools.cache
def _settle_powers() -> None:
    """Compile numba's routine for `x ** 2` plainly.

    It is compiled once a process, with the flags of its first caller. If that were a kernel, squares would be
    fused with sums everywhere, and a result's last bits would depend on which study a machine ran first.
    """
    routines = registry.cpu_target.target_context.cached_internal_func
    for key in [key for key in routines if key[0].co_name == "int_power"]:
        del routines[key]
    numba.njit((numba.float64, numba.float32), **_PLAIN)(lambda double, single: double**2 + single**2)


class _Cache(caching.FunctionCache):
    """One checked file for each signature, named after all that goes into its code.

    numba's own cache watches only the function's own file. And its index takes no lock, so processes that
    compile different signatures at once can be given each other's code.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._function, self._digest = function, source_digest(function.__module__)

    def _file(self, signature: Any, codegen: Any) -> Path:
        key = self._digest, str(signature), codegen.magic_tuple(), numba.__version__, sys.version
        name = f"{self._function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.nbc"
        return Path(self.cache_path, name)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            stored = self._file(sig, target_context.codegen()).read_bytes()
        except OSError:
            stored = b""
        if hashlib.sha256(stored[_CHECKSUM:]).digest() != stored[:_CHECKSUM]:
            _settle_powers()  # the function is compiled next
            return None
        return self._impl.rebuild(target_context, pickle.loads(stored[_CHECKSUM:]))

    def save_overload(self, sig: Any, data: Any) -> None:
        file, code = self._file(sig, data.codegen), serialize.dumps(self._impl.reduce(data))
        with contextlib.suppress(OSError):  # a full disk only means compiling again
            file.parent.mkdir(parents=True, exist_ok=True)
            partial = file.with_suffix(f".{os.getpid()}")
            partial.write_bytes(hashlib.sha256(code).digest() + code)
            partial.replace(file)


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use and keep the result. A read-only install caches in the user's folder."""
    dispatcher: Any = numba.njit(**{"nogil": True, "no_cfunc_wrapper": True} | _PLAIN | options)(function)
    with contextlib.suppress(RuntimeError):  # no folder can be written, not even the user's own
        dispatcher._cache = _Cache(function)
    return dispatcher


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Like `compiled`, for code that allocates nothing and so needs no reference counting."""
    return compiled(function, **_KERNEL, **options)


def inner(function: _Function) -> _Function:
    """A part of a kernel. It gets no entry from Python, which would take longer to compile than itself."""
    part(function, lambda *_: function, _KERNEL)
    return function


def inlined(function: _Function) -> _Function:
    """Like `inner`, for a part that is copied into its caller. Python can still call it as it is."""
    part(function, lambda *_: function, INLINE)
    return function


class _FirstCompile(event.Listener):
    def __init__(self, tell: Callable[[], None]) -> None:
        self._waiting = [tell]

    def on_start(self, started: event.Event) -> None:
        # numba also compiles small pieces of its own while it loads ours from the cache.
        if self._waiting and started.data["dispatcher"].py_func.__module__.startswith("sbo."):
            self._waiting.pop()()

    def on_end(self, ended: event.Event) -> None:
        pass


def before_compiling(tell: Callable[[], None]) -> None:
    """Call `tell` once, as soon as something of ours is not in the cache."""
    event.register("numba:compile", _FirstCompile(tell))
