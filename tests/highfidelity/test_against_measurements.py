"""The wake models against measured farms, scored as in docs/methods/wake-validation.md."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

from sbo.highfidelity import Wake

scoring = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "measurements.py")))


@pytest.fixture(scope="module")
def errors(shared_data):
    """Points off on all rows, on Horns Rev's, and on Lillgrund's efficiency."""
    farms = scoring.read_farms(shared_data / "measured")

    def score(wake):
        rows, efficiency = scoring.predict(farms, wake)
        return (
            scoring.row_error(rows),
            scoring.row_error(rows[rows.farm == "hornsrev1"]),
            scoring.points_off(efficiency.model, efficiency.efficiency),
        )

    return score


@pytest.mark.parametrize(
    ("model", "of_pywake", "single_wakes"),
    [("niayifar", (6.1, 3.4, 3.6), 4.5), ("zong", (6.0, 3.9, 3.7), 4.8)],
)
def test_the_papers_settings_are_as_close_to_measurements_as_in_pywake(
    errors, shared_data, model, of_pywake, single_wakes
):
    rows, _, efficiency = ours = errors(Wake(model))
    assert rows <= 6.2
    assert efficiency <= 3.8
    assert ours == pytest.approx(of_pywake, abs=0.06)
    points = scoring.read_single_wakes(shared_data / "measured")
    assert scoring.single_wake_error(Wake(model), points) == pytest.approx(single_wakes, abs=0.06)


def test_without_added_turbulence_niayifar_is_no_closer_to_the_rows_than_jensen(errors):
    assert errors(Wake("niayifar", added_turbulence="none"))[0] == pytest.approx(9.9, abs=0.06)
    assert errors(Wake("jensen"))[0] == pytest.approx(10.0, abs=0.06)
