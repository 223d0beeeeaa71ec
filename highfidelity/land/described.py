"""Rules about land that an SVDD describes."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy

from sbo.errors import InputError

from ..arrays import Floats
from ..raster import Bounds, bounds_of
from .rule import LandRule
from .svdd import MIN_SAMPLES, SVDD

LEEWAY = 4.0  # the factor by which a summary's value may differ from the exact rules'


class Described(LandRule):
    """A rule about ground that is known only from samples.

    Parameters
    ----------
    svdd : SVDD
        Already fitted to the samples, in metres.
    describes : {"allowed", "forbidden"}, default "allowed"
        Which ground the samples are of.
    name : str, default "svdd"
        What violations call the rule.
    """

    _inputs = ("svdd",)

    def __init__(self, svdd: SVDD, describes: str = "allowed", name: str = "svdd") -> None:
        if describes not in ("allowed", "forbidden"):
            raise InputError(f"{name}: describes is {describes!r}. Use allowed or forbidden.")
        svdd.contains(np.empty((0, 2)))  # refuses one that is not fitted
        self.svdd, self.name = svdd, name
        self._sign = 1.0 if describes == "allowed" else -1.0

    @cached_property
    def bounds(self) -> Bounds | None:  # type: ignore[override]
        """xmin, ymin, xmax and ymax around the allowed ground, or None if the forbidden is described."""
        # The weights sum to 1, so beyond this reach of every support vector the sum is too small.
        reach = self.svdd.width_ * np.sqrt(-np.log(self.svdd.threshold_))
        corners = np.concatenate([self.svdd.support_vectors_ + d for d in (-reach, reach)])
        return bounds_of(corners) if self._sign > 0 else None

    def value(self, xy: Floats) -> Floats:
        """Measure the distance to the SVDD's outline.

        Parameters
        ----------
        xy : ndarray of shape (n, 2)
            Positions in metres.

        Returns
        -------
        ndarray of shape (n,)
            At most zero where the rule allows a turbine, and about the metres to its edge.
        """
        return self._sign * self.svdd.distance(xy)[0]

    def gradient(self, xy: Floats) -> Floats:
        """Differentiate `value` exactly.

        Parameters
        ----------
        xy : ndarray of shape (n, 2)
            Positions in metres.

        Returns
        -------
        ndarray of shape (n, 2)
            The change for a metre east and a metre north.
        """
        return self._sign * self.svdd.distance(xy)[1]


class Summarized(LandRule):
    """Exact rules, described by one SVDD fitted to `count` Sobol samples of them within `bounds`.

    The value is the SVDD's, held to the sign and roughly the size of the exact rules' value. So the exact
    rules have the last word on every point, and the constraint stays continuous. `description` is the SVDD
    alone, for searches that keep within its outline.
    """

    def __init__(
        self,
        exact: Sequence[LandRule],
        bounds: Bounds,
        svdd: SVDD,
        describes: str = "allowed",
        count: int = 4096,
    ) -> None:
        self.exact, self.name = list(exact), "svdd"
        sobol = scipy.stats.qmc.Sobol(2, scramble=False)
        unit = sobol.random_base2((count - 1).bit_length())[:count]
        points = scipy.stats.qmc.scale(unit, bounds[:2], bounds[2:])
        samples = points[(self._exact(points) <= 0) == (describes == "allowed")]
        if len(samples) < MIN_SAMPLES:
            raise InputError(
                f"svdd: the rules leave {len(samples)} of {count} samples {describes}, which is too few to "
                f"describe any {describes} area. Check {', '.join(rule.name for rule in exact)}, or raise "
                "count."
            )
        self.description = Described(svdd.fit(samples), describes)
        self.svdd = svdd

    def _exact(self, xy: Floats) -> Floats:
        return np.max([rule.value(xy) for rule in self.exact], axis=0)

    def value(self, xy: Floats) -> Floats:
        exact = self._exact(xy)
        near, far = exact / LEEWAY, exact * LEEWAY
        return np.clip(self.description.value(xy), np.minimum(near, far), np.maximum(near, far))
