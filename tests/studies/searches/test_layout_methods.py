"""The papers' methods and layout kinds, through study files."""

import json
import os
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, strategies as st
from scipy.spatial.distance import cdist, pdist

from sbo.errors import InputError, InputWarning, NoFeasibleDesign
from sbo.highfidelity.wakes.incremental.pairwise import pair_losses
from sbo.studies import load_study
from sbo.studies.cli import main
from sbo.studies.searches.milp.model import PairModel
from sbo.studies.searches.milp.program import silenced, solve

EAST, NORTH = 500_000, 4_000_000
OUTLINE = np.array([[0, 0], [2000, 0], [2000, 1500], [900, 1900], [0, 1500]]) + np.array([EAST, NORTH])
HOLE = np.array([[600, 500], [1400, 500], [1400, 1100], [600, 1100]]) + np.array([EAST, NORTH])
LAND = shapely.Polygon(OUTLINE, [HOLE])
TURBINE = {"diameter": 100, "hub_height": 90, "rated_kw": 3000, "cut_in": 3, "rated_speed": 12, "cut_out": 25}
WIND = "270,9,0.4\n270,6,0.1\n200,7,0.3\n10,11,0.2\n"
MONEY = {"energy_price": 0.06, "turbine_cost": 4e6, "fixed_cost": 5e6}
MILP = {"method": "milp", "node_limit": 5, "moves": 300}
METHODS = [
    ("cells", MILP),
    ("grid", {"method": "amr", "budget": 21}),
    *(("grid", {"method": method, "budget": 30}) for method in ("mdpso", "gradient")),
    *(("free", {"method": "cmaes", "start": s, "budget": 80}) for s in ("best", "grid", "random", "focused")),
    ("free", {"method": "hybrid", "budget": 80}),
]
EVERY_METHOD = pytest.mark.parametrize(("kind", "optimizer"), METHODS, ids=str)


def study(kind="grid", turbines=10, layout=None, **keys):
    Path("wind.csv").write_text("direction,speed,probability\n" + WIND)
    entries = {
        "turbine": TURBINE | {"ct": 0.8},
        "wind": {"file": "wind.csv"},
        "land": {"boundary": {"polygon": OUTLINE.tolist(), "holes": [HOLE.tolist()]}},
        "layout": {"kind": kind, "turbines": turbines}
        | (layout or ({"candidates": 40} if kind == "cells" else {})),
        "constraints": {"min_spacing": 3},
    }
    Path("study.yaml").write_text(json.dumps(entries | keys))
    return load_study("study.yaml")


def ridge():
    """Terrain and wind keys for one ridge that runs north, 300 m from the land's western edge."""
    x, y = np.meshgrid(np.arange(-500, 2550, 50), np.arange(-500, 2550, 50))
    rows = "\n".join(" ".join(map(str, row)) for row in 60 * np.exp(-(((x - 300) / 250) ** 2)))
    header = f"ncols 61\nnrows 61\nxllcenter {EAST - 500}\nyllcenter {NORTH + y.min()}\ncellsize 50\n"
    Path("ridge.asc").write_text(header + rows)
    return {"terrain": "ridge.asc", "wind": {"file": "wind.csv", "speedup": "hills"}}


def legal_answer(opened, out="run", **options):
    result = opened.run(out, report=False, **options)
    layout = opened.read_layout(Path(out) / "layout.csv")
    xy = layout.xy
    assert shapely.dwithin(LAND, shapely.points(xy), 1e-6).all()
    assert pdist(xy).min(initial=np.inf) >= 300 - 1e-6
    assert result.fields["aep_gwh"] == pytest.approx(opened.farm.aep(*layout), rel=1e-9)
    return result, xy


@EVERY_METHOD
def test_every_method_gives_a_full_legal_layout_quietly_and_resumes_to_it(kind, optimizer, capfd):
    whole, xy = legal_answer(study(kind, optimizer=optimizer))
    assert len(xy) == 10
    assert whole.fun == pytest.approx(whole.fields["aep_gwh"], rel=1e-9)
    legal_answer(study(kind, optimizer=optimizer), "parts", progress=lambda now: now.evaluations == 17)
    assert np.array_equal(legal_answer(study(kind, optimizer=optimizer), "parts")[1], xy)
    assert not capfd.readouterr().out


@EVERY_METHOD
def test_every_method_keeps_a_limit_on_the_land_while_choosing_the_count(kind, optimizer):
    rules = {"min_spacing": 3, "max_land_ha_per_mw": 5}
    opened = study(kind, [3, 7], optimizer=optimizer, objective="irr", economics=MONEY, constraints=rules)
    _, xy = legal_answer(opened)
    assert 3 <= len(xy) <= 7
    assert shapely.MultiPoint(xy).convex_hull.area <= 5e4 * 3 * len(xy)


@pytest.mark.parametrize(("kind", "optimizer"), [METHODS[0], METHODS[2], *METHODS[-2:]], ids=str)
def test_too_many_turbines_end_with_how_many_fit(kind, optimizer):
    with pytest.raises(NoFeasibleDesign, match=r"About [345]\d do"):
        study(kind, 300, optimizer=optimizer).run("run")
    assert not Path("run").exists()


@pytest.mark.parametrize(
    ("kind", "optimizer", "said"),
    [
        ("cells", {"method": "amr"}, "Use one of: milp"),
        ("grid", {"method": "milp"}, "amr, mdpso, gradient"),
        ("grid", {"method": "cmaes", "start": "focused"}, "needs layout.kind free"),
        ("grid", {"method": "gradient", "start": {"angel": 3}}, "Did you mean 'angle'"),
        ("free", {"method": "cmaes", "start": "grid", "cell_size": 1500}, "Give a smaller one"),
    ],
)
def test_options_that_do_not_suit_are_refused(kind, optimizer, said):
    with pytest.raises(InputError, match=said):
        study(kind, optimizer=optimizer).run("run")


@pytest.mark.parametrize("model", ["jensen", "iea37"])
def test_pair_losses_are_those_of_two_turbines_alone(model):
    farm = study(wake={"model": model}, **ridge()).farm
    xy = np.random.default_rng(0).uniform(0, 1200, (9, 2)) + np.array([EAST, NORTH])
    free = farm.free_gwh(xy)
    alone = [free[[a, b]].sum() - farm.aep(xy[[a, b]]) for a, b in combinations(range(9), 2)]
    assert max(alone) > 0.1
    assert pair_losses(farm, xy, free)[np.triu_indices(9, 1)] == pytest.approx(alone, abs=1e-6)


@given(st.integers(0, 1000), st.integers(1, 4))
def test_highs_and_the_tabu_search_each_find_what_enumeration_does(seed, count):
    rng = np.random.default_rng(seed)
    xy, losses = rng.random((11, 2)), np.triu(rng.uniform(-0.1, 1, (11, 11)), 1)
    conflicts = (cdist(xy, xy) < 0.15) & ~np.eye(11, dtype=bool)
    model = PairModel(
        rng.uniform(9, 10, 11), losses + losses.T, conflicts, rng.uniform(0, 1.3 / count, (11, seed % 3))
    )
    choices = [np.array(c) for c in combinations(range(11), count) if not conflicts[np.ix_(c, c)].any()]
    choices = [choice for choice in choices if (model.shares[choice].sum(axis=0) <= 1).all()]
    best = max(map(model.energy, choices))
    solution = solve(model, count, {"mip_rel_gap": 0})
    assert (model.energy(solution.chosen), solution.bound) == pytest.approx((best, best))
    assert model.energy(model.improved(choices[0], 400, rng)) == pytest.approx(best)


def test_the_sweep_solves_listed_cells_exactly_and_picks_the_best_return():
    xy = np.array([(EAST + 50 + 220 * i, NORTH + 50 + 210 * j) for i in range(5) for j in range(2)], float)
    pd.DataFrame(xy, columns=["x", "y"]).to_csv("cells.csv", index=False)
    opened = study("cells", [1, 9], {"file": "cells.csv"}, objective="irr", economics=MONEY)
    result, _ = legal_answer(opened)
    farm, sweep = opened.farm, result.fields["sweep"]

    def pairwise(cells):
        pairs = sum(farm.aep(xy[list(pair)]) for pair in combinations(cells, 2))
        return pairs - (len(cells) - 2) * farm.free_gwh(xy[list(cells)]).sum()

    assert [solved["turbines"] for solved in sweep] == [1, 2, 3, 4, 5]
    for solved in sweep:
        every = combinations(range(10), solved["turbines"])
        best = max(pairwise(cells) for cells in every if (pdist(xy[list(cells)]) >= 300).all())
        assert (solved["model_gwh"], solved["gap"]) == pytest.approx((best, 0), abs=1e-6)
    assert result.fun == max(solved["objective"] for solved in sweep) > sweep[0]["objective"]


def test_what_compiled_code_prints_is_silenced(capfd):
    with silenced():
        os.write(1, b"noise")
    os.write(1, b"heard")
    assert capfd.readouterr().out == "heard"


def test_candidates_gather_on_a_ridge_and_along_the_edge_of_flat_land():
    hilly = study("cells", **ridge()).description.cells.xy
    assert np.mean(np.abs(hilly[:, 0] - EAST - 300) < 80) > 0.3  # a tenth of the land lies there
    flat = study("cells").description.cells.xy
    assert 0.5 < np.mean(shapely.dwithin(LAND.boundary, shapely.points(flat), 50)) < 0.9


@pytest.mark.parametrize("angle", [0, 25, 340])
def test_the_grid_is_ohlsens_equation_clipped_to_the_land(angle):
    origin = [EAST + 110, NORTH + 420]
    design = {"angle": angle, "column_spacing": 3.5, "row_spacing": 4, "columns": 7, "rows": 4}
    turn = np.exp(1j * np.radians(angle))
    nodes = [complex(*origin) + turn * (350 * c + 400j * r) for r in range(4) for c in range(7)]
    expected = np.array([(z.real, z.imag) for z in nodes if LAND.contains(shapely.Point(z.real, z.imag))])
    assert study("grid", 28, {"origin": origin}).description.layout(design).xy == pytest.approx(
        expected, abs=1e-4
    )
    capped = study("grid", 6, {"origin": origin}).description.layout(design).xy
    assert len(capped) == 6 < len(expected)
    assert cdist(capped, expected).min(axis=1).max() < 1e-4


def test_gradient_ascent_ends_on_a_summit_above_its_start():
    bounds = {"columns": 4, "rows": 2, "row_spacing": 3, "column_spacing": [3, 5]}
    optimizer = {"method": "gradient", "budget": 2000, "start": {"angle": 4, "column_spacing": 3.5}}
    opened = study("grid", 8, {"bounds": bounds}, optimizer=optimizer, land={"boundary": OUTLINE.tolist()})
    result = opened.run("run", report=False)
    walk = result.history[result.history.batch > 0]
    assert result.stopped == "converged"
    assert (walk.angle.iloc[0], walk.column_spacing.iloc[0]) == pytest.approx((4, 3.5))
    assert walk.value.max() > 1.01 * walk.value.iloc[0]


@pytest.mark.parametrize("method", ["cmaes", "hybrid"])
def test_evolution_improves_on_its_starts_with_a_choice_of_towers(method):
    keys = {"wind": {"file": "wind.csv", "height": 80, "shear": 0.2}}
    opened = study(
        "free", 12, {"hub_heights": [80, 120]}, optimizer={"method": method, "budget": 500}, **keys
    )
    history = legal_answer(opened)[0].history
    assert history.value.max() > 1.005 * history.value[history.batch == 0].max()


@pytest.mark.parametrize("method", ["cmaes", "hybrid"])
def test_evolution_keeps_within_an_svdd_and_the_exact_rules_correct_it(method):
    # So few samples round the corners off, and reach into the hole.
    land = {"boundary": {"polygon": OUTLINE.tolist(), "holes": [HOLE.tolist()]}, "svdd": {"count": 64}}
    opened = study("free", 8, land=land, optimizer={"method": method, "budget": 100})
    history, svdd = legal_answer(opened)[0].history, opened.land.svdd
    assert svdd.contains(HOLE + np.sign(HOLE.mean(axis=0) - HOLE) * 20).any()
    assert not svdd.contains(OUTLINE).all()
    xy = history[history.batch > 0].filter(regex=r"^[xy]\d+$").to_numpy().reshape(-1, 2)
    assert shapely.distance(LAND, shapely.points(xy)).max() < 1e-3
    beyond = svdd.distance(xy)[0]
    assert beyond.max() < 1e-3
    assert (beyond > -1e-2).any()  # some were stopped by it


@pytest.mark.parametrize(("kind", "method"), [("free", "hybrid"), ("free", "local"), ("grid", "cmaes")])
def test_a_method_that_ignores_an_svdd_of_the_rules_says_so(kind, method, recwarn):
    study(kind, land={"boundary": OUTLINE.tolist(), "svdd": {"count": 64}}, optimizer={"method": method})
    told = [each.category for each in recwarn if "ignores land.svdd" in str(each.message)]
    assert told == [InputWarning] * (method != "hybrid")


def test_cmaes_drops_turbines_that_do_not_pay():
    optimizer = {"method": "cmaes", "start": "grid", "budget": 500}
    money = {"energy_price": 0.04, "turbine_cost": 5.5e6}
    opened = study("free", [1, 16], optimizer=optimizer, objective="profit", economics=money, **ridge())
    result, xy = legal_answer(opened)
    assert result.fun > 0
    assert 1 < len(xy) < 10


def sbo(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(list(arguments))
    return ended.value.code


def test_screening_a_farm_finds_that_rows_and_columns_matter(capsys):
    study("grid", 30, land={"boundary": OUTLINE.tolist()})
    levels = ["columns=1,3", "rows=1,3", "column_spacing=3,4", "row_spacing=3,4"]
    assert sbo("screen", "study.yaml", "--out=out", "--json", *(f"--level={each}" for each in levels)) == 0
    effects = [row for row in json.loads(capsys.readouterr().out)["effects"] if row["response"] == "aep_gwh"]
    assert {row["term"] for row in effects[:3]} == {"columns", "rows", "columns x rows"}
    table = pd.read_csv("out/treatments.csv")
    assert list(table.power_mw_from_90_at_20) == pytest.approx(list(3 * table.turbines), rel=0.2)
    assert table.mean_power_mw.to_numpy() == pytest.approx(table.filter(like="_from_").mean(axis=1))
    assert Path("out/daniel.png").stat().st_size > 10_000


def test_screening_a_simulator_gives_its_coefficients_and_pays_once(capsys):
    code = "def f(x):\n    open('calls', 'a').write('.')\n    return 3 * x['a'] - (x['$c$'] == 'z')\n"
    Path("f.py").write_text(code)
    variables = {"a": [0, 2], "b": [0, 1], "$c$": {"options": ["x", "y", "z"]}}
    Path("study.yaml").write_text(json.dumps({"variables": variables, "simulator": {"function": "f.py:f"}}))
    for _ in range(2):
        assert sbo("screen", "study.yaml", "--json") == 0
        effects = json.loads(capsys.readouterr().out)["effects"]
        assert {row["term"]: row["effect"] for row in effects if row["effect"]} == {"a": 6, "$c$": -1}
    assert len(Path("calls").read_text()) == 8
    for bad in ("--level=d=1,2", "--level=a=0,9", "--level=a=x", "--level=a=0,1,2", "--level=a", "--runs=6"):
        assert sbo("screen", "study.yaml", bad) == 2


def test_the_searches_compiled_code_has_the_same_key_in_another_process():
    modules = ["sbo.studies.layouts.grid.lattice", "sbo.studies.searches.local.annealing"]
    script = f"import {', '.join(modules)}, sbo.highfidelity.compiled as c; "
    script += f"print(*map(c.source_digest, {modules}))"
    first, second = (subprocess.check_output([sys.executable, "-c", script]) for _ in range(2))
    assert first == second
