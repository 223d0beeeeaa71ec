"""A Python function that a study names as `file.py:function` or `package.module:function`."""

import hashlib
import importlib
import sys
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any

from sbo.errors import InputError


@cache
def _run_file(file: Path, source: bytes) -> ModuleType:
    # Named by its content, so that two studies' model.py do not collide. No __pycache__ is written.
    module = ModuleType(f"sbo_study_{hashlib.sha256(source).hexdigest()[:12]}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    exec(compile(source, file, "exec"), vars(module))
    return module


@dataclass
class NamedFunction:
    """Travels to workers by name, and is loaded once in each process."""

    reference: str
    folder: Path  # of the study
    _loaded: Any = None

    @property
    def file(self) -> Path | None:
        """The source, unless it is part of an installed package."""
        where = self.reference.rpartition(":")[0].replace("\\", "/")
        if where.lower().endswith(".py"):
            return self.folder / Path(where).expanduser()
        beside = self.folder / f"{where.replace('.', '/')}.py"
        return beside if beside.is_file() else None

    def load(self) -> None:
        where, _, name = self.reference.rpartition(":")
        file = self.file
        if (neighbours := str(file.parent if file else self.folder)) not in sys.path:
            sys.path.append(neighbours)
        try:
            module = _run_file(file, file.read_bytes()) if file else importlib.import_module(where)
            self._loaded = attrgetter(name.strip())(module)
        except (Exception, SystemExit) as error:
            raise InputError(f"Cannot load {self.reference}: {type(error).__name__}: {error}") from error
        if not callable(self._loaded):
            raise InputError(f"{self.reference} is not a function.")

    def __call__(self, design: Any) -> Any:
        if self._loaded is None:
            self.load()
        return self._loaded(design)

    def __reduce__(self) -> Any:
        return NamedFunction, (self.reference, self.folder)
