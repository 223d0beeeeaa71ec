"""Gridded elevation, in the study's frame or in a system of its own."""

from functools import cached_property

import numpy as np

from sbo.errors import InputError

from ..arrays import Floats
from ..frame import Extent, Frame, fits_degrees, in_feet, transform
from ..raster import SLACK, Raster, bounds_of, within
from ..refreshing import Refreshing
from .base import Terrain


class GridTerrain(Refreshing, Terrain):
    """Terrain from a grid of elevations, bilinear between the cell centres.

    The ground ends at the outer edges of the cells that hold data. A grid in another system than the frame's
    is not resampled: each position is looked up in that system.

    Parameters
    ----------
    grid : Raster
        Elevations in metres, and NaN where there is no data.
    crs : str, optional
        The grid's coordinate system. By default it is in the frame's metres.
    frame : Frame, optional
        In which positions are given. By default the grid's own system, or its UTM zone if that is in degrees
        or feet.
    name : str, default "the terrain"
        Used in messages.

    Attributes
    ----------
    bounds : tuple of float
        xmin, ymin, xmax and ymax, in metres.
    resolution : float
        The spacing in metres of a grid that keeps the detail.
    spacing : float
        The shorter side of a cell, in metres.

    Examples
    --------
    >>> from sbo.highfidelity import GridTerrain, Raster
    >>> ramp = GridTerrain(Raster(0, 0, 100, 100, [[0, 10], [0, 10]]))
    >>> ramp.elevation([[50, 50]]), ramp.slope([[50, 50]]).round(1)
    (array([5.]), array([5.7]))
    """

    _inputs = ("grid",)

    def __init__(
        self, grid: Raster, crs: str | None = None, frame: Frame | None = None, name: str = Terrain.name
    ) -> None:
        if crs and not frame and (fits_degrees(grid.bounds) or in_feet(crs)):
            frame = Frame.shared_by([Extent(name, crs, grid.bounds)])
        self.name, self._crs, self._frame = name, crs, frame or Frame(crs)
        self.grid = grid

    @property
    def grid(self) -> Raster:
        """The elevations in metres. After an edit in place, assign the grid again to renew the slopes."""
        return self._grid

    @grid.setter
    def grid(self, grid: Raster) -> None:
        if np.isnan(grid.z).all():
            raise InputError(f"Every cell of {self.name} is no-data. Supply a grid with elevations.")
        if np.isinf(grid.z).any():
            raise InputError(f"{self.name} must hold finite numbers.")
        self._grid = grid
        xmin, ymin, xmax, ymax = grid.outer_bounds
        x, y = np.meshgrid(np.linspace(xmin, xmax, 33), np.linspace(ymin, ymax, 33))
        self.bounds = bounds_of(self._to_frame(np.column_stack([x.ravel(), y.ravel()])))
        # The size of a cell in metres. On a grid of longitude and latitude it changes from row to row.
        middle = np.column_stack([np.full(len(grid.y), (xmin + xmax) / 2), grid.y])
        self._width, self._height = (
            np.hypot(*(self._to_frame(middle + half) - self._to_frame(middle - half)).T)[:, None]
            for half in np.diag([grid.dx / 2, grid.dy / 2])
        )
        self.spacing = float(min(self._width.mean(), self._height.mean()))
        self.resolution = self.spacing / 2
        self._slack = SLACK * grid.dy / float(self._height.mean())

    def raster(self) -> Raster:
        """Give the terrain on a regular grid in the frame.

        Returns
        -------
        Raster
            Elevations in metres: the grid itself, or a resampled one if it is in another system.
        """
        return super().raster() if self._frame.differs_from(self._crs) else self.grid

    def _to_frame(self, xy: Floats) -> Floats:
        return self._frame.project(xy, self._crs, self.name)

    def _lookup(self, raster: Raster, xy: Floats) -> Floats:
        if self._crs and self._frame.crs and self._frame.differs_from(self._crs):
            xy = transform(xy, self._frame.crs, self._crs)
        values = raster.sample(xy)
        values[~(within(xy, raster.outer_bounds, self._slack) & raster.has_data(xy))] = np.nan
        return values

    def _heights(self, xy: Floats) -> Floats:
        return self._lookup(self.grid, xy)

    def _gradients(self, xy: Floats) -> Floats:
        return self._lookup(self._gradient_grid, xy)

    @cached_property
    def _gradient_grid(self) -> Raster:
        z = self.grid.z
        return self.grid.holding(np.stack([_rise(z) / self._width, _rise(z.T).T / self._height], axis=-1))


def _rise(z: Floats) -> Floats:
    """Rise per cell along each row: central differences, one-sided at edges and beside no-data."""
    steps = np.pad(np.diff(z, axis=1), ((0, 0), (1, 1)), constant_values=np.nan)
    known = ~np.isnan(steps)
    steps[~known] = 0
    rise = steps[:, 1:] + steps[:, :-1]
    rise[known[:, 1:] & known[:, :-1]] /= 2
    rise[np.isnan(z)] = np.nan
    return rise
