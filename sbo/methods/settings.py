"""The options that every method shares: keys under `optimizer:`, and keywords of `minimize`."""

from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field

from ..errors import InputError
from ..problem import Problem
from .strategy import Strategy
from .table import check_method, strategy_class

Count = Annotated[int, Field(ge=1)]
Seconds = Annotated[float, Field(gt=0)]

TARGET_DRAWS = 3  # evaluations of a noisy design before it can meet the target


class Settings(BaseModel):
    """Each method subclasses this with its own options. The table of methods names its strategy."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
    # These may change when a run resumes. Any other change makes it a different study.
    adjustable: ClassVar[frozenset[str]] = frozenset(
        {"budget", "batch", "workers", "scheduler", "asynchronous"}
        | {"timeout", "max_seconds", "target", "patience", "noisy"}
    )

    method: str
    """The search. The default is `amr`, or the first that suits a farm's kind of layout."""
    budget: Count = 200
    """True evaluations, failed ones included. A call of a cheaper simulator takes a share of one."""
    batch: Count | None = None
    """The smallest batch, and by default the number of workers. It is recorded, so a run resumes on any
    number of them."""
    workers: Count = 1
    """Evaluations at once. See docs/guides/parallel.md."""
    scheduler: Any = Field(None, exclude=True)
    """The address of a Dask scheduler, or in Python a client."""
    asynchronous: bool = False
    """A free worker gets a new design without waiting for the others."""
    timeout: Seconds | None = None
    """Seconds for one evaluation. A function then runs in a worker process, even with one worker."""
    max_seconds: Seconds | None = None
    """Start no evaluation after this long, counted from the start of each call. Running ones finish."""
    target: float | None = None
    """Stop once a feasible value is this good."""
    patience: Count | None = None
    """Stop after so many evaluations in a row without a better value."""
    noisy: bool = False
    """The same design may give another value, so designs may be repeated and the answer is the best by
    estimate. See docs/guides/noisy.md."""

    @property
    def stall_limit(self) -> int | None:
        """The evaluations in a row without a better answer that end the run."""
        return self.patience

    def is_on_target(self, estimate: dict[str, Any] | None, sign: float) -> bool:
        """Whether the estimate of a noisy value beats the target by two standard errors."""
        if self.target is None or estimate is None:
            return False
        return bool(sign * (estimate["value"] - self.target) + 2 * estimate["std"] <= 0)

    def check_task(self, count: int, cheaper: bool) -> None:
        """Raises InputError unless these settings suit so many objectives, and any cheaper simulators."""
        if count > 1 and self.target is not None:
            raise InputError(
                "target is one value, and a front of several objectives has none to reach. Leave it out, and "
                "stop by budget, patience, max_seconds or a callback."
            )
        if count > 1 and self.noisy:
            raise InputError(
                "noisy handles one objective, since a front holds the values as they were evaluated. Leave "
                "it out, and average several draws in the function if the noise is large."
            )
        if cheaper and count > 1:
            raise InputError(
                f"Cheaper simulators serve one objective, and there are {count}. Leave `cheaper` out, or "
                "keep one objective and make the others constraints."
            )
        if cheaper and self.noisy:
            raise InputError(
                "Cheaper simulators cannot be combined with noisy, since their errors are learned from true "
                "values that count as exact. Leave one of the two out."
            )
        check_method(self.method, count, cheaper)

    def build(self, problem: Problem, seed: int) -> Strategy:
        """Make the strategy, cheaply, or raise InputError. By now `batch` is a number."""
        task = len(problem.objectives.names), bool(problem.cheaper)
        self.check_task(*task)
        return strategy_class(self.method, *task)(problem, self, seed)
