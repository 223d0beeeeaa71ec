"""The `noise` section, and a turbine's `sound_power`."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationInfo, WrapValidator, model_validator

from sbo.errors import implausible
from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.formats.numbers import is_number
from sbo.highfidelity.formats.soundpower import doubt_sound_power, read_sound_power

from .section import AnyCase, DataFile, NonNegative, System
from .tablekeys import MapKeys, RowKeys

Decibels = Annotated[float, Field(gt=0, le=150, allow_inf_nan=False)]


class SoundTable(RowKeys):
    file: DataFile
    """A table of levels by frequency."""
    weighting: Annotated[Literal["a", "z"], AnyCase] | None = None
    """`z` says that the levels are unweighted, so A-weighting is added. By default the header tells."""


def _level_or_table(value: Any, _: Any, info: ValidationInfo) -> float | SoundTable:
    """Validate as what the value is, so that an error does not speak of the other form as well."""
    if isinstance(value, bool | list):
        raise ValueError("give one level in dB(A), or a file with the columns frequency and sound_power")
    if isinstance(value, str):
        level = value.lower().partition("db")[0].strip()
        value = level if is_number(level) else Path(value)
    if isinstance(value, dict | Path):
        entries = value if isinstance(value, dict) else {"file": value}
        return SoundTable.model_validate(entries, context=info.context)
    return TypeAdapter(Decibels).validate_python(value)


SoundPower = Annotated[float | SoundTable, WrapValidator(_level_or_table, Decibels | str | SoundTable)]


def build_sound_power(stated: float | SoundTable, name: str | None) -> float | Floats:
    if not isinstance(stated, SoundTable):
        doubt_sound_power(stated, "sound_power")
        return stated
    options = stated.table_options("sound_power")
    levels = read_sound_power(stated.file, options, stated.where, name, stated.weighting)
    doubt_sound_power(levels, stated.file)
    return levels


class NoiseSection(MapKeys):
    receptors: DataFile
    """A table or a map of the places that must stay quiet. See docs/reference/files.md#receptors."""
    crs: System | None = None
    """The file's coordinate system."""
    limit_db: Decibels | None = None
    """In dB(A), for receptors without a limit of their own. With no limit anywhere, the noise is only
    reported."""
    ground: Annotated[float, Field(ge=0, le=1)] = 0.5
    """The ground factor: 0 for water or paving, and 1 for farmland."""
    receptor_height: NonNegative = 4
    """Metres above the ground, for receptors without a height of their own."""
    temperature: Annotated[float, Field(ge=-50, le=60)] = 10
    """Of the air, in °C."""
    humidity: Annotated[float, Field(le=100)] = 70
    """Of the air, in percent."""

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        if self.humidity <= 1:
            raise ValueError(f"the humidity is {self.humidity:g}. Give it in percent, such as 70")
        if self.receptor_height > 50:
            height = f"{self.receptor_height:g} m above the ground"
            implausible(f"noise.receptor_height is {height}, where 1.5 to 10 is usual.")
        return self
