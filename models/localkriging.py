"""Kriging that is most exact near one point, for descending from it."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from .base import Array, squared_distances, squared_norms
from .correlations import matern52
from .likelihood import NOISE_PENALTY, Posterior, solve
from .process import CentredProcess

CORE = 0.1  # the squared distance within which the remainder's size stays level
SEPARABLE = 3.0  # the extra variance of curvature along the axes, which variables have more often than not
# The hyperparameters: the logarithms of the length scale, of the variances of the slope, the bowl and the
# curvature, and of the nugget; and the power of the distance by which the remainder grows.
PRIOR_MEAN = np.array([0.3, 2.0, 2.0, 0.0, -8.0, 1.5])
PRIOR_DEVIATION = np.array([1.0, 4.0, 4.0, 4.0, 20.0, 1.0])
LIMITS = [(-3, 3), (-8, 22), (-8, 22), (-8, 22), (-20, 4), (0, 3.5)]


@dataclass(repr=False, eq=False)
class LocalKriging(CentredProcess):
    """A random quadratic, plus a Matern remainder that grows with the distance from the origin.

    That is the form of a Taylor series, so far samples tell it the curvature without spoiling it nearby.
    It expects a round bowl, so inputs that were stretched to make it round carry what earlier fits learned.
    """

    _: KW_ONLY
    start: ArrayLike | None = None
    max_steps: int = 50

    @property
    def hessian_(self) -> Array:
        """That of the quadratic, in units of the outputs' spread."""
        (bowl, curvature), points = np.exp(self.hyperparameters_[2:4]), self.points_
        diagonal = self.weights_ @ (bowl * self._squares[:, None] + curvature * SEPARABLE * points**2)
        return 2 * (np.diag(diagonal) + curvature * (points.T * self.weights_) @ points)

    def _fit(self, X: Array, y: Array) -> None:
        self.points_, self._squares = X, squared_norms(X)
        distances, terms = squared_distances(X, X), self._terms(X, self._squares)
        start = PRIOR_MEAN if self.start is None else np.array(self.start, dtype=float)
        self._tune(lambda at: self._cost(at, distances, terms, y), start, LIMITS, len(y) ** -0.5, 1e-4)

    def _terms(self, X: Array, squares: Array) -> list[Array]:
        products = X @ self.points_.T
        return [
            products,
            np.outer(squares, self._squares),
            products**2 + SEPARABLE * X**2 @ self.points_.T**2,
        ]

    def _cost(
        self, parameters: Array, distances: Array, terms: list[Array], y: Array
    ) -> tuple[float, Array, Posterior]:
        """The negative logarithm of the likelihood times the prior, and its gradient."""
        *variances, nugget = np.exp(parameters[1:5])
        reach = np.log(CORE + self._squares) / 2
        sizes, scaled = np.exp(parameters[5] * reach), distances * np.exp(-2 * parameters[0])
        correlation, slope = matern52(scaled)
        envelope = np.outer(sizes, sizes)
        remainder, noise = correlation * envelope, nugget * sizes**2
        covariance = remainder + sum(variance * term for variance, term in zip(variances, terms, strict=True))
        np.fill_diagonal(covariance, covariance.diagonal() + noise)
        posterior = solve(covariance, y, relative=True)

        misfit = posterior.doubled_slopes()
        by_noise, gaps = misfit.diagonal() * noise, (parameters - PRIOR_MEAN) / PRIOR_DEVIATION
        doubled = [
            np.vdot(misfit, slope * scaled * envelope),
            *(variance * np.vdot(misfit, term) for variance, term in zip(variances, terms, strict=True)),
            by_noise.sum() + 2 * NOISE_PENALTY,
            2 * (np.einsum("ij,ij->i", misfit, remainder) + by_noise) @ reach,
        ]
        cost = posterior.cost + gaps @ gaps / 2 + NOISE_PENALTY * parameters[4]
        return cost, np.array(doubled) / 2 + gaps / PRIOR_DEVIATION, posterior

    def _covariance(self, X: Array) -> tuple[Array, Array]:
        """With the samples, and of each point with itself."""
        squares, parameters = squared_norms(X), self.hyperparameters_
        variances, sizes = np.exp(parameters[1:4]), (CORE + squares) ** (parameters[5] / 2)
        covariance = matern52(squared_distances(X, self.points_) * np.exp(-2 * parameters[0]))[0]
        covariance *= np.outer(sizes, (CORE + self._squares) ** (parameters[5] / 2))
        for variance, term in zip(variances, self._terms(X, squares), strict=True):
            covariance += variance * term
        terms = [squares, squares**2, squares**2 + SEPARABLE * (X**4).sum(axis=1)]
        return covariance, sizes**2 + variances @ terms

    def _predict(self, X: Array) -> Array:
        return self._posterior.mean + self._covariance(X)[0] @ self.weights_

    def _mean_and_deviation(self, X: Array) -> Array:
        return self._posterior.mean_and_deviation(*self._covariance(X))
