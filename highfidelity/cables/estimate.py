"""A network's size without routing it, for searches. Nothing that is reported comes from here.

Each turbine is linked to the nearest one that is closer to a substation, or to the substation itself. A real
network is that tree, and then the feeders that its cables' capacity calls for, which grow with the distances
to the substations.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats
from ..compiled import inlined, kernel
from .catalogue import CableCatalogue

ROUTED = 0.85  # a routed network's length over the estimate's, on farms of 80 to 500 turbines
_ROUNDS = 4  # of Lloyd's algorithm


@inlined
def to_substation(substations: Floats, x: float, y: float) -> float:
    nearest = math.inf
    for row in range(len(substations)):
        nearest = min(nearest, (x - substations[row, 0]) ** 2 + (y - substations[row, 1]) ** 2)
    return math.sqrt(nearest)


@kernel
def _links(x: Floats, y: Floats, radii: Floats) -> float:
    """The tree's length, for turbines in the order of their distances to a substation."""
    total = 0.0
    for outer in range(len(x)):
        link = radii[outer]
        for inner in range(outer - 1, -1, -1):
            if radii[outer] - radii[inner] >= link:
                break
            link = min(link, math.sqrt((x[outer] - x[inner]) ** 2 + (y[outer] - y[inner]) ** 2))
        total += link
    return total


class Estimate(NamedTuple):
    """A network's size, as `Cables.estimate` guesses it.

    Attributes
    ----------
    substations : ndarray of shape (substations, 2)
        Positions in metres.
    km : float
        The length of all cables.
    cost : float
        Their price.
    full_load_loss : float
        The fraction of the power that they lose while every turbine is at its rating.
    """

    substations: Floats
    km: float
    cost: float
    full_load_loss: float


def estimate(xy: Floats, substations: Floats, catalogue: CableCatalogue, rated_kw: float) -> Estimate:
    radii = cdist(substations, xy).min(axis=0)
    order, share = np.argsort(radii), feeder_share(catalogue.capacity, len(xy))
    links = ROUTED * (1 - share) * _links(xy[order, 0], xy[order, 1], radii[order])
    feeders, kinds = ROUTED * share * radii.sum(), catalogue.cheapest(np.arange(1, round(1 / share) + 1))
    cost = links * catalogue.cost_per_m[kinds].mean() + feeders * catalogue.cost_per_m[kinds[-1]]
    lost_per_km = share / rated_kw * catalogue.loss_kw_per_km(kinds[-1], rated_kw / share)
    return Estimate(substations, (links + feeders) / 1000, cost, float(lost_per_km * radii.mean() / 1000))


def feeder_share(capacity: int, turbines: int) -> float:
    """Of its distance to the substation, each turbine brings this share of feeder."""
    return 1 / min(capacity, turbines)


def _halved(points: np.ndarray, count: int) -> list[complex]:
    """The middles of equally large groups, from cutting across the longest axis again and again."""
    offsets = points - (middle := points.sum() / len(points))
    if count == 1:
        return [middle]
    order = np.argsort((offsets * np.sqrt(offsets @ offsets).conjugate()).real, kind="stable")
    first, cut = count // 2, len(points) * (count // 2) // count
    return _halved(points[order[:cut]], first) + _halved(points[order[cut:]], count - first)


def centres(xy: Floats, count: int) -> Floats:
    """The middles of up to `count` groups of turbines, by k-means."""
    points = xy[:, 0] + 1j * xy[:, 1]
    means = np.array(_halved(points, min(count, len(xy))))
    for _ in range(_ROUNDS if len(means) > 1 else 0):
        sizes = np.bincount(
            groups := cdist(xy, means.view(np.float64).reshape(-1, 2), "sqeuclidean").argmin(axis=1)
        )
        sums = np.bincount(groups, points.real) + 1j * np.bincount(groups, points.imag)
        means = sums[sizes > 0] / sizes[sizes > 0]
    return np.column_stack([means.real, means.imag])
