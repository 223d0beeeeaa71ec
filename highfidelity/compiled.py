"""How this package compiles with numba."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use and keep the result. A read-only install caches in the user's folder."""
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Like `compiled`, for code that allocates nothing and so needs no reference counting."""
    return numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"}, _nrt=False)(
        function
    )
