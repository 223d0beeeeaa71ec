"""`amr` for several objectives."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from sbo.models.additive import AdditiveKriging
from sbo.problem import History, Problem

from ..amr.artifact import save_surrogates
from ..amr.constraints import fit_constraints
from ..amr.fitting import Fitter, ModelChoice, fit_notes
from ..amr.region import whole_box
from ..amr.search import SurrogateSearch
from ..amr.settings import AmrSettings
from ..strategy import Proposal, whole_batches
from .infill import place_batch
from .samples import FrontSamples
from .subproblem import FrontSubproblem

SAMPLES_PER_DESIGN = 50  # a batch grows with the samples, as fits get dearer and each design changes less


class FrontSearch(SurrogateSearch):
    """`choices` holds what the models of each objective keep between refinements."""

    settings: AmrSettings
    samples: FrontSamples
    follows_bands = True

    def __init__(self, problem: Problem, settings: AmrSettings, seed: int) -> None:
        super().__init__(problem, settings, seed)
        self.samples = FrontSamples(problem)
        if settings.surrogates is None:
            self.entrants = self.candidates | {"kriging-additive": AdditiveKriging(trend="quadratic")}
        self.choices = [ModelChoice(self.kinds[0]) for _ in problem.objectives.names]

    def overlaps(self, designs: int) -> bool:
        return True

    def state(self) -> dict[str, Any]:
        return {"search": super().state(), "choices": list(map(asdict, self.choices))}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state["search"])
        self.choices = [ModelChoice(**choice) for choice in state["choices"]]

    def _propose(self, remaining: int, budget: int) -> Proposal:
        samples, smallest = self.samples, self.samples.history.wanted or self.settings.batch or 1
        missing = self._initial_samples(budget) - samples.begun
        if missing > 0 and not (self.memory.refinements or self.memory.fruitless):
            return self._sample(whole_batches(missing, smallest), "initial design")
        if not samples.can_be_modelled:
            return self._sample(smallest, "too few distinct values to model")
        size = min(len(samples) // SAMPLES_PER_DESIGN, self.settings.max_batch or remaining, remaining)
        return self._refinement(samples.history.wanted or max(size // smallest, 1) * smallest)

    def _refinement(self, size: int) -> Proposal:
        self.memory.refinements += 1
        subproblem, notes = self._fit()
        # Where a function is too rugged for its surrogate, small changes to good designs still make headway.
        anywhere = self.memory.refinements % 2 == 1 or not self.samples.feasible.any()
        notes["reason"] = f"the greatest expected gain {'anywhere' if anywhere else 'near the front'}"
        batch = place_batch(subproblem, self.samples, size, anywhere, self.rng)
        batch = self._filled(batch, size, subproblem)
        return Proposal(batch.unit, notes, subproblem.values(batch))

    def _fit(self) -> tuple[FrontSubproblem, dict[str, Any]]:
        """Choose and fit the surrogates. Also gives notes on them, by the objectives' names."""
        samples, region, fits = self.samples, whole_box(self.samples, thin=False), []
        notes: dict[str, Any] = {"refinement": self.memory.refinements, "samples": len(samples)}
        for column, name in enumerate(self.problem.objectives.names):
            fitter = Fitter(region, self.choices[column], samples.vectors[:, column])
            fit, ranking = fitter.surrogate(self.entrants, self.kinds, self.settings.warp, self.rng)
            fits.append(fit)
            notes |= {f"{key}.{name}": note for key, note in fit_notes(fit, ranking).items()}
        return FrontSubproblem(region, fits, fit_constraints(region, fitter)), notes

    def finish(self, history: History, folder: Path | None) -> dict[str, Any]:
        if folder is None:
            return {}
        samples, objectives, notes = FrontSamples(self.problem), self.problem.objectives, dict[str, Any]()
        samples.update(history)
        for column, name in enumerate(objectives.names):
            values = objectives.signs[column] * samples.vectors[:, column]
            stem = f"surrogate-{column + 1}"  # by position, since its name may be no name for a file
            saved = save_surrogates(samples, self.candidates, self.kinds, folder, values, stem)
            notes |= {f"{key}.{name}": note for key, note in saved.items()}
        return notes
