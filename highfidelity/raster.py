"""Values on a regular grid, and bilinear interpolation between them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from sbo.errors import InputError

from .arrays import Bools, Floats
from .compiled import kernel
from .limits import MAX_RASTER_CELLS, check_limit

Bounds = tuple[float, float, float, float]  # xmin, ymin, xmax, ymax

SLACK = 2e-3  # metres beyond the edge of any data that still count as on it; more than a layout's tolerance


def check_cells(cells: float, source: object) -> None:
    check_limit(cells, MAX_RASTER_CELLS, f"{source}, grid values", "Crop it to the site or use larger cells.")


@dataclass(frozen=True, eq=False)
class Raster:
    """Values on a regular grid.

    Parameters
    ----------
    x0, y0 : float
        The centre of the south-western cell.
    dx, dy : float
        The size of a cell, above zero, in the same unit.
    z : array-like of shape (rows, columns) or (rows, columns, values)
        `z[row, column]` lies at `(x0 + column * dx, y0 + row * dy)`, so rows run from south to north. NaN
        marks a cell without data. Of several values in a cell, the first says whether it has data.

    Examples
    --------
    >>> import numpy as np
    >>> from sbo.highfidelity import Raster
    >>> Raster(0, 0, 100, 100, [[0, 10], [20, 30]]).sample(np.array([[50.0, 50.0]]))
    array([15.])
    """

    x0: float
    y0: float
    dx: float
    dy: float
    z: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "z", np.ascontiguousarray(self.z, dtype=np.float64))
        if self.z.ndim < 2 or min(self.z.shape[:2]) < 2:
            raise InputError(f"A grid needs two or more rows and columns, not shape {self.z.shape}.")
        if not (self.dx > 0 and self.dy > 0 and np.isfinite(self.bounds).all()):
            raise InputError(
                f"A grid needs a finite origin and cell sizes above zero, not the origin "
                f"({self.x0}, {self.y0}) with cells of {self.dx} by {self.dy}."
            )

    @classmethod
    def spanning(cls, bounds: Bounds, step: float, most: int) -> Self:
        """Lay a grid of zeros from edge to edge of a box.

        Parameters
        ----------
        bounds : tuple of float
            xmin, ymin, xmax and ymax.
        step : float
            About the distance between nodes.
        most : int
            About the most nodes. The step grows to keep to it.

        Returns
        -------
        Raster
            With its outer nodes on the box.
        """
        xmin, ymin, xmax, ymax = bounds
        width, height = xmax - xmin, ymax - ymin
        step = max(step, np.sqrt(width * height / most), 8 * max(width, height) / most)
        nx, ny = (max(1, round(size / step)) for size in (width, height))
        return cls(xmin, ymin, width / nx, height / ny, np.zeros((ny + 1, nx + 1)))

    def holding(self, values: Floats) -> Self:
        """Put other values on the same grid.

        Parameters
        ----------
        values : ndarray
            In the grid's own shape, or in the order of `points`.

        Returns
        -------
        Raster
            A new raster.
        """
        if values.shape[:2] != self.z.shape[:2]:
            values = values.reshape(self.z.shape[:2])
        return type(self)(self.x0, self.y0, self.dx, self.dy, values)

    @property
    def x(self) -> Floats:
        """The x of each column's centre."""
        return self.x0 + self.dx * np.arange(self.z.shape[1])

    @property
    def y(self) -> Floats:
        """The y of each row's centre."""
        return self.y0 + self.dy * np.arange(self.z.shape[0])

    @property
    def bounds(self) -> Bounds:
        """xmin, ymin, xmax and ymax, from the first cell centre to the last."""
        rows, columns = self.z.shape[:2]
        return self.x0, self.y0, self.x0 + self.dx * (columns - 1), self.y0 + self.dy * (rows - 1)

    @property
    def outer_bounds(self) -> Bounds:
        """xmin, ymin, xmax and ymax, to the outer edges of the cells."""
        xmin, ymin, xmax, ymax = self.bounds
        return xmin - self.dx / 2, ymin - self.dy / 2, xmax + self.dx / 2, ymax + self.dy / 2

    def points(self) -> Floats:
        """List the cell centres, row by row.

        Returns
        -------
        ndarray of shape (rows * columns, 2)
            x and y.
        """
        return np.column_stack([axis.ravel() for axis in np.meshgrid(self.x, self.y)])

    def _indices(self, xy: Floats) -> tuple[Floats, Floats]:
        rows, columns = self.z.shape[:2]
        row, column = (xy[:, 1] - self.y0) / self.dy, (xy[:, 0] - self.x0) / self.dx
        return np.clip(row, 0, rows - 1), np.clip(column, 0, columns - 1)

    def has_data(self, xy: Floats) -> Bools:
        """Tell whether the cell nearest to each point holds a value.

        Parameters
        ----------
        xy : ndarray of shape (n, 2)
            Positions, in the grid's unit.

        Returns
        -------
        ndarray of bool of shape (n,)
            False where that cell is NaN.
        """
        row, column = self._indices(xy)
        first = self.z if self.z.ndim == 2 else self.z[:, :, 0]
        return ~np.isnan(first[(row + 0.5).astype(np.intp), (column + 0.5).astype(np.intp)])

    def sample(self, xy: Floats) -> Floats:
        """Interpolate bilinearly among those of the four nearest cells that hold data.

        Parameters
        ----------
        xy : ndarray of shape (n, 2)
            Positions, in the grid's unit. Outside the grid, the values of its edge hold.

        Returns
        -------
        ndarray of shape (n,) or (n, values)
            NaN where none of the four has data.
        """
        cells = np.asarray(self.z if self.z.ndim == 3 else self.z[:, :, None], np.float64, order="C")
        values = np.zeros((len(xy), cells.shape[2]))
        _interpolate(cells, *self._indices(xy), values)
        return values.reshape(len(xy), *self.z.shape[2:])


@kernel
def _interpolate(cells: Floats, rows: Floats, columns: Floats, values: Floats) -> None:
    for point in range(len(values)):
        below, left = min(int(rows[point]), len(cells) - 2), min(int(columns[point]), cells.shape[1] - 2)
        north, east, known = rows[point] - below, columns[point] - left, 0.0
        for corner in range(4 if north >= 0 and east >= 0 else 0):
            row, column = below + corner // 2, left + corner % 2
            if not np.isnan(cells[row, column, 0]):
                weight = (north if corner // 2 else 1 - north) * (east if corner % 2 else 1 - east)
                known += weight
                for value in range(cells.shape[2]):
                    values[point, value] += weight * cells[row, column, value]
        for value in range(cells.shape[2]):
            values[point, value] /= known


def from_nearest(values: np.ndarray, known: Bools) -> np.ndarray:
    """Each cell that is not `known` takes the value of the nearest that is, if there is one."""
    if known.all() or not known.any():
        return values
    from scipy.ndimage import distance_transform_edt

    return values[tuple(distance_transform_edt(~known, return_distances=False, return_indices=True))]


def without_gaps(raster: Raster) -> Raster:
    return raster.holding(from_nearest(raster.z, ~np.isnan(raster.z)))


def central_gradient(function: Callable[[Floats], Floats], xy: Floats, step: float) -> Floats:
    around = xy[:, None] + step * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    values = function(around.reshape(-1, 2)).reshape(-1, 4)
    return (values[:, :2] - values[:, 2:]) / (2 * step)


def within(xy: Floats, bounds: Bounds, slack: float = SLACK) -> Bools:
    x, y = xy.T
    xmin, ymin, xmax, ymax = bounds
    return (x >= xmin - slack) & (x <= xmax + slack) & (y >= ymin - slack) & (y <= ymax + slack)


def bounds_of(xy: Floats) -> Bounds:
    x, y = xy[:, 0], xy[:, 1]
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def describe_bounds(bounds: Bounds) -> str:
    xmin, ymin, xmax, ymax = bounds
    return f"x {xmin:.8g} to {xmax:.8g} and y {ymin:.8g} to {ymax:.8g}"


def check_covered(covered: Bools, xy: Floats, bounds: Bounds, what: str, data: str) -> None:
    """Refuse to extrapolate `data` to any point that it does not cover."""
    if covered.all():
        return
    missed = np.flatnonzero(~covered)
    point = xy[missed[:1]]
    fault = "is on a no-data part of" if within(point, bounds)[0] else "is off"
    others = f" So are {len(missed) - 1} more." if len(missed) > 1 else ""
    raise InputError(
        f"{what.capitalize()} {missed[0] + 1} at ({point[0, 0]:.8g}, {point[0, 1]:.8g}) {fault} {data}, "
        f"which spans {describe_bounds(bounds)}.{others} Move it, supply data that covers it, "
        "or check that both use the same coordinate system."
    )
