"""Kriging's correlation functions, with the derivatives that the likelihood needs.

Points arrive already divided by their length scales.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .base import Array, squared_distances

# Takes a symmetric matrix W, and gives d sum(W * R) / d log(length) for each variable.
LengthGradient = Callable[[Array], Array]


@dataclass(frozen=True)
class Radial:
    """A function of distance. `profile` maps r^2 to the correlation R and to -2 dR/d(r^2)."""

    profile: Callable[[Array], tuple[Array, Array]]

    def between(self, a: Array, b: Array) -> Array:
        return self.profile(squared_distances(a, b))[0]

    def with_gradient(self, points: Array) -> tuple[Array, LengthGradient]:
        correlation, slope = self.profile(squared_distances(points, points))

        def gradient(weights: Array) -> Array:
            # sum_ij M_ij (x_i - x_j)^2 by matrix products, with no (n, n, variables) array
            pull = weights * slope
            np.fill_diagonal(pull, 0)
            return 2 * (pull.sum(axis=1) @ points**2 - np.einsum("ij,ij->j", points, pull @ points))

        return correlation, gradient


@dataclass(frozen=True)
class Product:
    """One factor per variable, which keeps kernels of finite reach positive definite in any dimension.

    `factor` maps a gap g to f(g), and `decay` to -g f'(g) / f(g).
    """

    factor: Callable[[Array], Array]
    decay: Callable[[Array], Array]

    def between(self, a: Array, b: Array) -> Array:
        correlation = np.ones((len(a), len(b)))
        for first, second in zip(a.T, b.T, strict=True):
            correlation *= self.factor(np.abs(first[:, None] - second))
        return correlation

    def with_gradient(self, points: Array) -> tuple[Array, LengthGradient]:
        pairs = np.triu_indices(len(points), 1)
        gaps = [np.abs(column[pairs[0]] - column[pairs[1]]) for column in points.T]
        upper = np.ones(len(pairs[0]))
        for gap in gaps:
            upper *= self.factor(gap)
        correlation = np.eye(len(points))
        correlation[pairs] = correlation[pairs[::-1]] = upper

        def gradient(weights: Array) -> Array:
            pull = 2 * weights[pairs] * upper
            return np.array([pull @ self.decay(gap) for gap in gaps])

        return correlation, gradient


def gaussian(squares: Array) -> tuple[Array, Array]:
    correlation = np.exp(-0.5 * np.minimum(squares, 400))  # subnormal numbers are very slow
    return correlation, correlation


def matern32(squares: Array) -> tuple[Array, Array]:
    reach = np.minimum(np.sqrt(3 * squares), 200)
    fall = np.exp(-reach)
    return (1 + reach) * fall, 3 * fall


def matern52(squares: Array) -> tuple[Array, Array]:
    reach = np.minimum(np.sqrt(5 * squares), 200)
    fall = np.exp(-reach)
    first_order = (1 + reach) * fall
    return first_order + reach * reach * fall / 3, 5 / 3 * first_order


def _within_reach(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return lambda gap: (gap < 1) * function(np.minimum(gap, 1 - 1e-12))


def _spline(gap: Array) -> Array:
    rest = 1 - gap
    return np.where(gap < 0.5, 1 - 6 * gap * gap * rest, 2 * rest * rest * rest)


def _spline_decay(gap: Array) -> Array:
    return np.where(gap < 0.5, 6 * gap * gap * (2 - 3 * gap) / _spline(gap), 3 * gap / (1 - gap))


CORRELATIONS: dict[str, Radial | Product] = {
    "linear": Product(_within_reach(lambda g: 1 - g), _within_reach(lambda g: g / (1 - g))),
    "exponential": Product(lambda g: np.exp(-g), lambda g: g),
    "gaussian": Radial(gaussian),
    "cubic": Product(_within_reach(_spline), _within_reach(_spline_decay)),
    "spherical": Product(
        _within_reach(lambda g: (1 - g) ** 2 * (1 + g / 2)),
        _within_reach(lambda g: 3 * g * (1 + g) / ((1 - g) * (2 + g))),
    ),
    "matern": Radial(matern52),
    "matern32": Radial(matern32),
}
