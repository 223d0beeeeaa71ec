import math
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, strategies as st
from scipy.spatial.distance import pdist

from sbo import NoFeasibleDesign
from sbo.highfidelity.wakes.incremental.crowding import crowding
from sbo.studies import load_study
from sbo.studies.farm.measures import land_and_spacing

D = 82.5
NAMES = ("r_max", "s_max", "A", "B", "sigma", "phi")
BOUNDS = [(5, 15), (5, 15), (-20, 20), (-20, 20), (0, 1), (0, 90)]
designs = st.tuples(*(st.floats(low, high) for low, high in BOUNDS)).map(np.array)
RING = {
    "polygon": [[0, 0], [6000, 0], [6000, 5000], [0, 5000]],
    "holes": [[[1000, 1000], [4000, 1000], [2500, 4000]]],
}


def study_of(turbines, **changes):
    return load_study("plains-500", {"layout.turbines": turbines, "wind.direction_step": 22.5, **changes})


@pytest.fixture(scope="module")
def flagship():
    return load_study("plains-500")


@pytest.fixture(scope="module")
def on_land():
    return study_of(25, land={"boundary": RING}, **{"constraints.max_land_ha_per_mw": None})


def test_the_plain_grid_has_its_reference_energy(flagship):
    assert flagship.description.plain_grid()[0] == pytest.approx(10.394, abs=1e-3)
    score = flagship.score(flagship.description.baseline())
    assert score["aep_gwh"] == pytest.approx(3396.39, abs=0.005)
    assert score["aep_gwh"] / score["farm_efficiency"] == pytest.approx(3500.03, abs=0.005)
    assert score["feasible"]


def test_a_known_good_design_has_its_reference_energy(flagship):
    # Rounding these values to three decimals moves the energy by up to 0.1 GWh.
    design = dict(zip(NAMES, (15, 6.497, 7.422, -14.03, 0, 89.793), strict=True))
    assert flagship.farm.aep(*flagship.description.layout(design)) == pytest.approx(3402.41, abs=0.1)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_flagships_search_clearly_beats_the_plain_grid(seed):
    study = load_study("plains-500", {"optimizer.budget": 50})
    result = study.run("out", seed, report=False)
    xy = study.read_layout("out/layout.csv").xy
    assert (result.fields["method"], len(xy)) == ("amr", 500)
    assert pdist(xy).min() >= 4 * D
    assert shapely.MultiPoint(xy).convex_hull.area <= 45e4 * 750
    assert study.farm.aep(xy) > 3396.39 + 3  # half of what the full budget gains


@pytest.mark.parametrize("turbines", [1, 2, 7, 16, 30])
def test_positions_follow_the_printed_equation(turbines):
    def coordinate(place, most, factor, count):
        turns = [factor * math.pi * j / count for j in range(1, place + 2)]
        return D * sum(4 + (most - 4) * (t - math.floor(t + 0.5) + 1) for t in turns)

    n = math.ceil(math.sqrt(turbines))
    m = math.ceil(turbines / n)
    expected = [(-coordinate(i // n, 7, -3.3, m), coordinate(i % n, 9, 4.1, n)) for i in range(turbines)]
    np.testing.assert_allclose(
        study_of(turbines).description.positions(np.array([9, 7, 4.1, -3.3, 0, 90])), expected
    )


@given(designs)
def test_cheap_constraints_are_the_hull_and_the_closest_pair(flagship, codes):
    xy = flagship.description.positions(codes)
    spacing, land = flagship.description.margins(codes[None])[0]
    assert spacing == pytest.approx(max(1 - pdist(xy).min() / (4 * D), -1), abs=1e-8)
    assert land == pytest.approx(shapely.MultiPoint(xy).convex_hull.area / (45e4 * 750) - 1, abs=1e-8)
    assert np.isfinite(flagship.description.features(codes[None])).all()


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=2, max_size=30))
def test_measures_survive_repeats_and_straight_lines(points):
    xy = np.array(points) * 100.0 + [4e5, 5e6]
    area, nearest = land_and_spacing(xy)
    assert area == pytest.approx(shapely.MultiPoint(xy).convex_hull.area, abs=1e-6)
    assert nearest == pytest.approx(pdist(xy).min(), abs=1e-9)


def test_crowding_of_one_pair_along_and_across_the_wind():
    pair = np.array([[0.0, 0], [0, 2]])
    assert crowding(pair, -1) == pytest.approx([1 / 4, 1 / 16, 1 / 4])
    assert crowding(pair, 1)[2] == pytest.approx(-1 / 4)


@given(designs)
def test_on_land_every_position_is_legal(on_land, codes):
    xy = on_land.description.positions(codes)
    assert shapely.intersects_xy(shapely.Polygon(RING["polygon"], RING["holes"]), *xy.T).all()
    assert pdist(xy).min() >= 4 * D
    assert (on_land.description.margins(codes[None]) <= 0).all() == (len(xy) == 25)


def test_on_land_the_limit_on_area_holds_too():
    study = study_of(20, land={"boundary": RING}, **{"constraints.max_land_ha_per_mw": 30})
    result = load_study(study.path, study.overrides | {"optimizer.budget": 15}).run("out", report=False)
    xy = study.read_layout(result.folder / "layout.csv").xy
    assert any("refinement" in batch["notes"] for batch in result.run.batches)
    assert len(xy) == 20
    assert shapely.MultiPoint(xy).convex_hull.area <= 30e4 * 30


def test_land_that_is_too_small_says_how_many_fit():
    square = {"polygon": [[0, 0], [1700, 0], [1700, 1700], [0, 1700]]}
    with pytest.raises(NoFeasibleDesign, match=r"100 turbines do not fit the land.*about 25 do"):
        study_of(100, land={"boundary": square}).run("out")


def test_on_ridges_the_windiest_legal_ground_is_kept():
    with pytest.warns(UserWarning, match="slopes"):
        study = load_study("ridges-500", {"wind.direction_step": 22.5})
    xy = study.description.positions(np.array([6, 7, 1, 2, 0.2, 30]))
    assert len(xy) == 500
    assert study.farm.terrain.slope(xy).max() <= 15
    assert study.farm.terrain.elevation(xy).min() >= 350
    anywhere = study.farm.free_gwh(study.land.sample(2000, 0))
    assert np.median(study.farm.free_gwh(xy)) > np.quantile(anywhere, 0.75)


def test_a_study_file_of_format_1_opens():
    study = load_study(Path(__file__).parent / "samples" / "study-format-1")
    assert study.farm.aep(*study.description.baseline()) == pytest.approx(3396.39, abs=0.005)
