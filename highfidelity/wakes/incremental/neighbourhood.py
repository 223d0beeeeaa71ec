"""The wakes between one turbine and each of those that stand, WIDTH directions at a time."""

from typing import Any

import numpy as np

from ...compiled import inlined
from ..vectors.lanes import WIDTH, bits
from ..vectors.maths import Values, absolute, filled, where
from ..vectors.memory import load, load_all, store_all, trailing_zeros
from .tables import MOST_BLOCKS, Placement, QuickModel

Index = Any  # unsigned, which spares the check for negative indices
LANES, TWO_VECTORS = np.uint64(WIDTH), np.uint64(2 * WIDTH)
_BLOCKS, _ONE = np.uint64(MOST_BLOCKS), np.uint64(1)
_ABREAST = 1e-3  # metres downwind within which turbines do not wake each other


@inlined
def slot_and_block(pair: int) -> tuple[Index, Index]:
    return np.uint64(pair) // _BLOCKS, np.uint64(pair) % _BLOCKS


@inlined
def _list_pairs(model: QuickModel, placement: Placement, slot: Index) -> Index:
    """List the blocks in which `slot` and each standing turbine may wake one another."""
    pairs, fans, count = placement.pairs, model.fans, np.uint64(0)
    standing, first_fixed = placement.standing[0], len(placement.order)
    for place in range(standing + len(model.fixed)):
        other = np.uint64(placement.order[place] if place < standing else first_fixed + place - standing)
        if other == slot:
            continue
        if model.blocks == 1:
            pairs[count] = other * _BLOCKS
            count += _ONE
            continue
        dx, dy = placement.x[other] - placement.x[slot], placement.y[other] - placement.y[slot]
        found = np.uint64(0)
        for half in range(2):
            at = 4 * WIDTH * half
            east, north = load(fans, at), load(fans, at + WIDTH)
            along, across = absolute(east * dx + north * dy), absolute(east * dy - north * dx)
            aside = across * load(fans, at + 2 * WIDTH) - along * load(fans, at + 3 * WIDTH)
            found |= bits(aside < model.width) << np.uint64(WIDTH * half)
        found &= (_ONE << np.uint64(model.blocks)) - _ONE
        while found:
            for _ in range(4):  # four at a time with no branch, which the processor could not predict
                pairs[count] = other * _BLOCKS + trailing_zeros(found | _ONE << _BLOCKS)
                count += np.uint64(found != 0)
                found &= found - _ONE
    return count


@inlined
def _source(model: QuickModel, mine: Index, theirs: Index, block: Index, ahead: Values, like: tuple) -> tuple:
    """The terms of my variant's wake in the directions in which I am ahead, and else of theirs."""
    size, blocks = np.uint64(len(like) * WIDTH), np.uint64(model.blocks)
    terms = load_all(model.sources, (mine * blocks + block) * size, WIDTH, like)
    if not model.mixed:
        return terms
    return where(ahead, terms, load_all(model.sources, (theirs * blocks + block) * size, WIDTH, like))


@inlined
def list_wakes(formulas: Any, model: QuickModel, placement: Placement, me: Index) -> Index:
    """Fill in the pairs and their deficits: above zero on the other turbine, and below zero on this one."""
    count = _list_pairs(model, placement, me)
    blocks = np.uint64(model.blocks)
    one = filled(load(model.fans, 0), 1)
    like, mine = formulas.source((one, one, one, one)), np.uint64(placement.variant[me])
    x, y, z, diameter = placement.x[me], placement.y[me], placement.z[me], model.diameters[mine]
    for entry in range(count):
        other, block = slot_and_block(placement.pairs[entry])
        dx, dy, theirs = placement.x[other] - x, placement.y[other] - y, np.uint64(placement.variant[other])
        east, north = load_all(model.compass, block * TWO_VECTORS, WIDTH, (one, one))
        along, across = east * dx + north * dy, absolute(east * dy - north * dx)
        ahead, scale, rotor, ratio = along > 0.0, one * (1 / diameter), one * 0.5, one
        if model.mixed:
            scale = 1.0 / where(ahead, one * diameter, model.diameters[theirs])
            rotor = where(ahead, one * model.diameters[theirs], diameter) * scale * 0.5
        if model.varied:
            here = load(placement.winds, (me * blocks + block) * TWO_VECTORS)
            there = load(placement.winds, (other * blocks + block) * TWO_VECTORS)
            ratio = where(ahead, here, there) / where(ahead, there, here)
        up = filled(one, 0.0) if model.level else scale * abs(placement.z[other] - z)
        height = scale * min(model.heights[mine], model.heights[theirs])
        pair = formulas.pair((absolute(along) * scale, across * scale, up, rotor, ratio, height))
        (deficit,) = formulas.deficit(_source(model, mine, theirs, block, ahead, like), pair)
        deficit = where(absolute(along) > _ABREAST, deficit, 0.0)
        store_all(placement.deficits, entry * LANES, WIDTH, (where(ahead, deficit, 0.0 - deficit),))
    return count
