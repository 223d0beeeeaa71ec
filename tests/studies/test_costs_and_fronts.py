"""Cables and prices in a study, fronts of layouts, and the plain layout that an answer is compared with."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
import yaml

from sbo.errors import ImplausibleWarning, InputError, InputWarning
from sbo.studies import load_study
from sbo.studies.campaign.runner import run_campaign
from sbo.studies.campaign.summary import price_notices
from sbo.studies.commands.summary import run_summary
from sbo.studies.farm.layout import Layout
from sbo.studies.report.account import farm_account
from sbo.studies.report.exports import export_layout
from sbo.studies.report.run import report_run
from sbo.studies.report.snapshot import read_snapshot
from sbo.studies.screening.screen import screen

pytest.importorskip("optiwindnet")
pytestmark = pytest.mark.filterwarnings("ignore:.*names no wake model")

RAMP = {"rated_kw": 2000, "cut_in": 3, "rated_speed": 12, "cut_out": 25, "ct": 0.8}
SQUARE = [[0, 0], [3000, 0], [3000, 3000], [0, 3000]]
ROW = Layout(np.array([[500.0, 100], [1000, 100], [1500, 100]]))
LOCAL = {"layout.kind": "free", "optimizer": {"method": "local", "budget": 5, "moves": 20_000}}


def study_of(changes=None):
    Path("wind.csv").write_text("direction,frequency,weibull_a,weibull_k\n0,1,8,2\n120,1,8,2\n240,3,9,2\n")
    Path("houses.csv").write_text("x,y\n-300,1500\n1500,3400\n")
    keys = {
        "turbine": RAMP | {"diameter": 80, "hub_height": 70, "sound_power": 104},
        "wind": {"file": "wind.csv", "direction_step": 10},
        "wake": "jensen",
        "land": {"boundary": SQUARE},
        "cables": {"substations": [[0, 100]], "types": [{"turbines": 4, "cost_per_m": 200}]},
        "layout": {"turbines": 9},
        "constraints": {"min_spacing": 3},
    }
    Path("study.yaml").write_text(yaml.safe_dump(keys))
    return load_study("study.yaml", changes or {})


def test_cables_go_into_the_money_and_the_net_yield():
    keys = {"economics": {"turbine_cost": 2e6, "upkeep": 0, "discount_rate": 0}, "losses.availability": 0.1}
    score = study_of(keys).score(ROW)
    assert (score["cable_km"], score["investment"]) == pytest.approx((1.5, 6e6 + 1500 * 200))
    assert 0 < score["cable_loss"] < 0.01
    assert score["net_aep_gwh"] == pytest.approx(score["aep_gwh"] * 0.9 * (1 - score["cable_loss"]))
    assert score["lcoe"] == pytest.approx(6.3e6 / 20 / (1000 * score["net_aep_gwh"]))
    assert study_of(keys | {"objective": "lcoe"}).outcome(ROW).value == pytest.approx(score["lcoe"])


def sea_bed():
    Path("bed.asc").write_text(
        "ncols 3\nnrows 3\nxllcenter -1000\nyllcenter -1000\ncellsize 2500\n" + "-10 -35 -60\n" * 3
    )
    return {"terrain": "bed.asc", "economics.preset": "offshore", "cables": None}


def test_deeper_water_costs_more_and_leaves_the_wind_alone():
    score, flat = study_of(sea_bed()).score(ROW), study_of({"cables": None}).score(ROW)
    assert score["aep_gwh"] == flat["aep_gwh"]
    assert score["investment"] == pytest.approx(
        2000 * sum(5441 + 8.4 * (depth - 34) for depth in (25, 30, 35))
    )


@pytest.mark.parametrize("optimizer", [LOCAL, {"layout.kind": "grid", "optimizer.budget": 25}])
def test_a_search_for_the_least_cost_keeps_to_shallow_water(optimizer):
    keys = sea_bed() | optimizer | {"objective": "lcoe", "economics.depth_cost": 100, "layout.turbines": 4}
    assert study_of(keys).run("out", report=False).fields["mean_depth"] < 30  # 35 in the middle


def test_the_report_calls_a_sea_bed_by_its_name():
    study_of(sea_bed() | {"layout.turbines": 4, "optimizer": {"method": "mdpso", "budget": 4}}).run("out")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "The sea bed rises" in page
    assert "above the ground" not in page


def test_local_trades_energy_for_cable_when_that_pays():
    dear = LOCAL | {"cables.types.1.cost_per_m": 600, "economics.preset": "onshore"}
    wide, cheap = (study_of(dear | {"objective": o}).run(o, report=False).fields for o in ("aep", "lcoe"))
    assert cheap["cable_km"] < 0.7 * wide["cable_km"]
    assert cheap["lcoe"] < wide["lcoe"]
    assert cheap["aep_gwh"] < wide["aep_gwh"]


@pytest.mark.parametrize(
    ("economics", "label"),
    [
        ({}, "the papers' prices"),
        ({"turbine_cost": 2e6}, "the papers' prices for energy"),
        ({"turbine_cost": 2e6, "energy_price": 0.05}, "the study's prices"),
        ({"preset": "Onshore"}, "the onshore prices of NREL's Cost of Wind Energy Review, 2024"),
    ],
)
def test_money_says_whose_prices_it_is_at(economics, label):
    keys = {
        "economics": economics,
        "objective": "irr",
        "cables": None,
        "optimizer": {"method": "pso", "budget": 3},
    }
    summary = run_summary(study_of(keys).run("out"))
    result = json.loads(Path("out/result.json").read_text())
    page = Path("out/report.html").read_text(encoding="utf-8").replace("&#39;", "'")
    assert all(label in text for text in (result["prices"], summary, page))


def test_a_price_of_ones_own_replaces_the_presets():
    economics = study_of({"economics": {"preset": "onshore", "turbine_cost": 1e6, "lifetime": 30}}).economics
    assert (economics.cost_per_kw, economics.lifetime, economics.upkeep_per_kw) == (None, 30, 43)


FRONTS = {
    "mapping": ({"optimizer": {"method": "amr", "budget": 18}}, ["aep", "cable_km"]),
    "grid": ({"layout.kind": "grid", "optimizer": {"method": "mdpso", "budget": 60}}, ["lcoe", "land_km2"]),
    "free": (
        LOCAL | {"optimizer.budget": 8, "noise.receptors": "houses.csv"},
        ["aep", "cable_km", "noise_db"],
    ),
}


@pytest.mark.parametrize("kind", FRONTS)
def test_a_front_has_the_layout_behind_each_point(kind):
    keys, objectives = FRONTS[kind]
    study = study_of(keys | {"objective": objectives})
    front, names = study.run("out").front, [name.replace("aep", "aep_gwh") for name in objectives]
    scores = [study.score(study.read_layout(f"out/front/layout-{row + 1}.csv")) for row in range(len(front))]
    assert len(list(Path("out/front").iterdir())) == len(front) >= 3
    assert all(score["feasible"] for score in scores)
    rescored = np.array([[score[name] for name in names] for score in scores])
    assert rescored == pytest.approx(pd.read_csv("out/front.csv")[names].to_numpy(), rel=1e-6)
    lower = rescored * [-1 if name == "aep_gwh" else 1 for name in names]
    assert not any((a <= b).all() and (a < b).any() for a, b in itertools.permutations(lower, 2))
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.count("Its layout, in front/") >= len(front)
    Path("study.yaml").unlink()
    assert report_run(Path("out")).read_text(encoding="utf-8") == page


def test_a_front_by_local_resumes_and_drops_what_is_no_longer_on_it():
    keys = LOCAL | {"objective": ["aep", "land"], "cables": None}
    study_of(keys).run("out", report=False)
    front = study_of(keys | {"optimizer.budget": 9}).run("out", report=False).front
    assert len(list(Path("out/front").iterdir())) == len(front)
    assert front.land_km2.max() > 3 * front.land_km2.min()


def test_the_baseline_is_no_worse_than_square_grids_by_brute_force():
    strip = shapely.Polygon(corners := [[0, 0], [5000, 2500], [4600, 3300], [-400, 800]])
    study = study_of({"land.boundary": corners, "cables": None, "optimizer": {"method": "pso", "budget": 2}})
    baseline, best = study.run("out", report=False).fields["baseline"], 0
    lattice = np.array([complex(*each) for each in itertools.product(range(-25, 26), repeat=2)])
    for gap, angle in itertools.product(range(240, 900, 60), range(0, 90, 15)):
        points = lattice * gap * np.exp(1j * np.radians(angle)) + 2300 + 1650j
        points = points[shapely.contains_xy(strip, points.real, points.imag)]
        points = points[np.argsort(abs(points - 2300 - 1650j))[:9]]
        best = max(best, study.farm.aep(np.column_stack([points.real, points.imag])) * (len(points) == 9))
    score = study.score(study.read_layout("out/baseline.csv"))
    assert (score["feasible"], score["aep_gwh"]) == (True, pytest.approx(baseline["aep_gwh"]))
    assert baseline["aep_gwh"] > 0.999 * best > 0


def test_the_network_is_drawn_and_exported():
    study_of(LOCAL | {"optimizer.budget": 1, "cables.types.1.name": "=<b>XLPE"}).run("out")
    page, table = Path("out/report.html").read_text(encoding="utf-8"), pd.read_csv("out/cables.csv")
    assert "<h3>Cable network" in page
    assert "<b>XLPE" not in page
    assert not table.type[0].startswith("=")
    assert table.length_m.sum() == pytest.approx(
        1000 * json.loads(Path("out/result.json").read_text())["cable_km"]
    )


def test_windio_gets_the_substations_and_edges():
    windio = pytest.importorskip("windIO")
    export_layout(study_of({"cables.substations": [[3000, 3000], [0, 100]]}), ROW, Path())
    windio.validate("windio.yaml", "plant/wind_energy_system")
    farm = windio.load_yaml("windio.yaml")["wind_farm"]
    assert farm["electrical_collection_array"]["edges"] == [[0, -1, 0], [1, 0, 0], [2, 1, 0]]
    assert farm["electrical_substations"][-1]["electrical_substation"]["coordinates"]["y"] == [100]


def test_geojson_is_in_degrees_where_the_site_has_a_place():
    pyproj, origin = pytest.importorskip("pyproj"), np.array([500_000, 5_600_000])
    keys = {"crs": "EPSG:32632", "land.boundary": (SQUARE + origin).tolist()}
    Path("stations.csv").write_text("Name;Easting;Northing\nWest;500000;5600100\n")
    export_layout(study_of(keys | {"cables.substations": "stations.csv"}), Layout(ROW.xy + origin), Path())
    point = json.loads(Path("cables.geojson").read_text())["features"][-1]["geometry"]["coordinates"]
    expected = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(500_000, 5_600_100)
    assert point == pytest.approx(expected, abs=1e-7)


def test_only_marked_exclusions_turn_a_cable_aside():
    wall = {"name": "wall", "polygon": [[200, -50], [300, -50], [300, 500], [200, 500]]}
    assert study_of({"land.exclusions": [wall]}).score(ROW)["cable_km"] == pytest.approx(1.5)
    study = study_of({"land.exclusions": [wall | {"blocks_cables": True}]})
    assert study.score(ROW)["cable_km"] == pytest.approx(1 + 0.1 + 2 * np.hypot(0.2, 0.4), abs=0.02)
    assert dict(farm_account(study)["Cables"])["go round"] == "wall"
    wider = study_of({"land.exclusions": [wall | {"blocks_cables": True, "setback": 100}]})
    assert shapely.distance(wider.cables.route(ROW.xy).pieces, shapely.Polygon(wall["polygon"])).min() > 99.9


MOAT = {"polygon": [[-9, -9], [400, -9], [400, 400], [-9, 400]], "holes": [[[10, 10], [99, 10], [99, 99]]]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cables.types": [{"mw": 1.5, "cost_per_m": 90}]}, "too small for one turbine of 2 MW"),
        ({"cables.types": [{"cost_per_m": 90}]}, "capacity"),
        ({"cables.types": None}, "types"),
        ({"cables.substations": 0}, "substations"),
        ({"cables.substations": "absent.csv"}, "no file .*absent.csv"),
        ({"land.exclusions": [MOAT | {"blocks_cables": True}]}, "Substation 1 .* no route can reach it"),
        (
            {
                "land.exclusions": [MOAT | {"blocks_cables": True, "setback": 50}],
                "cables.substations": [80, 30],
            },
            "Substation 1 .* no route can reach it",
        ),
        ({"losses.cables": 0.02}, "computed from `cables`"),
        ({"economics.preset": "floating"}, "onshore"),
        ({"objective": "cable_km", "cables": None}, "needs a `cables` section"),
        ({"objective": ["aep", "noise"]}, "needs a `noise` section"),
        ({"objective": ["aep", "aep"]}, "named twice"),
        ({"objective": ["aep", "cabel_km"]}, "cable_km"),
        ({"objective": ["aep", "lcoe", "land", "cables"]}, "up to 3"),
        ({"objective": ["aep", "land"], "optimizer.method": "cmaes"}, "cannot search for a front. Use amr"),
    ],
)
def test_bad_input_is_refused_on_loading(changes, message):
    with pytest.raises(InputError, match=message):
        study_of(changes)


def test_doubtful_cables_are_warned_of():
    with pytest.warns(ImplausibleWarning, match="price per km"):
        study_of({"cables.types.1.cost_per_m": 200_000})
    with pytest.warns(InputWarning, match="700 m outside the site"):
        assert study_of({"cables.substations": [-700, 100]}).score(ROW)["cable_km"] == pytest.approx(2.2)


def test_an_illegal_layout_that_no_cable_reaches_is_still_scored():
    with pytest.warns(InputWarning, match="without its cables"):
        score = study_of().score(Layout(np.array([[500.0, 100], [9000, 100]])))
    assert not score["feasible"]
    assert "cable_km" not in score


def test_screening_gives_the_effects_on_each_objective():
    study = study_of({"objective": ["aep", "cable_km"]})
    levels = {"r_max": [5, 7], "s_max": [5, 7], "A": [0, 0], "B": [0, 0], "sigma": [0, 0], "phi": [0, 0]}
    found = screen(study, Path("out"), None, levels, [(270, 8)])
    assert list(found.effects)[:2] == ["aep_gwh", "cable_km"]
    lengths = [each.outputs["cable_km"] for each in found.evaluations]
    assert max(lengths) > 1.1 * min(lengths)


SWARM = {"optimizer": {"method": "pso", "budget": 3}}


@pytest.mark.parametrize(
    "land",
    [
        {"land.exclusions": [{"polygon": [[800, -9], [2200, -9], [2200, 3009], [800, 3009]]}]},
        {
            "land.boundary": [
                [0, 0],
                [3000, 0],
                [3000, 3000],
                [2200, 3000],
                [1500, 90],
                [800, 3000],
                [0, 3000],
            ],
            "cables.keep_to_site": False,
        },
    ],
)
def test_a_placed_substation_stands_on_allowed_land(land):
    study = study_of(land | {"cables.substations": 1})
    xy = np.array([[x, y] for x in (700.0, 2300) for y in (2300, 2600, 2900)])
    (x, y), *others = study.score(Layout(xy))["substations"]
    assert not others
    assert abs(x - 1500) > 600
    assert np.hypot(*(xy - [x, y]).T).min() > 70


def test_no_turbine_stands_on_a_substation_to_save_cable():
    keys = LOCAL | {"layout.turbines": 1, "cables.substations": [[1500, 1500]]}
    study = study_of(keys | {"objective": "cable_km"})
    study.run("out", report=False)
    assert 40 - 1e-3 <= np.hypot(*(study.read_layout("out/layout.csv").xy - 1500).T).min() < 60
    on_top = Layout(np.array([[1510.0, 1500]]))
    assert "substation" in study.breaches(on_top)[0].message
    assert not study_of(keys).breaches(on_top)  # cables that are only reported leave the search alone


def test_a_substation_leaves_the_open_mapping_as_it_is():
    plain, cabled = (study_of({"land": None, "objective": each}).description for each in ("aep", "lcoe"))
    assert np.array_equal(plain.baseline().xy, cabled.baseline().xy)


@pytest.mark.parametrize(
    "fault",
    [{"land": None, "cables.substations": [[502_010, 5_601_490]]}, {"cables.types.1.ohm_per_km": 900}],
)
def test_cables_that_would_lose_everything_are_refused_before_the_search(fault):
    with pytest.raises(InputError, match="would lose all the power"):
        study_of(SWARM | fault).run("out")
    assert not Path("out").exists()


def test_a_faulty_item_is_not_also_said_to_be_missing():
    with pytest.raises(InputError, match=r"\A[^\n]*It must have at most 2 items, not 3\.\Z"):
        study_of({"cables.substations": [[1, 2, 3]]})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"economics.depth_cost": 9}, "no effect without a sea bed"),
        ({"objective": "cable_km", "layout.kind": "cells"}, "only measures their cable_km"),
        ({"objective": "land_km2", "layout.kind": "grid"}, "fewest turbines always have the least land_km2"),
    ],
)
def test_keys_that_cannot_do_what_they_seem_to_are_warned_of(changes, message):
    with pytest.warns(InputWarning, match=message):
        study_of(changes)


def test_a_folder_loses_its_old_network_but_never_the_users_own():
    study_of(SWARM).run("out", report=False)
    study_of(SWARM | {"cables": None}).run("out", report=False)
    assert not list(Path("out").glob("cables.*"))
    Path("cables.geojson").write_text("mine")
    with pytest.raises(InputError, match="would overwrite"):
        study_of(SWARM).run(".", report=False)
    study_of(SWARM | {"cables": None}).run(".", report=False)
    assert Path("cables.geojson").read_text() == "mine"


def test_the_maps_hold_the_whole_front_and_the_substation():
    keys = {"land": None, "objective": ["aep", "land_km2"], "cables.substations": [[-3000, 0]]}
    study = study_of(keys | {"optimizer": {"method": "mdpso", "budget": 30}})
    study.run("out")
    points = [[-3000, 0], *(xy for file in Path("out/front").iterdir() for xy in study.read_layout(file).xy)]
    assert shapely.box(*read_snapshot(Path("out")).bounds).contains(shapely.MultiPoint(points))


def test_screenings_and_campaigns_say_whose_prices_they_are_at():
    study = study_of(SWARM | {"objective": "lcoe", "cables": None})
    levels = {"r_max": [5, 7], "s_max": [5, 7], "A": [0, 0], "B": [0, 0], "sigma": [0, 0], "phi": [0, 0]}
    assert screen(study, Path("out"), None, levels, [(270, 8)]).fields()["prices"] == "the papers' prices"
    old = SWARM | {"objective": "lcoe", "cables": None}
    settings = {"old": old, "today": old | {"economics.preset": "onshore"}}
    Path("both.yaml").write_text(yaml.safe_dump({"studies": ["study.yaml"], "settings": settings}))
    (notice,) = price_notices(run_campaign(Path("both.yaml"), Path("both"), workers=1))
    assert notice.startswith("study / old: Money is at the papers' prices")
    assert [label[:11] for label in pd.read_csv("both/summary.csv").prices] == ["the papers'", "the onshore"]
