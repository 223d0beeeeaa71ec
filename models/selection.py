"""COSMOS: choose a surrogate's type, kernel and hyperparameters by its PEMF errors."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.multioutput import MultiOutputRegressor

from sbo.errors import InputError

from .base import Indices, Surrogate, tuning_rows
from .catalogue import Candidates, named_candidates
from .fidelity import REPEATS, Fidelity, assess, hold_out_subsets, is_sweep
from .samples import checked_samples, distinct_samples, take_rows
from .spacing import inner_levels

RANKING_SAMPLES = 500
LEADERS, FINAL_REPEATS = 2, 4  # of a larger table's first round go on to all samples, and their hold-outs
STEADY = ("kriging-matern", "rbf-cubic")  # go on too: they gain most where the first round misses fine detail


@dataclass(frozen=True, repr=False)
class Selection:
    """The model that `select_model` chose, and the evidence.

    Attributes
    ----------
    best : scikit-learn regressor
        The winner, fitted to all the samples.
    fidelities : dict
        The `Fidelity` of each candidate by name, best first. On a table of more than 500 samples, those that
        were ranked on all of them come first, as their `samples` show.
    failures : dict
        Why each candidate that could not be ranked failed.
    """

    best: Surrogate | BaseEstimator
    fidelities: dict[str, Fidelity]
    failures: dict[str, str]

    @property
    def name(self) -> str:
        """The winner's name, such as kriging-matern."""
        return next(iter(self.fidelities))

    @property
    def pareto_max(self) -> list[str]:
        """The models that no other beats on both modal median error and modal maximum error."""
        return self._pareto("max_error")

    @property
    def pareto_variance(self) -> list[str]:
        """The models that no other beats on both modal median error and the variance of that error."""
        return self._pareto("median_variance")

    def _pareto(self, second: str) -> list[str]:
        most = self.fidelities[self.name].samples
        finalists = {name: fit for name, fit in self.fidelities.items() if fit.samples == most}
        values = np.array([(fit.median_error, getattr(fit, second)) for fit in finalists.values()])
        beaten = [np.any((values <= point).all(axis=1) & (values < point).any(axis=1)) for point in values]
        return [name for name, lost in zip(finalists, beaten, strict=True) if not lost]

    @property
    def ranking(self) -> pd.DataFrame:
        """A DataFrame with one row a model, best first.

        Its columns are model, median_error, max_error, median_variance, pareto_max and pareto_variance.
        Errors are shares of the outputs' standard deviation.
        """
        by_max, by_variance = self.pareto_max, self.pareto_variance
        return pd.DataFrame(
            {
                "model": name,
                "median_error": fit.median_error,
                "max_error": fit.max_error,
                "median_variance": fit.median_variance,
                "pareto_max": name in by_max,
                "pareto_variance": name in by_variance,
            }
            for name, fit in self.fidelities.items()
        )

    def __repr__(self) -> str:
        return f"Selection(name={self.name!r}, median_error={self.fidelities[self.name].median_error:.3g})"


def select_model(
    X: ArrayLike,
    y: ArrayLike,
    *,
    candidates: Candidates | None = None,
    seed: int = 0,
    repeats: int = REPEATS,
    n_jobs: int | None = None,
    at_levels: bool = False,
) -> Selection:
    """Rank surrogates by PEMF on the same hold-outs, and fit the winner to all the samples.

    The winner has the least `median_error**0.75 * max_error**0.25`. Of more than 500 samples, 500 choose a
    few finalists, which are ranked on all. A candidate that fails is left out with a warning.

    Parameters
    ----------
    X : array-like of shape (samples, variables)
        At least three distinct points. Repeated ones are merged.
    y : array-like of shape (samples,) or (samples, outputs)
        The finite output at each point. Of several outputs, a candidate is judged by the one it fits worst.
    candidates : str, regressor, sequence or mapping, optional
        Names ("kriging-matern"), families ("kriging", "rbf", "svr", "all"), SMT's models ("smt:KRG") and
        scikit-learn regressors, or a mapping from your own names to regressors. By default, all of the
        package's own that suit the number of variables.
    seed : int, default 0
        Chooses the hold-outs.
    repeats : int, default 40
        The hold-outs at each of PEMF's four levels.
    n_jobs : int, optional
        Processes for the refits. Kriging and RBF need no refits.
    at_levels : bool, default False
        Whether you will only predict at levels that were sampled, as with integers. Otherwise whole levels
        of a sweep or a grid are held out, and a warning says so.

    Returns
    -------
    Selection
        The fitted winner as `best`, and the errors of every candidate.

    Raises
    ------
    InputError
        If the samples are unusable, a name is unknown, or no candidate can be fitted.

    Examples
    --------
    >>> import numpy as np
    >>> from sbo.models import select_model
    >>> X = np.random.default_rng(0).random((30, 2))
    >>> y = np.sin(4 * X[:, 0]) + X[:, 1]
    >>> selection = select_model(X, y, candidates=["rbf-linear", "kriging-gaussian"])
    >>> selection.name, selection.best.predict([[0.5, 0.5]]).round(2)
    ('kriging-gaussian', array([1.41]))
    """
    inputs, outputs = checked_samples(X, y, several=True)
    rows, means = distinct_samples(inputs, outputs)
    models = named_candidates(candidates, inputs.shape[1])
    sweep, failures = not at_levels and is_sweep(inputs[rows]), dict[str, str]()

    def rank(names: Iterable[str], chosen: Indices, repeats: int) -> tuple[list[Any], dict[str, Fidelity]]:
        """The winner's fit to each output, and the fidelities, best first."""
        subsets = hold_out_subsets(len(chosen), np.random.default_rng(seed), repeats)
        levels = inner_levels(inputs[rows[chosen]]) if sweep else []
        table, leader, found = take_rows(X, rows[chosen]), list[Any](), {}
        for name in names:
            try:
                fits, found[name] = assess(models[name], table, means[chosen], subsets, levels, n_jobs)
                leader = fits if min(found, key=lambda each: score(found[each])) == name else leader
                del fits  # on a large table, each holds hundreds of megabytes
            except Exception as error:  # a user's regressor may raise anything
                failures[name] = f"{type(error).__name__}: {error}"
        if not found:
            reasons = " ".join(f"{name}: {reason}" for name, reason in failures.items())
            raise InputError(f"No candidate could be fitted. {reasons}")
        return leader, dict(sorted(found.items(), key=lambda item: score(item[1])))

    fits, ranked = rank(models, tuning_rows(len(rows), RANKING_SAMPLES), repeats)
    if len(rows) > RANKING_SAMPLES:
        finalists = [name for place, name in enumerate(ranked) if place < LEADERS or name in STEADY]
        fits, final = rank(finalists, np.arange(len(rows)), min(repeats, FINAL_REPEATS))
        ranked = final | {name: fit for name, fit in ranked.items() if name not in finalists}
    for name, reason in failures.items():
        warnings.warn(f"{name} is left out of the ranking. {reason}", stacklevel=2)
    if len(fits) == 1:
        return Selection(fits[0], ranked, failures)
    whole = clone(fits[0]) if isinstance(fits[0], Surrogate) else MultiOutputRegressor(fits[0])
    return Selection(whole.fit(take_rows(X, rows), means), ranked, failures)


def score(fidelity: Fidelity) -> float:
    """The rule that picks one model: the least median^(3/4) * maximum^(1/4), always a Pareto optimum."""
    return fidelity.median_error**0.75 * fidelity.max_error**0.25
