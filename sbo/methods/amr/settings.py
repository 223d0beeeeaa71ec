"""The options of `amr` and `one-shot`."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from sbo.errors import InputError
from sbo.problem import Problem

from ..settings import Count, Settings

MIN_BUDGET = 4  # three samples to fit and estimate an error, and one to use the fit
# These steer the swarm and its controller, which seek one optimum.
ONE_OBJECTIVE_ONLY = ("preset", "swarm", "particles", "tolerance", "quantile", "max_samples", "local")

# Mehmani, Tong, Chowdhury and Messac 2015. The budget leaves room for the last batch and the final check.
PAPER = {
    "particles": 300,
    "inputs": "raw",
    "warp": False,
    "tolerance": 1e-6,
    "surrogates": ["kriging-linear", "kriging-exponential", "kriging-gaussian", "rbf", "svr"],
}
PAPER_BY_METHOD: dict[str, dict[str, Any]] = {
    "amr": {"budget": 521, "initial_samples": 200, "max_samples": 500, "max_batch": 20, "local": False},
    "one-shot": {"budget": 501, "initial_samples": 500},
}


class SurrogateSettings(Settings):
    preset: Literal["paper"] | None = None
    """The settings of Mehmani et al. 2015. Keys beside it win. See docs/methods/amr.md#the-papers-preset."""
    swarm: Literal["mdpso", "pso"] = "mdpso"
    """The swarm that searches the surrogate."""
    particles: Annotated[int, Field(ge=2, le=10_000)] = 30
    """The size of that swarm."""
    initial_samples: Annotated[int, Field(ge=MIN_BUDGET - 1)] | None = None
    """The size of the initial design. Earlier samples and starts count towards it. See
    docs/methods/amr.md#the-initial-design."""
    surrogates: Any = None
    """The candidates, as `select_model` takes them. By default `kriging-local`, `kriging-quadratic`,
    `kriging-gaussian`, `rbf-cubic` and `svr-rbf`, which also stand in, with a warning, while none of yours
    can be fitted."""
    inputs: Literal["auto", "raw", "features"] = "auto"
    """What the surrogate sees: the `raw` variables or the problem's `features`. `auto` lets PEMF choose."""
    warp: bool = True
    """Model a monotone function of the objective."""
    tolerance: Annotated[float, Field(gt=0)] = 1e-6
    """Before a verification, the swarm has converged when ten iterations gain less than this share."""

    @model_validator(mode="before")
    @classmethod
    def _with_preset(cls, options: Any) -> Any:
        chosen = isinstance(options, dict) and str(options.get("preset")).lower() == "paper"
        return PAPER | PAPER_BY_METHOD[cls.model_fields["method"].default] | options if chosen else options

    def check(self, problem: Problem) -> None:
        if self.budget < MIN_BUDGET:
            raise InputError(
                f"A budget of {self.budget} is too small for {self.method}. Give at least {MIN_BUDGET}."
            )
        if self.initial_samples and self.initial_samples >= self.budget:
            raise InputError(
                f"A budget of {self.budget} is too small for {self.initial_samples} initial samples. "
                "Raise the budget or lower initial_samples."
            )
        if self.inputs == "features" and problem.features is None:
            raise InputError("inputs is 'features', but this problem has none. Use 'auto' or 'raw'.")


class AmrSettings(SurrogateSettings):
    method: Literal["amr"] = "amr"
    local: bool = True
    """Descend in a trust region between the global refinements."""
    max_batch: Count | None = None
    """The largest batch. By default a 16th of the budget, and at least 3. Every batch is a multiple of
    `batch`."""
    max_samples: Count | None = None
    """From this many samples on, stop refining, converge and verify."""
    quantile: Annotated[float, Field(gt=0, lt=1)] = 0.3
    """Of the surrogate's error, in the controller's test. A higher one refines sooner."""

    def check_task(self, count: int, cheaper: bool) -> None:
        super().check_task(count, cheaper)
        for name in ONE_OBJECTIVE_ONLY if count > 1 else ():
            if getattr(self, name) != AmrSettings.model_fields[name].default:
                raise InputError(f"amr's option {name} applies to one objective only. Leave it out.")


class OneShotSettings(SurrogateSettings):
    method: Literal["one-shot"] = "one-shot"
