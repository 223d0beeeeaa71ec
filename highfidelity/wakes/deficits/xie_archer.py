"""Xie and Archer 2015: a Gaussian wake that grows faster sideways than upwards."""

from ..maths import Settings, Terms, Values, exp2, formula
from ..shapes import BELL, slowdown
from .gaussian import source as source

DEFAULTS = {"ky": 0.045, "kz": 0.0315}


@formula
def geometry(x: Values, y: Values, z: Values, rotor: Values, settings: Settings) -> Terms:
    return settings[0] * x, settings[1] * x, BELL * y * y, BELL * z * z


@formula
def deficit(source: Terms, geometry: Terms) -> Values:
    eighth_of_ct, sigma = source
    growth_y, growth_z, exponent_y, exponent_z = geometry
    sigma_y, sigma_z = sigma + growth_y, sigma + growth_z
    narrowness = 1.0 / (sigma_y * sigma_z)
    exponent = (exponent_y * sigma_z * sigma_z + exponent_z * sigma_y * sigma_y) * narrowness * narrowness
    return slowdown(eighth_of_ct * narrowness) * exp2(exponent)
