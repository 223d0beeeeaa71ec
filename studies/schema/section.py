"""What every group of keys in a study file shares."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Field,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic.config import ConfigDict
from pydantic_core import PydanticCustomError

from sbo.errors import plain_key, suggestion

MAIN_KEYS: dict[str, tuple[str, Any]] = {
    "turbine": ("curve", str),
    "wind": ("file", str),
    "wake": ("model", str),
    "terrain": ("file", str),
    "noise": ("receptors", str | Path),
    "svdd": ("samples", str),
    "shear": ("exponent", int | float),
    "speedup": ("model", str),
}


def known_keys(entries: Mapping[Any, Any], known: Iterable[str]) -> dict[str, Any]:
    """`entries` under the spellings in `known`. A key with no value counts as left out."""
    spelling = {plain_key(name): name for name in known}
    found: dict[str, Any] = {}
    for key, value in entries.items():
        name = spelling.get(plain_key(key))
        if name is None or name in found:
            fault = "is given twice" if name else f"is not a known key. {suggestion(key, spelling.values())}"
            if value is None and str(key).isdigit():  # what YAML makes of {diameter: 82,5}
                fault = "is not a key. Write numbers with a decimal point, and without commas"
            raise PydanticCustomError("key", "{fault}", {"key": str(key), "fault": fault})
        found[name] = value
    return {name: value for name, value in found.items() if value is not None}


def renamed(entries: Any, old: str, new: str) -> Any:
    """`entries` with the key `old` called `new`, unless they have that one already."""
    if not isinstance(entries, Mapping) or new in map(plain_key, entries):
        return entries
    return {new if plain_key(key) == old else key: value for key, value in entries.items()}


class Section(BaseModel):
    """A mapping in the study file. Keys match in any letter case, and unknown ones are errors.

    The text under each key is what editors and the manual show for it.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, entries: Any) -> Any:
        if not isinstance(entries, Mapping):
            return entries
        found = known_keys(entries, (field.alias or name for name, field in cls.model_fields.items()))
        for name, value in found.items():
            kind = str(cls.model_fields[name].annotation) if name in cls.model_fields else ""
            # pydantic would read `diameter: true` as 1.
            if isinstance(value, bool) and re.search(r"\b(int|float)\b", kind) and "bool" not in kind:
                fault = f"takes no true or false, but is {str(value).lower()}"
                raise PydanticCustomError("key", "{fault}", {"key": name, "fault": fault})
        return {name: spelled_out(name, value) for name, value in found.items()}


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path())
    found = folder / path.expanduser()
    if not found.exists():
        found = folder / str(path).replace("\\", "/")  # a study written on Windows
    if not found.exists():
        raise ValueError(f"there is no file {found}. Paths are relative to the study file")
    return found.absolute()


def spelled_out(section: str, value: Any) -> Any:
    """A section that is only its main key's value, as `wake: jensen` is, with that key."""
    key, kind = MAIN_KEYS.get(section, ("", ()))
    return {key: value} if isinstance(value, kind) else value


def one_or_list(item: Any) -> BeforeValidator:
    """For a list of `item`, where one entry needs no brackets."""
    return BeforeValidator(as_list, item | list[item])


def as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


def _folded(name: Any) -> Any:
    return name.strip().lower() if isinstance(name, str) else name


# Every Path in a study is hashed by content, which is how a run folder recognizes its study.
DataFile = Annotated[Path, AfterValidator(_beside_study)]
Text = Annotated[str, Field(coerce_numbers_to_str=True), WithJsonSchema({"type": ["string", "number"]})]
# A validator's second argument gives the forms that it takes, for the JSON Schema.
# A coordinate system. A bare number is an EPSG code.
System = Annotated[
    str, BeforeValidator(lambda name: f"EPSG:{name}" if isinstance(name, int) else name, str | int)
]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
# For editors. A validator gives the error, in better words than a bound would.
Fraction = Annotated[float, Field(json_schema_extra={"minimum": 0, "exclusiveMaximum": 1})]
AnyCase = BeforeValidator(_folded)  # for names: Annotated[Literal["idw", "rbf"], AnyCase]
