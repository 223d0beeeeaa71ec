"""From gross energy to a net yield, and how sure that is."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from statistics import NormalDist
from typing import NamedTuple

from numpy.typing import ArrayLike

from sbo.errors import InputError, implausible, one_of

from .energy import Energy
from .farm import Farm
from .sensitivity import speed_sensitivity

UNCERTAINTIES = ("wind_speed", "energy")
_DOUBTFUL = 0.3  # no usual loss or uncertainty is larger


def fraction(value: object) -> float:
    """A loss or an uncertainty. The error's text goes on from the value's name."""
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise InputError(f"is {value!r:.40}. Give a fraction, such as 0.03 for 3 %.")
    if 1 <= (share := float(value)) < 100:
        raise InputError(
            f"is {share:g}, but must be a fraction from 0 to below 1. "
            f"Did you mean {share:g} %? Then write {share / 100:g}."
        )
    if not 0 <= share < 1:
        raise InputError(f"is {share:g}, but must be a fraction from 0 to below 1, such as 0.03 for 3 %.")
    return share


def checked_fractions(values: Mapping[str, float], what: str) -> dict[str, float]:
    """`what` is losses or uncertainty."""
    shares = {}
    for name, value in values.items():
        try:
            share = shares[name] = fraction(value)
        except InputError as error:
            raise InputError(f"{what}.{name} {error}") from None
        if share > _DOUBTFUL:
            kept = f", and if {100 * share:g} % is kept, {1 - share:.6g}" * (what == "losses" and share > 0.5)
            implausible(
                f"{what}.{name} is {share:g}, which is {100 * share:g} %. Is that meant? "
                f"For {share:g} % write {share / 100:g}{kept}."
            )
    return shares


def share_left(losses: Mapping[str, float]) -> float:
    """What remains of 1 when each loss takes its fraction of what the one before left."""
    return math.prod((1 - loss for loss in losses.values()), start=1.0)


class LossStep(NamedTuple):
    """One link of `NetYield.chain`.

    Attributes
    ----------
    name : str
        "wakes", "neighbours", "blockage", or the name of one of the user's losses.
    loss : float
        The fraction that it takes of what the step before left.
    gwh : float
        What is left after it, in GWh a year.
    """

    name: str
    loss: float
    gwh: float


@dataclass(frozen=True, eq=False)
class NetYield:
    """A layout's energy after every loss, as `net_yield` gives it.

    Attributes
    ----------
    energy : Energy
        The gross energy and the AEP, by turbine and in all.
    chain : tuple of LossStep
        From the gross energy to the net: wakes, any neighbours, any blockage, then the user's losses.
    uncertainty : float
        The standard deviation of the net energy, as a fraction of it.
    sensitivity : float or None
        The percent of energy that one percent of wind speed brings. None if the speed is not uncertain.
    """

    energy: Energy
    chain: tuple[LossStep, ...]
    uncertainty: float
    sensitivity: float | None

    @property
    def net_gwh(self) -> float:
        """The GWh a year after all losses, which is also the P50."""
        return self.chain[-1].gwh

    def exceeded_gwh(self, percent: float) -> float:
        """The net energy that is exceeded with a given probability, if its error is normally distributed.

        Parameters
        ----------
        percent : float
            The probability in percent, from 1 to below 100: 90 gives the P90.

        Returns
        -------
        float
            GWh a year, and never below zero.
        """
        if not 1 <= percent < 100:
            raise InputError(f"The probability is {percent}. Give it in percent, such as 90 for the P90.")
        return self.net_gwh * max(1 - NormalDist().inv_cdf(percent / 100) * self.uncertainty, 0.0)


def net_yield(
    farm: Farm,
    xy: ArrayLike,
    types: ArrayLike | None = None,
    hub_heights: ArrayLike | None = None,
    *,
    losses: Mapping[str, float] | None = None,
    uncertainty: Mapping[str, float] | None = None,
) -> NetYield:
    """Follow a layout's energy from gross to net, and find how uncertain the result is.

    Parameters
    ----------
    farm : Farm
        The turbines, wind, wakes and neighbours.
    xy : array-like of shape (n, 2)
        Each turbine's position, east and north, in metres.
    types, hub_heights : array-like, optional
        As for `Farm.aep`.
    losses : mapping of str to float, optional
        Further losses under any names. Each is a fraction of what the one before left.
    uncertainty : mapping of str to float, optional
        Independent standard deviations, as fractions: "wind_speed" of the long-term mean speed, and "energy"
        of all else. The first is multiplied by the farm's own sensitivity to the speed.

    Returns
    -------
    NetYield
        The chain of losses, the net energy and its P-values.

    Raises
    ------
    InputError
        If a loss or an uncertainty is not a fraction from 0 to below 1.

    Examples
    --------
    >>> from sbo.highfidelity import Farm, Turbine, net_yield, weibull_rose
    >>> turbine = Turbine(100, 90, speeds=[3, 13, 25], power_kw=[0, 3000, 3000], ct=[0.8, 0.8, 0.1])
    >>> farm = Farm(turbine, weibull_rose([270], [1], a=9, k=2))
    >>> net = net_yield(farm, [[0, 0]], losses={"availability": 0.03}, uncertainty={"wind_speed": 0.04})
    >>> round(net.net_gwh, 1), round(net.sensitivity, 1), round(net.exceeded_gwh(90), 1)
    (12.1, 1.2, 11.4)
    """
    losses = checked_fractions(losses or {}, "losses")
    named = {one_of(UNCERTAINTIES, name, "uncertainty"): value for name, value in (uncertainty or {}).items()}
    spread = dict.fromkeys(UNCERTAINTIES, 0.0) | checked_fractions(named, "uncertainty")
    energy = farm.energy(xy, types, hub_heights)
    chain = [LossStep("wakes", energy.wake_loss, energy.after_wakes_gwh or energy.aep_gwh)]
    if farm.neighbours is not None:
        chain.append(LossStep("neighbours", energy.neighbour_loss, energy.after_neighbours_gwh or 0.0))
    if farm.wake.blockage:
        chain.append(LossStep("blockage", energy.blockage_loss, energy.aep_gwh))
    left = 1.0
    for name, loss in losses.items():
        left *= 1 - loss
        chain.append(LossStep(name, loss, energy.aep_gwh * left))
    sensitivity = speed_sensitivity(farm, xy, types, hub_heights) if spread["wind_speed"] else None
    total = math.hypot((sensitivity or 0.0) * spread["wind_speed"], spread["energy"])
    return NetYield(energy, tuple(chain), total, sensitivity)
