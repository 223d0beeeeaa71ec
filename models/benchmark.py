"""Surrogates ranked by sample size, with PEMF and cross-validation beside the true error."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import qmc

from sbo.errors import InputError

from .base import Array, spread
from .catalogue import Candidates, named_candidates
from .fidelity import fidelity_of, hold_out_subsets, refit_residual
from .functions import Function, function_named
from .samples import checked_samples, distinct_samples

FOLDS = 5
TEST_POINTS = 1000
MIN_TEST_ROWS = 10
ESTIMATES = ("pemf", "cross_validation")

Dataset = tuple[Array, Array]
Source = str | tuple[ArrayLike | Callable[[Array], float], ArrayLike]


def benchmark_surrogates(
    problems: Mapping[str, Source] | Iterable[str] | str,
    sizes: Sequence[int] = (25, 50, 100),
    *,
    candidates: Candidates | None = None,
    repeats: int = 1,
    seed: int = 0,
) -> pd.DataFrame:
    """Rank surrogates by their true error on unseen points, beside PEMF and cross-validation.

    Parameters
    ----------
    problems : str, sequence of str, or mapping
        Names of test functions, such as "branin" or "smt:WingWeight". Or a mapping from labels to such names,
        to tables `(X, y)`, or to pairs `(function, bounds)` whose function takes one point.
    sizes : sequence of int, default (25, 50, 100)
        The numbers of training samples, each 5 or more.
    candidates : str, regressor, sequence or mapping, optional
        As for `select_model`.
    repeats : int, default 1
        The training sets of each size, over which medians are taken.
    seed : int, default 0
        Chooses the samples and the hold-outs.

    Returns
    -------
    DataFrame
        One row for each problem, size and model, best first, with the columns problem, samples, rank, model,
        pemf, cross_validation, true_error and fit_seconds. Errors are median absolute errors, as shares of
        the standard deviation of the training outputs.

    Examples
    --------
    >>> from sbo.models import benchmark_surrogates
    >>> table = benchmark_surrogates("branin", [30], candidates=["rbf-linear", "kriging-gaussian"])
    >>> table["model"].tolist()
    ['kriging-gaussian', 'rbf-linear']
    """
    if not isinstance(problems, Mapping):
        problems = {name: name for name in ([problems] if isinstance(problems, str) else problems)}
    if not problems or not sizes or min(sizes) < FOLDS or repeats < 1:
        raise InputError(f"A benchmark needs a problem, sizes of {FOLDS} or more, and at least one repeat.")
    sources = {label: _source(label, problem, max(sizes)) for label, problem in problems.items()}
    rows = []
    for label, source in sources.items():
        for size in sizes:
            for repeat in range(repeats):
                rng = np.random.default_rng([seed, size, repeat])
                measured = _measure(*_draw(source, size, rng), candidates, rng)
                rows += [{"problem": label, "samples": size, **row} for row in measured]
    if not rows:
        raise InputError("No candidate could be fitted. The warnings say why.")
    table = pd.DataFrame(rows).groupby(["problem", "samples", "model"], as_index=False).median()
    table = table.sort_values(["problem", "samples", "true_error"], ignore_index=True)
    table.insert(2, "rank", table.groupby(["problem", "samples"]).cumcount() + 1)
    return table


def estimate_quality(table: pd.DataFrame) -> pd.DataFrame:
    """Measure how far PEMF and cross-validation can be trusted.

    Parameters
    ----------
    table : DataFrame
        As `benchmark_surrogates` returns it.

    Returns
    -------
    DataFrame
        One row an estimate. `bias` is the median of estimate / true error, and `typical_factor` the median
        factor between the two. `choice_factor` is the true error of the model that it would choose over that
        of the best, as a geometric mean.
    """
    floored = table[[*ESTIMATES, "true_error"]].clip(lower=1e-12)
    groups = floored.groupby([table["problem"], table["samples"]])
    rows = []
    for estimate in ESTIMATES:
        ratios = np.log(floored[estimate] / floored["true_error"])
        regrets = floored["true_error"][groups[estimate].idxmin()].to_numpy() / groups["true_error"].min()
        logs = {"bias": ratios.median(), "typical_factor": ratios.abs().median()}
        logs["choice_factor"] = np.log(regrets).mean()
        rows.append({"estimate": estimate} | {name: float(np.exp(value)) for name, value in logs.items()})
    return pd.DataFrame(rows)


def _source(label: str, problem: Any, largest: int) -> Function | Dataset:
    if isinstance(problem, str):
        return function_named(problem)
    first, second = problem
    if callable(first):
        return Function(lambda X: np.array([first(x) for x in X], dtype=float), np.array(second, dtype=float))
    X, y = checked_samples(first, second)
    rows, means = distinct_samples(X, y)
    if len(rows) < largest + MIN_TEST_ROWS:
        raise InputError(
            f"{label} has {len(rows)} distinct samples, and {MIN_TEST_ROWS} must stay unseen. "
            f"A size of {largest} needs {largest + MIN_TEST_ROWS}. Add samples or use smaller sizes."
        )
    return X[rows], means


def _draw(source: Function | Dataset, size: int, rng: np.random.Generator) -> tuple[Dataset, Dataset]:
    """Training samples and unseen ones."""
    if isinstance(source, Function):
        low, high = source.bounds.T
        cube = qmc.LatinHypercube(len(low), rng=rng).random(size)
        points = low + np.vstack([cube, rng.random((TEST_POINTS, len(low)))]) * (high - low)
        X, y = checked_samples(points, source.evaluate(points.copy()))
    else:
        order = rng.permutation(len(source[1]))[: size + TEST_POINTS]
        X, y = source[0][order], source[1][order]
    return (X[:size], y[:size]), (X[size:], y[size:])


def _measure(
    training: Dataset, unseen: Dataset, candidates: Candidates | None, rng: np.random.Generator
) -> Iterator[dict[str, Any]]:
    X, y = training
    subsets = hold_out_subsets(len(y), rng)
    folds = np.array_split(rng.permutation(len(y)), FOLDS)
    for name, model in named_candidates(candidates, X.shape[1]).items():
        try:
            started = time.perf_counter()
            model.fit(X, y)
            seconds = time.perf_counter() - started
            crossed = np.concatenate([refit_residual(model, X, y, fold) for fold in folds])
            yield {
                "model": name,
                "pemf": fidelity_of(model, X, y, subsets).median_error,
                "cross_validation": np.median(np.abs(crossed)) / spread(y),
                "true_error": np.median(np.abs(np.ravel(model.predict(unseen[0])) - unseen[1])) / spread(y),
                "fit_seconds": seconds,
            }
        except Exception as error:  # a user's regressor may raise anything
            warnings.warn(f"{name} failed on {len(y)} samples: {error}", stacklevel=3)
