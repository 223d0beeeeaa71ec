"""The keys that every study file has, with or without wind."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field
from pydantic_core import PydanticCustomError

from sbo.errors import plain_key, suggestion

from .section import Section, Text

FORMAT = 1


def readable(newest: int, what: str) -> AfterValidator:
    """For a file's `format`."""

    def check(version: int) -> int:
        if version > newest:
            raise ValueError(f"this windsbo reads {what} files up to format {newest}. Upgrade windsbo")
        return version

    return AfterValidator(check)


def chosen(entries: Any, key: str, names: Iterable[str], default: str) -> tuple[str, dict[Any, Any]]:
    """The name under `key`, which decides what a section's other keys mean, and those others."""
    if not isinstance(entries, Mapping):
        raise ValueError(f"give keys and values, such as {{{key}: {default}}}")
    given = next((value for name, value in entries.items() if plain_key(name) == key), None) or default
    name = next((name for name in names if plain_key(name) == plain_key(given)), None)
    if name is None:
        fault = f"cannot be '{given}'. {suggestion(given, names)}"
        raise PydanticCustomError("key", "{fault}", {"key": key, "fault": fault})
    return name, {other: value for other, value in entries.items() if plain_key(other) != key}


class StudyFile(Section):
    format: Annotated[int, Field(ge=1), readable(FORMAT, "study")] = FORMAT
    """The version of these keys."""
    name: Text | None = None
    """Names runs and their folders. By default it is the file's name, or its folder's for study.yaml."""
    optimizer: dict[Any, Any] = Field(default_factory=dict)
    """The method of the search, and its options. See docs/reference/keys.md#the-optimizer."""

    @property
    def only_reported(self) -> set[str]:
        """The keys that change what is told of an answer, but not the search for it."""
        return set()

    def name_at(self, path: Path) -> str:
        """The study's own name, or else that of its file or folder."""
        return self.name or (path.absolute().parent.name if path.stem == "study" else path.stem)
