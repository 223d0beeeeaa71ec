import json
from pathlib import Path

import numpy as np
import pytest

from sbo.models import load_model
from sbo.studies.cli import main


def sbo(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main(list(arguments))
    return ended.value.code, *capsys.readouterr()


@pytest.fixture(autouse=True)
def table(scratch_folder):
    rows = np.random.default_rng(0).random((40, 2))
    lines = [f"{a};{a * a + b};{b}".replace(".", ",") for a, b in rows]
    Path("samples.csv").write_text("\n".join(["a;Cost;b", *lines]))


def test_select_ranks_and_saves(capsys):
    options = "--model", "kriging", "--model", "rbf-linear", "--save", "best.json", "--json"
    status, out, _ = sbo(capsys, "select", "samples.csv", "--target", "cost", *options)
    answer = json.loads(out)
    assert (status, answer["inputs"], answer["samples"]) == (0, ["a", "b"], 40)
    assert answer["best"] == answer["ranking"][0]["model"] != "rbf-linear"
    assert load_model("best.json").predict(np.array([[0.5, 0.5]])) == pytest.approx(0.75, abs=1e-3)


def test_select_prints_a_table(capsys):
    assert "Best: rbf-" in sbo(capsys, "select", "samples.csv", "--target", "cost", "--model", "rbf")[1]


def test_benchmark_takes_tables_and_smt_functions(capsys):
    pytest.importorskip("smt")
    arguments = "benchmark", "samples.csv", "smt:sphere:3", "--target", "cost", "--model", "rbf-cubic"
    rows = json.loads(sbo(capsys, *arguments, "--json")[1])["ranking"]
    assert [(row["problem"], row["samples"]) for row in rows] == [("samples.csv", 20), ("smt:sphere:3", 20)]
    assert all(0 < row[error] < 1 for row in rows for error in ("pemf", "cross_validation", "true_error"))
    assert "cross_validation" in sbo(capsys, *arguments)[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["select", "samples.csv", "--target", "mass"], "no column 'mass'"),
        (["select", "samples.csv", "--target", "cost", "--model", "tree"], "Unknown surrogate"),
        (["select", "samples.csv", "--target", "cost", "--save", "samples.csv"], "overwrite"),
        (["benchmark", "samples.csv"], "--target"),
        (["benchmark", "brannin"], "Did you mean 'branin'"),
        (["benchmark", "branin", "--size", "2"], "sizes of 5"),
    ],
)
def test_bad_input_exits_with_2(capsys, arguments, message):
    status, _, err = sbo(capsys, *arguments)
    assert status == 2
    assert message in err
