"""Kriging's hyperparameters by maximum likelihood, with analytic gradients and weak priors."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import Bounds, minimize

from .base import Array
from .correlations import Product, Radial

JITTER = 1e-11
LOG_LENGTHS = (np.log(5e-3), np.log(1e3))
LOG_NUGGETS = (np.log(1e-12), np.log(10.0))
LOG_PRECISIONS = (np.log(1e-12), np.log(1e4))  # of the process, where the noise is known
LOG_TREND_VARIANCES = (np.log(1e-4), np.log(1e8))
NOISE_PENALTY = 0.1  # per e-fold of the nugget: samples count as exact unless they show otherwise


@dataclass(frozen=True)
class Posterior:
    """A Gaussian process with an unknown constant mean, conditioned on its samples."""

    factor: Array  # lower Cholesky factor of the covariance K
    solved_ones: Array  # K^-1 1
    mean: float
    weights: Array  # K^-1 (y - mean)
    variance: float
    misfit: float = 1.0  # the likeliest variance over `variance`

    @property
    def cost(self) -> float:
        """The negative log-likelihood, but for a term that depends only on the number of samples."""
        each = np.log(self.variance) + (self.misfit - 1)
        return float(len(self.weights) / 2 * each + np.log(self.factor.diagonal()).sum())

    def with_variance(self, variance: float) -> "Posterior":
        """With a process variance that is known, in place of the likeliest."""
        return replace(self, variance=variance, misfit=self.misfit * self.variance / variance)

    def standard_residuals(self) -> Array:
        """Each sample's error had it been left out, over the standard deviation then predicted for it."""
        root = lapack.dtrtri(self.factor, lower=True)[0]
        precisions = np.einsum("ij,ij->j", root, root) - self.solved_ones**2 / self.solved_ones.sum()
        return self.weights / np.sqrt(self.variance * np.maximum(precisions, 1e-300))

    def log_likelihood(self, scale: float) -> float:
        """Of outputs that were divided by `scale`, in their own units."""
        return float(-self.cost - len(self.weights) * (np.log(scale) + np.log(2 * np.pi * np.e) / 2))

    def mean_and_deviation(self, covariance: Array, prior: Array | float) -> Array:
        """At points with these covariances with the samples, and these with themselves."""
        whitened = lapack.dtrtrs(self.factor, covariance.T, lower=True)[0]
        unknown_mean = (1 - covariance @ self.solved_ones) ** 2 / self.solved_ones.sum()
        share = np.maximum(prior - np.einsum("ij,ij->j", whitened, whitened) + unknown_mean, 0)
        return np.array([self.mean + covariance @ self.weights, np.sqrt(self.variance * share)])

    def doubled_slopes(self) -> Array:
        """Twice the derivative of `cost` by each entry of K."""
        slopes = self.inverse()
        slopes -= np.outer(self.weights, self.weights / self.variance)
        return slopes

    def augmented_inverse(self) -> Array:
        """The samples' block of the inverse of the system that also solves for the mean."""
        return self.inverse() - np.outer(self.solved_ones, self.solved_ones / self.solved_ones.sum())

    def inverse(self) -> Array:
        lower = lapack.dpotri(self.factor, lower=True)[0]
        full = lower + lower.T
        np.fill_diagonal(full, lower.diagonal())
        return full


def solve(covariance: Array, y: Array, relative: bool = False) -> Posterior:
    """Adds to the diagonal, in place, what it takes to make the covariance positive definite.

    With `relative`, each entry gets a share of itself, and not of their mean.
    """
    diagonal = covariance.diagonal().copy()
    for jitter in JITTER * 10.0 ** np.arange(13):
        np.fill_diagonal(covariance, diagonal + jitter * (diagonal if relative else diagonal.mean()))
        factor, failed = lapack.dpotrf(covariance.T, lower=True, clean=True)
        if not failed:
            break
    solved_ones, solved_y = lapack.dpotrs(factor, np.column_stack([np.ones_like(y), y]), lower=True)[0].T
    mean = solved_y.sum() / solved_ones.sum()
    weights = solved_y - mean * solved_ones
    return Posterior(factor, solved_ones, mean, weights, max((y - mean) @ weights / len(y), 1e-30))


@dataclass(frozen=True)
class Likelihood:
    """The fit of K = R(lengths) + sum(variance * trend term) + nugget * diag(noise) to the samples.

    Its parameters are the logarithms of the lengths, the trend variances and the nugget, in that order.
    Where `noise` holds the true variances, the nugget is one over the variance of the process.
    """

    points: Array
    y: Array
    correlation: Radial | Product
    directions: Array  # (variables, lengths): each length's share in each variable's 1 / length^2
    trend_terms: list[Array]
    noise: Array | float = 1.0
    noise_is_known: bool = False

    def cost_and_gradient(self, parameters: Array) -> tuple[float, Array]:
        count = self.directions.shape[1]
        log_lengths = parameters[:count]
        variances, nugget = np.exp(parameters[count:-1]), np.exp(parameters[-1])
        shares = self.directions * np.exp(-2 * log_lengths)
        rates = shares.sum(axis=1) + 1e-300
        correlation, length_gradient = self.correlation.with_gradient(self.points * np.sqrt(rates))
        covariance = correlation.copy()
        for variance, term in zip(variances, self.trend_terms, strict=True):
            covariance += variance * term
        np.fill_diagonal(covariance, covariance.diagonal() + nugget * self.noise)
        posterior = solve(covariance, self.y)
        if self.noise_is_known:
            posterior = posterior.with_variance(1 / nugget)

        misfit = posterior.doubled_slopes()
        trace = misfit.trace()
        by_length = 0.5 * (length_gradient(misfit) / rates) @ shares
        by_term = [np.vdot(misfit, t) + JITTER * trace * t.diagonal().mean() for t in self.trend_terms]
        prior, prior_gradient = length_prior(log_lengths)
        penalty = 0.0 if self.noise_is_known else NOISE_PENALTY
        by_nugget = 0.5 * nugget * np.sum(misfit.diagonal() * self.noise) + penalty
        by_nugget += len(self.y) / 2 * (posterior.misfit - 1)
        gradient = np.concatenate([by_length + prior_gradient, 0.5 * variances * by_term, [by_nugget]])
        return posterior.cost + prior + penalty * parameters[-1], gradient


def maximize(blocks: list[Likelihood], starts: list[Array], free: Array, iterations: int) -> Array:
    """The best parameters found from any of the starts, moving only those marked `free`.

    Several blocks of samples count as independent, which costs far less than their joint likelihood.
    """
    first = blocks[0]
    limits = [LOG_LENGTHS] * first.directions.shape[1] + [LOG_TREND_VARIANCES] * len(first.trend_terms)
    low, high = np.array([*limits, LOG_PRECISIONS if first.noise_is_known else LOG_NUGGETS])[free > 0].T
    # L-BFGS-B's first step is the whole gradient, which would otherwise land on the limits.
    scale = 1 / sum(len(block.y) for block in blocks)

    def filled(values: Array) -> Array:
        parameters = starts[0].copy()
        parameters[free > 0] = values
        return parameters

    def objective(values: Array) -> tuple[float, Array]:
        costs, gradients = zip(*(block.cost_and_gradient(filled(values)) for block in blocks), strict=True)
        return scale * sum(costs), scale * np.sum(gradients, axis=0)[free > 0]

    options: dict[str, float] = {"maxiter": iterations, "maxfun": 3 * iterations // 2 + 2, "maxls": 6}
    options |= {"ftol": 2e-3 * scale * len(blocks) ** 2}
    search = partial(minimize, objective, jac=True, method="L-BFGS-B", bounds=Bounds(low, high))
    results = [search(np.clip(start[free > 0], low, high), options=options) for start in starts]
    return filled(min(results, key=lambda result: result.fun).x)


def length_prior(log_lengths: Array) -> tuple[float, Array]:
    """Draws the lengths together, so that few samples in many variables do not switch variables off.

    Its tails are heavy, so that enough samples can.
    """
    centre = log_lengths.mean()
    gaps = log_lengths - centre
    pull = 3 * gaps / (1 + gaps**2)
    cost = 1.5 * np.log1p(gaps**2).sum() + centre**2 / 8
    return float(cost), pull - pull.mean() + centre / (4 * len(gaps))
