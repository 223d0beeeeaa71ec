"""What all surrogates share: checked samples, scaling, and results that do not depend on threads."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any, ClassVar, Protocol, Self, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin, clone
from sklearn.utils.validation import check_is_fitted, validate_data
from threadpoolctl import ThreadpoolController

from sbo.errors import InputError

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

MAX_SAMPLES = 10_000  # one matrix of this order takes 800 MB
PREDICTION_BLOCK = 2_000


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """Threaded BLAS rounds differently for each thread count, and is slower on small matrices."""
    return _thread_pools().limit(limits=1, user_api="blas")


def squared_norms(rows: Array) -> Array:
    return np.einsum("ij,ij->i", rows, rows)


def squared_distances(a: Array, b: Array) -> Array:
    squares = a @ (-2 * b.T)
    squares += squared_norms(a)[:, None]
    squares += squared_norms(b)
    return np.maximum(squares, 0, out=squares)


def spread(y: Array) -> float:
    """The standard deviation, or 1 where the values differ only by rounding."""
    size = np.abs(y).max()
    deviation = float(np.std(y / size)) if size else 0.0
    return deviation * float(size) if deviation > 1e-15 else 1.0


def tuning_rows(count: int, most: int) -> Indices:
    """The rows that hyperparameters are tuned on: all of them, or a fixed random choice of `most`."""
    return np.sort(np.random.default_rng(0).permutation(count)[:most])


@runtime_checkable
class Regressor(Protocol):
    """Anything with scikit-learn's interface for regression."""

    def fit(self, X: Any, y: Any) -> Any: ...
    def predict(self, X: Any) -> Any: ...
    def get_params(self) -> dict[str, Any]: ...


class Surrogate(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """A regressor that works on inputs scaled to [-0.5, 0.5] and on standardized outputs.

    A subclass implements `_fit` and `_predict`, and lists in `STATE` what they share, for saving.
    Fitted to several outputs, it only holds `estimators_`, a model of its own kind for each.
    """

    STATE: ClassVar[tuple[str, ...]] = ()

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Tune the hyperparameters, and fit the model to samples.

        Parameters
        ----------
        X : array-like of shape (samples, variables)
            Up to 10,000 points, in any units. Repeated points and constant columns are allowed.
        y : array-like of shape (samples,) or (samples, outputs)
            The finite output at each point. Each of several outputs gets hyperparameters of its own.

        Returns
        -------
        self
            The fitted model.
        """
        return self._fit_outputs(*self._checked_samples(X, y))

    def _fit_outputs(self, inputs: Array, outputs: Array, **columns: Array) -> Self:
        """`columns` have the shape and the units of the outputs, and go on to `_fit` scaled like them."""
        if len(inputs) > MAX_SAMPLES:
            raise InputError(f"{len(inputs):,} samples are too many. Use at most {MAX_SAMPLES:,} of them.")
        self.x_centre_, self.x_factor_ = self._scaling(inputs)
        self.__dict__.pop("estimators_", None)
        if outputs.ndim == 2:
            self.estimators_: list[Self] = [clone(self) for _ in outputs.T]
            for place, model in enumerate(self.estimators_):
                own = {name: values[:, place] for name, values in columns.items()}
                model._fit_outputs(*model._checked_samples(inputs, outputs[:, place]), **own)
            return self
        self.y_mean_, self.y_scale_ = float(outputs.mean()), spread(outputs)
        scaled = {name: values / self.y_scale_ for name, values in columns.items()}
        with one_thread():
            self._fit(self._scaled(inputs), (outputs - self.y_mean_) / self.y_scale_, **scaled)
        return self

    def predict(self, X: ArrayLike) -> Array:
        """Predict the outputs at new points.

        Parameters
        ----------
        X : array-like of shape (points, variables)
            In the units of the fitted samples.

        Returns
        -------
        ndarray of shape (points,) or (points, outputs)
            In the units of the fitted outputs.
        """
        if hasattr(self, "estimators_"):
            return np.column_stack([model.predict(self._checked_points(X)) for model in self.estimators_])
        with one_thread():
            scaled = np.concatenate([self._predict(block) for block in self._blocks(X)])
        return self.y_mean_ + self.y_scale_ * scaled

    def _fit(self, X: Array, y: Array) -> None:
        raise NotImplementedError

    def _predict(self, X: Array) -> Array:
        raise NotImplementedError

    def _scaling(self, X: Array) -> tuple[Array, Array]:
        low, high = X.min(axis=0), X.max(axis=0)
        varies = high - low > 1e-14 * np.maximum(np.abs(low), np.abs(high))
        # The samples say nothing about a constant column, so it must not sway predictions.
        return (low + high) / 2, np.divide(1, high - low, out=np.zeros_like(low), where=varies)

    def _scaled(self, X: Array) -> Array:
        return (X - self.x_centre_) * self.x_factor_

    def _checked_samples(self, X: Any, y: Any) -> tuple[Array, Array]:
        if _is_clean(X, 2) and _is_clean(y, 1) and len(X) == len(y):
            self.n_features_in_ = X.shape[1]
            self.__dict__.pop("feature_names_in_", None)
            return X, y
        try:
            X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True, multi_output=True)
            y = np.asarray(y, dtype=float)
            return X, y[:, 0] if y.shape[1:] == (1,) else y
        except ValueError as error:
            raise InputError(str(error)) from None

    def _checked_points(self, X: Any) -> Array:
        if not hasattr(self, "x_centre_"):
            check_is_fitted(self, "x_centre_")
        if not (_is_clean(X, 2) and X.shape[1] == self.n_features_in_):
            try:
                X = validate_data(self, X, dtype=np.float64, reset=False)
            except ValueError as error:
                raise InputError(str(error)) from None
        return X

    def _blocks(self, X: Any) -> list[Array]:
        """Checked and scaled inputs, in pieces that bound the memory of a prediction."""
        X = self._checked_points(X)
        return [self._scaled(X[row : row + PREDICTION_BLOCK]) for row in range(0, len(X), PREDICTION_BLOCK)]


def _is_clean(values: Any, dimensions: int) -> bool:
    """Whether scikit-learn's checks can be skipped. In a search they cost more than the predictions."""
    plain = type(values) is np.ndarray and values.dtype == np.float64 and values.ndim == dimensions
    return plain and values.size > 0 and bool(np.isfinite(values).all())


class KernelSurrogate(Surrogate):
    """A surrogate whose weights solve one linear system, so that hold-outs have a closed form."""

    weights_: Array

    def held_out_residuals(self, subsets: list[Indices]) -> list[Array]:
        """Find the errors on subsets of the samples, had each been left out at the same hyperparameters.

        Parameters
        ----------
        subsets : list of ndarray of shape (repeats, size)
            Each row holds the numbers of the samples that are left out together.

        Returns
        -------
        list of ndarray of shape (repeats, size)
            True minus predicted outputs, in their own units.
        """
        if hasattr(self, "estimators_"):
            raise InputError("This model has several outputs. Ask each of its `estimators_`.")
        residuals = []
        with one_thread():
            inverse = self._inverse()
            for rows in subsets:
                blocks = inverse[rows[:, :, None], rows[:, None, :]]
                weights = self.weights_[rows][:, :, None]
                try:
                    solved = np.linalg.solve(blocks, weights)
                except np.linalg.LinAlgError:
                    solved = np.linalg.pinv(blocks) @ weights
                residuals.append(self.y_scale_ * solved[:, :, 0])
        return residuals

    def _inverse(self) -> Array:
        """The samples' block of the inverse of the trend-augmented system."""
        raise NotImplementedError
