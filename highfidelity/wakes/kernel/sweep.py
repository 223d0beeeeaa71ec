"""Solve the turbines from upwind to downwind, in one direction and WIDTH speeds at a time."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...compiled import inlined
from ...references import by_reference
from ..vectors.lanes import WIDTH
from ..vectors.maths import Values, absolute, filled
from ..vectors.memory import load, load_all, spread_all, store_all
from ..vectors.routines import routine
from .buffers import BLOCKED, CT, MOVED, POWER, ROTOR, SPEED, Hubs, Inflow, Pairs, Reals, Scratch, Sorted
from .curves import Curves, operate
from .pairs import ONE, index
from .weighing import weigh


@by_reference
class Job(NamedTuple):
    """What one thread works on, and in."""

    hubs: Hubs
    inflow: Inflow
    curves: Curves
    ranked: Sorted
    pairs: Pairs
    scratch: Scratch


class SweepState(NamedTuple):
    """What the steps of one sweep share. Turbines go by their rank, counted from upwind."""

    hubs: Hubs
    curves: Curves
    ranked: Sorted
    pairs: Pairs
    scratch: Scratch
    speedup: Floats
    turbulence_ratio: Floats
    speeds: Values  # of the rose
    ambient: Values  # its turbulence


@inlined
def sweep_at(job: Job, direction: int, low: int) -> SweepState:
    """For the WIDTH speeds from `low` on."""
    inflow, sector = job.inflow, job.inflow.sector[direction]
    speeds, ambient = load(inflow.speeds, low), load(inflow.turbulence[direction], low)
    speedup, ratio = inflow.speedup[sector], inflow.turbulence_ratio[sector]
    return SweepState(
        job.hubs, job.curves, job.ranked, job.pairs, job.scratch, speedup, ratio, speeds, ambient
    )


@routine
def pair_terms(formulas: Any, pairs: Pairs, scratch: Scratch, count: int) -> float:
    """Compute the terms of a batch of pairs."""
    for at in range(index(0), index(count), index(WIDTH)):
        x, y, z = load(pairs.x, at), load(pairs.y, at), load(pairs.z, at)
        rotor, ratio, height = load(pairs.rotor, at), load(pairs.speed_ratio, at), load(pairs.height, at)
        store_all(scratch.pairs, at, len(pairs.x), formulas.pair((x, y, z, rotor, ratio, height)))
    return 0.0


@inlined
def _with_blockage(
    formulas: Any, blockage: Any, sweep: SweepState, turbine: int, wakes: tuple, kept: Values
) -> Values:
    """`kept` is the share of the free speed that the `wakes`, as sums and overlaps, leave."""
    if blockage is None:
        return kept
    (sums, overlaps), lost = wakes, load(sweep.scratch.rotors, turbine * ROTOR + BLOCKED)
    blocked = formulas.finish(sums, (sweep.ambient, overlaps, lost))[0]
    free, running, kind = (
        sweep.speeds * sweep.speedup[turbine],
        sweep.curves.running,
        sweep.hubs.kind[turbine],
    )
    low, high = filled(kept, running[kind, 0]), filled(kept, running[kind, 1])
    return blockage.without_switching((free, kept, blocked, low, high))[0]


@inlined
def _note_for_blockage(blockage: Any, rotors: Reals, rotor: int, ct: Values, power: Values) -> None:
    if blockage is not None:
        store_all(rotors, rotor + CT, MOVED - CT, (ct, absolute(power - load(rotors, rotor + POWER))))


@inlined
def _solve_rotor(
    formulas: Any, blockage: Any, sweep: SweepState, rank: int, sums: tuple, overlaps: Values
) -> tuple:
    """From the wakes on a turbine, note its state, and give the terms of its own wake."""
    turbine, rotors = sweep.ranked.order[rank], sweep.scratch.rotors
    rotor = turbine * ROTOR
    ambient = sweep.ambient * sweep.turbulence_ratio[turbine]
    kept, turbulence = formulas.finish(sums, (ambient, overlaps, filled(sweep.speeds, 0.0)))
    kept = _with_blockage(formulas, blockage, sweep, turbine, (sums, overlaps), kept)
    speed = sweep.speeds * sweep.speedup[turbine] * kept
    ct, power = operate(sweep.curves, sweep.hubs.kind[turbine], speed, sweep.scratch)
    _note_for_blockage(blockage, rotors, rotor, ct, power)
    store_all(rotors, rotor + SPEED, WIDTH, (speed, power, turbulence))
    return formulas.source((ct, turbulence, ambient, kept))


@inlined
def templates(formulas: Any, one: Values) -> tuple[tuple, tuple, tuple]:
    """Tuples as long as the terms of a source and of a pair, and empty sums."""
    return (
        formulas.source((one, one, one, one)),
        formulas.pair((one, one, one, one, one, one)),
        formulas.empty((one,)),
    )


@inlined
def sweep_downwind(
    formulas: Any, weighting: Any, blockage: Any, sweep: SweepState, first: int, after: int
) -> None:
    """Each turbine in a range of ranks gathers the wakes of those upwind, which are solved already."""
    pairs, scratch, (source, pair, empty) = sweep.pairs, sweep.scratch, templates(formulas, sweep.speeds)
    per_source = index(len(source) * WIDTH)
    for rank in range(index(first), index(after)):
        sums, weighed = empty, (0, empty[0])
        for at in range(index(pairs.first[rank]), index(pairs.first[rank + ONE])):
            source = load_all(scratch.sources, np.uint32(pairs.ranks[at]) * per_source, WIDTH, source)
            pair = spread_all(scratch.pairs, at, len(pairs.x), pair)
            sums = formulas.add(source, pair, sums)
            weighed = weigh(weighting, formulas, source, pair, scratch.cores, weighed)
        source = _solve_rotor(formulas, blockage, sweep, rank, sums, weighed[1])
        store_all(scratch.sources, rank * per_source, WIDTH, source)


@routine
def sweep_back(formulas: Any, job: Job, direction: int, low: int) -> float:
    """The opposite wind, on the same pairs with their roles swapped: each turbine hands its wake on."""
    sweep = sweep_at(job, direction, low)
    pairs, scratch, (_, pair, empty) = sweep.pairs, sweep.scratch, templates(formulas, sweep.speeds)
    turbines, per_rotor = index(len(sweep.hubs.x)), index(len(empty) * WIDTH)
    totals = scratch.sources  # no source's terms need keeping, and the memory is in the cache
    for rank in range(turbines):
        store_all(totals, rank * per_rotor, WIDTH, empty)
    for step in range(turbines):
        rank = turbines - ONE - step
        source = _solve_rotor(
            formulas, None, sweep, rank, load_all(totals, rank * per_rotor, WIDTH, empty), empty[0]
        )
        for at in range(index(pairs.first[rank]), index(pairs.first[rank + ONE])):
            waked = np.uint32(pairs.ranks[at]) * per_rotor
            terms = spread_all(scratch.pairs, at, len(pairs.x), pair)
            sums = load_all(totals, waked, WIDTH, empty)
            store_all(totals, waked, WIDTH, formulas.add(source, terms, sums))
    return 0.0
