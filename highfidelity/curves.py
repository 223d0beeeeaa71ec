"""Turbine curves that follow from others: power from Cp, Ct from Cp, and the effect of air density."""

from dataclasses import replace

import numpy as np

from sbo.errors import InputError

from .arrays import Floats
from .turbine import Turbine

STANDARD_DENSITY = 1.225  # kg/m3
BETZ_LIMIT = 16 / 27


def wind_power_kw(speeds: Floats, diameter: float, density: float) -> Floats:
    """The power that flows through the rotor's area."""
    return 0.5 * density * np.pi * diameter**2 / 4 * speeds**3 / 1000


def specific_power(kw: float, diameter: float) -> float:
    """In W for each m2 of the rotor."""
    return kw * 1000 / (np.pi * diameter**2 / 4)


def cut_out_speed(turbine: Turbine) -> float:
    """The last speed of the curve that has any power."""
    return turbine.speeds[np.flatnonzero(turbine.power_kw)[-1]]


def ct_from_cp(cp: Floats) -> Floats:
    """Momentum theory: Cp = 4a(1 - a)^2 and Ct = 4a(1 - a), on the branch with a <= 1/3."""
    induction = 4 / 3 * np.sin(np.arcsin(np.sqrt(np.clip(cp / BETZ_LIMIT, 0, 1))) / 3) ** 2
    return 4 * induction * (1 - induction)


def at_air_density(turbine: Turbine, density: float, reference: float = STANDARD_DENSITY) -> Turbine:
    """Adapt a turbine's curves to another air density.

    The curves are stretched along the speed axis, as IEC 61400-12-1 does for pitch control. The cut-out speed
    stays.

    Parameters
    ----------
    turbine : Turbine
        With curves that hold at `reference`.
    density : float
        Of the air at the site, in kg/m3.
    reference : float, default 1.225
        The density at which the given curves hold, in kg/m3.

    Returns
    -------
    Turbine
        With curves that hold at `density`.
    """
    if not (0.1 < density < 10 and 0.1 < reference < 10):
        raise InputError(f"Give air densities in kg/m3, such as 1.225, not {density} and {reference}.")
    if density == reference:
        return turbine
    stretch = (reference / density) ** (1 / 3)
    cut_out = cut_out_speed(turbine)
    last = int(np.searchsorted(turbine.speeds, cut_out))
    below = np.flatnonzero(turbine.speeds[: last + 1] * stretch < cut_out)
    felt = min(cut_out / stretch, cut_out)
    return replace(
        turbine,
        speeds=np.concatenate([turbine.speeds[below] * stretch, turbine.speeds[last:]]),
        power_kw=np.hstack([turbine.power_kw[below], turbine.power_at(felt), turbine.power_kw[last + 1 :]]),
        ct=np.hstack([turbine.ct[below], turbine.ct_at(felt), turbine.ct[last + 1 :]]),
    )
