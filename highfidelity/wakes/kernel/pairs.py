"""For one wind direction, order the turbines and find which stand in whose wake cone."""

import math
from typing import Any

import numpy as np

from ...arrays import Floats
from ...compiled import inlined, inner
from ..physics import ABREAST
from ..vectors.lanes import WIDTH
from ..vectors.maths import maximum, where
from ..vectors.memory import bits_below, count_ones, load, store_all, trailing_zeros
from .buffers import BUCKETS, TRAITS, WORD, Hubs, Inflow, Pairs, Scratch, Sorted
from .ground import MIDDLE, Ground, bilinear_lanes, excess_at, height_at

# Unsigned indices spare the check for negative ones that numba puts on every access.
index: Any = np.uint64
ONE, HALF = index(1), index(32)
_MOST_STEPS = 32_000  # from the centre to the farthest hub, where cones are tested
_LISTED_AT_ONCE = 8
HEIGHT, PER_DIAMETER, SPEEDUP, RADIUS, PER_SPEEDUP, ABOVE_GROUND = range(TRAITS)


@inlined
def _steps_per_metre(hubs: Hubs) -> float:
    return _MOST_STEPS / (hubs.radius * (1 + hubs.cone_slope))


@inlined
def _lowered(steps: float) -> np.int16:
    """A whole number at least one below, or the lowest there is."""
    return np.int16(maximum(steps - 2, -32768.0))


@inner
def sort_turbines(hubs: Hubs, east: float, north: float, ranked: Sorted) -> None:
    n, order, along, buckets = index(len(hubs.x)), ranked.order, ranked.along, ranked.buckets
    position, count = ranked.across, n * index(BUCKETS)
    # A counting sort leaves the insertion below almost nothing to move.
    scale, middle = (count - 1) / (2 * hubs.radius), count / 2
    for bucket in range(count + ONE):
        buckets[bucket] = 0
    for turbine in range(n):
        position[turbine] = hubs.x[turbine] * east + hubs.y[turbine] * north
        buckets[index(np.int64(position[turbine] * scale + middle)) + ONE] += 1
    filled = np.uint32(0)
    for bucket in range(count):
        filled += buckets[bucket]
        buckets[bucket] = filled
    for turbine in range(n):
        bucket = index(np.int64(position[turbine] * scale + middle))
        order[buckets[bucket]] = turbine
        buckets[bucket] += 1
    for rank in range(n):
        turbine, place = order[rank], rank
        while place > 0 and along[place - ONE] > position[turbine]:
            order[place], along[place] = order[place - ONE], along[place - ONE]
            place -= ONE
        order[place], along[place] = turbine, position[turbine]
    steps = _steps_per_metre(hubs)
    for rank in range(n):
        turbine = order[rank]
        ranked.across[rank] = across = hubs.y[turbine] * east - hubs.x[turbine] * north
        width = hubs.cone_width * hubs.diameter[turbine] - hubs.cone_slope * along[rank]
        ranked.left_edge[rank] = _lowered((across - width) * steps)
        ranked.right_edge[rank] = _lowered((-across - width) * steps)


@inner
def widen_cones(hubs: Hubs, ground: Ground, direction: int, ranked: Sorted) -> None:
    """A wake that follows the ground grows over its longer way, at most that to the last turbine."""
    last = ranked.along[len(hubs.x) - 1]
    for rank in range(index(len(hubs.x))):
        ranked.detour[rank] = excess_at(ground, direction, ranked.along[rank], ranked.across[rank])
        longest_detour = excess_at(ground, direction, last, ranked.across[rank]) - ranked.detour[rank]
        growth = hubs.cone_slope * longest_detour
        ranked.left_edge[rank] = _lowered(ranked.left_edge[rank] - growth * _steps_per_metre(hubs))
        ranked.right_edge[rank] = _lowered(ranked.right_edge[rank] - growth * _steps_per_metre(hubs))


@inner
def find_pairs(hubs: Hubs, ranked: Sorted, first: int, pairs: Pairs) -> int:
    """List the wakes on the turbines from rank `first` until the batch is full. Gives the next rank."""
    n, count, target, ranks = index(len(hubs.x)), index(0), index(first), pairs.ranks
    pairs.first[target], steps = 0, _steps_per_metre(hubs)
    while target < n and count + target + index(WORD) <= index(len(ranks)):
        along, across, upwind = ranked.along[target], ranked.across[target], target
        while upwind > 0 and ranked.along[upwind - ONE] > along - ABREAST:
            upwind -= ONE
        left = np.int16((hubs.cone_slope * along + across) * steps)
        right = np.int16((hubs.cone_slope * along - across) * steps)
        for start in range(index(0), upwind, index(WORD)):
            found = bits_below(ranked.left_edge, start, left) & bits_below(ranked.right_edge, start, right)
            found &= ~index(0) >> (index(WORD) - min(upwind - start, index(WORD)))
            # Writing a few too many costs less than a branch that cannot be predicted.
            place, base, count = count, (target << HALF) + start, count + count_ones(found)
            while True:
                for _ in range(_LISTED_AT_ONCE):
                    ranks[place] = base + trailing_zeros(found)
                    found &= found - ONE
                    place += ONE
                if not found:
                    break
        target += ONE
        pairs.first[target] = count
    return int(np.int64(target))


@inner
def measure_alike(hubs: Hubs, ranked: Sorted, count: int, pairs: Pairs) -> None:
    per_diameter = 1 / hubs.diameter[0]
    for pair in range(index(count)):
        source, target = np.uint32(pairs.ranks[pair]), pairs.ranks[pair] >> HALF
        pairs.x[pair] = (ranked.along[target] - ranked.along[source]) * per_diameter
        pairs.y[pair] = (ranked.across[target] - ranked.across[source]) * per_diameter


@inner
def measure(hubs: Hubs, speedup: Floats, ranked: Sorted, count: int, pairs: Pairs) -> None:
    """With heights, rotor sizes and local wind. `follow_ground` adds the other end of each detour."""
    for rank in range(index(len(hubs.x))):
        turbine = ranked.order[rank]
        ranked.traits[rank, HEIGHT] = hubs.z[turbine]
        ranked.traits[rank, PER_DIAMETER] = 1 / hubs.diameter[turbine]
        ranked.traits[rank, SPEEDUP] = speedup[turbine]
        ranked.traits[rank, RADIUS] = hubs.diameter[turbine] / 2
        ranked.traits[rank, PER_SPEEDUP] = 1 / max(speedup[turbine], 1e-9)
        ranked.traits[rank, ABOVE_GROUND] = hubs.height[turbine]
    for pair in range(index(count)):
        source, target = np.uint32(pairs.ranks[pair]), pairs.ranks[pair] >> HALF
        per_diameter = ranked.traits[source, PER_DIAMETER]
        pairs.x[pair] = (ranked.along[target] - ranked.along[source] - ranked.detour[source]) * per_diameter
        pairs.y[pair] = (ranked.across[target] - ranked.across[source]) * per_diameter
        pairs.z[pair] = (ranked.traits[target, HEIGHT] - ranked.traits[source, HEIGHT]) * per_diameter
        pairs.rotor[pair] = ranked.traits[target, RADIUS] * per_diameter
        pairs.speed_ratio[pair] = ranked.traits[source, SPEEDUP] * ranked.traits[target, PER_SPEEDUP]
        lower = min(ranked.traits[source, ABOVE_GROUND], ranked.traits[target, ABOVE_GROUND])
        pairs.height[pair] = lower * per_diameter


@inner
def follow_ground(
    inflow: Inflow, ground: Ground, direction: int, batch: tuple, work: tuple[Sorted, Pairs, Scratch]
) -> None:
    """Lengthen each wake by its way over the ground, and lay its axis on the ground beside the rotor."""
    ranked, pairs, scratch = work
    east, north, surface = inflow.east[direction], inflow.north[direction], ground.surface
    table, sense = ground.excess[ground.axis[direction]], ground.sense[direction]
    scale, lane = sense * ground.per_node, load(scratch.lane_numbers, 0)
    for target in range(index(batch[0]), index(batch[1])):
        along, across, end = ranked.along[target], ranked.across[target], index(pairs.first[target + ONE])
        x, y = along * east - across * north, along * north + across * east
        floor, radius = height_at(surface, x, y), ranked.traits[target, RADIUS]
        row, column = (y - surface.y0) * surface.per_dy, (x - surface.x0) * surface.per_dx
        for at in range(index(pairs.first[target]), end, index(WIDTH)):
            per_diameter = load(pairs.rotor, at) * (1 / radius)
            aside = load(pairs.y, at) / per_diameter
            axis_row = row - aside * (east * surface.per_dy)
            axis_column = column + aside * (north * surface.per_dx)
            rise = floor - bilinear_lanes(surface.z, axis_row, axis_column, scratch.rows)
            node, line = lane * 0.0 + (along * scale + MIDDLE), (across * scale + MIDDLE) - aside * scale
            excess = sense * bilinear_lanes(table, node, line, scratch.rows)
            own = lane < np.int64(end - at)  # the lanes beyond are the next turbine's pairs
            known = own & (rise < math.inf)  # and so not NaN
            store_all(pairs.x, at, 0, (load(pairs.x, at) + where(own, excess * per_diameter, 0.0),))
            store_all(pairs.z, at, 0, (load(pairs.z, at) + where(known, rise * per_diameter, 0.0),))
