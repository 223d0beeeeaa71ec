import json
import warnings
from pathlib import Path

import numpy as np
import pytest

from sbo import Choice, InputError, Integer, Optimizer, Outcome, RunWarning, minimize, read_run
from sbo.run import search
from sbo.studies import load_study
from sbo.tracking.entries import describe_run

BOX = [(-2, 2), (-2, 2)]


def bowl(x):
    return (x[0] - 1) ** 2 + (x[1] + 0.5) ** 2


def with_noise(function, level, seed=0):
    rng = np.random.default_rng(seed)
    return lambda x: function(x) + level * rng.normal()


def test_the_answer_is_not_the_luckiest_draw():
    misses = []
    for seed in range(3):
        result = minimize(with_noise(lambda x: x[0] ** 2, 10, seed), [(-9, 14)], 30, seed=seed, noisy=True)
        misses.append(abs(result.x[0]))
        assert abs(result.fun - result.x[0] ** 2) < 3.5 * result.fun_std < 20
        assert result.fun > result.history["value"].min() + 5
        assert result.fields["noise_std"] == pytest.approx(10, rel=0.5)
    assert np.median(misses) < 1.5


@pytest.mark.parametrize("method", ["amr", "mdpso"])
def test_a_few_levels_are_repeated_until_the_budget_ends(method):
    f = with_noise(lambda x: (x["n"] - 2) ** 2, 1)
    result = minimize(f, [Integer("n", 0, 5)], 45, method=method, batch=3, noisy=True)
    assert (result.design, result.nfev, result.stopped) == ({"n": 2}, 45, "budget")
    assert result.fun_std < 0.4


@pytest.mark.parametrize("method", ["one-shot", "pso", "cmaes", "hybrid"])
def test_every_method_answers_by_estimate(method):
    f = with_noise(lambda x: 7 - bowl(x), 0.5)
    result = minimize(f, BOX, 80, method=method, maximize=True, batch=4, noisy=True)
    assert result.nfev <= 80 and bowl(result.x) < 0.25
    assert abs(result.fun - (7 - bowl(result.x))) < 3.5 * result.fun_std < 1
    assert result.history["best"].iloc[-1] == result.fun


def test_constraints_failures_and_choices_hold_under_noise():
    rng = np.random.default_rng(0)

    def f(x):
        value = bowl([x["x0"], x["x1"]]) + 3 * (x["c"] == "a") + 0.1 * rng.normal()
        return np.nan if x["x0"] < -1.5 else Outcome(value, [x["x0"] - 0.5])

    result = minimize(f, [*BOX, Choice("c", ["a", "b"])], 30, [lambda x: -x["x1"]], noisy=True)
    assert result.history["x1"].min() >= 0 and result.x["x0"] <= 0.5
    assert result.x["c"] == "b" and bowl(result.x) < 0.8


@pytest.mark.parametrize(("f", "budget"), [(lambda x: 3.0, 12), (with_noise(bowl, 1), 4)])
def test_a_constant_and_a_tiny_budget_still_give_an_estimate(f, budget):
    result = minimize(f, BOX, budget, noisy=True)
    assert result.nfev == budget and np.isfinite([result.fun, result.fun_std]).all()


def test_a_lucky_draw_does_not_meet_the_target():
    unreachable = minimize(with_noise(bowl, 1), BOX, 120, method="pso", target=-0.7, noisy=True)
    assert unreachable.stopped == "budget" and unreachable.history["value"].min() < -0.7
    assert minimize(with_noise(bowl, 0.1), BOX, 60, target=0.5, noisy=True).stopped == "target"


@pytest.mark.parametrize(("method", "checkpoints"), [("amr", 0), ("amr", np.inf), ("cmaes", 0)])
def test_a_broken_run_ends_like_an_unbroken_one(method, checkpoints, monkeypatch):
    monkeypatch.setattr(search, "CHECKPOINT_SECONDS", checkpoints)
    options = {"budget": 15, "method": method, "noisy": True}
    whole, f = minimize(with_noise(bowl, 0.3), BOX, **options), with_noise(bowl, 0.3)
    with warnings.catch_warnings(action="error", category=RunWarning):
        for stop in (11, 99, 99):
            result = minimize(f, BOX, out="run", callback=lambda now, n=stop: now.evaluations >= n, **options)
    assert (result.design, result.fun, result.fun_std) == (whole.design, whole.fun, whole.fun_std)


def test_designs_that_are_still_running_are_allowed_for():
    f, waiting = with_noise(bowl, 0.2), []
    with Optimizer(BOX, 30, noisy=True) as optimizer:
        while waiting := waiting + optimizer.ask(3 - len(waiting)):
            trial = waiting.pop(0)
            optimizer.tell(trial, f(trial.x))
        result = optimizer.result()
    assert result.nfev == 30 and bowl(result.x) < 0.2


def test_noise_is_noticed_and_the_run_resumes_with_it():
    f = with_noise(lambda x: x[0] ** 2, 10)
    with pytest.warns(RunWarning, match="noisy=True"):
        first = minimize(f, [(-10, 10)], 50, out="run")
    assert first.fun_std is None and 3 < first.fields["looks_noisy"] < 30
    with warnings.catch_warnings(action="error", category=RunWarning):
        second = minimize(f, [(-10, 10)], 54, out="run", noisy=True)
    assert second.fun > first.fun + 5 and "looks_noisy" not in second.fields


@pytest.mark.parametrize(
    "f", [bowl, lambda x: np.sum(x**2 - 10 * np.cos(2 * np.pi * x)), lambda x: np.floor(9 * abs(x)).sum()]
)
@pytest.mark.parametrize("method", ["pso", "cmaes"])
def test_a_clean_function_is_not_taken_for_noise(f, method):
    assert "looks_noisy" not in minimize(f, BOX, 600, method=method).fields


def test_a_study_shows_its_estimate_everywhere():
    from sbo.studies.commands.summary import run_summary

    Path("model.py").write_text("import random\ndef f(x):\n    return x['a'] ** 2 + random.gauss(0, 0.1)\n")
    Path("study.yaml").write_text(
        "variables: {a: [-1, 2]}\nsimulator: {function: model.py:f}\noptimizer: {budget: 12, noisy: true}\n"
    )
    result = load_study("study.yaml").run("run")
    fields, logged = json.loads(Path("run/result.json").read_text()), describe_run(read_run("run"))
    assert (fields["objective"], fields["objective_std"]) == (result.fun, result.fun_std)
    assert (logged.summary["best"], logged.summary["objective_std"]) == (result.fun, result.fun_std)
    assert "estimate.std" in {key for key, _, _ in logged.metrics}
    assert "standard error" in run_summary(result)
    assert "best design by estimate" in Path("run/report.html").read_text()


def test_a_farm_has_no_noise():
    with pytest.raises(InputError, match="same energy"):
        load_study("iea37-16", {"optimizer.noisy": True})


def test_a_lucky_draw_is_repeated_although_the_first_repeat_showed_no_noise():
    rng, seen, calls = np.random.default_rng(1), {}, []

    def f(x):
        calls.append(x.copy())
        value = x @ x + (-6 if len(calls) == 15 else rng.normal())
        return seen.setdefault(x.tobytes(), value) if len(calls) < 15 else value

    history = minimize(f, [(-2, 3), (-2, 3)], budget=40, noisy=True).history
    assert any((x == calls[14]).all() for x in calls[15:25])
    assert history["best"].iloc[30] > -2  # the least true value is 0


@pytest.mark.parametrize("budget", range(20, 24))
def test_batches_leave_the_end_of_the_budget_for_settling(budget):
    run = minimize(with_noise(bowl, 0.3), BOX, budget=budget, noisy=True, batch=4).run
    settling = [batch for batch in run.batches if batch["notes"].get("reason", "").startswith("settle")]
    assert settling[-1] is run.batches[-1] and settling[-1]["size"] == 2
