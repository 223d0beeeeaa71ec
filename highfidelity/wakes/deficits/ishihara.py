"""Ishihara and Qian 2018: a Gaussian wake set by thrust and turbulence, read at the waked hub."""

from ..maths import Settings, Terms, Values, exp2, formula, log2, maximum, where
from ..shapes import BELL

DEFAULTS: dict[str, float] = {}
USES_TURBULENCE = True


@formula
def source(ct: Values, turbulence: Values, settings: Settings) -> Terms:
    log_ct, log_i = log2(maximum(ct, 1e-6)), log2(maximum(turbulence, 1e-6))
    growth = 0.11 * exp2(1.07 * log_ct + 0.2 * log_i)
    sigma = 0.23 * exp2(0.17 * log_i - 0.25 * log_ct)
    # The fit is singular at Ct = 0, where a huge first term makes the wake vanish as it should.
    a = where(ct > 0.0, 0.93 * exp2(0.17 * log_i - 0.75 * log_ct), 1e9)
    b = 0.42 * exp2(0.6 * log_ct + 0.2 * log_i)
    c = 0.15 * exp2(-0.25 * log_ct - 0.7 * log_i)
    return growth, sigma, a, b, c


@formula
def geometry(x: Values, y: Values, z: Values, rotor: Values, settings: Settings) -> Terms:
    return x, 1.0 / ((1.0 + x) * (1.0 + x)), BELL * (y * y + z * z)


@formula
def deficit(source: Terms, geometry: Terms) -> Values:
    growth, sigma, a, b, c = source
    x, near_wake, exponent = geometry
    sigma = sigma + growth * x
    recovery = a + b * x + c * near_wake
    return exp2(exponent / (sigma * sigma)) / (recovery * recovery)
