"""The surfaces fitted to the points of each quadtree leaf."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from .quadtree import Quadtree, chunks

# Functions of (r / c)^2 with shape factor c. The multiquadric's sign lets one nugget steady all three.
KERNELS: dict[str, Callable[[Floats], Floats]] = {
    "multiquadric": lambda q: -np.sqrt(1 + q),
    "inverse-multiquadric": lambda q: 1 / np.sqrt(1 + q),
    "gaussian": lambda q: np.exp(-q),
}
NUGGET = 1e-11
SHAPES = (0.01, 0.03, 0.06, 0.12, 0.2, 0.3, 0.45, 0.7, 1.0)  # candidates for c, as shares of a leaf's radius
TRIAL_LEAVES = 200


class LeafSurfaces:
    def __init__(self, xyz: Floats, tree: Quadtree) -> None:
        self._x, self._y, self._z = np.ascontiguousarray(xyz.T)
        self._tree = tree

    def _offsets(self, leaves: Ints | slice, xy: Floats) -> tuple[Floats, Floats]:
        members = self._tree.members[leaves]
        return self._x[members] - xy[:, :1], self._y[members] - xy[:, 1:]


class InverseDistance(LeafSurfaces):
    """Reddy's equation 12."""

    def __init__(self, xyz: Floats, tree: Quadtree, power: float) -> None:
        super().__init__(xyz, tree)
        self._power = power

    def __call__(self, leaves: Ints, xy: Floats) -> Floats:
        dx, dy = self._offsets(leaves, xy)
        squares = dx * dx + dy * dy + 1e-24
        weights = (squares.min(axis=1, keepdims=True) / squares) ** (self._power / 2)
        return np.einsum("pk,pk->p", weights, self._z[self._tree.members[leaves]]) / weights.sum(axis=1)


class RadialBasis(LeafSurfaces):
    """Reddy's equation 13, on top of each leaf's best plane so that a plane comes out exactly."""

    def __init__(self, xyz: Floats, tree: Quadtree, kernel: str, shape: float | None) -> None:
        super().__init__(xyz, tree)
        self._kernel = kernel
        count = len(tree.centres)
        outermost = xyz[tree.members[:, -1], :2]
        radii = np.hypot(*(outermost - tree.centres).T)
        self._shapes = radii * self._best_share(radii) if shape is None else np.full(count, shape)
        self._planes, self._weights = np.empty((count, 3)), np.empty(tree.members.shape)
        for part in chunks(count, 200):  # small enough to stay in the processor's cache
            self._planes[part], matrices, residuals = self._systems(part, self._shapes[part])
            solution = np.linalg.solve(matrices, residuals)[:, :, 0]
            self._weights[part] = solution[:, :-1]
            self._planes[part, 0] += solution[:, -1]

    def _systems(self, leaves: Ints | slice, shapes: Floats) -> tuple[Floats, Floats, Floats]:
        """Each leaf's plane, and the linear system for what the plane leaves over."""
        x, y = self._offsets(leaves, self._tree.centres[leaves])
        z = self._z[self._tree.members[leaves]]
        xy = np.stack([x, y], axis=-1)
        middle, level = xy.mean(axis=1, keepdims=True), z.mean(axis=1, keepdims=True)
        spread = (xy - middle).transpose(0, 2, 1)
        # Points nearly on one line, as along a contour, say nothing of the tilt across it.
        tilt = np.linalg.pinv(spread @ (xy - middle), rcond=1e-3, hermitian=True) @ (
            spread @ (z - level)[:, :, None]
        )
        planes = np.column_stack([level - (middle @ tilt)[:, 0], tilt[:, :, 0]])
        count, size = z.shape
        residuals = np.zeros((count, size + 1, 1))
        residuals[:, :size] = (z - planes[:, :1])[:, :, None] - xy @ tilt
        x, y = x / shapes[:, None], y / shapes[:, None]
        matrices = np.ones((count, size + 1, size + 1))
        squares = (x[:, :, None] - x[:, None]) ** 2 + (y[:, :, None] - y[:, None]) ** 2
        matrices[:, :size, :size] = KERNELS[self._kernel](squares)
        matrices[:, range(size), range(size)] += NUGGET
        matrices[:, size, size] = 0
        return planes, matrices, residuals

    def _best_share(self, radii: Floats) -> float:
        """The shape with the least leave-one-out error (Rippa's formula) near the middle of some leaves."""
        leaves = np.unique(np.linspace(0, len(radii) - 1, TRIAL_LEAVES).astype(np.int64))
        inner = max(1, self._tree.members.shape[1] // 3)
        errors = []
        for share in SHAPES:
            _, matrices, residuals = self._systems(leaves, share * radii[leaves])
            inverses = np.linalg.inv(matrices)
            misses = (inverses @ residuals)[:, :inner, 0] / inverses[:, range(inner), range(inner)]
            errors.append(np.mean(misses**2))
        return SHAPES[int(np.argmin(errors))]

    def __call__(self, leaves: Ints, xy: Floats) -> Floats:
        dx, dy = self._offsets(leaves, xy)
        basis = KERNELS[self._kernel]((dx * dx + dy * dy) / self._shapes[leaves, None] ** 2)
        planes = self._planes[leaves]
        plane = planes[:, 0] + np.einsum("pc,pc->p", planes[:, 1:], xy - self._tree.centres[leaves])
        return plane + np.einsum("pk,pk->p", basis, self._weights[leaves])
