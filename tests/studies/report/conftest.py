import json

import numpy as np
import pytest

from sbo.studies import load_study

NAME = '<img src=x onerror="alert(1)"> $\\frac{$ =1 ../'


@pytest.fixture(scope="package")
def awkward_name():
    return NAME


@pytest.fixture(scope="package")
def farm_study(tmp_path_factory):
    """Twelve turbines on a hill, on land with a hole."""
    folder = tmp_path_factory.mktemp("study")
    x, y = np.meshgrid(*[np.arange(0.0, 4001, 50)] * 2)
    ground = 100 + 150 * np.exp(-((x - 2500) ** 2 + (y - 2000) ** 2) / 700**2)
    head = "ncols 81\nnrows 81\nxllcenter 0\nyllcenter 0\ncellsize 50"
    np.savetxt(folder / "hill.asc", ground, "%.2f", header=head, comments="")
    (folder / "turbine.csv").write_text("speed,power_kw,ct\n3,0,0.8\n12,2000,0.7\n25,2000,0.1\n")
    sectors = "".join(f"{45 * n},{0.3 if n == 6 else 0.1},9,2\n" for n in range(8))
    (folder / "wind.csv").write_text(f"direction,frequency,weibull_a,weibull_k\n{sectors}")
    site = {
        "polygon": [[200, 200], [3800, 300], [3700, 3800], [300, 3600]],
        "holes": [[[900, 900], [1600, 900], [1300, 1700]]],
    }
    keys = {
        "name": NAME,
        "turbine": {"curve": "turbine.csv", "diameter": 80, "hub_height": 70},
        "wind": {"file": "wind.csv", "direction_step": 15, "speedup": "hills"},
        "wake": {"model": "jensen"},
        "terrain": {"file": "hill.asc"},
        "land": {"boundary": [site], "max_slope": 9},
        "layout": {"kind": "mapping", "turbines": 12},
        "optimizer": {"method": "amr", "budget": 14},
    }
    (folder / "study.yaml").write_text(json.dumps(keys))
    return folder / "study.yaml"


@pytest.fixture(scope="package")
def farm_run(farm_study, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SBO_TRACKING", "off")
        return load_study(farm_study).run(tmp_path_factory.mktemp("run")).folder
