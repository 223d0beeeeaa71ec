"""What the Gaussian processes share: predictions with standard deviations, from a posterior."""

from collections.abc import Callable, Sequence
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from .base import Array, KernelSurrogate, one_thread
from .likelihood import Posterior


class GaussianProcess(KernelSurrogate):
    """A subclass's `_fit` leaves a `_posterior`, from which its `_mean_and_deviation` predicts."""

    _posterior: Posterior

    @overload
    def predict(self, X: ArrayLike, return_std: Literal[False] = False) -> Array: ...
    @overload
    def predict(self, X: ArrayLike, return_std: Literal[True]) -> tuple[Array, Array]: ...
    def predict(self, X: ArrayLike, return_std: bool = False) -> Array | tuple[Array, Array]:
        """Predict the outputs at new points, and perhaps their uncertainty.

        Parameters
        ----------
        X : array-like of shape (points, variables)
            In the units of the fitted samples.
        return_std : bool, default False
            Whether to return the standard deviations too.

        Returns
        -------
        mean : ndarray of shape (points,) or (points, outputs)
            In the units of the fitted outputs.
        deviation : ndarray of the same shape
            In the same units, without the noise. Only with `return_std`. Scatter that may as well be detail
            between the samples is part of it, unless `noise` or `nugget` was given.
        """
        if not return_std:
            return super().predict(X)
        if hasattr(self, "estimators_"):
            each = [model.predict(self._checked_points(X), return_std=True) for model in self.estimators_]
            mean, deviation = np.stack(each, axis=-1)
            return mean, deviation
        with one_thread():
            mean, deviation = np.hstack([self._mean_and_deviation(block) for block in self._blocks(X)])
        return self.y_mean_ + self.y_scale_ * mean, self.y_scale_ * deviation

    @property
    def log_likelihood_(self) -> float:
        """The log-likelihood of the outputs in their own units."""
        return self._posterior.log_likelihood(self.y_scale_)

    def _mean_and_deviation(self, X: Array) -> Array:
        raise NotImplementedError

    def _inverse(self) -> Array:
        return self._posterior.augmented_inverse()


class CentredProcess(GaussianProcess):
    """Inputs are taken as they are: offsets from the point of interest, where a step of 1 is a usual one."""

    max_steps: int

    def _scaling(self, X: Array) -> tuple[Array, Array]:
        return np.zeros(X.shape[1]), np.ones(X.shape[1])

    def _tune(
        self,
        cost_at: Callable[[Array], tuple[float, Array, Posterior]],
        start: Array,
        limits: Sequence[tuple[float, float]],
        scale: float,
        tolerance: float,
    ) -> None:
        """Keep the best hyperparameters that a short search meets. It sees the cost times `scale`."""
        found: list[tuple[float, Array, Posterior]] = []

        def objective(parameters: Array) -> tuple[float, Array]:
            cost, gradient, posterior = cost_at(parameters)
            found.append((cost, parameters.copy(), posterior))
            return scale * cost, scale * gradient

        options = {"maxiter": self.max_steps, "maxfun": self.max_steps + 3, "maxls": 4, "ftol": tolerance}
        minimize(objective, start, jac=True, method="L-BFGS-B", bounds=limits, options=options)
        self.cost_, self.hyperparameters_, self._posterior = min(found, key=lambda each: each[0])
        self.weights_ = self._posterior.weights
