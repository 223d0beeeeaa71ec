"""What a farm costs and earns. All money is in one currency; the defaults are in dollars."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from sbo.errors import InputError, look_up, one_of

from .arrays import Floats
from .prices import PRESETS
from .turbine import Turbine


class Objective(NamedTuple):
    label: str
    unit: str
    maximize: bool


OBJECTIVES = {
    "aep": Objective("Annual energy", "GWh", True),
    "coe": Objective("Cost of energy", "$/MWh", False),
    "lcoe": Objective("Levelized cost of energy", "$/MWh", False),
    "profit": Objective("Lifetime profit", "$", True),
    "irr": Objective("Internal rate of return", "1/year", True),
}


def reddy_cost(turbine: Turbine) -> float:
    """Dollars for one turbine, by the cost model of Reddy (2021)."""
    return float(1230 * 1.510 * turbine.diameter**1.521 * turbine.hub_height**0.076)


def annuity(rate: float, years: int) -> float:
    """Today's worth of 1 paid at the end of each year."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate else float(years)


def internal_rate(investment: float, yearly: float, years: int) -> float:
    """The rate at which `yearly` repays `investment`.

    With no net income there is no such rate. The result then goes on falling below -1, so that a search
    can still rank such farms.
    """
    ratio = yearly / investment
    if ratio < 1e-12:
        return ratio - 1
    # The last year's income alone is worth twice the investment at `low`, and a perpetuity half at `high`.
    low, high = (ratio / 2) ** (1 / years) - 1, 2 * ratio
    return float(scipy.optimize.brentq(lambda rate: ratio * annuity(rate, years) - 1, low, high, xtol=1e-15))


@dataclass(frozen=True)
class Economics:
    """The prices that turn a farm's energy into money.

    All money is in one currency, and the defaults are in dollars. Those for energy, upkeep and lifetime are
    from Koutroumpas et al. They are the papers' prices and far from today's, which `preset` gives.

    Parameters
    ----------
    energy_price : float, default 0.2
        The income from one kWh.
    turbine_cost : float or mapping of str to float, optional
        The price of one turbine, or of each type by its name. By default it follows from the diameter and the
        hub height, by the cost model of Reddy (2021).
    fixed_cost : float, default 0
        Of the grid connection and roads, whatever the number of turbines.
    upkeep : float, default 0.015
        The cost of a year, as a fraction of the turbines' price.
    upkeep_per_mwh : float, default 0
        A further cost for each MWh.
    lifetime : int, default 20
        In years.
    discount_rate : float, default 0.06
        A fraction a year, for the levelized cost.
    cost_per_kw : float, optional
        The price of a turbine by its rating, where `turbine_cost` is not given.
    upkeep_per_kw : float, default 0
        A further cost a year for each kW of rating.
    depth_cost : float, default 0
        What each metre of water beyond `reference_depth` adds to the price of a kW, and less water saves.
        A study with a sea bed passes the sum on as `siting_cost`.
    reference_depth : float, default 0
        The metres of water that the turbines' price allows for.

    Examples
    --------
    >>> from sbo.highfidelity import Economics, Turbine
    >>> turbine = Turbine(100, 90, [3, 12, 25], [0, 3000, 3000], [0.8, 0.8, 0.1])
    >>> prices = Economics(energy_price=0.05, turbine_cost=4e6, upkeep=0.02)
    >>> round(prices.value("profit", aep_gwh=100, turbines=[turbine] * 10) / 1e6)
    44
    """

    energy_price: float = 0.2
    turbine_cost: float | Mapping[str, float] | None = None
    fixed_cost: float = 0.0
    upkeep: float = 0.015
    upkeep_per_mwh: float = 0.0
    lifetime: int = 20
    discount_rate: float = 0.06
    cost_per_kw: float | None = None
    upkeep_per_kw: float = 0.0
    depth_cost: float = 0.0
    reference_depth: float = 0.0

    def __post_init__(self) -> None:
        rates = "upkeep", "upkeep_per_mwh", "upkeep_per_kw", "discount_rate"
        for key in ("energy_price", "fixed_cost", "depth_cost", "reference_depth", *rates):
            if not 0 <= getattr(self, key) < math.inf:
                raise InputError(f"economics: {key} is {getattr(self, key)}. Give zero or more.")
        for key in ("upkeep", "discount_rate"):
            if (share := getattr(self, key)) >= 1:
                raise InputError(f"economics: {key} is {share}. Give a fraction, such as {share / 100:g}.")
        if self.lifetime not in range(1, 201):
            raise InputError(f"economics: lifetime is {self.lifetime}. Give whole years from 1 to 200.")
        costs = self.turbine_cost.values() if isinstance(self.turbine_cost, Mapping) else [self.turbine_cost]
        if not all(cost is None or 0 < cost < math.inf for cost in costs):
            raise InputError(f"economics: turbine_cost is {self.turbine_cost}. Give amounts above zero.")
        if not (self.cost_per_kw is None or 0 < self.cost_per_kw < math.inf):
            raise InputError(f"economics: cost_per_kw is {self.cost_per_kw}. Give an amount above zero.")

    @classmethod
    def preset(cls, name: str, **changes: Any) -> Self:
        """Today's prices, from NREL's Cost of Wind Energy Review, 2024 edition, in dollars of 2023.

        Parameters
        ----------
        name : str
            "onshore" for the review's reference farm on land, or "offshore" for that on monopiles at sea.
        **changes
            Any of the class's parameters, in place of the preset's.

        Returns
        -------
        Economics
            Its `cost_per_kw` covers the whole project, and not only the turbines.

        Examples
        --------
        >>> from sbo.highfidelity import Economics
        >>> Economics.preset("offshore", lifetime=30).cost_per_kw
        5441.0
        """
        return cls(**look_up(PRESETS, name, "preset") | changes)

    def cost_of(self, turbine: Turbine) -> float:
        """Price one turbine.

        Parameters
        ----------
        turbine : Turbine
            Its name or its size decides, as `turbine_cost` says.

        Returns
        -------
        float
            Its price.
        """
        if self.turbine_cost is None:
            return reddy_cost(turbine) if self.cost_per_kw is None else self.cost_per_kw * turbine.rated_kw
        if not isinstance(self.turbine_cost, Mapping):
            return float(self.turbine_cost)
        for name, cost in self.turbine_cost.items():
            if name.casefold() == turbine.name.casefold():
                return float(cost)
        raise InputError(f"economics: turbine_cost has no price for the turbine {turbine.name!r}. Add one.")

    def _fleet_cost(self, turbines: Sequence[Turbine]) -> float:
        if not turbines:
            raise InputError("A farm with no turbines has no economics. Give at least one.")
        return sum(self.cost_of(turbine) * count for turbine, count in Counter(turbines).items())

    def scorer(
        self, objective: str, turbines: Sequence[Turbine], siting_cost: float = 0.0
    ) -> Callable[[float], float]:
        """Make an objective a function of the energy alone.

        Parameters
        ----------
        objective : str
            As for `value`.
        turbines : sequence of Turbine
            The turbine at each position of the farm.
        siting_cost : float, default 0
            What the layout adds to the investment, such as its cables.

        Returns
        -------
        callable
            From the AEP in GWh to what `value` gives.
        """
        objective = one_of(OBJECTIVES, objective, "objective")
        cost = self._fleet_cost(turbines)
        investment = cost + siting_cost + self.fixed_cost
        standing = self.upkeep * cost + self.upkeep_per_kw * sum(turbine.rated_kw for turbine in turbines)

        def score(aep_gwh: float) -> float:
            mwh = 1000 * aep_gwh
            upkeep = standing + self.upkeep_per_mwh * mwh
            yearly = 1000 * self.energy_price * mwh - upkeep
            if objective == "aep":
                return aep_gwh
            if objective == "profit":
                return self.lifetime * yearly - investment
            if objective == "irr":
                return internal_rate(investment, yearly, self.lifetime)
            if objective == "coe":
                return (cost + siting_cost) / mwh if mwh > 0 else math.inf
            repayment = investment / annuity(self.discount_rate, self.lifetime)
            return (repayment + upkeep) / mwh if mwh > 0 else math.inf

        return score

    def value(
        self, objective: str, aep_gwh: float, turbines: Sequence[Turbine], siting_cost: float = 0.0
    ) -> float:
        """Evaluate one objective.

        Parameters
        ----------
        objective : str
            "aep" for the energy, "coe" for the turbines' price over a year's energy, "lcoe" for the levelized
            cost, "profit" for the undiscounted lifetime profit, or "irr" for the internal rate of return.
        aep_gwh : float
            The farm's annual energy, in GWh.
        turbines : sequence of Turbine
            The turbine at each position of the farm.
        siting_cost : float, default 0
            What the layout adds to the investment, such as its cables.

        Returns
        -------
        float
            GWh for "aep", money per MWh for "coe" and "lcoe", money for "profit", and a fraction a year for
            "irr".
        """
        return self.scorer(objective, turbines, siting_cost)(aep_gwh)

    def summary(
        self, aep_gwh: float, turbines: Sequence[Turbine], siting_cost: float = 0.0
    ) -> dict[str, float]:
        """Evaluate everything that is reported of a farm's money.

        Parameters
        ----------
        aep_gwh : float
            The farm's annual energy, in GWh.
        turbines : sequence of Turbine
            The turbine at each position of the farm.
        siting_cost : float, default 0
            What the layout adds to the investment, such as its cables.

        Returns
        -------
        dict of str to float
            "investment", then "coe", "lcoe", "profit" and "irr" as `value` gives them, and "capacity_factor".
        """
        return {
            "investment": self._fleet_cost(turbines) + siting_cost + self.fixed_cost,
            **{
                name: self.value(name, aep_gwh, turbines, siting_cost) for name in OBJECTIVES if name != "aep"
            },
            "capacity_factor": aep_gwh * 1e6 / (8760 * sum(turbine.rated_kw for turbine in turbines)),
        }

    def efficiency(self, aep_gwh: ArrayLike, turbine: Turbine) -> Floats:
        """Compare one turbine's lifetime income with its lifetime cost, as Koutroumpas et al. do.

        Parameters
        ----------
        aep_gwh : array-like
            What the turbine yields in a year, in GWh.
        turbine : Turbine
            Its type.

        Returns
        -------
        ndarray
            The ratio, in the shape of `aep_gwh`. Above 1 the turbine pays for itself.
        """
        mwh = 1000 * self.lifetime * np.asarray(aep_gwh, dtype=np.float64)
        cost = self.cost_of(turbine) * (1 + self.lifetime * self.upkeep) + self.upkeep_per_mwh * mwh
        cost += self.lifetime * self.upkeep_per_kw * turbine.rated_kw
        return 1000 * self.energy_price * mwh / cost
