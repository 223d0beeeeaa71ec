"""The `economics` section."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from sbo.errors import implausible, plain_key
from sbo.highfidelity.economics import Economics
from sbo.highfidelity.prices import PRESETS, SOURCE

from .objective import MONEY
from .section import AnyCase, Fraction, NonNegative, Positive, Section

PAPERS = "the papers' prices"


class EconomicsSection(Section):
    preset: Annotated[Literal["onshore", "offshore"], AnyCase] | None = None
    """Today's prices for a reference farm. Any key beside it replaces the preset's. See
    docs/methods/economics.md#the-presets."""
    energy_price: NonNegative = Economics.energy_price
    """Per kWh."""
    turbine_cost: Positive | dict[str, Positive] | None = None
    """For one turbine, or a mapping from type names to costs. By default Reddy's formula of the rotor and the
    hub height."""
    cost_per_kw: Positive | None = None
    """The price by rating, where `turbine_cost` is not given."""
    fixed_cost: NonNegative = Economics.fixed_cost
    """The grid connection and roads, whatever the number of turbines."""
    upkeep: NonNegative = Economics.upkeep
    """A year, as a share of the turbines' cost."""
    upkeep_per_kw: NonNegative = Economics.upkeep_per_kw
    """A year, for each kW of rating."""
    upkeep_per_mwh: NonNegative = Economics.upkeep_per_mwh
    """For each MWh that is sold."""
    depth_cost: NonNegative = Economics.depth_cost
    """What each metre of water beyond `reference_depth` adds to the price of a kW."""
    reference_depth: NonNegative = Economics.reference_depth
    """The metres of water that the turbines' price allows for."""
    lifetime: int = Economics.lifetime
    """In years."""
    discount_rate: Annotated[Fraction, Field(ge=0)] = Economics.discount_rate
    """A fraction, for `lcoe`."""

    @model_validator(mode="before")
    @classmethod
    def _fill_in_preset(cls, entries: Any) -> Any:
        """So a run's folder records the prices themselves, and not only their name."""
        if not isinstance(entries, Mapping):
            return entries
        stated = {plain_key(key): value for key, value in entries.items() if value is not None}
        preset = PRESETS.get(plain_key(stated.get("preset")), {})
        replaced = {*stated, *["cost_per_kw"] * ("turbine_cost" in stated)}
        kept = {key: value for key, value in entries.items() if value is not None or key not in preset}
        return {key: value for key, value in preset.items() if key not in replaced} | kept

    def build(self) -> Economics:
        if self.energy_price > 5 and self.turbine_cost is None:
            implausible(f"economics.energy_price is {self.energy_price:g} per kWh. Is that a price per MWh?")
        return Economics(**self.model_dump(exclude={"preset"}))


def price_label(stated: Mapping[str, Any]) -> str:
    """Whose prices these are. `stated` has the section's keys that differ from their defaults."""
    if preset := stated.get("preset"):
        usual = EconomicsSection(preset=preset).model_dump(exclude_defaults=True)
        return f"the {preset} prices of {SOURCE}" + ", with the study's changes" * (usual != stated)
    costs, energy = "turbine_cost" in stated or "cost_per_kw" in stated, "energy_price" in stated
    if costs and energy:
        return "the study's prices"
    return f"{PAPERS} for {'energy' if costs else 'turbines'}" if costs or energy else PAPERS


def judged_prices(identity: Mapping[str, Any]) -> str:
    """The label for a farm that is judged by money, from what its run records of it. Empty for any other."""
    named = identity.get("objective", "aep")
    is_money = not set(MONEY).isdisjoint([named] if isinstance(named, str) else named)
    return price_label(identity.get("economics", {})) if is_money else ""


def price_notice(identity: Mapping[str, Any]) -> list[str]:
    """A line where those are the papers' prices."""
    if not (label := judged_prices(identity)).startswith(PAPERS):
        return []
    return [f"Money is at {label}, which are far from today's. Set economics.preset, or prices of your own."]
