"""sbo check, the main lines of other commands, and the warnings for implausible values."""

import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from hypothesis import given, settings, strategies as st

from sbo import ImplausibleWarning
from sbo.highfidelity import Boundary, Circle, Exclusion
from sbo.highfidelity.land.shapes import surely_allows
from sbo.studies import load_study
from sbo.studies.cli import main
from sbo.studies.report.run import report_run

pytestmark = pytest.mark.filterwarnings("ignore::sbo.errors.InputWarning")
SQUARE = [[0, 0], [2000, 0], [2000, 2000], [0, 2000]]
STUDY = {
    "turbine": {"diameter": 80, "hub_height": 80, "rated_kw": 2000, "cut_in": 3, "rated_speed": 12}
    | {"cut_out": 25, "ct": 0.8},
    "wind": {"file": "wind.csv", "direction_step": 10},
    "wake": {"model": "jensen"},
    "land": {"boundary": SQUARE, "exclusions": [{"polygon": [[0, 0], [1000, 0], [1000, 500], [0, 500]]}]},
}


def write_series(direction=None, speed=None):
    rng = np.random.default_rng(0)
    direction = np.degrees(rng.vonmises(np.radians(240), 2, 4000)) % 360 if direction is None else direction
    speed = 8 * rng.weibull(2, 4000) if speed is None else speed
    rows = [f"{n},{s * 3600 / 1852:.2f},{d:.0f}" for n, (s, d) in enumerate(np.broadcast(speed, direction))]
    Path("wind.csv").write_text("\n".join(["time,speed 80m (knots),direction", *rows, "4000,-999,-999"]))
    Path("study.yaml").write_text(yaml.safe_dump(STUDY))
    Path("layout.csv").write_text("x,y\n100,1000\n500,1000\n")
    return np.mean(speed)


def sbo(capsys, *words):
    with warnings.catch_warnings(action="default"), pytest.raises(SystemExit) as ended:
        main(list(words))
    assert not ended.value.code
    return capsys.readouterr()


def test_check_tells_what_was_understood(capsys):
    mean = write_series()
    told = json.loads(sbo(capsys, "check", "study.yaml", "--layout", "layout.csv", "--json").out)
    wind, site, layout = (dict(told["read"][topic]) for topic in ("Wind", "Site", "Layout"))
    assert "knots" in wind["speed"]
    assert (wind["height used"], wind["records"][:21]) == ("80 m", "4,000 kept, 1 dropped")
    assert float(wind["mean speed"].split()[0]) == pytest.approx(mean, abs=0.02)
    assert float(wind["prevailing"].split()[1].strip("°")) == pytest.approx(240, abs=20)
    assert dict(told["read"]["Turbine"])["type"] == "2,000 kW, rotor 80 m, hub 80 m"
    assert dict(told["read"]["Wakes"])["model"].startswith("jensen, k 0.075")
    assert (site["area"], layout["closest pair"]) == ("3.5 km2 allowed", "400.0 m, or 5 rotors")
    assert told["implausible"] == []


def test_check_gives_the_size_of_a_terrains_own_cells(capsys):
    write_series()
    Path("dem.asc").write_text(
        "ncols 200\nnrows 200\nxllcorner 0\nyllcorner 0\ncellsize 10\n" + "5 " * 40_000
    )
    told = json.loads(sbo(capsys, "check", "study.yaml", "--set", "terrain.file=dem.asc", "--json").out)
    assert dict(told["read"]["Terrain"])["resolution"].startswith("about 10 m")


def test_check_compiles_nothing(tmp_path):
    write_series()
    command = [sys.executable, "-m", "sbo", "check", "study.yaml", "--layout", "layout.csv"]
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run(command, env=os.environ | cache, capture_output=True, text=True, check=True)
    assert "3.5 km2" in done.stdout
    assert not list(tmp_path.rglob("*.nbc"))


def test_check_of_a_simulator_runs_none_of_its_code(capsys):
    Path("model.py").write_text("raise SystemExit")
    Path("s.yaml").write_text(
        "variables: {x: [0, 2], c: {options: [a, b]}}\nsimulator: {function: 'model.py:f'}"
    )
    out = sbo(capsys, "check", "s.yaml").out
    assert all(part in out for part in ("real, from 0 to 2", "one of a, b", "model.py:f", "lowest", "amr"))


def test_aep_prints_the_main_lines_but_not_into_json(capsys):
    write_series()
    words = "aep", "study.yaml", "--layout", "layout.csv", "--set", "wake.k=0.003"
    out, err = sbo(capsys, *words)
    assert all(part in out for part in ("m/s at 80 m", "2,000 kW", "k 0.003", "3.5 km2", "AEP"))
    assert "warning: IMPLAUSIBLE: wake.k is 0.003" in err
    assert "IMPLAUSIBLE" not in next(line for line in err.splitlines() if "dropped" in line)
    assert json.loads(sbo(capsys, *words, "--json").out)["turbines"] == 2


def test_a_great_wake_loss_is_doubted(capsys):
    write_series()
    Path("layout.csv").write_text("x,y\n" + "\n".join(f"{n % 5 * 85},{n // 5 * 85}" for n in range(25)))
    assert "IMPLAUSIBLE: The wakes take" in sbo(capsys, "aep", "study.yaml", "--layout", "layout.csv").err


def test_the_report_keeps_what_was_read_without_the_folder():
    write_series()
    changes = {"layout": {"turbines": 4}, "optimizer": {"method": "pso", "budget": 4}, "wind.turbulence": 0.5}
    load_study("study.yaml", changes).run("out")
    Path("wind.csv").unlink()
    page = report_run(Path("out")).read_text()
    assert all(part in page for part in ("4,000 kept", "Implausible input. The mean turbulence", "3.5 km2"))
    assert str(Path.cwd()) not in page


def doubts(changes=None):
    with pytest.warns(ImplausibleWarning):
        return " ".join(load_study("study.yaml", changes).facts.doubts)


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ({"direction": 270 + np.arange(4000) % 9}, "100% of the wind comes from"),
        ({"direction": np.arange(4000) % 80}, "of the compass"),
        ({"speed": np.arange(4000) % 2 * 14}, "calm for 50%"),
        ({"speed": 8 + np.arange(4000) % 2 / 10}, "the speed varies by"),
        ({"speed": np.arange(4000) % 4 + 1.5}, "capacity factor"),
        ({"speed": np.arange(4000) % 40}, "mean wind speed"),
    ],
)
def test_implausible_winds(series, message):
    write_series(**series)
    assert message in doubts()


def terrain(width, elevation):
    rows = [f"{x * width / 4},{y * width / 4},{elevation(x)}" for x in range(5) for y in range(5)]
    Path("ground.csv").write_text("\n".join(["x,y,z", *rows]))
    return {"terrain": "ground.csv", "land": None}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wind": {"file": "rose.csv", "height": 5}}, "hold at 5 m"),
        ({"wind": {"file": "rose.csv", "height": 20}}, "Set wind.shear"),
        ({"wind.turbulence": 0.005}, "turbulence intensity is 0.005"),
        ({"wind.air_density": 0.6}, "air_density"),
        ({"wind.shear": 0.8}, "shear exponent is 0.8"),
        ({"wind.shear": {"roughness": 3}}, "roughness class"),
        ({"turbine.ct": 0.08}, "thrust coefficient"),
        ({"turbine.rated_speed": 24}, "reaches its rating"),
        ({"turbine.rated_kw": 400}, "of the wind's power"),
        ({"turbine.rated_kw": 2}, "W/m2"),
        ({"turbine.hub_height": 262}, "on a hub of 262 m"),
        ({"wake.k": 0.003}, "wake.k is 0.003"),
        ({"wake.k": 7.5}, "percent"),
        ({"wake": {"model": "niayifar", "k_base": 0.38, "k_turbulence": 0.004}}, "grow by 0.38"),
        ({"wake": {"model": "turbopark", "a": 0.6}}, "wake.a is 0.6"),
        ({"land": {"boundary": [[0, 0], [9, 0], [9, 9]]}}, "9 m across"),
        ({"land.exclusions": [{"circle": {"centre": [60e3, 0], "radius": 50}}]}, "excludes nothing"),
        ({"land.exclusions.1.setback": 0.5}, "setback is 0.5 m"),
        ({"constraints.min_spacing": 300}, "meant in metres"),
        (lambda: terrain(2000, lambda x: 7000 + x), "runs from 7,000"),
        (lambda: terrain(2000, lambda x: 600 * x), "steeper than"),
        (lambda: terrain(20, lambda x: x), "20 m wide"),
    ],
)
def test_implausible_keys(changes, message):
    write_series()
    Path("rose.csv").write_text("direction,frequency,weibull_a,weibull_k\n0,0.5,8,2\n180,0.5,8,2\n")
    assert message in doubts(changes() if callable(changes) else changes)


@pytest.mark.parametrize("name", ["plains-500", "iea37-16", "iea37-parcels", "ohlsen-grid", "acerbi-ridges"])
def test_sound_studies_raise_no_doubt(name):
    assert load_study(name).facts.doubts == []


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.sampled_from([Boundary, Exclusion]), st.sampled_from([0, 30, 250]), st.integers(0, 99))
def test_the_uncompiled_test_of_land_agrees_with_the_compiled(kind, setback, seed):
    shapes = [shapely.box(0, 0, 900, 900) - shapely.box(300, 300, 500, 500), Circle(1500, 500, 200)]
    rule, points = kind(shapes, setback), np.random.default_rng(seed).uniform(-300, 1900, (200, 2))
    assert (surely_allows(rule, points) == (rule.value(points) <= 0)).all()
