"""What a file, a library or a study says about a turbine, and the Turbine that follows from it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbo.errors import InputError, implausible, warn

from .arrays import Floats
from .curves import (
    BETZ_LIMIT,
    STANDARD_DENSITY,
    at_air_density,
    ct_from_cp,
    cut_out_speed,
    specific_power,
    wind_power_kw,
)
from .limits import MAX_CURVE_ROWS, check_limit
from .turbine import Turbine

_DRIVETRAIN_EFFICIENCY = 0.92
_RAMP_STEP = 0.005  # m/s; straight pieces this short follow the cubic ramp to 4e-7 of rated power
SPECIFIC_POWER = (40, 2000)  # W/m2; real turbines have 150 to 700. Under 1000-fold, so one unit fits.


class SpeedCurve(NamedTuple):
    speeds: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class Datasheet:
    """What a file or a library says about a turbine. Whatever it does not say is None.

    Fill gaps with `dataclasses.replace`, then call `turbine`. Power comes from `power`, else from `cp`, else
    from a cubic ramp up to `rated_kw`.

    Attributes
    ----------
    source : str
        What messages call it.
    name : str
        Of the turbine type.
    diameter, hub_height : float or None
        In metres.
    power, cp : SpeedCurve or None
        The power and the power coefficient, each as `speeds` in m/s and `values`.
    power_unit_known : bool
        If so `power` is in kW. Otherwise its unit is judged by the rotor's size.
    ct : SpeedCurve, float or None
        The thrust coefficient. Without one it follows from the power, by momentum theory.
    rated_kw : float or None
        The rated power, in kW.
    cut_in, rated_speed, cut_out : float or None
        In m/s.
    efficiency : float or None
        From the rotor to the grid, as a fraction.
    density : float
        Of the air in which the curves hold, in kg/m3.
    """

    source: str
    name: str = "turbine"
    diameter: float | None = None
    hub_height: float | None = None
    power: SpeedCurve | None = None
    power_unit_known: bool = True
    cp: SpeedCurve | None = None
    ct: SpeedCurve | float | None = None
    rated_kw: float | None = None
    cut_in: float | None = None
    rated_speed: float | None = None
    cut_out: float | None = None
    efficiency: float | None = None
    density: float = STANDARD_DENSITY

    def turbine(self, air_density: float | None = None) -> Turbine:
        """Build the turbine, with a warning for figures that look like mistakes.

        Parameters
        ----------
        air_density : float, optional
            At the site, in kg/m3. By default the curves stay as they are.

        Returns
        -------
        Turbine
            Ready for a `Farm`.
        """
        diameter, hub_height = self._given("diameter"), self._given("hub_height")
        exponent = 1
        if self.power:
            speeds, power = self._in_kilowatts(self._checked(self.power, "power"), diameter)
        elif self.cp:
            speeds, cp = self._checked(self.cp, "Cp", most=1)
            power = cp * wind_power_kw(speeds, diameter, self.density) * (self.efficiency or 1)
            power = np.minimum(power, self.rated_kw or np.inf)
        else:
            speeds, power, exponent = self._ramp()
        if exponent == 1:
            speeds, power = self._on_all_speeds(SpeedCurve(speeds, power))
        cp = power / np.maximum(wind_power_kw(speeds, diameter, self.density), 1e-12)
        try:
            turbine = Turbine(diameter, hub_height, speeds, power, self._ct(speeds, cp), self.name, exponent)
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None
        self._warn_of_mistakes(turbine, cp)
        return at_air_density(turbine, air_density or self.density, self.density)

    def _given(self, key: str) -> float:
        value = getattr(self, key)
        if value is None:
            raise InputError(f"{self.source} gives no single {key}. Set turbine.{key}.")
        if not (0 if key == "cut_in" else 1e-3) <= value < 1e7:
            raise InputError(f"{self.source}: {key} is {value:g}. Give a number above zero, in SI units.")
        return value

    def _checked(self, curve: SpeedCurve, what: str, most: float = 1e12) -> SpeedCurve:
        """Sorted by speed, with each speed once."""
        speeds, values = curve
        paired = speeds.ndim == 1 and speeds.shape == values.shape
        if not (paired and len(speeds) >= 2 and np.isfinite(curve).all()):
            raise InputError(f"{self.source}: give one {what} value for each of two or more speeds.")
        check_limit(len(speeds), MAX_CURVE_ROWS, f"{self.source}, rows", "Is this a turbine's curve?")
        # A measured curve dips below zero where an idling turbine draws power.
        bad = (speeds < 0) | (speeds > 200) | (values > most) | (values < -0.05 * values.max())
        if bad.any() and (what == "power" or (bad & (values >= 0)).any() or values.min() < -1):
            raise InputError(
                f"{self.source}: {what} is {values[bad][0]:g} at {speeds[bad][0]:g} m/s, which cannot be. "
                "Correct it, or state its unit in the header or in turbine.units."
            )
        if (values < 0).any():
            warn(f"{self.source}: {(values < 0).sum()} {what} values below zero are taken as zero.")
        values = np.maximum(values, 0)
        unique, row = np.unique(speeds, return_inverse=True)
        highest = np.zeros(len(unique))
        np.maximum.at(highest, row, values)
        drawn_as_step = (values == 0) & ((row == 0) | (row == len(unique) - 1))
        if (twice := (values != highest[row]) & ~drawn_as_step).any():
            raise InputError(f"{self.source}: {speeds[twice][0]:g} m/s has two {what} values. Keep one.")
        return SpeedCurve(unique, highest)

    def _in_kilowatts(self, curve: SpeedCurve, diameter: float) -> SpeedCurve:
        peak = curve.values.max()
        if self.power_unit_known or peak == 0:
            return curve
        relative = [full for full in (1, 100) if abs(peak / full - 1) < 0.02]
        if relative and self.rated_kw:
            return SpeedCurve(curve.speeds, curve.values / relative[0] * self.rated_kw)
        for unit, factor in (("kW", 1), ("W", 1e-3), ("MW", 1e3)):
            specific = specific_power(peak * factor, diameter)
            if SPECIFIC_POWER[0] <= specific <= SPECIFIC_POWER[1] and not relative:
                warn(
                    f"{self.source}: power has no unit. Only {unit} fits the rotor; set turbine.units.power."
                )
                return SpeedCurve(curve.speeds, curve.values * factor)
        raise InputError(
            f"{self.source}: power has no unit and peaks at {peak:g}. Set turbine.units.power to W, "
            "kW or MW, or turbine.rated_kw if it is a share of the rated power."
        )

    def _ramp(self) -> tuple[Floats, Floats, int]:
        """Three exact rows if Ct is constant, and otherwise many straight pieces."""
        rated_kw, cut_in, rated, cut_out = map(self._given, ("rated_kw", "cut_in", "rated_speed", "cut_out"))
        if not cut_in < rated < cut_out <= 200:
            raise InputError(f"{self.source}: cut_in, rated_speed and cut_out must ascend, in m/s.")
        if self.ct is not None:
            inner = self.ct.speeds if isinstance(self.ct, SpeedCurve) else np.empty(0)
            speeds = np.hstack([cut_in, inner[(inner > cut_in) & (inner < cut_out)], cut_out])
            if np.ptp(self._ct(speeds, speeds)) == 0:
                return np.array([cut_in, rated, cut_out]), np.array([0, rated_kw, rated_kw]), 3
        share = np.linspace(0, 1, 1 + round((rated - cut_in) / _RAMP_STEP + 0.5))
        plateau = np.linspace(rated, cut_out, 60)[1:]  # rows for a Ct that falls with speed
        speeds = np.append(cut_in + share * (rated - cut_in), plateau)
        return speeds, rated_kw * np.append(share**3, np.ones(len(plateau))), 1

    def _on_all_speeds(self, power: SpeedCurve) -> SpeedCurve:
        """The power at its own speeds and those of the Ct curve, from cut-in to cut-out."""
        low = max(power.speeds[0], self.cut_in or 0)
        high = min(power.speeds[-1], self.cut_out or np.inf)
        if low >= high:
            raise InputError(f"{self.source}: the curve has no speeds between cut_in and cut_out.")
        ct_speeds = self.ct.speeds if isinstance(self.ct, SpeedCurve) else np.empty(0)
        speeds = np.hstack([low, high, power.speeds, ct_speeds])
        if self.cut_out and power.values[-1] > 0:
            speeds, high = np.append(speeds, self.cut_out), self.cut_out
        speeds = np.unique(speeds[(speeds >= low) & (speeds <= high)])
        speeds = speeds[np.diff(speeds, prepend=-1) > 1e-9]
        return SpeedCurve(speeds, np.interp(speeds, *power))

    def _ct(self, speeds: Floats, cp: Floats) -> Floats:
        if isinstance(self.ct, SpeedCurve):
            return np.interp(speeds, *self._checked(self.ct, "Ct", most=3))
        if self.ct is not None:
            return np.full(len(speeds), self.ct)
        warn(f"{self.source} gives no Ct, so it is derived from the power by momentum theory.")
        efficiency = self.efficiency or (1 if self.cp and not self.power else _DRIVETRAIN_EFFICIENCY)
        return ct_from_cp(cp / efficiency)

    def _warn_of_mistakes(self, turbine: Turbine, cp: Floats) -> None:
        specific, top = specific_power(turbine.rated_kw, turbine.diameter), cut_out_speed(turbine)
        doubts = {
            f"{turbine.rated_kw:g} kW is {specific:.3g} W/m2 of the rotor. "
            "Check the unit of power and diameter": (not SPECIFIC_POWER[0] <= specific <= SPECIFIC_POWER[1]),
            "the power is above the Betz limit. Check its unit, and that the diameter is not the radius": (
                cp[turbine.speeds >= 5].max(initial=0) > 1.05 * BETZ_LIMIT
            ),
            f"it still runs at {top:g} m/s. If the speeds are not in m/s, set turbine.units.speed": top > 40,
            f"the curve ends at {top:g} m/s and yields nothing above. To extend it, set turbine.cut_out": (
                top < 19 and not self.cut_out
            ),
            "the hub is lower than the blades are long. Check hub_height and diameter": (
                turbine.hub_height < turbine.diameter / 2
            ),
            f"the diameter is {turbine.diameter:g} m and the hub at {turbine.hub_height:g} m. "
            "Are these metres": (max(turbine.diameter, turbine.hub_height) > 350),
        }
        if doubt := next((text for text, applies in doubts.items() if applies), None):
            implausible(f"{self.source}: {doubt}.")
