import os
import shutil
import signal
import subprocess
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings, strategies as st

import sbo
from sbo import InputError
from sbo.methods.settings import Settings
from sbo.methods.strategy import Proposal, Strategy
from sbo.problem import Objectives, Problem
from sbo.run import search
from sbo.run.header import RunLabel
from sbo.run.runner import run
from sbo.storage.record import read_run

BOX = [(-2, 2), (-2, 2)]
SAMPLES = Path(__file__).parent / "samples"
minimize = partial(sbo.minimize, bounds=BOX, budget=40, method="mdpso", constraints=[lambda x: x[1] - 1])
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
# The f of the script below has other code than the f that resumes its run.
pytestmark = pytest.mark.filterwarnings("error::sbo.RunWarning", "ignore:The function has changed")

SCRIPT = """
import os, pathlib, time, sbo
def f(x):
    with open("calls", "a") as calls:
        print(os.getpid(), *x, file=calls)
    while len(open("calls").readlines()) > 17 and os.path.exists("hold"):
        time.sleep(0.02)
    return float("nan") if x[0] < -1.5 else x @ x
{before}
sbo.minimize(f, [(-2, 2)] * 2, 40, [lambda x: x[1] - 1], 0, "run", method="mdpso", batch=1, workers={workers})
"""


def f(x):
    f.calls += 1
    return np.nan if x[0] < -1.5 else x @ x


f.calls = 0


def trace(result):
    return result.history[["x0", "x1", "value", "error"]].to_csv()


def calls():
    return Path("calls").read_text().splitlines() if Path("calls").exists() else []


@posix
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_killed_run_resumes_to_the_same_answer(how, workers, start_script, wait_until, journal, alive):
    Path("hold").touch()
    before = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    script = SCRIPT.format(before=before, workers=workers)
    process = start_script(script, start_new_session=True, stderr=subprocess.DEVNULL)
    wait_until(lambda: len(calls()) > 17)
    with pytest.raises(InputError, match="in use by another process"):
        minimize(f, out="run")
    (os.kill if how == "SIGKILL" else os.killpg)(process.pid, getattr(signal, how))
    assert process.wait(60) != 0
    wait_until(lambda: not any(alive(line.split()[0]) for line in calls()))

    finished, f.calls = len(journal("run")), 0
    assert 17 - 2 * (workers - 1) <= finished <= 17
    resumed = minimize(f, out="run")
    assert f.calls == 40 - finished
    assert trace(resumed) == trace(minimize(f))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.floats(0, 1), st.sampled_from([b"", b"\n", b"\0" * 9]))
@example(share=0.0001, debris=b"\0" * 9)
def test_a_journal_cut_at_any_byte_resumes_to_the_same_answer(share, debris):
    shutil.rmtree("run", ignore_errors=True)
    options = {"out": "run", "starts": [[1, 0]], "samples": ([[0, 1], [1, 1]], [1, 2])}
    whole = minimize(f, **options)
    Path("run/result.json").unlink()
    content = Path("run/journal.jsonl").read_bytes()
    cut = int(share * len(content))
    Path("run/journal.jsonl").write_bytes(content[:cut] + debris)
    kept = [
        line for line in content[:cut].split(b"\n")[:-1] if b'"evaluation"' in line and b"given" not in line
    ]
    f.calls = 0
    assert trace(minimize(f, **options)) == trace(whole)
    assert f.calls in (40 - len(kept), 39 - len(kept))  # the last line may lack only its end
    assert read_run("run").spent == 40


def test_a_larger_budget_extends_and_the_same_one_costs_nothing():
    first = minimize(f, out="run", budget=23, particles=6)
    f.calls = 0
    assert trace(minimize(f, out="run", budget=23, particles=6)) == trace(first)
    assert f.calls == 0
    extended = minimize(f, out="run", particles=6)
    assert f.calls == 17
    assert trace(extended) == trace(minimize(f, particles=6))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 1}, "seed is 0 there and 1 here"),
        ({"bounds": [(-2, 2), sbo.Integer("x1", -2, 2)]}, "x1.type"),
        ({"method": "pso"}, "optimizer.method"),
        ({"batch": 3}, "optimizer.batch"),
        ({"maximize": True}, "maximize"),
        ({"features": lambda x: x}, "features"),
    ],
)
def test_another_study_is_refused_and_nothing_changes(change, named):
    minimize(f, out="run")
    before = {path: path.read_bytes() for path in Path("run").iterdir()}
    with pytest.raises(InputError, match=f"different study.*{named}"):
        minimize(f, out="run", **change)
    assert before == {path: path.read_bytes() for path in Path("run").iterdir()}


@pytest.mark.parametrize("name", ["result.json", "journal.jsonl"])
def test_other_peoples_files_are_not_overwritten(name):
    Path(name).write_text("mine")
    with pytest.raises(InputError, match="another"):
        minimize(f, out=".")
    assert Path(name).read_text() == "mine"


def test_a_caller_names_more_files_to_protect():
    Path("drawing.svg").write_text("mine")
    with pytest.raises(InputError, match=r"drawing\.svg with no journal"):
        run(Problem(BOX, f), WalkSettings(), out=".", study=RunLabel(protected=("drawing.svg",)))
    assert not Path("journal.jsonl").exists()


def test_damage_before_the_last_line_is_named():
    minimize(f, out="run")
    lines = Path("run/journal.jsonl").read_text().splitlines(keepends=True)
    Path("run/journal.jsonl").write_text("".join([*lines[:4], "{oops\n", *lines[5:]]))
    with pytest.raises(InputError, match="Line 5"):
        minimize(f, out="run")


@posix
def test_a_full_disk_is_explained_and_leaves_whole_lines(start_script, journal):
    before = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))"
    process = start_script(SCRIPT.format(before=before, workers=1), stderr=subprocess.PIPE)
    assert "journal.jsonl: the disk is full" in process.communicate()[1]
    assert 0 < len(journal("run")) < 40
    assert trace(minimize(f, out="run")) == trace(minimize(f))


class Walk(Strategy):
    proposals = 0

    def __init__(self, seed):
        self.rng, self.step = np.random.default_rng(seed), np.ones(2)

    def propose(self, history, remaining):
        Walk.proposals += 1
        self.step = 0.8 * self.step
        centre = history.unit[np.nanargmin(history.values)] if history else 0.5
        return Proposal(centre + self.step * self.rng.uniform(-0.5, 0.5, (3, 2)), predicted=np.full(3, 7.0))

    def state(self):
        return {"rng": self.rng.bit_generator.state, "step": self.step}

    def restore(self, state):
        self.rng.bit_generator.state, self.step = state["rng"], state["step"]


class WalkSettings(Settings):
    method: Literal["walk"] = "walk"

    def build(self, problem, seed):
        return Walk(seed)


def test_a_checkpoint_spares_the_replay(monkeypatch):
    monkeypatch.setattr(search, "CHECKPOINT_SECONDS", 0)
    problem = Problem(BOX, lambda x: -x @ x, objectives=Objectives(maximize=(True,)))
    run(problem, WalkSettings(budget=29), out="run")
    Walk.proposals = 0
    resumed = run(problem, WalkSettings(budget=33), out="run")
    assert Walk.proposals == 1
    assert set(resumed.history.predicted) == {-7}
    assert trace(resumed) == trace(run(problem, WalkSettings(budget=33)))


def test_a_wide_design_is_stored_once_and_read_back_exactly(journal):
    result = sbo.minimize(f, [(0, 1)] * 300, 20, method="pso", out="run")
    assert "design" not in journal("run")[0]
    again = read_run("run")
    assert again.design(again.best) == result.design


def test_format_1_is_read_and_resumed_and_a_newer_one_is_refused():
    shutil.copytree(SAMPLES / "run-format-1", "run")
    held = read_run("run")
    assert (held.spent, held.best.value) == (6, held.result["objective"])
    assert minimize(f, out="run", budget=9).history.value[:6].min() == held.best.value
    path = Path("run/journal.jsonl")
    path.write_text(path.read_text().replace('"format":1', '"format":3'))
    with pytest.raises(InputError, match=r"format 3.*Upgrade"):
        read_run("run")
