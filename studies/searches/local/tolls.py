"""What a turbine's position costs beside its wakes, in GWh: its cables, the water's depth and its noise.

The cables are those of `highfidelity/cables/estimate.py`, kept up to date as one turbine moves.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbo.highfidelity.arrays import Floats, Ints
from sbo.highfidelity.cables.estimate import to_substation
from sbo.highfidelity.compiled import inlined, inner, kernel
from sbo.highfidelity.references import by_reference
from sbo.highfidelity.wakes.incremental.scoring import cell_at
from sbo.highfidelity.wakes.incremental.tables import Placement


@by_reference
class Tolls(NamedTuple):
    levied: bool  # any of them
    per_link_metre: float
    per_radius_metre: float  # from the nearest substation
    substations: Floats
    grid: Floats  # x0, y0, dx and dy of `ground`
    ground: NDArray[np.float32]  # (variants, rows, columns, 1 + receptors) the depth's cost, then the sound
    per_money: float
    per_db: float
    # Working memory.
    heard: Floats  # (receptors,) from the neighbours and the turbines that stand
    radii: Floats  # (slots,)
    links: Floats
    parents: Ints


@inlined
def _ground(tolls: Tolls, placement: Placement, slot: int, value: int) -> float:
    nodes = tolls.ground[placement.variant[slot]]
    i, j, north, east = cell_at(tolls.grid, tolls.ground.shape, placement.x[slot], placement.y[slot])
    low = nodes[i, j, value] * (1 - east) + nodes[i, j + 1, value] * east
    return low + (nodes[i + 1, j, value] * (1 - east) + nodes[i + 1, j + 1, value] * east - low) * north


@inner
def toll(tolls: Tolls, placement: Placement, slot: int) -> float:
    """What a slot that has not joined would add where it is."""
    x, y, total = placement.x[slot], placement.y[slot], tolls.per_money * _ground(tolls, placement, slot, 0)
    if tolls.per_db:
        before, after = 1.0, 1.0
        for receptor in range(len(tolls.heard)):
            before = max(before, tolls.heard[receptor])
            after = max(after, tolls.heard[receptor] + _ground(tolls, placement, slot, 1 + receptor))
        total += tolls.per_db * 10 * math.log10(after / before)
    if tolls.per_radius_metre:
        radius = to_substation(tolls.substations, x, y)
        nearest, saved = radius**2, 0.0
        for other in range(len(tolls.radii)):
            squared = (x - placement.x[other]) ** 2 + (y - placement.y[other]) ** 2
            if tolls.radii[other] < radius:
                nearest = min(nearest, squared)
            elif squared < tolls.links[other] ** 2:
                saved += tolls.links[other] - math.sqrt(squared)
        total += tolls.per_link_metre * (math.sqrt(nearest) - saved) + tolls.per_radius_metre * radius
    return total


@inner
def _relink(tolls: Tolls, placement: Placement, slot: int) -> None:
    nearest, tolls.parents[slot] = tolls.radii[slot] ** 2, -1
    for other in range(len(tolls.radii)):
        squared = (placement.x[slot] - placement.x[other]) ** 2 + (
            placement.y[slot] - placement.y[other]
        ) ** 2
        if tolls.radii[other] < tolls.radii[slot] and squared < nearest:
            nearest, tolls.parents[slot] = squared, other
    tolls.links[slot] = math.sqrt(nearest)


@inner
def leave(tolls: Tolls, placement: Placement, slot: int) -> None:
    """A slot that has left is infinitely far out and has no link, so that nothing is linked to it."""
    for receptor in range(len(tolls.heard) if tolls.per_db else 0):
        tolls.heard[receptor] -= _ground(tolls, placement, slot, 1 + receptor)
    tolls.radii[slot], tolls.links[slot], tolls.parents[slot] = math.inf, 0.0, -1
    for other in range(len(tolls.radii)):
        if tolls.parents[other] == slot:
            _relink(tolls, placement, other)


@inner
def join(tolls: Tolls, placement: Placement, slot: int) -> None:
    for receptor in range(len(tolls.heard) if tolls.per_db else 0):
        tolls.heard[receptor] += _ground(tolls, placement, slot, 1 + receptor)
    if not tolls.per_radius_metre:
        return
    x, y = placement.x[slot], placement.y[slot]
    tolls.radii[slot] = to_substation(tolls.substations, x, y)
    _relink(tolls, placement, slot)
    for other in range(len(tolls.radii)):
        squared = (x - placement.x[other]) ** 2 + (y - placement.y[other]) ** 2
        if tolls.radii[other] > tolls.radii[slot] and squared < tolls.links[other] ** 2:
            tolls.links[other], tolls.parents[other] = math.sqrt(squared), slot


@kernel
def join_all(tolls: Tolls, placement: Placement, background: Floats) -> float:
    """Begin again from the turbines that stand, and give their tolls."""
    tolls.radii[:], tolls.links[:], tolls.parents[:], total = math.inf, 0.0, -1, 0.0
    for receptor in range(len(background)):
        tolls.heard[receptor] = background[receptor]
    for place in range(placement.standing[0]):
        total += toll(tolls, placement, placement.order[place])
        join(tolls, placement, placement.order[place])
    return total
