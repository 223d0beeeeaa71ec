"""`constraints.min_spacing`: one number of rotor diameters, or an ellipse."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field, TypeAdapter, ValidationInfo, WrapValidator

from .section import Positive, Section


class EllipseSection(Section):
    along: Positive
    """Rotor diameters along `direction`, both ways."""
    across: Positive
    """Rotor diameters to each side."""
    direction: Annotated[float, Field(ge=-360, le=360)] | None = None
    """A compass bearing, which turns with the wind's north. By default the prevailing wind's."""


def _number_or_ellipse(value: Any, _: Any, info: ValidationInfo) -> float | EllipseSection:
    """Validate as what the value is, so that an error does not speak of the other form as well."""
    if isinstance(value, dict | EllipseSection):
        return EllipseSection.model_validate(value, context=info.context)
    if isinstance(value, list):
        raise ValueError("give one number of rotor diameters, or an ellipse such as {along: 5, across: 3}")
    return TypeAdapter(Positive, config=ConfigDict(allow_inf_nan=False)).validate_python(value)


MinSpacing = Annotated[float | EllipseSection, WrapValidator(_number_or_ellipse, Positive | EllipseSection)]
