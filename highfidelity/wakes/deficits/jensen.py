"""Jensen 1983: a uniform wake that widens linearly, averaged over the waked rotor."""

from ..maths import Settings, Terms, Values, formula, sqrt
from ..shapes import covered_share, slowdown

DEFAULTS = {"k": 0.075}


@formula
def source(ct: Values, turbulence: Values, settings: Settings) -> Terms:
    return (slowdown(ct),)


@formula
def geometry(x: Values, y: Values, z: Values, rotor: Values, settings: Settings) -> Terms:
    radius = 0.5 + settings[0] * x
    return (covered_share(radius, rotor, sqrt(y * y + z * z)) * 0.25 / (radius * radius),)


@formula
def deficit(source: Terms, geometry: Terms) -> Values:
    return source[0] * geometry[0]
