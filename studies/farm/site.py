"""The frame, terrain, land and wind field that a study's sections describe together."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sbo.errors import InputError, warn
from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.flow.combined import combine, parts_of
from sbo.highfidelity.flow.hills import HillSpeedup
from sbo.highfidelity.flow.resource import ResourceGrid, SpeedupGrid
from sbo.highfidelity.flow.roughness import Roughness, check_lengths, typical_length
from sbo.highfidelity.flow.shear import LogShear, PowerShear
from sbo.highfidelity.formats.grids import GridFile
from sbo.highfidelity.formats.land import read_land
from sbo.highfidelity.formats.layoutfile import LayoutFile
from sbo.highfidelity.formats.resource import read_resource_grid, read_speedup_grid, varies_over_site
from sbo.highfidelity.frame import LONLAT, Extent, Frame, check_metres, transform
from sbo.highfidelity.land import Covered, Land
from sbo.highfidelity.raster import bounds_of
from sbo.highfidelity.terrain import GridTerrain, Terrain
from sbo.highfidelity.wind.rose import WindField

from ..schema.flow import FlowKeys
from ..schema.land import LandSection
from ..schema.roughness import RoughnessKeys
from ..schema.terrain import TerrainSection


class Receptors(NamedTuple):
    """Where noise is heard.

    Attributes
    ----------
    xy : ndarray of shape (receptors, 2)
        Metres east and north.
    names : list of str
        From the file, or else the number of the row or shape.
    limits : ndarray of shape (receptors,)
        In dB(A), and infinite where there is none.
    heights : ndarray of shape (receptors,)
        Metres above the ground.
    """

    xy: Floats
    names: list[str]
    limits: Floats
    heights: Floats


@dataclass(frozen=True)
class Site:
    """The ground and the wind over it, in one frame.

    Attributes
    ----------
    frame : Frame
        The coordinate system of all positions, in metres.
    terrain : Terrain or None
        The elevation.
    land : Land or None
        The allowed ground, within the extent of the terrain and of any grid.
    field : WindField or None
        How the wind varies with place and height.
    extent : Extent or None
        Where the study's first file or shape lies. None on an open plain.
    receptors : Receptors or None
        Where noise is heard.
    is_sea : bool
        Whether the terrain is a sea bed. The turbines then stand at sea level.
    substations : ndarray of shape (substations, 2) or None
        Those whose places the study gives.
    """

    frame: Frame
    terrain: Terrain | None
    land: Land | None
    field: WindField | None
    extent: Extent | None = None
    receptors: Receptors | None = None
    is_sea: bool = False
    substations: Floats | None = None

    @property
    def fields(self) -> tuple[WindField, ...]:
        """The parts of `field`, such as a resource grid and the shear."""
        return parts_of(self.field)

    @property
    def hills(self) -> HillSpeedup | None:
        """The linear model of the wind over the terrain, if the study uses it."""
        return next((field for field in self.fields if isinstance(field, HillSpeedup)), None)

    @property
    def grid_has_shear(self) -> bool:
        """Whether a resource grid takes the wind from one height to another."""
        return any(getattr(field, "includes_shear", False) for field in self.fields)

    def middle(self) -> tuple[float, float] | None:
        """The longitude and latitude of the middle of `extent`. None if the frame has no place on Earth."""
        if self.extent is None or self.frame.crs is None:
            return None
        centre = np.reshape(self.extent.bounds, (2, 2)).mean(axis=0, keepdims=True)
        longitude, latitude = transform(centre, self.extent.crs or self.frame.crs, LONLAT)[0]
        return (float(longitude), float(latitude)) if np.isfinite(longitude + latitude) else None

    def positions(self, xy: Floats, geographic: bool = False, source: object = "the layout") -> Floats:
        """A layout in the frame: from longitude and latitude if `geographic`, else checked to be metres."""
        return self.in_frame(xy, Extent(str(source), LONLAT if geographic else None, bounds_of(xy)))

    def extent_of(self, file: LayoutFile, source: object) -> Extent:
        """Where a layout lies. On a site in metres of no named system, its metres are taken as those."""
        extent = Extent(str(source), file.crs or (LONLAT if file.geographic else None), bounds_of(file.xy))
        if file.crs and self.extent and not self.frame.crs and Frame.shared_by([extent]).crs == file.crs:
            warn(f"{source} is in {file.crs[:60]}, and the site is taken to be too. To say so, set `crs`.")
            return extent._replace(crs=None)
        return extent

    def read_points(self, path: Path) -> Floats:
        """Points in the frame, from a table or from any format for land."""
        return self.locate_points(path)[0]

    def locate_points(self, path: Path) -> tuple[Floats, Frame]:
        """The same, and the frame that they are then in."""
        data = read_land(path, as_points=True)
        return self.in_frame(data.coordinates(), data.extent), self.frame_for(data.extent)

    def frame_for(self, extent: Extent) -> Frame:
        """The site's own frame, or for a site that may be anywhere, one that suits these points."""
        is_anywhere = self.extent is None and self.frame.crs is None
        return Frame.shared_by([extent]) if is_anywhere and extent.crs else self.frame

    def in_frame(self, xy: Floats, extent: Extent) -> Floats:
        """Points in the frame, from the system that `extent` names."""
        if extent.crs is None and (xy != xy.round()).any():  # whole degrees would be 100 km apart
            check_metres(extent)
        frame = self.frame_for(extent)
        points = frame.project(xy, extent.crs, extent.source)
        if self.extent:
            frame.warn_if_apart(self.extent, extent)
        return points


def load_site(
    crs: str | None = None,
    terrain: TerrainSection | None = None,
    land: LandSection | None = None,
    wind: FlowKeys | None = None,
    flow: RoughnessKeys | None = None,
) -> Site:
    wind = wind or FlowKeys()
    ground = terrain.read() if terrain else None
    land_extents, build_land = (land or LandSection()).read()
    grid = _resource_grid(wind)
    shear = wind.shear
    cover = shear.read_map() if shear else None
    if ground and ground.has_roughness and not (shear or (flow and flow.roughness_map)):
        warn(f"{ground.extent.source}: its roughness is not used. Name it as wind.shear.roughness_map.")

    extents = [*([ground.extent] if ground else []), *land_extents, *([cover.extent] if cover else [])]
    if grid:
        extents.append(Extent(grid.name, None, grid.bounds))
    if wind.mast:
        extents.append(Extent("wind.mast", None, bounds_of(np.array([wind.mast]))))
    frame = Frame.shared_by(extents, crs)
    for extent in extents[1:]:
        frame.warn_if_apart(extents[0], extent)

    surface = terrain.build(ground, frame) if terrain and ground else None
    roughness = _roughness_map(cover, frame)
    fields: list[WindField] = [grid] if grid else []
    if wind.speedup:
        if surface is None or grid:
            fault = "would count the hills twice beside a resource grid" if grid else "needs a `terrain`"
            raise InputError(f"wind.speedup {fault}. Remove it, or correct the rest.")
        hills = wind.speedup
        stated = hills.length if hills.roughness else study_roughness(flow, wind, frame, roughness)
        fields.append(HillSpeedup(surface, wind.mast, None if stated is None else typical_length(stated)))
    if shear and shear.exponent is not None:
        fields.append(PowerShear(shear.exponent))
    elif shear:
        fields.append(LogShear(roughness or shear.roughness or 0.0))
    land_rules = build_land(frame, surface, [Covered(data) for data in (surface, grid, roughness) if data])
    return Site(frame, surface, land_rules, combine(fields), extents[0] if extents else None)


def _roughness_map(file: GridFile | None, frame: Frame) -> GridTerrain | None:
    return GridTerrain(file.raster, file.extent.crs, frame, "the roughness map") if file else None


def study_roughness(
    flow: RoughnessKeys | None, wind: FlowKeys, frame: Frame, shear_map: GridTerrain | None = None
) -> Roughness | None:
    """The first that the study states: for the flow, the shear, the hills, or a wind atlas's file."""
    found: Roughness | None = None
    if flow:
        found = flow.roughness or _roughness_map(flow.read_map(), frame)
    if found is None and wind.shear:
        found = wind.shear.roughness or shear_map or _roughness_map(wind.shear.read_map(), frame)
    if found is None:
        found = (wind.speedup and wind.speedup.length) or getattr(wind, "roughness", None)
    if found is not None:
        check_lengths(found, "The study")
    return found


def _resource_grid(wind: FlowKeys) -> ResourceGrid | SpeedupGrid | None:
    grid: ResourceGrid | SpeedupGrid | None = None
    if wind.wind_file and varies_over_site(wind.wind_file):
        if wind.resource_grid or wind.mast:
            raise InputError("wind.file is already a resource grid. Remove wind.resource_grid and wind.mast.")
        grid = read_resource_grid(wind.wind_file)
    elif wind.resource_grid:
        grid = read_speedup_grid(wind.resource_grid, wind.mast)
    elif wind.mast and not wind.speedup:
        raise InputError("wind.mast has no effect without wind.speedup or wind.resource_grid. Remove it.")
    if wind.shear and grid and grid.includes_shear:
        raise InputError(f"{grid.name} has several heights, so it includes the shear. Remove wind.shear.")
    return grid.linear_in_height() if grid and wind.between_heights == "linear" else grid
