"""Terrain from any of its formats, recognized by content."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sbo.errors import InputError, understood, warn

from ..arrays import Floats, Ints
from ..frame import LONLAT, Extent, Frame, coordinate_system, in_feet
from ..raster import Raster, bounds_of
from ..terrain import GridTerrain, MeshTerrain, ScatteredTerrain, Terrain
from ..terrain.base import as_xyz
from ..terrain.scattered import NO_DATA
from .columns import METRES, X, Y, Z, metres_in
from .grids import read_grid
from .meshes import MESH_READERS, read_mesh
from .points import POSITION, positions
from .recognition import recognize
from .sidecars import prj_text, projection_of, vertical_unit
from .table import TableOptions, read_table
from .waspmap import read_wasp_map

LOWEST, HIGHEST = -9000, 9000  # metres; anything else is an unmarked gap or another unit


@dataclass(frozen=True, eq=False)
class TerrainData:
    """A terrain as its file gives it, before the study's frame is known."""

    name: str
    extent: Extent
    ground: Raster | Floats  # a grid, or rows of x, y and z
    triangles: Ints | None = None
    has_roughness: bool = False  # which the same file gives, and a terrain does not use
    interpolation: str = "rbf"  # that suits its points

    def build(self, frame: Frame, interpolation: str | None = None, **settings: Any) -> Terrain:
        """`interpolation` is for scattered points: rbf, idw, or linear within Delaunay triangles."""
        if isinstance(self.ground, Raster):
            return GridTerrain(self.ground, self.extent.crs, frame, self.name)
        xy = frame.project(self.ground[:, :2], self.extent.crs, self.extent.source)
        xyz = np.column_stack([xy, self.ground[:, 2]])
        if self.triangles is not None:
            return MeshTerrain(xyz, self.triangles, self.name)
        interpolation = interpolation or self.interpolation
        if interpolation == "linear":
            return MeshTerrain.through(xyz, self.name)
        return ScatteredTerrain(xyz, interpolation, name=self.name, **settings)


def jacksboro() -> TerrainData:
    """30 km by 32 km of ridges in Tennessee on a 3 arc-second grid, from matplotlib's sample data."""
    from matplotlib.cbook import get_sample_data

    data: Any = get_sample_data("jacksboro_fault_dem.npz")
    dx, dy = float(data["dx"]), float(data["dy"])
    # Its rows run from north to south, its limits are cell edges, and its "ymax" is the southern one.
    grid = Raster(float(data["xmin"]) + dx / 2, float(data["ymax"]) + dy / 2, dx, dy, data["elevation"][::-1])
    return TerrainData("the terrain jacksboro", Extent("the terrain jacksboro", LONLAT, grid.bounds), grid)


def _blank_gaps(z: Floats) -> int:
    """Turn marks for missing data into NaN, and count those that could have been elevations."""
    z[z <= NO_DATA] = np.nan
    marks = (z == -999) | (np.abs(z + 999.9) < 0.11)
    if ((z < -500) & ~marks).any():  # a real seabed
        return 0
    z[marks] = np.nan
    return int(marks.sum())


def read_terrain_data(
    path: Path, crs: str | None = None, elevation_unit: str | None = None, options: TableOptions | None = None
) -> TerrainData:
    """`crs` and `elevation_unit` override what the file says."""
    name, triangles, has_roughness = f"the terrain {path.name}", None, False
    ground: Raster | Floats
    kind = recognize(path, "terrain")
    if kind in ("geotiff", "esri", "surfer", "hgt"):
        ground, extent, stated = read_grid(path, crs, kind)
        z = ground.z
        if marked := _blank_gaps(z):
            warn(f"{path}: {marked} cells hold a mark such as -999, and are taken as no-data.")
    elif kind in MESH_READERS:
        vertices, faces = read_mesh(path, kind)
        ground, stated, triangles = as_xyz(vertices, str(path)), "", faces if len(faces) else None
        system = coordinate_system(crs, path) if crs else projection_of(path)
        z, extent = ground[:, 2], Extent(str(path), system, bounds_of(ground))
    elif kind == "wasp map":
        lines = read_wasp_map(path)
        ground, stated, has_roughness = lines.elevations(), "", bool(lines.changes)
        system = coordinate_system(crs, path) if crs else lines.crs or projection_of(path)
        z, extent = ground[:, 2], Extent(str(path), system, bounds_of(ground))
    else:
        table = read_table(path, [*POSITION, Z], headerless=[X, Y, Z], options=options)
        xy, extent = positions(table, path, crs)
        factor = table.unit_factor(Z)
        ground = np.column_stack([xy, table.numbers(Z, gaps=True) / (factor or 1.0)])
        z, stated = ground[:, 2], next((unit for unit, size in METRES.items() if size == factor), "")
        _blank_gaps(z)
        gaps = np.isnan(z)
        table.require(~gaps | ~gaps.all(), Z, "is no elevation, and no other row has one. Export it again.")
        if gaps.any():
            warn(f"{path}: {gaps.sum()} points have no elevation. The ground nearest to them is no-data.")
    unit = elevation_unit or stated or vertical_unit(crs or prj_text(path))
    z *= _metres_per_unit(unit, extent)
    if (wild := (z < LOWEST) | (z > HIGHEST)).any():
        raise InputError(
            f"{path} has an elevation of {z[wild][0]:g} m. If that marks missing data, use -9999 or declare "
            "it as no-data. If the elevations are not in metres, set terrain.elevation_unit."
        )
    if not np.isnan(z).all():
        understood(path, elevations=f"{np.nanmin(z):,.0f} to {np.nanmax(z):,.0f} m, read in {unit or 'm'}")
    if not isinstance(ground, Raster):
        z[np.isnan(z)] = NO_DATA
    # A smooth surface swings far off in the wide gaps between contours on level ground.
    interpolation = "linear" if kind == "wasp map" else "rbf"
    return TerrainData(name, extent, ground, triangles, has_roughness, interpolation)


def _metres_per_unit(unit: str, extent: Extent) -> float:
    factor = metres_in(unit)
    if factor is None and (unit or in_feet(extent.crs)):
        perhaps_feet = "its positions are in feet, and so may its elevations be"
        doubt = f"its elevations are in {unit!r}" if unit else perhaps_feet
        raise InputError(f"{extent.source}: {doubt}. Set terrain.elevation_unit to m or ft.")
    return factor or 1.0


def read_terrain(path: Path | str, crs: str | None = None, **settings: Any) -> Terrain:
    """Read a terrain from a grid, a WAsP map, a mesh or a table of points.

    Parameters
    ----------
    path : str or Path
        The file. Its format is recognized by content.
    crs : str, optional
        Its coordinate system, such as "EPSG:4326", in place of any that it names.
    **settings
        For points: `interpolation`, which may also be "linear", and the `kernel`, `shape` and `power` of
        `ScatteredTerrain`.

    Returns
    -------
    Terrain
        In the file's own metres, or else in those of its UTM zone.
    """
    data = read_terrain_data(Path(path), crs)
    return data.build(Frame.shared_by([data.extent]), **settings)
