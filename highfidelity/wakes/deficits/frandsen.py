"""Frandsen et al. 2006: a uniform wake whose area grows linearly, averaged over the waked rotor."""

from ..maths import Settings, Terms, Values, formula, minimum, sqrt
from ..shapes import covered_share, expansion, slowdown

DEFAULTS = {"k": 0.075, "alpha": 0.0}  # alpha is 10 k unless it is given


@formula
def source(ct: Values, turbulence: Values, settings: Settings) -> Terms:
    return ct + ct, expansion(minimum(ct, 0.99))


@formula
def geometry(x: Values, y: Values, z: Values, rotor: Values, settings: Settings) -> Terms:
    k, alpha = settings
    return (alpha if alpha > 0 else 10 * k) * x, sqrt(y * y + z * z), rotor


@formula
def deficit(source: Terms, geometry: Terms) -> Values:
    twice_ct, beta = source
    growth, offset, rotor = geometry
    area = beta + growth
    return 0.5 * slowdown(twice_ct / area) * covered_share(0.5 * sqrt(area), rotor, offset)
