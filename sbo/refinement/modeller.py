"""Chooses and fits the surrogate of the objective: its inputs, its warp and its model."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from sbo.models import errors
from sbo.models.catalogue import named_candidates
from sbo.models.fidelity import Fidelity, fidelity_of, hold_out_subsets
from sbo.models.kriging import Kriging
from sbo.models.selection import score

from ..errors import InputError, RunError
from .samples import Samples
from .warps import WARPS, Warp

REFERENCE = "kriging-quadratic"  # its likelihood chooses the warp and its error the inputs
DEFAULT_SURROGATES = (REFERENCE, "kriging-gaussian", "rbf-cubic")
GROWTH = 0.2  # of the samples, between selections
HANDICAP = 1.5  # a later default must beat the first by this factor: PEMF is noisy on few samples
WARM_STEPS, COLD_STEPS = 6, 25


def candidate_models(surrogates: Any, variables: int) -> dict[str, Any]:
    try:
        return named_candidates(DEFAULT_SURROGATES if surrogates is None else surrogates, variables)
    except (errors.InputError, TypeError) as error:
        raise InputError(f"surrogates: {error}") from None


@dataclass(frozen=True)
class Fit:
    """A surrogate of the warped objective, and the samples behind it."""

    name: str
    model: Any
    inputs: str
    warp: Warp
    points: np.ndarray
    fidelity: Fidelity

    def summary(self) -> dict[str, Any]:
        errors = {"median_error": self.fidelity.median_error, "max_error": self.fidelity.max_error}
        return {"model": self.name, "inputs": self.inputs} | errors


class Modeller:
    """Keeps its choice until the data has grown, and starts each Kriging fit from the last one like it."""

    def __init__(self, candidates: dict[str, Any], kinds: list[str], warps: bool) -> None:
        self.candidates, self.kinds, self.warps = candidates, kinds, warps
        self.memory: dict[str, Any] = {
            "inputs": kinds[0],
            "warp": "none",
            "model": None,
            "due": 0,
            "starts": {},
        }

    def fit(self, samples: Samples, rows: np.ndarray, rng: np.random.Generator) -> tuple[Fit, list[Fit]]:
        """The surrogate for these rows, and the ranking if it was chosen anew."""
        subsets = hold_out_subsets(len(rows), rng)
        memory = self.memory
        if len(samples) < memory["due"]:
            kept = self._assess(memory["model"], memory["inputs"], samples, rows, subsets)
            if kept:
                return kept, []
        memory["due"] = len(samples) + max(3, int(GROWTH * len(rows)))
        if self.warps:
            memory["warp"] = self._likeliest_warp(
                samples.inputs(memory["inputs"])[rows], samples.values[rows]
            )
        fits = [
            self._assess(name, kind, samples, rows, subsets)
            for kind in self.kinds
            for name in self.candidates
        ]
        ranking = sorted(filter(None, fits), key=self._handicapped)
        if not ranking:
            raise RunError(
                f"None of the surrogates {', '.join(self.candidates)} could be fitted. See the warnings."
            )
        memory["model"], memory["inputs"] = ranking[0].name, ranking[0].inputs
        return ranking[0], ranking

    def fitted(
        self, key: str, template: Any, points: np.ndarray, values: np.ndarray, cold: bool = False
    ) -> Any:
        model = clone(template)
        if not isinstance(model, Kriging):
            return model.fit(points, values)
        start = None if cold else self.memory["starts"].get(key)
        model.start, model.max_steps = start, min(model.max_steps, COLD_STEPS if start is None else WARM_STEPS)
        self.memory["starts"][key] = model.fit(points, values).hyperparameters_.tolist()
        return model

    def _handicapped(self, fit: Fit) -> float:
        challenger = tuple(self.candidates) == DEFAULT_SURROGATES and fit.name != REFERENCE
        return score(fit.fidelity) * (HANDICAP if challenger else 1)

    def _likeliest_warp(self, points: np.ndarray, values: np.ndarray) -> str:
        def likelihood(name: str) -> float:
            warp = Warp.of(name, values)
            key = f"{REFERENCE}/{self.memory['inputs']}/{name}"
            model = self.fitted(
                key,
                Kriging(trend="quadratic"),
                points,
                warp.forward(values),
                cold=name == self.memory["warp"] and len(values) < 60,
            )
            return model.log_likelihood_ + warp.log_jacobian(values)

        return max(WARPS, key=likelihood)

    def _assess(
        self, name: str, kind: str, samples: Samples, rows: np.ndarray, subsets: list[Any]
    ) -> Fit | None:
        warp = Warp.of(self.memory["warp"], samples.values[rows])
        points, values = samples.inputs(kind)[rows], warp.forward(samples.values[rows])
        try:
            model = self.fitted(f"{name}/{kind}/{warp.name}", self.candidates[name], points, values)
            if not hasattr(model, "held_out_residuals"):
                subsets = [level[:5] for level in subsets]  # each of these costs a refit
            return Fit(name, model, kind, warp, points, fidelity_of(model, points, values, subsets))
        except Exception as error:  # a user's regressor may raise anything
            warnings.warn(
                f"The surrogate {name} is passed over. {type(error).__name__}: {error}", stacklevel=2
            )
            return None
