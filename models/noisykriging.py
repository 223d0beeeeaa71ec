"""Kriging that tells a function from its noise near one point."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from .base import Array, squared_norms
from .correlations import CORRELATIONS
from .likelihood import Posterior, length_prior, solve
from .process import CentredProcess

CORE = 1.0  # the squared distance within which the remainder's size stays level
# After the logarithms of the lengths, the hyperparameters are those of the variances of the slope, the bowl,
# the curvature, the level noise and the growing noise; and the power by which the remainder grows.
PRIOR_MEAN = np.array([0.0, 0.0, -2.0, -3.0, -7.0, 0.5])
PRIOR_DEVIATION = np.array([3.0, 3.0, 3.0, 4.0, 3.0, 1.0])
LIMITS = [(-8, 18), (-8, 18), (-8, 18), (-18, 5), (-18, 5), (0, 3.5)]
LOG_LENGTHS = (-3, 5)
MATERN = CORRELATIONS["matern"]


@dataclass(repr=False, eq=False)
class NoisyKriging(CentredProcess):
    """A random quadratic, a Matern remainder that may grow with distance from the origin, and noise.

    The noise has a level part, and one that grows like the remainder, as noise that is a share of the value
    does. `repeats` holds the number of evaluations that each output is the mean of.
    """

    _: KW_ONLY
    repeats: ArrayLike = 1
    start: ArrayLike | None = None
    max_steps: int = 30

    def noise(self, X: Array) -> Array:
        """The standard deviation of one evaluation at each of these points."""
        level, growing = np.exp(self.hyperparameters_[-3:-1])
        share = level + growing * self._sizes(X, self.hyperparameters_) ** 2
        return self.y_scale_ * np.sqrt(self._posterior.variance * share)

    def _fit(self, X: Array, y: Array) -> None:
        self.points_, terms, scale = X, _terms(X, X), 1 / len(y)
        start = np.append(np.zeros(X.shape[1]), PRIOR_MEAN) if self.start is None else np.array(self.start)
        limits = [LOG_LENGTHS] * X.shape[1] + LIMITS
        self._tune(lambda at: self._cost(at, terms, y), start, limits, scale, 2e-3 * scale)

    def _cost(self, parameters: Array, terms: list[Array], y: Array) -> tuple[float, Array, Posterior]:
        """The negative logarithm of the likelihood times the prior, and its gradient."""
        *variances, level, growing = np.exp(parameters[-6:-1])
        correlation, length_gradient = MATERN.with_gradient(self.points_ * np.exp(-parameters[:-6]))
        sizes, shares = self._sizes(self.points_, parameters), 1 / np.asarray(self.repeats)
        envelope = np.outer(sizes, sizes)
        remainder, level, growing = correlation * envelope, level * shares, growing * shares * sizes**2
        covariance = remainder + sum(variance * term for variance, term in zip(variances, terms, strict=True))
        np.fill_diagonal(covariance, covariance.diagonal() + level + growing)
        posterior = solve(covariance, y, relative=True)

        misfit = posterior.doubled_slopes()
        by_growing, reach = misfit.diagonal() * growing, np.log1p(squared_norms(self.points_) / CORE)
        doubled = [
            *length_gradient(misfit * envelope),
            *(variance * np.vdot(misfit, term) for variance, term in zip(variances, terms, strict=True)),
            np.sum(misfit.diagonal() * level),
            by_growing.sum(),
            (np.einsum("ij,ij->i", misfit, remainder) + by_growing) @ reach,
        ]
        gaps = (parameters[-6:] - PRIOR_MEAN) / PRIOR_DEVIATION
        prior, by_lengths = length_prior(parameters[:-6])
        gradient = np.array(doubled) / 2 + np.append(by_lengths, gaps / PRIOR_DEVIATION)
        return posterior.cost + prior + gaps @ gaps / 2, gradient, posterior

    @staticmethod
    def _sizes(X: Array, parameters: Array) -> Array:
        return (1 + squared_norms(X) / CORE) ** (parameters[-1] / 2)

    def _prior(self, a: Array, b: Array) -> Array:
        parameters = self.hyperparameters_
        rates = np.exp(-parameters[:-6])
        covariance = MATERN.between(a * rates, b * rates)
        covariance *= np.outer(self._sizes(a, parameters), self._sizes(b, parameters))
        for variance, term in zip(np.exp(parameters[-6:-3]), _terms(a, b), strict=True):
            covariance += variance * term
        return covariance

    def _predict(self, X: Array) -> Array:
        return self._posterior.mean + self._prior(X, self.points_) @ self.weights_

    def _mean_and_deviation(self, X: Array) -> Array:
        squares, sizes = squared_norms(X), self._sizes(X, self.hyperparameters_)
        own = sizes**2 + np.exp(self.hyperparameters_[-6:-3]) @ [squares, squares**2, squares**2]
        return self._posterior.mean_and_deviation(self._prior(X, self.points_), own)


def _terms(a: Array, b: Array) -> list[Array]:
    """The covariances of a random slope, a round bowl and any curvature."""
    products = a @ b.T
    return [products, np.outer(squared_norms(a), squared_norms(b)), products**2]
