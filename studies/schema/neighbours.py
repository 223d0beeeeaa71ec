"""The `neighbours` section: files of turbines that already stand."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationInfo, WrapValidator

from .examples import FileOrExample
from .noise import SoundPower
from .section import Positive, System, as_list
from .tablekeys import MapKeys
from .turbine import Turbines, TurbineSection

_LIKE_A_FILE = re.compile(r"^windio:|\.(csv|tsv|txt|dat|xlsx?|ods|wtg|xml|ya?ml)$", re.IGNORECASE)


def _name_or_types(value: Any, _: Any, info: ValidationInfo) -> Any:
    """A bare word is a curve file if it looks like one or there is one, and else a name."""
    word = value.get("curve") if isinstance(value, dict) and len(value) == 1 else value  # see `spelled_out`
    if isinstance(word, str | int):
        folder = (info.context or {}).get("folder", Path())
        if not (_LIKE_A_FILE.search(str(word)) or (folder / str(word)).is_file()):
            return str(word).strip()
    return TypeAdapter(Turbines).validate_python(value, context=info.context)


class NeighbourSection(MapKeys):
    layout: FileOrExample
    """Their positions: a table in metres or degrees, a windIO or IEA Wind Task 37 file, or a map of
    points."""
    turbine: Annotated[str | TurbineSection | list[TurbineSection], WrapValidator(_name_or_types)] | None = (
        None
    )
    """The name of one of the study's types or of a library's, a curve file, or a whole `turbine` section. By
    default they have the types that the file names, and else the study's first."""
    hub_height: Positive | None = None
    """In metres, for all of them. By default the file's, or their type's. A library's type without a height
    stands one diameter high, with a warning."""
    sound_power: SoundPower | None = None
    """In place of their type's."""
    crs: System | None = None
    """The file's coordinate system, if it is not the study's and the file does not state it."""
    number: Annotated[int, Field(ge=1)] | None = None
    """Which layout of a windIO file, counted from 1. By default the first."""


def _entries(value: Any) -> Any:
    """One entry needs no list, and a file's name may stand for its entry."""
    return [{"layout": entry} if isinstance(entry, str | Path) else entry for entry in as_list(value)]


_Entry = str | NeighbourSection
NeighbourSections = Annotated[tuple[NeighbourSection, ...], BeforeValidator(_entries, _Entry | list[_Entry])]
