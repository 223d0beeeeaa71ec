"""By how much a farm's energy follows the wind speed."""

import copy
import warnings
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .farm import Farm
from .flow.combined import parts_of
from .wind.rose import LocalWind, WindField, WindRose

_WIDEST_BIN = 3.0  # m/s. Speeds farther apart are single winds, not the bins of a distribution
_LONE_STEP = 0.04  # of such a speed: about as far as a mean speed is usually in doubt


@dataclass(frozen=True)
class _Reweighted:
    """A field that keeps to the bins of `rose`, with a weight on each speed."""

    field: WindField
    rose: WindRose
    weights: Floats

    @property
    def fields(self) -> tuple[WindField, ...]:
        """As in a combined field, so that neighbours beyond the data find where it reaches."""
        return parts_of(self.field)

    def at(self, xy: Floats, hub_heights: Floats, rose: WindRose) -> LocalWind:
        wind = self.field.at(xy, hub_heights, self.rose)
        if wind.probability is None:
            return wind
        return wind._replace(probability=wind.probability * self.weights).with_turbulence(
            wind.turbulence_ratio
        )


def bin_edges(speeds: Floats) -> tuple[Floats, Floats]:
    """The lower and the upper edge of each speed's bin."""
    distinct, place = np.unique(speeds, return_inverse=True)
    gaps = np.pad(np.diff(distinct), 1, mode="edge") if len(distinct) > 1 else np.full(2, np.inf)
    lone = _LONE_STEP * np.maximum(distinct, 1)
    down, up = (np.where(gap <= _WIDEST_BIN, gap / 2, lone) for gap in (gaps[:-1], gaps[1:]))
    return np.maximum(distinct - down, 0)[place], (distinct + up)[place]


def speed_sensitivity(
    farm: Farm, xy: ArrayLike, types: ArrayLike | None = None, hub_heights: ArrayLike | None = None
) -> float:
    """The percent of energy that one percent more wind speed brings, with all wakes.

    With every speed u scaled by f, dE/df is the sum over bins of probability * u * dP/du. The slope of the
    farm's power P is taken from edge to edge of each bin. So a step such as the cut-out counts exactly once,
    where one factor on all speeds would carry a whole bin across it, or none.
    """
    rose, rescored = farm.rose, copy.copy(farm)
    rescored.wake = copy.copy(farm.wake)
    rescored.wake.blockage = None  # it hardly changes the ratio, and might not settle at the new speeds
    with warnings.catch_warnings(action="ignore"):  # the rose has given them
        rescored.rose = replace(rose, records=None)  # the slope is that of the bins
    if not (gwh := rescored.aep(xy, types, hub_heights)):
        return 0.0
    low, high = bin_edges(rose.speeds)
    weights = rose.speeds / (high - low)
    shares = weights / weights.max()  # a rose's probabilities may not pass 1
    rescored.field = None if farm.field is None else _Reweighted(farm.field, rose, shares)

    def gwh_at(speeds: Floats) -> float:
        with warnings.catch_warnings(action="ignore"):  # the rose has given them
            rescored.rose = replace(rose, speeds=speeds, probability=rose.probability * shares)
        return rescored.aep(xy, types, hub_heights)

    return float(weights.max() * (gwh_at(high) - gwh_at(low)) / gwh)
