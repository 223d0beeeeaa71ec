"""What a layout yields."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from sbo.errors import InputError, warn

from . import limits
from .arrays import Floats, Ints, as_points, for_each, type_indices
from .energy import GWH_PER_KW, Energy, FlowCase
from .flow.coverage import heights_with_data, nearest_with_data
from .neighbours import Neighbours
from .turbine import Turbine
from .wakes.kernel.solver import Solver
from .wakes.model import Source
from .wakes.physics import DEFAULT_TURBULENCE, Placed
from .wakes.wake import Wake
from .wind.rose import LocalWind, WindField, WindRose, in_sectors

if TYPE_CHECKING:
    from .terrain import Terrain

_POSITIONS_AT_ONCE = 2000


class Farm:
    """Turbine types, wind, wakes and terrain: everything about a wind farm but its layout.

    Each parameter is also an attribute, and setting it takes effect at the next call.

    Parameters
    ----------
    turbines : Turbine or sequence of Turbine
        The turbine types. Layouts use the first unless they name another.
    rose : WindRose
        The wind climate.
    wake : Wake, optional
        The wake model. The default is `Wake("jensen")`.
    terrain : GridTerrain, ScatteredTerrain or MeshTerrain, optional
        The ground's elevation. The default is level ground.
    field : PowerShear, LogShear, HillSpeedup, SpeedupGrid or ResourceGrid, optional
        How the wind varies with position and height; `combine` joins several. The default is not at all.
    neighbours : Neighbours, optional
        Turbines that already stand.

    Examples
    --------
    Two turbines five diameters apart, in a wind that always blows from the west at 8 m/s:

    >>> from sbo.highfidelity import Farm, Turbine, WindRose
    >>> turbine = Turbine(100, 90, speeds=[3, 13, 25], power_kw=[0, 3000, 3000], ct=[0.8, 0.8, 0.1])
    >>> farm = Farm(turbine, WindRose(directions=[270], speeds=[8], probability=[[1]]))
    >>> round(farm.aep([[0, 0], [500, 0]]), 2)
    22.49
    >>> round(farm.aep([[0, 0], [0, 500]]), 2)
    26.28
    """

    neighbours: Neighbours | None = None  # for a farm that an earlier release pickled

    def __init__(
        self,
        turbines: Turbine | Sequence[Turbine],
        rose: WindRose,
        wake: Wake | None = None,
        terrain: "Terrain | None" = None,
        field: WindField | None = None,
        neighbours: Neighbours | None = None,
    ) -> None:
        self.turbines = (turbines,) if isinstance(turbines, Turbine) else tuple(turbines)
        self.rose, self.wake, self.terrain, self.field = rose, wake or Wake(), terrain, field
        self.neighbours = neighbours
        if not self.turbines:
            raise InputError("A farm needs at least one turbine type.")
        if self.wake.uses_turbulence and rose.turbulence is None:
            warn(
                f"The {self.wake.model} wake model needs the turbulence intensity, and none is given, "
                f"so it is taken as {DEFAULT_TURBULENCE}. Set wind.turbulence."
            )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_kept"}

    @property
    def turbine(self) -> Turbine:
        """The first type, which layouts use unless they name another."""
        return self.turbines[0]

    def aep(
        self, xy: ArrayLike, types: ArrayLike | None = None, hub_heights: ArrayLike | None = None
    ) -> float:
        """The annual energy production (AEP), after wakes and blockage.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            Each turbine's position, east and north, in metres.
        types : array-like of int, optional
            Each turbine's index in `turbines`. By default all are of the first type.
        hub_heights : array-like, optional
            Metres above the ground, in place of the types' own. One number serves all.

        Returns
        -------
        float
            GWh a year.
        """
        placed = self._place(xy, types, hub_heights)
        return float(self._waked_gwh(placed)[: len(placed.xy)].sum())

    def energy(
        self, xy: ArrayLike, types: ArrayLike | None = None, hub_heights: ArrayLike | None = None
    ) -> Energy:
        """The AEP of every turbine, and the chain of losses that leads to it.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            Each turbine's position, east and north, in metres.
        types : array-like of int, optional
            Each turbine's index in `turbines`. By default all are of the first type.
        hub_heights : array-like, optional
            Metres above the ground, in place of the types' own. One number serves all.

        Returns
        -------
        Energy
            GWh a year by turbine, and the farm's totals.
        """
        placed = self._place(xy, types, hub_heights)
        rated_mw = sum(self.turbines[kind].rated_kw for kind in placed.types) / 1000
        count, gwh = len(placed.xy), self._waked_gwh(placed)
        energy = Energy(gwh[:count], self._unwaked_gwh(placed.types, placed.wind), rated_mw)
        if self.neighbours is None and self.wake.blockage is None:
            return energy
        unblocked = self._waked_gwh(placed, blockage=False) if self.wake.blockage else gwh
        own = self._waked_gwh(placed, blockage=False, neighbours=False) if self.neighbours else unblocked
        energy = replace(
            energy, after_wakes_gwh=float(own.sum()), after_neighbours_gwh=float(unblocked[:count].sum())
        )
        if self.neighbours is None:
            return energy
        alone = self._waked_gwh(self._place(np.empty((0, 2)), None, None))
        return replace(
            energy, neighbours_gwh=float(gwh[count:].sum()), neighbours_alone_gwh=float(alone.sum())
        )

    def free_gwh(self, xy: ArrayLike) -> Floats:
        """The AEP of a lone turbine of the first type at each position.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            Positions, east and north, in metres.

        Returns
        -------
        ndarray of shape (n,)
            GWh a year.
        """
        points = as_points(xy, "position")
        parts = [np.empty(0)]
        for start in range(0, len(points), _POSITIONS_AT_ONCE):
            some = points[start : start + _POSITIONS_AT_ONCE]
            wind = self._wind_at(some, np.full(len(some), float(self.turbine.hub_height)))
            parts.append(self._unwaked_gwh(np.zeros(len(some), np.int64), wind))
        return np.concatenate(parts)

    def flow_case(
        self,
        xy: ArrayLike,
        direction: float,
        speed: float,
        types: ArrayLike | None = None,
        hub_heights: ArrayLike | None = None,
    ) -> FlowCase:
        """The turbines in one wind, with the turbulence and speed-up of the rose's nearest bin.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            Each turbine's position, east and north, in metres.
        direction : float
            Where the wind comes from, in degrees clockwise from the rose's north.
        speed : float
            In m/s, at the place and height to which the rose refers.
        types : array-like of int, optional
            Each turbine's index in `turbines`. By default all are of the first type.
        hub_heights : array-like, optional
            Metres above the ground, in place of the types' own. One number serves all.

        Returns
        -------
        FlowCase
            Each turbine's speed, thrust and power.
        """
        placed = self._place(xy, types, hub_heights)
        state, free = self._flow(self._among_neighbours(placed), direction, speed)
        count = len(placed.xy)
        waked = (free * state.kept)[:count]
        power = np.array([turbine.power_at(waked) for turbine in self.turbines])[
            placed.types, np.arange(count)
        ]
        case = FlowCase(waked, free[:count], state.ct[:count], power)
        case.turbulence = state.turbulence[:count]
        return case

    def _nearest_bin(self, direction: float, speed: float) -> tuple[int, int]:
        turn = np.abs((self.rose.directions - direction + 180) % 360 - 180)
        return int(turn.argmin()), int(np.abs(self.rose.speeds - speed).argmin())

    def _flow(self, placed: Placed, direction: float, speed: float) -> tuple[Source, Floats]:
        """The turbines as sources of wakes in one wind, and their free speeds."""
        if not (np.isfinite(direction) and 0 <= speed < np.inf):
            raise InputError(
                f"Give a finite direction and a speed of 0 or more, not {direction} and {speed}."
            )
        row, column = self._nearest_bin(direction, speed)
        ambient = DEFAULT_TURBULENCE if self.rose.turbulence is None else self.rose.turbulence[row, column]
        one_bin = WindRose(
            np.array([direction % 360.0]),
            np.array([speed]),
            np.ones((1, 1)),
            np.zeros((1, 1)),
            north=self.rose.north,
        )
        one_bin.turbulence[:] = ambient  # type: ignore[index]  # in light wind it may pass the rose's check of 1
        free, ambients = np.full(len(placed.xy), float(speed)), np.full(len(placed.xy), ambient)
        if placed.wind is not None:
            wind = in_sectors(placed.wind, placed.wind.sector[[row]], np.zeros(1, int))
            wind = wind._replace(probability=None).with_turbulence(wind.turbulence_ratio)
            placed, free = placed._replace(wind=wind), free * wind.speedup[0]
            ambients *= 1 if wind.turbulence_ratio is None else wind.turbulence_ratio[0]
        waked, turbulence = self._solver_for(one_bin, self.wake).flow(placed) if len(free) else (free, free)
        ct = np.array([turbine.ct_at(waked) for turbine in self._types])[placed.types, np.arange(len(free))]
        if self.wake.fixed_ct is not None:
            ct[:] = self.wake.fixed_ct
        kept = np.divide(waked, free, out=np.ones(len(free)), where=free > 0)
        return Source(ct, turbulence, ambients, kept), free

    def _keep(self, name: str, inputs: tuple[Any, ...], make: Callable[[], Any]) -> Any:
        """What `make` gives, made anew whenever one of its inputs has been replaced or changed."""
        kept = vars(self).setdefault("_kept", {})
        inputs = tuple(each.tobytes() if isinstance(each, np.ndarray) else each for each in inputs)
        if name not in kept or kept[name][0] != inputs:
            kept[name] = inputs, make()
        return kept[name][1]

    def _solver(self, blockage: bool) -> Solver:
        wake = copy.copy(self.wake)
        wake.blockage = wake.blockage if blockage else None
        values = [value for part in (*self._types, self.rose) for value in vars(part).values()]
        inputs = *values, wake._physics, wake.precision, self._followed_terrain
        return self._keep(f"solver {wake.blockage}", inputs, lambda: self._solver_for(self.rose, wake))

    @property
    def _types(self) -> tuple[Turbine, ...]:
        """Our own, then the neighbours'."""
        return (*self.turbines, *(self.neighbours.types if self.neighbours else ()))

    @property
    def _followed_terrain(self) -> "Terrain | None":
        return self.terrain if self.wake.over_terrain == "follow-ground" else None

    def _solver_for(self, rose: WindRose, wake: Wake) -> Solver:
        ground = self._followed_terrain
        return Solver(self._types, rose, wake, None if ground is None else ground.raster())

    def _wind_at(self, xy: Floats, hub_heights: Floats) -> LocalWind | None:
        return None if self.field is None or not len(xy) else self.field.at(xy, hub_heights, self.rose)

    def _waked_gwh(self, placed: Placed, blockage: bool = True, neighbours: bool = True) -> Floats:
        """By turbine: ours, then the neighbours."""
        placed = self._among_neighbours(placed) if neighbours else placed
        if not len(placed.xy):
            return np.empty(0)
        gwh = self._solver(blockage).mean_power(placed) * GWH_PER_KW
        if self.rose.records is None:
            return gwh
        # The bins tell what share the wakes leave, and the records what it is a share of.
        binned = self._binned_gwh(placed.types, placed.wind)
        left = np.divide(gwh, binned, out=np.ones(len(gwh)), where=binned > 0)
        return left * self._unwaked_gwh(placed.types, placed.wind)

    def _unwaked_gwh(self, types: Ints, wind: LocalWind | None) -> Floats:
        """Record by record if the rose has them, unless the field brings a climate of its own."""
        records, power = self.rose.records, np.zeros(len(types))
        if records is None or (wind is not None and wind.probability is not None):
            return self._binned_gwh(types, wind)
        wind = wind or LocalWind(np.zeros(len(self.rose.directions), np.int64), np.ones((1, len(types))))
        for kind in np.unique(types):
            own = types == kind
            power[own] = records.mean_power(self._types[kind], wind.sector, wind.speedup[:, own])
        return power * GWH_PER_KW

    def _binned_gwh(self, types: Ints, wind: LocalWind | None) -> Floats:
        rose, power = self.rose, np.zeros(len(types))
        for kind, turbine in enumerate(self._types):
            own = types == kind
            if wind is None:
                power[own] = rose.probability.sum(axis=0) @ turbine.power_at(rose.speeds)
                continue
            for sector in np.unique(wind.sector):
                members = wind.sector == sector
                if wind.probability is None:
                    probability = rose.probability[members].sum(axis=0)
                else:
                    probability = wind.probability[sector, own] * members.sum()
                speeds = wind.speedup[sector, own, None] * rose.speeds
                power[own] += (turbine.power_at(speeds) * probability).sum(axis=1)
        return power * GWH_PER_KW

    def _place(self, xy: ArrayLike, types: ArrayLike | None, hub_heights: ArrayLike | None) -> Placed:
        points = as_points(xy, "turbine")
        if len(points) > limits.MAX_TURBINES:
            raise InputError(
                f"The layout has {len(points):,} turbines. The limit is {limits.MAX_TURBINES:,}."
            )
        _refuse_shared_spots(points, len(points))
        kinds = type_indices(types, len(points), len(self.turbines))
        if hub_heights is None:
            heights = np.array([turbine.hub_height for turbine in self.turbines], dtype=np.float64)[kinds]
        else:
            heights = for_each(hub_heights, len(points), "hub_heights")
            if not ((heights > 0) & np.isfinite(heights)).all():
                raise InputError("hub_heights must be finite numbers of metres above zero.")
        return self._on_site(points, points, heights, heights, kinds)

    def _among_neighbours(self, placed: Placed) -> Placed:
        if (others := self.neighbours) is None:
            return placed
        xy, inputs = np.vstack([placed.xy, others.xy]), (self.terrain, self.field, others.xy)
        _refuse_shared_spots(xy, len(placed.xy))
        read_at = np.vstack([placed.xy, self._keep("stand-ins", inputs, lambda: nearest_with_data(*inputs))])
        theirs = np.array([others.types[kind].hub_height for kind in others.kinds], np.float64)
        heights = np.append(placed.heights, theirs)
        kinds = np.append(placed.types, len(self.turbines) + others.kinds)
        return self._on_site(xy, read_at, heights, heights_with_data(self.field, heights), kinds)

    def _on_site(
        self, xy: Floats, read_at: Floats, heights: Floats, wind_heights: Floats, kinds: Ints
    ) -> Placed:
        z = heights
        if self.terrain is not None and len(xy):
            elevation = self.terrain.elevation(read_at, "turbine")  # also refuses turbines off the terrain
            z = heights + elevation if self._followed_terrain is None else heights
        return Placed(xy, z, heights, kinds, self._wind_at(read_at, wind_heights))


def _refuse_shared_spots(points: Floats, own: int) -> None:
    """The first `own` are our turbines, and the rest are neighbours."""
    spots = points.view(np.complex128).ravel()
    ordered = np.sort(spots)
    if (repeats := ordered[1:][ordered[1:] == ordered[:-1]]).size:
        first, second = np.flatnonzero(spots == repeats[0])[:2] + 1
        both = f"Turbines {first} and {second}"
        if second > own:
            one = f"Turbine {first}" if first <= own else f"Neighbour {first - own}"
            both = f"{one} and neighbour {second - own}"
        raise InputError(
            f"{both} stand on the same spot, "
            f"({repeats[0].real:.10g}, {repeats[0].imag:.10g}). Move or remove one of them."
        )
