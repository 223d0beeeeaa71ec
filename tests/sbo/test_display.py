"""How a result shows itself to people."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from matplotlib.figure import Figure

from sbo import Choice, Integer, NoFeasibleDesign, Optimizer, Outcome, Real, Result, minimize, read_run
from sbo.run.display import rounded


def told(variables, design):
    with Optimizer(variables, budget=9, method="mdpso") as optimizer:
        optimizer.add(design, 1.0)
        return optimizer.result()


@settings(derandomize=True, max_examples=50)
@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e6), st.floats(0, 1))
def test_rounding_moves_a_value_by_under_a_hundred_thousandth_of_its_range(low, width, share):
    variable, value = Real("x", low, low + width).describe(), low + share * width
    assert abs(rounded(variable, value) - value) <= 1e-5 * width


@pytest.mark.parametrize(
    ("low", "high", "value", "text"),
    [
        (5_600_000, 5_600_100, 5_600_042.123456, "5600042.123"),
        (-1e9, 1e9, 3.14159, "3.14"),
        (10, 200, 42.098446, "42.0984"),
    ],
)
def test_the_digits_that_tell_designs_apart_are_shown(low, high, value, text):
    assert f">{text}<" in told([Real("x", low, high)], [value])._repr_html_()


def test_dust_is_rounded_away_but_a_small_value_on_a_log_scale_stays():
    variables = [Real("sigma", 0, 1), Real("rate", 1e-12, 1, log=True)]
    page = told(variables, {"sigma": 8.67362e-18, "rate": 3e-11})._repr_html_()
    assert ">0, on its lower bound<" in page
    assert ">3e-11<" in page


def test_only_variables_with_room_are_said_to_be_on_a_bound():
    variables = [
        *(Real(name, 0, 5) for name in ("low", "middle", "high")),
        Real("fixed", 2, 2),
        Integer("switch", 0, 1),
        Integer("count", 1, 9),
        Choice("shape", ["round", "square"]),
        Real("radius", 1, 2, when={"shape": "round"}),
    ]
    result = told(variables, [0, 2, 4.99999, 2, 1, 9, "square", 1])
    assert result.on_bounds == {"low": "lower", "high": "upper", "count": "upper"}


def test_with_steps_only_the_first_and_the_last_are_on_a_bound():
    variables = [Real("last", 0, 1, step=0.3), Integer("near", 1, 100_000), Real("two", 0, 1, step=0.6)]
    assert told(variables, [0.9, 5, 0]).on_bounds == {"last": "upper"}


def test_a_result_keeps_its_bounds_while_the_optimizer_goes_on():
    with Optimizer([(0, 1)], budget=9, method="mdpso") as optimizer:
        optimizer.add([0], 1.0)
        earlier = optimizer.result()
        optimizer.add([0.5], 0.0)
        assert (earlier.on_bounds, optimizer.result().on_bounds) == ({"x0": "lower"}, {})


def test_the_plot_leaves_out_penalties_and_shows_negative_values():
    def f(x):
        return -1e30 if x[0] > 0.2 else -((x @ x) ** 3)

    result = minimize(f, [(-1, 1)] * 2, 80, method="mdpso", maximize=True, samples=([[-1, 1]], [-8]))
    axes = result.plot(Figure().subplots())
    assert -20 < axes.get_ylim()[0] < result.fun < axes.get_ylim()[1]
    assert axes.lines[1].get_xdata()[[0, -1]].tolist() == [0, 80]


def test_names_stay_text_in_a_notebook_and_a_plot():
    result = minimize(lambda x: x[0], {"<b>": (0, 1)}, 5, method="mdpso", objectives=["$\\oops$"])
    assert "<b>" not in result._repr_html_() and "&lt;b&gt;" in result._repr_html_()
    result.plot(Figure().subplots()).figure.savefig("plot.png")


@pytest.mark.parametrize("maximize", [False, True])
def test_the_plot_follows_the_best_value(maximize):
    def f(x):
        return np.nan if x[0] > 0.8 else x @ x

    result = minimize(f, [(-1, 1)] * 2, 60, method="mdpso", maximize=maximize)
    axes = result.plot(Figure().subplots())
    assert axes.lines[1].get_ydata()[-1] == result.fun
    assert axes.get_ylim()[0] < result.fun < axes.get_ylim()[1]


@pytest.mark.parametrize("names", ["ab", "abc"])
def test_the_plot_of_several_objectives_has_the_front(names):
    def f(x):
        return [x[0], 1 - x[0] + x[1], -x[1]][: len(names)]

    result = minimize(f, [(0, 1)] * 2, 40, method="mdpso", objectives=list(names))
    dots = result.plot(Figure().subplots()).collections[0].get_offsets()
    assert dots.tolist() == result.front[["a", "b"]].to_numpy().tolist()
    assert f"{len(dots)} designs" in result._repr_html_()


def test_a_run_without_an_answer_says_so():
    with pytest.raises(NoFeasibleDesign):
        minimize(lambda x: Outcome(1, [1]), [(0, 1)], 4, method="mdpso", out="run", track=False)
    result = Result.of(read_run("run"))
    assert "no feasible design" in result._repr_html_()
    assert not np.isfinite(result.plot(Figure().subplots()).lines[0].get_ydata()).any()
