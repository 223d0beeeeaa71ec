"""Kriging of a true function, given the value of a coarse version of it at the same design."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from .base import Array, squared_norms
from .correlations import gaussian
from .likelihood import Posterior, solve
from .process import GaussianProcess

LONG, SHORT, FINE = 1.0, 0.35, 0.1  # length scales, where a step of 1 leads from the box's centre to its edge
# The prior of each term's log variance, in units of the outputs' variance: its mean, and its own deviation.
# All terms but the scale also share one deviation: a coarse version that errs little does so in every way.
PRIORS = {
    "scale": (0.0, 2.0),
    "slope": (-3.0, 2.0),
    "bowl": (-5.0, 2.5),
    "separable": (-5.0, 2.5),
    "curvature": (-5.0, 2.5),
    "long": (-4.0, 2.5),
    "short": (-6.0, 2.5),
    "fine": (-11.0, 3.0),
    "remainder": (-5.0, 2.5),
    "drifting scale": (-4.0, 2.5),
    "wavering scale": (-6.0, 2.5),
    "bend": (-6.0, 3.0),
    "feature slope": (-4.0, 2.5),
    "feature": (-4.0, 2.5),
    "scatter": (-22.0, 7.0),
}
RELATIVE = ("scale", "drifting scale", "wavering scale", "bend")  # the terms that grow with the coarse value
SHARED_DEVIATION, LIMITS, STEPS = 5.0, (-70.0, 10.0), 60


@dataclass(repr=False, eq=False)
class Correction(GaussianProcess):
    """A multiple of the coarse value, plus a smooth error. Likelihood weighs the forms that it may take.

    The inputs are offsets from the point of interest: so many `variables`, then any `features`, and then
    the coarse value if there is one. Every term is zero there, so its errors shrink towards that point.
    The multiple may have either sign, and may vary with the design and with the coarse value itself.
    """

    variables: int
    _: KW_ONLY
    features: int = 0

    def _scaling(self, X: Array) -> tuple[Array, Array]:
        factors = np.ones(X.shape[1])
        sizes = np.hypot.reduce(X[:, self.variables + self.features :]) / np.sqrt(len(X))
        factors[self.variables + self.features :] = 1 / np.where(sizes > 0, sizes, np.inf)
        return np.zeros(X.shape[1]), factors

    def _fit(self, X: Array, y: Array) -> None:
        self.points_ = X
        terms = self._terms(X, X) | {"scatter": np.eye(len(X))}
        matrices = np.array(list(terms.values()))
        mean, deviations = np.transpose([PRIORS[name] for name in terms])
        # A few huge values say nothing of the size of an added error.
        usual = np.median(np.abs(y - y[0])[1:]) + 1e-9
        mean += 2 * np.log(min(usual, 1)) * ~np.isin(list(terms), RELATIVE)
        shared = SHARED_DEVIATION * (np.array(list(terms)) != "scale")
        root = np.linalg.cholesky(np.diag(deviations**2) + np.outer(shared, shared))
        found: list[tuple[float, Array, Posterior]] = []

        def objective(standard: Array) -> tuple[float, Array]:
            variances = np.exp(np.clip(mean + root @ standard, *LIMITS))
            posterior = solve(np.tensordot(variances, matrices, 1), y, relative=True).with_variance(1.0)
            misfit = posterior.augmented_inverse() - np.outer(posterior.weights, posterior.weights)
            # The unknown mean is integrated out, or it would pass for an exact fit of the first sample.
            cost = posterior.cost + (np.log(posterior.solved_ones.sum()) + standard @ standard) / 2
            found.append((cost, variances, posterior))
            gradient = root.T @ (variances * np.tensordot(matrices, misfit)) / 2 + standard
            # Too small a variance costs so much that the line search would give up after such a step.
            excess = max(cost - found[0][0], 0)
            return cost - excess + np.log1p(excess), gradient / (1 + excess)

        options = {"maxfun": STEPS, "ftol": 1e-6, "gtol": 0.05}
        minimize(objective, np.zeros(len(terms)), jac=True, method="L-BFGS-B", options=options)
        self.cost_, variances, self._posterior = min(found, key=lambda each: each[0])
        self.variances_, self.weights_ = dict(zip(terms, variances, strict=True)), self._posterior.weights

    def _terms(self, A: Array, B: Array | None) -> dict[str, Array]:
        """Each term's covariance between the rows of A and B, or without B of each row with itself."""

        def dot(a: Array, b: Array) -> Array:
            return squared_norms(a) if B is None else a @ b.T

        def squares(a: Array) -> Array:
            return squared_norms(a)[:, None]

        def smooth(a: Array, b: Array, length: float) -> Array:
            return np.ones(len(a)) if B is None else gaussian(cdist(a, b, "sqeuclidean") / length**2)[0]

        def anchored(a: Array, b: Array, length: float) -> Array:
            first, second = (gaussian(squared_norms(each) / length**2)[0] for each in (a, b))
            return smooth(a, b, length) - (first if B is None else first[:, None]) + (1 - second)

        cuts = [self.variables, self.variables + self.features]
        (x, f, c), (y, g, d) = np.hsplit(A, cuts), np.hsplit(A if B is None else B, cuts)
        terms = {
            "slope": dot(x, y),
            "bowl": dot(squares(x), squares(y)),
            "separable": self.variables * dot(x**2, y**2),
            "curvature": dot(x, y) ** 2,
            "long": anchored(x, y, LONG),
            "short": anchored(x, y, SHORT),
            "fine": anchored(x, y, FINE),
            "remainder": dot(squares(x), squares(y)) * smooth(x, y, SHORT),
        }
        if self.features:
            terms |= {"feature slope": dot(f, g), "feature": anchored(f, g, LONG)}
        if c.size:
            terms |= {
                "scale": dot(c, d),
                "drifting scale": dot(c, d) * smooth(x, y, LONG),
                "wavering scale": dot(c, d) * smooth(x, y, SHORT),
                "bend": dot(c, d) * smooth(np.arcsinh(3 * c), np.arcsinh(3 * d), 2),
            }
        return terms

    def _prior(self, A: Array, B: Array | None) -> Array:
        return np.sum([self.variances_[name] * term for name, term in self._terms(A, B).items()], axis=0)

    def _predict(self, X: Array) -> Array:
        return self._posterior.mean + self._prior(X, self.points_) @ self.weights_

    def _mean_and_deviation(self, X: Array) -> Array:
        own = self._prior(X, None) + self.variances_["scatter"]
        return self._posterior.mean_and_deviation(self._prior(X, self.points_), own)
