"""The cable types that a network is built from."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbo.errors import InputError

from ..arrays import Floats, Ints

# Current times resistance at a cable's rating, in V/km. The 66 kV cables of NREL's ORBIT have 31 and 57.
RATED_DROP = 40.0
COPPER = 24.0  # ohm mm2/km, of those two cables when warm
# The usual voltages of a collection network in kV, and the MW that one of their cables can carry.
VOLTAGES = ((33.0, 45.0), (66.0, 100.0), (132.0, math.inf))


class CableType(NamedTuple):
    """One size of cable.

    Attributes
    ----------
    turbines : int
        The most turbines that it can carry.
    cost_per_m : float
        Its price, laid.
    ohm_per_km : float, optional
        The resistance of one phase. By default that of a cable which is just large enough for its turbines.
    name : str, optional
        What reports call it.
    """

    turbines: int
    cost_per_m: float
    ohm_per_km: float | None = None
    name: str | None = None


class CableCatalogue:
    """Cable types for turbines of up to `rated_kw`, with their defaults filled in.

    Attributes
    ----------
    types : tuple of CableType
        In the order given, each with a resistance and a name.
    capacity : int
        The most turbines that the largest can carry.
    voltage_kv : float
        The given voltage, or the usual one for that capacity.
    """

    def __init__(self, types: Sequence[CableType], rated_kw: float, voltage_kv: float | None = None) -> None:
        if not types:
            raise InputError("A network needs a cable type. Give at least one.")
        for number, kind in enumerate(types, 1):
            if not kind.turbines >= 1:
                raise InputError(
                    f"Cable type {number} is too small for one turbine of {rated_kw / 1000:g} MW. "
                    "Give it a larger capacity, or leave it out."
                )
        self.capacity = max(int(kind.turbines) for kind in types)
        usual = next(kv for kv, most in VOLTAGES if self.capacity * rated_kw <= 1000 * most)
        self.voltage_kv = voltage_kv or usual
        amperes = rated_kw / (math.sqrt(3) * self.voltage_kv)
        self.types = tuple(
            kind._replace(
                ohm_per_km=RATED_DROP / (amperes * kind.turbines)
                if kind.ohm_per_km is None
                else kind.ohm_per_km,
                name=kind.name or f"up to {kind.turbines} turbine{'s' * (kind.turbines != 1)}",
            )
            for kind in types
        )
        self.cost_per_m: Floats = np.array([kind.cost_per_m for kind in self.types], dtype=np.float64)
        self.ohm_per_km: Floats = np.array([kind.ohm_per_km for kind in self.types], dtype=np.float64)

    def cheapest(self, loads: Ints) -> Ints:
        """The place in `types` of the cheapest that can carry each number of turbines."""
        fits = np.asarray(loads)[..., None] <= [kind.turbines for kind in self.types]
        return np.where(fits, self.cost_per_m, np.inf).argmin(axis=-1)

    def cross_sections(self) -> Floats:
        """The mm2 of copper that has each type's resistance."""
        return COPPER / np.maximum(self.ohm_per_km, 1e-3)

    def loss_kw_per_km(self, kinds: Ints, power_kw: Floats | float) -> Floats:
        """3 I^2 R, at a power factor of 1."""
        return self.ohm_per_km[kinds] * (power_kw / self.voltage_kv) ** 2 / 1000
