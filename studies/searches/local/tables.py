"""The arrays that the compiled search reads and writes.

A variant is a turbine type on one tower. A block is WIDTH wind directions that lie along nearly the
same axis, so that a pair of turbines matters to few blocks.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbo.highfidelity.arrays import Floats, Ints
from sbo.highfidelity.land.edges import Tables
from sbo.highfidelity.wakes.lanes import WIDTH

Singles = NDArray[np.float32]

MOST_BLOCKS = 32
DEGREE = 6  # of the polynomial that gives the lost energy from the deficit
DEEPEST = 0.6  # a deeper deficit counts as this one
GROSS, HEIGHT, SECTORS = range(3)  # in a node of `Site.nodes`; then each sector's speed-up and scale
DIAMETER, CT, ALLOWANCE = range(3)  # in a row of `Wakes.variants`


class Wakes(NamedTuple):
    model: np.ndarray  # empty. Its type names the wake model, so that numba compiles and caches each apart
    settings: tuple[float, ...]
    blocks: int
    compass: Singles  # (blocks, 3, WIDTH) the way the wind blows, east and north, and its turbulence
    fans: Singles  # (2, 4, WIDTH) each block's axis, and the cosine and sine of how far it reaches
    width: float  # metres to each side of a fan within which a wake still counts
    sources: Singles  # (blocks, terms, WIDTH) the model's terms for the first variant
    losses: Singles  # (variants, blocks, DEGREE, WIDTH) GWh, highest power first
    variants: Floats
    mixed: bool  # the rotors differ
    level: bool  # all hubs are at one height
    varied: bool  # the wind differs from hub to hub


class Site(NamedTuple):
    land: Tables
    depth: Floats  # (rows, columns) the land's constraint, coarsely
    depth_grid: Floats  # x0, y0, dx, dy
    doubt: float  # the most by which `depth` is off
    nodes: Singles  # (variants, rows, columns, values) what a turbine meets there
    node_grid: Floats
    sector: Ints  # (blocks * WIDTH,) each direction's sector
    spots: Floats  # (spots, 2) legal points to jump to
    area: float  # m2
    spacing: float
    limited: bool  # the convex hull's area has a limit
    least: int  # turbines
    choices: Ints  # (groups, 2) the first and last variant that a turbine of each group may take
    group: Ints  # (slots,)
    first_variant: Ints  # (slots,)


class Board(NamedTuple):
    """One search's turbines, by slot, and its working memory."""

    standing: Ints  # (1,) how many turbines stand
    order: Ints  # the slots that stand, then the others
    x: Floats
    y: Floats
    z: Floats
    gross: Floats  # GWh without wakes, less the variant's price
    variant: Ints
    price: Floats  # (variants,) the GWh that a turbine must add to be worth its cost
    totals: Floats  # (slots, blocks, WIDTH) the wakes on each, summed by the superposition rule
    quick: Singles  # (slots, blocks, 2, WIDTH) the same in single precision, and the GWh that they cost
    winds: Singles  # (slots, blocks, 2, WIDTH) speed-up, and the scale of the losses
    own: Singles  # (blocks, WIDTH) the wakes on a turbine that is being tried
    pairs: NDArray[np.uint32]  # slot * MOST_BLOCKS + block
    deficits: Singles  # (pairs, WIDTH)
    stale: NDArray[np.bool_]  # slots whose strongest wake has left
    scratch: Floats
    by_x: Ints
    stack: Ints
    random: NDArray[np.uint64]  # (1,)


def aligned(size: int, dtype: type = np.float32) -> np.ndarray:
    """Zeros that start on a cache line. Vectors that straddle two take twice as long to load."""
    raw = np.zeros(size * np.dtype(dtype).itemsize + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + len(raw) - 64].view(dtype)


def new_board(wakes: Wakes, site: Site, price: Floats, rng: np.random.Generator) -> Board:
    slots, row = len(site.group), wakes.blocks * WIDTH
    return Board(
        standing=np.zeros(1, np.int64),
        order=np.arange(slots, dtype=np.int64),
        x=np.zeros(slots),
        y=np.zeros(slots),
        z=np.zeros(slots),
        gross=np.zeros(slots),
        variant=site.first_variant.copy(),
        price=price,
        totals=aligned(slots * row, np.float64),
        quick=aligned(2 * slots * row),
        winds=aligned(2 * slots * row * wakes.varied),
        own=aligned(row),
        pairs=np.zeros(slots * wakes.blocks + 4, np.uint32),
        deficits=aligned(slots * row),
        stale=np.zeros(slots, np.bool_),
        scratch=np.zeros(max(2 * slots, site.nodes.shape[3])),
        by_x=np.arange(slots, dtype=np.int64),
        stack=np.zeros(slots, np.int64),
        random=rng.integers(0, 2**63, 1, np.uint64),
    )
