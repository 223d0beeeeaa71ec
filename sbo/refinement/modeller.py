"""Chooses and fits the surrogate of the objective: its inputs, its warp, its axes and its model."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from sbo.models import errors
from sbo.models.catalogue import SURROGATES, named_candidates
from sbo.models.fidelity import Fidelity, fidelity_of, hold_out_subsets
from sbo.models.kriging import Kriging
from sbo.models.selection import score

from ..errors import InputError, RunError
from .frames import gradient_frame, turned
from .samples import Samples
from .warps import WARPS, Warp

REFERENCE, SMOOTH = "kriging-quadratic", "kriging-gaussian"  # their likelihoods choose the warp and axes
DEFAULT_SURROGATES = (REFERENCE, SMOOTH, "rbf-cubic")
GROWTH = 0.2  # of the samples, between selections
HANDICAP = 1.5  # another default must beat the likeliest by this factor: PEMF is noisy on few samples
WARM_STEPS, COLD_STEPS = 6, 20
TURNED_UP_TO = 30  # variables
TURN_COST = 1.0  # in log-likelihood per variable, because the axes are fitted to the same samples


def candidate_models(surrogates: Any, variables: int) -> dict[str, Any]:
    try:
        return named_candidates(DEFAULT_SURROGATES if surrogates is None else surrogates, variables)
    except (errors.InputError, TypeError) as error:
        raise InputError(f"surrogates: {error}") from None


@dataclass(frozen=True)
class Fit:
    """A surrogate of the warped objective, and the samples behind it as it sees them."""

    name: str
    model: Any
    inputs: str
    frame: np.ndarray | None
    warp: Warp
    points: np.ndarray
    fidelity: Fidelity

    def summary(self) -> dict[str, Any]:
        errors = {"median_error": self.fidelity.median_error, "max_error": self.fidelity.max_error}
        return {"model": self.name, "inputs": self.inputs} | errors


class Modeller:
    """Keeps its choices until the data has grown, and starts each Kriging fit from the last one like it.

    `memory` is a dictionary of JSON values that the caller keeps between refinements.
    """

    def __init__(
        self, candidates: dict[str, Any], kinds: list[str], transform: bool, memory: dict[str, Any]
    ) -> None:
        self.candidates, self.kinds, self.transform, self.memory = candidates, kinds, transform, memory
        if not memory:
            memory.update(inputs=kinds[0], warp="none", frame=None, model=None, due=0, starts={})

    def fit(self, samples: Samples, rows: np.ndarray, rng: np.random.Generator) -> tuple[Fit, list[Fit]]:
        """The surrogate for these rows, and the ranking if it was chosen anew."""
        memory, self._samples, self._rows = self.memory, samples, rows
        self._fits: dict[str, Any] = {}
        subsets = hold_out_subsets(len(rows), rng)
        if len(samples) < memory["due"] and (
            kept := self._assess(memory["model"], memory["inputs"], subsets)
        ):
            return kept, []
        memory["due"] = len(samples) + max(3, int(GROWTH * len(rows)))
        favourite = self._choose_transforms() if self.transform else None
        if tuple(self.candidates) != DEFAULT_SURROGATES:
            favourite = None
        fits = [self._assess(name, kind, subsets) for kind in self.kinds for name in self.candidates]
        ranking = sorted(
            filter(None, fits),
            key=lambda fit: score(fit.fidelity) / (HANDICAP if fit.name == favourite else 1),
        )
        if not ranking:
            raise RunError(
                f"None of the surrogates {', '.join(self.candidates)} could be fitted. See the warnings."
            )
        memory["model"], memory["inputs"] = ranking[0].name, ranking[0].inputs
        return ranking[0], ranking

    def fitted(self, key: str, template: Any, points: np.ndarray, values: np.ndarray) -> Any:
        model, starts = clone(template), self.memory["starts"]
        if not isinstance(model, Kriging):
            return model.fit(points, values)
        start, size = starts.get(key, (None, 0))
        # A fit to few samples can settle in a poor optimum, so start afresh whenever they have doubled.
        if len(values) >= 2 * size:
            start, size = None, len(values)
        model.start, model.max_steps = (
            start,
            min(model.max_steps, COLD_STEPS if start is None else WARM_STEPS),
        )
        starts[key] = [model.fit(points, values).hyperparameters_.tolist(), size]
        return model

    def _data(self, kind: str, warp: str, frame: Any) -> tuple[np.ndarray, np.ndarray, Warp]:
        values = self._samples.values[self._rows]
        warping = Warp.of(warp, values)
        return turned(self._samples.inputs(kind)[self._rows], frame), warping.forward(values), warping

    def _model(self, name: str, template: Any, kind: str, warp: str, frame: Any) -> Any:
        key = f"{name}/{kind}/{warp}/{frame is not None}"
        if key not in self._fits or self._fits[key][0] is not frame:
            self._fits[key] = frame, self.fitted(key, template, *self._data(kind, warp, frame)[:2])
        return self._fits[key][1]

    def _choose_transforms(self) -> str:
        """Set the likeliest warp and axes, and give the name of the Kriging model that they suit."""
        memory, values, kind = self.memory, self._samples.values[self._rows], self.memory["inputs"]
        ordered = np.count_nonzero(~self._samples.problem.space.categorical)

        def likelihood(name: str, warp: str, frame: Any) -> float:
            model = self._model(name, SURROGATES[name], kind, warp, frame)
            cost = 0 if frame is None else TURN_COST * ordered
            return float(model.log_likelihood_ + Warp.of(warp, values).log_jacobian(values) - cost)

        frame, place = self._frame(kind), list(WARPS).index(memory["warp"])
        tried = list(WARPS)[max(place - 1, 0) : place + 2] if memory["model"] else list(WARPS)
        pairs = [(REFERENCE, warp) for warp in tried] + [(SMOOTH, warp) for warp in ("none", memory["warp"])]
        name, warp = max(pairs, key=lambda pair: likelihood(*pair, frame))
        memory["warp"] = warp
        if kind == "raw" and 2 <= ordered <= TURNED_UP_TO and len(values) > 2 * ordered + 4:
            model = self._model(name, SURROGATES[name], kind, warp, frame)
            new = gradient_frame(model, frame, *self._data(kind, warp, None)[:2], ordered)
            memory["frame"] = max([None, new], key=lambda axes: likelihood(name, warp, axes))
        return name

    def _frame(self, kind: str) -> Any:
        return self.memory["frame"] if kind == "raw" else None

    def _assess(self, name: str, kind: str, subsets: list[Any]) -> Fit | None:
        frame = self._frame(kind)
        points, values, warp = self._data(kind, self.memory["warp"], frame)
        try:
            model = self._model(name, self.candidates[name], kind, warp.name, frame)
            if not hasattr(model, "held_out_residuals"):
                subsets = [level[:5] for level in subsets]  # each of these costs a refit
            fidelity = fidelity_of(model, points, values, subsets)
        except Exception as error:  # a user's regressor may raise anything
            warnings.warn(
                f"The surrogate {name} is passed over. {type(error).__name__}: {error}", stacklevel=2
            )
            return None
        return Fit(name, model, kind, frame and np.array(frame), warp, points, fidelity)
