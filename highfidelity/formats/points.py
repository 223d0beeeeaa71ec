"""Positions from a table, in metres or as longitude and latitude."""

from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..frame import LONLAT, Extent, coordinate_system
from ..raster import bounds_of
from .columns import LATITUDE, LONGITUDE, X, Y
from .sidecars import projection_of
from .table import Table

POSITION = (X, Y, LONGITUDE, LATITUDE)


def positions(table: Table, path: Path, crs: str | None = None) -> tuple[Floats, Extent]:
    """x and y where the table has them, else longitude and latitude. `crs` names their system."""
    geographic = not table.has(X, Y) and table.has(LONGITUDE, LATITUDE)
    xy = np.column_stack([table.numbers(axis) for axis in (POSITION[2:] if geographic else POSITION[:2])])
    system = coordinate_system(crs, path) if crs else LONLAT if geographic else projection_of(path)
    return xy, Extent(str(path), system, bounds_of(xy))
