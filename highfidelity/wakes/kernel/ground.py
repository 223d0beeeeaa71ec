"""How much farther a wake travels when it follows the ground.

Walking the terrain for every pair would cost a hundred times the wake itself. So for each wind axis,
the excess length is summed once along parallel lines, and a pair reads it at its two ends.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...compiled import inlined, kernel
from ...raster import Raster
from ...references import by_reference
from ..vectors.maths import Values, maximum, minimum
from ..vectors.memory import corners

_NODES = 320  # along each side of an axis's table
_MOST_STEPS = 8  # samples of the ground between two nodes
_JUST_UNDER = 1 - 2e-7  # keeps a place inside the last cell, in single precision too
MIDDLE = (_NODES - 1) / 2

Singles = NDArray[np.float32]


@by_reference
class Surface(NamedTuple):
    z: Singles  # (rows, columns)
    x0: float  # the first cell's centre, measured from the tables' centre
    y0: float
    per_dx: float
    per_dy: float


@by_reference
class Ground(NamedTuple):
    surface: Surface
    excess: Singles  # (axes, along, across) metres; empty where wakes run straight
    per_node: float
    axis: Ints  # (directions,) opposite directions share a table
    sense: Floats  # (directions,) -1 where the wind blows against its table's axis


NO_GROUND = Ground(
    Surface(np.zeros((2, 2), np.float32), 0.0, 0.0, 1.0, 1.0),
    np.zeros((0, _NODES, _NODES), np.float32),
    1.0,
    np.zeros(0, np.int64),
    np.zeros(0),
)


@inlined
def _split(position: float, size: int) -> tuple[np.uint64, float]:
    """The node before a position on an axis of `size` nodes, and the share of the way to the next."""
    position = minimum(maximum(position, 0.0), size - 1.000001)
    node = np.int64(position)
    return np.uint64(node), position - node


@inlined
def _bilinear(grid: Singles, row: float, column: float) -> float:
    (below, up), (left, right), one = _split(row, grid.shape[0]), _split(column, grid.shape[1]), np.uint64(1)
    low = grid[below, left] + (grid[below, left + one] - grid[below, left]) * right
    high = grid[below + one, left] + (grid[below + one, left + one] - grid[below + one, left]) * right
    return low + (high - low) * up


@inlined
def height_at(surface: Surface, x: float, y: float) -> float:
    return _bilinear(surface.z, (y - surface.y0) * surface.per_dy, (x - surface.x0) * surface.per_dx)


@inlined
def excess_at(ground: Ground, direction: int, along: float, across: float) -> float:
    """Rises downwind along a line by the length of the ground less the straight distance."""
    table, sense = ground.excess[ground.axis[direction]], ground.sense[direction]
    scale = sense * ground.per_node
    return sense * _bilinear(table, along * scale + MIDDLE, across * scale + MIDDLE)


@inlined
def bilinear_lanes(grid: Singles, row: Values, column: Values, scratch: NDArray[np.int32]) -> Values:
    row = minimum(maximum(row, 0.0), (grid.shape[0] - 1) * _JUST_UNDER)
    column = minimum(maximum(column, 0.0), (grid.shape[1] - 1) * _JUST_UNDER)
    up, right, low_left, low_right, high_left, high_right = corners(grid, row, column, scratch)
    low, high = low_left + (low_right - low_left) * right, high_left + (high_right - high_left) * right
    return low + (high - low) * up


@kernel
def _sum_excess(surface: Surface, east: float, north: float, node: float, steps: int, table: Floats) -> None:
    step = node / steps
    for line in range(len(table)):
        across, total, before = (line - MIDDLE) * node, 0.0, np.nan
        for sample in range((len(table) - 1) * steps + 1):
            along = sample * step - MIDDLE * node
            height = height_at(surface, along * east - across * north, along * north + across * east)
            if not math.isnan(height - before):  # a stretch without data counts as level
                total += math.sqrt(step * step + (height - before) ** 2) - step
            before = height
            if sample % steps == 0:
                table[sample // steps, line] = total


def window_around(xy: Floats, raster: Raster) -> tuple[float, float, float]:
    """The centre and radius of a disc that holds the layout, coarse enough to serve similar layouts."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    size = 2.0 ** math.ceil(math.log2(max(float((high - low).max()), 1.0)))
    corner = np.array(raster.bounds[:2])
    centre = corner + np.round(((low + high) / 2 - corner) / (size / 2)) * (size / 2)
    low = np.maximum(centre - 0.75 * size, np.minimum(raster.bounds[:2], low))
    high = np.minimum(centre + 0.75 * size, np.maximum(raster.bounds[2:], high))
    return float(low[0] + high[0]) / 2, float(low[1] + high[1]) / 2, math.dist(low, high) / 2


def survey(raster: Raster, window: tuple[float, float, float], directions: Floats) -> Ground:
    """Tables for these wind directions, about the window's centre."""
    x, y, radius = window
    z = np.ascontiguousarray(raster.z, dtype=np.float32)
    surface = Surface(z, float(raster.x0 - x), float(raster.y0 - y), 1 / raster.dx, 1 / raster.dy)
    axes, axis = np.unique(np.round(directions % 180, 9), return_inverse=True)
    node = 2 * radius / (_NODES - 1)
    steps = min(math.ceil(2 * node / min(raster.dx, raster.dy)), _MOST_STEPS)
    excess = np.zeros((len(axes), _NODES, _NODES), np.float32)
    for angle, table in zip(np.radians(axes), excess, strict=True):
        _sum_excess(surface, -math.sin(angle), -math.cos(angle), node, steps, table)
    return Ground(surface, excess, 1 / node, axis, np.where(directions % 360 < 180, 1.0, -1.0))
