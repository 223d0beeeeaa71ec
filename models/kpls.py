"""KPLS: Kriging for many variables, with a few lengths along partial-least-squares directions."""

import warnings
from dataclasses import KW_ONLY, dataclass

import numpy as np
from sklearn.cross_decomposition import PLSRegression

from sbo.errors import InputError

from .base import Array
from .kriging import Kriging


@dataclass(repr=False, eq=False)
class KPLS(Kriging):
    """Kriging for many variables, which fits a few lengths along partial-least-squares directions.

    Once fitted, it has the attributes of `Kriging`.

    Parameters
    ----------
    kernel : str, default "gaussian"
        The correlation function, as for `Kriging`.
    n_components : int, default 3
        The number of directions, and so of lengths to fit.
    trend : {"constant", "linear", "quadratic"}, default "constant"
        As for `Kriging`.
    length_scale : float or array-like of shape (n_components,), optional
        The length along each direction, as a share of the samples' range. By default it is fitted.
    nugget, start : array-like, optional
        As for `Kriging`.
    max_steps : int, default 50
        As for `Kriging`.
    quick : bool, default False
        As for `Kriging`.

    References
    ----------
    Bouhlel, Bartoli, Otsmane and Morlier (2016), Improving kriging surrogates of high-dimensional design
    models by partial least squares dimension reduction.

    Examples
    --------
    >>> import numpy as np
    >>> from sbo.models import KPLS
    >>> X = np.random.default_rng(0).random((80, 12))
    >>> y = X.sum(axis=1)
    >>> KPLS(n_components=2).fit(X[:60], y[:60]).score(X[60:], y[60:]) > 0.95
    True
    """

    kernel: str = "gaussian"
    _: KW_ONLY
    n_components: int = 3

    def _directions(self, X: Array, y: Array) -> Array:
        if self.n_components < 1:
            raise InputError(f"n_components must be at least 1, not {self.n_components}.")
        # Components that the samples cannot supply weigh all variables alike.
        directions = np.full((X.shape[1], self.n_components), 1 / X.shape[1])
        count = min(self.n_components, int(np.linalg.matrix_rank(X - X.mean(axis=0))))
        if count and y.any():
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                try:
                    found = PLSRegression(count).fit(X, y).x_rotations_ ** 2
                except ValueError:  # the outputs are uncorrelated with every variable
                    return directions
            usable = np.flatnonzero(found.sum(axis=0) > 1e-12)
            directions[:, usable] = found[:, usable]
        return directions
