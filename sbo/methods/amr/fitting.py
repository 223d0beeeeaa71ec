"""Chooses and fits the surrogate of the objective: its inputs, its warp and its model."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.base import clone

from sbo.errors import InputError, RunError, RunWarning
from sbo.models.catalogue import SURROGATES, named_candidates
from sbo.models.fidelity import Fidelity, even_subsets, fidelity_of
from sbo.models.kriging import Kriging
from sbo.models.localkriging import LocalKriging

from .region import Region
from .warps import WARPS, Warp

REFERENCE, SMOOTH, LOCAL = "kriging-quadratic", "kriging-gaussian", "kriging-local"
DEFAULT_SURROGATES = (LOCAL, REFERENCE, SMOOTH, "rbf-cubic", "svr-rbf")
GUIDES = {LOCAL: LocalKriging(), REFERENCE: SURROGATES[REFERENCE], SMOOTH: SURROGATES[SMOOTH]}
WARP_COST = 3.0  # the log-likelihood that a warp must gain in a trust region
GROWTH, MIN_GROWTH = 0.2, 5  # of the samples between selections, as a share and as a count
CLEAR_LOSS, MAX_REST = 1.5, 7  # a factor on the winner's error, and the most selections that a loser sits out
MIN_USES = 3  # refinements between selections
WARM_STEPS, COLD_STEPS = 6, 20  # of the likelihood search
COLD_START_GROWTH = 1.5  # a factor on the number of samples
REPEATS = 6  # hold-outs per level: few, since most regressors are refitted for each


def candidate_models(surrogates: Any, variables: int) -> dict[str, Any]:
    try:
        return named_candidates(DEFAULT_SURROGATES if surrogates is None else surrogates, variables, GUIDES)
    except (InputError, TypeError) as error:
        raise InputError(f"surrogates: {error}") from None


@dataclass(frozen=True)
class Fit:
    """A surrogate of the warped objective, and the samples behind it."""

    name: str
    model: Any
    inputs: str
    warp: Warp
    points: np.ndarray
    warped: np.ndarray
    fidelity: Fidelity


@dataclass
class ModelChoice:
    """What one scope's models keep between refinements."""

    inputs: str
    warp: str = "none"
    model: str | None = None
    due: int = 0  # the number of samples at which to choose again
    # For each Kriging model: its latest hyperparameters, and the number of samples at its last cold start.
    starts: dict[str, tuple[list[float], int]] = field(default_factory=dict)
    selections: int = 0
    uses: int = 0  # refinements since the latest
    # For each model that lost clearly: the selection at which it next competes, and how many it sat out.
    rests: dict[str, tuple[int, int]] = field(default_factory=dict)

    def enters(self, key: str) -> bool:
        return self.selections >= self.rests.get(key, (0, 0))[0]

    def score(self, fit: Fit) -> float:
        """Other inputs mean another kind of search, so it takes a clear win to change them."""
        return fit.fidelity.mean_error * (1 if fit.inputs == self.inputs else CLEAR_LOSS)

    def take(self, ranking: list[Fit]) -> None:
        """Keep the winner. Fitting takes most of a search's time, so clear losers sit out ever longer."""
        self.model, self.inputs = ranking[0].name, ranking[0].inputs
        self.selections, self.uses = self.selections + 1, 0
        for fit in ranking:
            key = f"{fit.name}/{fit.inputs}"
            lost = fit.fidelity.mean_error > CLEAR_LOSS * ranking[0].fidelity.mean_error
            rest = min(2 * self.rests.get(key, (0, 0))[1] + 2, MAX_REST) if lost else 0
            self.rests[key] = self.selections + rest, rest


def ranking_row(name: str, inputs: str, fidelity: Fidelity) -> dict[str, Any]:
    errors = {"median_error": fidelity.median_error, "max_error": fidelity.max_error}
    return {"model": name, "inputs": inputs, **errors, "mean_error": fidelity.mean_error}


def fit_notes(fit: Fit, ranking: list[Fit]) -> dict[str, Any]:
    """What the journal is told of a surrogate, with the ranking if it was chosen anew."""
    notes: dict[str, Any] = {"model": fit.name, "inputs": fit.inputs, "warp": fit.warp.name}
    notes |= {"pemf_error": fit.fidelity.median_error, "pemf_max_error": fit.fidelity.max_error}
    if ranking:
        notes["ranking"] = [ranking_row(each.name, each.inputs, each.fidelity) for each in ranking]
    return notes


class Fitter:
    """Fits one refinement's models to a region's samples.

    It updates `choice`, which lasts until the data has grown, and warm-starts each Kriging fit from it.
    """

    def __init__(self, region: Region, choice: ModelChoice, values: np.ndarray | None = None) -> None:
        """`values` holds one of several objectives, for every sample."""
        self.region, self.samples, self.rows, self.choice = region, region.samples, region.rows, choice
        self.values = (self.samples.values if values is None else values)[self.rows]
        self._models: dict[str, Any] = {}

    def surrogate(
        self, candidates: dict[str, Any], kinds: list[str], warps: bool, rng: np.random.Generator
    ) -> tuple[Fit, list[Fit]]:
        """The surrogate of the objective, and the ranking if it was chosen anew."""
        choice, subsets = self.choice, even_subsets(self.region.judged, rng, REPEATS)
        choice.uses += 1
        if choice.model and (len(self.samples) < choice.due or (choice.due and choice.uses < MIN_USES)):
            kept = self._assess(choice.model, candidates[choice.model], choice.inputs, subsets)
            if kept:
                return kept, []
        choice.due = len(self.samples) + max(MIN_GROWTH, int(GROWTH * len(self.rows)))
        if warps:
            choice.warp = self._likeliest_warp()
        entrants = [(name, kind) for kind in kinds for name in candidates if choice.enters(f"{name}/{kind}")]
        fits = [self._assess(name, candidates[name], kind, subsets) for name, kind in entrants]
        ranking = sorted(filter(None, fits), key=choice.score)
        if not ranking and tuple(candidates) != DEFAULT_SURROGATES:
            # Some regressors need more samples than there are yet. They get another try next time.
            choice.due, defaults = 0, candidate_models(None, self.samples.problem.space.dim)
            stand_in = self.surrogate(defaults, kinds, warps, rng)
            choice.due = 0
            return stand_in
        if not ranking:
            raise RunError(f"No surrogate could be fitted ({', '.join(candidates)}). See the warnings.")
        choice.take(ranking)
        return ranking[0], ranking

    def fitted(self, key: str, template: Any, points: np.ndarray, values: np.ndarray) -> Any:
        model, starts = clone(template), self.choice.starts
        if not isinstance(model, Kriging | LocalKriging):
            return model.fit(points, values)
        start, size = starts.get(key, (None, 0))
        # An early fit can settle in a poor optimum, so start afresh as the samples grow.
        if len(self.samples) >= COLD_START_GROWTH * size:
            start, size = None, len(self.samples)
        if isinstance(model, Kriging):
            model.quick = True
        model.start = start
        model.max_steps = min(model.max_steps, COLD_STEPS if start is None else WARM_STEPS)
        starts[key] = model.fit(points, values).hyperparameters_.tolist(), size
        return model

    def _model(self, name: str, template: Any, kind: str, warp: Warp) -> Any:
        key = f"{name}/{kind}/{warp.name}"
        if key not in self._models:
            points = self.region.sample_inputs(kind)
            self._models[key] = self.fitted(key, template, points, warp.forward(self.values))
        return self._models[key]

    def guide(self) -> LocalKriging:
        """The model from which a trust region takes its shape."""
        return self._model(LOCAL, GUIDES[LOCAL], "raw", Warp.of(self.choice.warp, self.values))

    def _likeliest_warp(self) -> str:
        """The warp under which Kriging is likeliest. After the first time, only near warps compete."""
        choice, names = self.choice, list(WARPS)
        local = self.region.trust is not None and self.samples.are_smooth

        def likelihood(pair: tuple[str, str]) -> float:
            warp = Warp.of(pair[1], self.values)
            model = self._model(pair[0], GUIDES[pair[0]], choice.inputs, warp)
            cost = WARP_COST if local and warp.name != "none" else 0
            return float(model.log_likelihood_ + warp.log_jacobian(self.values) - cost)

        place = names.index(choice.warp)
        near = names[max(place - 1, 0) : place + 2] if choice.model else names
        pairs = [(LOCAL if local else REFERENCE, warp) for warp in ("none", *near)]
        return max(pairs if local else [*pairs, (SMOOTH, "none"), (SMOOTH, choice.warp)], key=likelihood)[1]

    def _assess(self, name: str, template: Any, kind: str, subsets: list[Any]) -> Fit | None:
        warp, points = Warp.of(self.choice.warp, self.values), self.region.sample_inputs(kind)
        try:
            model, warped = self._model(name, template, kind, warp), warp.forward(self.values)
            return Fit(name, model, kind, warp, points, warped, fidelity_of(model, points, warped, subsets))
        except Exception as error:  # a user's regressor may raise anything
            warnings.warn(f"The surrogate {name} is passed over: {error!r}", RunWarning, stacklevel=2)
            return None
