"""Kriging: a Gaussian process with one length scale per variable."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sbo.errors import InputError, look_up

from .band import unresolved_share, widening
from .base import Array, Indices, squared_norms, tuning_rows
from .correlations import CORRELATIONS
from .likelihood import Likelihood, Posterior, maximize, solve
from .process import GaussianProcess
from .spacing import compact_blocks, nearest_neighbours

TUNING_SAMPLES = 400  # in one likelihood
COVARIANCE_ROWS = 500  # computed at a time, which bounds the memory
SUSPECT_NUGGET = 1e-4  # a larger one may hide fine detail

# A trend is a sum of random polynomials, each with a fitted variance. So it may have more coefficients
# than there are samples. Each term is a covariance in terms of a.b, |a|^2 and |b|^2, all per variable.
TrendTerm = Callable[[Array, Array, Array], Array]
_SLOPE: TrendTerm = lambda dot, a, b: dot  # noqa: E731
_BOWL: TrendTerm = lambda dot, a, b: a * b  # noqa: E731
_CURVATURE: TrendTerm = lambda dot, a, b: dot * dot  # noqa: E731
TRENDS = {"constant": (), "linear": (_SLOPE,), "quadratic": (_SLOPE, _BOWL, _CURVATURE)}


@dataclass(repr=False, eq=False)
class Kriging(GaussianProcess):
    """Kriging: a Gaussian process with one length scale per variable, fitted by maximum likelihood.

    Inputs and outputs are scaled inside, so their units do not matter. docs/methods/surrogates.md describes
    the weak priors that join the likelihood.

    Parameters
    ----------
    kernel : str, default "matern"
        The correlation function: linear, exponential, gaussian, cubic, spherical, matern (5/2) or matern32.
    trend : {"constant", "linear", "quadratic"}, default "constant"
        A random polynomial with fitted variances, so it may have more coefficients than there are samples.
    length_scale : float or array-like of shape (variables,), optional
        As a share of the samples' range. By default it is fitted.
    nugget : float or array-like of shape (samples,), optional
        The noise variance as a share of the process variance. 0 interpolates. By default it is fitted.
        `fit` takes the noise in the outputs' own units.
    start : array-like, optional
        `hyperparameters_` of an earlier fit to similar samples, as the only starting point.
    max_steps : int, default 50
        The most steps of the likelihood search from each start. 0 keeps the start as it is.
    quick : bool, default False
        Tune on at most 400 samples, and leave the standard deviations as the formula gives them.

    Attributes
    ----------
    length_scale_ : ndarray of shape (variables,)
        The fitted lengths, as shares of the samples' range. A variable with a long one matters little.
    nugget_ : float or ndarray of shape (samples,)
        The fitted nugget, or each sample's where they differ.
    trend_variances_ : ndarray
        The variance of each term of the trend, as a share of the process variance.
    hyperparameters_ : ndarray
        The logarithms of the lengths, the trend's variances and the nugget. A loaded model lacks it.
    estimators_ : list of Kriging
        Only with several outputs: the model of each, which has the attributes above.

    References
    ----------
    Sacks, Welch, Mitchell and Wynn (1989), Design and analysis of computer experiments.

    Examples
    --------
    >>> import numpy as np
    >>> from sbo.models import Kriging
    >>> X = np.linspace(0, 3, 12)[:, None]
    >>> mean, deviation = Kriging().fit(X, np.sin(X[:, 0])).predict([[1.0], [5.0]], return_std=True)
    >>> print(mean[0].round(2), deviation[0] < deviation[1])
    0.84 True
    """

    STATE = (
        "points_",
        "outputs_",
        "weights_",
        "mean_",
        "length_scale_",
        "trend_variances_",
        "nugget_",
        "known_variance_",
    )

    kernel: str = "matern"
    _: KW_ONLY
    trend: str = "constant"
    length_scale: ArrayLike | None = None
    nugget: ArrayLike | None = None
    start: ArrayLike | None = None
    max_steps: int = 50
    quick: bool = False

    def fit(self, X: ArrayLike, y: ArrayLike, noise: ArrayLike | None = None) -> Self:
        """Tune the hyperparameters, and fit the model to samples.

        Parameters
        ----------
        X : array-like of shape (samples, variables)
            Up to 10,000 points, in any units. Repeated points and constant columns are allowed.
        y : array-like of shape (samples,) or (samples, outputs)
            The finite output at each point. Each of several outputs gets hyperparameters of its own.
        noise : float, or array-like of shape (samples,) or like `y`, optional
            The standard deviation of each sample's error, in the units of `y`. 0 marks an exact sample.
            By default one level is estimated for all.

        Returns
        -------
        self
            The fitted model.
        """
        inputs, outputs = self._checked_samples(X, y)
        if noise is None:
            return self._fit_outputs(inputs, outputs)
        if self.nugget is not None:
            raise InputError("noise and nugget both say how noisy the samples are. Give one of them.")
        return self._fit_outputs(inputs, outputs, noise=_for_each_sample("noise", noise, outputs.shape))

    def _fit(self, X: Array, y: Array, noise: Array | None = None) -> None:
        self.points_, self.outputs_ = X, y
        directions, known = self._directions(X, y), noise is not None
        levels: Array | float = 1.0 if noise is None else noise**2  # what the nugget is multiplied by
        if self.nugget is not None:
            nuggets = _for_each_sample("nugget", self.nugget, y.shape)
            levels = nuggets / nuggets.max() if np.ptp(nuggets) else 1.0
        starts, free = self._starts(directions.shape[1], X.shape[1])
        for start in starts if known and self.start is None else ():
            start[-1] = 0.0
        correlation = look_up(CORRELATIONS, self.kernel, "Kriging kernel")

        def tuned(blocks: list[Indices], starts: list[Array]) -> Array:
            parts = ((X[rows], y[rows], np.broadcast_to(levels, y.shape)[rows]) for rows in blocks)
            each = [
                Likelihood(x, v, correlation, directions, self._terms(x, x), n, known) for x, v, n in parts
            ]
            return maximize(each, starts, free, self.max_steps)

        def cost_at(parameters: Array) -> float:
            """Take these hyperparameters, and give their cost on all the samples."""
            values, count = np.exp(parameters), directions.shape[1]
            self.hyperparameters_ = parameters
            self.length_scale_ = 1 / np.sqrt(directions @ values[:count] ** -2.0 + 1e-300)
            self.trend_variances_, self.nugget_ = values[count:-1], float(values[-1]) * levels
            self.known_variance_ = 1 / float(values[-1]) if known else 0.0
            self.__dict__.pop("_posterior", None)
            return self._posterior.cost

        tunes = self.max_steps > 0 and free.any() and y.any()
        rough = tuned([tuning_rows(len(y), TUNING_SAMPLES)], starts) if tunes else starts[0]
        cost = cost_at(rough)
        if tunes and self._is_checked and (len(y) > TUNING_SAMPLES or np.exp(rough[-1]) > SUSPECT_NUGGET):
            # A sparse choice of samples takes fine detail for noise. Neighbours, and short lengths, show it.
            short = starts[0].copy()
            short[: directions.shape[1]] = np.log(2 * np.median(nearest_neighbours(X)[0]) + 1e-3)
            blocks = [rows for rows in compact_blocks(X, TUNING_SAMPLES) if np.ptp(y[rows])]
            if blocks and cost_at(tuned(blocks, [rough, short])) > cost:
                cost_at(rough)
        self.__dict__.pop("_band", None)
        self.weights_, self.mean_ = self._posterior.weights, float(self._posterior.mean)

    def _directions(self, X: Array, y: Array) -> Array:
        return np.eye(X.shape[1])

    def _starts(self, lengths: int, variables: int) -> tuple[list[Array], Array]:
        """Where the likelihood search starts, and which of its parameters it may move."""
        terms = len(look_up(TRENDS, self.trend, "Kriging trend"))
        reach = np.sqrt(variables)
        starts = [
            np.log([length * reach] * lengths + [1.0] * terms + [nugget])
            for length, nugget in ((0.25, 1e-8), (1.0, 1e-2))
        ]
        if self.start is not None:
            given = np.array(self.start, dtype=float)
            if given.shape != starts[0].shape:
                raise InputError("start must come from a model with the same variables and trend.")
            starts = [given]
        free = np.ones(len(starts[0]))
        if self.length_scale is not None:
            fixed = np.asarray(self.length_scale, dtype=float)
            if fixed.shape not in ((), (lengths,)) or not np.all(fixed > 0):
                raise InputError(f"length_scale must be one positive number or {lengths} of them.")
            starts[0][:lengths], free[:lengths] = np.log(fixed), 0
        if self.nugget is not None:
            starts[0][-1], free[-1] = np.log(np.max(self.nugget) + 1e-300), 0
        return starts, free

    def _terms(self, a: Array, b: Array) -> list[Array]:
        terms = look_up(TRENDS, self.trend, "Kriging trend")
        if not terms:
            return []
        products = _unit_square(a) * (a @ b.T), _squares(a)[:, None], _squares(b)
        return [term(*products) for term in terms]

    def _covariance(self, X: Array) -> Array:
        correlation = look_up(CORRELATIONS, self.kernel, "Kriging kernel")
        covariance = correlation.between(X / self.length_scale_, self.points_ / self.length_scale_)
        for variance, term in zip(self.trend_variances_, self._terms(X, self.points_), strict=True):
            covariance += variance * term
        return covariance

    @cached_property
    def _posterior(self) -> Posterior:  # type: ignore[override]
        covariance = np.empty((len(self.points_),) * 2)
        for row in range(0, len(covariance), COVARIANCE_ROWS):
            rows = slice(row, row + COVARIANCE_ROWS)
            covariance[rows] = self._covariance(self.points_[rows])
        np.fill_diagonal(covariance, covariance.diagonal() + self.nugget_)
        posterior = solve(covariance, self.outputs_)
        return posterior.with_variance(self.known_variance_) if self.known_variance_ else posterior

    @property
    def _is_checked(self) -> bool:
        """Whether the band is set against the samples. At the user's own lengths, it is not."""
        return not self.quick and self.length_scale is None and self.max_steps > 0 and len(self.points_) > 2

    @cached_property
    def _band(self) -> tuple[float, float]:
        """A factor on the standard deviations, and a variance to add before it."""
        tuned = len(self.length_scale_) + len(self.trend_variances_) + 2
        residuals = self._posterior.standard_residuals()
        factor = widening(residuals, tuned)
        if self.known_variance_ or self.nugget is not None:
            return factor, 0.0
        return factor, float(
            unresolved_share(self.points_, residuals) * self.nugget_ * self._posterior.variance
        )

    def _predict(self, X: Array) -> Array:
        return self.mean_ + self._covariance(X) @ self.weights_

    def _term_variances(self, X: Array) -> list[Array | float]:
        """The diagonals of `_terms(X, X)`."""
        squares = _squares(X)
        return [term(squares, squares, squares) for term in look_up(TRENDS, self.trend, "Kriging trend")]

    def _mean_and_deviation(self, X: Array) -> Array:
        terms = zip(self.trend_variances_, self._term_variances(X), strict=True)
        prior = 1 + sum(variance * term for variance, term in terms)
        predicted = self._posterior.mean_and_deviation(self._covariance(X), prior)
        if self._is_checked:
            factor, unresolved = self._band
            predicted[1] = factor * np.sqrt(predicted[1] ** 2 + unresolved)
        return predicted


def _for_each_sample(name: str, levels: ArrayLike, shape: tuple[int, ...]) -> Array:
    try:
        values = np.broadcast_to(np.asarray(levels, dtype=float).T, shape[::-1]).T
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, or one for each of the {shape[0]} samples.") from None
    if len(wrong := values[~(np.isfinite(values) & (values >= 0))]):
        raise InputError(f"{name} must be finite and zero or more, not {wrong[0]}.")
    return values


def _unit_square(points: Array) -> float:
    """The factor that brings |x|^2 to about 1 for points spread over the scaled box."""
    return 12 / points.shape[1]


def _squares(points: Array) -> Array:
    return _unit_square(points) * squared_norms(points)
