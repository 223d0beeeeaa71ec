"""The evaluations so far, as a search sees them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .definition import Problem


@dataclass(slots=True)
class Evaluation:
    """One true evaluation.

    Attributes
    ----------
    index : int
        Its place in the order of proposal, from 0. The calls of cheaper simulators are counted too.
    value : float or None
        The objective in the user's sign, or None if the evaluation failed. Of several, the first.
    feasible : bool
        Whether it gave a value, lies within the bounds and met every constraint.
    constraints : dict
        The simulator's constraints by name, met at or below zero.
    outputs : dict
        Whatever else the function returned, or the traceback of its failure.
    error : str or None
        Why it failed.
    seconds : float
        How long it took.
    elapsed : float
        The run's age in seconds when it finished.
    batch : int or None
        The number of the batch that proposed it.
    given : bool
        Whether it is one of the user's own, from `samples` or `add`.
    design : dict or None
        The variables' values by name. None with more than 50 variables, where `Run.design` gives them.
    edited : bool
        Whether the user changed the design before evaluating it. `design` is then the one that was run.
    values : list of float or None
        With several objectives, all of them in order, unless the evaluation failed.
    """

    index: int
    value: float | None
    feasible: bool
    constraints: dict[str, float] = field(default_factory=dict)
    outputs: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    seconds: float = 0.0
    elapsed: float = 0.0
    batch: int | None = None
    given: bool = False
    design: dict[str, Any] | None = None
    edited: bool = False
    values: list[float] | None = None

    @property
    def succeeded(self) -> bool:
        """Whether it gave a value and met the simulator's constraints, within the bounds or not."""
        return self.value is not None and all(margin <= 0 for margin in self.constraints.values())

    @property
    def violation(self) -> float:
        """The sum of the broken constraints: 0 if it is feasible, and infinite if none is to blame."""
        if self.feasible:
            return 0.0
        return sum(max(margin, 0.0) for margin in self.constraints.values()) or math.inf


def _key(codes: np.ndarray) -> int:
    # The hash stands in for the row, which may hold a thousand variables.
    return hash(codes.tobytes())


class History:
    """Values are to be minimized. Rows keep their place, and those that come in together are in index order.

    In an asynchronous run, `running` holds the codes of the designs that are still being evaluated, and
    `wanted` is the number of workers that wait for one. Otherwise they are empty and None.

    `cheaper` has a history of its own for each cheaper simulator, and `affordable` says how many calls of
    each would still leave the budget for one true evaluation.
    """

    def __init__(self, problem: Problem, nested: bool = False) -> None:
        self.problem = problem
        self.cheaper: list[History] = [] if nested else [History(problem, True) for _ in problem.cheaper]
        self.affordable: list[int] = []
        self.evaluations: list[Evaluation] = []
        self._codes: list[np.ndarray] = []
        self._rows: dict[int, int] = {}
        self.offered = 0  # evaluations, with those that the space has no coordinates for
        self.expect([], None)

    def __len__(self) -> int:
        return len(self.evaluations)

    def expect(self, running: list[np.ndarray], wanted: int | None) -> None:
        self.running, self.wanted = np.reshape(running, (-1, len(self.problem.space.names))), wanted
        self._running = set(map(_key, running))

    def add(self, codes: np.ndarray, evaluation: Evaluation, aliases: Iterable[np.ndarray] = ()) -> None:
        """The evaluation also stands for the designs in `aliases`, unless they have their own."""
        for alias in aliases:
            self._rows.setdefault(_key(alias), len(self))
        self._rows[_key(codes)] = len(self)
        self._codes.append(codes)
        self.evaluations.append(evaluation)

    def subset(self, rows: list[int]) -> "History":
        """These rows alone and in this order, with the same designs running."""
        part, places = History(self.problem), {row: place for place, row in enumerate(rows)}
        part.evaluations = [self.evaluations[row] for row in rows]
        part._codes = [self._codes[row] for row in rows]
        part._rows = {key: places[row] for key, row in self._rows.items() if row in places}
        part.expect(list(self.running), self.wanted)
        return part

    @property
    def spent(self) -> int:
        """The designs that have finished or are running, less the user's own samples."""
        return len(self.running) + sum(not each.given for each in self.evaluations)

    @property
    def codes(self) -> np.ndarray:
        return np.array(self._codes).reshape(-1, len(self.problem.space.names))

    @property
    def unit(self) -> np.ndarray:
        return self.problem.space.encode(self.codes)

    @property
    def values(self) -> np.ndarray:
        """(n,), NaN where the evaluation failed."""
        return self.problem.sign * np.array([each.value for each in self.evaluations], dtype=float)

    @property
    def vectors(self) -> np.ndarray:
        """(n, objectives) where there are several, NaN where the evaluation failed."""
        signs = self.problem.objectives.signs
        rows = [each.values or np.nan * signs for each in self.evaluations]
        return signs * np.reshape(rows, (-1, len(signs)))

    @property
    def failed(self) -> np.ndarray:
        return np.array([each.value is None for each in self.evaluations], dtype=bool)

    @property
    def feasible(self) -> np.ndarray:
        return np.array([each.feasible for each in self.evaluations], dtype=bool)

    @property
    def constraint_names(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.evaluations for name in each.constraints))

    @property
    def constraints(self) -> np.ndarray:
        """The simulator's constraints: (n, constraints), NaN where they are not known."""
        names = self.constraint_names
        rows = [[each.constraints.get(name) for name in names] for each in self.evaluations]
        return np.array(rows, dtype=float).reshape(len(self), len(names))

    def best(self, count: int) -> np.ndarray:
        """Up to `count` feasible designs in unit coordinates, best first."""
        rows = np.flatnonzero(self.feasible)
        return self.unit[rows[np.argsort(self.values[rows], kind="stable")][:count]]

    def row(self, codes: np.ndarray) -> int | None:
        """Where this design's latest evaluation stands, if it has one."""
        return self._rows.get(_key(codes))

    def are_running(self, unit: np.ndarray) -> np.ndarray:
        """Which rows of an earlier proposal are still being evaluated."""
        if not self._running:
            return np.zeros(len(unit), dtype=bool)
        return np.array([_key(row) in self._running for row in self.problem.space.decode(unit)], dtype=bool)

    def unseen(self, codes: np.ndarray) -> np.ndarray:
        """Which rows are neither evaluated already, nor running, nor repeats of an earlier row."""
        first = dict.fromkeys(self._running, -1)
        keys = [_key(row) for row in codes]
        fresh = [key not in self._rows and first.setdefault(key, i) == i for i, key in enumerate(keys)]
        return np.array(fresh, dtype=bool)

    def scores(self, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(values, violations) for every row of an earlier proposal, dropped rows included.

        A design that breaks a cheap constraint has an infinite value. One that failed or is still running
        has both infinite. With several objectives, each design has a row of values.
        """
        codes = self.problem.space.decode(unit)
        objectives = self.problem.objectives
        signs = objectives.signs if objectives.several else self.problem.sign
        values, violations = np.full((len(codes), *np.shape(signs)), np.inf), np.full(len(codes), np.inf)
        dropped = ~self.are_running(unit)
        for i, row in enumerate(codes):
            if (found := self._rows.get(_key(row))) is not None:
                evaluation = self.evaluations[found]
                dropped[i], violations[i] = False, evaluation.violation
                if evaluation.value is not None:
                    values[i] = np.multiply(signs, evaluation.values or evaluation.value)
        violations[dropped] = self.problem.excess(codes[dropped]).sum(axis=1)
        return values, violations
