"""Notice noise in a run that was not told of it."""

import numpy as np

from ..problem import History

ROWS = 300  # the samples nearest the best that are compared
PAIRS = 8  # with no sample in common, whose differences are set against those of pairs farther apart
CLOSE = 0.01  # of the box, per variable: the most that those may lie apart. Clean ripples are wider
FARTHER = (8, 60)  # times as far apart, where a clean function differs at least 8 times as much
LEVEL = 0.4  # the share of that difference which shows that it does not shrink with distance
PLANAR = 0.2  # of the noise: a plane that fits better than this shows that there is none
SPARE = 5  # samples beyond the plane's terms. Noise then fits that well once in a thousand runs
NEGLIGIBLE = 1e-6  # of the spread of all values, as rounding is


def noise_level(history: History) -> float | None:
    """The noise's standard deviation, if values differ about as much between near designs as far ones."""
    rows = np.flatnonzero(~history.failed)
    if len(rows) < 2 * PAIRS:
        return None
    values = np.clip(history.values[rows], -1e300, 1e300)
    points = history.problem.space.one_hot(history.unit[rows])
    typical = np.median(np.abs(values - np.median(values)))
    best = np.lexsort((values, ~history.feasible[rows]))[0]
    near = np.argsort(np.linalg.norm(points - points[best], axis=1), kind="stable")[:ROWS]
    points, values = points[near], values[near]
    first, second = np.triu_indices(len(near), 1)
    gaps = np.concatenate(
        [np.linalg.norm(points[row + 1 :] - point, axis=1) for row, point in enumerate(points)]
    )
    differences, closest, used = np.abs(values[first] - values[second]), list[int](), set[int]()
    for pair in np.argsort(gaps, kind="stable"):
        if used.isdisjoint(ends := (first[pair], second[pair])):
            closest.append(pair)
            used.update(ends)
            if len(closest) == PAIRS:
                break
    gap, scatter = np.median(gaps[closest]), np.median(differences[closest])
    if gap > CLOSE * np.sqrt(points.shape[1]) or scatter <= NEGLIGIBLE * max(typical, abs(np.median(values))):
        return None
    # Near pairs across a valley and far ones along it pass for noise. But no plane would fit noise.
    if _misfit_of_a_plane(points, values) < PLANAR * scatter:
        return None
    farther = differences[(gaps >= FARTHER[0] * gap) & (gaps <= FARTHER[1] * gap)]
    if len(farther) < PAIRS or scatter < LEVEL * np.median(farther):
        return None
    return float(scatter / 0.954)  # the median gap between two standard normal values


def _misfit_of_a_plane(points: np.ndarray, values: np.ndarray) -> float:
    """The residual standard deviation on the first samples, or infinity if they are too few to tell."""
    count = points.shape[1] + 1 + SPARE
    offsets, rises = points[:count] - points[0], values[:count] - values[0]
    terms = np.column_stack([np.ones(len(offsets)), offsets / (np.abs(offsets).max() or 1)])
    factors, _, rank, _ = np.linalg.lstsq(terms, rises)
    if (spare := len(terms) - rank) < SPARE:
        return np.inf
    return float(np.hypot.reduce(rises - terms @ factors) / np.sqrt(spare))


def noise_notice(level: float) -> str:
    return (
        f"The values look noisy: designs that nearly coincide differ by about {level:.2g}. The answer is "
        "then the luckiest draw, and its value is too good. Set noisy=True (optimizer.noisy in a study file) "
        "to get the best by estimate. A run in a folder can be resumed that way."
    )
