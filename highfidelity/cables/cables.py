"""How a farm's turbines are to be connected."""

from collections.abc import Sequence
from itertools import chain, islice
from numbers import Integral

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from shapely.geometry.base import BaseGeometry

from sbo.errors import InputError, RunError

from ..arrays import Floats
from ..land import Land
from .catalogue import CableCatalogue, CableType
from .detours import detoured
from .estimate import Estimate, centres, estimate
from .ground import CableGround
from .network import Network
from .routing import Routing, plans

_COMPARED = 200  # up to so many turbines, the cheaper of two heuristics is worth its time
_OFFSETS = (2e-3, 1.3e-3, 7e-4)  # metres by which a detour passes a turbine, on each attempt
_ASIDE = np.append(0, np.outer([0.25, 0.5], np.exp(2j * np.pi * (np.arange(8) + 0.2) / 8)))
_HOSTS = 6  # turbines beside which a substation is tried, where the middle of its group is no place for it


class Cables:
    """A collection network's cable types, substations and ground. It routes any layout.

    Routing needs the extra `cables`, which installs OptiWindNet.

    Parameters
    ----------
    types : sequence of CableType
        Each cable gets the cheapest that can carry its turbines.
    rated_kw : float
        Of the largest turbine.
    substations : int or array-like, default 1
        Their (substations, 2) positions in metres, or how many to place among each layout's turbines.
    site : shapely geometry, optional
        The polygons that cables keep to. They leave them only to reach a substation outside.
    obstacles : shapely geometry, optional
        The polygons that they go round.
    voltage_kv : float, optional
        By default 33, 66 or 132, as the largest cable needs.
    land : Land, optional
        Where the substations that it places may stand. By default, wherever cables may run.

    Attributes
    ----------
    catalogue : CableCatalogue
        It has the `types` with their defaults filled in, the largest `capacity`, and the `voltage_kv`.
    substations : ndarray of shape (substations, 2)
        Those that were given, in metres. It is empty if they are placed for each layout.

    Raises
    ------
    InputError
        If a cable is too small for one turbine, or a substation lies in an obstacle.

    Examples
    --------
    >>> from sbo.highfidelity import Cables, CableType
    >>> cables = Cables([CableType(turbines=2, cost_per_m=200)], rated_kw=3000, substations=[[0, 0]])
    >>> network = cables.route([[500, 0], [1000, 0], [0, 400]])
    >>> network.targets.tolist(), network.km, network.cost
    ([-1, 0, -1], 1.4, 280000.0)
    """

    def __init__(
        self,
        types: Sequence[CableType],
        rated_kw: float,
        substations: int | ArrayLike = 1,
        site: BaseGeometry | None = None,
        obstacles: BaseGeometry | None = None,
        voltage_kv: float | None = None,
        land: Land | None = None,
    ) -> None:
        self.catalogue, self._rated_kw = CableCatalogue(types, rated_kw, voltage_kv), rated_kw
        is_count = isinstance(substations, Integral)
        self.substations = _points([] if is_count else substations, "substations")
        self._count = int(substations) if is_count else len(self.substations)  # type: ignore[arg-type]
        if self._count < 1 or len(np.unique(self.substations, axis=0)) < len(self.substations):
            raise InputError("A network needs one or more substations, each in a place of its own.")
        self._ground, self._land = CableGround(site, obstacles, self.substations), land

    def route(self, xy: ArrayLike, rated_kw: ArrayLike | None = None) -> Network:
        """Connect a layout. No cables cross, and the same layout always gets the same network.

        Parameters
        ----------
        xy : array-like of shape (turbines, 2)
            Positions in metres.
        rated_kw : array-like, optional
            Each turbine's rating, where they differ.

        Returns
        -------
        Network
            Its routes, length, cost and loss.

        Raises
        ------
        InputError
            If a turbine stands where no cable from a substation can reach.
        RunError
            If no network without crossings was found.
        """
        xy, ground = _points(xy, "the layout"), self._ground
        for row in np.flatnonzero(~ground.covers(shapely.points(xy))):
            raise InputError(f"Turbine {row + 1} stands where cables may not run, so no route can reach it.")
        substations = self.substations if len(self.substations) else self._placed(xy)
        ground.check_supplied(substations, xy)
        ratings = np.broadcast_to(self._rated_kw if rated_kw is None else rated_kw, len(xy)).astype(
            np.float64
        )
        targets, routes = np.zeros(len(xy), dtype=np.int64), [xy[:0]] * len(xy)
        parts, supplies = ground.part_of(xy), ground.part_of(substations)
        for part in np.unique(parts).tolist():
            rows, sources = np.flatnonzero(parts == part), np.flatnonzero(supplies == part)
            found = self._route_part(xy[rows], substations[sources], ratings[rows], part)
            targets[rows] = np.append(rows, -1 - sources[::-1])[found.targets]
            for row, route in zip(rows, found.routes, strict=True):
                routes[row] = route
        return Network(substations, targets, tuple(routes), ratings, self.catalogue)

    def _route_part(self, xy: Floats, substations: Floats, ratings: Floats, part: int) -> Network:
        ground, capacity, ends = self._ground, self.catalogue.capacity, np.vstack([xy, substations])

        def sound(plan: Routing | None) -> Network | None:
            if plan is None:
                return None
            network = Network(substations, *plan, ratings, self.catalogue)
            # Cables may touch and run side by side, as they do round a corner.
            crossings = shapely.STRtree(pieces := network.pieces).query(pieces, "crosses")
            is_sound = not crossings.size and network.loads.max() <= capacity and ground.covers(pieces).all()
            return network if is_sound else None

        inner = ground.parts[part] if len(ground.parts) else None
        found = plans(ends, ground.inside(ends, part), len(xy), inner, capacity)
        tried = list(islice(found, 2 if len(xy) <= _COMPARED else 1))
        if networks := list(filter(None, map(sound, tried))):
            return min(networks, key=lambda network: network.cost)
        first = next(chain(tried, plans(ends, ends, len(xy), None, capacity)), None)
        targets = np.full(len(xy), -1) if first is None else first.targets
        for offset in _OFFSETS:
            if network := sound(detoured(ends, targets, ground.about(ends), capacity, offset)):
                return network
        raise RunError(
            f"No network without crossings was found for these {len(xy)} turbines. "
            "Check that no two of them, or one and a substation, stand in the same place."
        )

    def _placed(self, xy: Floats) -> Floats:
        """Amid groups of turbines, and clear of each. Every part of the ground with turbines gets one."""
        found = xy[:0]
        parts, sizes = np.unique(owners := self._ground.part_of(xy), return_counts=True)
        counts = np.ones(len(parts), dtype=np.int64)
        for _ in range(self._count - len(parts)):
            counts[(sizes / counts).argmax()] += 1
        for part, count in zip(parts.tolist(), counts.tolist(), strict=True):
            tree = KDTree(own := xy[owners == part])
            gap = float(np.median(tree.query(own, k=2)[0][:, 1])) if len(own) > 1 else 400.0
            for centre in centres(own, count):
                hosts = own[tree.query(centre, range(1, min(len(own), _HOSTS) + 1))[1]]
                found = np.vstack([found, self._free_spot(centre, hosts, np.vstack([own, found]), gap, part)])
        return found

    def _free_spot(self, centre: Floats, hosts: Floats, taken: Floats, gap: float, part: int) -> Floats:
        """The nearest allowed spot to the centre that is a quarter of a gap from all that is `taken`."""
        around = gap * np.column_stack([_ASIDE.real, _ASIDE.imag])
        for origins in (centre[None], np.vstack([centre, hosts])):
            spots = (origins[:, None] + around).reshape(-1, 2)
            spots = spots[np.hypot(*(spots - centre).T).round(3).argsort(kind="stable")]
            spots = self._ground.inside(spots, part)
            merits = np.minimum(4 * cdist(spots, taken).min(axis=1) / gap, 1).round(6)
            if self._land is not None:
                merits *= np.where(self._land.contains(spots), 1, 0.1)
            if merits.max() == 1:
                break
        return spots[merits.argmax()]

    def estimate(self, xy: ArrayLike) -> Estimate:
        """Guess a network's size without routing it, about a thousand times sooner. It ignores the ground.

        Parameters
        ----------
        xy : array-like of shape (turbines, 2)
            Positions in metres.

        Returns
        -------
        Estimate
            The `substations`, `km`, `cost` and `full_load_loss`, as a `Network` has them.
        """
        xy = _points(xy, "the layout")
        substations = self.substations if len(self.substations) else centres(xy, self._count)
        return estimate(xy, substations, self.catalogue, self._rated_kw)

    def check_reach(self, xy: ArrayLike) -> None:
        """Check that cables can join the given substations to the places where turbines may stand.

        Parameters
        ----------
        xy : array-like of shape (places, 2)
            Positions in metres, with at least one on each piece of the turbines' land.

        Raises
        ------
        InputError
            If a substation can reach none of them, or one of them no substation.
        """
        if len(self.substations):
            self._ground.check_reach(self.substations, _points(xy, "the places"))


def _points(given: ArrayLike, what: str) -> Floats:
    try:
        points = np.array(given, dtype=np.float64, ndmin=2)
    except (TypeError, ValueError):
        points = np.full((1, 1), np.nan)
    if points.size and (points.shape[1:] != (2,) or not np.isfinite(points).all()):
        raise InputError(f"Give {what} as pairs of x and y in metres, such as [[0, 0], [500, 0]].")
    return points.reshape(-1, 2)
