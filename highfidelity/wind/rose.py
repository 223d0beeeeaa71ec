"""The wind climate as probabilities of (direction, speed) bins."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class WindRose:
    """Bins of wind at one reference point. Directions are where the wind comes from."""

    directions: Floats  # (directions,) degrees clockwise from north, ascending in [0, 360)
    speeds: Floats  # (speeds,) m/s, ascending
    probability: Floats  # (directions, speeds)
    turbulence: Floats | None = None  # (directions, speeds) intensity as a fraction
    height: float | None = None  # metres above ground; None means "at hub height"


class LocalWind(NamedTuple):
    """The rose as each turbine meets it, before wakes. Directions share values within a sector."""

    sector: Ints  # (directions,) the sector of each of the rose's directions
    speedup: Floats  # (sectors, turbines) free speed at the hub over the rose's speed
    # (sectors, turbines, speeds) probability of one direction's bins; None means the rose's own
    probability: Floats | None = None


class WindField(Protocol):
    """Wind that varies with position or height: shear, hill speed-up, a resource grid."""

    def at(self, xy: Floats, hub_heights: Floats, rose: WindRose) -> LocalWind:
        """The wind at hubs that stand `hub_heights` above the ground at `xy`."""
