"""Bastankhah and Porte-Agel 2014, read at the waked hub."""

from ..maths import Settings, Terms, Values, formula
from ..shapes import BELL, bell, initial_sigma

DEFAULTS = {"k": 0.0324555}


@formula
def source(ct: Values, turbulence: Values, settings: Settings) -> Terms:
    return ct * 0.125, initial_sigma(ct)


@formula
def geometry(x: Values, y: Values, z: Values, rotor: Values, settings: Settings) -> Terms:
    return settings[0] * x, BELL * (y * y + z * z)


@formula
def deficit(source: Terms, geometry: Terms) -> Values:
    eighth_of_ct, sigma = source
    growth, exponent = geometry
    return bell(eighth_of_ct, sigma + growth, exponent)
