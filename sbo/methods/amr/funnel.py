"""On a rugged function, a descent ends in the nearest dip. The trend of all the dips shows a better place."""

import numpy as np
from scipy.spatial.distance import cdist

from .samples import Samples
from .warps import Warp

NEAR, FAR = (0.02, 0.1), 0.2  # distances from a centre, in unit coordinates
MIN_ROWS = 4  # at each of those distances
MAX_POWER = 0.6  # of the distance, by which rugged values rise. A convex function's is at least 1
APART = 0.05  # of the box's diagonal: a later sample this near to an earlier one says nothing of the trend
UNEVEN = 0.2  # the ridge penalty on curvature that differs between the variables
GRID, RETREATS = np.linspace(0, 1, 201), np.linspace(0, 0.5, 6)


def is_rugged(samples: Samples, centre: int) -> bool:
    """Whether values rise about as much near this sample as far from it."""
    rows = samples.ranked
    distances = np.linalg.norm(samples.unit[rows] - samples.unit[centre], axis=1)
    near, far = (NEAR[0] < distances) & (distances < NEAR[1]), distances > FAR
    if min(near.sum(), far.sum()) < MIN_ROWS:
        return False
    rises = samples.values[rows] - samples.values[centre]
    ratio = np.median(distances[far]) / np.median(distances[near])
    return bool(np.median(rises[far]) < np.median(rises[near]) * ratio**MAX_POWER)


def funnel_bottom(samples: Samples) -> np.ndarray:
    """The lowest point of a bowl through the samples, as a batch. It is empty where none is allowed."""
    rows, least = list[int](), APART * np.sqrt(samples.problem.space.dim)
    for row in np.sort(samples.ranked):
        if cdist(samples.unit[[row]], samples.unit[rows]).min(initial=np.inf) > least:
            rows.append(row)
    points, values = samples.unit[rows], samples.values[rows]
    fits = [_bowl(points, Warp.of(name, values).forward(values)) for name in ("none", "log1p")]
    bottom = min(fits, key=lambda fit: fit[1])[0]
    # Where a cheap constraint forbids it, retreat towards the best sample.
    unit = samples.problem.space.snap(bottom + RETREATS[:, None] * (samples.unit[samples.ranked[0]] - bottom))
    return unit[(samples.problem.violation(unit) == 0) & samples.unseen(unit)][:1]


def _bowl(points: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, float]:
    """The lowest point of a separable quadratic, and the share of the values' variance that it leaves."""
    offsets, dim = points - 0.5, points.shape[1]
    terms = np.column_stack([offsets**2, offsets, (offsets**2).sum(axis=1), np.ones(len(points))])
    penalty = UNEVEN * np.eye(dim, terms.shape[1])
    weights = np.linalg.lstsq(np.vstack([terms, penalty]), np.append(values, np.zeros(dim)))[0]
    curvatures, slopes = weights[:dim] + weights[-2], weights[dim:-2]
    profiles = np.outer((GRID - 0.5) ** 2, curvatures) + np.outer(GRID - 0.5, slopes)
    return GRID[profiles.argmin(axis=0)], float(np.var(terms @ weights - values) / (np.var(values) + 1e-300))
