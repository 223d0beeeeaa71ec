"""The `land` section."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
import shapely
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from sbo.errors import InputError, implausible, warn
from sbo.highfidelity import SVDD, Boundary, Circle, Described, ElevationBand, Exclusion, Land, MaxSlope
from sbo.highfidelity.formats.boundary import boundary_and_exclusions
from sbo.highfidelity.formats.land import LandData, NoShapes, read_land
from sbo.highfidelity.formats.layers import polygon
from sbo.highfidelity.frame import Extent, Frame, coordinate_system
from sbo.highfidelity.land import LandRule, Summarized
from sbo.highfidelity.raster import bounds_of
from sbo.highfidelity.terrain import Terrain

from .examples import with_windio_sites
from .section import AnyCase, DataFile, NonNegative, Positive, Section, System, renamed
from .tablekeys import MapKeys, TableKeys

Point = tuple[float, float]
Share = Annotated[float, Field(ge=0, lt=1)]


class CircleKeys(Section):
    centre: Point
    """`[x, y]`."""
    radius: Positive
    """In metres."""

    @model_validator(mode="before")
    @classmethod
    def _either_spelling(cls, keys: Any) -> Any:
        return renamed(keys, "center", "centre")


class AreaKeys(MapKeys):
    """Shapes from a file, or one written out in the study."""

    file: DataFile | None = None
    """GeoJSON, a shapefile, a GeoPackage, KML, KMZ, DXF, or a table of corners with an optional column
    `parcel`. As the whole `boundary`, also a windIO or IEA Wind Task 37 site."""
    polygon: list[Point] | None = None
    """Its corners, as `[[x, y], ...]`."""
    holes: list[list[Point]] = Field(default_factory=list)
    """The corners of each hole in the polygon."""
    circle: CircleKeys | None = None
    """`{centre: [x, y], radius: r}`."""
    setback: NonNegative = 0.0
    """Metres to keep from the edge, by true distance."""
    blocks_cables: bool = False
    """For an exclusion: cables go round it and its setback too."""
    name: str | None = None
    """What results call the rule."""
    crs: System | None = None
    """The coordinate system of the shapes, over what the file says. `metres` means none."""

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if [self.file, self.polygon, self.circle].count(None) != 2 or (self.holes and not self.polygon):
            raise ValueError("give one of `file`, `polygon` (which may have `holes`) and `circle`")
        return self

    def read(self, key: str) -> LandData:
        """A circle comes back as its centre."""
        if self.file:
            return read_land(
                self.file, self.crs, self.layer, where=self.where, options=self.table_options(key)
            )
        rings = [np.array(ring).reshape(-1, 2) for ring in (self.polygon or [], *self.holes)]
        shape = shapely.Point(self.circle.centre) if self.circle else polygon(rings, key)
        crs = coordinate_system(self.crs, key) if self.crs else None
        return LandData(np.array([shape]), Extent(key, crs, bounds_of(shapely.get_coordinates(shape))))

    def shapes(self, data: LandData, frame: Frame) -> list[Any]:
        if self.circle:
            x, y = data.points(frame)[0]
            return [Circle(x, y, self.circle.radius)]
        return list(data.in_frame(frame))


def _unless_empty(exclusion: AreaKeys) -> LandData | None:
    try:
        return exclusion.read("land.exclusions")
    except NoShapes:
        warn(f"{exclusion.file} holds no shapes, so it excludes nothing.")
        return None


def _as_areas(value: Any) -> Any:
    """A path, a list of corners, an area's keys, or a list of any of these."""

    def is_corners(item: Any) -> bool:
        first = item[0] if isinstance(item, list) and item else None
        return isinstance(first, list | tuple) and bool(first) and isinstance(first[0], int | float)

    items = [] if value is None else value if isinstance(value, list) and not is_corners(value) else [value]
    return [
        {"polygon": item} if is_corners(item) else {"file": item} if isinstance(item, str) else item
        for item in items
    ]


_Area = str | list[Point] | AreaKeys
Areas = Annotated[list[AreaKeys], BeforeValidator(_as_areas, _Area | list[_Area])]


class SVDDKeys(TableKeys):
    samples: DataFile | None = None
    """A file of points, or by default `rules` to sample the other rules of the land."""
    describes: Annotated[Literal["allowed", "forbidden"], AnyCase] = "allowed"
    """Which ground the samples stand on."""
    count: Annotated[int, Field(ge=64, le=1_000_000)] = 4096
    """The Sobol points that are tried, for `rules`."""
    width: Positive | None = None
    """The kernel's width in metres. By default 2.7 sample spacings for even samples, and up to 3.15 for
    random ones."""
    outliers: Share = 0.0
    """About this share of the samples may be left outside."""
    margin: Share = SVDD().margin
    """Lowers the threshold by this share. The paper's 0 leaves holes between samples."""
    crs: System | None = None
    """The coordinate system of the samples."""

    @field_validator("samples", mode="before")
    @classmethod
    def _from_rules(cls, name: Any) -> Any:
        return None if isinstance(name, str) and name.strip().lower() == "rules" else name


class LandSection(Section):
    boundary: Areas = Field(default_factory=list)
    """One area or a list. Turbines stand in any of them. A closed line counts as a polygon, and single points
    beside it are left out with a warning."""
    exclusions: Areas = Field(default_factory=list)
    """Areas that turbines keep out of. Points and lines need a `setback`."""
    max_slope: Annotated[float, Field(gt=0, lt=90)] | None = None
    """The steepest ground for a turbine, in degrees."""
    min_elevation: float | None = None
    """The lowest ground for a turbine, in metres."""
    max_elevation: float | None = None
    """The highest ground for a turbine, in metres."""
    forbidden_elevations: list[Point] = Field(default_factory=list)
    """Bands of metres, such as `[[130, 210]]`."""
    max_inflow: Annotated[float, Field(gt=0, lt=90)] | None = None
    """The most degrees, upwards or downwards, at which any direction of a solved flow meets the hub."""
    max_reversed: Share | None = None
    """The most of the year, as a fraction, for which a solved flow is reversed at the hub or below it."""
    svdd: SVDDKeys | None = None
    """Ground that is described by samples."""

    @model_validator(mode="before")
    @classmethod
    def _windio_sites(cls, keys: Any, info: ValidationInfo) -> Any:
        return with_windio_sites(keys, info)

    @model_validator(mode="after")
    def _one_setback(self) -> Self:
        if len({area.setback for area in self.boundary}) > 1:
            raise ValueError("the parts of `boundary` form one site, so give them all the same setback")
        if any(area.blocks_cables for area in self.boundary):
            raise ValueError("blocks_cables is for exclusions. Cables keep to the boundary by themselves")
        return self

    def read(self) -> tuple[list[Extent], Callable[[Frame, Terrain | None, list[LandRule]], Land | None]]:
        """Where each file lies, and a function that builds the land once the frame and terrain are known."""
        parcels = [area.read("land.boundary") for area in self.boundary]
        excluded = [_unless_empty(area) for area in self.exclusions]
        keys, samples = self.svdd, None
        if keys and keys.samples:
            options = keys.table_options("land.svdd")
            samples = read_land(keys.samples, keys.crs, as_points=True, kind=keys.describes, options=options)

        def build(frame: Frame, terrain: Terrain | None, coverage: list[LandRule]) -> Land | None:
            rules: list[LandRule] = []
            if parcels:
                parts = [
                    (area, *boundary_and_exclusions(data))
                    for area, data in zip(self.boundary, parcels, strict=True)
                ]
                shapes = [shape for area, outlines, _ in parts for shape in area.shapes(outlines, frame)]
                rules.append(Boundary(shapes, self.boundary[0].setback, self.boundary[0].name or "boundary"))
                for area, _, inner in parts:
                    if inner and area.file:
                        rules.append(
                            Exclusion(area.shapes(inner, frame), name=f"exclusion in {area.file.name}")
                        )
            for number, (area, data) in enumerate(zip(self.exclusions, excluded, strict=True), 1):
                name = area.name or f"exclusion {area.layer or (area.file.name if area.file else number)}"
                rules += (
                    [Exclusion(area.shapes(data, frame), area.setback, name, area.blocks_cables)]
                    if data
                    else []
                )
            rules += self._terrain_rules(terrain)
            if keys:
                svdd = SVDD(keys.width, keys.outliers, keys.margin)
                if samples:
                    rules.append(Described(svdd.fit(samples.points(frame)), keys.describes))
                elif rules:
                    bounds = Land(rules + coverage).bounds
                    rules = [Summarized(rules, bounds, svdd, keys.describes, keys.count)]
                else:
                    remedy = "Add some, or name a file as `samples`."
                    raise InputError(f"land.svdd has no rules to sample. {remedy}")
            return Land(rules + coverage) if rules or coverage else None

        return [data.extent for data in (*parcels, *excluded, samples) if data], build

    def _terrain_rules(self, terrain: Terrain | None) -> list[LandRule]:
        keys = ("max_slope", "min_elevation", "max_elevation", "forbidden_elevations")
        given = [key for key in keys if getattr(self, key) not in (None, [])]
        if terrain is None:
            if given:
                remedy = "Add a `terrain` section, or remove the key."
                raise InputError(f"land.{given[0]} needs a terrain. {remedy}")
            return []
        if self.max_slope is not None and self.max_slope < 1:
            implausible(
                f"land.max_slope is {self.max_slope:g} degrees. Is that a gradient? 0.2 is 11.3 degrees."
            )
        rules: list[LandRule] = [] if self.max_slope is None else [MaxSlope(terrain, self.max_slope)]
        if self.min_elevation is not None:
            rules.append(ElevationBand(terrain, low=self.min_elevation, name="min_elevation"))
        if self.max_elevation is not None:
            rules.append(ElevationBand(terrain, high=self.max_elevation, name="max_elevation"))
        for low, high in self.forbidden_elevations:
            rules.append(ElevationBand(terrain, low, high, True, f"forbidden_elevations {low:g} to {high:g}"))
        return rules
