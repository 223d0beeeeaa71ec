"""Rules that come from data about the ground: its extent, elevation and slope."""

from abc import abstractmethod
from functools import cached_property
from typing import Protocol

import numpy as np
import scipy
from numpy.typing import ArrayLike

from sbo.errors import InputError

from ..arrays import Bools, Floats
from ..raster import SLACK, Bounds, Raster
from ..terrain import Terrain
from .rule import LandRule

NODES = 40_000


def depth_within(grid: Raster, forbidden: Bools) -> Raster:
    """Metres into the forbidden nodes, and negative outside. The edge lies halfway between two nodes."""
    cell = (grid.dy, grid.dx)
    inside = scipy.ndimage.distance_transform_edt(forbidden, cell) - min(cell) / 2
    outside = scipy.ndimage.distance_transform_edt(~forbidden, cell) - min(cell) / 2
    return grid.holding(np.where(forbidden, inside, -outside))


class Data(Protocol):
    """A terrain, a resource grid or a roughness map."""

    name: str
    bounds: Bounds

    def covers(self, xy: ArrayLike) -> Bools: ...


class Covered(LandRule):
    """The rule that turbines stand where there is data.

    The sign of its value is exact. The distance to a gap comes from a raster.

    Parameters
    ----------
    data : Terrain, ResourceGrid or SpeedupGrid
        Or anything else with a `name`, `bounds` and `covers`.
    """

    _inputs = ("data",)

    def __init__(self, data: Data) -> None:
        self.data, self.name = data, f"extent of {data.name}"

    @cached_property
    def bounds(self) -> Bounds:  # type: ignore[override]
        """xmin, ymin, xmax and ymax of the data, in metres."""
        return self.data.bounds

    @cached_property
    def _gaps(self) -> Raster | None:
        grid = Raster.spanning(self.data.bounds, 0, NODES)
        covered = self.data.covers(grid.points()).reshape(grid.z.shape)
        return None if covered.all() or not covered.any() else depth_within(grid, ~covered)

    def value(self, xy: Floats) -> Floats:
        """Measure the distance to the edge of the data, or to a gap in it.

        Parameters
        ----------
        xy : ndarray of shape (n, 2)
            Positions in metres.

        Returns
        -------
        ndarray of shape (n,)
            At most zero where the rule allows a turbine, and about the metres to its edge.
        """
        box = np.array(self.data.bounds)
        beyond = np.maximum(box[:2] - xy, xy - box[2:])
        edge = np.hypot(*np.maximum(beyond, 0).T) + np.minimum(beyond.max(axis=1), 0)
        gaps = edge if self._gaps is None else np.maximum(edge, self._gaps.sample(xy))
        # The data reaches SLACK past its box, so that a turbine within tolerance can still be scored.
        return np.where(self.data.covers(xy), np.maximum(edge, np.minimum(gaps, 0)), np.maximum(gaps, SLACK))


class TerrainRule(LandRule):
    """A limit on a quantity, turned into metres by how fast that quantity typically changes."""

    terrain: Terrain

    @abstractmethod
    def _excess(self, xy: Floats) -> Floats:
        """Above zero where the limit is broken, NaN off the terrain."""

    @cached_property
    def _per_metre(self) -> float:
        points = Raster.spanning(self.terrain.bounds, 0, 2000).points()
        step = self.terrain.resolution
        changes = [self._excess(points + shift) - self._excess(points) for shift in step * np.eye(2)]
        rates = np.hypot(*changes) / step
        known = rates[~np.isnan(rates)]
        return max(float(known.mean()) if len(known) else 0.0, 1e-3)

    def value(self, xy: Floats) -> Floats:
        """Measure by how much the limit is broken, as a distance over the ground.

        Parameters
        ----------
        xy : ndarray of shape (n, 2)
            Positions in metres.

        Returns
        -------
        ndarray of shape (n,)
            At most zero where the rule allows a turbine, and about the metres to its edge.
        """
        # Off the terrain this rule has nothing to say: the `Covered` rule that Land adds speaks there.
        return np.nan_to_num(self._excess(xy) / self._per_metre, nan=0.0)


class MaxSlope(TerrainRule):
    """The rule that the ground is not too steep.

    Parameters
    ----------
    terrain : Terrain
        The ground.
    degrees : float
        The steepest slope allowed, between 0 and 90.
    name : str, default "max_slope"
        What violations call the rule.
    """

    _inputs = ("terrain", "degrees")

    def __init__(self, terrain: Terrain, degrees: float, name: str = "max_slope") -> None:
        if not 0 < degrees < 90:
            raise InputError(f"{name} is {degrees}. Give degrees between 0 and 90.")
        self.terrain, self.degrees, self.name = terrain, degrees, name

    def _excess(self, xy: Floats) -> Floats:
        return self.terrain.slopes(xy) - self.degrees


class ElevationBand(TerrainRule):
    """The rule that the ground lies within a band of elevations, or outside it.

    Parameters
    ----------
    terrain : Terrain
        The ground.
    low : float, optional
        The band's lower limit, in metres.
    high : float, optional
        Its upper limit. Give at least one of the two.
    forbidden : bool, default False
        Keep turbines out of the band instead of in it.
    name : str, default "elevation"
        What violations call the rule.
    """

    _inputs = ("terrain", "low", "high", "forbidden")

    def __init__(
        self,
        terrain: Terrain,
        low: float = -np.inf,
        high: float = np.inf,
        forbidden: bool = False,
        name: str = "elevation",
    ) -> None:
        if not low < high or (np.isinf(low) and np.isinf(high)):
            raise InputError(f"{name}: give a lower limit below the upper one, not {low} and {high}.")
        self.terrain, self.low, self.high, self.forbidden, self.name = terrain, low, high, forbidden, name

    def _excess(self, xy: Floats) -> Floats:
        z = self.terrain.heights(xy)
        outside = np.maximum(self.low - z, z - self.high)
        return -outside if self.forbidden else outside
