"""A routed network, and its length, cost and loss."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Floats, Ints
from .catalogue import CableCatalogue


@dataclass(frozen=True, eq=False)
class Network:
    """The cables of one layout, as `Cables.route` gives them. Each turbine has one, towards a substation.

    Attributes
    ----------
    substations : ndarray of shape (substations, 2)
        Positions in metres.
    targets : ndarray
        Where each turbine's cable ends: at a turbine, counted from 0, or at substation -1, -2 and so on.
    routes : tuple of ndarray
        The x and y of the points along each cable, from its turbine to its target.
    rated_kw : ndarray
        Of each turbine.
    catalogue : CableCatalogue
        It has the `types` with their defaults filled in, and the `voltage_kv`.
    """

    substations: Floats
    targets: Ints
    routes: tuple[Floats, ...]
    rated_kw: Floats
    catalogue: CableCatalogue

    def _carried(self, own: np.ndarray) -> np.ndarray:
        total, at, sources = np.zeros_like(own), np.arange(len(own)), own
        while len(at):
            np.add.at(total, at, sources)
            onward = self.targets[at] >= 0
            at, sources = self.targets[at][onward], sources[onward]
        return total

    @cached_property
    def loads(self) -> Ints:
        """The number of turbines that each cable carries."""
        return self._carried(np.ones(len(self.targets), dtype=np.int64))

    @cached_property
    def kinds(self) -> Ints:
        """Each cable's place in `catalogue.types`: the cheapest type that can carry its load."""
        return self.catalogue.cheapest(self.loads)

    @cached_property
    def lengths(self) -> Floats:
        """Of each cable, in metres on the map."""
        return shapely.length([shapely.LineString(route) for route in self.routes])

    @property
    def pieces(self) -> np.ndarray:
        """Every straight stretch of cable, as shapely lines."""
        return shapely.linestrings(np.concatenate([np.stack([xy[:-1], xy[1:]], 1) for xy in self.routes]))

    @property
    def km(self) -> float:
        """The length of all cables."""
        return float(self.lengths.sum() / 1000)

    @property
    def cost(self) -> float:
        """The price of all cables."""
        return float(self.lengths @ self.catalogue.cost_per_m[self.kinds])

    @property
    def full_load_loss(self) -> float:
        """The fraction of the power that the cables lose while every turbine is at its rating."""
        lost = self.catalogue.loss_kw_per_km(self.kinds, self._carried(self.rated_kw)) @ self.lengths / 1000
        return float(lost / self.rated_kw.sum())
