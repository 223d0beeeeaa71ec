"""Pieces that several wake models share."""

import math

from .maths import Values, anywhere, arccos, exp2, formula, maximum, minimum, sqrt, where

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
def _segment(height: Values) -> Values:
    """The area of the part of a unit disc within `height` of its rim, on one side."""
    height = minimum(maximum(height, 0.0), 2.0)
    low = minimum(height, 2.0 - height)
    cosine = 1.0 - low
    area = arccos(cosine) - cosine * sqrt((1.0 - cosine) * (1.0 + cosine))
    return where(height > 1.0, math.pi - area, area)


@formula
def covered_share(wake: Values, rotor: Values, offset: Values) -> Values:
    """The share of a rotor that a wake disc covers, from their radii and the distance between them."""
    depth = wake + rotor - offset
    outside = rotor + offset - wake
    if not anywhere(outside > 0.0):
        return depth * 0.0 + 1.0
    scale = depth / maximum(offset + offset, 1e-9)
    wake_part = _segment(scale * outside / wake) * (wake * wake)
    return (_segment(scale * (offset + wake - rotor) / rotor) + wake_part / (rotor * rotor)) * (1.0 / math.pi)
