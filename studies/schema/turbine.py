"""The `turbine` section: one type, or a list of named types."""

from dataclasses import fields, replace
from typing import Annotated, Any, Self

from pydantic import Field, TypeAdapter, ValidationInfo, WrapValidator, model_validator

from sbo.errors import warn
from sbo.highfidelity.datasheet import Datasheet
from sbo.highfidelity.formats.curvefile import read_datasheet
from sbo.highfidelity.formats.library import library_datasheet
from sbo.highfidelity.turbine import Turbine

from .examples import FileOrExample
from .noise import SoundPower, build_sound_power
from .section import NonNegative, Positive, Text
from .tablekeys import TableKeys

AirDensity = Annotated[float, Field(ge=0.5, le=2)]  # kg/m3


class TurbineSection(TableKeys):
    """The curves come from `curve`, from `library`, or from a cubic ramp. Other keys override the source."""

    name: Text | None = None
    """What a layout's `type` column calls this type."""
    curve: FileOrExample | None = None
    """A table of `wind_speed` with `power` or `cp`, and optionally `ct`. Or a WAsP `.wtg`, or a turbine of
    FLORIS, windIO or IEA Wind Task 37."""
    library: str | None = None
    """A name from windpowerlib or turbine-models, such as `V80/2000` or `NREL_Reference_5MW_126`. `V80` will
    do where a model has one rating. It needs the extra `turbines`."""
    diameter: Positive | None = None
    """Of the rotor, in metres. It is needed unless the source gives it."""
    hub_height: Positive | None = None
    """In metres. It is needed unless the source gives one value."""
    rated_kw: Positive | None = None
    """The top of a cubic ramp. It also caps a Cp curve, and scales a curve that is a share of the rated
    power."""
    cut_in: NonNegative | None = None
    """The speed in m/s at which the turbine starts. It trims a curve."""
    rated_speed: Positive | None = None
    """The speed in m/s at which a cubic ramp reaches `rated_kw`. The ramp also needs `cut_in` and
    `cut_out`."""
    cut_out: Positive | None = None
    """The speed in m/s at which the turbine stops. Beyond a curve's end, the last power holds up to there."""
    ct: Annotated[float, Field(ge=0, le=1)] | None = None
    """A constant thrust coefficient in place of the source's."""
    efficiency: Annotated[float, Field(gt=0, le=1)] | None = None
    """From the rotor to the grid. By default 0.92 for a power curve, and 1 for a Cp curve."""
    curve_density: AirDensity | None = None
    """The air density at which the curves hold. By default 1.225 kg/m³, or that of the `.wtg` table."""
    mode: Annotated[int, Field(ge=1)] | None = None
    """The performance table of a `.wtg`, from 1, and by default the one nearest to the air density. For a
    multidimensional FLORIS turbine, the condition."""
    sound_power: SoundPower | None = None
    """One level in dB(A), or a table of them. See docs/reference/files.md#sound-power."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(source is not None for source in (self.curve, self.library, self.rated_speed)) != 1:
            raise ValueError("give one of curve, library, or rated_speed with rated_kw, cut_in and cut_out")
        return self

    def build(self, air_density: float | None = None) -> Turbine:
        if curve := self.curve:
            options = self.table_options("turbine")
            sheet = read_datasheet(curve, options, air_density=air_density, mode=self.mode, name=self.name)
        elif self.library is not None:
            sheet = library_datasheet(self.library)
        else:
            sheet = Datasheet("The study's turbine")
        stated = self.model_dump(include={fact.name for fact in fields(sheet)})
        stated["density"] = self.curve_density
        if self.diameter and sheet.diameter and abs(self.diameter / sheet.diameter - 1) > 0.01:
            warn(f"{sheet.source} has a rotor of {sheet.diameter:g} m, which turbine.diameter overrides.")
        turbine = replace(sheet, **{k: v for k, v in stated.items() if v is not None}).turbine(air_density)
        if self.sound_power is None:
            return turbine
        return replace(turbine, sound_power=build_sound_power(self.sound_power, turbine.name))


def _one_or_several(value: Any, _: Any, info: ValidationInfo) -> TurbineSection | list[TurbineSection]:
    """Validate as what the value is, so that an error does not speak of the other form as well."""
    if not isinstance(value, list):
        return TurbineSection.model_validate(value, context=info.context)
    types = TypeAdapter(list[TurbineSection]).validate_python(value, context=info.context)
    names = {section.name.casefold() for section in types if section.name}
    if not types or (len(types) > 1 and len(names) < len(types)):
        raise ValueError("list one or more types, each with a name of its own")
    return types


Turbines = Annotated[TurbineSection | list[TurbineSection], WrapValidator(_one_or_several)]


def build_turbines(turbines: Turbines, air_density: float | None = None) -> list[Turbine]:
    sections = turbines if isinstance(turbines, list) else [turbines]
    return [section.build(air_density) for section in (sections)]
