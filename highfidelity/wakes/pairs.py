"""For one wind direction, order the turbines and find which stand in whose wake cone."""

import math

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ..compiled import kernel
from .buffers import WORD, Hubs, Inflow, Pairs, Sorted
from .ground import Ground, excess_at, height_at
from .lanes import WIDTH, bits, load

# Unsigned indices spare the check for negative ones that numba puts on every access.
index = np.uint64
ONE = index(1)
_ABREAST = 1e-6  # metres: turbines side by side differ by rounding only, and do not wake each other
_ROUNDING = 3e-7  # of the single precision in which cones are tested


@kernel
def sort_turbines(hubs: Hubs, inflow: Inflow, ground: Ground, direction: int, ranked: Sorted) -> None:
    n, east, north = len(hubs.x), inflow.east[direction], inflow.north[direction]
    order, along, buckets, position = ranked.order, ranked.along, ranked.buckets, ranked.across
    first, last = math.inf, -math.inf
    for turbine in range(index(n)):
        position[turbine] = hubs.x[turbine] * east + hubs.y[turbine] * north
        first, last = min(first, position[turbine]), max(last, position[turbine])
        buckets[turbine + ONE] = 0
    # A counting sort into n buckets leaves the insertion below almost nothing to move.
    scale = (n - 1) / max(last - first, 1e-9)
    buckets[0] = 0
    for turbine in range(index(n)):
        buckets[index((position[turbine] - first) * scale) + ONE] += 1
    for bucket in range(index(n)):
        buckets[bucket + ONE] += buckets[bucket]
    for turbine in range(index(n)):
        bucket = index((position[turbine] - first) * scale)
        order[buckets[bucket]] = turbine
        buckets[bucket] += 1
    for rank in range(index(n)):
        turbine, place = order[rank], rank
        while place > 0 and along[place - ONE] > position[turbine]:
            order[place], along[place] = order[place - ONE], along[place - ONE]
            place -= ONE
        order[place], along[place] = turbine, position[turbine]

    for rank in range(index(n)):
        turbine = order[rank]
        across = hubs.y[turbine] * east - hubs.x[turbine] * north
        width = hubs.cone_width * hubs.diameter[turbine] + _ROUNDING * (abs(across) + last - first)
        if len(ground.excess):
            ranked.detour[rank] = excess_at(ground, direction, along[rank], across)
            width += hubs.cone_slope * (excess_at(ground, direction, last, across) - ranked.detour[rank])
        ranked.across[rank] = across
        ranked.speedup[rank] = inflow.speedup[inflow.sector[direction], turbine]
        ranked.left_edge[rank] = across - width + hubs.cone_slope * along[rank]
        ranked.right_edge[rank] = across + width - hubs.cone_slope * along[rank]


@kernel
def find_pairs(hubs: Hubs, ranked: Sorted, first: int, pairs: Pairs) -> int:
    """List the wakes on the turbines from rank `first` until the batch is full. Gives the next rank."""
    n, count, target = index(len(hubs.x)), index(0), index(first)
    per_diameter = 1 / hubs.diameter[0]
    while target < n and count + target + index(WIDTH) <= index(len(pairs.source)):
        along, across = ranked.along[target], ranked.across[target]
        upwind = target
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
            while found:
                source = start + trailing_zeros(found)
                found &= found - ONE
                pairs.source[count] = source
                pairs.x[count] = (along - ranked.along[source]) * per_diameter
                pairs.y[count] = (across - ranked.across[source]) * per_diameter
                count += ONE
        pairs.end[target] = count
        target += ONE
    return np.int64(target)


@kernel
def add_relief(
    hubs: Hubs, inflow: Inflow, ground: Ground, direction: int, ranked: Sorted, batch: tuple, pairs: Pairs
) -> None:
    """Correct a batch for heights, rotor sizes, local wind and the way over the ground."""
    east, north, begin = inflow.east[direction], inflow.north[direction], index(0)
    for target in range(index(batch[0]), index(batch[1])):
        turbine, along, end = ranked.order[target], ranked.along[target], index(pairs.end[target])
        floor = height_at(ground.surface, hubs.x[turbine], hubs.y[turbine])
        per_speedup = 1 / max(ranked.speedup[target], 1e-9)
        for pair in range(begin, end):
            source = pairs.source[pair]
            across, per_diameter = ranked.across[source], 1 / hubs.diameter[ranked.order[source]]
            x, z = along - ranked.along[source], hubs.z[turbine] - hubs.z[ranked.order[source]]
            if len(ground.excess):
                x += excess_at(ground, direction, along, across) - ranked.detour[source]
                axis = height_at(ground.surface, along * east - across * north, along * north + across * east)
                z += 0.0 if math.isnan(floor - axis) else floor - axis
            pairs.x[pair], pairs.z[pair] = x * per_diameter, z * per_diameter
            pairs.y[pair] = (ranked.across[target] - across) * per_diameter
            pairs.rotor[pair] = 0.5 * hubs.diameter[turbine] * per_diameter
            pairs.weight[pair] = ranked.speedup[source] * per_speedup
        begin = end
