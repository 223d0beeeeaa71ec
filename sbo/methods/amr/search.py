"""What `amr` and `one-shot` share: sampling, the step from samples to a swarm, and the saved surrogate."""

from abc import abstractmethod
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sbo.models.base import one_thread
from sbo.models.cosmos import with_hyperparameters
from sbo.models.samples import MIN_SAMPLES
from sbo.problem import History, Problem

from ..strategy import Proposal, Strategy
from .artifact import save_surrogates
from .constraints import fit_constraints
from .design import space_filling
from .fitting import Fitter, ModelChoice, candidate_models, fit_notes
from .infill import predicted_optimum
from .region import FINAL_ROWS, Region, whole_box
from .samples import Samples
from .settings import SurrogateSettings
from .state import SearchState
from .subproblem import Predictions, Subproblem
from .swarm import SurrogateSwarm, initial_positions

MAX_FRUITLESS = 3  # searches in a row for any allowed design


class SurrogateSearch(Strategy):
    """All that it remembers is in `memory`, and each proposal draws from a generator of its own."""

    def __init__(self, problem: Problem, settings: SurrogateSettings, seed: int) -> None:
        settings.check(problem)
        self.problem, self.settings, self.seed = problem, settings, seed
        self.samples = Samples(problem)
        self.candidates = candidate_models(settings.surrogates, problem.space.dim)
        self.entrants = self.candidates
        if settings.preset:
            self.entrants = with_hyperparameters(self.candidates, problem.space.dim)
        automatic = ["raw"] if problem.features is None else ["features", "raw"]
        self.kinds: list[str] = automatic if settings.inputs == "auto" else [settings.inputs]
        self.memory = SearchState()

    def propose(self, history: History, remaining: int) -> Proposal | None:
        memory = self.memory
        memory.proposals += 1
        self.samples.update(history)
        memory.fruitless = memory.fruitless + 1 if self.samples.begun == memory.size else 0
        memory.size = self.samples.begun
        if memory.fruitless >= MAX_FRUITLESS:
            return None
        self.rng = np.random.default_rng([self.seed, memory.proposals])
        with one_thread():
            proposal = self._propose(remaining, remaining + history.spent)
        if proposal is None or not (penalties := self.samples.penalized).any():
            return proposal
        notices = {"penalties": self.samples.penalty_notice}
        return replace(proposal, notes=proposal.notes | {"penalties": int(penalties.sum())}, notices=notices)

    @abstractmethod
    def _propose(self, remaining: int, budget: int) -> Proposal | None: ...

    def state(self) -> dict[str, Any]:
        return self.memory.to_json()

    def restore(self, state: dict[str, Any]) -> None:
        self.memory = SearchState.from_json(state)

    def finish(self, history: History, folder: Path | None) -> dict[str, Any]:
        if folder is None:
            return {}
        samples = Samples(self.problem)
        samples.update(history)
        return save_surrogates(samples, self.candidates, self.kinds, folder)

    def _initial_samples(self, budget: int) -> int:
        # Weighing features against the variables takes more evidence. At most a third of the budget.
        wanted = (2 * self.problem.space.dim + 4) * len(self.kinds)
        return self.settings.initial_samples or max(min(wanted, budget // 3), MIN_SAMPLES)

    def _filled(self, batch: Predictions, size: int, subproblem: Subproblem) -> Predictions:
        """Where the search has run out of new designs, space-filling ones make up the number."""
        if len(batch.unit) >= size:
            return batch
        unit = np.vstack([batch.unit, space_filling(self.samples, size - len(batch.unit), "raw", self.rng)])
        return subproblem.predict(unit) if len(unit) else batch

    def _sample(self, count: int, reason: str) -> Proposal:
        return Proposal(space_filling(self.samples, count, self.kinds[0], self.rng), {"reason": reason})

    def _start_swarm(self, region: Region) -> tuple[SurrogateSwarm, dict[str, Any]]:
        """Fit the surrogates for a region and put a swarm on them. Also gives notes on the fit."""
        kinds = self.kinds if region.name == "global" else ["raw"]
        choice = self.memory.models.setdefault(region.name, ModelChoice(kinds[0]))
        fitter = Fitter(region, choice)
        fit, ranking = fitter.surrogate(self.entrants, kinds, self.settings.warp, self.rng)
        subproblem = Subproblem(
            region, fit, fit_constraints(region, fitter), fitter.guide() if region.trust else None
        )
        notes = fit_notes(fit, ranking) | {"scope": region.name, "samples": len(self.samples)}
        bests = np.reshape(self.memory.bests.get(region.name, []), (-1, self.problem.space.dim))
        points = initial_positions(subproblem, bests, self.settings.particles, self.rng)
        return SurrogateSwarm(subproblem, self.settings.swarm, points, self.rng), notes

    def _verification(self, budget: int) -> Proposal:
        """Let the swarm converge on a surrogate of all the samples, and propose its answer."""
        self.memory.verified = budget
        swarm, notes = self._start_swarm(whole_box(self.samples, FINAL_ROWS, thin=False))
        swarm.converge(self.settings.tolerance)
        notes |= {"swarm_iterations": swarm.iterations, "reason": "verify the surrogate's optimum"}
        best = predicted_optimum(swarm.subproblem, self.rng)
        return Proposal(best.unit, notes, swarm.subproblem.fit.warp.inverse(best.mean))
