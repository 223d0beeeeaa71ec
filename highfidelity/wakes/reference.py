"""A plain and slow solver: every wake on every rotor, one turbine after another.

New physics lands here first, and the kernel is tested against it. Swap `Farm` for `ReferenceFarm` to use it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..farm import Farm
from ..turbine import Turbine
from ..wind.rose import WindRose
from .blockage import MOST_ITERATIONS, check_settled, running_range, without_switching
from .model import Pair, Source
from .physics import ABREAST, Physics, Placed, Sums, ambient_turbulence
from .wake import Wake
from .weighted import overlap

if TYPE_CHECKING:
    from ..terrain import Terrain

_GROUND_SAMPLES = 1000  # along one wake
_SETTLED = 1e-11


class OneDirection:
    """The turbines in one direction's frame. Arrays are (turbines, speeds)."""

    def __init__(self, solver: "ReferenceSolver", placed: Placed, row: int) -> None:
        rose, angle = solver.rose, np.radians(solver.rose.grid_directions[row])
        self.physics, self.ground, self.placed = solver.physics, solver.ground, placed
        self.turbines = [solver.turbines[kind] for kind in placed.types]
        self.downwind = -np.array([np.sin(angle), np.cos(angle)])
        self.along = (placed.xy - placed.xy[0]) @ self.downwind
        wind, self.probability = placed.wind, rose.probability[row]
        self.speedup = np.ones(len(placed.xy)) if wind is None else wind.speedup[wind.sector[row]]
        if wind is not None and wind.probability is not None:
            self.probability = wind.probability[wind.sector[row]]
        self.free = np.outer(self.speedup, rose.speeds)
        self.ambient = np.zeros_like(self.free) + ambient_turbulence(rose)[row]
        if wind is not None and wind.turbulence_ratio is not None:
            self.ambient *= wind.turbulence_ratio[wind.sector[row], :, None]

    def pair(self, source: int, target: int) -> Pair:
        """In a straight line."""
        placed, diameter = self.placed, self.turbines[source].diameter
        apart, (east, north) = placed.xy[target] - placed.xy[source], self.downwind
        return Pair(
            x=apart @ self.downwind / diameter,
            y=apart @ [-north, east] / diameter,
            z=(placed.z[target] - placed.z[source]) / diameter,
            rotor=self.turbines[target].diameter / 2 / diameter,
            speed_ratio=self.speedup[source] / max(self.speedup[target], 1e-9),
            height=min(placed.heights[source], placed.heights[target]) / diameter,
        )

    def wakes_on(self, target: int) -> dict[int, Pair]:
        """By source, along each wake's own way."""
        upwind = np.flatnonzero(self.along[target] - self.along > ABREAST).tolist()
        pairs = {source: self.pair(source, target) for source in upwind}
        if self.ground is not None:
            for source, pair in pairs.items():
                xy, diameter = self.placed.xy, self.turbines[source].diameter
                steps = np.linspace(0, pair.x * diameter, _GROUND_SAMPLES)
                points = np.vstack([xy[source] + np.outer(steps, self.downwind), xy[target]])
                *axis, floor = self.ground.heights(points)
                # A stretch without data counts as level.
                way = np.hypot(np.diff(steps), np.nan_to_num(np.diff(axis))).sum()
                pairs[source] = pair._replace(
                    x=way / diameter, z=pair.z + np.nan_to_num(floor - axis[-1]) / diameter
                )
        return pairs

    def sweep(self, blocked: Floats) -> dict[int, Source]:
        """Solve each turbine in the wakes of those upwind."""
        physics, sources = self.physics, dict[int, Source]()
        for target in np.argsort(self.along):
            wakes, sums, overlaps, ambient = self.wakes_on(target), Sums(), 0.0, self.ambient[target]
            for source, pair in wakes.items():
                sums = physics.add(sources[source], pair, sums)
            if physics.superposition.weighted:
                cores = [physics.core(sources[source], pair) for source, pair in wakes.items()]
                overlaps = sum(overlap(a, b) for a in cores for b in cores)
            kept, turbulence = physics.finish(sums, ambient, overlaps, blocked[target])
            if physics.blockage:
                unblocked = physics.finish(sums, ambient, overlaps, 0.0)[0]
                limits = running_range(self.turbines[target])
                kept = without_switching(self.free[target], unblocked, kept, *limits)
            ct = physics.model.fixed_ct or self.turbines[target].ct_at(self.free[target] * kept)
            sources[target] = Source(*np.broadcast_arrays(ct, turbulence, ambient, kept))
        return dict(sorted(sources.items()))

    def blockage(self, sources: dict[int, Source]) -> Floats:
        """The share of its free speed that each turbine loses to the blockage of all others."""
        blocked = np.zeros_like(self.free)
        for target in sources if self.physics.blockage else ():
            wakes = self.wakes_on(target)
            for other, source in sources.items():
                covered = other in wakes and self.physics.covers(source, wakes[other])
                blocked[target] += np.where(
                    covered, 0, self.physics.blocked(source, self.pair(other, target))
                )
        return blocked

    def solve(self) -> list[dict[int, Source]]:
        """Blockage acts upwind, so sweep until it settles. Gives the last sweep, after the one before."""
        blocked, sweeps = np.zeros_like(self.free), []
        for _ in range(MOST_ITERATIONS):
            sweeps.append(self.sweep(blocked))
            before, blocked = blocked, self.blockage(sweeps[-1])
            if np.abs(blocked - before).max() < _SETTLED:
                return [sweeps[-1], sweeps[-1]]
        return sweeps[-2:]

    def power(self, sources: dict[int, Source]) -> Floats:
        """In kW, weighed by each bin's probability."""
        speeds = self.free * [source.kept for source in sources.values()]
        return np.array(list(map(Turbine.power_at, self.turbines, speeds))) * self.probability


@dataclass
class ReferenceSolver:
    turbines: Sequence[Turbine]
    rose: WindRose
    physics: Physics
    ground: "Terrain | None"  # that wakes follow

    def mean_power(self, placed: Placed) -> Floats:
        """Each turbine's power in kW, averaged over the rose."""
        directions = (OneDirection(self, placed, row) for row in range(len(self.rose.directions)))
        powers = np.array([list(map(each.power, each.solve())) for each in directions])
        before, last = powers[:, 0], powers[:, 1]
        check_settled(np.abs(last - before).sum(), last.sum())
        return last.sum(axis=(0, 2))

    def flow(self, placed: Placed) -> tuple[Floats, Floats]:
        """Each turbine's wind speed and turbulence, for a rose of one bin."""
        self.mean_power(placed)  # refuses blockage that does not settle
        direction = OneDirection(self, placed, 0)
        solved = Source(*np.array(list(direction.solve()[1].values()))[..., 0].T)
        return direction.free[:, 0] * solved.kept, solved.turbulence


class ReferenceFarm(Farm):
    """A farm whose wakes the plain solver computes."""

    def _solver_for(self, rose: WindRose, wake: Wake) -> ReferenceSolver:  # type: ignore[override]
        return ReferenceSolver(self._types, rose, wake._physics, self._followed_terrain)
