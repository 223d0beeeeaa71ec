"""Larsen 2009, to first order, read at the waked hub."""

from ..maths import Settings, Terms, Values, exp, formula, maximum, minimum, power, sqrt
from ..shapes import expansion

DEFAULTS: dict[str, float] = {}
USES_TURBULENCE = True


@formula
def source(ct: Values, turbulence: Values, settings: Settings) -> Terms:
    ct = minimum(ct, 0.99)
    radius = 0.5 * sqrt(expansion(ct))
    # The paper's fit to the wake radius measured 9.6 diameters downwind.
    fit = 0.435449861 * exp((0.797853685 * ct - 0.124807893) * ct + 0.136821858)
    widening = fit * (15.6298 * turbulence + 1.0) / radius
    growth = maximum(widening * widening * widening - 1.0, 0.0) * (1 / 9.6)
    return growth, (35 / 72) * ct / (radius * radius), 1.0 / (radius * sqrt(radius))


@formula
def geometry(x: Values, y: Values, z: Values, rotor: Values, settings: Settings) -> Terms:
    offset = sqrt(y * y + z * z)
    return x, offset * sqrt(offset)


@formula
def deficit(source: Terms, geometry: Terms) -> Values:
    # The radius grows as the cube root of 1 + growth x, and the profile is (1 - (r / radius)^1.5)^2.
    growth, peak, edge = source
    x, offset = geometry
    decay = power(1.0 + growth * x, -1 / 6)
    squared = decay * decay
    profile = maximum(1.0 - offset * edge * squared * decay, 0.0) * squared
    return peak * profile * profile
