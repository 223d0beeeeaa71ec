"""The `flow` section: what `sbo flow` solves."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from .roughness import RoughnessKeys
from .section import Positive, one_or_list

MOST_DIRECTIONS = 72
MAX_CELL = 2000


def _directions(given: Any) -> Any:
    """A count stands for that many even directions."""
    if isinstance(given, list | tuple):
        return given
    if type(given) is int and 1 <= given <= MOST_DIRECTIONS:
        return [360 * sector / given for sector in range(given)]
    raise ValueError(f"give a count from 1 to {MOST_DIRECTIONS}, or a list of degrees such as [210]")


Degrees = Annotated[float, Field(ge=0, le=360)]
Height = Annotated[float, Field(ge=1, le=1000)]


class FlowSection(RoughnessKeys):
    directions: Annotated[tuple[Degrees, ...], BeforeValidator(_directions, int | list[Degrees])] = tuple(
        _directions(12)
    )
    """A count, or a list such as `[210, 240]`. They count from the same north as the wind's, and each wind
    takes the nearest."""
    heights: Annotated[tuple[Height, ...], one_or_list(Height)] = ()
    """Metres above the ground at which the grid gives the wind. They should span the hubs and masts, whose
    heights are the default."""
    cell: Annotated[float, Field(ge=1, le=MAX_CELL)] | None = None
    """The width of a cell in metres. By default an 80th of the area's side, from 20 to 100. Halving it takes
    up to four times the memory and time."""
    area: tuple[float, float, float, float] | None = None
    """`[west, south, east, north]` in the study's metres. By default a box around the land and the masts."""
    iterations: Annotated[int, Field(ge=10)] = 600
    """The most for one direction."""
    tolerance: Positive = 0.002
    """A direction has settled once its speed-ups change by less than this."""
    workers: Annotated[int, Field(ge=1)] | None = None
    """Directions at once. By default one a core, as far as the memory allows."""
    scheduler: str | None = None
    """The address of a Dask cluster. Every node needs OpenFOAM, and the output folder at the same path."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.roughness and self.roughness_map:
            raise ValueError("give either `roughness` or `roughness_map`")
        if not 0 < len(self.bearings) == len(self.directions) <= MOST_DIRECTIONS:
            raise ValueError(
                f"give 1 to {MOST_DIRECTIONS} `directions`, each once. North is either 0 or 360, not both"
            )
        if self.area and not (self.area[0] < self.area[2] and self.area[1] < self.area[3]):
            raise ValueError("give `area` as [west, south, east, north], in the study's metres")
        return self

    @property
    def bearings(self) -> list[float]:
        """The directions in order, to a hundredth of a degree."""
        return sorted({round(direction, 2) % 360 for direction in self.directions})
