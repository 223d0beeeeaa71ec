"""How this package compiles with numba."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use and keep the result. A read-only install caches in the user's folder."""
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Like `compiled`, for code that allocates nothing and so needs no reference counting."""
    return numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"}, _nrt=False)(
        function
    )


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
