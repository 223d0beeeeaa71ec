"""The `variables` of a study without wind."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sbo.problem.space import Space
from sbo.problem.variables import Choice, Integer, Real, Variable

from .section import AnyCase, Section


class VariableSection(Section):
    type: Annotated[Literal["real", "integer", "choice"] | None, AnyCase] = None
    """By default `real`, or `choice` where there are `options`."""
    low: float | None = None
    """The lower bound."""
    high: float | None = None
    """The upper bound. If it equals `low`, the variable is fixed."""
    log: bool = False
    """Give every decade the same attention."""
    step: float | None = None
    """The variable takes only `low`, `low + step` and so on."""
    options: list[Any] | None = None
    """The values of a choice: texts, numbers or flags."""
    ordered: bool = False
    """Neighbours in the list of options count as alike."""
    when: dict[str, Any] | None = None
    """The variable has an effect only while others have these values, as in `{shape: round}`."""

    @model_validator(mode="before")
    @classmethod
    def _pair(cls, given: Any) -> Any:
        if not isinstance(given, list):
            return given
        if len(given) != 2 or any(isinstance(each, str | bool) for each in given):
            raise ValueError("a list means [low, high]. For a choice, write {options: [...]}")
        return {"low": given[0], "high": given[1]}

    def build(self, name: str) -> Variable:
        bounded = self.low is not None or self.high is not None or self.log or self.step is not None
        if self.options is not None and self.type in (None, "choice") and not bounded:
            return Choice(name, self.options, self.ordered, self.when)
        if self.options is not None or self.type == "choice" or self.low is None or self.high is None:
            raise ValueError(f"{name!r} needs either low and high, or options")
        if self.ordered:
            raise ValueError(f"{name!r} has bounds, and so an order already. Only options can be ordered")
        kind: Any = Integer if self.type == "integer" else Real  # Integer checks that its numbers are whole
        return kind(name, self.low, self.high, self.log, self.step, self.when)


def _by_name(given: Any) -> Any:
    """Also takes a list of variables that each have a `name`."""
    if not isinstance(given, list):
        return given
    named = {}
    for entry in given:
        keys = {str(key).lower(): value for key, value in entry.items()} if isinstance(entry, dict) else {}
        if not isinstance(name := keys.pop("name", None), str):
            raise ValueError(
                "write each variable as `NAME: [low, high]`, or give each one in the list a name"
            )
        if name in named:
            raise ValueError(f"duplicate variable name {name!r}. Give each variable its own")
        named[name] = keys
    return named


def build_variables(sections: dict[str, VariableSection]) -> list[Variable]:
    return [section.build(name) for name, section in sections.items()]


def _checked(sections: dict[str, VariableSection]) -> dict[str, VariableSection]:
    Space(build_variables(sections))
    return sections


_Forms = dict[str, VariableSection | tuple[float, float]] | list[dict[str, Any]]
Variables = Annotated[
    dict[str, VariableSection],
    Field(min_length=1),
    BeforeValidator(_by_name, _Forms),
    AfterValidator(_checked),
]
