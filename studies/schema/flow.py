"""The keys of the `wind` section that make the wind vary with height and over the site."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from sbo.errors import plain_key

from .roughness import RoughnessKeys
from .section import AnyCase, DataFile, Positive, Section, renamed


class Shear(RoughnessKeys):
    """The power law with `exponent`, or the log law with `roughness` or `roughness_map`."""

    exponent: float | None = None
    """Of the power law."""

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if [self.exponent, self.roughness, self.roughness_map].count(None) != 2:
            raise ValueError("give one of `exponent`, `roughness` and `roughness_map`")
        return self


def _length(given: Any) -> Any:
    """One message, in place of one for each kind of value."""
    if given is None or plain_key(given) == "none":
        return given and "none"
    with suppress(TypeError, ValueError):
        if 0 < float(given) < math.inf:
            return float(given)
    raise ValueError("give metres above 0, such as 0.03 for grass, or none")


class Hills(Section):
    model: Annotated[Literal["hills"], AnyCase] = "hills"
    """Linear potential flow over the terrain."""
    roughness: Annotated[Positive | Literal["none"] | None, BeforeValidator(_length)] = None
    """In metres, in place of the study's. `none` ignores the roughness."""

    @property
    def length(self) -> float | None:
        return None if isinstance(self.roughness, str) else self.roughness


class FlowKeys(Section):
    shear: Shear | None = None
    """Scales the wind from `height`, or the file's own height, to each hub. A number is the power law's
    exponent."""
    speedup: Hills | None = None
    """`hills` speeds the wind up over the terrain. It cannot be combined with a resource grid."""
    resource_grid: DataFile | None = None
    """A grid that spreads `file` over the site, such as `sbo flow` writes. With no `file` it is the wind
    itself. See docs/reference/site-files.md#resource-grids."""
    between_heights: Annotated[Literal["log", "linear"], AnyCase] = "log"
    """How a grid with several heights is interpolated."""
    mast: tuple[float, float] | None = None
    """`[x, y]` where `file` was measured. Speed-ups are divided by their value there."""

    @model_validator(mode="before")
    @classmethod
    def _grid_alone(cls, keys: Any) -> Any:
        """A resource grid with no other wind is the wind."""
        return renamed(keys, "resource_grid", "file")

    @property
    def wind_file(self) -> Path | None:
        return getattr(self, "file", None)
