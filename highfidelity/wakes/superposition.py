"""How the deficits of several wakes on one rotor combine."""

from collections.abc import Callable
from typing import NamedTuple

from .maths import Values, formula, maximum, minimum, sqrt
from .shapes import slowdown


class Rule(NamedTuple):
    add: Callable[[Values, Values], Values]  # (running total from zero, deficit) -> running total
    finish: Callable[[Values], Values]  # running total -> combined deficit
    faint: float  # the deficit below which a wake may be left out, in single precision


@formula
def _add(total: Values, deficit: Values) -> Values:
    return total + deficit


@formula
def _add_square(total: Values, deficit: Values) -> Values:
    return total + deficit * deficit


@formula
def _add_energy(total: Values, deficit: Values) -> Values:
    deficit = minimum(deficit, 1.0)
    return total + deficit * (2.0 - deficit)


@formula
def _unchanged(total: Values) -> Values:
    return total


RULES = {
    "squared": Rule(_add_square, sqrt, faint=2e-7),
    "linear": Rule(_add, _unchanged, faint=2e-8),
    "max": Rule(maximum, _unchanged, faint=2e-7),
    "energy": Rule(_add_energy, slowdown, faint=2e-8),
}
