"""The arrays that the kernel reads and works in."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from .lanes import WIDTH

WORD = 64  # turbines tested against one rotor at a time
_BATCH = 2048  # pairs gathered before they are solved; few enough to stay in the processor's cache
_CACHE_LINE = 64

Indices = NDArray[np.uint32]
Reals = NDArray[Any]  # single or double precision, as the farm chose


class Hubs(NamedTuple):
    """The layout. Each array has one entry per turbine."""

    x: Floats  # measured from the layout's centre
    y: Floats
    z: Floats  # above the datum; above the ground where wakes follow it
    diameter: Floats
    kind: Indices
    alike: bool  # one type at one height in one wind, so a pair is just its x and y
    cone_width: float  # a wake reaches cone_width * diameter + cone_slope * distance to each side
    cone_slope: float


class Inflow(NamedTuple):
    east: Floats  # (directions,) the unit vector along which the wind blows
    north: Floats
    speeds: Floats  # (speeds,)
    turbulence: Reals  # (directions * speeds + WIDTH,)
    sector: Ints  # (directions,)
    speedup: Floats  # (sectors, turbines)
    probability_row: Ints  # (directions,)
    probability: Floats  # (rows, turbines or 1, speeds)
    skip_idle: bool  # leave out speeds at which no turbine runs
    skip_rated: bool  # do not solve speeds above one that leaves every turbine at rated power


class Sorted(NamedTuple):
    """The turbines in one direction's frame, from upwind to downwind."""

    order: Indices
    along: Floats
    across: Floats
    speedup: Floats
    # A rotor meets a wake only if its own two edges, worked out likewise, lie beyond these.
    left_edge: NDArray[np.float32]
    right_edge: NDArray[np.float32]
    buckets: Indices
    detour: Floats  # the ground's length beyond the straight line, upwind of each turbine


class Pairs(NamedTuple):
    """A batch of wakes on rotors, grouped by the waked turbine. Lengths are in source diameters."""

    end: Indices  # (turbines,) one past each waked turbine's last pair
    source: Indices
    x: Reals
    y: Reals
    z: Reals
    rotor: Reals
    weight: Reals  # the source's free speed over the waked turbine's


class Scratch(NamedTuple):
    geometry: Reals  # the model's terms of each pair
    sources: Reals  # the model's terms of each turbine, at WIDTH speeds
    deficit: Reals  # (WIDTH,)
    ct: Reals  # (WIDTH,)


def _aligned(size: int, dtype: Any) -> NDArray[Any]:
    """Zeros on cache lines of their own, so that no vector straddles two and no threads share one."""
    raw = np.zeros(size * np.dtype(dtype).itemsize + 2 * _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + len(raw) - 2 * _CACHE_LINE].view(dtype)


def allocate(turbines: int, real: Any, source_terms: int, pair_terms: int) -> tuple[Sorted, Pairs, Scratch]:
    """One thread's working memory, which grows in proportion to the turbines."""
    n, room = turbines + WORD, _BATCH + turbines + WIDTH
    kinds = (np.uint32, float, float, float, np.float32, np.float32, np.uint32, float)
    ranked = Sorted(*(_aligned(n, kind) for kind in kinds))
    pairs = Pairs(
        _aligned(n, np.uint32), _aligned(room, np.uint32), *(_aligned(room, real) for _ in range(5))
    )
    sizes = (room * pair_terms, turbines * source_terms * WIDTH, WIDTH, WIDTH)
    return ranked, pairs, Scratch(*(_aligned(size, real) for size in sizes))
