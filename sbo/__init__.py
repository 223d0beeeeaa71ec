"""Surrogate-assisted optimization of expensive functions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import InputError, NoFeasibleDesign, RunError
    from .problem import Outcome
    from .variables import Choice, Integer, Real

__all__ = ["Choice", "InputError", "Integer", "NoFeasibleDesign", "Outcome", "Real", "RunError"]

# Imported on first use, so that the command line starts quickly.
_MODULES = {
    "errors": ("InputError", "NoFeasibleDesign", "RunError"),
    "problem": ("Outcome",),
    "variables": ("Choice", "Integer", "Real"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
