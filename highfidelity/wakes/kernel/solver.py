"""Prepare a layout and a rose for the kernel, and run it."""

import functools
import math
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Floats
from ...raster import Raster
from ...turbine import Turbine
from ...wind.rose import WindRose
from ..blockage import check_settled
from ..model import Pair, Source
from ..physics import Placed, Sums, ambient_turbulence
from ..wake import Wake
from .buffers import ROTOR, SPEED, TURBULENCE, Hubs, Inflow, Pairs, Scratch, Sorted, allocate
from .cone import wake_cone
from .curves import Curves, tabulate
from .ground import NO_GROUND, Ground, survey, window_around
from .inflow import localized, speed_limits, uniform_inflow
from .propagate import ModelCode, compile_model, propagate
from .sweep import Job
from .threads import run_on_threads

# Double precision up to these sizes. Beyond them, rounding averages out to about 1e-8 of the AEP.
_DOUBLE_TURBINES, _DOUBLE_PAIRS = 128, 1_000_000  # pairs: turbines squared times directions
_FAINT_IN_DOUBLE = 1e-10
_GROUPS = 90  # of wind axes. Fixed, so that sums have one order on any number of threads
_ROTORS_PER_THREAD = 2000  # turbines times directions; waking a thread for less does not pay
_TURBULENCE_STEP = 1.1  # cones are kept for turbulences this far apart


class Solver:
    """Holds what one farm's layouts share: curve tables, cones, ground tables and working memory."""

    def __init__(
        self, turbines: Sequence[Turbine], rose: WindRose, wake: Wake, ground: Raster | None
    ) -> None:
        self._rose, self._physics, self._precision, self._raster = rose, wake._physics, wake.precision, ground
        self._curves = functools.cache(functools.partial(tabulate, turbines, wake.fixed_ct))
        self._diameters = np.array([turbine.diameter for turbine in turbines], dtype=np.float64)
        self._highest_ct = max(float(turbine.ct.max()) for turbine in turbines)
        self._turbulence = ambient_turbulence(rose)
        self._adds_turbulence = wake.uses_turbulence and wake.added_turbulence is not None
        self._memory = threading.local()
        self._code: dict[tuple[Any, bool], ModelCode] = {}
        self._cone = functools.cache(self._cone_for)
        self._inflow = functools.cache(functools.partial(uniform_inflow, rose, self._turbulence))
        self._steady = not (wake.uses_turbulence and np.ptp(self._turbulence, axis=1).any())
        self._ground = functools.lru_cache(maxsize=4)(self._survey)

    def mean_power(self, placed: Placed) -> Floats:
        """Each turbine's power in kW, averaged over the rose."""
        return self._run(placed, every_speed=False)

    def flow(self, placed: Placed) -> tuple[Floats, Floats]:
        """Each turbine's wind speed and turbulence, for a rose of one bin."""
        self._run(placed, every_speed=True)  # one direction is solved on this thread
        rotors = self._memory.work[2].rotors.reshape(-1, ROTOR)[: len(placed.xy)].astype(np.float64)
        return rotors[:, SPEED], rotors[:, TURBULENCE]

    def _run(self, placed: Placed, every_speed: bool) -> Floats:
        n = len(placed.xy)
        small = n <= _DOUBLE_TURBINES and n * n * len(self._rose.directions) <= _DOUBLE_PAIRS
        double = small if self._precision == "auto" else self._precision == "double"
        real = np.float64 if double else np.float32
        centre, ground = placed.xy.mean(axis=0), NO_GROUND
        if self._raster is not None:
            window = window_around(placed.xy, self._raster)
            centre, ground = np.array(window[:2]), self._ground(window)
        curves = self._curves(real)
        inflow = localized(self._inflow(real), placed.wind, n)
        if every_speed:
            inflow = inflow._replace(limits=np.array([[0, 1, 0]], dtype=np.int64))
        else:
            inflow = inflow._replace(limits=speed_limits(self._rose, inflow, curves, self._steady))
        # A wake widens with the turbulence that others add. If that was underrated, solve again.
        lowest, highest = self._likely_turbulence(placed)
        while True:
            hubs = self._hubs(placed, centre, (lowest, highest), real)
            power, checks = self._propagate(hubs, inflow, ground, curves)
            if not (self._adds_turbulence and checks[:, 0].max() > highest):
                check_settled(checks[:, 1].sum(), power.sum())
                return power.sum(axis=0)
            highest = _rounded_up(checks[:, 0].max())

    def _propagate(self, hubs: Hubs, inflow: Inflow, ground: Ground, curves: Curves) -> tuple[Floats, Floats]:
        n, groups = len(hubs.x), min(len(inflow.axes), _GROUPS)
        results, tickets = (np.zeros((groups, n)), np.zeros((groups, 2))), np.zeros(1, np.int64)

        real = inflow.speeds.dtype.type
        if (key := (real, hubs.reversible)) not in self._code:
            example = Job(hubs, inflow, curves, *self._work(hubs, real))
            self._code[key] = compile_model(self._physics.compiled, self._adds_turbulence, example)

        def work() -> None:
            job = Job(hubs, inflow, curves, *self._work(hubs, real))
            propagate(self._code[key], job, ground, tickets, *results)

        run_on_threads(work, most=min(groups, n * len(inflow.east) // _ROTORS_PER_THREAD))
        return results

    def _likely_turbulence(self, placed: Placed) -> tuple[float, float]:
        """The least and the most that a wake's source meets. The most is behind the closest pair's first."""
        lowest, ambient = float(self._turbulence.min()), float(self._turbulence.max())
        if placed.wind is not None and (ratio := placed.wind.turbulence_ratio) is not None:
            lowest, ambient = _rounded_down(lowest * ratio.min()), _rounded_up(ambient * ratio.max())
        if not self._adds_turbulence:
            return lowest, ambient
        from scipy.spatial import KDTree

        nearest = KDTree(placed.xy).query(placed.xy, k=2)[0][:, 1].min() / self._diameters.max()
        pair = Pair(np.float64(min(0.9 * nearest, 100)), 0.0, 0.0, 1e-6)
        added = self._physics.added(Source(self._highest_ct, ambient, ambient), pair)
        return lowest, _rounded_up(self._physics.finish(Sums(turbulence=added), ambient, 0.0, 0.0)[1])

    def _hubs(self, placed: Placed, centre: Floats, turbulence: tuple[float, float], real: Any) -> Hubs:
        x, y = placed.xy[:, 0] - centre[0], placed.xy[:, 1] - centre[1]
        radius = math.sqrt((x * x + y * y).max()) + 1
        extent = max(math.hypot(np.ptp(x), np.ptp(y)) / self._diameters.min(), 1.0)
        kinds, diameters = placed.types.astype(np.uint32), self._diameters[placed.types]
        same = not (np.ptp(diameters) or np.ptp(placed.z) or np.ptp(placed.heights))
        alike = same and placed.wind is None and self._raster is None
        reversible = alike and not (self._physics.blockage or self._physics.superposition.weighted)
        cone = self._cone(math.ceil(math.log2(extent)), turbulence, real)
        z, heights = (np.array(each, np.float64) for each in (placed.z, placed.heights))  # of one type always
        return Hubs(x, y, z, heights, diameters, kinds, radius, alike, reversible, *cone)

    def _cone_for(self, log2_extent: int, turbulence: tuple[float, float], real: Any) -> tuple[float, float]:
        faint = self._physics.superposition.faint if real is np.float32 else _FAINT_IN_DOUBLE
        rotor = 0.5 * self._diameters.max() / self._diameters.min()
        return wake_cone(self._physics, 2.0**log2_extent, self._highest_ct, turbulence, rotor, faint)

    def _survey(self, window: tuple[float, float, float]) -> Ground:
        assert self._raster is not None
        return survey(self._raster, window, self._rose.grid_directions)

    def _work(self, hubs: Hubs, real: Any) -> tuple[Sorted, Pairs, Scratch]:
        """This thread's buffers. With turbines alike, the kernel relies on the pairs' initial values."""
        height = hubs.height[0] / hubs.diameter[0] if hubs.alike else 0.0
        memory, key = self._memory, (1 << len(hubs.x).bit_length(), real, height)
        if getattr(memory, "key", None) != key:
            memory.key, memory.work = key, allocate(key[0], real, self._physics)
            memory.work[1].height[:] = height
        return memory.work


def _rounded_down(turbulence: float) -> float:
    return _rounded_up(turbulence) / _TURBULENCE_STEP**2 if turbulence > 0.01 else 0.0


def _rounded_up(turbulence: float) -> float:
    return _TURBULENCE_STEP ** math.floor(math.log(max(turbulence, 0.01), _TURBULENCE_STEP) + 1.01)
