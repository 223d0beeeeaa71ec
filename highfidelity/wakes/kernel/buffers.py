"""The arrays that the kernel reads and works in."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...references import by_reference
from ..physics import Physics
from ..vectors.lanes import WIDTH
from ..vectors.memory import aligned

WORD = 64  # turbines tested against one rotor at a time
BUCKETS = 2  # for each turbine, in the counting sort
TRAITS = 6
CORE = 4 * WIDTH
# What is kept of each rotor. MOVED is the change of its power in the last sweep.
SPEED, POWER, TURBULENCE, CT, BLOCKED, MOVED, ROTOR = range(0, 7 * WIDTH, WIDTH)
_MOST_PAIRS = 2**21  # in one batch

Indices = NDArray[np.uint32]
Reals = NDArray[Any]  # single or double precision, as the farm chose


@by_reference
class Hubs(NamedTuple):
    """The layout. Each array has one entry per turbine."""

    x: Floats  # measured from near the layout's centre
    y: Floats
    z: Floats  # above the datum; above the ground where wakes follow it
    height: Floats  # above the ground
    diameter: Floats
    kind: Indices
    radius: float  # no turbine is farther from the centre
    alike: bool  # one type at one height in one wind, so a pair is just its x and y
    reversible: bool  # and one direction's pairs serve the opposite wind too
    cone_width: float  # a wake reaches cone_width * diameter + cone_slope * distance to each side
    cone_slope: float


@by_reference
class Inflow(NamedTuple):
    """The wind. Every axis of speeds ends in WIDTH more, of no probability, so that any vector fits."""

    east: Floats  # (directions,) the unit vector along which the wind blows
    north: Floats
    axes: Ints  # (axes, 2) a direction and its opposite, or -1 where the rose lacks it
    speeds: Reals
    turbulence: Reals  # (directions, speeds)
    sector: Ints  # (directions,)
    speedup: Floats  # (sectors, turbines)
    turbulence_ratio: Floats  # (sectors, turbines)
    probability_row: Ints  # (directions,)
    probability: Reals  # (rows, turbines or 1, speeds)
    # (sectors, 3) the first speed at which any turbine yields, one past the last, and one past the last
    # that need not be solved if a slower one leaves every turbine at rated power
    limits: Ints


@by_reference
class Sorted(NamedTuple):
    """The turbines in one direction's frame, from upwind to downwind."""

    order: Indices
    along: Floats
    across: Floats
    # Where each cone's edges cross the axis through the centre, the right one negated, rounded outwards to
    # 16 bits so that many are compared at once. A hub is inside if its own two values are above these.
    left_edge: NDArray[np.int16]
    right_edge: NDArray[np.int16]
    detour: Floats  # the ground's length beyond the straight line, upwind of each turbine; else 0
    buckets: Indices
    traits: Floats  # (turbines, TRAITS) what a pair needs to know of turbines that are not alike


@by_reference
class Pairs(NamedTuple):
    """A batch of wakes on rotors, grouped by the waked turbine. Lengths are in source diameters."""

    first: Indices  # (turbines + 1,) where each waked turbine's pairs begin
    ranks: NDArray[np.uint64]  # the waked turbine's in the high half, and the source's in the low half
    x: Reals
    y: Reals
    z: Reals
    rotor: Reals
    speed_ratio: Reals  # the source's free speed over the waked turbine's
    height: Reals


@by_reference
class Scratch(NamedTuple):
    pairs: Reals  # the model's first term for every pair, then its second, and so on
    sources: Reals  # for each turbine, the model's terms at WIDTH speeds
    rotors: Reals  # (turbines * ROTOR,)
    cores: Reals  # (turbines * CORE,) the strong wakes on one rotor, for the weighted superposition
    blocking: Reals  # like `sources`, for blockage
    all_pairs: Reals  # like `pairs`, for the blockage of all turbines on one
    lanes: Reals  # (3 * WIDTH,)
    all_sources: Floats  # (3, turbines) by rank: z, the inverse of the diameter, and the speed-up
    rows: NDArray[np.int32]  # (WIDTH,)
    lane_numbers: Reals


def allocate(turbines: int, real: Any, physics: Physics) -> tuple[Sorted, Pairs, Scratch]:
    """One thread's working memory. One direction's pairs nearly always fit into one batch."""
    n = turbines + WORD
    # The odd number of cache lines keeps the terms of one pair out of each other's way in the cache.
    room = (min(turbines**2 // 8, _MOST_PAIRS) + 2 * n) // WORD * WORD + 5 * WIDTH
    kinds = (np.uint32, float, float, np.int16, np.int16, float)
    buckets, traits = aligned(BUCKETS * n, np.uint32), aligned(n * TRAITS, float).reshape(n, TRAITS)
    ranked = Sorted._make([*(aligned(n, kind) for kind in kinds), buckets, traits])
    pairs = Pairs(aligned(n, np.uint32), aligned(room, np.uint64), *(aligned(room, real) for _ in range(6)))
    pairs.rotor[:], pairs.speed_ratio[:] = 0.5, 1.0  # they stay so while turbines are alike
    wakes, weighting, blockage = physics.compiled
    blocking = blockage.terms if blockage else {"source": 0, "pair": 0}
    return (
        ranked,
        pairs,
        Scratch(
            pairs=aligned(room * wakes.terms["pair"], real),
            sources=aligned(n * max(wakes.terms["source"], physics.sum_count) * WIDTH, real),
            rotors=aligned(n * ROTOR, real),
            cores=aligned(n * CORE if weighting else 0, real),
            blocking=aligned(n * blocking["source"] * WIDTH, real),
            all_pairs=aligned(n * blocking["pair"], real),
            lanes=aligned(3 * WIDTH, real),
            all_sources=np.ones((3, n)),
            rows=aligned(WIDTH, np.int32),
            lane_numbers=np.arange(WIDTH, dtype=real),
        ),
    )
