"""Support vector domain description: a region's outline from samples of it (Reddy 2021)."""

import math
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from sbo.errors import InputError

from ..arrays import Bools, Floats, as_points
from ..compiled import compiled

# Random samples leave wider holes than even ones, and need a wider kernel to bridge them.
UNEVENNESS = (0.3, 0.52)  # of Sobol points and of random ones
WIDTH_PER_SPACING = (2.7, 3.15)
CHANCE_SPARSENESS = 1.55  # the 95th percentile of spacing over its median, in 9 of 10 uniform draws at most
MIN_SAMPLES = 3
MAX_FITTED = 6000  # more samples are thinned evenly: the solver's time grows faster than their square
EDGE_SLOPE = 1.3  # typical |grad log f| at the outline, times the width


class SVDD:
    """Support vector domain description: a region's outline from samples of it (Reddy 2021).

    It is the smallest sphere around the samples in the feature space of `exp(-r^2 / width^2)`. A changed
    parameter takes effect at the next `fit`.

    Parameters
    ----------
    width : float, optional
        Of the kernel, in the samples' unit. By default it follows their spacing.
    outliers : float, default 0
        About the share of the samples that may be left outside.
    margin : float, default 0.024
        Lowers the kernel sum that counts as inside by this share. The paper's sphere (0) passes exactly
        through samples, and so leaves holes between them.

    Attributes
    ----------
    width_ : float
        The width that was used.
    support_vectors_ : ndarray of shape (supports, 2)
        The samples that hold the outline.
    weights_ : ndarray of shape (supports,)
        Their weights, which add up to 1.
    threshold_ : float
        The weighted kernel sum on the outline.

    Examples
    --------
    >>> from sbo.highfidelity import SVDD
    >>> samples = [[x, y] for x in range(0, 1001, 100) for y in range(0, 501, 100)]
    >>> SVDD().fit(samples).contains([[450, 250], [450, 900]]).tolist()
    [True, False]
    """

    def __init__(self, width: float | None = None, outliers: float = 0.0, margin: float = 0.024) -> None:
        self.width, self.outliers, self.margin = width, outliers, margin

    def fit(self, points: ArrayLike) -> Self:
        """Find the outline.

        Parameters
        ----------
        points : array-like of shape (n, 2)
            Three or more samples of the region. Beyond 6,000 they are thinned evenly.

        Returns
        -------
        SVDD
            This same object.
        """
        from sklearn.svm import OneClassSVM

        if not (self.width is None or 0 < self.width < np.inf):
            raise InputError(f"SVDD: width is {self.width}. Give a length above zero, or leave it out.")
        if not (0 <= self.outliers < 1 and 0 <= self.margin < 1):
            raise InputError("SVDD: outliers and margin are fractions, from 0 to below 1.")
        samples = _thinned(np.unique(as_points(points, "sample"), axis=0))
        if len(samples) < MIN_SAMPLES:
            raise InputError(f"SVDD needs {MIN_SAMPLES} or more distinct samples, not {len(samples)}.")
        self.width_ = self.width or _natural_width(samples, self.outliers)
        self._centre = samples.mean(axis=0)
        # With a Gaussian kernel this is the one-class SVM. Below nu = 1/n no sample is left outside.
        nu = max(self.outliers, 0.5 / len(samples))
        solver = OneClassSVM(gamma=1.0, nu=nu, tol=2e-3 * nu).fit((samples - self._centre) / self.width_)
        total = solver.dual_coef_.sum()
        self.support_vectors_ = samples[solver.support_]
        self.weights_ = solver.dual_coef_[0] / total
        self.threshold_ = float(solver.offset_[0] / total * (1 - self.margin))
        self._supports = np.ascontiguousarray(solver.support_vectors_.T)
        return self

    def _log_sum(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """The log of the kernel sum f and its gradient. Far from the samples f itself would underflow."""
        if not hasattr(self, "weights_"):
            raise InputError("This SVDD has no samples yet. Call fit(points) first.")
        scaled = (as_points(points) - self._centre) / self.width_
        rows = np.empty((len(scaled), 3))
        _log_sums(self._supports, self.weights_, scaled, rows)
        return rows[:, 0], rows[:, 1:] / self.width_

    def contains(self, points: ArrayLike) -> Bools:
        """Tell which points lie within the outline.

        Parameters
        ----------
        points : array-like of shape (n, 2)
            Positions, in the samples' unit.

        Returns
        -------
        ndarray of bool of shape (n,)
            True inside.
        """
        return self._log_sum(points)[0] >= math.log(self.threshold_)

    def constraint(self, points: ArrayLike) -> Floats:
        """Evaluate Reddy's equation 18: the squared distance from the sphere's centre, less `R^2`.

        Parameters
        ----------
        points : array-like of shape (n, 2)
            Positions, in the samples' unit.

        Returns
        -------
        ndarray of shape (n,)
            At most zero inside. It has no unit, and levels off away from the samples.
        """
        log_sum, _ = self._log_sum(points)
        return 2 * (self.threshold_ - np.exp(log_sum))

    def gradient(self, points: ArrayLike) -> Floats:
        """Differentiate `constraint`.

        Parameters
        ----------
        points : array-like of shape (n, 2)
            Positions, in the samples' unit.

        Returns
        -------
        ndarray of shape (n, 2)
            Along x and y.
        """
        log_sum, slope = self._log_sum(points)
        return -2 * np.exp(log_sum)[:, None] * slope

    def distance(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """Estimate the signed distance to the outline.

        Parameters
        ----------
        points : array-like of shape (n, 2)
            Positions, in the samples' unit.

        Returns
        -------
        distance : ndarray of shape (n,)
            In the samples' unit. It has the sign of `constraint`, but does not level off.
        gradient : ndarray of shape (n, 2)
            Of that distance.
        """
        log_sum, slope = self._log_sum(points)
        excess = math.log(self.threshold_) - log_sum
        root = np.sqrt(np.maximum(excess, 0) + (EDGE_SLOPE / 2) ** 2)
        return self.width_ * excess / (root + EDGE_SLOPE / 2), -self.width_ / (2 * root[:, None]) * slope


def _spacings(samples: Floats) -> Floats:
    """The side of the square of ground that each sample stands for."""
    count = min(8, len(samples) - 1)
    return scipy.spatial.KDTree(samples).query(samples, [count + 1])[0][:, 0] * np.sqrt(np.pi / count)


def _natural_width(samples: Floats, outliers: float) -> float:
    """By the typical spacing, or by that of a part which is sampled more thinly than chance explains."""
    typical, sparse = np.quantile(_spacings(samples), [0.5, max(0.95 - outliers, 0.5)])
    spacing = np.clip(sparse / CHANCE_SPARSENESS, typical, 4 * typical)
    nearest = scipy.spatial.KDTree(samples).query(samples, [2])[0]
    return float(spacing * np.interp(nearest.std() / nearest.mean(), UNEVENNESS, WIDTH_PER_SPACING))


def _thinned(samples: Floats) -> Floats:
    """At most MAX_FITTED samples: the one nearest the middle of each square of a fine enough grid."""
    if len(samples) <= MAX_FITTED:
        return samples
    kept, side = samples, np.median(_spacings(samples[:: 1 + len(samples) // MAX_FITTED])) / 2
    while len(kept) > MAX_FITTED:
        place = (samples - samples[0]) / side
        cells = np.round(place)
        order = np.argsort(np.hypot(*(place - cells).T), kind="stable")
        firsts = np.unique(cells[order, 0] + 1j * cells[order, 1], return_index=True)[1]
        kept = samples[np.sort(order[firsts])]
        side *= max(1.05, np.sqrt(len(kept) / MAX_FITTED))
    return kept


@compiled
def _log_sums(supports: Floats, weights: Floats, points: Floats, out: Floats) -> None:
    """Supports are sorted by x, so the sum starts beside the point and stops where terms no longer count."""
    xs, ys = supports[0], supports[1]
    for row in range(len(points)):
        x, y = points[row, 0], points[row, 1]
        start, end = 0, len(xs)
        while start < end:
            middle = (start + end) // 2
            start, end = (middle + 1, end) if xs[middle] < x else (start, middle)
        least, first = math.inf, start
        while end < len(xs) and (xs[end] - x) ** 2 < least + 30:
            least = min(least, (xs[end] - x) ** 2 + (ys[end] - y) ** 2)
            end += 1
        while first > 0 and (xs[first - 1] - x) ** 2 < least + 30:
            first -= 1
            least = min(least, (xs[first] - x) ** 2 + (ys[first] - y) ** 2)
        total = east = north = 0.0
        for support in range(first, end):
            dx, dy = xs[support] - x, ys[support] - y
            exponent = least - dx * dx - dy * dy
            if exponent > -30:
                term = weights[support] * math.exp(exponent)
                total, east, north = total + term, east + term * dx, north + term * dy
        out[row, 0], out[row, 1], out[row, 2] = math.log(total) - least, 2 * east / total, 2 * north / total
