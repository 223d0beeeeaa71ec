"""The arguments that `minimize` and `Optimizer` share, checked and turned into a problem."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .design import OnDesign
from .errors import InputError
from .evaluation.attempt import interpret
from .header import Study
from .problem import Constraints, Problem
from .search import Samples
from .space import Space
from .variables import Choice, Integer, Real

Function = Callable[[Any], Any]


def _name(function: Any) -> str:
    return getattr(function, "__name__", type(function).__name__)


def _rows(function: OnDesign, codes: np.ndarray, role: str) -> np.ndarray:
    answers = [function(row) for row in codes]
    try:
        table = np.array(answers)
    except ValueError:
        table = np.array(None)
    if table.dtype.kind not in "fiu" or not table.size:
        raise InputError(
            f"{role} must return a number, or the same count of numbers for every design, "
            f"but returned {answers[0]!r:.80}."
        )
    return table.astype(float).reshape(len(codes), -1)


def cheap_constraints(given: Any, space: Space | None) -> Constraints | None:
    if callable(given):
        given = [given]
    if not isinstance(given, Mapping):
        given = {f"constraints[{i}] ({_name(g)})": g for i, g in enumerate(() if given is None else given)}
    for name, g in given.items():
        if not callable(g):
            raise InputError(f"{name} must be a function g(x) that is at most 0 where x is feasible.")

    def margins(codes: np.ndarray) -> np.ndarray:
        return np.column_stack(
            [_rows(OnDesign(g, space), codes, name).max(axis=1) for name, g in given.items()]
        )

    return Constraints(list(given), margins) if given else None


def make_problem(
    function: Function | None,
    bounds: Iterable[Any],
    constraints: Any,
    features: Function | None,
    starts: Iterable[Any],
    maximize: bool,
) -> Problem:
    bounds = list(bounds) if np.iterable(bounds) else bounds
    space = Space(bounds)
    named = space if any(isinstance(entry, Real | Integer | Choice) for entry in bounds) else None
    return Problem(
        space.variables,
        OnDesign(function, named) if function else None,
        constraints=cheap_constraints(constraints, named),
        features=(lambda codes: _rows(OnDesign(features, named), codes, "features")) if features else None,
        starts=starts,
        maximize=maximize,
    )


def make_samples(samples: Any, space: Space) -> Samples | None:
    if samples is None:
        return None
    if not isinstance(samples, tuple | list) or len(samples) != 2 or not all(map(np.iterable, samples)):
        raise InputError("samples must be a pair (designs, values).")
    designs, values = samples
    if hasattr(designs, "columns"):
        by_name = set(space.names) <= set(designs.columns)
        if not by_name and set(space.names) & set(designs.columns):
            raise InputError(
                f"The samples' columns {list(designs.columns)} must include all of {space.names}."
            )
        designs = designs.to_dict("records") if by_name else designs.to_numpy()
    codes = np.array([space.codes(design) for design in designs])
    values = list(values.to_numpy() if hasattr(values, "columns") else values)
    if len(codes) != len(values):
        raise InputError(f"samples has {len(codes)} designs but {len(values)} values.")
    try:
        attempts = [interpret(np.nan if value is None else value) for value in values]
    except InputError:
        raise InputError("Each value in samples must be one number or an sbo.Outcome.") from None
    return Samples(codes, attempts) if attempts else None


def make_study(
    function: Function | None, problem: Problem, samples: Samples | None, name: str | None
) -> Study:
    def digest(*parts: Any) -> str:
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]

    identity = {
        "name": name,
        "constraints": len(problem.constraints.names) if problem.constraints else 0,
        "features": problem.features is not None,
        "starts": digest(problem.starts.tolist()) if len(problem.starts) else None,
        "samples": samples and digest(samples.codes.tolist(), [each.value for each in samples.attempts]),
    }
    label = _name(function) if function else "ask and tell"
    return Study(name or label, identity, {"function": label})
