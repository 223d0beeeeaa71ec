"""A quadtree whose leaves overlap, so that what is fitted to each can be blended without steps."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats, Ints

# Each leaf acts within a disc of this many side lengths. Above 0.71 the discs cover the plane, and
# below 1 a point can only lie in those of the four nearest cells of each level.
REACH = 0.85
MAX_DEPTH = 30
CHUNK = 20_000


class Quadtree:
    """Squares are split until the `neighbours` points nearest to a leaf include every point in its disc.

    All leaves that act at a data point therefore know it, and a blend of interpolants interpolates.
    """

    def __init__(self, points: Floats, neighbours: int, margin: float) -> None:
        self.search = KDTree(points, balanced_tree=False)
        self._origin = points.min(axis=0) - margin
        self._side = float(np.ptp(points, axis=0).max()) + 2 * margin
        self._levels: list[tuple[int, int, Ints]] = []  # depth, number of its first leaf, sorted cell keys
        neighbours = min(neighbours, len(points))
        centres, members = [], []
        cells = np.zeros((1, 2), dtype=np.int64)
        for depth in range(MAX_DEPTH + 1):
            side = self._side / 2**depth
            centre = self._origin + (cells + 0.5) * side
            farthest, nearest = self._nearest(centre, neighbours)
            leaf = (farthest >= REACH * side) | (neighbours == len(points)) | (depth == MAX_DEPTH)
            if leaf.any():
                self._levels.append((depth, sum(map(len, centres)), _keys(cells[leaf])))
                centres.append(centre[leaf])
                members.append(nearest[leaf])
            if leaf.all():
                break
            cells = (2 * cells[~leaf, None] + np.array([[0, 0], [0, 1], [1, 0], [1, 1]])).reshape(-1, 2)
            cells = cells[np.argsort(_keys(cells))]
        self.centres: Floats = np.concatenate(centres)
        self.members = np.concatenate(members)  # (leaves, neighbours) rows of `points`

    def _nearest(self, centres: Floats, count: int) -> tuple[Floats, np.ndarray]:
        farthest, nearest = np.empty(len(centres)), np.empty((len(centres), count), dtype=np.int32)
        for part in chunks(len(centres)):
            distances, nearest[part] = self.search.query(centres[part], count)
            farthest[part] = distances[:, -1]
        return farthest, nearest

    def acting(self, xy: Floats) -> tuple[Ints, Ints, Floats]:
        """Each (point, leaf) pair with the point in the leaf's disc, and its weight (Wendland's C2)."""
        found = []
        corners = np.array([[[0, 0]], [[0, 1]], [[1, 0]], [[1, 1]]])
        for depth, first, keys in self._levels:
            place = (xy - self._origin) * (2**depth / self._side) - 0.5
            cells = np.floor(place).astype(np.int64) + corners
            wanted = _keys(cells)
            leaf = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            corner, point = np.nonzero(keys[leaf] == wanted)
            r = np.hypot(*(place[point] - cells[corner, point]).T) / REACH
            near = r < 1
            weight = (1 - r[near]) ** 4 * (4 * r[near] + 1)
            found.append((point[near], first + leaf[corner, point][near], weight))
        points, leaves, weights = map(np.concatenate, zip(*found, strict=True))
        return points, leaves, weights


def _keys(cells: Ints) -> Ints:
    return cells[..., 0] * 2 ** (MAX_DEPTH + 1) + cells[..., 1]


def chunks(count: int, size: int = CHUNK) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, count, size))
