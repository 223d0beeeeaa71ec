"""Each turbine's effective turbulence by IEC 61400-1, and the class of turbine that it calls for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from sbo.errors import InputError

from .arrays import Floats, Ints
from .curves import cut_out_speed
from .farm import Farm
from .sensitivity import bin_edges
from .turbine import Turbine
from .wakes.physics import DEFAULT_TURBULENCE
from .wakes.turbulence import frandsen_centre
from .wind.binning import TOP_SPEED
from .wind.rose import LocalWind, WindRose

CLASSES = {"C": 0.12, "B": 0.14, "A": 0.16}  # each one's reference intensity
SPECIAL_CLASS = "S"  # the standard's name for conditions beyond its classes
QUOTED_SPEED = 15.0  # m/s
REACH = 10  # diameters of the waking rotor
VIEW_ANGLE = 21.6  # degrees: 6 % of the circle
_SPREAD = 1.4  # m/s. Times the intensity at 15 m/s, the standard deviation of sigma in the normal model
_QUANTILE_90 = 1.28
_DIRECTION_STEP = VIEW_ANGLE / 18
_WIDEST_SECTOR = 45  # degrees. Directions farther apart are single winds, not sectors
_VALUES_AT_ONCE = 200_000


def normal_turbulence(reference: float, speeds: Floats) -> Floats:
    """The intensity that a class with this reference intensity is designed for, by the normal model."""
    return reference * (0.75 + 5.6 / speeds)


@dataclass(frozen=True, eq=False)
class EffectiveTurbulence:
    """The turbulence that fatigues each turbine, as `effective_turbulence` gives it.

    Attributes
    ----------
    speeds : ndarray of shape (speeds,)
        Free speeds at the hub, in m/s.
    intensity : ndarray of shape (n, speeds)
        Each turbine's effective intensity at those speeds, as a fraction.
    reference : ndarray of shape (n,)
        The least reference intensity whose normal turbulence model covers the turbine at every speed from
        0.6 times its rated speed to its cut-out.
    """

    speeds: Floats
    intensity: Floats
    reference: Floats

    @property
    def at_15(self) -> Floats:
        """Each turbine's effective intensity at 15 m/s, where it is usually quoted."""
        return self.intensity[:, np.searchsorted(self.speeds, QUOTED_SPEED)]

    @property
    def classes(self) -> list[str]:
        """The lightest class that covers each turbine: "C", "B" or "A", or "S" if none does."""
        names = [*CLASSES, SPECIAL_CLASS]
        return [names[place] for place in np.searchsorted(list(CLASSES.values()), self.reference - 1e-12)]


def _checked_range(turbine: Turbine) -> tuple[float, float]:
    rated = turbine.speeds[np.argmax(turbine.power_kw >= 0.99 * turbine.rated_kw)]
    return 0.6 * rated, cut_out_speed(turbine)


def _fine_directions(rose: WindRose) -> tuple[Floats, Ints]:
    """Directions in the frame that fill the rose's sectors, ascending, and each one's row of the rose."""
    ring = np.unique(rose.directions % 360)
    sector = float(np.median(np.diff(ring, append=ring[0] + 360)))
    parts = int(np.ceil(sector / _DIRECTION_STEP)) if sector <= _WIDEST_SECTOR else 1
    directions = (
        rose.grid_directions[:, None] + sector * ((np.arange(parts) + 0.5) / parts - 0.5)
    ).ravel() % 360
    order = np.argsort(directions)
    return directions[order], order // parts


def _nearest_in_view(directions: Floats, turbines: int, waked: Ints, bearing: Floats) -> Ints:
    """[turbine, direction]: the first of the pairs that wakes it, or the number of pairs if none does."""
    ring = np.concatenate([directions - 360, directions, directions + 360])
    first, last = (np.searchsorted(ring, bearing + side * VIEW_ANGLE / 2 + 1e-9) for side in (-1, 1))
    pair = np.repeat(np.arange(len(waked)), last - first)
    seen = first[pair] + np.arange(len(pair)) - np.searchsorted(pair, pair)
    nearest = np.full((turbines, len(directions)), len(waked))
    np.minimum.at(nearest, (waked[pair], seen % len(directions)), pair)
    return nearest


def _climate(rose: WindRose, wind: LocalWind | None, some: slice, speeds: Floats) -> tuple[Floats, Floats]:
    """[turbine or 1, direction, hub speed]: each direction's weight, and the representative intensity."""
    rows = np.arange(len(rose.directions))[:, None]
    speedup = np.ones((1, 1, 1)) if wind is None else wind.speedup[:, some].T[:, :, None]
    sector = np.zeros(len(rows), int) if wind is None else wind.sector
    speedup = np.maximum(speedup, 1e-6)
    column = np.searchsorted((rose.speeds[1:] + rose.speeds[:-1]) / 2, speeds / speedup)[:, sector]
    if wind is None or wind.probability is None:
        weight = rose.probability[rows, column]
    else:
        weight = wind.probability[:, some][sector[:, None], np.arange(len(column))[:, None, None], column]
    low, high = bin_edges(rose.speeds)
    weight = weight / ((high - low)[column] * speedup[:, sector])  # a density in the speed at the hub
    # At a speed that never blows, the directions count as they do over the year.
    weight = np.where(
        weight.any(axis=1, keepdims=True), weight, rose.probability.sum(axis=1)[:, None] + 1e-30
    )
    mean = np.full(rose.probability.shape, DEFAULT_TURBULENCE) if rose.turbulence is None else rose.turbulence
    spread = _SPREAD * mean[:, np.abs(rose.speeds - QUOTED_SPEED).argmin(), None] / speeds
    intensity = mean[rows, column] + _QUANTILE_90 * spread
    if wind is not None and wind.turbulence_ratio is not None:
        intensity = intensity * wind.turbulence_ratio[sector, some].T[:, :, None]
    return weight, intensity


def effective_turbulence(
    farm: Farm,
    xy: ArrayLike,
    types: ArrayLike | None = None,
    hub_heights: ArrayLike | None = None,
    *,
    woehler: float = 10.0,
) -> EffectiveTurbulence:
    """Find each turbine's effective turbulence, by Frandsen's method in the annex of IEC 61400-1.

    In each direction the nearest turbine within 10 of its diameters and a view angle of 21.6 degrees adds its
    wake's turbulence to the representative ambient turbulence. Neighbours count. The farm's wake model plays
    no part, and the standard's corrections for large farms and complex terrain are not made.

    Parameters
    ----------
    farm : Farm
        Its rose gives the mean ambient intensity, which is 0.1 if it has none. A field may scale it.
    xy : array-like of shape (n, 2)
        Each turbine's position, east and north, in metres.
    types, hub_heights : array-like, optional
        As for `Farm.aep`.
    woehler : float, default 10
        The Wöhler exponent with which directions are averaged: 10 for glass fibre blades, 4 for steel.

    Returns
    -------
    EffectiveTurbulence
        The intensity by turbine and speed, and each turbine's class.

    Examples
    --------
    >>> from sbo.highfidelity import Farm, Turbine, WindRose, effective_turbulence
    >>> turbine = Turbine(100, 90, speeds=[3, 13, 25], power_kw=[0, 3000, 3000], ct=[0.8, 0.8, 0.1])
    >>> farm = Farm(turbine, WindRose([270], [8], [[1]], turbulence=0.08))
    >>> found = effective_turbulence(farm, [[0, 0], [700, 0]])
    >>> found.at_15.round(3).tolist(), found.classes
    ([0.09, 0.15], ['C', 'B'])
    """
    if not 1 <= woehler <= 50:
        raise InputError(f"The Wöhler exponent is {woehler}. Give one from 1 to 50, such as 10 for blades.")
    own = farm._place(xy, types, hub_heights)
    every = farm._among_neighbours(own)
    lowest, highest = np.array([_checked_range(turbine) for turbine in farm.turbines]).T
    start, stop = (
        np.clip(np.ceil(lowest.min()), 1, QUOTED_SPEED),
        np.clip(highest.max(), QUOTED_SPEED, TOP_SPEED),
    )
    speeds = np.arange(start, np.floor(stop) + 1)
    diameters = np.array([turbine.diameter for turbine in farm._types])[every.types]
    thrusts = np.array([turbine.ct_at(speeds) for turbine in farm._types])
    (directions, row), tree = _fine_directions(farm.rose), KDTree(every.xy)

    intensity = np.empty((len(own.xy), len(speeds)))
    at_once = 1 + _VALUES_AT_ONCE // (len(directions) * len(speeds))
    for first in range(0, len(own.xy), at_once):
        some = slice(first, first + at_once)
        points = own.xy[some]
        pairs = KDTree(points).sparse_distance_matrix(
            tree, 1.001 * REACH * diameters.max(), output_type="ndarray"
        )
        pairs["v"] /= diameters[pairs["j"]]
        pairs = pairs[(pairs["v"] > 0) & (pairs["v"] <= REACH + 1e-9)]
        pairs = pairs[np.argsort(pairs["v"], kind="stable")]
        east, north = (every.xy[pairs["j"]] - points[pairs["i"]]).T
        nearest = _nearest_in_view(
            directions, len(points), pairs["i"], np.degrees(np.arctan2(east, north)) % 360
        )
        added = frandsen_centre(thrusts[every.types[pairs["j"]]], pairs["v"][:, None])
        if first == 0 or own.wind is not None:
            weight, ambient = (each[:, row] for each in _climate(farm.rose, own.wind, some, speeds))
        variance = np.vstack([added**2, np.zeros(len(speeds))])[nearest] + ambient**2
        intensity[some] = ((weight * variance ** (woehler / 2)).sum(axis=1) / weight.sum(axis=1)) ** (
            1 / woehler
        )

    checked = (lowest[:, None] <= speeds) & (speeds <= highest[:, None]) | (speeds == QUOTED_SPEED)
    reference = (intensity / normal_turbulence(1.0, speeds) * checked[own.types]).max(axis=1)
    return EffectiveTurbulence(speeds, intensity, reference)
