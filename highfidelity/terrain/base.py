"""What every kind of terrain offers."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sbo.errors import InputError

from ..arrays import Bools, Floats, as_points
from ..raster import Bounds, Raster, check_covered

RASTER_NODES = 1_000_000


class Terrain(ABC):
    """The ground's elevation in metres, at positions in metres.

    Attributes
    ----------
    bounds : tuple of float
        xmin, ymin, xmax and ymax, in metres.
    spacing : float
        The typical distance between the data's own points, in metres.
    resolution : float
        The spacing in metres of a grid that keeps the detail, which is finer than `spacing`.
    """

    bounds: Bounds
    spacing: float
    resolution: float
    name = "the terrain"

    @abstractmethod
    def _heights(self, xy: Floats) -> Floats:
        """Elevation, NaN where there is no ground."""

    @abstractmethod
    def _gradients(self, xy: Floats) -> Floats:
        """(n, 2) rise per metre along two perpendicular axes, NaN where there is no ground."""

    def covers(self, xy: ArrayLike) -> Bools:
        """Tell where there is ground.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            Positions in metres.

        Returns
        -------
        ndarray of bool of shape (n,)
            False off the terrain and in its gaps.
        """
        return ~np.isnan(self.heights(xy))

    def heights(self, xy: ArrayLike) -> Floats:
        """Look up the elevation, wherever there is ground.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            Positions in metres.

        Returns
        -------
        ndarray of shape (n,)
            Metres, and NaN off the terrain.
        """
        return self._heights(as_points(xy))

    def slopes(self, xy: ArrayLike) -> Floats:
        """Look up the steepest slope, wherever there is ground.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            Positions in metres.

        Returns
        -------
        ndarray of shape (n,)
            Degrees, and NaN off the terrain.
        """
        return np.degrees(np.arctan(np.hypot(*self._gradients(as_points(xy)).T)))

    def elevation(self, xy: ArrayLike, what: str = "turbine") -> Floats:
        """Look up the elevation at points that must be on the terrain.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            Positions in metres.
        what : str, default "turbine"
            What the error calls a point that is off it.

        Returns
        -------
        ndarray of shape (n,)
            Metres.
        """
        points = as_points(xy, what)
        return self._checked(self._heights(points), points, what)

    def slope(self, xy: ArrayLike, what: str = "turbine") -> Floats:
        """Look up the steepest slope at points that must be on the terrain.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            Positions in metres.
        what : str, default "turbine"
            What the error calls a point that is off it.

        Returns
        -------
        ndarray of shape (n,)
            Degrees.
        """
        points = as_points(xy, what)
        return self._checked(self.slopes(points), points, what)

    def raster(self) -> Raster:
        """Sample the terrain on a regular grid, which is built once.

        Returns
        -------
        Raster
            Elevations in metres, on about a million nodes at most.
        """
        return self._raster

    @cached_property
    def _raster(self) -> Raster:
        grid = Raster.spanning(self.bounds, self.resolution, RASTER_NODES)
        return grid.holding(self._heights(grid.points()))

    def _checked(self, values: Floats, xy: Floats, what: str) -> Floats:
        check_covered(~np.isnan(values), xy, self.bounds, what, self.name)
        return values


def as_xyz(xyz: ArrayLike, name: str) -> Floats:
    points = np.asarray(xyz, dtype=np.float64)
    if points.ndim != 2 or points.shape[1] != 3 or len(points) < 3:
        raise InputError(f"{name}: give three or more rows of x, y and z, not shape {points.shape}.")
    usable = (np.abs(points) < 1e9).all(axis=1)
    if not usable.all():
        row = int(np.argmin(usable))
        raise InputError(f"{name}: point {row + 1} is {points[row].tolist()}. Give finite numbers in metres.")
    return points
