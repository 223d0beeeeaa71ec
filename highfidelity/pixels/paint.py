"""Superpose wakes on a raster, visiting only the pixels inside each wake's cone."""

import functools
import math
from typing import Any, NamedTuple

from ..arrays import Floats
from ..compiled import kernel
from ..wakes.deficits import MODELS
from ..wakes.ground import Ground, excess_at, height_at
from ..wakes.maths import Settings, formula
from ..wakes.superposition import RULES

_POINT = 1e-6  # the radius, in diameters, of the rotor that a pixel stands for
_FAR = 1e9  # metres


class Wakes(NamedTuple):
    """The wakes of one wind. Positions are measured from the centre of the ground's tables."""

    sources: Floats  # a row each: x, y, z as in `Placed`, diameter, Ct and speed-up
    east: float  # where the wind blows to
    north: float
    turbulence: float
    cone_width: float
    cone_slope: float
    length: float  # in diameters


class Canvas(NamedTuple):
    x0: float
    y0: float
    pixel: float
    level: Floats  # each pixel's height above the datum; NaN where there is no ground
    speedup: Floats
    total: Floats  # the superposition rule's running total


@formula
def _narrow(low: float, high: float, slope: float, offset: float) -> tuple[float, float]:
    """The part of a range of t in which slope t + offset is not negative."""
    if abs(slope) < 1e-12:
        return (low, high) if offset >= 0 else (_FAR, -_FAR)
    return (max(low, -offset / slope), high) if slope > 0 else (low, min(high, -offset / slope))


@functools.cache
def painter(model: str, superposition: str) -> Any:
    source, geometry, deficit = MODELS[model].source, MODELS[model].geometry, MODELS[model].deficit
    add = RULES[superposition].add

    def paint(wakes: Wakes, ground: Ground, settings: Settings, canvas: Canvas) -> None:
        east, north, slope, pixel = wakes.east, wakes.north, wakes.cone_slope, canvas.pixel
        (rows, columns), follows = canvas.total.shape, len(ground.excess) > 0
        for turbine in range(len(wakes.sources)):
            own = wakes.sources[turbine]
            x, y, z, diameter, speedup = own[0], own[1], own[2], own[3], own[5]
            state, per_diameter = source(own[4], wakes.turbulence, settings), 1 / diameter
            start, line = x * east + y * north, y * east - x * north
            width, detour, left = wakes.cone_width * diameter, 0.0, canvas.x0 - x
            if follows:
                detour = excess_at(ground, 0, start, line)
                width += slope * (excess_at(ground, 0, _FAR, line) - detour)
            for row in range(rows):
                dy = canvas.y0 + row * pixel - y
                low, high = _narrow(left, left + (columns - 1) * pixel, east, dy * north)
                low, high = _narrow(low, high, -east, wakes.length * diameter - dy * north)
                low, high = _narrow(low, high, slope * east + north, width + dy * (slope * north - east))
                low, high = _narrow(low, high, slope * east - north, width + dy * (slope * north + east))
                if low > high:
                    continue
                for column in range(math.ceil((low - left) / pixel), int((high - left) / pixel + 1e-6) + 1):
                    dx = left + column * pixel
                    along, across, axis = dx * east + dy * north, dy * east - dx * north, z
                    if along <= 0:
                        continue
                    if follows:
                        axis += height_at(ground.surface, x + along * east, y + along * north)
                        along += excess_at(ground, 0, start + along, line) - detour
                    up = canvas.level[row, column] - axis
                    up = 0.0 if math.isnan(up) else up * per_diameter
                    shape = geometry(along * per_diameter, across * per_diameter, up, _POINT, settings)
                    lost = deficit(state, shape) * speedup / canvas.speedup[row, column]
                    canvas.total[row, column] = add(canvas.total[row, column], lost)

    return kernel(paint)
