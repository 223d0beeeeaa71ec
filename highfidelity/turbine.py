"""A turbine type: its size and its power and thrust curves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sbo.errors import InputError

from .arrays import Floats, checked_array
from .sound import checked_sound_power

_CT_IN_PERCENT = 10  # real curves pass 1 near cut-in, but not by this much


@dataclass(frozen=True, eq=False)
class Turbine:
    """A turbine type: its size, and its power and thrust curves.

    Power and Ct are interpolated between `speeds`, and are zero outside them. The curves are copied.
    Use `dataclasses.replace` for a changed turbine.

    Parameters
    ----------
    diameter : float
        Of the rotor, in metres.
    hub_height : float
        Metres above the ground.
    speeds : array-like of shape (rows,)
        Wind speeds at the hub in m/s, strictly ascending.
    power_kw : array-like of shape (rows,)
        Electrical power in kW at each speed.
    ct : array-like of shape (rows,)
        The thrust coefficient at each speed, as a fraction.
    name : str, default "turbine"
        Used in messages, layout files and prices.
    ramp_exponent : {1, 3}, default 1
        Between two rows, power follows this power of the distance from the first. 1 is linear, and 3 gives
        the IEA Task 37 turbines their exact cubic ramp from cut-in to rated.
    sound_power : float or array-like of shape (8,), optional
        In dB(A), for `NoiseModel`: one level, or one for each octave from 63 to 8000 Hz.

    Examples
    --------
    >>> from sbo.highfidelity import Turbine
    >>> turbine = Turbine(100, 90, speeds=[3, 12, 25], power_kw=[0, 3000, 3000], ct=[0.8, 0.8, 0.1])
    >>> turbine.power_at([2, 7.5, 20, 26]).tolist()
    [0.0, 1500.0, 3000.0, 0.0]
    """

    diameter: float
    hub_height: float
    speeds: Floats
    power_kw: Floats
    ct: Floats
    name: str = "turbine"
    ramp_exponent: int = 1
    sound_power: float | Floats | None = None

    def __post_init__(self) -> None:
        for size in ("diameter", "hub_height"):
            if not 0 < getattr(self, size) < np.inf:
                raise InputError(f"{self.name}: {size} is {getattr(self, size)}. Give metres above zero.")
        for column in ("speeds", "power_kw", "ct"):
            object.__setattr__(self, column, checked_array(getattr(self, column), f"{self.name}: {column}"))
        if not self.speeds.shape == self.power_kw.shape == self.ct.shape == (max(self.speeds.size, 2),):
            raise InputError(f"{self.name}: speeds, power_kw and ct need the same two or more rows.")
        if self.ct.max() > _CT_IN_PERCENT:
            raise InputError(f"{self.name}: ct reaches {self.ct.max():g}. Give fractions, such as 0.8.")
        if (np.diff(self.speeds) <= 0).any():
            raise InputError(f"{self.name}: list the speeds in ascending order, each one once.")
        if self.rated_kw == 0:
            raise InputError(f"{self.name}: the power is zero at every speed. Check the curve.")
        if self.ramp_exponent not in (1, 3):
            raise InputError(f"{self.name}: ramp_exponent is {self.ramp_exponent}. Use 1 or 3.")
        if self.sound_power is not None:
            levels = checked_sound_power(self.sound_power, f"{self.name}: sound_power")
            object.__setattr__(self, "sound_power", levels)

    @property
    def rated_kw(self) -> float:
        """The highest power on the curve, in kW."""
        return float(self.power_kw.max())

    def power_at(self, speed: ArrayLike) -> Floats:
        """Read the power curve.

        Parameters
        ----------
        speed : array-like
            Wind speeds at the hub, in m/s.

        Returns
        -------
        ndarray
            Power in kW, in the shape of `speed`.
        """
        speed = np.asarray(speed, dtype=np.float64)
        row = np.clip(np.searchsorted(self.speeds, speed, side="right") - 1, 0, len(self.speeds) - 2)
        share = (speed - self.speeds[row]) / np.diff(self.speeds)[row]
        power = self.power_kw[row] + np.diff(self.power_kw)[row] * share**self.ramp_exponent
        return np.where((speed < self.speeds[0]) | (speed > self.speeds[-1]), 0.0, power)

    def ct_at(self, speed: ArrayLike) -> Floats:
        """Read the thrust curve.

        Parameters
        ----------
        speed : array-like
            Wind speeds at the hub, in m/s.

        Returns
        -------
        ndarray
            Thrust coefficients, in the shape of `speed`.
        """
        return np.interp(np.asarray(speed, dtype=np.float64), self.speeds, self.ct, left=0.0, right=0.0)
