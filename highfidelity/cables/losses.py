"""From a network's loss at full load to its loss over a year."""

import numpy as np

from ..turbine import Turbine
from ..wind.rose import WindRose

_SLOWED = np.linspace(0.3, 1.3, 21)  # factors on the wind's speeds


class LoadFactor:
    """A cable's loss goes with the square of its power, so a year's loss depends on how the power varies.

    The farm is taken to vary as one turbine does, in a wind that is slowed to give its capacity factor.
    """

    def __init__(self, turbine: Turbine, rose: WindRose) -> None:
        shares = rose.probability.sum(axis=0)
        power = turbine.power_at(np.outer(_SLOWED, rose.speeds)) / turbine.rated_kw
        means, squares = power @ shares, power**2 @ shares
        rising = (means > 0) & (means >= np.maximum.accumulate(means))
        self._means, self._factors = (
            np.append(means[rising], 1),
            np.append(squares[rising] / means[rising], 1),
        )

    def __call__(self, capacity_factor: float) -> float:
        """The fraction of a year's energy that is lost, over the fraction of the power at full load."""
        return float(np.interp(capacity_factor, self._means, self._factors))
