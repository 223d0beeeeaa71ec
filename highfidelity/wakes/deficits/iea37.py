"""The simplified Gaussian wake of the IEA Wind Task 37 case studies."""

from ..maths import Settings, Terms, Values, formula
from ..shapes import BELL, bell

DEFAULTS: dict[str, float] = {}
FIXED_CT = 8 / 9


@formula
def source(ct: Values, turbulence: Values, settings: Settings) -> Terms:
    return (ct,)


@formula
def geometry(x: Values, y: Values, z: Values, rotor: Values, settings: Settings) -> Terms:
    return (bell(FIXED_CT / 8, 0.0324555 * x + 8**-0.5, BELL * (y * y + z * z)),)


@formula
def deficit(source: Terms, geometry: Terms) -> Values:
    return geometry[0]
