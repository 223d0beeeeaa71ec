"""Gradient steps on a merit, which finish in many variables what sampling has begun."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from .landscape import Landscape, Scores

STEP = 1e-4  # of the region's width. Smaller steps drown in the rounding of near-singular models.
INSIDE = 1e-7  # how far inside a constraint to aim, in region widths
FREE_STEPS, CONSTRAINED_STEPS = 30, 12
RETREATS = np.array([0, 1e-6, 1e-4, 1e-3, 1e-2, 0.1, 0.5])


class _Slopes:
    """The merit and the constraints with central differences, from one batch of predictions a point."""

    def __init__(
        self, landscape: Landscape, merit: Callable[[Scores], np.ndarray], start: np.ndarray
    ) -> None:
        self.landscape, self.merit, self.start = landscape, merit, start
        region = landscape.region
        self.free = np.flatnonzero(~region.space.discrete)
        self.low, self.span = region.low[self.free], (region.high - region.low)[self.free]
        self.origin = (start[self.free] - self.low) / self.span
        self.constrained = False
        self._last: tuple[bytes, np.ndarray, np.ndarray] | None = None

    def unit(self, positions: np.ndarray) -> np.ndarray:
        unit = np.tile(self.start, (len(positions), 1))
        unit[:, self.free] = self.low + np.clip(positions, 0, 1) * self.span
        return unit

    def __call__(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values (1 + constraints,) and their gradients (1 + constraints, variables)."""
        key = position.tobytes() + bytes([self.constrained])
        if self._last is None or self._last[0] != key:
            steps, count = STEP * np.eye(len(position)), len(position)
            probes = np.clip(np.vstack([position, position + steps, position - steps]), 0, 1)
            scores = self.landscape.peek(self.unit(probes), constrained=self.constrained)
            values = np.column_stack([self.merit(scores), scores.cheap, scores.margins])
            widths = (probes[1 : count + 1] - probes[count + 1 :]).diagonal()
            self._last = key, values[0], (values[1 : count + 1] - values[count + 1 :]).T / widths
        return self._last[1:]


def polish(landscape: Landscape, merit: Callable[[Scores], np.ndarray], start: np.ndarray) -> None:
    """Descend from `start` in the real variables, and add where that leads to the landscape's pool."""
    slopes = _Slopes(landscape, merit, start)
    if not len(slopes.free):
        return
    bounds = [(0, 1)] * len(slopes.free)
    # A first step of a tenth of the region, whatever the merit's units.
    scale = 0.1 / (np.linalg.norm(slopes(slopes.origin)[1][0]) + 1e-30)

    def objective(position: np.ndarray) -> tuple[float, np.ndarray]:
        values, gradients = slopes(position)
        return scale * values[0], scale * gradients[0]

    options = {"maxiter": FREE_STEPS, "maxfun": FREE_STEPS + 10, "maxls": 6, "ftol": 1e-10, "gtol": 1e-6}
    if landscape.fit.inputs == "raw":
        end = minimize(
            objective, slopes.origin, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        ).x
        if not landscape.score(slopes.unit(end[None])).violation.any():
            return

    slopes.constrained = True
    norms = np.linalg.norm(slopes(slopes.origin)[1][1:], axis=1)
    norms[norms == 0] = 1
    inside = {
        "type": "ineq",
        "fun": lambda position: -slopes(position)[0][1:] / norms - INSIDE,
        "jac": lambda position: -slopes(position)[1][1:] / norms[:, None],
    }
    path = [slopes.origin]

    def follow(position: np.ndarray) -> None:
        path.append(position.copy())

    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # SLSQP steps just out of bounds
        end = minimize(
            objective,
            slopes.origin,
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=[inside] if len(norms) else [],
            callback=follow,
            options={"maxiter": CONSTRAINED_STEPS, "ftol": 1e-8},
        ).x
    # SLSQP ends a little outside curved constraints, so also offer points on the way back.
    offered = np.vstack([*path, end + RETREATS[:, None] * (slopes.origin - end)])
    landscape.score(slopes.unit(np.nan_to_num(offered)))
