"""`sbo schema`, judged by the library jsonschema and held against what `load_study` accepts."""

import json
import shutil
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator
from pages import PAGES, blocks

from sbo import InputError
from sbo.highfidelity.formats.yamlfile import read_yaml
from sbo.studies import load_study
from sbo.studies.campaign.plan import Plan
from sbo.studies.catalogue import BUNDLED, bundled_studies, find_study
from sbo.studies.cli import main
from sbo.studies.study.jsonschema import model_schema, study_schema

pytestmark = pytest.mark.filterwarnings("ignore")
SQUARE = [[0, 0], [3000, 0], [3000, 3000], [0, 3000]]
FARM = {
    "turbine": {"curve": "turbine.csv", "diameter": 80, "hub_height": 80, "sound_power": 104},
    "wind": "wind.csv",
    "land": {"boundary": SQUARE},
}
SIMULATOR = {"variables": {"a": [0, 1], "b": [0, 1]}, "simulator": {"command": "solver {a}"}}
FREE = {"layout": {"kind": "free", "turbines": 5}}
TYPE = {"turbines": 5, "cost_per_m": 100}


@pytest.fixture(scope="module")
def schema():
    return Draft7Validator(study_schema())


def loads(entries):
    shutil.copytree(BUNDLED / "plains-500", ".", dirs_exist_ok=True)
    Path("points.csv").write_text("x,y\n-900,0\n")
    Path("study.yaml").write_text(yaml.safe_dump(entries))
    try:
        return bool(load_study("study.yaml"))
    except InputError:
        return False


@pytest.mark.parametrize("flags", [[], ["--campaign"]])
def test_the_command_prints_a_valid_schema_that_explains_every_key(flags, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["schema", *flags])
    printed = json.loads(capsys.readouterr().out)
    Draft7Validator.check_schema(printed)
    sections = [printed, *printed["definitions"].values()]
    keys = [pair for section in sections for pair in section.get("properties", {}).items()]
    unexplained = {name for name, key in keys if not key.get("description")}
    assert keys and unexplained <= {"method", "kind"}  # which are explained where they are chosen


@pytest.mark.parametrize("name", bundled_studies())
def test_bundled_studies_are_valid(schema, name):
    schema.validate(yaml.safe_load(find_study(name).read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    "entries",
    [
        FARM | changes
        for changes in (
            {"wake": {"blockage": True, "added_turbulence": False}},
            {"wake": "zong", "cross_check": "jensen", "name": 2030, "terrain": None},
            {"cross_check": ["zong", {"model": "jensen", "k": 0.05}], "objective": ["aep", "land_km2"]},
            {"wind": {"file": "wind.csv", "height": 60, "shear": 0.14, "north": True}},
            {"land": {"boundary": [SQUARE], "exclusions": {"circle": {"centre": [9, 9], "radius": 50}}}},
            {
                "neighbours": "points.csv",
                "noise": "points.csv",
                "cables": {"types": TYPE, "substations": [9, 9]},
            },
            {
                "constraints": {"min_spacing": {"along": 5, "across": 3}},
                "flow": {"directions": 8, "heights": 80},
            },
            {
                "layout": {"turbines": 9},
                "optimizer": {"budget": 9, "warp": False},
                "cheaper": {"directions": 9},
            },
            {"layout": {"kind": "grid", "turbines": [4, 9], "bounds": {"angle": 5}}, "polish": True},
            FREE | {"optimizer": {"moves": 100}},
            FREE | {"optimizer": {"method": "cmaes", "start": "grid"}},
        )
    ]
    + [
        SIMULATOR | {"optimizer": {"method": "pso", "particles": 9}},
        SIMULATOR | {"variables": [{"name": "a", "low": 0, "high": 1}]},
        SIMULATOR
        | {"simulator": {"command": ["solver", 3], "constraints": {"sum": ["a", "b"], "equals": 1}}},
    ],
)
def test_short_forms_that_load_are_valid(schema, entries):
    assert loads(entries)
    schema.validate(entries)


@pytest.mark.parametrize(
    "entries",
    [
        {"wind": "wind.csv"},
        FARM | {"losses": {"availability": 3}},
        FARM | {"uncertainty": {"wind_speed": 5}},
        FARM | {"economics": {"discount_rate": 6}},
        FARM | {"constraints": {"min_spacing": -2}},
        FARM | {"wake": {"k": -1}},
        FARM | {"wnid": "wind.csv"},
        FARM | {"wake": "jenson"},
        FARM | {"wake": {"rotor": "mean"}},
        FARM | {"wind": {"file": "wind.csv", "turbulence": 10}},
        FARM | {"land": {"boundary": [[0, 0, 0], [1, 1, 1]]}},
        FARM | {"layout": {"turbines": 9, "start": "points.csv"}},
        FARM | {"layout": {"kind": "hexagon", "turbines": 9}},
        FARM | {"layout": {"turbines": 9}, "optimizer": {"method": "local"}},
        FARM | FREE | {"optimizer": {"warp": False}},
        FARM | {"optimizer": {"budgte": 9}},
        SIMULATOR | {"optimizer": {"method": "cmaes", "start": "grid"}},
        SIMULATOR | {"optimizer": {"budget": 0}},
        SIMULATOR | {"variables": {"a": {"low": 0, "hihg": 1}}},
        SIMULATOR | {"wake": "jensen"},
    ],
)
def test_mistakes_that_do_not_load_are_invalid(schema, entries):
    assert not loads(entries)
    assert not schema.is_valid(entries)


def test_a_resource_grid_may_stand_for_the_wind(schema):
    assert schema.is_valid(FARM | {"wind": {"resource_grid": "site.wrg"}})
    assert not schema.is_valid(FARM | {"wind": {"height": 80}})


def test_the_yaml_of_the_manual_is_valid(schema):
    """Most blocks show a few keys, so the required ones are added."""
    shown = [block["text"] for page in PAGES for block in blocks(page) if block["language"] == "yaml"]
    assert len(shown) > 20
    for text in shown:
        Path("shown.yaml").write_text(text, encoding="utf-8")
        entries = read_yaml(Path("shown.yaml"))
        if "studies" in entries:
            Draft7Validator(model_schema(Plan)).validate(entries)
        else:
            schema.validate((SIMULATOR if entries.keys() & SIMULATOR.keys() else FARM) | entries)
