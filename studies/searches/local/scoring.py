"""What one turbine adds to the farm: its own energy, less what its wakes take from the others."""

import functools
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from sbo.highfidelity.wakes.deficits import MODELS
from sbo.highfidelity.wakes.lanes import WIDTH, Lanes, bits, intrinsic, lane_sum
from sbo.highfidelity.wakes.maths import Values, anywhere, formula, maximum, minimum, where
from sbo.highfidelity.wakes.memory import load, load_all, store_all, trailing_zeros
from sbo.highfidelity.wakes.superposition import RULES

from .inner import OPTIONS, inner
from .tables import CT, DEEPEST, DEGREE, DIAMETER, MOST_BLOCKS, Board, Wakes

# TRY changes nothing. PUT adds the turbine's wakes and LIFT takes them away. RENEW resums those on it.
TRY, PUT, LIFT, RENEW = range(4)
Index = Any  # unsigned, which spares the check for negative indices
_ABREAST = 1e-3  # metres downwind within which turbines do not wake each other
_LANES, _BLOCKS, _ONE = np.uint64(WIDTH), np.uint64(MOST_BLOCKS), np.uint64(1)
_PAIR = np.uint64(2 * WIDTH)


@intrinsic
def _in_precision_of(typing: Any, array: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        change = builder.fpext if array.dtype == types.float64 else builder.fptrunc
        return change(values[1], context.get_value_type(signature.return_type))

    return Lanes(array.dtype)(array, lanes), generate


@formula
def _size(values: Values) -> Values:
    return maximum(values, 0.0 - values)


@formula
def _unpacked(pair: int) -> tuple[Index, Index]:
    return np.uint64(pair) // _BLOCKS, np.uint64(pair) % _BLOCKS


@formula
def _list_pairs(wakes: Wakes, board: Board, slot: Index) -> Index:
    """List the blocks in which `slot` and each standing turbine may wake one another."""
    pairs, fans, count = board.pairs, wakes.fans, np.uint64(0)
    for place in range(np.uint64(board.standing[0])):
        other = np.uint64(board.order[place])
        if other == slot:
            continue
        if wakes.blocks == 1:
            pairs[count] = other * _BLOCKS
            count += _ONE
            continue
        dx, dy, found = board.x[other] - board.x[slot], board.y[other] - board.y[slot], np.uint64(0)
        for half in range(2):
            at = 4 * WIDTH * half
            east, north = load(fans, at), load(fans, at + WIDTH)
            along, across = _size(east * dx + north * dy), _size(east * dy - north * dx)
            aside = across * load(fans, at + 2 * WIDTH) - along * load(fans, at + 3 * WIDTH)
            found |= bits(aside < wakes.width) << np.uint64(WIDTH * half)
        found &= (_ONE << np.uint64(wakes.blocks)) - _ONE
        while found:
            for _ in range(4):  # four at a time with no branch, which the processor could not predict
                pairs[count] = other * _BLOCKS + trailing_zeros(found | _ONE << _BLOCKS)
                count += np.uint64(found != 0)
                found &= found - _ONE
    return count


@formula
def _loss(wakes: Wakes, board: Board, slot: Index, block: Index, deficit: Values) -> Values:
    deficit, blocks = minimum(deficit, DEEPEST), np.uint64(wakes.blocks)
    at = (np.uint64(board.variant[slot]) * blocks + block) * np.uint64(DEGREE * WIDTH)
    loss = load(wakes.losses, at) * deficit
    for power in range(1, DEGREE):
        loss = (loss + load(wakes.losses, at + np.uint64(power * WIDTH))) * deficit
    if wakes.varied:
        return loss * load(board.winds, (slot * blocks + block) * _PAIR + _LANES)
    return loss


@functools.cache
def _wake_lister(model: str) -> Any:
    source, geometry, deficit = MODELS[model].source, MODELS[model].geometry, MODELS[model].deficit

    @formula
    def list_wakes(wakes: Wakes, board: Board, me: Index, count: Index) -> None:
        """Each listed pair's deficits: above zero on the other turbine, and below zero on this one."""
        blocks, variants, zero = np.uint64(wakes.blocks), wakes.variants, load(wakes.compass, 0) * 0.0
        like, mine = source(zero, zero, wakes.settings), np.uint64(board.variant[me])
        x, y, z, per_first = board.x[me], board.y[me], board.z[me], 1 / variants[0, DIAMETER]
        for entry in range(count):
            other, block = _unpacked(board.pairs[entry])
            dx, dy, bearing = board.x[other] - x, board.y[other] - y, block * np.uint64(3 * WIDTH)
            east, north = load(wakes.compass, bearing), load(wakes.compass, bearing + _LANES)
            along, across = east * dx + north * dy, _size(east * dy - north * dx)
            ahead, per_diameter, rotor = along > 0.0, zero + per_first, zero + 0.5
            state = load_all(wakes.sources, block * np.uint64(len(like) * WIDTH), WIDTH, like)
            if wakes.mixed:
                theirs = np.uint64(board.variant[other])
                a, b = zero + variants[mine, DIAMETER], zero + variants[theirs, DIAMETER]
                per_diameter = 1.0 / where(ahead, a, b)
                rotor = where(ahead, b, a) * per_diameter * 0.5
                ct = where(ahead, zero + variants[mine, CT], variants[theirs, CT])
                state = source(ct, load(wakes.compass, bearing + _PAIR), wakes.settings)
            up = zero if wakes.level else per_diameter * abs(board.z[other] - z)
            shape = geometry(_size(along) * per_diameter, across * per_diameter, up, rotor, wakes.settings)
            wake = where(_size(along) > _ABREAST, deficit(state, shape), 0.0)
            if wakes.varied:
                a = load(board.winds, (me * blocks + block) * _PAIR)
                b = load(board.winds, (other * blocks + block) * _PAIR)
                wake = wake * where(ahead, a, b) / where(ahead, b, a)
            store_all(board.deficits, entry * _LANES, WIDTH, (where(ahead, wake, 0.0 - wake),))

    return list_wakes


def worth(wakes: Wakes, board: Board, slot: int, mode: int | np.int64) -> float:
    raise NotImplementedError("only for compiled code")


@overload(worth, jit_options=OPTIONS, strict=False)
def _worth_by_model(wakes: Any, board: Any, slot: Any, mode: Any) -> Any:
    model, superposition = next(iter(wakes[0].dtype.fields)).split()
    list_wakes, strongest = _wake_lister(model), superposition == "max"
    add, finish = RULES[superposition].add, RULES[superposition].finish

    def by_model(wakes: Any, board: Any, slot: Any, mode: Any) -> float:
        me, blocks, count = (
            np.uint64(slot),
            np.uint64(wakes.blocks),
            _list_pairs(wakes, board, np.uint64(slot)),
        )
        list_wakes(wakes, board, me, count)
        totals, quick, own, zero = board.totals, board.quick, board.own, load(wakes.compass, 0) * 0.0
        lost, row, joins = zero, me * blocks, mode in (PUT, RENEW)
        for block in range(blocks):
            store_all(own, block * _LANES, WIDTH, (zero,))
            if joins:
                store_all(totals, (row + block) * _LANES, WIDTH, (_in_precision_of(totals, zero),))
        for entry in range(count):
            other, block = _unpacked(board.pairs[entry])
            wake, cell = load(board.deficits, entry * _LANES), other * blocks + block
            on_other, on_me = maximum(wake, 0.0), maximum(0.0 - wake, 0.0)
            store_all(own, block * _LANES, WIDTH, (add(load(own, block * _LANES), on_me),))
            total, cost = load(quick, cell * _PAIR), load(quick, cell * _PAIR + _LANES)
            if mode == TRY:
                lost = lost + (_loss(wakes, board, other, block, finish(add(total, on_other))) - cost)
                continue
            # A wake is taken away with the very bits with which it was added, and double precision
            # holds such sums exactly enough that nothing of it is left.
            if joins and not strongest:
                sums = load(totals, (row + block) * _LANES) + _in_precision_of(totals, add(zero, on_me))
                store_all(totals, (row + block) * _LANES, WIDTH, (sums,))
            if mode == RENEW:
                continue
            if not strongest:
                change = _in_precision_of(totals, add(zero, on_other)) * (1 if mode == PUT else -1)
                sums = load(totals, cell * _LANES) + change
                store_all(totals, cell * _LANES, WIDTH, (sums,))
                total = maximum(_in_precision_of(quick, sums), 0.0)
            elif mode == PUT:
                total = add(total, on_other)
            else:
                board.stale[other] |= anywhere((on_other > total * 0.9999) & (on_other > 1e-9))
            now = _loss(wakes, board, other, block, finish(total))
            store_all(quick, cell * _PAIR, WIDTH, (total, now))
            lost = lost + (now - cost if mode == PUT else cost - now)
        for block in range(blocks):
            total = load(own, block * _LANES)
            cost = _loss(wakes, board, me, block, finish(total))
            lost = lost + cost
            if joins:
                store_all(quick, (row + block) * _PAIR, WIDTH, (total, cost))
        return board.gross[me] - lane_sum(lost)

    return by_model


@inner
def _shift(board: Board, slot: int, place: int) -> None:
    for old in range(len(board.order)):
        if board.order[old] == slot:
            board.order[old], board.order[place] = board.order[place], slot
            return


@inner
def put(wakes: Wakes, board: Board, slot: int) -> float:
    """Make a slot stand, and give the GWh that it adds."""
    _shift(board, slot, board.standing[0])
    board.standing[0] += 1
    return worth(wakes, board, slot, np.int64(PUT))


@inner
def lift(wakes: Wakes, board: Board, slot: int) -> float:
    """Take a slot away, and give the GWh that go with it."""
    board.standing[0] -= 1
    _shift(board, slot, board.standing[0])
    gain, renewed = worth(wakes, board, slot, np.int64(LIFT)), False
    for other in range(len(board.stale)):
        if board.stale[other]:
            board.stale[other], renewed = False, True
            worth(wakes, board, other, np.int64(RENEW))
    return worth(wakes, board, slot, np.int64(TRY)) if renewed else gain
