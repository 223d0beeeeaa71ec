"""The rules that are sums, as the compiled search keeps them: running totals, read from a grid."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.compiled import inlined, inner
from sbo.highfidelity.land import Land
from sbo.highfidelity.raster import Raster
from sbo.highfidelity.wakes.incremental.scoring import cell_at
from sbo.highfidelity.wakes.incremental.tables import Placement

from ...farm.layout import Layout
from ...farm.rules.ruleset import RuleSet
from ...farm.sums import telling_limits
from .tables import SearchSpace

_NODES, _FEWEST_NODES = 40_000, 5000
_VALUES = 2_000_000  # a larger table is slow to fill, and to read
_SAMPLES = 600
_AT_ONCE = 1000  # nodes
_LIMIT = 1 - 1e-4  # leaves room for the error of reading shares from a grid


def share_table(
    rules: RuleSet, land: Land, variants: Sequence[tuple[int, float]], count: int
) -> tuple[NDArray[np.float32], Floats]:
    """(variants, rows, columns, limits) for the limits that can bind, and the grid's x0, y0, dx and dy."""

    def shares(xy: Floats, kind: int, height: float) -> Floats:
        return rules.shares(Layout(xy, np.full(len(xy), kind), np.full(len(xy), height)))

    limits = np.empty(0, np.int64)
    if rules.sums:
        rim = land.edge_points(max(land.region.length, math.sqrt(land.area)) / _SAMPLES)
        some = np.concatenate([land.sample(_SAMPLES, 0), rim[:: 1 + len(rim) // (2 * _SAMPLES)]])
        limits = telling_limits(np.vstack([shares(some, *variant) for variant in variants]), count)
    nodes = int(np.clip(_VALUES / len(limits) / len(variants), _FEWEST_NODES, _NODES)) if len(limits) else 4
    xy = (grid := Raster.spanning(land.bounds, 0, nodes)).points()
    table = np.empty((len(variants), len(xy), len(limits)), np.float32)
    for own, variant in zip(table, variants, strict=True):
        for first in range(0, len(xy) if len(limits) else 0, _AT_ONCE):
            own[first : first + _AT_ONCE] = shares(xy[first : first + _AT_ONCE], *variant)[:, limits]
    table = table.reshape(len(variants), *grid.z.shape, len(limits))
    return table, np.array([grid.x0, grid.y0, grid.dx, grid.dy])


@inlined
def _cell(space: SearchSpace, placement: Placement, slot: int) -> tuple[int, int, np.float32, np.float32]:
    i, j, north, east = cell_at(space.share_grid, space.shares.shape, placement.x[slot], placement.y[slot])
    return i, j, np.float32(north), np.float32(east)


@inlined
def _share(nodes: np.ndarray, i: int, j: int, north: np.float32, east: np.float32, limit: int) -> np.float32:
    low = nodes[i, j, limit] + (nodes[i, j + 1, limit] - nodes[i, j, limit]) * east
    high = nodes[i + 1, j, limit] + (nodes[i + 1, j + 1, limit] - nodes[i + 1, j, limit]) * east
    return low + (high - low) * north


@inner
def add_shares(space: SearchSpace, placement: Placement, slot: int, sign: float) -> None:
    """Add a slot's shares to those used, or with a sign of -1 take them off."""
    used = space.used
    if len(used):
        nodes, (i, j, north, east) = space.shares[placement.variant[slot]], _cell(space, placement, slot)
        for limit in range(len(used)):
            used[limit] += sign * _share(nodes, i, j, north, east, limit)


@inner
def within_sums(space: SearchSpace, placement: Placement, slot: int) -> bool:
    """Whether a lifted slot could stand where it is."""
    exceeded = 0
    used = space.used
    if len(used):
        nodes, (i, j, north, east) = space.shares[placement.variant[slot]], _cell(space, placement, slot)
        for limit in range(len(used)):
            exceeded += used[limit] + _share(nodes, i, j, north, east, limit) > _LIMIT
    return exceeded == 0


@inner
def count_shares(space: SearchSpace, placement: Placement) -> None:
    """The standing turbines are legal, so any excess is the grid's error, which must not freeze them."""
    space.used[:] = 0.0
    for place in range(placement.standing[0]):
        add_shares(space, placement, placement.order[place], 1.0)
    for limit in range(len(space.used)):
        space.used[limit] = min(space.used[limit], _LIMIT)
