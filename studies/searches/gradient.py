"""Ohlsen's gradient ascent: follow finite differences in the real variables, with the integers held."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from sbo.errors import InputError, suggestion
from sbo.methods.settings import Settings
from sbo.methods.strategy import Proposal, Strategy
from sbo.problem import History, Problem

Share = Annotated[float, Field(gt=0, le=0.5)]  # of each variable's range
_STRIDES = np.array([0.5, 1, 2, 4])[:, None]  # along the gradient, in steps


class GradientSettings(Settings):
    method: Literal["gradient"] = "gradient"
    start: dict[str, float] = Field(default_factory=dict)
    """Values of some or all variables, such as `{angle: 22}`. By default those of the best starting
    design."""
    step: Share = 2 / 90
    """The first step, as a share of each range. The default is the paper's 2 degrees in 90."""
    tolerance: Share = 1e-4
    """The step at which it stops."""

    def build(self, problem: Problem, seed: int) -> Strategy:
        return GradientSearch(problem, self, seed)


class GradientSearch(Strategy):
    """Batches alternate between probes on both sides of each variable and strides along their gradient."""

    def __init__(self, problem: Problem, settings: GradientSettings, seed: int) -> None:
        self.problem, self.settings, self.step = problem, settings, settings.step
        space, self.rng = problem.space, np.random.default_rng(seed)
        self._axes = np.eye(space.dim)[~space.discrete]
        if not len(self._axes):
            raise InputError("The method gradient needs a variable that is not an integer. Use mdpso.")
        for name, value in settings.start.items():
            if name not in space.names:
                raise InputError(f"optimizer.start has no variable {name}. {suggestion(name, space.names)}.")
            low, high = space.low[space.names.index(name)], space.high[space.names.index(name)]
            if not low <= value <= high or (space.discrete[space.names.index(name)] and value % 1):
                raise InputError(
                    f"optimizer.start: {name} is {value:g}. Give one of its values, from {low:g} to {high:g}."
                )
        self._here: np.ndarray | None = None
        self._probes: np.ndarray | None = None
        self._strides: np.ndarray | None = None

    def propose(self, history: History, remaining: int) -> Proposal | None:
        if self._here is None:
            self._here = self._first(history)
        elif self._probes is not None and self._strides is None:
            self._strides = np.clip(self._here + self.step * _STRIDES * self._downhill(history), 0, 1)
            return Proposal(self._strides, {"step": self.step})
        elif self._probes is not None and self._strides is not None:
            tried = np.vstack([self._probes, self._strides])
            best = np.lexsort(history.scores(tried))[0]  # the first of equals, which is where it stands
            self._here, self.step = tried[best], self.step if best else self.step / 2
        if self.step < self.settings.tolerance:
            return None
        offsets = self.step * np.vstack([np.zeros_like(self._here), self._axes, -self._axes])
        self._probes, self._strides = np.clip(self._here + offsets, 0, 1), None
        return Proposal(self._probes, {"step": self.step})

    def _first(self, history: History) -> np.ndarray:
        """The best known design, with the values under `start` in place of its own."""
        space, known = self.problem.space, np.flatnonzero(history.feasible)
        if len(known):
            codes = history.codes[known[history.values[known].argmin()]]
        else:
            trials = self.rng.random((1000, space.dim))
            codes = space.decode(trials)[self.problem.violation(trials).argmin()]
        return space.encode(space.codes(space.values(codes) | self.settings.start))

    def _downhill(self, history: History) -> np.ndarray:
        """Of length one. A probe that breaks a constraint leaves a one-sided difference."""
        assert self._probes is not None
        values, violations = history.scores(self._probes)
        heights = violations if violations[0] > 0 else np.where(violations > 0, np.inf, values)
        with np.errstate(invalid="ignore"):
            rises = (heights[1:] - heights[0]).reshape(2, -1) * [[1], [-1]]
        known = np.isfinite(rises)
        slope = np.where(known, rises, 0).sum(axis=0) / known.sum(axis=0).clip(1)
        return -slope @ self._axes / (np.linalg.norm(slope) or 1)
