import json
import os
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds

import sbo
from sbo import Choice, InputError, Integer, NoFeasibleDesign, Optimizer, Outcome, Real, RunError
from sbo.methods.settings import Settings
from sbo.problem import Objectives
from sbo.run.session import Session
from sbo.storage.record import read_run

minimize = partial(sbo.minimize, method="mdpso")
BOX = [(-2, 2), (-2, 2)]


def bowl(x):
    return (x[0] - 1) ** 2 + (x[1] + 0.5) ** 2


@pytest.mark.parametrize("method", ["pso", "mdpso"])
def test_the_budget_is_spent_exactly_on_designs_that_meet_the_cheap_constraints(method):
    seen = []

    def f(x):
        seen.append((os.getpid(), *x))
        return bowl(x)

    result = minimize(f, BOX, 403, [lambda x: x[0] - 0.5], method=method)
    assert result.nfev == len(set(seen)) == len(seen) == len(result.history) == 403
    assert all(pid == os.getpid() and x0 <= 0.5 for pid, x0, _ in seen)
    assert result.fun == bowl(result.x) == result.history.value.min() == pytest.approx(0.25, abs=0.01)


def test_mixed_variables_arrive_in_their_own_types():
    def f(x):
        return (np.log10(x["rate"]) + 3) ** 2 + abs(len(range(x["n"])) - 4) + {"a": 1, "b": 0, "c": 2}[x[2]]

    variables = [Real("rate", 1e-6, 1, log=True), Integer("n", 1, 9), Choice("value", ["a", "b", "c"])]
    result = minimize(f, variables, 400)
    assert result.design == {"rate": pytest.approx(1e-3, rel=0.2), "n": 4, "value": "b"}
    assert f(result.x) == result.fun
    assert set(result.history["design.value"]) == {"a", "b", "c"}


def test_a_small_discrete_space_ends_without_repeats():
    result = minimize(lambda x: (x[0] - 2) ** 2, [Integer("n", 0, 3)], 50)
    assert (result.design, result.nfev, result.stopped) == ({"n": 2}, 4, "converged")


def test_maximizing_keeps_the_users_sign_everywhere(journal):
    result = minimize(lambda x: 10 - bowl(x), BOX, 900, out="run", maximize=True, target=9.99)
    assert result.stopped == "target"
    assert result.fun == journal("run")[-1]["value"] == result.history.best.iloc[-1] >= 9.99
    saved = json.loads(Path("run/result.json").read_text())
    assert (saved["objective"], saved["design"], saved["evaluations"]) == (
        result.fun,
        result.design,
        result.nfev,
    )


def test_a_callback_and_the_clock_stop_a_run():
    stopped = minimize(bowl, BOX, 100, callback=lambda progress: progress.evaluations == 13)
    assert (stopped.nfev, stopped.stopped) == (13, "callback")
    timed = minimize(lambda x: time.sleep(0.05) or bowl(x), BOX, 1000, max_seconds=0.2)
    assert timed.stopped == "time"
    assert timed.nfev <= 4


def test_the_simulators_constraints_decide_the_answer():
    result = minimize(lambda x: Outcome(bowl(x), {"stress": x[0]}, {"mass": np.float32(2)}), BOX, 500)
    assert result.fun == pytest.approx(1, abs=0.05)
    assert result.constraints["stress"] <= 0
    assert result.outputs == {"mass": 2}
    assert result.history.value.min() < result.fun


def test_no_feasible_design_names_the_constraint():
    def too_heavy(x):
        return 1 + x[0] ** 2

    with pytest.raises(NoFeasibleDesign, match=r"breaks constraints\[1\] \(too_heavy\) by 1"):
        minimize(pytest.fail, BOX, 50, [lambda x: -1, too_heavy], out="run")
    assert read_run("run").result["feasible"] is False
    with pytest.raises(NoFeasibleDesign, match="breaks stress"):
        minimize(lambda x: Outcome(0, {"mass": -1, "stress": 1}), BOX, 30)


def test_failures_are_recorded_paid_for_and_avoided():
    def f(x):
        if x[0] < -1:
            raise ZeroDivisionError("mesh collapsed")
        return np.nan if x[1] > 1 else bowl(x)

    result = minimize(f, BOX, 300)
    history = result.history
    assert set(history.error.dropna()) == {"ZeroDivisionError: mesh collapsed", "The objective is NaN."}
    assert len(history) == 300
    assert history.value[200:].isna().mean() < 0.1 < history.value[:20].isna().mean()
    assert result.fun < 0.01


def test_a_function_that_always_fails_stops_early_with_its_first_error(journal):
    calls = []

    def f(x):
        calls.append(x)
        raise OSError(f"no licence {len(calls)}")

    with pytest.raises(RunError, match=r"(?s)All of the first.*new folder.*OSError: no licence 1$"):
        minimize(f, BOX, 5000, out="run", name="study")
    assert len(calls) == len(journal("run")) == 20
    with pytest.warns(sbo.RunWarning, match="begun with the function f"):
        assert minimize(bowl, BOX, 60, out="run", name="study").nfev == 60


@pytest.mark.parametrize("answer", [[1, 2], np.ones((2, 2)), "1.5", None, 1j, (1.0, [0.0, 1.0]), {"cost": 1}])
def test_a_wrong_shape_is_refused_at_the_first_call(answer, journal):
    with pytest.raises(InputError, match=r"wrong shape|'objective'"):
        minimize(lambda x: answer, BOX, 50, out="run")
    assert not journal("run")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"budget": 0}, "budget"),
        ({"budget": 1}, "too small"),
        ({"budget": 2.5}, "budget"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"partcles": 5}, "Did you mean 'particles'"),
        ({"method": "mdspo"}, "Did you mean 'mdpso'"),
        ({"constraints": [0.5]}, "must be a function"),
        ({"callback": 3}, "callback must be a function"),
        ({"features": [0]}, "features must be a function"),
        ({"starts": [0, 0]}, "list of designs"),
        ({"starts": {"x0": 0, "x1": 0}}, "list of designs"),
        ({"starts": [[9, 9]]}, "outside the bounds"),
        ({"samples": ([[0, 0]], [1, 2])}, "1 designs but 2 values"),
        ({"samples": ([[0, 0, 0]], [1])}, "3 values for 2 variables"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(options, cause):
    with pytest.raises(InputError, match=cause):
        minimize(pytest.fail, BOX, out="run", **options)
    assert not Path("run").exists()


def test_a_constraint_that_answers_yes_or_no_is_refused():
    with pytest.raises(InputError, match="must return a number"):
        minimize(pytest.fail, BOX, 20, [lambda x: x[0] < 0])
    with pytest.raises(InputError, match="met or broken"):
        minimize(lambda x: Outcome(1, {"safe": x[0] < 0}), BOX, 20)


def test_bounds_may_be_named_pairs_or_scipys():
    plain = minimize(bowl, [(0, 1), (-2, 3)], 9).x.tolist()
    assert minimize(bowl, Bounds([0, -2], [1, 3]), 9).x.tolist() == plain
    named = minimize(lambda x: bowl([x["a"], x["b"]]), {"a": (0, 1), "b": (-2, 3)}, 9)
    assert named.design == dict(zip("ab", plain, strict=True))


def test_a_masked_answer_is_a_failure_and_not_zero():
    result = minimize(lambda x: np.ma.masked_less(x[:1], 0).sum() + 5, BOX, 9)
    assert result.fun >= 5
    assert result.history.value.isna().tolist() == (result.history.x0 < 0).tolist()


def test_an_error_shows_only_the_users_code_and_may_name_any_file():
    def f(x):
        if x[0] < 0:
            raise ValueError("no mesh in m\udce9sh")
        return 1

    result = minimize(f, BOX, 9)
    assert set(result.history.error.dropna()) == {"ValueError: no mesh in m\\udce9sh"}
    failed = next(each for each in result.run.evaluations if each.error)
    assert failed.outputs["traceback"].count('File "') == 1


def test_samples_are_free_and_only_legal_ones_can_win():
    table = pd.DataFrame({"x1": [-0.5, 0, 0, 1], "x0": [0.9, 1.9, 7, 1]})
    result = minimize(bowl, BOX, 5, [lambda x: x[0] - 1.5], samples=(table, [-1, -5, -9, np.nan]))
    assert (result.nfev, len(result.history), result.fun) == (5, 9, -1)
    assert result.x.tolist() == [0.9, -0.5]


def test_samples_hide_neither_a_broken_function_nor_unknown_constraints():
    samples = ([[0, 0]], [1.0])
    with pytest.raises(RunError, match="ZeroDivisionError"):
        minimize(lambda x: 1 / 0, BOX, 5, samples=samples)
    with pytest.raises(InputError, match="but the samples have"):
        minimize(lambda x: Outcome(2, {"stress": -1}), BOX, 5, samples=samples)
    samples = ([[0, 0], [1, 1]], [Outcome(0, {"stress": 1}), Outcome(1, {"stress": 0})])
    assert minimize(lambda x: Outcome(2, {"stress": -1}), BOX, 5, samples=samples).fun == 1


def test_starts_come_first_and_exactly():
    result = minimize(bowl, BOX, 9, starts=[[0.1, 1 / 3], {"x0": 1, "x1": -0.5}])
    assert result.history.loc[0, ["x0", "x1"]].tolist() == [0.1, 1 / 3]
    assert result.fun == 0


def test_asking_and_telling_in_any_order_over_several_processes_equals_minimize():
    while True:
        with Optimizer(BOX, 30, out="run", method="mdpso") as optimizer:
            if not (trials := optimizer.ask()):
                result = optimizer.result()
                break
        with Optimizer(BOX, 30, out="run", method="mdpso") as optimizer:
            optimizer.tell(trials[-1].index, bowl(trials[-1].x))
            with pytest.raises(InputError, match="not an open trial"):
                optimizer.tell(trials[-1], 0.0)
    assert result.history.value.tolist() == minimize(bowl, BOX, 30).history.value.tolist()


def test_an_optimizer_gives_a_result_midway_and_frees_its_folder_when_dropped():
    optimizer = Optimizer(BOX, 30, out="run", method="pso")
    first, second, third, *rest = optimizer.ask()
    with pytest.raises(NoFeasibleDesign, match="none has been told yet"):
        optimizer.result()
    optimizer.tell(third, None)
    optimizer.tell(first, MemoryError("node 4"))
    optimizer.tell(second, 2.0)
    result = optimizer.result()
    assert (result.fun, result.stopped, result.history.error[0]) == (2, "paused", "MemoryError: node 4")
    del optimizer
    with Optimizer(BOX, 30, out="run", method="pso") as reopened:
        assert [trial.design for trial in reopened.ask()] == [trial.design for trial in rest]


def test_a_search_that_evaluates_for_itself_resumes_with_any_number_of_variables():
    for budget in (2, 4):
        highest = Objectives(maximize=(True,))
        with Session("run", Settings(method="local", budget=budget), objectives=highest) as session:
            while not session.stopped:
                n = session.run.spent + 1
                session.record({f"x{i}": i for i in range(n)}, n, feasible=n < 4, notes={"turbines": n})
            result = session.finish(lambda result: {"turbines": len(result.design)})
    assert (result.fun, result.nfev, read_run("run").result["turbines"]) == (3, 4, 3)
    assert result.history.best.tolist() == [1, 2, 3, 3]
