"""The `wind` section: the file, how to bin it, and the air."""

from dataclasses import fields, replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from sbo.errors import InputError, warn
from sbo.highfidelity.formats.resource import is_resource_grid
from sbo.highfidelity.formats.windcolumns import Condition, WindChoices
from sbo.highfidelity.formats.windfile import read_wind
from sbo.highfidelity.wind.rose import WindRose

from .examples import FileOrExample
from .flow import FlowKeys
from .section import AnyCase, Positive, Text
from .tablekeys import TableKeys
from .turbine import AirDensity


def _north(given: Any) -> str | float:
    word = str(given).strip().lower()  # YAML reads a bare `true` as a flag
    if word in ("true", "grid"):
        return word
    if type(given) in (int, float) and abs(given) <= 360:
        return float(given)
    raise ValueError("give true, grid, or the degrees by which north lies clockwise from the y axis")


class WindFileKeys(TableKeys):
    """What settles how one file of wind is read."""

    file: FileOrExample
    """A wind rose, a time series, an atlas or a resource grid. See docs/reference/files.md#wind."""
    height: Positive | None = None
    """Picks among the file's heights, by default the nearest to the hub, or states the height of a file that
    has none. It does not scale the wind."""
    kind: Annotated[Literal["weibull", "binned", "series"], AnyCase] | None = None
    """What a table holds. By default its columns tell."""
    normalize: bool = False
    """Scale a binned table to add up to 1."""
    keep: dict[str, Condition] | None = None
    """Conditions that a row of a series must meet, as in `{Quality: '>= 90'}`. See
    docs/reference/wind-series.md#flags."""


class OtherMast(WindFileKeys):
    mast: tuple[float, float]
    """`[x, y]` where this file was measured."""
    name: Text | None = None
    """What reports call it."""


class WindSection(WindFileKeys, FlowKeys):
    other_masts: tuple[OtherMast, ...] = ()
    """More measurements, which correct the speed-ups and give their error."""
    direction_step: Annotated[float, Field(gt=0, le=360)] = 1
    """The width of a bin in degrees. A binned table keeps its own bins."""
    speed_step: Annotated[float, Field(gt=0, le=10)] = 1
    """The width of a bin in m/s. A binned table and a `.tab` keep their own speeds."""
    fit: Annotated[Literal["histogram", "weibull", "nearest"], AnyCase] = "histogram"
    """How a series becomes a rose. `weibull` fits each sector by maximum likelihood. `nearest` is the biased
    count of release 0.1.0, for comparing with its results."""
    sectors: Annotated[int, Field(ge=1, le=360)] | None = None
    """Of a series. By default 36, or 16 for a Weibull fit, and fewer if the vane or `direction_step` is
    coarser."""
    north: Annotated[Literal["true", "grid"] | bool | float, BeforeValidator(_north)] = "true"
    """From where directions count: true north, the grid's y axis, or so many degrees clockwise from that
    axis. See docs/reference/site-files.md#north."""
    point: tuple[Annotated[float, Field(ge=-180, le=360)], Annotated[float, Field(ge=-90, le=90)]] | None = (
        None
    )
    """`[longitude, latitude]`, in a series of several points. By default the one nearest to the site."""
    roughness: Annotated[float, Field(ge=0, le=10)] | None = None
    """The site's roughness length in metres, for an atlas's `.lib`. By default that of `shear`."""
    turbulence: Annotated[float, Field(gt=0, lt=1)] | None = None
    """One intensity for the site, as a fraction, in place of the file's."""
    air_density: AirDensity | None = None
    """In kg/m³. By default that of the turbine's curves."""

    @model_validator(mode="after")
    def _has_a_first_mast(self) -> Self:
        if self.other_masts and not self.mast:
            raise ValueError("`other_masts` needs `mast`, the position at which `file` was measured. Add it")
        return self

    def at_mast(self, other: OtherMast) -> Self:
        return self.model_copy(update={key: getattr(other, key) for key in WindFileKeys.model_fields})

    def read(self, hub_height: float | None, site: tuple[float, float] | None) -> WindRose:
        """`site` is the farm's longitude and latitude, if it has a place on Earth."""
        shared = self.model_dump(include={field.name for field in fields(WindChoices)})
        if self.roughness is None and self.shear:
            shared["roughness"] = self.shear.roughness
        choices = WindChoices(**shared, hub_height=hub_height, site=site, table=self.table_options("wind"))
        return read_wind(self.file, choices)

    def build(
        self, hub_height: float | None = None, site: tuple[float, float] | None = None, sheared: bool = False
    ) -> WindRose:
        """`sheared` says that a grid takes the wind to the hubs' height."""
        rose, sheared = self.read(hub_height, site), sheared or self.shear is not None
        if self.shear and not rose.height and not is_resource_grid(self.file):
            remedy = "Set wind.height."
            raise InputError(f"wind.shear needs the height at which {self.file} was measured. {remedy}")
        if rose.height and hub_height and abs(rose.height / hub_height - 1) > 0.02 and not sheared:
            warn(
                f"{self.file} holds the wind at {rose.height:g} m, which is used unchanged for hubs at "
                f"{hub_height:g} m. To scale it, set wind.shear."
            )
        if self.turbulence is not None:
            rose = replace(rose, turbulence=np.full(rose.probability.shape, self.turbulence))
        return rose
