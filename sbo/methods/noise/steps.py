"""Where to evaluate under noise: at new designs about the best, or again at those that may be the best."""

import numpy as np

from sbo.models.fidelity import even_subsets, fidelity_of

from ..amr.constraints import fit_constraints
from ..amr.fitting import REPEATS, Fit, Fitter, ModelChoice
from ..amr.infill import DRAWS, place_batch, predicted_optimum
from ..amr.subproblem import Predictions, Subproblem
from ..amr.warps import Warp
from ..strategy import Proposal
from .belief import Belief

MODEL = "kriging-noisy"
OPTIMISM = 2.0  # standard errors by which a design may be better than its estimate
WORTH_MOVING = 0.1  # the predicted gain, in standard deviations of the noise, that a new design must bring


def descend(belief: Belief, size: int, choice: ModelChoice, rng: np.random.Generator) -> Proposal:
    """Designs of the greatest expected improvement, which keep apart and so show the shape of the bowl."""
    subproblem = _subproblem(belief, choice, rng)
    new = place_batch(subproblem, size, False, 0.0, rng)
    if belief.samples.problem.space.discrete.all():  # no design lies between, so a repeat may tell more
        hope = (belief.estimates - OPTIMISM * belief.errors)[belief.contenders].min()
        new = new.take(np.flatnonzero(new.mean - OPTIMISM * new.deviation < hope))
    return _filled(belief, new, size, "descend under noise")


def settle(belief: Belief, size: int, choice: ModelChoice | None, rng: np.random.Generator) -> Proposal:
    """The model's minimum if it is clearly better, and else repeats. Without `choice`, only repeats."""
    new = None
    if choice and belief.samples.can_be_modelled and not len(belief.samples.running):
        subproblem = _subproblem(belief, choice, rng)
        centre = subproblem.add(belief.region.centre_unit)
        subproblem.add(
            np.vstack([belief.region.uniform(DRAWS, rng), belief.region.around(centre.unit, DRAWS, rng)])
        )
        new = predicted_optimum(subproblem, rng)
        gains = (belief.value - new.mean > WORTH_MOVING * belief.noise) & (new.violation == 0)
        new = new.take(np.flatnonzero(gains | (belief.estimate is None)))
    return _filled(belief, new, size, "settle which design is best")


def _subproblem(belief: Belief, choice: ModelChoice, rng: np.random.Generator) -> Subproblem:
    region, model = belief.region, belief.model
    fidelity = fidelity_of(model, belief.points, belief.means, even_subsets(len(belief.means), rng, REPEATS))
    fit = Fit(MODEL, model, "raw", Warp("none", 0.0, 1.0), belief.points, belief.means, fidelity)
    return Subproblem(region, fit, fit_constraints(region, Fitter(region, choice)))


def _filled(belief: Belief, new: Predictions | None, size: int, reason: str) -> Proposal:
    """These designs, and then repeats of those that could be lowest, as if the earlier repeats were in."""
    samples, rows = belief.samples, belief.region.rows[belief.contenders]
    estimates = belief.estimates[belief.contenders]
    precisions = (belief.errors[belief.contenders] + 1e-100) ** -2.0
    unit, predicted = (samples.unit[:0], np.empty(0)) if new is None else (new.unit, new.mean)
    per_draw, places = (belief.noise + 1e-100) ** -2.0, []
    precisions += per_draw * (samples.unit[rows, None] == samples.running).all(axis=2).sum(axis=1)
    for _ in range(size - len(unit)):
        places.append(int(np.argmin(estimates - OPTIMISM / np.sqrt(precisions))))
        precisions[belief.designs[rows] == belief.designs[rows[places[-1]]]] += per_draw
    notes = {"reason": reason, "model": MODEL, "samples": len(samples), "repeats": len(places)}
    return Proposal(unit, notes, np.append(predicted, estimates[places]), repeats=rows[places].tolist())
