"""The options of `cmaes` and `hybrid`."""

from typing import Annotated, Literal

from pydantic import Field

from ..settings import Count, Settings

Population = Annotated[int, Field(ge=5, le=100_000)]


class CmaesSettings(Settings):
    method: Literal["cmaes"] = "cmaes"
    population: Population | None = None
    """By default 4 + 3 ln(variables). Koutroumpas uses 20."""
    sigma: Annotated[float, Field(gt=0, le=1)] | None = None
    """The first spread, as a share of each range. By default 0.25, or for a free layout that of its
    `start`."""


class HybridSettings(Settings):
    method: Literal["hybrid"] = "hybrid"
    adjustable = Settings.adjustable - {"patience"} | {"run_patience"}
    population: Population | None = None
    """By default half the root of the budget, from 10 to 100."""
    patience: Count = 10
    """Generations without progress before the algorithm changes."""
    run_patience: Count | None = None
    """What the other methods call `patience`."""
    tolerance: Annotated[float, Field(ge=0)] = 1e-4
    """What counts as progress, as a share of all that the run has gained."""

    @property
    def stall_limit(self) -> int | None:
        return self.run_patience
