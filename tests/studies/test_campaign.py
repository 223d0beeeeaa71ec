import csv
import json
import os
import shutil
import socket
import statistics
import subprocess
import urllib.request
from pathlib import Path

import psutil
import pytest
import yaml
from hypothesis import given, strategies as st

from sbo import InputError
from sbo.storage.record import read_run
from sbo.studies import load_study
from sbo.studies.campaign.ledger import read_campaign, unique_name
from sbo.studies.campaign.plan import read_plan
from sbo.studies.campaign.summary import curves, summarize
from sbo.studies.cli import main
from sbo.tracking import Tracking
from sbo.tracking.ui import runs_page

AWKWARD = "=_it's $x^{ ../<b>[red]"
MODEL = """
import os, pathlib, time
here = pathlib.Path(__file__).parent
def bowl(x):
    with open(here / "calls", "a") as calls:
        print(os.getpid(), file=calls)
    while (here / "hold").exists() and len((here / "calls").read_text().split()) > 15:
        time.sleep(0.02)
    return x @ x
def crash(x):
    os._exit(9)
"""
SETTINGS = {"plain": {"optimizer.method": "pso"}, AWKWARD: {"optimizer": {"method": "mdpso"}}}


def write(studies=("bowl",), **keys):
    Path("in").mkdir(exist_ok=True)
    Path("in/model.py").write_text(MODEL)
    for name in studies:
        study = {"variables": {"a": [-1, 1], "b": [-1, 1]}, "simulator": {"function": f"model.py:{name}"}}
        Path(f"in/{name}.yaml").write_text(
            yaml.safe_dump(study | {"optimizer": {"method": "pso", "budget": 10}})
        )
    keys = {"studies": [f"{name}.yaml" for name in studies], "workers": 1, **keys}
    Path("in/trial.yaml").write_text(yaml.safe_dump(keys, sort_keys=False))


def sbo(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(list(arguments))
    return ended.value.code


def campaign():
    return sbo("campaign", "in/trial.yaml", "--out", "out")


def calls():
    return Path("in/calls").read_text().split() if Path("in/calls").exists() else []


@pytest.fixture
def tracked(monkeypatch):
    monkeypatch.delenv("SBO_TRACKING")
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")


def assert_nested(count):
    from mlflow import MlflowClient

    client, done = MlflowClient(Tracking().address), read_campaign("out")
    runs = client.search_runs([client.get_experiment_by_name("windsbo").experiment_id])
    children = {
        run.info.run_id: run for run in runs if run.data.tags.get("mlflow.parentRunId") == done.mlflow_run_id
    }
    assert len(children) == len(runs) - 1 == count
    for member in done.members:
        logged = children[member.mlflow_run_id]
        assert (logged.info.run_name, logged.data.tags["setting"]) == (member.label, member.setting)
        assert logged.info.status == ("FAILED" if member.error else "FINISHED")
        if not member.error:
            assert logged.data.metrics["best"] == member.objective
            assert read_run("out" / member.path).result["mlflow_run_id"] == member.mlflow_run_id
            assert len(client.get_metric_history(member.mlflow_run_id, "value")) == member.evaluations
    assert client.get_run(done.mlflow_run_id).info.status == "FINISHED"
    assert "summary.csv" in [each.path for each in client.list_artifacts(done.mlflow_run_id)]


def test_runs_are_compared_and_nested_and_a_crash_stops_no_other(tracked, capsys):
    write(["bowl", "crash"], settings={AWKWARD: SETTINGS[AWKWARD]}, seeds=[5, 7])
    assert campaign() == 1
    printed = capsys.readouterr()
    assert "2 of 4 runs failed" in printed.err
    assert "Its process died" in printed.err
    study = load_study("in/bowl.yaml", {"optimizer.method": "mdpso"})
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SBO_TRACKING", "off")
        alone = [study.run(f"alone{seed}", seed, report=False).fun for seed in (5, 7)]
    bowl, crash = csv.DictReader(Path("out/summary.csv").read_text().splitlines())
    assert (
        float(bowl["median"])
        == pytest.approx(statistics.median(alone))
        == curves(read_campaign("out"))[0].median[-1]
    )
    assert (float(bowl["best"]), float(bowl["worst"])) == (min(alone), max(alone))
    assert (bowl["setting"], crash["finished"], crash["median"]) == (f"'{AWKWARD}", "0", "")
    assert AWKWARD in printed.out
    assert Path("out/convergence-bowl.png").read_bytes().startswith(b"\x89PNG")
    assert_nested(4)


def test_a_killed_campaign_resumes_and_grows_without_paying_twice(start_script, wait_until, alive, capsys):
    write(settings=SETTINGS)
    Path("in/hold").touch()
    process = start_script(
        "from sbo.studies.cli import main; main('campaign in/trial.yaml --out out --workers 2'.split())"
    )
    wait_until(lambda: len(calls()) > 15 and len(set(calls())) == 2)
    assert campaign() == 2
    assert "in use" in capsys.readouterr().err
    process.kill()
    wait_until(lambda: not any(map(alive, set(calls()))))
    Path("in/hold").unlink()
    journals = [path.read_text() for path in Path("out").rglob("journal.jsonl")]
    cut_off = len(calls()) - sum(journal.count('"type":"evaluation"') for journal in journals)
    assert campaign() == 0
    assert len(calls()) == 20 + cut_off <= 22

    untouched = Path("out/bowl/plain/seed-0/journal.jsonl").read_bytes()
    write(settings=SETTINGS | {AWKWARD: {"optimizer": {"method": "mdpso", "budget": 13}}})
    assert campaign() == 0
    assert len(calls()) == 23 + cut_off
    assert Path("out/bowl/plain/seed-0/journal.jsonl").read_bytes() == untouched
    write(name="another")
    assert campaign() == 2
    assert "different campaign" in capsys.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="ends the server with SIGTERM")
def test_what_ran_while_the_server_was_away_is_logged_later(
    tracked, monkeypatch, start_script, wait_until, alive, capsys
):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    environment, address = dict(os.environ), f"http://127.0.0.1:{port}"
    monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
    write(seeds=1)
    assert campaign() == 0
    assert capsys.readouterr().err.count("Cannot log to MLflow") == 1
    assert sbo("log", "out") == 1

    def healthy():
        assert server.poll() is None
        try:
            return urllib.request.urlopen(f"{address}/health", timeout=5).read() == b"OK"
        except OSError:
            return False

    # `sbo ui` is a real `mlflow server`.
    server = start_script(
        f"from sbo.studies.cli import main; main(['ui', '--port', '{port}'])",
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    try:
        wait_until(healthy, 180)
        announced = next(line for line in server.stdout if line.startswith("The runs are at "))
        assert announced.split()[-1] == f"{address}/#/experiments?workflowType=machine_learning"
        family = psutil.Process(server.pid).children(recursive=True)
        listening = [
            each for process in family for each in process.net_connections() if each.status == "LISTEN"
        ]
        assert {each.laddr.ip for each in listening} == {"127.0.0.1"}
        assert sbo("log", "out/bowl/default/seed-0") == sbo("log", "out") == sbo("log", "out") == 0
        assert_nested(1)
        write(seeds=2)
        assert campaign() == 0
        assert_nested(2)
        # Now that the store has our experiment, the address leads to its runs.
        assert runs_page(port) == f"{address}/#/experiments/1/runs?workflowType=machine_learning"
    finally:
        server.terminate()
    assert server.wait(30) == 0
    assert "HTTP/1.1" not in server.stdout.read()
    wait_until(lambda: not any(alive(process.pid) for process in family), 10)
    assert {path.name for path in Path().iterdir()} == {"in", "out", "sbo-home"}


@given(st.text(), st.text())
def test_any_label_gets_one_safe_folder_of_its_own(one, other):
    for label in (one, "../..", "NUL", "nul", ""):
        assert unique_name(label).replace("-", "").replace("_", "0").isalnum()
    assert unique_name("nul") != "nul"
    for rival in (other, one.swapcase()):
        assert (unique_name(one).lower() == unique_name(rival).lower()) == (one == rival)


def test_studies_and_settings_are_named_without_clashes():
    text = (
        "Studies: [a/study.yaml, b/x.yaml, c/x.yaml, plains-500]\nsettings: [{}, {wake: {k: 1e-1}}]\nSEEDS: 2"
    )
    Path("c.yaml").write_text(text, encoding="utf-16")
    plan = read_plan(Path("c.yaml"))
    assert list(plan.studies) == ["a", "b/x.yaml", "c/x.yaml", "plains-500"]
    assert plan.settings == {"default": {}, "wake.k=0.1": {"wake.k": 0.1}}
    assert len({member.path for member in plan.members()}) == 16


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seeds: 2", "the campaign lacks the key 'studies'"),
        ("studies: [a]\nseed: 2", "line 2.*seeds"),
        ("studies: []", "studies"),
        ("studies: [a, a]", "twice"),
        ("studies: [a]\nseeds: [1, 1]", "twice"),
        ("studies: [a]\nseeds: 0", "count from 1"),
        ("studies: [a, b]\nseeds: 60000", "limit"),
        ("studies: [a]\nsettings: {fast: 3}", "keys and values"),
        ("format: 2\nstudies: [a]", "Upgrade"),
        ("- a", "not a campaign"),
    ],
)
def test_a_bad_campaign_file_is_refused_by_cause(text, cause):
    Path("c.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_plan(Path("c.yaml"))


def test_format_1_is_read_and_a_newer_one_is_refused():
    shutil.copy(Path(__file__).parent / "samples" / "campaign-format-1.json", "campaign.json")
    (row,) = summarize(read_campaign("."))
    assert (row["finished"], row["median"], row["iqr"], row["best"], row["worst"]) == (3, 2, 2.5, 6, 1)
    Path("campaign.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="Upgrade"):
        read_campaign(".")
