"""The `cables` section."""

from typing import Annotated, Any, Self

from pydantic import Field, TypeAdapter, ValidationInfo, WrapValidator, model_validator

from sbo.highfidelity.cables.catalogue import CableType

from .land import Point
from .section import DataFile, NonNegative, Section, Text, one_or_list

_MOST_SUBSTATIONS = 100


class CableTypeSection(Section):
    turbines: NonNegative | None = None
    """Its capacity in turbines. In a mixed farm, every turbine counts as the largest."""
    mw: NonNegative | None = None
    """Its capacity in MW, in place of `turbines`."""
    cost_per_m: NonNegative
    """Its price, laid."""
    ohm_per_km: NonNegative | None = None
    """The resistance of one phase. By default the cable is just large enough, and drops 40 V a km at its
    rating."""
    name: Text | None = None
    """What reports call it."""

    @model_validator(mode="after")
    def _one_capacity(self) -> Self:
        if (self.turbines is None) == (self.mw is None):
            raise ValueError("give the cable's capacity, either as `turbines` or as `mw`")
        return self

    def build(self, rated_kw: float) -> CableType:
        carried = self.turbines if self.mw is None else 1000 * self.mw / rated_kw
        return CableType(int((carried or 0) + 1e-9), self.cost_per_m, self.ohm_per_km, self.name)


def _count_file_or_points(value: Any, _: Any, info: ValidationInfo) -> Any:
    """Validate as what the value is, so that an error does not speak of the other forms as well."""
    form: Any = Annotated[int, Field(ge=1, le=_MOST_SUBSTATIONS)]
    if isinstance(value, list | tuple):
        form = Annotated[tuple[Point, ...], Field(min_length=1, max_length=_MOST_SUBSTATIONS)]
        value = value if all(isinstance(each, list | tuple) for each in value) else [value]
    elif not isinstance(value, int | float) and not str(value).strip().isdecimal():
        form = DataFile
    return TypeAdapter(form).validate_python(value, context=info.context)


class CablesSection(Section):
    types: Annotated[
        tuple[CableTypeSection, ...],
        Field(min_length=1),
        one_or_list(CableTypeSection),
    ]
    """One cable type or a list. Each cable gets the cheapest type that can carry its turbines."""
    substations: Annotated[
        int | tuple[Point, ...] | DataFile,
        WrapValidator(_count_file_or_points, int | str | Point | list[Point]),
    ] = 1
    """Their positions in the study's metres, a file of points, or how many to place among each layout's
    turbines."""
    voltage_kv: Annotated[float, Field(gt=0, le=1000)] | None = None
    """For the electrical loss. By default 33, 66 or 132, as the largest cable needs."""
    keep_to_site: bool = True
    """Whether cables stay within `land.boundary`."""
