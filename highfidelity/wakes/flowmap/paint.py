"""Superpose wakes on a raster, WIDTH pixels of a row at a time."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ...compiled import inlined, kernel
from ...references import by_reference
from ..kernel.ground import MIDDLE, Ground, bilinear_lanes, excess_at
from ..kernel.weighing import weigh
from ..vectors.lanes import WIDTH
from ..vectors.maths import Values, filled, maximum, where
from ..vectors.memory import load, spread_all, store_all

_FAR = 1e9  # metres


@by_reference
class Sources(NamedTuple):
    """The turbines in one wind. Positions are measured from the centre of the ground's tables."""

    along: Floats
    across: Floats
    z: Floats  # as in `Placed`
    height: Floats  # above the ground, or the map's if that is lower
    diameter: Floats
    speedup: Floats
    terms: Floats  # (turbines, terms) of each one's wake
    blocking: Floats  # and of its blockage
    east: float  # where the wind blows to
    north: float
    cone_width: float
    cone_slope: float
    length: float  # of a wake, in diameters


@by_reference
class Canvas(NamedTuple):
    """The rasters' rows are a whole number of vectors long."""

    x: Floats  # of each column
    y: Floats  # of each row
    upright: Floats  # each pixel's height as `Sources.z` measures it
    level: Floats  # each pixel's height above the datum; NaN where there is no ground
    speedup: Floats
    kept: Floats  # the result: the share of the free speed that is left
    rows: NDArray[np.int32]  # (WIDTH,) scratch
    cores: Floats  # scratch for the weighted superposition


@inlined
def _seen_from(sources: Sources, ground: Ground, turbine: int, pixels: tuple, scratch: Any) -> tuple:
    """The pixels as rotors behind one turbine, in the fields of a `Pair`."""
    along, across, level, speedup = pixels
    line, surface = sources.across[turbine], ground.surface
    x, z = along - sources.along[turbine], level - sources.z[turbine]
    reached = (x > 0.0) & (x < sources.length * sources.diameter[turbine])
    if len(ground.excess):
        east, north = along * sources.east - line * sources.north, along * sources.north + line * sources.east
        row, column = (north - surface.y0) * surface.per_dy, (east - surface.x0) * surface.per_dx
        z = z - bilinear_lanes(surface.z, row, column, scratch)
        scale = ground.sense[0] * ground.per_node
        node, beside = along * scale + MIDDLE, filled(x, line * scale + MIDDLE)
        excess = ground.sense[0] * bilinear_lanes(ground.excess[0], node, beside, scratch)
        x = x + excess - excess_at(ground, 0, sources.along[turbine], line)
    scale, z = 1 / sources.diameter[turbine], where(z < math.inf, z, 0.0)  # NaN counts as on the axis
    return (
        maximum(x, 1e-9) * scale,
        where(reached, (across - line) * scale, _FAR),
        z * scale,
        filled(x, scale),  # any one radius serves, since wakes are read at the hub
        sources.speedup[turbine] / speedup,
        filled(x, sources.height[turbine] * scale),
    )


@inlined
def _blocked(blockage: Any, sources: Sources, turbine: int, pixels: tuple, upright: Values) -> Values:
    along, across, _, speedup = pixels
    if blockage is None:
        return filled(along, 0.0)
    scale, z = 1 / sources.diameter[turbine], upright - sources.z[turbine]
    x, y, z = along - sources.along[turbine], across - sources.across[turbine], where(z < math.inf, z, 0.0)
    pair = blockage.pair((x * scale, y * scale, z * scale, x, sources.speedup[turbine] / speedup, x))
    source = spread_all(sources.blocking[turbine], 0, 1, blockage.source((x, x, x, x)))
    return blockage.blocked(source, pair)[0]


@inlined
def _in_cone(sources: Sources, ground: Ground, turbine: int, x: float, y: float, half: float) -> bool:
    """Whether a wake may reach any pixel within `half` metres east or west of (x, y)."""
    east, north, start, line = sources.east, sources.north, sources.along[turbine], sources.across[turbine]
    way = x * east + y * north - start + half * abs(east)
    if way > 0 and len(ground.excess):
        way += excess_at(ground, 0, _FAR, line) - excess_at(ground, 0, start, line)
    width = sources.cone_width * sources.diameter[turbine] + sources.cone_slope * way
    return way > 0 and abs(y * east - x * north - line) - half * abs(north) <= width


@kernel
def paint(
    formulas: Any, weighting: Any, blockage: Any, sources: Sources, ground: Ground, canvas: Canvas
) -> None:
    """The first three arguments are a `Compiled`."""
    half, zero = canvas.x[WIDTH // 2] - canvas.x[0], filled(load(canvas.x, 0), 0.0)
    source = formulas.source((zero, zero, zero, zero))
    for row, y in enumerate(canvas.y):
        for column in range(0, len(canvas.x), WIDTH):
            x, upright = load(canvas.x, column), load(canvas.upright[row], column)
            along, across = x * sources.east + y * sources.north, y * sources.east - x * sources.north
            pixels = along, across, load(canvas.level[row], column), load(canvas.speedup[row], column)
            sums, weighed, blocked = formulas.empty((zero,)), (0, zero), zero
            for turbine in range(len(sources.along)):
                own = _blocked(blockage, sources, turbine, pixels, upright)
                if _in_cone(sources, ground, turbine, canvas.x[column] + half, y, half):
                    pair = formulas.pair(_seen_from(sources, ground, turbine, pixels, canvas.rows))
                    source = spread_all(sources.terms[turbine], 0, 1, source)
                    sums = formulas.add(source, pair, sums)
                    weighed = weigh(weighting, formulas, source, pair, canvas.cores, weighed)
                    own = own - own * formulas.covers(source, pair)[0]
                blocked = blocked + own
            store_all(canvas.kept[row], column, 0, (formulas.finish(sums, (zero, weighed[1], blocked))[0],))
