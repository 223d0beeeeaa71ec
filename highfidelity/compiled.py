"""How this package compiles with numba."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import is_jitted

_HERE = Path(__file__).parent


@functools.cache
def _digest_of(folder: Path) -> bytes:
    """Of all the source that compiled code in `folder` may call."""
    files = {*folder.glob("*.py"), *(_HERE / "wakes").rglob("*.py"), _HERE / "land" / "edges.py"}
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).digest()


def _cached(function: Callable[..., Any], **options: Any) -> Any:
    # numba names its cache files after the function, and watches only that function's own file. With this
    # name an upgrade cannot leave stale code in use, and each closure over other formulas has its own files.
    held = [cell.cell_contents for cell in function.__closure__ or ()]
    formulas = " ".join(f"{each.__module__}.{each.__name__}" for each in held if callable(each))
    # Compiled functions from other folders carry their own digests in their names.
    called = " ".join(each.py_func.__qualname__ for each in function.__globals__.values() if is_jitted(each))
    digest = hashlib.sha256(_digest_of(Path(function.__code__.co_filename).parent))
    digest.update(f"{formulas} {called}".encode())
    function.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:12]}"
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    except RuntimeError:  # no folder can be written, not even the user's own
        return numba.njit(nogil=True, error_model="numpy", **options)(function)


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use and keep the result. A read-only install caches in the user's folder."""
    return _cached(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Like `compiled`, for code that allocates nothing and so needs no reference counting."""
    return _cached(function, fastmath={"contract"}, _nrt=False)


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
