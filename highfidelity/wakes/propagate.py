"""The propagation loop: solve turbines from upwind to downwind, WIDTH wind speeds at a time."""

import functools
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import kernel
from .buffers import Hubs, Inflow, Pairs, Reals, Scratch, Sorted
from .curves import BENT, Curves, read_exactly
from .deficits import MODELS
from .ground import Ground
from .lanes import WIDTH, bits, lane_sum
from .maths import Settings, Values, anywhere, formula, maximum, minimum
from .memory import load, load_all, look_up, spread_all, store_all, take_ticket
from .pairs import ONE, find_pairs, follow_ground, index, measure, measure_alike, sort_turbines, widen_cones
from .superposition import RULES


@formula
def _operate(curves: Curves, kind: int, speed: Values, scratch: Scratch) -> tuple[Values, Values]:
    """Ct and power."""
    # The bounds also turn NaN into a cell that exists.
    position = minimum(maximum(speed * curves.per_speed, 0.0), curves.per_type - 1.0)
    cells = curves.cells[index(kind * curves.per_type * 4) :]
    fraction, ct, ct_rise, power, power_rise = look_up(cells, position, scratch.rows)
    ct, power = ct + ct_rise * fraction, power + power_rise * fraction
    if anywhere(ct < BENT / 2):
        store_all(scratch.lanes, 0, WIDTH, (position / curves.per_speed, ct, power))
        read_exactly(curves, kind, scratch.lanes)
        return load(scratch.lanes, WIDTH), load(scratch.lanes, 2 * WIDTH)
    return ct, power


@kernel
def _add_rated(hubs: Hubs, probability: Reals, curves: Curves, first: int, stop: int, power: Floats) -> None:
    share = 0.0
    for turbine in range(index(len(power))):
        if turbine < len(probability):
            share = 0.0
            for speed in range(first, stop):
                share += probability[turbine, speed]
        power[turbine] += share * curves.plateau[hubs.kind[turbine], 2]


@functools.cache
def propagator(model: str, superposition: str) -> Any:
    """The compiled loop for one wake model and superposition rule."""
    source, geometry, deficit = MODELS[model].source, MODELS[model].geometry, MODELS[model].deficit
    add, finish = RULES[superposition].add, RULES[superposition].finish

    def propagate(
        hubs: Hubs,
        inflow: Inflow,
        ground: Ground,
        curves: Curves,
        settings: Settings,
        work: tuple[Sorted, Pairs, Scratch],
        tickets: Ints,
        mean_power: Floats,
        waked_speed: Floats,
    ) -> None:
        """Take groups of wind axes until none is left. Group g adds its kW to `mean_power[g]`."""
        ranked, pairs, scratch = work
        n, axes, groups, room = len(hubs.x), len(inflow.axes), len(mean_power), len(pairs.x)
        zero = load(inflow.speeds, 0) * 0.0
        source_terms, pair_terms = source(zero, zero, settings), geometry(zero, zero, zero, zero, settings)
        per_turbine = index(len(source_terms) * WIDTH)
        for _ in range(groups):
            group = take_ticket(tickets)
            if group >= groups:
                break
            power, held = mean_power[group], False  # held: one batch has all of the direction's pairs
            for turn in range(2 * (group * axes // groups), 2 * ((group + 1) * axes // groups)):
                direction = inflow.axes[turn // 2, turn % 2]
                if direction < 0:
                    continue
                # In the opposite wind the same pairs serve, with their roles swapped.
                mirrored = held = held and hubs.alike and turn % 2 == 1
                if not mirrored:
                    sort_turbines(hubs, inflow.east[direction], inflow.north[direction], ranked)
                    if len(ground.excess):
                        widen_cones(hubs, ground, direction, ranked)
                probability = inflow.probability[inflow.probability_row[direction]]
                per_row = index(probability.shape[1] if len(probability) > 1 else 0)
                speedup, limits = (
                    inflow.speedup[inflow.sector[direction]],
                    inflow.limits[inflow.sector[direction]],
                )
                low = limits[0]
                while low < limits[1]:
                    speeds, turbulence = load(inflow.speeds, low), load(inflow.turbulence[direction], low)
                    first, after, below_rated = 0, n, index(0)
                    if mirrored:
                        for turbine in range(index(n)):
                            store_all(scratch.turbines, turbine * index(WIDTH), 0, (zero,))
                    while first < n:
                        if not held:
                            after = find_pairs(hubs, ranked, first, pairs)
                            held = after - first == n
                            if hubs.alike:
                                measure_alike(hubs, ranked, pairs.first[after], pairs)
                            else:
                                measure(hubs, speedup, ranked, pairs.first[after], pairs)
                            if len(ground.excess):
                                follow_ground(inflow, ground, direction, (first, after), work)
                            for at in range(index(0), index(pairs.first[after]), index(WIDTH)):
                                x, y, z = load(pairs.x, at), load(pairs.y, at), load(pairs.z, at)
                                terms = geometry(x, y, z, load(pairs.rotor, at), settings)
                                store_all(scratch.geometry, at, room, terms)
                        for step in range(first, after):
                            rank = index(n - 1 - step if mirrored else step)
                            begin, end = index(pairs.first[rank]), index(pairs.first[rank + ONE])
                            total = load(scratch.turbines, rank * index(WIDTH)) if mirrored else zero
                            for pair in range(begin, begin if mirrored else end):
                                at = np.uint32(pairs.ranks[pair]) * per_turbine
                                state = load_all(scratch.turbines, at, WIDTH, source_terms)
                                shape = spread_all(scratch.geometry, pair, room, pair_terms)
                                total = add(total, deficit(state, shape) * pairs.weight[pair])
                            turbine = index(ranked.order[rank])
                            speed = speeds * speedup[turbine] * maximum(1.0 - finish(total), 0.0)
                            ct, kw = _operate(curves, hubs.kind[turbine], speed, scratch)
                            power[turbine] += lane_sum(kw * load(probability, turbine * per_row + index(low)))
                            below_rated |= bits(speed < curves.plateau[hubs.kind[turbine], 0])
                            if len(waked_speed):
                                waked_speed[turbine] = lane_sum(speed)
                            state = source(ct, turbulence, settings)
                            if not mirrored:
                                store_all(scratch.turbines, rank * per_turbine, WIDTH, state)
                                continue
                            for pair in range(begin, end):
                                at = np.uint32(pairs.ranks[pair]) * index(WIDTH)
                                shape = spread_all(scratch.geometry, pair, room, pair_terms)
                                total = add(load(scratch.turbines, at), deficit(state, shape))
                                store_all(scratch.turbines, at, 0, (total,))
                        first = after
                    low += WIDTH
                    # Thrust only falls from here on, so faster wind leaves every turbine at rated power too.
                    if low < limits[2] and not below_rated >> index(WIDTH - 1):
                        _add_rated(hubs, probability, curves, low, limits[2], power)
                        low = limits[2]

    return kernel(propagate)
