"""The part of a site that a map shows, sampled for drawing."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.land import Land
from sbo.highfidelity.land.land import exact_rules
from sbo.highfidelity.land.shapes import ShapeRule, simple_parts
from sbo.highfidelity.neighbours import Neighbours
from sbo.highfidelity.raster import Bounds, Raster, bounds_of
from sbo.highfidelity.wakes.flowmap.sampling import resample

from ..farm.inputs import FarmInputs
from ..farm.site import Receptors
from .charts import pieces

_GROUND_NODES = 400_000
_LAND_NODES = 200_000
_EARSHOT = 1500  # metres, within which a map takes in receptors


@dataclass(frozen=True, eq=False)
class Scene:
    """Grids have their nodes from edge to edge of `bounds`, with rows from south to north."""

    bounds: Bounds
    ground: Floats | None  # elevation
    forbidden: Floats | None  # above zero where no turbine may stand
    outline: Floats  # x and y of boundaries and exclusions, with NaN between their rings
    neighbours: Floats | None = field(default=None, kw_only=True)  # their positions, also beyond the bounds
    is_sea: bool = field(default=False, kw_only=True)  # `ground` is then the sea bed


def map_bounds(
    land: Land | None,
    xy: Floats | None,
    diameter: float,
    neighbours: Neighbours | None = None,
    receptors: Receptors | None = None,
) -> Bounds:
    """A box of pleasant shape around the layout, and around the land and neighbours that do not dwarf it."""
    corners = [] if xy is None else [xy - 2 * diameter, xy + 2 * diameter]
    if land is not None and land.bounded:
        site = np.reshape(land.region.bounds, (2, 2))
        if xy is None or np.ptp(site, axis=0).max() < 2 * np.ptp(np.vstack(corners), axis=0).max():
            corners.append(site)
    if receptors is not None:
        low, high = np.reshape(bounds_of(np.vstack(corners)), (2, 2))
        beyond = np.maximum(low - receptors.xy, receptors.xy - high).max(axis=1)
        near = receptors.xy[beyond < _EARSHOT]
        corners += [near - diameter, near + diameter]
    if neighbours is not None:
        low, high = np.reshape(bounds_of(np.vstack(corners)), (2, 2))
        beyond = np.maximum(low - neighbours.xy, neighbours.xy - high).max(axis=1)
        near = neighbours.xy[beyond < max((high - low).max(), 20 * diameter)]
        corners += [near - 2 * diameter, near + 2 * diameter]
    low, high = np.reshape(bounds_of(np.vstack(corners)), (2, 2))
    width, depth = np.maximum(high - low, 10 * diameter)
    half = 0.53 * np.array([max(width, depth / 1.15), max(depth, width / 2.2)])
    return bounds_of((low + high) / 2 + np.array([-half, half]))


def outline_of(land: Land, bounds: Bounds) -> Floats:
    rules = exact_rules(land.rules)
    shapes = simple_parts([rule.geometry() for rule in rules if isinstance(rule, ShapeRule)])
    rings = shapely.simplify(shapely.get_rings(shapes), (bounds[2] - bounds[0]) / 5000)
    lines = simple_parts(shapely.intersection(rings, shapely.box(*bounds)))
    return np.array(pieces([shapely.get_coordinates(line) for line in lines]))


def survey_scene(study: FarmInputs, bounds: Bounds) -> Scene:
    terrain, land, is_sea = study.site.terrain, study.land, study.site.is_sea
    nodes = Raster.spanning(bounds, 0, _GROUND_NODES)
    ground = None if terrain is None else resample(terrain.raster(), nodes)
    if ground is not None and np.isnan(ground).all():
        ground = None
    others = None if study.farm.neighbours is None else study.farm.neighbours.xy
    if land is None:
        return Scene(bounds, ground, None, np.empty((2, 0)), neighbours=others, is_sea=is_sea)
    grid = Raster.spanning(bounds, 0, _LAND_NODES)
    margin = np.max(list(land.margins(grid.points()).values()), axis=0).reshape(grid.z.shape)
    # Only the sign and the values next to an edge matter, and the rest compresses to nothing.
    forbidden = np.clip(margin / grid.dx, -3, 3).round(2)
    return Scene(bounds, ground, forbidden, outline_of(land, bounds), neighbours=others, is_sea=is_sea)
