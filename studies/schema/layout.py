"""The `layout` section: the keys of each kind."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sbo.highfidelity.limits import MAX_TURBINES

from .section import DataFile, NonNegative, Positive, Section, Text

TurbineCount = Annotated[int, Field(ge=1, le=MAX_TURBINES)]


class LayoutSection(Section):
    kind: str
    """Decides the other keys, and the methods that can search the layout."""
    methods: ClassVar[tuple[str, ...]]  # those that suit this kind; the first is the default


class CountRange(Section):
    min: TurbineCount = 1
    """The fewest turbines."""
    max: TurbineCount
    """The most turbines."""

    @model_validator(mode="after")
    def _ascends(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min is {self.min} and max is {self.max}. Give the smaller number as min")
        return self


def as_range(count: Any) -> Any:
    if isinstance(count, list | tuple) and len(count) == 2:
        return {"min": count[0], "max": count[1]}
    if isinstance(count, Mapping):
        return count
    if isinstance(count, bool) or not str(count).strip().removesuffix(".0").isdecimal() or not float(count):
        raise ValueError("give a whole number from 1 up, or a range such as {min: 10, max: 40}")
    return {"min": count, "max": count}


_CountForms = TurbineCount | tuple[TurbineCount, TurbineCount] | CountRange
Counts = Annotated[CountRange, BeforeValidator(as_range, _CountForms)]


def _layout_file(path: Path) -> Path:
    if path.is_dir() and not (path / "layout.csv").is_file():
        raise ValueError(f"{path} holds no layout.csv. Name a layout file, or the folder of a finished run")
    return path / "layout.csv" if path.is_dir() else path


class FreeSection(LayoutSection):
    methods = ("local", "cmaes", "hybrid", "mdpso", "pso", "amr", "one-shot")

    kind: str = "free"
    turbines: Counts | None = None
    """A number, or `{min: 10, max: 60}` for the search to choose, which needs an objective in money. By
    default as many as `start` or `types` has."""
    start: Annotated[DataFile, AfterValidator(_layout_file)] | None = None
    """A layout file, or the folder of a finished run. An illegal layout is first repaired, with a warning."""
    types: Annotated[list[Text] | dict[Text, TurbineCount], Field(min_length=1)] | None = None
    """`[V90, V112]` lets the search choose each turbine's type, and `{V90: 10, V112: 6}` fixes the mix. By
    default they are those of `start`, or else the study's first."""
    hub_heights: Annotated[list[Positive], Field(min_length=1)] | None = None
    """`[80, 100]` lets the search choose each tower. A taller one pays through `wind.shear`, and costs more
    unless `economics.turbine_cost` is given."""

    @model_validator(mode="after")
    def _has_a_count(self) -> Self:
        if self.turbines is None and self.start is None and not isinstance(self.types, dict):
            raise ValueError("give the number of turbines, as in turbines: 40, or a layout to start from")
        return self


class MappingBounds(Section):
    """The defaults are the paper's Table 2."""

    r_max: tuple[Positive, Positive] = (5, 15)
    """About the mean gap along x, in rotor diameters."""
    s_max: tuple[Positive, Positive] = (5, 15)
    """About the mean gap along y, in rotor diameters."""
    A: tuple[float, float] = (-20, 20)
    """How the gaps vary along x."""
    B: tuple[float, float] = (-20, 20)
    """How the gaps vary along y."""
    sigma: tuple[NonNegative, NonNegative] = (0, 1)
    """The scatter of each turbine, in units of `min_spacing`."""
    phi: tuple[float, float] = (0, 90)
    """The anticlockwise turn of the farm, in degrees."""

    @model_validator(mode="after")
    def _ascend(self) -> Self:
        for name, (low, high) in self:
            if low >= high:
                raise ValueError(f"{name} runs from {low:g} to {high:g}. Give the lower bound first")
        return self


class MappingSection(LayoutSection):
    methods = ("amr", "one-shot", "mdpso", "pso", "cmaes", "hybrid", "gradient")

    turbines: TurbineCount
    """How many, all of the study's first type."""
    bounds: MappingBounds = MappingBounds()
    """Of the six variables, as in `{r_max: [4, 12], phi: [0, 180]}`."""
    centre: tuple[float, float] | None = None
    """On land, the point that the lattice turns about. By default it is the middle of the allowed ground."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Of the scatter. It is not `--seed`, so that every run optimizes the same function."""


MAX_LINES = 1000


def _as_pair(bounds: Any) -> Any:
    """One number holds a variable at that value."""
    return (bounds, bounds) if isinstance(bounds, int | float) and not isinstance(bounds, bool) else bounds


def _as_cap(count: Any) -> Any:
    return as_range(count) if isinstance(count, Mapping | list | tuple) else {"max": as_range(count)["max"]}


Lines = Annotated[int, Field(ge=1, le=MAX_LINES)]
LineBounds = Annotated[tuple[Lines, Lines], BeforeValidator(_as_pair, Lines | tuple[Lines, Lines])]
_Pair = BeforeValidator(_as_pair, float | tuple[float, float])
SpacingBounds = Annotated[tuple[Positive, Positive], _Pair]


class GridBounds(Section):
    angle: Annotated[tuple[float, float], _Pair] | None = None
    """In degrees anticlockwise from east. By default 0 to 90, to 180 if rows and columns have different
    bounds, and to 360 with an `origin`."""
    column_spacing: SpacingBounds | None = None
    """In rotor diameters. By default from `min_spacing` to three times the gap of an even spread."""
    row_spacing: SpacingBounds | None = None
    """In rotor diameters, with the same default as `column_spacing`."""
    columns: LineBounds | None = None
    """By default from 1 to enough to cover the land."""
    rows: LineBounds | None = None
    """By default from 1 to enough to cover the land."""

    @model_validator(mode="after")
    def _ascend(self) -> Self:
        for name, bounds in self:
            low, high = bounds or (0, 0)
            if low > high:
                raise ValueError(f"{name} runs from {low:g} to {high:g}. Give the lower bound first")
        if all(bounds and bounds[0] == bounds[1] for _, bounds in self):
            raise ValueError("all five variables are held at one value. Give at least one a range")
        return self


class GridSection(LayoutSection):
    methods = ("amr", "mdpso", "gradient", "pso", "one-shot", "cmaes", "hybrid")

    turbines: Annotated[CountRange, BeforeValidator(_as_cap, _CountForms)]
    """The most turbines, all of the study's first type. `{min: 10, max: 24}` sets both ends."""
    bounds: GridBounds = GridBounds()
    """Of the five variables. One number in place of a pair holds a variable at that value."""
    origin: tuple[float, float] | None = None
    """The place of the grid's first node. By default the grid is centred on the land."""


MAX_CANDIDATES = 4000  # every pair of them is held in memory


class CellsSection(LayoutSection):
    methods = ("milp",)

    turbines: Counts
    """One number, or a range to sweep when the objective is money. All are of the study's first type."""
    cell_size: Positive | None = None
    """In metres. By default 50, or more where the land's box would hold over 400,000 cells."""
    candidates: Annotated[int, Field(ge=1, le=MAX_CANDIDATES)] | None = None
    """How many cells are kept, up to 4,000. By default 5 a turbine, and at least 150."""
    file: DataFile | None = None
    """Your own candidate positions, in place of `cell_size` and `candidates`. Illegal ones are left out with
    a warning."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file and (self.cell_size or self.candidates):
            raise ValueError("`file` lists the candidates itself, so leave out cell_size and candidates")
        return self


SECTIONS: dict[str, type[LayoutSection]] = {
    "mapping": MappingSection,
    "free": FreeSection,
    "grid": GridSection,
    "cells": CellsSection,
}
