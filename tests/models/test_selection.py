import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, clone
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

from sbo.models import RBF, InputError, Kriging, benchmark_surrogates, estimate_quality, pemf, select_model
from sbo.models.fidelity import fit_decay, hold_out_subsets, refit_residual
from sbo.models.functions import friedman

RNG = np.random.default_rng(0)
X, UNSEEN = RNG.random((60, 6)), RNG.random((500, 6))
Y = friedman(X)


class Broken(BaseEstimator):
    def fit(self, X, y):
        raise RuntimeError("no licence")

    def predict(self, X): ...


@pytest.mark.parametrize(
    "model",
    [
        Kriging(length_scale=0.8, nugget=0),
        Kriging("linear", length_scale=2, nugget=0.01),
        Kriging(trend="quadratic", max_steps=0),
        RBF("cubic"),
        RBF("multiquadric", width=1, smoothing=0.01),
    ],
    ids=repr,
)
def test_closed_form_hold_outs_equal_real_refits(model):
    boxed = np.vstack([X, np.zeros(6), np.ones(6)])  # never held out, so that every refit scales alike
    subsets = hold_out_subsets(len(X), np.random.default_rng(1), repeats=3)
    closed = clone(model).fit(boxed, friedman(boxed)).held_out_residuals(subsets)
    for level, residuals in zip(subsets, closed, strict=True):
        refitted = [refit_residual(model, boxed, friedman(boxed), held) for held in level]
        assert residuals == pytest.approx(np.array(refitted), abs=1e-6)


@pytest.mark.parametrize(
    ("count", "sizes"), [(200, [10, 20, 30, 40]), (40, [3, 6, 9, 12]), (9, [1, 2, 3, 4]), (5, [1])]
)
def test_hold_outs_leave_at_least_half(count, sizes):
    assert [level.shape[1] for level in hold_out_subsets(count, RNG)] == sizes


def test_regression_recovers_both_laws_and_inverts_them():
    sizes = np.array([90, 80, 70, 60])
    power, exponential = fit_decay(sizes, 5 * sizes**-1.5), fit_decay(sizes, 2 * np.exp(-0.03 * sizes))
    assert power.error_at(100) == pytest.approx(5e-3)
    assert power.samples_for(5 / 8000) == pytest.approx(400)
    assert exponential.samples_for(2 * np.exp(-6)) == pytest.approx(200)
    assert fit_decay(sizes, 0.01 * sizes) is None
    assert fit_decay(sizes, np.array([0.1, 0.3, 0.1, 0.2])) is None


@pytest.mark.parametrize("model", [RBF(), LinearRegression()], ids=repr)
def test_pemf_is_near_the_true_error(model):
    true = np.median(np.abs(clone(model).fit(X, Y).predict(UNSEEN) - friedman(UNSEEN))) / Y.std()
    fidelity = pemf(model, X, Y)
    # A mode lies below the median, and PEMF drops the largest errors first.
    assert true / 4 < fidelity.median_error < 1.5 * true
    assert fidelity.median_error < fidelity.max_error


def test_repeated_samples_do_not_flatter_pemf():
    twice = pemf(RBF(), np.vstack([X, X]), np.append(Y, Y))
    assert twice.median_error == pytest.approx(pemf(RBF(), X, Y).median_error)


def test_selection_picks_a_pareto_optimal_and_accurate_model():
    selection = select_model(X, Y, repeats=10)
    assert np.median(np.abs(selection.best.predict(UNSEEN) - friedman(UNSEEN))) < 0.03 * Y.std()
    table = selection.ranking.set_index("model")
    assert {name.split("-")[0] for name in table.index} == {"kriging", "rbf", "svr"}
    assert selection.name in selection.pareto_max
    for other, front in (("max_error", selection.pareto_max), ("median_variance", selection.pareto_variance)):
        ordered = table.sort_values("median_error")[other]
        assert set(front) == set(ordered.index[ordered == ordered.cummin()])


def test_own_pipeline_competes_with_its_column_names_and_a_broken_one_is_passed_over():
    frame = pd.DataFrame(X, columns=list("abcdef"))
    line = make_pipeline(make_column_transformer(("passthrough", ["b"])), LinearRegression())
    with pytest.warns(UserWarning, match="no licence"):
        selection = select_model(frame, 3 * frame["b"], candidates=["svr-rbf", line, Broken()], repeats=3)
    assert (selection.name, list(selection.failures)) == ("Pipeline", ["Broken"])


def test_constant_outputs_and_three_samples_can_be_ranked():
    assert select_model(X[:3], [2, 2, 2]).best.predict(UNSEEN) == pytest.approx(2)


@pytest.mark.parametrize(
    ("inputs", "outputs", "options", "message"),
    [
        (X, Y[:-1], {}, "shape"),
        (X, np.append(Y[:-1], np.nan), {}, "row 59"),
        (X[:2], Y[:2], {}, "3 distinct"),
        ([["a"], ["b"], ["c"]], [1, 2, 3], {}, "numbers"),
        (X, Y, {"candidates": ["krigin"]}, "Did you mean 'kriging'"),
        (X, Y, {"candidates": [LinearRegression]}, "instance"),
        (X, Y, {"candidates": [Broken()]}, "no licence"),
    ],
)
def test_bad_input_is_named(inputs, outputs, options, message):
    with pytest.raises(InputError, match=message):
        select_model(inputs, outputs, **options)


def test_benchmark_takes_names_tables_and_functions():
    problems = {"named": "branin", "table": (UNSEEN, friedman(UNSEEN)), "own": (np.linalg.norm, [(0, 1)] * 2)}
    table = benchmark_surrogates(problems, [15, 60], candidates=["kriging-matern", "rbf-linear"])
    errors = table.pivot_table("true_error", ["problem", "model"], "samples")
    assert len(errors) == 6
    assert (errors[60] < errors[15]).all()
    assert set(table.query("rank == 1 and samples == 60")["model"]) == {"kriging-matern"}
    with pytest.raises(InputError, match=r"10 must stay unseen\. A size of 55 needs 65"):
        benchmark_surrogates({"short": (X, Y)}, [55])


def test_estimate_quality_by_hand():
    table = pd.DataFrame(
        {"problem": "p", "samples": 9, "true_error": [1, 4], "pemf": [0.5, 2], "cross_validation": [3, 4 / 3]}
    )
    quality = estimate_quality(table).set_index("estimate")
    assert quality.loc["pemf"].tolist() == pytest.approx([0.5, 2, 1])
    assert quality.loc["cross_validation"].tolist() == pytest.approx([1, 3, 4])
