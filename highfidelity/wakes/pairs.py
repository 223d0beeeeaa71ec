"""For one wind direction, order the turbines and find which stand in whose wake cone."""

import math

import numpy as np

from ..arrays import Floats
from ..compiled import kernel
from .buffers import BUCKETS, TRAITS, WORD, Hubs, Inflow, Pairs, Sorted
from .ground import Ground, excess_at, excess_on, height_at
from .lanes import WIDTH, bits
from .memory import count_ones, load, trailing_zeros

# Unsigned indices spare the check for negative ones that numba puts on every access.
index = np.uint64
ONE, HALF = index(1), index(32)
_ABREAST = 1e-6  # metres: turbines side by side differ by rounding only, and do not wake each other
_ROUNDING = 1e-6  # of the single precision in which cones are tested
_LISTED_AT_ONCE = 8
HEIGHT, PER_DIAMETER, SPEEDUP, RADIUS, PER_SPEEDUP = range(TRAITS)


@kernel
def sort_turbines(hubs: Hubs, east: float, north: float, ranked: Sorted) -> None:
    n, order, along, buckets = index(len(hubs.x)), ranked.order, ranked.along, ranked.buckets
    position, count = ranked.detour, n * index(BUCKETS)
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
    for rank in range(n):
        turbine = order[rank]
        ranked.across[rank] = across = hubs.y[turbine] * east - hubs.x[turbine] * north
        width = (
            hubs.cone_width * hubs.diameter[turbine] + _ROUNDING * hubs.radius - hubs.cone_slope * along[rank]
        )
        ranked.left_edge[rank], ranked.right_edge[rank] = across - width, across + width


@kernel
def widen_cones(hubs: Hubs, ground: Ground, direction: int, ranked: Sorted) -> None:
    """A wake that follows the ground grows over its longer way, at most that to the last turbine."""
    last = ranked.along[len(hubs.x) - 1]
    for rank in range(index(len(hubs.x))):
        ranked.detour[rank] = excess_at(ground, direction, ranked.along[rank], ranked.across[rank])
        growth = hubs.cone_slope * (
            excess_at(ground, direction, last, ranked.across[rank]) - ranked.detour[rank]
        )
        ranked.left_edge[rank] -= growth
        ranked.right_edge[rank] += growth


@kernel
def find_pairs(hubs: Hubs, ranked: Sorted, first: int, pairs: Pairs) -> int:
    """List the wakes on the turbines from rank `first` until the batch is full. Gives the next rank."""
    n, count, target, ranks = index(len(hubs.x)), index(0), index(first), pairs.ranks
    pairs.first[target] = 0
    while target < n and count + target + index(WORD) <= index(len(ranks)):
        along, across, upwind = ranked.along[target], ranked.across[target], target
        while upwind > 0 and ranked.along[upwind - ONE] > along - _ABREAST:
            upwind -= ONE
        left, right = across + hubs.cone_slope * along, across - hubs.cone_slope * along
        for start in range(index(0), upwind, index(WORD)):
            found = index(0)
            for part in range(0, WORD, WIDTH):
                at = start + index(part)
                inside = (load(ranked.left_edge, at) < left) & (load(ranked.right_edge, at) > right)
                found |= bits(inside) << index(part)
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
    return np.int64(target)


@kernel
def measure_alike(hubs: Hubs, ranked: Sorted, count: int, pairs: Pairs) -> None:
    per_diameter = 1 / hubs.diameter[0]
    for pair in range(index(count)):
        source, target = np.uint32(pairs.ranks[pair]), pairs.ranks[pair] >> HALF
        pairs.x[pair] = (ranked.along[target] - ranked.along[source]) * per_diameter
        pairs.y[pair] = (ranked.across[target] - ranked.across[source]) * per_diameter


@kernel
def measure(hubs: Hubs, speedup: Floats, ranked: Sorted, count: int, pairs: Pairs) -> None:
    """With heights, rotor sizes and local wind."""
    for rank in range(index(len(hubs.x))):
        turbine = ranked.order[rank]
        ranked.traits[rank, HEIGHT], ranked.traits[rank, PER_DIAMETER] = (
            hubs.z[turbine],
            1 / hubs.diameter[turbine],
        )
        ranked.traits[rank, SPEEDUP], ranked.traits[rank, RADIUS] = (
            speedup[turbine],
            hubs.diameter[turbine] / 2,
        )
        ranked.traits[rank, PER_SPEEDUP] = 1 / max(speedup[turbine], 1e-9)
    for pair in range(index(count)):
        source, target = np.uint32(pairs.ranks[pair]), pairs.ranks[pair] >> HALF
        per_diameter = ranked.traits[source, PER_DIAMETER]
        pairs.x[pair] = (ranked.along[target] - ranked.along[source]) * per_diameter
        pairs.y[pair] = (ranked.across[target] - ranked.across[source]) * per_diameter
        pairs.z[pair] = (ranked.traits[target, HEIGHT] - ranked.traits[source, HEIGHT]) * per_diameter
        pairs.rotor[pair] = ranked.traits[target, RADIUS] * per_diameter
        pairs.weight[pair] = ranked.traits[source, SPEEDUP] * ranked.traits[target, PER_SPEEDUP]


@kernel
def follow_ground(
    inflow: Inflow, ground: Ground, direction: int, ranked: Sorted, batch: tuple, pairs: Pairs
) -> None:
    """Lengthen each wake by its way over the ground, and lay its axis on the ground beside the rotor."""
    east, north, surface = inflow.east[direction], inflow.north[direction], ground.surface
    table, per_node = ground.excess[ground.axis[direction]], ground.sense[direction] * ground.per_node
    for target in range(index(batch[0]), index(batch[1])):
        along, own = ranked.along[target], ranked.across[target]
        floor = height_at(surface, along * east - own * north, along * north + own * east)
        for pair in range(index(pairs.first[target]), index(pairs.first[target + ONE])):
            source = np.uint32(pairs.ranks[pair])
            across, per_diameter = ranked.across[source], ranked.traits[source, PER_DIAMETER]
            rise = floor - height_at(surface, along * east - across * north, along * north + across * east)
            pairs.x[pair] += (
                excess_on(table, per_node, along, across) - ranked.detour[source]
            ) * per_diameter
            pairs.z[pair] += (0.0 if math.isnan(rise) else rise) * per_diameter
