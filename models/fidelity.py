"""PEMF: a surrogate's error, predicted from how held-out errors fall as samples are added."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from sklearn.base import clone

from sbo.errors import InputError, warn

from .base import Array, Indices, Regressor, one_thread, spread
from .samples import checked_samples, distinct_samples, take_rows
from .spacing import are_clumped, inner_levels, lie_on_lines

LEVELS = 4
REPEATS = 40
KEPT_MEDIANS, KEPT_MAXIMA = 0.7, 0.6
MIN_CORRELATION = 0.9
TINY = 1e-16


@dataclass(frozen=True)
class Decay:
    """How a surrogate's error falls as samples are added.

    Attributes
    ----------
    offset, slope : float
        The error's logarithm is `offset + slope * log(samples)` for a power law, and else
        `offset + slope * samples`.
    power_law : bool
        Which of the two it is.
    """

    offset: float
    slope: float
    power_law: bool

    def error_at(self, samples: float) -> float:
        """Predict the error for a number of samples.

        Parameters
        ----------
        samples : float
            The size of the training set.

        Returns
        -------
        float
            The modal error, as a share of the outputs' standard deviation.
        """
        return float(np.exp(self.offset + self.slope * (np.log(samples) if self.power_law else samples)))

    def samples_for(self, error: float) -> float:
        """Predict the number of samples for an error.

        Parameters
        ----------
        error : float
            The modal error, as a share of the outputs' standard deviation.

        Returns
        -------
        float
            The size of the training set, not rounded.
        """
        position = (np.log(max(error, TINY)) - self.offset) / self.slope
        return float(np.exp(min(position, 40)) if self.power_law else position)


@dataclass(frozen=True)
class Fidelity:
    """PEMF's estimate of the error of a model that is fitted to all its samples.

    Attributes
    ----------
    median_error, max_error : float
        The modes of the median and of the maximum absolute error on unseen points, as shares of `scale`.
    sigma : float
        The shape of the lognormal distribution of the median error.
    scale : float
        The standard deviation of the outputs, in their own units.
    samples : int
        The number of distinct samples.
    training_sizes : tuple of int
        The samples that remained at each level of holding out.
    median_modes : tuple of float
        The modal median error at each of those sizes, as a share of `scale`.
    decay : Decay or None
        The regression through them, or None where the error does not clearly fall as samples are added.
    mean_error : float
        The mean of all held-out errors, as a share of `scale`. On few samples it is steadier than the modes.
    """

    median_error: float
    max_error: float
    sigma: float
    scale: float
    samples: int
    training_sizes: tuple[int, ...]
    median_modes: tuple[float, ...]
    decay: Decay | None
    mean_error: float = np.nan

    @property
    def median_variance(self) -> float:
        """The variance of the lognormal distribution of the median error, as a share of `scale` squared."""
        return float(self.median_error**2 * np.exp(3 * self.sigma**2) * np.expm1(self.sigma**2))

    def quantile(self, probability: float) -> float:
        """Get a quantile of the median error.

        Parameters
        ----------
        probability : float
            Between 0 and 1.

        Returns
        -------
        float
            The error in the units of the outputs, not as a share.
        """
        shift = self.sigma**2 + self.sigma * NormalDist().inv_cdf(probability)
        return float(self.scale * self.median_error * np.exp(shift))

    def samples_for(self, median_error: float) -> int | None:
        """Predict how many samples a smaller error would take.

        Parameters
        ----------
        median_error : float
            The wanted modal median error, as a share of `scale`.

        Returns
        -------
        int or None
            The samples in all, or None where the error does not clearly fall.
        """
        return None if self.decay is None else max(1, int(np.ceil(self.decay.samples_for(median_error))))


def pemf(
    model: Regressor,
    X: ArrayLike,
    y: ArrayLike,
    *,
    seed: int = 0,
    repeats: int = REPEATS,
    n_jobs: int | None = None,
    at_levels: bool = False,
) -> Fidelity:
    """Estimate a regressor's error on unseen points, by predictive estimation of model fidelity.

    It holds out ever more samples, and extrapolates the errors to the full set. The estimate is optimistic,
    so use it to rank models and not as a bound.

    Parameters
    ----------
    model : scikit-learn regressor
        A copy of it is fitted, and it is left as it is.
    X : array-like of shape (samples, variables)
        At least three distinct points. Repeated ones are merged.
    y : array-like of shape (samples,) or (samples, outputs)
        The finite output at each point. Of several outputs, the one that is fitted worst is reported.
    seed : int, default 0
        Chooses the hold-outs.
    repeats : int, default 40
        The hold-outs at each of the four levels.
    n_jobs : int, optional
        Processes for the refits. Kriging and RBF need no refits.
    at_levels : bool, default False
        Whether you will only predict at levels that were sampled, as with integers. Otherwise whole levels
        of a sweep or a grid are held out, and a warning says so.

    Returns
    -------
    Fidelity
        The errors, as shares of the standard deviation of `y`.

    Examples
    --------
    >>> import numpy as np
    >>> from sbo.models import RBF, pemf
    >>> X = np.random.default_rng(0).random((40, 2))
    >>> fidelity = pemf(RBF(), X, np.sin(4 * X[:, 0]) + X[:, 1])
    >>> fidelity.median_error < 0.05
    True
    """
    points, values = checked_samples(X, y, several=True)
    rows, outputs = distinct_samples(points, values)
    subsets = hold_out_subsets(len(rows), np.random.default_rng(seed), repeats)
    levels = inner_levels(points[rows]) if not at_levels and is_sweep(points[rows]) else []
    return assess(model, take_rows(X, rows), outputs, subsets, levels, n_jobs)[1]


def is_sweep(X: Array) -> bool:
    """Whether whole levels must be held out. Warns wherever single hold-outs would flatter a model."""
    if lie_on_lines(X):
        warn(
            "The samples lie on a grid or along sweeps, where neighbours on the same line predict a held-out "
            "sample too well. So whole levels are held out, which overstates the error between levels. Where "
            "a variable has only two levels, or is swept at one setting of the others, the true error may be "
            "far larger. Add scattered samples. If you predict only at these levels, pass at_levels=True "
            "(--at-levels)."
        )
        return True
    if are_clumped(X):
        warn(
            "The samples lie in clumps or along tracks, where a near neighbour predicts a held-out sample "
            "too well. The errors between them may be far larger than estimated. Average or thin out the "
            "samples that nearly coincide."
        )
    return False


def assess(
    model: Any, X: Any, y: Array, subsets: list[Indices], levels: list[list[Indices]], n_jobs: int | None
) -> tuple[list[Any], Fidelity]:
    """A copy of the model fitted to each output, and the worst fidelity. `levels` replace the subsets."""
    columns = y.reshape(len(y), -1).T
    fits = [clone(model).fit(X, column) for column in columns]
    found = [
        _between_levels(fit, X, column, levels, n_jobs)
        if levels
        else fidelity_of(fit, X, column, subsets, n_jobs)
        for fit, column in zip(fits, columns, strict=True)
    ]
    return fits, max(found, key=lambda fidelity: fidelity.median_error)


def _between_levels(
    fitted: Any, X: Any, y: Array, levels: list[list[Indices]], n_jobs: int | None
) -> Fidelity:
    """The errors where a whole level is missing, in the variable where they are largest."""
    errors = iter(_errors(fitted, X, y, [rows[None] for variable in levels for rows in variable], n_jobs))
    pooled = [np.concatenate([next(errors)[0] for _ in variable]) for variable in levels]
    worst = int(np.argmax([np.median(each) for each in pooled]))
    return _as_measured(pooled[worst], y, len(y) - len(levels[worst][0]))


def _as_measured(errors: Array, y: Array, size: int) -> Fidelity:
    """From errors at one training size, which leave nothing to extrapolate."""
    median, sigma = float(np.median(errors)), _lognormal(errors, KEPT_MEDIANS)[1]
    largest, mean = float(errors.max()), float(errors.mean())
    return Fidelity(median, largest, sigma, spread(y), len(y), (size,), (median,), None, mean)


def hold_out_subsets(count: int, rng: np.random.Generator, repeats: int = REPEATS) -> list[Indices]:
    """For each level, the rows to hold out as a (repeats, size) array. Few samples give leave-one-out."""
    if repeats < 1:
        raise InputError(f"repeats must be at least 1, not {repeats}.")
    step = min(max(3, count // 20), count // (2 * LEVELS))
    if step == 0:
        return [np.arange(count)[:, None]]
    # Nested subsets: levels then differ by their size, and less by luck.
    orders = np.argsort(rng.random((repeats, count)), axis=1)
    return [orders[:, : step * level] for level in range(1, LEVELS + 1)]


def even_subsets(count: int, rng: np.random.Generator, repeats: int) -> list[Indices]:
    """Like `hold_out_subsets`, but the repeats take turns, so that a few of them cover all the rows."""
    order = rng.permutation(count)
    orders = np.array([np.roll(order, turn * count // repeats) for turn in range(repeats)])
    sizes = [level.shape[1] for level in hold_out_subsets(count, rng, 1)]
    return [orders[:, :size] for size in sizes] if len(sizes) > 1 else [order[:, None]]


def _errors(fitted: Any, X: Any, y: Array, subsets: list[Indices], n_jobs: int | None) -> list[Array]:
    """On each subset had it been left out, as shares of the outputs' standard deviation."""
    if hasattr(fitted, "held_out_residuals"):
        residuals = fitted.held_out_residuals(subsets)
    else:
        model = fitted.frozen() if hasattr(fitted, "frozen") else fitted
        with Parallel(n_jobs) as parallel:
            refit = delayed(refit_residual)
            residuals = [np.array(parallel(refit(model, X, y, held) for held in level)) for level in subsets]
    if not all(np.isfinite(level).all() for level in residuals):
        raise InputError(f"{type(fitted).__name__} predicted NaN or infinity on held-out samples.")
    scale = spread(y)
    return [np.abs(level) / scale + TINY for level in residuals]


def fidelity_of(fitted: Any, X: Any, y: Array, subsets: list[Indices], n_jobs: int | None = None) -> Fidelity:
    """PEMF for a model that is already fitted to these samples."""
    errors = _errors(fitted, X, y, subsets, n_jobs)
    sizes = np.array([len(y) - level.shape[1] for level in subsets])
    mean = float(np.concatenate(errors, axis=None).mean())
    if len(errors) == 1:
        return _as_measured(errors[0].ravel(), y, int(sizes[0]))
    medians, sigmas = np.array([_lognormal(np.median(level, axis=1), KEPT_MEDIANS) for level in errors]).T
    maxima = np.array([_lognormal(level.max(axis=1), KEPT_MAXIMA)[0] for level in errors])
    decay, max_decay = fit_decay(sizes, medians), fit_decay(sizes, maxima)
    median = decay.error_at(len(y)) if decay else float(medians[0])
    largest = max(median, max_decay.error_at(len(y)) if max_decay else float(maxima[0]))
    levels = tuple(sizes.tolist()), tuple(medians.tolist())
    return Fidelity(median, largest, float(sigmas[0]), spread(y), len(y), *levels, decay, mean)


def fit_decay(sizes: Array, modes: Array) -> Decay | None:
    """The closer of a n^b and a exp(b n), if the errors clearly fall."""
    logs = np.log(modes)
    if np.ptp(logs) < 1e-9:
        return None
    fits = []
    for power_law, positions in ((True, np.log(sizes)), (False, sizes)):
        across, up = positions - positions.mean(), logs - logs.mean()
        slope = across @ up / (across @ across)
        correlation = slope * np.sqrt(across @ across / (up @ up))
        offset = logs.mean() - slope * positions.mean()
        fits.append((correlation, Decay(float(offset), float(slope), power_law)))
    correlation, decay = min(fits, key=lambda fit: fit[0])
    return decay if correlation <= -MIN_CORRELATION else None


def _lognormal(errors: Array, kept: float) -> tuple[float, float]:
    """The mode and sigma of a lognormal distribution fitted to the lowest share `kept` of the errors."""
    logs = np.log(np.sort(errors)[: int(np.ceil(kept * len(errors)))])
    # A few exact hits would otherwise widen the fit until its mode vanished.
    logs = np.maximum(logs, logs[-1] - 4)
    return float(np.exp(logs.mean() - logs.var())), float(logs.std())


def refit_residual(model: Any, X: Any, y: Array, held: Indices) -> Array:
    """True minus predicted outputs on the rows `held`, from a copy of the model fitted to the others."""
    kept = np.delete(np.arange(len(y)), held)
    with one_thread():
        return y[held] - np.ravel(clone(model).fit(take_rows(X, kept), y[kept]).predict(take_rows(X, held)))
