"""The `wake` section."""

import warnings
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

from sbo.errors import warn
from sbo.highfidelity.wakes.deficits import MODELS
from sbo.highfidelity.wakes.wake import CHOICES, Wake, defaults_of, setting_names

from .section import Section


def _checked(key: str) -> BeforeValidator:
    """Let `Wake` judge the name, and keep its spelling. Niayifar's model takes every part."""
    names: Any = Literal[tuple(CHOICES[key])]
    if "none" in CHOICES[key]:
        names |= bool
    return BeforeValidator(
        lambda name: getattr(Wake(**{"model": "niayifar", key: name}), key) or "none", names
    )


ModelName = Annotated[str, _checked("model")]


class WakeChoices(Section):
    """A part that is not given is the model's own."""

    model: ModelName = "jensen"
    """The formula of one wake. See docs/guides/wake-model.md."""
    superposition: Annotated[str, _checked("superposition")] = "squared"
    """How the wakes on one rotor add up. By default as in the model's paper."""
    added_turbulence: Annotated[str, _checked("added_turbulence")] | None = None
    """The turbulence that a wake adds. By default as in the model's paper."""
    rotor: Annotated[str, _checked("rotor")] | None = None
    """`average` takes a wake's mean over the waked rotor, and `hub` reads it at the centre. By default as in
    the model's paper."""
    mirror: bool | None = None
    """Add each wake's image below the ground. By default only `turbopark` does."""
    blockage: Annotated[str, _checked("blockage")] | None = None
    """`self-similar` lets every rotor slow the wind ahead of it too."""
    over_terrain: Annotated[str, _checked("over_terrain")] = "straight"
    """A `straight` wake runs level from its hub, and the other kind keeps its height above the ground."""
    precision: Annotated[str, _checked("precision")] = "auto"
    """`auto` is `double` up to 128 turbines and a million turbines² x directions, and `single` beyond."""

    @model_validator(mode="after")
    def _parts_combine(self) -> Self:
        with warnings.catch_warnings(action="ignore"):  # `build` gives them
            self.build()
        return self

    def advise(self, file: str, overridden: set[str]) -> None:
        """Warn where the study's wake is hardly the one that its user would want."""
        if "model" not in self.model_fields_set:
            warn(
                f"{file} names no wake model, so jensen is used, which tends to overrate a large farm. "
                "Try --set wake.model=niayifar, and see docs/guides/wake-model.md."
            )
        only_model = overridden & {"wake", "wake.model", "wake.superposition"} == {"wake.model"}
        own = MODELS[self.model].superposition
        if only_model and "superposition" in self.model_fields_set and self.superposition != own:
            warn(
                f"{file} sets {self.superposition} superposition, which stays in place of the {own} one of "
                f"{self.model}. For the model as published, add --set wake.superposition={own}."
            )

    def build(self) -> Wake:
        return Wake(**self.model_dump(exclude_none=True, exclude_unset=True))


def _setting(name: str) -> Any:
    having = ", ".join(f"`{model}`" for model in MODELS if name in defaults_of(model))
    number = Annotated[float, Field(json_schema_extra={"minimum": 0})]
    return number | None, Field(
        None, description=f"A setting of {having}. See docs/methods/wakes.md#the-models."
    )


_SETTINGS = {name: _setting(name) for name in setting_names()}


class WakeSection(create_model("WakeKeys", __base__=WakeChoices, **_SETTINGS)):  # type: ignore[misc]
    """Every setting of every model is a key too."""
