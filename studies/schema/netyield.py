"""The keys `losses`, `uncertainty` and `cross_check`."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any

from pydantic import BeforeValidator
from pydantic_core import PydanticCustomError

from sbo.errors import InputError
from sbo.highfidelity.netyield import fraction

from .section import Fraction, Section, Text, as_list, spelled_out
from .wake import ModelName, WakeSection


def _fractions(entries: Any) -> Any:
    if not isinstance(entries, Mapping):
        return entries
    shares = {}
    for name, value in entries.items():
        with suppress(ValueError):  # a number in quotes
            value = float(value) if isinstance(value, str) else value
        try:
            if value is not None:
                shares[name] = fraction(value)
            elif str(name).isdigit():  # what YAML makes of {electrical: 0,02}
                raise InputError("is not a name. Write numbers with a decimal point, and without commas")
        except InputError as error:
            raise PydanticCustomError("key", "{fault}", {"key": str(name), "fault": str(error)}) from None
    return shares


class UncertaintySection(Section):
    wind_speed: Fraction | None = None
    """Of the mean wind speed."""
    energy: Fraction | None = None
    """Of all else: the power curve, the wake model and the losses."""


def _wakes(entries: Any) -> Any:
    if isinstance(entries, str):
        entries = entries.replace(",", " ").split()
    return [spelled_out("wake", entry) for entry in as_list(entries)]


Losses = Annotated[dict[Text, Fraction], BeforeValidator(_fractions)]
Uncertainty = Annotated[UncertaintySection, BeforeValidator(_fractions)]
_Entry = ModelName | WakeSection
CrossCheck = Annotated[tuple[WakeSection, ...], BeforeValidator(_wakes, _Entry | list[_Entry])]
