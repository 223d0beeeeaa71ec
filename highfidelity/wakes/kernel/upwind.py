"""Blockage acts upwind too, and fades too slowly for a cone. So after each sweep, all pairs are summed."""

from typing import Any

import numpy as np

from ...compiled import inlined
from ..vectors.lanes import WIDTH, in_precision_of
from ..vectors.maths import absolute, anywhere, filled, resolution
from ..vectors.memory import load, load_all, spread_all, store_all
from .buffers import BLOCKED, CT, ROTOR, SPEED
from .pairs import ONE, index
from .sweep import SweepState, templates

_TOLERANCE = 30  # times what the precision resolves


@inlined
def begin_blockage(blockage: Any, sweep: SweepState) -> None:
    """No turbine is blocked yet, and those that are not solved yet block none."""
    if blockage is None:
        return
    hubs, ranked, sources, zero = (
        sweep.hubs,
        sweep.ranked,
        sweep.scratch.all_sources,
        filled(sweep.speeds, 0.0),
    )
    for rank in range(len(hubs.x)):
        turbine = ranked.order[rank]
        store_all(sweep.scratch.rotors, turbine * ROTOR + SPEED, WIDTH, (zero, zero, zero, zero, zero))
        sources[0, rank], sources[1, rank] = hubs.z[turbine], 1 / hubs.diameter[turbine]
        sources[2, rank] = sweep.speedup[turbine]


@inlined
def _measure_all(blockage: Any, sweep: SweepState, target: int) -> None:
    """The pair's terms from every turbine to this one."""
    ranked, scratch, one = sweep.ranked, sweep.scratch, filled(sweep.speeds, 1.0)
    sources, real = scratch.all_sources, scratch.rotors
    for at in range(0, len(sweep.hubs.x), WIDTH):
        z, scale, speedup = load(sources[0], at), load(sources[1], at), load(sources[2], at)
        x = in_precision_of(real, (ranked.along[target] - load(ranked.along, at)) * scale)
        y = in_precision_of(real, (ranked.across[target] - load(ranked.across, at)) * scale)
        up = in_precision_of(real, (sources[0, target] - z) * scale)
        ratio = in_precision_of(real, speedup * (1 / max(sources[2, target], 1e-9)))
        store_all(scratch.all_pairs, at, sources.shape[1], blockage.pair((x, y, up, one, ratio, one)))


@inlined
def update_blockage(formulas: Any, blockage: Any, sweep: SweepState, first: int, after: int) -> bool:
    """For a range of ranks whose wakes are listed. Tells whether it is the same as before."""
    if blockage is None:
        return True
    pairs, scratch, one, settled = sweep.pairs, sweep.scratch, filled(sweep.speeds, 1.0), True
    turbines, stride, (waking, waked, _) = (
        index(len(sweep.hubs.x)),
        scratch.all_sources.shape[1],
        templates(formulas, one),
    )
    source, pair = blockage.source((one, one, one, one)), blockage.pair((one, one, one, one, one, one))
    per_source, per_wake = index(len(source) * WIDTH), index(len(waking) * WIDTH)
    for rank in range(turbines):
        ct = load(scratch.rotors, sweep.ranked.order[rank] * ROTOR + CT)
        store_all(scratch.blocking, rank * per_source, WIDTH, blockage.source((ct, one, one, one)))
    for target in range(index(first), index(after)):
        _measure_all(blockage, sweep, target)
        total = filled(one, 0.0)
        for rank in range(turbines):
            source = load_all(scratch.blocking, rank * per_source, WIDTH, source)
            total = total + blockage.blocked(source, spread_all(scratch.all_pairs, rank, stride, pair))[0]
        for at in range(index(pairs.first[target]), index(pairs.first[target + ONE])):
            rank = index(np.uint32(pairs.ranks[at]))
            waking = load_all(scratch.sources, rank * per_wake, WIDTH, waking)
            (covered,) = formulas.covers(waking, spread_all(scratch.pairs, at, len(pairs.x), waked))
            source = load_all(scratch.blocking, rank * per_source, WIDTH, source)
            total = (
                total
                - covered * blockage.blocked(source, spread_all(scratch.all_pairs, rank, stride, pair))[0]
            )
        place = sweep.ranked.order[target] * ROTOR + BLOCKED
        settled &= not anywhere(absolute(total - load(scratch.rotors, place)) > _TOLERANCE * resolution(one))
        store_all(scratch.rotors, place, 0, (total,))
    return settled
