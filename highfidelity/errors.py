"""Faults in what the user supplied."""

import importlib
import warnings
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy."""


class InputWarning(UserWarning):
    """Input that is usable but looks like a mistake."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional package, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs the package '{module.split('.')[0]}'. "
            f'In the windsbo folder, run: pip install ".[{extra}]"'
        ) from error


def warn(message: str) -> None:
    """Tell the user about a choice made for them, or about input that looks like a mistake."""
    warnings.warn(message, InputWarning, stacklevel=3)
