"""The arrays that the incremental scorer reads and writes.

A variant is a turbine type on one tower. A block is WIDTH wind directions that lie along nearly the
same axis, so that a pair of turbines matters to few blocks.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...references import by_reference
from ..vectors.lanes import WIDTH
from ..vectors.memory import aligned
from ..vectors.routines import Routine

Singles = NDArray[np.float32]

MOST_BLOCKS = 32
DEGREE = 6  # of the polynomial that gives the lost energy from the deficit
DEEPEST = 0.6  # a deeper deficit counts as this one
GROSS, HEIGHT, SECTORS = range(3)  # in a node of `QuickModel.nodes`; then each sector's speed-up and scale


@by_reference
class QuickModel(NamedTuple):
    """A farm with each wake computed at one typical thrust. Searches share it, and only read it."""

    rescore: Routine  # `scoring.rescore` for this wake model
    strongest: bool  # only the strongest wake counts, so one cannot be subtracted from a total
    blocks: int
    compass: Singles  # (blocks, 2, WIDTH) the way the wind blows, east and north
    fans: Singles  # (2, 4, WIDTH) each block's axis, and the cosine and sine of how far it reaches
    width: float  # metres to each side of a fan within which a wake still counts
    sources: Singles  # (variants, blocks, terms, WIDTH) the terms of each variant's wake
    losses: Singles  # (variants, blocks, DEGREE, WIDTH) GWh, highest power first
    diameters: Floats  # (variants,)
    heights: Floats
    fixed: Floats  # (neighbours, 3) x, y and variant. They take the last slots, and lose nothing that counts
    nodes: Singles  # (variants, rows, columns, values) what a turbine meets across the land
    node_grid: Floats  # x0, y0, dx, dy
    sector: Ints  # (blocks * WIDTH,) each direction's sector
    mixed: bool  # the rotors differ
    level: bool  # all hubs are at one height
    varied: bool  # the wind differs from hub to hub


@by_reference
class Placement(NamedTuple):
    """One search's turbines, by slot, and the wakes on them."""

    standing: Ints  # (1,) how many turbines stand
    order: Ints  # the slots that stand, then the others
    x: Floats
    y: Floats
    z: Floats
    gross: Floats  # GWh without wakes, less the variant's price
    variant: Ints
    price: Floats  # (variants,) the GWh that a turbine must add to be worth its cost
    totals: Floats  # (slots, blocks, WIDTH) the wakes on each, summed by the superposition rule
    costs: Singles  # (slots, blocks, 2, WIDTH) the same in single precision, and the GWh that they cost
    winds: Singles  # (slots, blocks, 2, WIDTH) speed-up, and the scale of the losses
    own: Singles  # (blocks, WIDTH) the wakes on a turbine that is being tried
    pairs: NDArray[np.uint32]  # slot * MOST_BLOCKS + block
    deficits: Singles  # (pairs, WIDTH)
    stale: NDArray[np.bool_]  # slots whose strongest wake has left
    node: Floats  # the values of `QuickModel.nodes` at one position


def empty_placement(model: QuickModel, variants: Ints, price: Floats) -> Placement:
    """A slot for each of `variants`, none of which stands yet."""
    slots, row = len(variants) + len(model.fixed), model.blocks * WIDTH
    return Placement(
        standing=np.zeros(1, np.int64),
        order=np.arange(len(variants), dtype=np.int64),
        x=np.zeros(slots),
        y=np.zeros(slots),
        z=np.zeros(slots),
        gross=np.zeros(slots),
        variant=np.append(variants, model.fixed[:, 2]).astype(np.int64),
        price=np.pad(price, (0, len(model.diameters) - len(price))),
        totals=aligned(slots * row, np.float64),
        costs=aligned(2 * slots * row),
        winds=aligned(2 * slots * row * model.varied),
        own=aligned(row),
        pairs=np.zeros(slots * model.blocks + 4, np.uint32),
        deficits=aligned(slots * row),
        stale=np.zeros(slots, np.bool_),
        node=np.zeros(model.nodes.shape[3]),
    )
