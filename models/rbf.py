"""Radial basis functions with a linear tail."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from itertools import product

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from sbo.errors import InputError, look_up

from .base import Array, Indices, KernelSurrogate, tuning_rows
from .spacing import compact_blocks, twin_groups

# Signed so that each is conditionally positive definite, and smoothing always steadies the system.
KERNELS: dict[str, Callable[[Array], Array]] = {
    "linear": lambda r: -r,
    "cubic": lambda r: r * r * r,
    "thin-plate": lambda r: r * r * np.log(r + 1e-300),
    "gaussian": lambda r: np.exp(-np.minimum(r * r, 200)),
    "multiquadric": lambda r: -np.sqrt(1 + r * r),
}
SHAPED = (KERNELS["gaussian"], KERNELS["multiquadric"])
WIDTHS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2)  # as shares of the diagonal of the samples' box
RIDGE = 1e-10  # keeps repeated points and a tail with dependent columns solvable
FINE_WIDTHS = (0.0125, 0.025)  # which only large tables can use
# Each with a handicap on its error, so that near-duplicates are smoothed no more than they clearly need.
TWIN_SMOOTHINGS = {0.0: 1.0, 1e-8: 1.02, 1e-6: 1.05, 1e-4: 1.15, 1e-2: 1.35}
TUNING_SAMPLES, TUNING_BLOCKS = 400, 3


@dataclass(repr=False, eq=False)
class RBF(KernelSurrogate):
    """A radial basis function interpolant with a linear tail.

    Inputs and outputs are scaled inside, so their units do not matter.

    Parameters
    ----------
    kernel : {"cubic", "linear", "thin-plate", "gaussian", "multiquadric"}, default "cubic"
        The function of distance.
    width : float, optional
        The distance that the kernel takes as 1, as a share of the samples' range. It matters to gaussian and
        multiquadric, which by default take the width with the least leave-one-out error.
    smoothing : float or None, default 0
        0 interpolates, and more suits noisy samples. None picks it as for the width. Even at 0, samples that
        nearly coincide are smoothed where passing through them all would spoil the fit elsewhere.

    Attributes
    ----------
    width_, smoothing_ : float
        The values that were used. With `smoothing` 0, the second is that of the near-duplicates.

    Examples
    --------
    >>> import numpy as np
    >>> from sbo.models import RBF
    >>> X = np.linspace(0, 3, 12)[:, None]
    >>> RBF().fit(X, np.sin(X[:, 0])).predict([[1.0]]).round(2)
    array([0.84])
    """

    STATE = ("points_", "weights_", "tail_", "width_", "smoothing_")

    kernel: str = "cubic"
    _: KW_ONLY
    width: float | None = None
    smoothing: float | None = 0.0

    def _fit(self, X: Array, y: Array) -> None:
        if (self.width is not None and not self.width > 0) or not (self.smoothing or 0) >= 0:
            raise InputError("An RBF needs a width above zero and a smoothing of zero or more.")
        self.points_, (self.width_, self.smoothing_) = X, self._tuned(X, y)
        if self.smoothing == 0:
            self.smoothing_ = self._twin_smoothing(X, y)
        factors = self._factors(X, self.width_, self._smoothings())
        solved = lapack.dgetrs(*factors, np.pad(y, (0, X.shape[1] + 1)))[0]
        self.weights_, self.tail_ = solved[: len(y)], solved[len(y) :]

    def _tuned(self, X: Array, y: Array) -> tuple[float, float]:
        """The width and the smoothing."""
        large, shaped = len(y) > TUNING_SAMPLES, look_up(KERNELS, self.kernel, "RBF kernel") in SHAPED
        shares = FINE_WIDTHS * large + WIDTHS if shaped else (1.0,)
        widths = [self.width] if self.width else [share * np.sqrt(X.shape[1]) for share in shares]
        smoothings = [0.0, 1e-4, 1e-2, 1.0] if self.smoothing is None else [self.smoothing]

        def best(settings: list[tuple[float, float]], blocks: list[Indices]) -> tuple[float, float]:
            if len(settings) == 1 or len(y) == 1:
                return settings[0]
            return min(
                settings, key=lambda pair: sum(self._leave_one_out_error(X[b], y[b], *pair) for b in blocks)
            )

        settings = list(product(widths, smoothings))
        rough = best(settings, [tuning_rows(len(y), TUNING_SAMPLES)])
        if not large:
            return rough
        # A sparse choice of samples takes fine detail for noise. Neighbours show it, and all samples decide.
        blocks = compact_blocks(X, TUNING_SAMPLES)
        fine = best(settings, [blocks[i] for i in tuning_rows(len(blocks), TUNING_BLOCKS)])
        return best(list(dict.fromkeys([rough, fine])), [np.arange(len(y))])

    def _twin_smoothing(self, X: Array, y: Array) -> float:
        """What near-duplicates need, by the errors where they are left out together."""
        groups = twin_groups(X)
        twins = np.bincount(groups)[groups] > 1
        if not twins.any() or len(np.unique(groups)) < X.shape[1] + 3:
            return 0.0
        blocks = [rows for rows in compact_blocks(X, TUNING_SAMPLES) if twins[rows].any()]

        def error(smoothing: float) -> float:
            total = 0.0
            for rows in blocks:
                inverse = self._inverse_at(X[rows], self.width_, np.where(twins[rows], smoothing, 0.0))
                together = np.where(groups[rows, None] == groups[rows], inverse, 0)
                total += np.abs(lapack.dgesv(together, inverse @ y[rows])[2]).sum()
            return total * TWIN_SMOOTHINGS[smoothing]

        return min(TWIN_SMOOTHINGS, key=error)

    def _smoothings(self) -> Array | float:
        if self.smoothing != 0 or not self.smoothing_:
            return self.smoothing_
        groups = twin_groups(self.points_)
        return np.where(np.bincount(groups)[groups] > 1, self.smoothing_, 0.0)

    def _predict(self, X: Array) -> Array:
        kernel = look_up(KERNELS, self.kernel, "RBF kernel")
        return kernel(cdist(X, self.points_) / self.width_) @ self.weights_ + _tail(X) @ self.tail_

    def _factors(self, X: Array, width: float, smoothing: Array | float) -> tuple[Array, Array]:
        kernel, tail = look_up(KERNELS, self.kernel, "RBF kernel"), _tail(X)
        basis = kernel(cdist(X, X) / width)
        np.fill_diagonal(basis, basis.diagonal() + smoothing + RIDGE)
        slack = -RIDGE * np.diag([0.0] + [1.0] * X.shape[1])
        return lapack.dgetrf(np.block([[basis, tail], [tail.T, slack]]))[:2]

    def _inverse_at(self, X: Array, width: float, smoothing: Array | float) -> Array:
        inverse = lapack.dgetri(*self._factors(X, width, smoothing), lwork=64 * sum(X.shape))[0]
        return inverse[: len(X), : len(X)]

    def _inverse(self) -> Array:
        return self._inverse_at(self.points_, self.width_, self._smoothings())

    def _leave_one_out_error(self, X: Array, y: Array, width: float, smoothing: float) -> float:
        inverse = self._inverse_at(X, width, smoothing)
        return float(np.mean(np.abs(inverse @ y) / (np.abs(inverse.diagonal()) + 1e-300)))


def _tail(X: Array) -> Array:
    return np.column_stack([np.ones(len(X)), X])
