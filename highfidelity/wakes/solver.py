"""Prepare a layout and a rose for the kernel, and run it."""

import functools
import math
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..raster import Raster
from ..turbine import Turbine
from ..wind.rose import LocalWind, WindRose
from .buffers import Hubs, Inflow, Pairs, Scratch, Sorted, allocate
from .cone import wake_cone
from .curves import tabulate
from .ground import NO_GROUND, survey, window_around
from .lanes import WIDTH
from .propagate import propagator
from .threads import run_on_threads
from .wake import Wake

DOUBLE_PRECISION_UP_TO = 128  # turbines; rounding in larger farms averages out to about 1e-9 of the AEP
DEFAULT_TURBULENCE = 0.1
_FAINT_IN_DOUBLE = 1e-10
_GROUPS = 120  # of directions. Fixed, so that sums have one order on any number of threads
_ROTORS_PER_THREAD = 2000  # turbines times directions; waking a thread for less does not pay


class Placed(NamedTuple):
    """Turbines on their site."""

    xy: Floats
    z: Floats  # of the hub: above the datum, or above the ground where wakes follow it
    types: Ints
    wind: LocalWind | None


class Solver:
    """Holds what one farm's layouts share: curve tables, cones, ground tables and working memory."""

    def __init__(
        self, turbines: Sequence[Turbine], rose: WindRose, wake: Wake, ground: Raster | None
    ) -> None:
        self._rose, self._wake, self._raster = rose, wake, ground
        self._curves = tabulate(turbines, wake.fixed_ct)
        self._diameters = np.array([turbine.diameter for turbine in turbines], dtype=np.float64)
        self._highest_ct = max(float(turbine.ct.max()) for turbine in turbines)
        given = DEFAULT_TURBULENCE if rose.turbulence is None else rose.turbulence
        self._turbulence = np.broadcast_to(given, rose.probability.shape)
        self._memory = threading.local()
        self._cone = functools.cache(self._cone_for)
        self._inflow = functools.cache(self._uniform_inflow)
        self._ground = functools.lru_cache(maxsize=4)(self._survey)

    def mean_power(self, placed: Placed) -> Floats:
        """Each turbine's power in kW, averaged over the rose."""
        return self._run(placed, np.empty(0))

    def waked_speed(self, placed: Placed) -> Floats:
        """Each turbine's wind speed, for a rose of one bin."""
        speed = np.zeros(len(placed.xy))
        self._run(placed, speed)
        return speed

    def _run(self, placed: Placed, last_speed: Floats) -> Floats:
        n, wake, directions = len(placed.xy), self._wake, len(self._rose.directions)
        small = n <= DOUBLE_PRECISION_UP_TO
        real = (
            np.float64 if wake.precision == "double" or (wake.precision == "auto" and small) else np.float32
        )
        x, y = placed.xy.T
        centre, ground = (x.mean(), y.mean()), NO_GROUND
        if self._raster is not None:
            window = window_around(placed.xy, self._raster)
            centre, ground = window[:2], self._ground(window)
        extent = max(math.hypot(np.ptp(x), np.ptp(y)) / self._diameters.min(), 1.0)
        alike = placed.wind is None and ground is NO_GROUND and len(self._diameters) == 1
        hubs = Hubs(
            x - centre[0],
            y - centre[1],
            placed.z,
            self._diameters[placed.types],
            placed.types.astype(np.uint32),
            bool(alike and np.ptp(placed.z) == 0),
            *self._cone(math.ceil(math.log2(extent)), real),
        )
        inflow = self._local_inflow(placed, real, skip_idle=not len(last_speed))
        propagate = propagator(wake.model, wake.superposition)
        tickets, power = np.zeros(1, np.int64), np.zeros((min(directions, _GROUPS), n))

        def job() -> None:
            work = self._work(n, real, hubs.alike)
            propagate(hubs, inflow, ground, self._curves, wake.constants, work, tickets, power, last_speed)

        run_on_threads(job, most=min(len(power), n * directions // _ROTORS_PER_THREAD))
        return power.sum(axis=0)

    def _cone_for(self, log2_extent: int, real: Any) -> tuple[float, float]:
        faint = self._wake.rule.faint if real is np.float32 else _FAINT_IN_DOUBLE
        turbulence = float(self._turbulence.min()), float(self._turbulence.max())
        rotor = 0.5 * self._diameters.max() / self._diameters.min()
        return wake_cone(self._wake, 2.0**log2_extent, self._highest_ct, turbulence, rotor, faint)

    def _survey(self, window: tuple[float, float, float]) -> Any:
        assert self._raster is not None
        return survey(self._raster, window, self._rose.directions)

    def _uniform_inflow(self, real: Any) -> Inflow:
        rose, angle = self._rose, np.radians(self._rose.directions)
        steady = not (self._wake.uses_turbulence and np.ptp(self._turbulence, axis=1).any())
        return Inflow(
            east=-np.sin(angle),
            north=-np.cos(angle),
            speeds=np.array(rose.speeds, dtype=np.float64),
            turbulence=np.pad(self._turbulence.ravel(), (0, WIDTH), mode="edge").astype(real),
            sector=np.zeros(len(angle), np.int64),
            speedup=np.ones((1, 0)),
            probability_row=np.arange(len(angle), dtype=np.int64),
            probability=np.array(rose.probability[:, None, :], dtype=np.float64, order="C"),
            skip_idle=True,
            skip_rated=steady,
        )

    def _local_inflow(self, placed: Placed, real: Any, skip_idle: bool) -> Inflow:
        inflow, wind = self._inflow(real)._replace(skip_idle=skip_idle), placed.wind
        if wind is None:
            return inflow._replace(speedup=np.ones((1, len(placed.xy))))
        sector = np.array(wind.sector, dtype=np.int64)
        inflow = inflow._replace(sector=sector, speedup=np.require(wind.speedup, np.float64, "CW"))
        if wind.probability is None:
            return inflow
        return inflow._replace(
            probability_row=sector, probability=np.require(wind.probability, np.float64, "CW")
        )

    def _work(self, turbines: int, real: Any, alike: bool) -> tuple[Sorted, Pairs, Scratch]:
        """This thread's buffers. With turbines alike, the kernel relies on the pairs' initial values."""
        memory, key = self._memory, (1 << turbines.bit_length(), real, alike)
        if getattr(memory, "key", None) != key:
            one, formulas, constants = np.ones(1) / 2, self._wake.formulas, self._wake.constants
            terms = formulas.source(one, one, constants), formulas.geometry(one, one, one, one, constants)
            memory.key, memory.work = key, allocate(key[0], real, len(terms[0]), len(terms[1]))
            memory.work[1].rotor[:], memory.work[1].weight[:] = 0.5, 1.0
        return memory.work
