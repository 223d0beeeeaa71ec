"""What a turbine meets across the land, on a grid: its energy without wakes, its height and its wind."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...energy import GWH_PER_KW
from ...farm import Farm
from ...flow.coverage import heights_with_data
from ...land import Covered, Land
from ...raster import Raster, from_nearest
from ...turbine import Turbine
from ...wind.rose import LocalWind
from .climate import TYPICAL_DEFICIT, Climate
from .tables import GROSS, HEIGHT, SECTORS, Singles

_MOST_VALUES = 16_000_000
_MOST_NODES, _MOST_NODES_WITH_PROBABILITIES = 250_000, 20_000
_AT_ONCE = 2000


class VariantOnSite(NamedTuple):
    """One variant on the site."""

    ct: float
    losses: Floats  # see Climate.polynomials
    nodes: Singles  # (rows, columns, values)


class Survey:
    def __init__(self, farm: Farm, land: Land, climate: Climate, hub_height: float, variants: int) -> None:
        self._farm, self._climate = farm, climate
        self._probe = land.sample(64, 0)
        wind = self._wind(self._probe, hub_height)
        self.sector: Ints = wind.sector[climate.member].astype(np.int64)
        self._sectors = len(wind.speedup)
        self.turbulence = climate.turbulence  # by direction, as the land typically has it
        if wind.turbulence_ratio is not None:
            self.turbulence = self.turbulence * np.median(wind.turbulence_ratio, axis=1)[self.sector]
        most = min(_MOST_VALUES // (variants * (2 + 2 * self._sectors)), _MOST_NODES)
        most = most if wind.probability is None else min(most, _MOST_NODES_WITH_PROBABILITIES)
        self.grid = Raster.spanning(land.bounds, farm.turbine.diameter / 8, most)
        covers = [rule.data.covers for rule in land.rules if isinstance(rule, Covered)]
        if not covers:  # nothing is given by position, so all nodes would be alike
            self.grid = Raster(*land.bounds[:2], 1.0, 1.0, np.zeros((2, 2)))
        self._known = np.all([np.ones(self.grid.z.size, bool), *(c(self.grid.points()) for c in covers)], 0)

    def _wind(self, xy: Floats, hub_height: float) -> LocalWind:
        farm = self._farm
        if farm.field is None:
            return LocalWind(np.zeros(len(farm.rose.directions), np.int64), np.ones((1, len(xy))))
        return farm.field.at(xy, heights_with_data(farm.field, np.full(len(xy), hub_height)), farm.rose)

    def of(self, turbine: Turbine) -> VariantOnSite:
        climate, wind = self._climate, self._wind(self._probe, turbine.hub_height)
        speedup = np.maximum(wind.speedup.mean(axis=1), 1e-3)
        share = (
            climate.probability if wind.probability is None else wind.probability.mean(axis=1)[wind.sector]
        )
        ct = climate.thrust(turbine, float(speedup[wind.sector] @ share.sum(axis=1) / share.sum()))
        lost = climate.lost_kw(turbine, ct, speedup[wind.sector, None] * climate.speeds, TYPICAL_DEFICIT)
        typical = np.bincount(wind.sector, (share * lost).sum(axis=1), self._sectors).astype(np.float64)
        points = self.grid.points()[self._known] if self._known.any() else self._probe[:1]
        at_once = 50_000 if wind.probability is None else _AT_ONCE
        parts = np.array_split(points, 1 + len(points) // at_once)
        values = np.concatenate([self._values(turbine, ct, typical, part) for part in parts])
        nodes = values[self._nearest_known()]
        return VariantOnSite(ct, climate.polynomials(turbine, ct, speedup[wind.sector], share), nodes)

    def _nearest_known(self) -> Ints:
        known = self._known.reshape(self.grid.z.shape)
        return from_nearest(np.maximum(np.cumsum(known) - 1, 0).reshape(known.shape), known)

    def _values(self, turbine: Turbine, ct: float, typical: Floats, xy: Floats) -> Singles:
        farm, climate, wind = self._farm, self._climate, self._wind(xy, turbine.hub_height)
        values = np.zeros((len(xy), SECTORS + 2 * self._sectors), np.float32)
        values[:, HEIGHT] = turbine.hub_height
        if farm.terrain is not None and farm.wake.over_terrain == "straight":
            values[:, HEIGHT] += farm.terrain.elevation(xy)
        rose_shares = climate.sector_probability(wind.sector, self._sectors)
        members = np.bincount(wind.sector)
        for sector in np.flatnonzero(members):
            speedup = factors = wind.speedup[sector]
            if wind.probability is None:  # then both sums depend on the speed-up alone
                share, factors = rose_shares[sector], np.linspace(speedup.min(), speedup.max(), 200)
            else:
                share = wind.probability[sector] * members[sector]
            speeds = factors[:, None] * climate.speeds
            power = (share * turbine.power_at(speeds)).sum(axis=1)
            lost = (share * climate.lost_kw(turbine, ct, speeds, TYPICAL_DEFICIT)).sum(axis=1)
            if wind.probability is None:
                power, lost = np.interp(speedup, factors, power), np.interp(speedup, factors, lost)
            values[:, GROSS] += power * GWH_PER_KW
            values[:, SECTORS + 2 * sector] = np.maximum(speedup, 1e-3)
            scale = np.clip(lost / typical[sector], 0, 10) if typical[sector] > 0 else 1
            values[:, SECTORS + 2 * sector + 1] = scale
        return values
