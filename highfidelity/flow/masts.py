"""A wind field that is corrected to agree with several masts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbo.errors import InputError

from ..arrays import Floats, Ints
from ..wind.binning import nearest_sector
from ..wind.rose import LocalWind, WindField, WindRose
from .combined import parts_of, product

SECTORS = np.arange(0.0, 360, 30)
_RARE = 0.01  # of the time. A rarer sector's mean speed is mostly chance
_SAME_PLACE = 1.0  # metres


class MastWind(NamedTuple):
    name: str
    xy: tuple[float, float]
    rose: WindRose  # with its height


class MastError(NamedTuple):
    """A mast's mean speed in m/s, and what the field makes of it from the other masts alone."""

    name: str
    measured: float
    predicted: float

    @property
    def error(self) -> float:
        return self.predicted / self.measured - 1


def _sector_means(rose: WindRose) -> tuple[Floats, Floats]:
    """Each sector's share of the time, and its mean speed."""
    sector = nearest_sector(rose.directions, SECTORS)
    time = np.bincount(sector, rose.probability.sum(axis=1), len(SECTORS))
    run = np.bincount(sector, rose.probability @ rose.speeds, len(SECTORS))
    return time / time.sum(), run / np.maximum(time, 1e-300)


class Anchored:
    """`field` spreads the first mast's wind over the site, and is scaled to each other mast's.

    In each sector, a mast's correction is its measured mean speed over the one that the field predicts. A
    position takes the masts' corrections by the inverse square of their distance.
    """

    def __init__(self, field: WindField, masts: Sequence[MastWind]) -> None:
        self.field, self.fields, self.masts = field, parts_of(field), tuple(masts)
        self._xy = np.array([mast.xy for mast in masts], dtype=np.float64)
        self._heights = np.array([mast.rose.height for mast in masts], dtype=np.float64)
        # Both are [sector, mast].
        self._shares, self._means = np.array([_sector_means(mast.rose) for mast in masts]).transpose(1, 2, 0)
        gaps = self._distances(self._xy) + np.diag(np.full(len(masts), np.inf))
        if gaps.min() < _SAME_PLACE:
            first, second = (masts[int(each)].name for each in np.unravel_index(gaps.argmin(), gaps.shape))
            raise InputError(f"The masts {first} and {second} stand in one place. Keep the higher one.")

    def _distances(self, xy: Floats) -> Floats:
        return np.hypot(*(xy[None] - self._xy[:, None]).transpose(2, 0, 1))

    def _weights(self, distances: Floats) -> Floats:
        """[mast, point]"""
        weights = np.maximum(distances, 1e-6) ** -2.0
        return weights / weights.sum(axis=0)

    def _corrections(self, rose: WindRose) -> tuple[Ints, Floats]:
        """The sector of each of the rose's directions, and the factors by [sector, mast]."""
        wind, sector = self.field.at(self._xy, self._heights, rose), nearest_sector(rose.directions, SECTORS)
        # The field's mean over each sector, weighted by how much wind the first mast saw in each direction.
        weights = (sector == np.arange(len(SECTORS))[:, None]) * self._wind_run(rose)
        speedups = (
            weights @ wind.speedup[wind.sector] / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        )
        predicted = self._means[:, :1] * speedups / np.maximum(speedups[:, :1], 1e-300)
        is_sound = (np.minimum(self._shares, self._shares[:, :1]) >= _RARE) & (predicted * self._means > 0)
        if not (is_shared := is_sound.any(axis=0)).all():
            raise InputError(
                f"The masts {self.masts[0].name} and {self.masts[is_shared.argmin()].name} have no direction "
                "of wind in common. Give records of the same period."
            )
        sound = self._shares * is_sound
        overall = (sound * self._means).sum(axis=0) / (sound * predicted).sum(axis=0)
        return sector, np.where(is_sound, self._means / np.maximum(predicted, 1e-300), overall)

    def _wind_run(self, rose: WindRose) -> Floats:
        """For each of the rose's directions, from the first mast's nearest. The rose may be a reduced one."""
        own = self.masts[0].rose
        return (own.probability @ own.speeds)[nearest_sector(rose.directions, own.directions)] + 1e-12

    def at(self, xy: Floats, hub_heights: Floats, rose: WindRose) -> LocalWind:
        sector, corrections = self._corrections(rose)
        scale = LocalWind(sector, corrections @ self._weights(self._distances(xy)))
        return product([self.field.at(xy, hub_heights, rose), scale])

    def errors(self, rose: WindRose) -> list[MastError]:
        """Leave each mast out in turn, and predict its mean speed from the others."""
        corrections = self._corrections(rose)[1]
        others = self._weights(self._distances(self._xy) + np.diag(np.full(len(self.masts), np.inf)))
        measured = self._shares * self._means
        predicted = measured * (corrections @ others) / corrections
        sums = zip(self.masts, measured.sum(axis=0).tolist(), predicted.sum(axis=0).tolist(), strict=True)
        return [MastError(mast.name, *speeds) for mast, *speeds in sums]
