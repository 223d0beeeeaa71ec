"""Ohlsen et al. 2018: a turned rectangular grid, clipped to the land and capped at a number of turbines."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from ..studyfile.section import Positive, Section
from .base import Description, LayoutSection
from .free import CountRange, as_range

if TYPE_CHECKING:
    from ..farmstudy import FarmStudy

MAX_LINES = 1000


def _as_pair(bounds: Any) -> Any:
    """One number holds a variable at that value."""
    return (bounds, bounds) if isinstance(bounds, int | float) and not isinstance(bounds, bool) else bounds


def _as_cap(count: Any) -> Any:
    return as_range(count) if isinstance(count, Mapping | list | tuple) else {"max": as_range(count)["max"]}


Lines = Annotated[int, Field(ge=1, le=MAX_LINES)]
LineBounds = Annotated[tuple[Lines, Lines], BeforeValidator(_as_pair)]
SpacingBounds = Annotated[tuple[Positive, Positive], BeforeValidator(_as_pair)]


class GridBounds(Section):
    """The angle is in degrees anticlockwise from east, and the spacings in rotor diameters."""

    angle: Annotated[tuple[float, float], BeforeValidator(_as_pair)] | None = None
    column_spacing: SpacingBounds | None = None
    row_spacing: SpacingBounds | None = None
    columns: LineBounds | None = None
    rows: LineBounds | None = None

    @model_validator(mode="after")
    def _ascend(self) -> Self:
        for name, bounds in self:
            if bounds and bounds[0] > bounds[1]:
                raise ValueError(
                    f"{name} runs from {bounds[0]:g} to {bounds[1]:g}. Give the lower bound first"
                )
        if all(bounds and bounds[0] == bounds[1] for _, bounds in self):
            raise ValueError("all five variables are held at one value. Give at least one a range")
        return self


class GridSection(LayoutSection):
    methods = ("amr", "mdpso", "gradient", "pso", "one-shot", "cmaes", "hybrid")

    turbines: Annotated[CountRange, BeforeValidator(_as_cap)]
    bounds: GridBounds = GridBounds()
    origin: tuple[float, float] | None = None  # of the first turbine; else the grid is centred on the land

    def describe(self, study: "FarmStudy") -> Description:
        from .clippedgrid import ClippedGrid

        return ClippedGrid(study, self)
