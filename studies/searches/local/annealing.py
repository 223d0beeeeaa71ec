"""Simulated annealing: lift one turbine, try it in several places, and put it down."""

import math

import numpy as np

from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.compiled import kernel

from .inner import inner
from .placing import settle, stand, uniform, within_limit
from .scoring import TRY, lift, put, worth
from .tables import Board, Site, Wakes

TRIES = 12  # for each lift, which with the putting down costs about three tries
_JUMPS, _HOPS, _CHANGES = 0.2, 0.15, 0.15  # shares of the tries; the rest are steps
_SWAPS = 0.1  # share of the lifts, in a fixed mix of types
_LONGER, _SHORTER = 1.3, 0.9  # a turbine's stride settles where about three steps in ten succeed


@kernel
def restand(wakes: Wakes, site: Site, board: Board) -> float:
    """Put the turbines that stand down afresh, and give their worth."""
    count, total = board.standing[0], 0.0
    board.standing[0] = 0
    for place in range(count):
        slot = board.order[place]
        stand(wakes, site, board, slot, board.x[slot], board.y[slot], board.variant[slot])
        total += put(wakes, board, slot)
    return total


@inner
def _wander(
    wakes: Wakes, site: Site, board: Board, slot: int, stands: bool, heat: float, strides: Floats
) -> None:
    random, gap = board.random, math.sqrt(site.area / (board.standing[0] + 1))
    value = lift(wakes, board, slot) if stands else 0.0
    x, y, variant = board.x[slot], board.y[slot], board.variant[slot]
    first, last = site.choices[site.group[slot], 0], site.choices[site.group[slot], 1]
    for _ in range(TRIES):
        draw, to_x, to_y, to_variant = uniform(random) if stands else 0.0, x, y, variant
        if first < last and (not stands or uniform(random) < _CHANGES):
            to_variant = first + int(uniform(random) * (last - first + 1))
        stepping = draw > _JUMPS + _HOPS and to_variant == variant
        reach = strides[slot] if draw > _JUMPS + _HOPS else gap * 30.0 ** -uniform(random)
        if draw < _JUMPS:
            spot = int(uniform(random) * len(site.spots))
            to_x, to_y, reach = site.spots[spot, 0], site.spots[spot, 1], gap / 30
        to_x += reach * (uniform(random) + uniform(random) - 1)
        to_y += reach * (uniform(random) + uniform(random) - 1)
        taken, to_x, to_y = settle(site, board, to_x, to_y)
        if taken:
            stand(wakes, site, board, slot, to_x, to_y, to_variant)
            tried = worth(wakes, board, slot, np.int64(TRY))
            taken = tried > value + heat * math.log(uniform(random))
            taken = taken and (not site.limited or within_limit(wakes, board, slot))
            if taken:
                value, x, y, variant, stands = tried, to_x, to_y, to_variant, True
        if stepping:
            strides[slot] = min(max(strides[slot] * (_LONGER if taken else _SHORTER), 1e-5 * gap), gap)
    if stands and board.standing[0] >= site.least and value < -heat * math.log(uniform(random)):
        stands = site.limited and not within_limit(wakes, board, np.int64(-1))
    if stands:
        stand(wakes, site, board, slot, x, y, variant)
        put(wakes, board, slot)


@inner
def _swap(wakes: Wakes, site: Site, board: Board, a: int, b: int, heat: float) -> None:
    for _ in range(2):  # the second time undoes the first
        before = lift(wakes, board, a) + lift(wakes, board, b)
        x, y = board.x[a], board.y[a]
        stand(wakes, site, board, a, board.x[b], board.y[b], board.variant[a])
        stand(wakes, site, board, b, x, y, board.variant[b])
        if put(wakes, board, a) + put(wakes, board, b) > before + heat * math.log(uniform(board.random)):
            return


@kernel
def anneal(wakes: Wakes, site: Site, board: Board, heats: Floats, strides: Floats) -> None:
    """Lift one turbine at each of `heats`, the losses in GWh that are accepted about one time in three."""
    for heat in heats:
        count = board.standing[0]
        place = int(uniform(board.random) * min(count + 1 + count // 8, len(board.order)))
        slot, other = board.order[place], board.order[int(uniform(board.random) * count)]
        if place < count and site.group[slot] != site.group[other] and uniform(board.random) < _SWAPS:
            _swap(wakes, site, board, slot, other, heat)
        else:
            _wander(wakes, site, board, slot, place < count, heat, strides)
