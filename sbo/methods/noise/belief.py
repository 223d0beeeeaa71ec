"""What the samples say of the true values about the best design."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sbo.models.noisykriging import NoisyKriging

from ..amr.region import Region, neighbourhood
from ..amr.samples import Samples
from ..amr.trust import FIRST_RADIUS, MAX_RADIUS, MIN_RADIUS, TrustRegion

MAX_ROWS, LATEST = 250, 20  # designs in the model, and the newest ones, which are always among them
GROUPS = 6  # the repeats of a design are averaged into at most so many rows, whose scatter shows the noise
CAUTION = 0.5  # standard errors added to an estimate when the best design is chosen
CLEAR = 3.0  # standard deviations of the noise by which a value must be worse to count as signal
COLD_GROWTH = 1.4  # a factor on the samples, after which the likelihood search starts afresh
ALONE = 0.9  # an estimate whose error is this share of the noise owes nothing to its neighbours
UNBEATEN = 4  # evaluations after which such a best design is repeated
WARM_STEPS, COLD_STEPS = 8, 30


@dataclass
class Anchor:
    """Where the next belief starts from."""

    index: int  # of the evaluation that was best by estimate
    worse_above: float  # a value that is clearly worse than that
    hyperparameters: list[float]
    cold_size: int  # the number of samples at the latest cold start


class Belief:
    """A model of function and noise in a region about the best design, and the best design by that model."""

    def __init__(self, samples: Samples, anchor: Anchor | None) -> None:
        self.samples, evaluations = samples, samples.history.evaluations
        self.designs = np.unique(samples.history.codes, axis=0, return_inverse=True)[1].ravel()
        rows = {each.index: row for row, each in enumerate(evaluations) if not samples.failed[row]}
        if anchor is None or anchor.index not in rows:
            self._fit(int(samples.ranked[0]), np.inf, None)
            self._fit(self.best, self.worse_above, None)
            cold_size = len(samples)
        else:
            cold = len(samples) >= COLD_GROWTH * anchor.cold_size
            self._fit(rows[anchor.index], anchor.worse_above, anchor.hyperparameters, cold)
            cold_size = len(samples) if cold else anchor.cold_size
        if not self.region.contains(samples.unit[[self.best]])[0]:  # the search has moved on
            self._fit(self.best, self.worse_above, self.model.hyperparameters_.tolist())
        found = self.model.hyperparameters_.tolist()
        self.anchor = Anchor(evaluations[self.best].index, self.worse_above, found, cold_size)

    @property
    def worse_above(self) -> float:
        return self.value + CLEAR * self.noise

    @property
    def rests_on_one_draw(self) -> bool:
        """Whether the best design has stood for a while, though no other sample bears its value out."""
        samples, same = self.samples, self.designs == self.designs[self.best]
        is_running = (samples.running == samples.unit[self.best]).all(axis=1).any()
        is_alone = np.count_nonzero(same) == 1 and not is_running and self.deviation > ALONE * self.noise
        return bool(is_alone and len(samples) - self.best > UNBEATEN)

    @property
    def estimate(self) -> dict[str, Any] | None:
        """The answer as the journal keeps it, in the user's sign."""
        if not self.samples.feasible[self.best]:
            return None
        value = self.samples.problem.sign * self.value
        draws = np.count_nonzero((self.designs == self.designs[self.best]) & ~self.samples.failed)
        errors = {"std": self.deviation, "noise": self.noise}
        return {"index": self.anchor.index, "value": value, **errors, "draws": int(draws)}

    def _fit(self, centre: int, worse_above: float, start: list[float] | None, cold: bool = False) -> None:
        samples = self.samples
        raw, valid = samples.inputs("raw"), np.flatnonzero(~samples.failed)
        gaps = np.linalg.norm(raw - raw[centre], axis=1)
        distinct = valid[np.unique(self.designs[valid], return_index=True)[1]]
        nearest = distinct[np.argsort(gaps[distinct], kind="stable")]
        radius = _radius(gaps[nearest], samples.values[nearest] > worse_above, samples.unit.shape[1])
        chosen = np.append(nearest[_thinned(len(nearest))], [*valid[-LATEST:], samples.ranked[0]])
        members = valid[np.isin(self.designs[valid], self.designs[chosen])]
        members = members[np.argsort(~samples.feasible[members], kind="stable")]
        rows, self.means, repeats = _averaged(members, self.designs[members], samples.values[members])
        self.region: Region = replace(
            neighbourhood(samples, TrustRegion.about(centre, samples, radius)), rows=rows
        )
        self.points = self.region.sample_inputs("raw")
        starts = [(start, WARM_STEPS)] * (start is not None) + [(None, COLD_STEPS)] * (cold or start is None)
        models = [NoisyKriging(repeats=repeats, start=first, max_steps=steps) for first, steps in starts]
        self.model = min((model.fit(self.points, self.means) for model in models), key=lambda fit: fit.cost_)

        self.estimates, self.errors = self.model.predict(self.points, return_std=True)
        # A design that broke a constraint in any of its evaluations cannot be trusted to meet it.
        worst = np.zeros(len(samples))
        np.maximum.at(worst, self.designs[valid], samples.violations[valid])
        standing = np.where(
            samples.feasible[rows], worst[self.designs[rows]] > 0, 2 + samples.violations[rows]
        )
        self.contenders = np.flatnonzero(standing == standing.min())  # places in `region.rows`
        place = self.contenders[(self.estimates + CAUTION * self.errors)[self.contenders].argmin()]
        self.best, self.value = int(rows[place]), float(self.estimates[place])
        self.deviation = float(self.errors[place])
        self.noise = float(self.model.noise(self.points[[place]])[0])


def _radius(gaps: np.ndarray, worse: np.ndarray, variables: int) -> float:
    """The distance that holds enough clearly worse designs to show a bowl, so that noise cannot shrink it."""
    needed = variables + 1
    if np.count_nonzero(worse) < needed:
        return float(np.clip(np.median(gaps), FIRST_RADIUS, MAX_RADIUS))
    return float(np.clip(gaps[worse][needed - 1], MIN_RADIUS, MAX_RADIUS))


def _thinned(count: int) -> np.ndarray:
    """Places in an order of distance: all of the first, and then ever fewer. Values have no say in it."""
    if count <= MAX_ROWS:
        return np.arange(count)
    return np.append(
        np.arange(MAX_ROWS // 2), np.geomspace(MAX_ROWS // 2, count - 1, MAX_ROWS // 2).astype(int)
    )


def _averaged(rows: np.ndarray, designs: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each group of repeats, lowest mean first: its first row, its mean and its size."""
    order = np.argsort(designs, kind="stable")
    turns = np.arange(len(order)) - np.searchsorted(designs[order], designs[order])
    keys = designs[order] * GROUPS + turns % GROUPS
    _, first, groups, sizes = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    means = np.bincount(groups, values[order]) / sizes
    ranks = np.argsort(means, kind="stable")
    return rows[order][first][ranks], means[ranks], sizes[ranks]
