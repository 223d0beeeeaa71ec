"""Surrogate-assisted optimization of expensive functions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import InputError, NoFeasibleDesign, RunError, RunWarning
    from .optimize import Optimizer, Trial, minimize
    from .problem import Outcome
    from .record import read_run
    from .result import Result
    from .variables import Choice, Integer, Real

__all__ = [
    "Choice",
    "InputError",
    "Integer",
    "NoFeasibleDesign",
    "Optimizer",
    "Outcome",
    "Real",
    "Result",
    "RunError",
    "RunWarning",
    "Trial",
    "minimize",
    "read_run",
]

# Imported on first use, so that the command line starts quickly.
_MODULES = {
    "errors": ("InputError", "NoFeasibleDesign", "RunError", "RunWarning"),
    "optimize": ("Optimizer", "Trial", "minimize"),
    "problem": ("Outcome",),
    "record": ("read_run",),
    "result": ("Result",),
    "variables": ("Choice", "Integer", "Real"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
