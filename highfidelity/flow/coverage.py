"""Where a site's terrain and wind data reach."""

from typing import Any

import numpy as np

from sbo.errors import InputError

from ..arrays import Bools, Floats
from ..raster import Raster
from .combined import parts_of
from .resource import SectorGrid

_NODES = 40_000


def _data_sets(terrain: Any, field: Any) -> list[Any]:
    fields = parts_of(field)
    everything = terrain, *fields, *(getattr(each, "map", None) for each in fields)
    return [data for data in everything if hasattr(data, "covers")]


def has_data(terrain: Any, field: Any, xy: Floats) -> Bools:
    """Where the terrain, the resource grid and the roughness map all reach."""
    return np.all([np.ones(len(xy), bool), *(data.covers(xy) for data in _data_sets(terrain, field))], axis=0)


def nearest_with_data(terrain: Any, field: Any, xy: Floats) -> Floats:
    """Each position itself if the data reach it, and else a point near it that they do reach."""
    beyond, found = ~has_data(terrain, field, xy), xy.copy()
    if beyond.any():
        from scipy.spatial import KDTree

        boxes = [data.bounds for data in _data_sets(terrain, field) if hasattr(data, "bounds")]
        nodes = np.vstack([xy, *(Raster.spanning(box, 0, _NODES).points() for box in boxes)])
        if not len(nodes := nodes[has_data(terrain, field, nodes)]):
            raise InputError("The terrain and the wind data share no ground. Check their coordinate systems.")
        found[beyond] = nodes[KDTree(nodes).query(xy[beyond])[1]]
    return found


def heights_with_data(field: Any, heights: Floats) -> Floats:
    """Each height itself if a resource grid reaches it, and else the grid's highest or lowest."""
    for data in _data_sets(None, field):
        if isinstance(data, SectorGrid) and data.heights is not None and len(data.heights) > 1:
            heights = np.clip(heights, data.heights[0], data.heights[-1])
    return heights
