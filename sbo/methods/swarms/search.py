"""The methods `pso` and `mdpso`: a swarm on the true function."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from sbo.errors import InputError
from sbo.problem import History, Problem

from ..settings import Settings
from ..strategy import Proposal, Strategy
from . import SWARMS
from .base import Swarm


class SwarmSettings(Settings):
    particles: Annotated[int, Field(ge=2, le=100_000)] | None = None
    """The size of the swarm. By default 10 a variable, at most 1.5 √budget and at least 5, rounded to a
    multiple of `batch`."""


class PsoSettings(SwarmSettings):
    method: Literal["pso"] = "pso"


class MdpsoSettings(SwarmSettings):
    method: Literal["mdpso"] = "mdpso"


class SwarmSearch(Strategy):
    """Each iteration is one batch. It is cheap to replay, so it keeps no checkpoint.

    In an asynchronous run, an iteration moves the particles whose results are in.
    """

    def __init__(self, problem: Problem, settings: SwarmSettings, seed: int) -> None:
        if settings.budget < 2:
            raise InputError(f"A budget of {settings.budget} is too small for a swarm. Give at least 2.")
        self.problem, self.settings = problem, settings
        self.rng = np.random.default_rng(seed)
        self.iteration = 0

    def propose(self, history: History, remaining: int) -> Proposal:
        if self.iteration == 0:
            self.swarm = self._new_swarm(self._first_positions(history, remaining), history)
        elif (waiting := history.are_running(self.swarm.ask())).all():
            self.swarm.grow(history.wanted or 1)
        else:
            self.swarm.tell_some(*history.scores(self.swarm.ask()), waiting)
            self.swarm.constrained |= bool(history.evaluations and history.evaluations[-1].constraints)
        self.iteration += 1
        return Proposal(self.swarm.ask(), {"iteration": self.iteration})

    def overlaps(self, designs: int) -> bool:
        return True

    def _new_swarm(self, positions: np.ndarray, history: History) -> Swarm:
        constrained = self.problem.constraints is not None
        return SWARMS[self.settings.method](self.problem.space, positions, self.rng, constrained)

    def _best_known(self, history: History, count: int) -> np.ndarray:
        return history.best(count)

    def _first_positions(self, history: History, remaining: int) -> np.ndarray:
        """A Latin hypercube, with the best known designs in place of up to half of it."""
        dim = self.problem.space.dim
        # Ten particles a variable, unless that leaves the budget too few iterations.
        fitting = max(min(10 * dim, int(1.5 * remaining**0.5)), min(5, remaining), 2)
        batch = self.settings.batch or 1
        size = self.settings.particles or max(round(fitting / batch), 1) * batch  # no worker stands idle
        strata = self.rng.permuted(np.tile(np.arange(size)[:, None], dim), axis=0)
        positions = self.problem.space.scatter((strata + self.rng.random((size, dim))) / size)
        known = self._best_known(history, size // 2)
        positions[: len(known)] = known
        return positions
