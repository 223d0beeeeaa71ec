"""The kernel's outer loops: over wind directions, and over each one's speeds."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...compiled import inlined, inner, kernel
from ...references import by_reference
from ..blockage import MOST_ITERATIONS
from ..physics import Compiled
from ..vectors.lanes import WIDTH, bits, lane_sum
from ..vectors.maths import maximum
from ..vectors.memory import load, store_all, take_ticket
from ..vectors.routines import Routine, bind, call, routine, unbound
from .buffers import MOVED, POWER, ROTOR, SPEED, TURBULENCE, Reals, Scratch
from .ground import Ground
from .pairs import find_pairs, follow_ground, index, measure, measure_alike, sort_turbines, widen_cones
from .sweep import Job, pair_terms, sweep_at, sweep_back, sweep_downwind
from .upwind import begin_blockage, update_blockage


@by_reference
class ModelCode(NamedTuple):
    """All that is compiled anew for each wake model."""

    pair_terms: Routine
    solve_batch: Routine
    sweep_back: Routine
    adds_turbulence: bool


def compile_model(compiled: Compiled, adds_turbulence: bool, job: Job) -> ModelCode:
    """For any job of this one's precision, that is reversible only if this one is."""
    wakes = [compiled.wakes]
    return ModelCode(
        bind(pair_terms, wakes, job.pairs, job.scratch, 0),
        bind(_solve_batch, compiled, job, 0, 0, 0, 0, False),
        bind(sweep_back, wakes, job, 0, 0) if job.hubs.reversible else unbound(len(wakes)),
        adds_turbulence,
    )


@routine
def _solve_batch(
    formulas: Any,
    weighting: Any,
    blockage: Any,
    job: Job,
    direction: int,
    low: int,
    first: int,
    after: int,
    begins: bool,
) -> float:
    """Sweep a range of ranks whose wakes are listed. Gives 1 if their blockage is as before, and else 0."""
    sweep = sweep_at(job, direction, low)
    if begins:
        begin_blockage(blockage, sweep)
    sweep_downwind(formulas, weighting, blockage, sweep, first, after)
    return 1.0 if update_blockage(formulas, blockage, sweep, first, after) else 0.0


@inlined
def _list_wakes(model: ModelCode, job: Job, ground: Ground, direction: int, first: int) -> int:
    """Find a batch of pairs from rank `first` on, and compute their terms. Gives the next rank."""
    hubs, inflow, ranked, pairs = job.hubs, job.inflow, job.ranked, job.pairs
    after = find_pairs(hubs, ranked, first, pairs)
    count = int(np.int64(pairs.first[after]))
    if hubs.alike:
        measure_alike(hubs, ranked, count, pairs)
    else:
        measure(hubs, inflow.speedup[inflow.sector[direction]], ranked, count, pairs)
    if len(ground.excess):
        follow_ground(inflow, ground, direction, (first, after), (ranked, pairs, job.scratch))
    call(model.pair_terms, (pairs, job.scratch, count))
    return after


@inlined
def _solve_speeds(
    model: ModelCode, job: Job, ground: Ground, direction: int, low: int, listed: bool
) -> tuple[bool, bool]:
    """Sweep until blockage has settled. Gives `listed`, and whether it has.

    `listed` says that one batch holds all of the direction's pairs already.
    """
    turbines = len(job.hubs.x)
    for iteration in range(MOST_ITERATIONS):
        first, settled = 0, True
        while first < turbines:
            after = turbines if listed else _list_wakes(model, job, ground, direction, first)
            settled &= (
                call(model.solve_batch, (job, direction, low, first, after, iteration + first == 0)) > 0
            )
            first, listed = after, after - first == turbines
        if settled:
            break
    return listed, settled


@inlined
def _highest_turbulence(scratch: Scratch, turbines: int) -> float:
    highest = load(scratch.rotors, TURBULENCE)
    for turbine in range(turbines):
        highest = maximum(highest, load(scratch.rotors, turbine * ROTOR + TURBULENCE))
    store_all(scratch.lanes, 0, 0, (highest,))
    found = 0.0
    for lane in range(WIDTH):
        found = maximum(scratch.lanes[lane], found)
    return found


@inlined
def _moved_power(scratch: Scratch, turbines: int, probability: Reals, low: int) -> float:
    """The kW by which the last sweep changed the power."""
    moved = 0.0
    for turbine in range(turbines):
        own = probability[min(turbine, len(probability) - 1)]
        moved += lane_sum(load(scratch.rotors, turbine * ROTOR + MOVED) * load(own, low))
    return moved


@inlined
def _add_power(job: Job, probability: Reals, low: int, power: Floats) -> bool:
    """Weigh the solved speeds by their probability. Tells whether the last left every turbine at rated."""
    rotors, below_rated = job.scratch.rotors, index(0)
    per_turbine = index(probability.shape[1] if len(probability) > 1 else 0)
    for turbine in range(index(len(power))):
        rotor = turbine * index(ROTOR)
        speed, kw = load(rotors, rotor + index(SPEED)), load(rotors, rotor + index(POWER))
        power[turbine] += lane_sum(kw * load(probability, turbine * per_turbine + index(low)))
        below_rated |= bits(speed < job.curves.plateau[job.hubs.kind[turbine], 0])
    return not below_rated >> index(WIDTH - 1)


@inner
def _add_rated(job: Job, probability: Reals, first: int, stop: int, power: Floats) -> None:
    share = 0.0
    for turbine in range(index(len(power))):
        if turbine < len(probability):
            share = 0.0
            for speed in range(first, stop):
                share += probability[turbine, speed]
        power[turbine] += share * job.curves.plateau[job.hubs.kind[turbine], 2]


@kernel
def propagate(
    model: ModelCode, job: Job, ground: Ground, tickets: Ints, mean_power: Floats, checks: Floats
) -> None:
    """Take groups of wind axes until none is left. Group g adds its kW to `mean_power[g]`.

    `checks[g]` gets the highest turbulence, and the kW by which the power still moved where blockage did
    not settle.
    """
    hubs, inflow, ranked = job.hubs, job.inflow, job.ranked
    axes, groups = len(inflow.axes), len(mean_power)
    for _ in range(groups):
        group = take_ticket(tickets)
        if group >= groups:
            break
        power, listed = mean_power[group], False
        for turn in range(2 * (group * axes // groups), 2 * ((group + 1) * axes // groups)):
            direction = inflow.axes[turn // 2, turn % 2]
            if direction < 0:
                continue
            opposite = listed = listed and hubs.reversible and turn % 2 == 1
            if not opposite:
                sort_turbines(hubs, inflow.east[direction], inflow.north[direction], ranked)
                if len(ground.excess):
                    widen_cones(hubs, ground, direction, ranked)
            probability = inflow.probability[inflow.probability_row[direction]]
            low, stop, rated_stop = inflow.limits[inflow.sector[direction]]
            while low < stop:
                if opposite:
                    call(model.sweep_back, (job, direction, low))
                else:
                    listed, settled = _solve_speeds(model, job, ground, direction, low, listed)
                    if not settled:
                        checks[group, 1] += _moved_power(job.scratch, len(power), probability, low)
                if model.adds_turbulence:
                    checks[group, 0] = maximum(_highest_turbulence(job.scratch, len(power)), checks[group, 0])
                all_rated, low = _add_power(job, probability, low, power), low + WIDTH
                # Thrust only falls from here on, so faster wind leaves every turbine at rated power too.
                if all_rated and low < rated_stop:
                    _add_rated(job, probability, low, rated_stop, power)
                    low = rated_stop
