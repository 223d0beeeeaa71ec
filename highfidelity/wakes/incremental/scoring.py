"""What one turbine adds to the farm: its own energy, less what its wakes take from the others."""

from typing import Any

import numpy as np

from ...arrays import Floats
from ...compiled import inlined, inner, kernel
from ..vectors.lanes import WIDTH, in_precision_of, lane_sum
from ..vectors.maths import Values, anywhere, filled, maximum, minimum
from ..vectors.memory import load, load_all, store_all
from ..vectors.routines import call, routine
from .neighbourhood import LANES, TWO_VECTORS, Index, list_wakes, slot_and_block
from .tables import DEEPEST, DEGREE, GROSS, HEIGHT, SECTORS, Placement, QuickModel

# TRY changes nothing. PUT adds the turbine's wakes and LIFT takes them away. RENEW resums those on it.
_TRY, _PUT, _LIFT, _RENEW = map(np.int64, range(4))


@inlined
def _cost(
    formulas: Any, model: QuickModel, placement: Placement, slot: Index, block: Index, total: Values
) -> Values:
    """The GWh that a turbine loses to this total of wakes."""
    deficit, blocks = minimum(formulas.finish((total,))[0], DEEPEST), np.uint64(model.blocks)
    at = (np.uint64(placement.variant[slot]) * blocks + block) * np.uint64(DEGREE * WIDTH)
    loss = load(model.losses, at) * deficit
    for power in range(1, DEGREE):
        loss = (loss + load(model.losses, at + np.uint64(power * WIDTH))) * deficit
    if model.varied:
        return loss * load(placement.winds, (slot * blocks + block) * TWO_VECTORS + LANES)
    return loss


@inlined
def _count(formulas: Any, placement: Placement, cell: Index, deficit: Values, sign: int) -> Values:
    """Add a wake to a total, or take the same bits away. In double precision nothing of it is left."""
    (alone,) = formulas.add((filled(deficit, 0.0), deficit))
    total = load(placement.totals, cell * LANES) + in_precision_of(placement.totals, alone) * sign
    store_all(placement.totals, cell * LANES, WIDTH, (total,))
    return maximum(in_precision_of(placement.costs, total), 0.0)


@routine
def rescore(formulas: Any, model: QuickModel, placement: Placement, slot: int, mode: np.int64) -> float:
    """`formulas` has `source`, `pair`, `deficit`, and the superposition's `add` and `finish`."""
    me, blocks, own, costs = np.uint64(slot), np.uint64(model.blocks), placement.own, placement.costs
    count, zero, joins = (
        list_wakes(formulas, model, placement, me),
        filled(load(own, 0), 0.0),
        mode in (_PUT, _RENEW),
    )
    lost, row, totals = zero, me * blocks, placement.totals
    for block in range(blocks):
        store_all(own, block * LANES, WIDTH, (zero,))
        if joins:
            store_all(totals, (row + block) * LANES, WIDTH, (in_precision_of(totals, zero),))
    for entry in range(count):
        other, block = slot_and_block(placement.pairs[entry])
        wake, cell = load(placement.deficits, entry * LANES), other * blocks + block
        on_other, on_me = maximum(wake, 0.0), maximum(0.0 - wake, 0.0)
        store_all(own, block * LANES, WIDTH, formulas.add((load(own, block * LANES), on_me)))
        total, before = load_all(costs, cell * TWO_VECTORS, WIDTH, (zero, zero))
        if mode == _TRY:
            (total,) = formulas.add((total, on_other))
            lost = lost + (_cost(formulas, model, placement, other, block, total) - before)
            continue
        if joins and not model.strongest:
            _count(formulas, placement, row + block, on_me, 1)
        if mode == _RENEW:
            continue
        if not model.strongest:
            total = _count(formulas, placement, cell, on_other, 1 if mode == _PUT else -1)
        elif mode == _PUT:
            total = maximum(total, on_other)
        else:
            placement.stale[other] |= anywhere((on_other > total * 0.9999) & (on_other > 1e-9))
        now = _cost(formulas, model, placement, other, block, total)
        store_all(costs, cell * TWO_VECTORS, WIDTH, (total, now))
        lost = lost + (now - before if mode == _PUT else before - now)
    for block in range(blocks):
        total = load(own, block * LANES)
        cost = _cost(formulas, model, placement, me, block, total)
        lost = lost + cost
        if joins:
            store_all(costs, (row + block) * TWO_VECTORS, WIDTH, (total, cost))
    return placement.gross[me] - lane_sum(lost)


@inlined
def cell_at(grid: Floats, shape: tuple[int, ...], x: float, y: float) -> tuple[int, int, float, float]:
    """The row and column below a point, and its way to the next of each as a share.

    `grid` has x0, y0, dx and dy, and `shape` is that of a table of (variants, rows, columns, values).
    """
    row = min(max((y - grid[1]) / grid[3], 0.0), shape[1] - 1.000001)
    column = min(max((x - grid[0]) / grid[2], 0.0), shape[2] - 1.000001)
    return int(row), int(column), row - int(row), column - int(column)


@inner
def move(model: QuickModel, placement: Placement, slot: int, x: float, y: float, variant: int) -> None:
    """Give a lifted slot a position and a variant."""
    nodes, values = model.nodes, placement.node
    (row, column, north, east), own = cell_at(model.node_grid, nodes.shape, x, y), nodes[variant]
    i, j, up, right = np.uint64(row), np.uint64(column), np.uint64(row + 1), np.uint64(column + 1)
    for at in range(np.uint64(nodes.shape[3])):
        low = own[i, j, at] + (own[i, right, at] - own[i, j, at]) * east
        high = own[up, j, at] + (own[up, right, at] - own[up, j, at]) * east
        values[at] = low + (high - low) * north
    placement.x[slot], placement.y[slot], placement.variant[slot] = x, y, variant
    placement.z[slot], placement.gross[slot] = values[HEIGHT], values[GROSS] - placement.price[variant]
    if model.varied:
        for block in range(model.blocks):
            start = 2 * WIDTH * (slot * model.blocks + block)
            for lane in range(WIDTH):
                at = SECTORS + 2 * model.sector[np.uint64(block * WIDTH + lane)]
                placement.winds[np.uint64(start + lane)] = values[np.uint64(at)]
                placement.winds[np.uint64(start + WIDTH + lane)] = values[np.uint64(at + 1)]


@inlined
def gain(model: QuickModel, placement: Placement, slot: int) -> float:
    """The GWh that a lifted slot would add where it is."""
    return call(model.rescore, (model, placement, slot, _TRY))


@inner
def _shift(placement: Placement, slot: int, place: int) -> None:
    for old in range(len(placement.order)):
        if placement.order[old] == slot:
            placement.order[old], placement.order[place] = placement.order[place], slot
            return


@inner
def put(model: QuickModel, placement: Placement, slot: int) -> float:
    """Make a slot stand, and give the GWh that it adds."""
    _shift(placement, slot, placement.standing[0])
    placement.standing[0] += 1
    return call(model.rescore, (model, placement, slot, _PUT))


@inner
def lift(model: QuickModel, placement: Placement, slot: int) -> float:
    """Take a slot away, and give the GWh that go with it."""
    placement.standing[0] -= 1
    _shift(placement, slot, placement.standing[0])
    lost, renewed = call(model.rescore, (model, placement, slot, _LIFT)), False
    for other in range(len(placement.stale)):
        if placement.stale[other]:
            placement.stale[other], renewed = False, True
            call(model.rescore, (model, placement, other, _RENEW))
    return gain(model, placement, slot) if renewed else lost


@kernel
def place_neighbours(model: QuickModel, placement: Placement) -> None:
    for place, (x, y, variant) in enumerate(model.fixed):
        move(model, placement, len(placement.order) + place, x, y, int(variant))


@kernel
def score_afresh(model: QuickModel, placement: Placement) -> float:
    """Put the turbines that stand down again, and give their GWh less their prices."""
    count, total = placement.standing[0], 0.0
    placement.standing[0] = 0
    for place in range(count):
        slot = placement.order[place]
        move(model, placement, slot, placement.x[slot], placement.y[slot], placement.variant[slot])
        total += put(model, placement, slot)
    return total
