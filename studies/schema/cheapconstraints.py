"""The cheap `constraints` of a study without wind."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from sbo.errors import suggestion

from .section import Section, one_or_list
from .usercode import NamedFunction, Reference, checked_reference

if TYPE_CHECKING:
    from scipy.optimize import LinearConstraint, NonlinearConstraint


def _factors(given: Any) -> Any:
    if isinstance(given, list) and all(isinstance(name, str) for name in given):
        return {name: given.count(name) for name in given}
    if not isinstance(given, dict):
        raise ValueError("write a list of variables, as in [a, b], or their factors, as in {a: 2, b: -1}")
    return given


class LimitSection(Section):
    """Limits on a weighted sum of variables, or on a function."""

    sum: (
        Annotated[
            dict[str, float], Field(min_length=1), BeforeValidator(_factors, list[str] | dict[str, float])
        ]
        | None
    ) = None
    """The variables to add up, as in `[a, b]`, or their factors, as in `{a: 2, b: -1}`."""
    function: Reference | None = None
    """In place of `sum`: a function of the design, as `file.py:name`."""
    equals: float | None = None
    """The value that it must have."""
    low: float | None = None
    """The least that it may be."""
    high: float | None = None
    """The most that it may be."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.sum is None) == (self.function is None):
            raise ValueError("give either sum or function")
        if (self.equals is None) == (self.low is None and self.high is None):
            raise ValueError("give either equals, or one or both of low and high")
        if self.limits[0] > self.limits[1]:
            raise ValueError(f"low is {self.low:g}, which is above high. Swap them")
        return self

    @property
    def limits(self) -> tuple[float, float]:
        if self.equals is not None:
            return self.equals, self.equals
        return -math.inf if self.low is None else self.low, math.inf if self.high is None else self.high

    def __str__(self) -> str:
        terms = [name if factor == 1 else f"{factor:g} {name}" for name, factor in (self.sum or {}).items()]
        text = self.function or " + ".join(terms).replace("+ -", "- ")
        if self.equals is not None:
            return f"{text} = {self.equals:.12g}"
        parts = [
            self.low is not None and f"{self.low:.12g}",
            text,
            self.high is not None and f"{self.high:.12g}",
        ]
        return " <= ".join(part for part in parts if part)

    def check_names(self, names: list[str]) -> None:
        for name in (self.sum or {}).keys() - set(names):
            hint = suggestion(name, names)
            raise ValueError(f"simulator.constraints sums {name!r}, which is no variable. {hint}")

    def build(self, names: list[str], folder: Path) -> "LinearConstraint | NonlinearConstraint":
        from scipy.optimize import LinearConstraint, NonlinearConstraint

        if self.function:
            (function := NamedFunction(self.function, folder)).load()
            return NonlinearConstraint(function, *self.limits)
        return LinearConstraint([(self.sum or {}).get(name, 0) for name in names], *self.limits)


def _entry(given: Any) -> Any:
    return (
        LimitSection.model_validate(given)
        if isinstance(given, dict | LimitSection)
        else checked_reference(str(given))
    )


CheapConstraints = Annotated[
    tuple[Annotated[str | LimitSection, BeforeValidator(_entry)], ...],
    one_or_list(str | LimitSection),
]
