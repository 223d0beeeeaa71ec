"""All that an optimizer knows of what it optimizes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError
from .cheaper import Cheaper
from .equalities import Equality
from .objectives import Objectives
from .space import Space

BatchFunction = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Outcome:
    """What an expensive function returns when it has more to say than one number.

    Parameters
    ----------
    value : float, or a sequence or mapping of them
        The objective, in your own units and sign, or several `objectives` in order or by name. NaN records
        a failure.
    constraints : mapping or sequence of float, optional
        The constraints that only the simulator can compute, each met at or below zero. Every evaluation must
        give the same ones. Those in a sequence are named g0, g1 and so on.
    outputs : mapping, optional
        Anything else worth recording. What JSON cannot hold is recorded as text.

    Examples
    --------
    >>> from sbo import Outcome, minimize
    >>> def beam(x):
    ...     return Outcome(x[0], constraints={"stress": 2 - x[0]}, outputs={"alloy": "steel"})
    >>> result = minimize(beam, [(1, 5)], budget=12)
    >>> round(result.fun, 1), result.outputs
    (2.0, {'alloy': 'steel'})
    """

    value: Any
    constraints: Mapping[str, float] | Sequence[float] = ()
    outputs: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Constraints:
    """Cheap, exact constraints: `function` maps (n, variables) codes to (n, names), met at or below zero.

    The space decodes on to the `equalities` among them. `function` still tells whether that succeeded.
    """

    names: Sequence[str]
    function: BatchFunction
    equalities: Sequence[Equality] = ()


class Problem:
    """Variables, one expensive function, and whatever is known cheaply.

    `function` takes the codes of one design and returns a number or an `Outcome`.
    `features` maps (n, variables) codes to (n, features), which a surrogate may prefer to the variables.
    `starts` are evaluated first, exactly as given.
    The attributes `objective` and `maximize` are the name and the direction of the first of `objectives`.
    `cheaper` holds coarse versions of `function`.
    """

    exact = False  # whether the function is known to have no noise, however rugged it looks

    def __init__(
        self,
        variables: Iterable[Any],
        function: Callable[[np.ndarray], Any] | None,
        *,
        constraints: Constraints | None = None,
        features: BatchFunction | None = None,
        starts: Iterable[Any] = (),
        objectives: Objectives | None = None,
        cheaper: Sequence[Cheaper] = (),
    ) -> None:
        self.space = Space(variables, constraints.equalities if constraints else ())
        self.function, self.cheaper = function, tuple(cheaper)
        self.constraints = constraints
        self.features = features
        self.objectives = objectives or Objectives()
        self.objective, self.maximize = self.objectives.names[0], self.objectives.maximize[0]
        self.starts = self.space.table(starts, "starts")
        for start in self.starts[~self.space.contains(self.starts)]:
            raise InputError(
                f"The starting design {self.space.values(start)} is outside the bounds, or between steps."
            )

    @property
    def sign(self) -> float:
        """Turns the user's values into ones to minimize, and back."""
        return -1.0 if self.maximize else 1.0

    def excess(self, codes: np.ndarray) -> np.ndarray:
        """By how much each design breaks each cheap constraint: (n, constraints), zero where it is met."""
        if self.constraints is None or not len(codes):
            return np.zeros((len(codes), len(self.constraints.names) if self.constraints else 0))
        margins = np.asarray(self.constraints.function(codes), dtype=float).reshape(len(codes), -1)
        return np.where(np.isnan(margins), np.inf, np.maximum(margins, 0))

    def allows(self, codes: np.ndarray) -> np.ndarray:
        """Which designs lie within the bounds and meet the cheap constraints."""
        codes = self.space.resting(codes)
        inside = self.space.contains(codes)
        inside[inside] = ~self.excess(codes[inside]).any(axis=1)
        return inside

    def violation(self, unit: np.ndarray) -> np.ndarray:
        """The summed excess of designs in unit coordinates: (n,), zero where they may be evaluated."""
        if self.constraints is None:
            return np.zeros(len(unit))
        return self.excess(self.space.decode(unit)).sum(axis=1)
