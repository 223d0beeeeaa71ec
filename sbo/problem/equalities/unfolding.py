"""Recovers h from samples of a simulator's abs(h).

A model of abs(h) rounds off the crease, which is just where a search has to be. But of all the ways to give
the samples their signs back, the true one is by far the smoothest.
"""

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.spatial.distance import cdist

from .recognition import THIN

BEAM = 64  # partial signings that are kept
ROUNDS = 3  # of signing, and estimating the width from the signs
EVIDENCE = 0.5  # the log-likelihood for each sample that signs must gain
WIDTH_EVIDENCE = 3.0  # and that an estimated width must gain in all
# Of the priors, for inputs that span about 1.
LENGTHS = (4.0, 1.0)
TREND, CURVATURE, NUGGET = 10.0, 1.0, 1e-11


def unfold(points: np.ndarray, margins: np.ndarray, least: float = 0.0) -> np.ndarray | None:
    """h, if the margins look like abs(h) less a half-width, which is at least `least`."""
    if not np.ptp(margins) > 0:
        return None
    # Far from the crease the signs are plain, and those decide the ones near it.
    order, scale = np.argsort(-margins, kind="stable"), np.abs(margins).max()
    margins, factors = margins[order] / scale, [cholesky(each, lower=True) for each in _priors(points[order])]
    plain = min(_cost(factor, margins - margins.mean()) for factor in factors)
    cost, signed = min((_signed(each, margins, least / scale) for each in factors), key=lambda pair: pair[0])
    is_folded = signed.min() < 0 < signed.max() and cost < plain - EVIDENCE * len(order)
    return scale * signed[np.argsort(order)] if is_folded else None


def _cost(factor: np.ndarray, values: np.ndarray) -> float:
    """Minus the log-likelihood, at the likeliest scale."""
    surprises = solve_triangular(factor, values, lower=True)
    return float(len(values) * np.log(surprises @ surprises + 1e-300) / 2 + np.log(factor.diagonal()).sum())


def _signed(factor: np.ndarray, margins: np.ndarray, least: float) -> tuple[float, np.ndarray]:
    """The cost and the values of the likeliest h. A wider band than the samples prove must earn its place."""
    found, half_width = [], least
    for _ in range(ROUNDS):
        signs = _smoothest_signs(factor, margins + half_width)
        signed = signs * (margins + half_width)
        found.append((_cost(factor, signed) + WIDTH_EVIDENCE * (half_width > least), signed))
        weights = cho_solve((factor, True), signs)
        half_width = float(-weights @ (signs * margins) / (weights @ signs))
        if not least < half_width < THIN:
            break
    return min(found, key=lambda pair: pair[0])


def _priors(points: np.ndarray) -> list[np.ndarray]:
    """Covariances of functions that are nearly linear or quadratic, and of more winding ones."""
    points = (points - points.mean(axis=0)) / (np.ptp(points, axis=0).max() + 1e-300)
    gaps, products = cdist(points, points), points @ points.T
    rests = [(1 + gaps + gaps**2 / 3) * np.exp(-gaps), *(np.exp(-((gaps / each) ** 2)) for each in LENGTHS)]
    base = TREND * (1 + products) + CURVATURE * products**2 + NUGGET * np.eye(len(points))
    return [base + rest for rest in rests]


def _smoothest_signs(factor: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """A beam search: sign one sample after another, and keep the signings that surprise the prior least."""
    signs, surprises = np.ones((1, 1)), np.array([[sizes[0] / factor[0, 0]]])
    for i in range(1, len(sizes)):
        both = (np.array([[1], [-1]]) * sizes[i] - surprises @ factor[i, :i]) / factor[i, i]
        kept = np.argsort(((surprises**2).sum(axis=1) + both**2).ravel(), kind="stable")[:BEAM]
        negative, parents = np.divmod(kept, len(signs))
        signs = np.column_stack([signs[parents], 1 - 2 * negative])
        surprises = np.column_stack([surprises[parents], both.ravel()[kept]])
    return signs[0]
