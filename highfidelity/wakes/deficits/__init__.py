"""The wake models by name. A model is one module, and lengths in it are source rotor diameters.

DEFAULTS                            its settings, in the order of the `settings` tuple
source(ct, turbulence, settings)    terms that depend on the waking turbine alone
geometry(x, y, z, rotor, settings)  terms that depend on a pair alone: the waked hub is x downwind,
                                    y across and z above the wake's axis, and `rotor` is its radius
deficit(source, geometry)           the lost share of the free speed; never rises with |y| or |z|

A model may also set USES_TURBULENCE, and FIXED_CT to overrule the turbines' thrust curves.
"""

from types import ModuleType

from . import frandsen, gaussian, iea37, ishihara, jensen, larsen, xie_archer

MODELS: dict[str, ModuleType] = {
    "jensen": jensen,
    "gaussian": gaussian,
    "frandsen": frandsen,
    "larsen": larsen,
    "ishihara": ishihara,
    "xie-archer": xie_archer,
    "iea37": iea37,
}
