"""The propagation loop: solve turbines from upwind to downwind, WIDTH wind speeds at a time."""

import functools
import hashlib
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import kernel
from .buffers import Hubs, Inflow, Pairs, Scratch, Sorted
from .curves import CELLS_PER_SPEED, CT, CT_SLOPE, END, POWER, POWER_CUBIC, POWER_SLOPE, ROW, START, Curves
from .deficits import MODELS
from .ground import Ground
from .lanes import WIDTH, load, load_all, spread_all, store_all, take_ticket
from .maths import Settings, formula, minimum
from .pairs import add_relief, find_pairs, index, sort_turbines
from .superposition import RULES


@formula
def _operate(
    curves: Curves, kind: int, speedup: float, speeds: Floats, probability: Floats, scratch: Scratch
) -> tuple[float, float]:
    """From one turbine's deficits, set its Ct at each speed. Gives its mean power and its last speed."""
    rows, cell0, mean_power, speed = curves.rows, index(kind * curves.cells), 0.0, 0.0
    for lane in range(index(len(speeds))):
        speed = min(speeds[lane] * speedup * (1.0 - scratch.deficit[lane]), curves.fastest)
        row = index(curves.first_row[cell0 + index(np.int64(speed * CELLS_PER_SPEED))])
        while speed >= rows[row + index(END)]:
            row += index(ROW)
        step = speed - rows[row + index(START)]
        scratch.ct[lane] = rows[row + index(CT)] + rows[row + index(CT_SLOPE)] * step
        slope = rows[row + index(POWER_SLOPE)] + rows[row + index(POWER_CUBIC)] * step * step
        mean_power += probability[lane] * (rows[row + index(POWER)] + slope * step)
    return mean_power, speed


@kernel
def _speed_range(hubs: Hubs, inflow: Inflow, curves: Curves, ranked: Sorted) -> tuple[int, int, int]:
    """The first speed worth solving, one past the last, and the first that is too fast for a plateau."""
    lowest, highest, plateau_end = np.inf, 0.0, np.inf
    for rank in range(len(hubs.x)):
        lowest, highest = min(lowest, ranked.speedup[rank]), max(highest, ranked.speedup[rank])
    for kind in range(len(curves.plateau)):
        plateau_end = min(plateau_end, curves.plateau[kind, 1])
    first, stop, past_plateau = 0, 0, 0
    for speed in inflow.speeds:
        first += inflow.skip_idle and speed * highest < curves.starts
        stop += not (inflow.skip_idle and speed * lowest > curves.stops)
        past_plateau += inflow.skip_rated and speed * highest <= plateau_end
    return first, stop, past_plateau


@kernel
def _add_rated(hubs: Hubs, probability: Floats, curves: Curves, first: int, stop: int, power: Floats) -> None:
    share = 0.0
    for turbine in range(len(power)):
        if turbine < len(probability):
            share = 0.0
            for speed in range(first, stop):
                share += probability[turbine, speed]
        power[turbine] += share * curves.plateau[hubs.kind[turbine], 2]


@functools.cache
def _source_digest() -> str:
    files = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


@functools.cache
def propagator(model: str, superposition: str) -> Any:
    """The compiled loop for one wake model and superposition rule."""
    source, geometry, deficit = MODELS[model].source, MODELS[model].geometry, MODELS[model].deficit
    add, finish = RULES[superposition].add, RULES[superposition].finish
    # numba watches only this file for changes, but it keys its cache on what a closure holds.
    digest = _source_digest()

    def propagate(
        hubs: Hubs,
        inflow: Inflow,
        ground: Ground,
        curves: Curves,
        settings: Settings,
        work: tuple[Sorted, Pairs, Scratch],
        tickets: Ints,
        mean_power: Floats,
        last_speed: Floats,
    ) -> None:
        """Take groups of directions until none is left. Group g adds its kW to `mean_power[g]`."""
        digest  # noqa: B018
        ranked, pairs, scratch = work
        n, directions, groups = len(hubs.x), len(inflow.east), len(mean_power)
        zero = load(scratch.ct, 0) * 0.0
        source_terms, pair_terms = source(zero, zero, settings), geometry(zero, zero, zero, zero, settings)
        per_source, per_pair = index(len(source_terms) * WIDTH), index(len(pair_terms))
        group = take_ticket(tickets, 0)
        while group < groups:
            power = mean_power[group]
            for direction in range(group * directions // groups, (group + 1) * directions // groups):
                sort_turbines(hubs, inflow, ground, direction, ranked)
                probability = inflow.probability[inflow.probability_row[direction]]
                low, stop, past_plateau = _speed_range(hubs, inflow, curves, ranked)
                while low < stop:
                    high, first, all_rated = min(low + WIDTH, stop), 0, True
                    turbulence = load(inflow.turbulence, direction * len(inflow.speeds) + low)
                    while first < n:
                        after = find_pairs(hubs, ranked, first, pairs)
                        if not hubs.alike:
                            add_relief(hubs, inflow, ground, direction, ranked, (first, after), pairs)
                        for at in range(index(0), index(pairs.end[after - 1]), index(WIDTH)):
                            x, y, z = load(pairs.x, at), load(pairs.y, at), load(pairs.z, at)
                            terms = geometry(x, y, z, load(pairs.rotor, at), settings)
                            store_all(scratch.geometry, at * per_pair, terms)
                        begin = index(0)
                        for target in range(index(first), index(after)):
                            total, end = zero, index(pairs.end[target])
                            for pair in range(begin, end):
                                lane = pair % index(WIDTH)
                                shape = spread_all(
                                    scratch.geometry, (pair - lane) * per_pair + lane, pair_terms
                                )
                                state = load_all(
                                    scratch.sources, pairs.source[pair] * per_source, source_terms
                                )
                                total = add(total, deficit(state, shape) * pairs.weight[pair])
                            begin, turbine = end, ranked.order[target]
                            store_all(scratch.deficit, 0, (minimum(finish(total), 1.0),))
                            odds = probability[min(turbine, len(probability) - 1), low:high]
                            kind, speeds = hubs.kind[turbine], inflow.speeds[low:high]
                            gain, speed = _operate(
                                curves, kind, ranked.speedup[target], speeds, odds, scratch
                            )
                            power[turbine] += gain
                            all_rated &= speed >= curves.plateau[kind, 0]
                            if len(last_speed):
                                last_speed[turbine] = speed
                            state = source(load(scratch.ct, 0), turbulence, settings)
                            store_all(scratch.sources, target * per_source, state)
                        first = after
                    low = high
                    # Thrust only falls from here on, so faster wind leaves every turbine at rated power too.
                    if all_rated and low < past_plateau:
                        _add_rated(hubs, probability, curves, low, past_plateau, power)
                        low = past_plateau
            group = take_ticket(tickets, 0)

    return kernel(propagate)
