"""The key `cheaper`: coarse versions of a study's simulator, or of a farm's wakes and wind."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from .section import Section, Text, as_list
from .wake import ModelName, WakeSection


def _share(cost: float) -> float:
    if not 0 < cost < 1:
        raise ValueError(
            f"it must lie between 0 and 1, but is {cost:g}. Give one call's share of a true evaluation, "
            "such as 0.05 if it is 20 times quicker"
        )
    return cost


Cost = Annotated[
    float, AfterValidator(_share), Field(json_schema_extra={"exclusiveMinimum": 0, "exclusiveMaximum": 1})
]
Name = Annotated[Text, Field(min_length=1)]


def _farm_entries(given: Any) -> Any:
    return [{"wake": entry} if isinstance(entry, str) else entry for entry in as_list(given)]


class CheaperFarmSection(Section):
    wake: WakeSection | None = None
    """A `wake` section. One that names a `model` stands alone, and any other changes the study's own."""
    directions: Annotated[int, Field(ge=1)] | None = None
    """So many evenly spaced directions, each with the wind of those nearest to it."""
    cost: Cost | None = None
    """One call's share of a true evaluation. By default an estimate that is the same on every machine, which
    `sbo check` shows."""
    name: Name | None = None
    """What results and reports call it."""

    @model_validator(mode="after")
    def _is_coarser(self) -> Self:
        if self.wake is None and self.directions is None:
            raise ValueError("give wake, directions or both, as in {wake: jensen} or {directions: 36}")
        return self


_Entry = ModelName | CheaperFarmSection
CheaperFarms = Annotated[
    tuple[CheaperFarmSection, ...], BeforeValidator(_farm_entries, _Entry | list[_Entry])
]
