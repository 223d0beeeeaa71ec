"""The `economics` section."""

import warnings

from sbo.highfidelity.economics import Economics
from sbo.highfidelity.errors import InputWarning

from .section import NonNegative, Positive, Section


class EconomicsSection(Section):
    energy_price: NonNegative = Economics.energy_price
    turbine_cost: Positive | dict[str, Positive] | None = None
    fixed_cost: NonNegative = Economics.fixed_cost
    upkeep: NonNegative = Economics.upkeep
    upkeep_per_mwh: NonNegative = Economics.upkeep_per_mwh
    lifetime: int = Economics.lifetime
    discount_rate: NonNegative = Economics.discount_rate

    def build(self, objective: str = "aep") -> Economics:
        if self.energy_price > 5 and self.turbine_cost is None:
            message = f"economics.energy_price is {self.energy_price:g} per kWh. Is that a price per MWh?"
            warnings.warn(message, InputWarning, stacklevel=2)
        if objective == "irr" and "fixed_cost" not in self.model_fields_set:
            message = "Without economics.fixed_cost, a single turbine always has the best rate of return."
            warnings.warn(message, InputWarning, stacklevel=2)
        return Economics(**dict(self))
