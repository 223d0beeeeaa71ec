import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given, strategies as st

from sbo.errors import InputError
from sbo.highfidelity.land import (
    SVDD,
    Boundary,
    Circle,
    Covered,
    Described,
    ElevationBand,
    Exclusion,
    Land,
    MaxSlope,
    Summarized,
)
from sbo.highfidelity.land.edges import constraint_at
from sbo.highfidelity.raster import Raster
from sbo.highfidelity.terrain import GridTerrain

UTM = np.array([512_000.0, 6_150_000.0])
POINTS = np.random.default_rng(0).uniform(-1500, 1500, (2000, 2))
RADII = np.hypot(*POINTS.T)
SQUARE = shapely.box(-1000, -1000, 1000, 1000)


def star(rng, centre, radius, corners):
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radii = radius * rng.uniform(0.5, 1, (corners, 1))
    return shapely.Polygon(centre + radii * np.column_stack([np.cos(angles), np.sin(angles)]))


@pytest.fixture(scope="module")
def bowl():
    """z = r^2 / 4000, so the slope at radius r is r / 2000."""
    grid = Raster(-1200, -1200, 10, 10, np.zeros((241, 241)))
    return GridTerrain(grid.holding((grid.points() ** 2).sum(axis=1) / 4000))


@given(st.integers(0, 10**6), st.integers(5, 300), st.sampled_from([0.0, 40.0]))
def test_awkward_land_agrees_with_shapely(seed, corners, setback):
    rng = np.random.default_rng(seed)
    parcels = star(rng, UTM - 600, 800, corners) - star(rng, UTM - 600, 200, 7) | star(rng, UTM + 700, 600, 9)
    road = shapely.LineString(UTM + rng.uniform(-1500, 1500, (4, 2)))
    land = Land([Boundary(parcels, setback), Exclusion([road, shapely.Point(UTM + 700)], 60)])
    xy = UTM + POINTS[:300]
    points = shapely.points(xy)
    edge = shapely.distance(parcels.boundary, points) * np.where(parcels.contains(points), -1, 1) + setback
    expected = np.maximum(edge, 60 - shapely.distance(road | shapely.Point(UTM + 700), points))
    assert land.constraint(xy) == pytest.approx(expected, abs=1e-7)
    assert (land.contains(xy) == (expected <= 0)).all()
    assert [constraint_at(land.tables(), *point)[0] for point in xy[:2]] == pytest.approx(expected[:2])


@pytest.mark.parametrize("seed", range(4))
def test_pull_ends_on_legal_ground_near_the_nearest_point(seed):
    rng = np.random.default_rng(seed)
    land = Land(
        [Boundary(star(rng, UTM, 1200, 30)), Exclusion([Circle(*UTM + 500, 400), star(rng, UTM, 300, 8)])]
    )
    xy = UTM + POINTS
    pulled, legal = land.pull(xy), land.contains(xy)
    assert land.contains(pulled).all()
    assert (pulled[legal] == xy[legal]).all()
    assert land.constraint(pulled[~legal]).min() > -1e-3
    detour = np.hypot(*(pulled - xy).T) - shapely.distance(land.region, shapely.points(xy))
    assert np.median(detour[~legal]) < 1e-3
    assert detour.max() < 40


def test_gradient_matches_differences(bowl):
    rules = [Boundary(SQUARE), Exclusion(Circle(300, 0, 200)), MaxSlope(bowl, 25), ElevationBand(bowl, low=5)]
    land, xy = Land(rules), POINTS[:200]
    differences = [(land.constraint(xy + h) - land.constraint(xy - h)) / 0.02 for h in 0.01 * np.eye(2)]
    close = np.abs(land.gradient(xy) - np.transpose(differences)).max(axis=1) < 0.01
    assert close.mean() > 0.97  # all but those on a kink


def test_areas_and_samples():
    land = Land(
        [Boundary([Circle(0, 0, 1000), shapely.box(2000, 0, 2500, 400)]), Exclusion(Circle(0, 0, 300), 200)]
    )
    area = np.pi * (1000**2 - 500**2) + 200_000
    assert land.area == pytest.approx(area, rel=2e-4)
    samples = land.sample(5000, 1)
    assert land.contains(samples).all()
    assert np.mean(samples[:, 0] > 1500) == pytest.approx(200_000 / area, abs=0.012)
    assert (land.sample(5000, 1) == samples).all()


def test_touching_parcels_have_no_edge_between_them():
    land = Land([Boundary([shapely.box(0, 0, 500, 500), shapely.box(500, 0, 1000, 500)], setback=50)])
    assert land.constraint([[500, 250]]) == pytest.approx(-200)


def test_a_closed_line_is_a_boundary():
    assert Land([Boundary(SQUARE.boundary)]).area == 4e6
    with pytest.raises(InputError, match="open lines"):
        Boundary(shapely.LineString([[0, 0], [100, 0], [100, 100]]))


def test_points_on_the_edge_are_legal_and_their_gradient_points_out():
    land = Land([Boundary(SQUARE)])
    assert land.contains([[1000, 0], [-1000, -1000], [0, 1000]]).all()
    assert land.gradient([[1000, 0], [-1000, 5], [0, -1000]]) == pytest.approx(
        np.array([[1, 0], [-1, 0], [0, -1]])
    )
    edge = land.edge_points(100)
    assert len(edge) == 80
    assert land.constraint(edge) == pytest.approx(0, abs=1e-3)


def test_slope_and_elevation_on_a_bowl(bowl):
    land = Land([MaxSlope(bowl, np.degrees(np.arctan(0.5))), ElevationBand(bowl, 10, 40, forbidden=True)])
    clear = np.abs(RADII[:, None] - [200, 400, 1000]).min(axis=1) > 0.5
    expected = (RADII < 200) | ((RADII > 400) & (RADII < 1000))
    assert (land.contains(POINTS) == expected)[clear].all()
    assert ((land.constraint(POINTS) <= 0) == land.contains(POINTS)).all()
    assert land.area == pytest.approx(np.pi * (1000**2 - 400**2 + 200**2), rel=0.01)
    assert land.contains(land.pull(POINTS)).all()
    edge = np.hypot(*land.edge_points(50).T)
    assert set(np.round(edge, -1)) == {200, 400, 1000}
    tables = pickle.loads(pickle.dumps(land)).tables()
    quick = np.array([constraint_at(tables, *point)[0] for point in POINTS])
    assert ((quick <= 0) == expected)[clear].all()
    assert ((land.raster().sample(POINTS) <= 0) == expected)[clear].all()


def test_violations_name_turbines_and_rules(bowl):
    land = Land([Boundary(SQUARE), Exclusion(Circle(0, 0, 100), name="lake"), MaxSlope(bowl, 20)])
    found = land.violations([[0, 40], [300, 0], [1100, 0], [1300, 0], [99.9995, 0]])
    assert [(item.turbine, item.rule) for item in found] == [
        (0, "lake"),
        (2, "boundary"),
        (2, "max_slope"),
        (3, "boundary"),
        (3, "extent of the terrain"),
    ]
    assert str(found[0]) == "turbine 1 breaks the rule 'lake', about 60 m past its edge"


def test_no_data_is_not_allowed_land():
    z = np.zeros((50, 50))
    z[20:30, 20:30] = z[5, 5] = np.nan
    terrain = GridTerrain(Raster(0, 0, 20, 20, z))
    land = Land([Covered(terrain)])
    assert land.contains([[500, 500], [100, 100], [130, 100], [-50, 0]]).tolist() == [
        False,
        False,
        True,
        False,
    ]
    assert terrain.covers(land.pull(POINTS)).all()
    assert land.area == pytest.approx(400 * (2500 - 101), rel=0.005)


def test_the_exact_rule_has_the_last_word_over_its_svdd(bowl):
    exact = [ElevationBand(bowl, 40, 160, forbidden=True)]
    summary = Summarized(exact, bowl.bounds, SVDD(), "forbidden", count=256)
    land, truth = Land([summary]), Land(exact).contains(POINTS)
    assert 0.85 < np.mean((summary.description.value(POINTS) <= 0) == truth, where=RADII < 1200) < 1
    assert (land.svdd.contains(POINTS) == truth)[RADII < 1200].any()  # the SVDD alone errs
    assert ((land.constraint(POINTS) <= 0) == truth).all()
    assert {item.rule for item in land.violations(POINTS[RADII < 1200])} == {"elevation"}


def test_svdd_of_samples_combines_with_exact_rules():
    svdd = SVDD().fit(POINTS[RADII < 900])
    probes = [[0, 0], [600, 0], [950, 950]]
    assert Land([Described(svdd), Exclusion(Circle(0, 0, 50))]).contains(probes).tolist() == [
        False,
        True,
        False,
    ]
    assert Land([Described(svdd, "forbidden"), Boundary(SQUARE)]).contains(probes).tolist() == [
        False,
        False,
        True,
    ]
    assert Land([Described(svdd)]).area == pytest.approx(np.pi * 900**2, rel=0.1)


def test_land_without_an_outer_edge():
    land = Land([Exclusion(Circle(-90, 0, 100)), Exclusion(Circle(90, 0, 100))])
    assert land.contains(land.pull([[0, 0], [90, 0]])).all()
    with pytest.raises(InputError, match="no outer edge"):
        land.sample(1)


def test_a_tiny_parcel_is_still_land():
    land = Land([Boundary([shapely.box(0, 0, 10, 10), shapely.box(9e4, 9e4, 90_010, 90_010)])])
    assert land.area == pytest.approx(200)
    assert land.contains(land.sample(10)).all()


def test_bad_input(bowl):
    with pytest.raises(InputError, match=r"polygon 1 crosses itself.*\(50, 50\)"):
        Boundary(shapely.Polygon([[0, 0], [100, 100], [100, 0], [0, 100]]))
    with pytest.raises(InputError, match=r"no allowed area.*boundary allows 100%, lake allows 0%"):
        Land([Boundary(SQUARE), Exclusion(Circle(0, 0, 1500), name="lake")])
    with pytest.raises(InputError, match=r"no allowed area.*elevation allows 0%"):
        Land([ElevationBand(bowl, low=5000)])
    with pytest.raises(InputError, match="do not overlap"):
        Land([Boundary(Circle(*UTM, 500)), MaxSlope(bowl, 20)])
    with pytest.raises(InputError, match="setback"):
        Exclusion(shapely.Point(0, 0))
