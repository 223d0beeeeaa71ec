"""Surrogates, their error estimates and model selection."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .benchmark import benchmark_surrogates, estimate_quality
    from .errors import InputError
    from .fidelity import Fidelity, pemf
    from .kpls import KPLS
    from .kriging import Kriging
    from .rbf import RBF
    from .selection import Selection, select_model
    from .storage import load_model, save_model
    from .svr import SVR

__all__ = [
    "KPLS",
    "RBF",
    "SVR",
    "Fidelity",
    "InputError",
    "Kriging",
    "Selection",
    "benchmark_surrogates",
    "estimate_quality",
    "load_model",
    "pemf",
    "save_model",
    "select_model",
]

# Imported on first use, because scikit-learn takes a second to load.
_MODULES = {
    "KPLS": "kpls",
    "RBF": "rbf",
    "SVR": "svr",
    "Fidelity": "fidelity",
    "InputError": "errors",
    "Kriging": "kriging",
    "Selection": "selection",
    "benchmark_surrogates": "benchmark",
    "estimate_quality": "benchmark",
    "load_model": "storage",
    "pemf": "fidelity",
    "save_model": "storage",
    "select_model": "selection",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)
