"""The few figures by which a person can tell whether a wind climate, a turbine and a site are as meant."""

from typing import NamedTuple, Self

import numpy as np
import shapely

from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.land import Land
from sbo.highfidelity.land.land import exact_rules
from sbo.highfidelity.land.shapes import ShapeRule
from sbo.highfidelity.raster import Bounds
from sbo.highfidelity.terrain import Terrain
from sbo.highfidelity.turbine import Turbine
from sbo.highfidelity.wind.rose import WindRose

SECTOR = 30  # degrees
_CALM = 1.0  # m/s


def _plateau_middle(by_degree: np.ndarray, peak: float) -> float:
    """A rose of wide sectors is equally likely over many directions, of which `peak` may be any."""
    offsets = (np.flatnonzero(by_degree) - peak + 180) % 360 - 180
    probability, offsets = by_degree[by_degree > 0][offsets.argsort()], np.sort(offsets)
    if not len(probability):
        return peak
    runs = np.cumsum(
        ~np.isclose(probability, np.roll(probability, 1), rtol=1e-6, atol=0)
        | (np.diff(offsets, prepend=0) > SECTOR)
    )
    level = offsets[runs == runs[np.abs(offsets).argmin()]]
    return peak + (level[0] + level[-1]) / 2 if SECTOR < np.ptp(level) < 180 else peak


class WindFigures(NamedTuple):
    """Shares are those of the time that the rose covers."""

    mean: float
    deviation: float
    calm: float
    prevailing: float  # the peak of the commonest sector
    share: float  # of that sector
    widest_gap: float  # degrees from which no wind comes
    turbulence: float | None

    @classmethod
    def of(cls, rose: WindRose) -> Self:
        probability = rose.probability / max(rose.probability.sum(), 1e-300)
        by_speed, by_direction = probability.sum(axis=0), probability.sum(axis=1)
        mean, directions = by_speed @ rose.speeds, rose.directions % 360
        # Each whole degree gets the wind of the sector around it.
        by_degree = np.bincount(np.round(directions).astype(int) % 360, by_direction, 360)
        around = (np.arange(360)[:, None] + np.arange(-SECTOR // 2, SECTOR // 2)) % 360
        shares = by_degree[around].sum(axis=1)
        best = around[np.argmax(shares.round(9) + 1e-10 * shares[around].sum(axis=1))]
        peak = (by_degree[best] / max(by_degree[best].max(), 1e-300)) ** 16  # its top, or a plateau's middle
        offset = peak @ np.arange(SECTOR) / max(peak.sum(), 1e-300)
        blowing = np.sort(directions[by_direction > 0]) if by_direction.any() else np.zeros(1)
        return cls(
            float(mean),
            float(np.sqrt(by_speed @ (rose.speeds - mean) ** 2)),
            float(by_speed[rose.speeds < _CALM].sum()),
            float(np.floor(_plateau_middle(by_degree, best[0] + offset) + 0.5 + 1e-6) % 360),
            float(shares.max()),
            float(np.diff(blowing, append=blowing[0] + 360).max()),
            None if rose.turbulence is None else float((probability * rose.turbulence).sum()),
        )


def running_speeds(turbine: Turbine) -> tuple[float, float, float]:
    """Where the power starts, first comes within 1 % of its rating, and ends."""
    speeds = np.union1d(turbine.speeds, np.arange(0, turbine.speeds[-1], 0.05))
    power = turbine.power_at(speeds)
    first, last = np.flatnonzero(power)[[0, -1]]
    start = speeds[first - 1] if first and speeds[first] > turbine.speeds[0] else speeds[first]
    return start, speeds[power >= 0.99 * power.max()][0], speeds[last]


def capacity_factor(turbine: Turbine, rose: WindRose) -> float:
    """Of one turbine in the rose as it stands: without wakes, shear or hills."""
    return float(rose.probability.sum(axis=0) @ turbine.power_at(rose.speeds) / turbine.rated_kw)


def _lattice(bounds: Bounds, side: int) -> Floats:
    steps = (np.arange(side) + 0.5) / side
    shares = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    return bounds[:2] + shares * np.subtract(bounds[2:], bounds[:2])


def ground_samples(terrain: Terrain) -> tuple[Floats, Floats, float]:
    """Elevations and slopes at evenly spread points, and the share of those that has no data."""
    points = _lattice(terrain.bounds, 40)
    known = points[terrain.covers(points)]
    return terrain.heights(known), terrain.slopes(known), 1 - len(known) / len(points)


def allowed_area(land: Land) -> tuple[float, bool]:
    """Square metres, and whether they are exact. Unlike `Land.area`, this compiles nothing."""
    others = [rule for rule in exact_rules(land.rules) if not isinstance(rule, ShapeRule)]
    if not others or land.region.is_empty:
        return land.region.area, True
    points = _lattice(land.region.bounds, 200)
    points = np.vstack(
        [points[shapely.contains_xy(land.region, points)], land.region.point_on_surface().coords]
    )
    return land.region.area * np.all([rule.value(points) <= 0 for rule in others], axis=0).mean(), False
