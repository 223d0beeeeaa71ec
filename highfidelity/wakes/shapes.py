"""Pieces that several wake models share."""

import math

from .maths import Values, anywhere, exp2, formula, maximum, minimum, segment, sqrt, where

# exp(-r^2 / (2 sigma^2)) is exp2(BELL * r^2 / sigma^2), which saves the kernel a multiplication.
BELL = -0.5 * math.log2(math.e)


@formula
def slowdown(ct: Values) -> Values:
    """1 - sqrt(1 - Ct), in a form that keeps its digits where Ct is small."""
    ct = minimum(ct, 1.0)
    return ct / (1.0 + sqrt(1.0 - ct))


@formula
def expansion(ct: Values) -> Values:
    """Beta: the area of the fully expanded near wake over the rotor's."""
    return 0.5 + 0.5 / sqrt(1.0 - ct)


@formula
def initial_sigma(ct: Values) -> Values:
    return 0.2 * sqrt(expansion(minimum(ct, 0.899)))


@formula
def bell(eighth_of_ct: Values, sigma: Values, exponent: Values) -> Values:
    """The round Gaussian wake that conserves momentum. `exponent` is BELL times the squared offset."""
    narrowness = 1.0 / (sigma * sigma)
    return slowdown(eighth_of_ct * narrowness) * exp2(exponent * narrowness)


@formula
def _slice(height: Values) -> Values:
    """Like `segment`, for any height."""
    area = segment(maximum(minimum(height, 2.0 - height), 0.0))
    return where(height > 1.0, math.pi - area, area)


@formula
def covered_share(wake: Values, rotor: Values, offset: Values) -> Values:
    """The share of a rotor that a wake disc covers, from their radii and the distance between them."""
    offset = maximum(offset, 1e-9)
    depth, outside = wake + rotor - offset, (rotor - wake) + offset
    if not anywhere(outside > 0.0):
        return depth * 0.0 + 1.0
    # One division gives the reciprocals of all three lengths.
    inverse = 1.0 / (offset * wake * rotor)
    scale, ratio = 0.5 * depth * inverse, wake * wake * offset * inverse
    of_wake, of_rotor = _slice(scale * outside * rotor), _slice(scale * ((wake - rotor) + offset) * wake)
    return (of_rotor + of_wake * ratio * ratio) * (1.0 / math.pi)
