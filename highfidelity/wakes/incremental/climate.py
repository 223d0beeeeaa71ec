"""The rose and the power curves, reduced to each direction's lost energy as a function of its deficit.

The true model solves every wind speed, with each turbine's own waked thrust. Here a wake is computed
once, at a typical thrust, and scaled to each speed's. That is exact where the thrust is constant.
"""

import numpy as np

from ...arrays import Floats, Ints
from ...energy import GWH_PER_KW
from ...farm import Farm
from ...turbine import Turbine
from ..physics import ambient_turbulence
from ..vectors.lanes import WIDTH
from .tables import DEEPEST, DEGREE, MOST_BLOCKS

TYPICAL_DEFICIT = 0.1
_TYPICAL_DISTANCE = 7.0  # diameters
_WAKED = 0.97  # the share of the free speed that a turbine in a farm typically meets


class Climate:
    """The rose's directions in lanes, ordered by their axis. Very fine roses are merged into degrees."""

    def __init__(self, farm: Farm) -> None:
        self._wake, rose = farm.wake, farm.rose
        self.speeds, self.probability = rose.speeds, rose.probability
        too_fine = len(rose.directions) > MOST_BLOCKS * WIDTH
        bearings = np.round(rose.grid_directions) if too_fine else rose.grid_directions
        distinct, self.member, merged = np.unique(bearings % 360, return_index=True, return_inverse=True)
        order = np.argsort(distinct % 180, kind="stable")
        self.blocks = -(-len(order) // WIDTH)
        self._lane = np.argsort(order)[merged]  # of each of the rose's directions
        order = np.pad(order, (0, -len(order) % WIDTH), mode="edge")
        self.directions, self.member = distinct[order], self.member[order]
        weights = self._sensitivity(farm.turbine, self.speeds) * self.probability + 1e-30
        self.turbulence = np.average(ambient_turbulence(rose), 1, weights)[self.member]

    @staticmethod
    def _sensitivity(turbine: Turbine, speeds: Floats) -> Floats:
        return np.maximum(turbine.power_at(speeds) - turbine.power_at(0.8 * speeds), 0)

    def thrust(self, turbine: Turbine, speedup: float) -> float:
        """The thrust coefficient at the speeds at which wakes cost most."""
        if self._wake.fixed_ct is not None:
            return self._wake.fixed_ct
        speeds, probability = self.speeds * speedup, self.probability.sum(axis=0)
        weights = probability * (self._sensitivity(turbine, speeds) + 1e-9)
        return max(float(np.average(turbine.ct_at(_WAKED * speeds), weights=weights)), 0.01)

    def lost_kw(self, turbine: Turbine, ct: float, speeds: Floats, deficit: Floats | float) -> Floats:
        """At each free speed, in a wake that would have this deficit at the thrust `ct`."""
        if self._wake.fixed_ct is None:
            thrusts, across = np.linspace(0, 1, 41), np.linspace(0, 2, 21)[:, None]
            strengths = self._wake.deficit(_TYPICAL_DISTANCE, across, 0, thrusts, self.turbulence.mean(), 0.5)
            strength = strengths.sum(axis=0)
            own = np.where(turbine.ct_at(speeds) > 0, turbine.ct_at(_WAKED * speeds), 0)
            deficit = deficit * np.interp(own, thrusts, strength) / np.interp(ct, thrusts, strength)
        return turbine.power_at(speeds) - turbine.power_at(speeds * (1 - deficit))

    def polynomials(self, turbine: Turbine, ct: float, speedup: Floats, probability: Floats) -> Floats:
        """(blocks, DEGREE, WIDTH), from each of the rose's directions' speed-up and speed distribution."""
        deficits = DEEPEST * np.linspace(0, 1, 49)[1:] ** 2  # faint wakes are by far the commonest
        lost = np.zeros((self.blocks * WIDTH, len(deficits)))
        for factor in np.unique(speedup):
            rows = speedup == factor
            by_speed = self.lost_kw(turbine, ct, self.speeds[:, None] * factor, deficits)
            np.add.at(lost, self._lane[rows], probability[rows] @ by_speed * GWH_PER_KW)
        weights = 1 / (deficits[:, None] + TYPICAL_DEFICIT)
        powers = deficits[:, None] ** np.arange(DEGREE, 0, -1)
        fitted = np.linalg.lstsq(powers * weights, lost.T * weights, rcond=None)[0].astype(np.float64)
        return fitted.reshape(DEGREE, self.blocks, WIDTH).transpose(1, 0, 2)

    def fans(self, opening: float) -> Floats:
        """For each block, its middle axis and the angle from it that wakes of this half-angle can reach."""
        axes = np.radians(self.directions % 180).reshape(-1, WIDTH)
        middle = (axes[:, 0] + axes[:, -1]) / 2
        reach = np.minimum(np.ptp(axes, axis=1) / 2 + opening, np.pi / 2)
        fans = np.zeros((4, MOST_BLOCKS))
        fans[:, : self.blocks] = np.sin(middle), np.cos(middle), np.cos(reach), np.sin(reach)
        return fans.reshape(4, 2, WIDTH).transpose(1, 0, 2)

    def sector_probability(self, sector: Ints, sectors: int) -> Floats:
        """(sectors, speeds) the rose's probabilities, summed by sector."""
        probability = np.zeros((sectors, len(self.speeds)))
        np.add.at(probability, sector, self.probability)
        return probability
