"""Support vector regression on scaled samples, solved by scikit-learn."""

import warnings
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from itertools import product
from typing import Self

import numpy as np
from sklearn import svm
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from sbo.errors import InputError, look_up

from .base import Array, Surrogate, squared_distances, tuning_rows

KERNELS: dict[str, Callable[[Array, Array, float], Array]] = {
    "linear": lambda a, b, gamma: gamma * (a @ b.T),
    "rbf": lambda a, b, gamma: np.exp(-gamma * squared_distances(a, b)),
    "sigmoid": lambda a, b, gamma: np.tanh(gamma * (a @ b.T) - 1),
}
PENALTIES = (1.0, 10.0, 100.0)
GAMMAS, LINEAR_GAMMA = (1.0, 4.0, 16.0, 64.0), 16.0  # divided by the number of variables
TUNING_SAMPLES = 300
FOLDS = 3


@dataclass(repr=False, eq=False)
class SVR(Surrogate):
    """Support vector regression, which tunes itself by three-fold cross-validation.

    Inputs and outputs are scaled inside, so their units do not matter.

    Parameters
    ----------
    kernel : {"rbf", "linear", "sigmoid"}, default "rbf"
        The sigmoid is `tanh(gamma * a @ b - 1)`.
    C : float, optional
        The penalty on errors, as in scikit-learn, on the scaled samples. By default it is tuned.
    gamma : float, optional
        The kernel's coefficient, on inputs scaled to a range of 1. By default it is tuned.
    epsilon : float, default 0.01
        The error that costs nothing, in standard deviations of the outputs.

    Attributes
    ----------
    C_, gamma_ : float
        The values that were used.

    Examples
    --------
    >>> import numpy as np
    >>> from sbo.models import SVR
    >>> X = np.linspace(0, 3, 30)[:, None]
    >>> SVR().fit(X, np.sin(X[:, 0])).predict([[1.0]]).round(1)
    array([0.8])
    """

    STATE = ("points_", "weights_", "intercept_", "C_", "gamma_")

    kernel: str = "rbf"
    _: KW_ONLY
    C: float | None = None
    gamma: float | None = None
    epsilon: float = 0.01

    def frozen(self) -> Self:
        """Copy the model with the hyperparameters that its fit found.

        Returns
        -------
        SVR
            An unfitted copy, which will not tune `C` and `gamma` again.
        """
        return clone(self).set_params(C=self.C_, gamma=self.gamma_)

    def _fit(self, X: Array, y: Array) -> None:
        if not all(value is None or value > 0 for value in (self.C, self.gamma)) or not self.epsilon >= 0:
            raise InputError("An SVR needs C and gamma above zero and an epsilon of zero or more.")
        kernel = look_up(KERNELS, self.kernel, "SVR kernel")
        linear = kernel is KERNELS["linear"]
        penalties = [self.C] if self.C else PENALTIES[: 1 if linear else None]
        usual = (LINEAR_GAMMA,) if linear else GAMMAS
        gammas = [self.gamma] if self.gamma else [gamma / X.shape[1] for gamma in usual]
        settings = list(product(penalties, gammas))
        if len(settings) > 1 and len(y) >= FOLDS:
            rows = tuning_rows(len(y), TUNING_SAMPLES)
            settings.sort(key=lambda setting: self._fold_error(X[rows], y[rows], *setting))
        self.C_, self.gamma_ = settings[0]
        self.points_ = X
        self.weights_, self.intercept_ = self._solve(kernel(X, X, self.gamma_), y, self.C_)

    def _predict(self, X: Array) -> Array:
        kernel = look_up(KERNELS, self.kernel, "SVR kernel")
        return kernel(X, self.points_, self.gamma_) @ self.weights_ + self.intercept_

    def _solve(self, gram: Array, y: Array, penalty: float) -> tuple[Array, float]:
        # libsvm's last digits take most of its time, and lie far below the model's error.
        steps = 25 * len(y) + 500
        machine = svm.SVR(kernel="precomputed", C=penalty, epsilon=self.epsilon, tol=5e-3, max_iter=steps)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            machine.fit(gram, y)
        weights = np.zeros(len(y))
        weights[machine.support_] = machine.dual_coef_[0]
        return weights, float(machine.intercept_[0])

    def _fold_error(self, X: Array, y: Array, penalty: float, gamma: float) -> float:
        # With a copy, BLAS rounds as it does for a prediction.
        gram, error = look_up(KERNELS, self.kernel, "SVR kernel")(X, X.copy(), gamma), 0.0
        for fold in range(FOLDS):
            held = np.arange(len(y)) % FOLDS == fold
            weights, intercept = self._solve(gram[np.ix_(~held, ~held)], y[~held], penalty)
            error += np.abs(gram[np.ix_(held, ~held)] @ weights + intercept - y[held]).sum()
        return error
