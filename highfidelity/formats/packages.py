"""Data files inside installed packages, found without importing them."""

import difflib
from importlib.util import find_spec
from pathlib import Path

from ..errors import InputError, require


def package_folder(package: str, extra: str) -> Path:
    spec = find_spec(package)
    return Path((spec and spec.origin) or require(package, extra).__file__ or "").parent


def windio_example(name: str) -> Path:
    """One of windIO's plant examples, by its file name without folder and ending."""
    examples = {
        path.stem: path for path in package_folder("windIO", "windio").glob("examples/plant/*/*.yaml")
    }
    for known, path in examples.items():
        if known.lower() == name.strip().lower().removesuffix(".yaml"):
            return path
    nearest = ", ".join(difflib.get_close_matches(name, examples, 3, 0))
    raise InputError(f"windIO has no example '{name}'. Nearest: {nearest}")
