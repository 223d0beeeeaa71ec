"""`local` on the IEA Wind Task 37 cases, rescored by PyWake, and with default settings on other sites.

python benchmarks/free_layouts.py [STUDY ...] [--seeds 0 1 2] [--budget N] [--out DIR]

A smaller budget runs the first starts of the full run, so the full run ends at least as high.
"""

import argparse
import os
import tempfile
from typing import Any

import numpy as np
import shapely
from machine import describe
from scipy.spatial.distance import pdist

from sbo.studies import load_study

BEST_PUBLISHED_MWH = {
    "iea37-16": 421_561.90,
    "iea37-36": 882_383.30,
    "iea37-64": 1_526_474.80,
    "iea37-parcels": 2_913_220.60,
}
UTM = np.array([512_000, 5_700_000])
PARCELS = [
    shapely.box(0, 0, 2200, 1800) - shapely.box(700, 500, 1500, 1200),
    shapely.Polygon([(2900, 0), (4600, 300), (4300, 2400), (3100, 1700)])
    - shapely.Point(3700, 1000).buffer(350),
    shapely.Polygon([(300, 2500), (2400, 2700), (1200, 3700)]),
]
BOUNDARY = [
    {
        "polygon": (np.array(parcel.exterior.coords) + UTM).tolist(),
        "holes": [(np.array(hole.coords) + UTM).tolist() for hole in parcel.interiors],
    }
    for parcel in PARCELS
]
LOCAL = {"optimizer": {"method": "local"}}
PARCELS_40 = LOCAL | {
    "land": {"boundary": BOUNDARY},
    "layout": {"kind": "free", "turbines": 40},
    "constraints": {"min_spacing": 3},
}
OTHER_SITES = {
    "parcels-40": ("plains-500", PARCELS_40),
    "parcels-40-gaussian": ("plains-500", PARCELS_40 | {"wake": {"model": "gaussian"}}),
    "plains-500-free": ("plains-500", LOCAL | {"layout": {"kind": "free", "turbines": 500}}),
    "plains-500-polish": ("plains-500", {"polish": True}),
    "ridges-500-free": ("ridges-500", LOCAL | {"layout": {"kind": "free", "turbines": 500}}),
}


def pywake_mwh(farm: Any, xy: np.ndarray) -> float:
    from py_wake.deficit_models.gaussian import IEA37SimpleBastankhahGaussianDeficit
    from py_wake.site import UniformSite
    from py_wake.superposition_models import SquaredSum
    from py_wake.wind_farm_models import PropagateDownwind
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import CubePowerSimpleCt

    turbine, rose = farm.turbine, farm.rose
    cut_in, rated, cut_out = turbine.speeds
    curve = CubePowerSimpleCt(cut_in, cut_out, rated, turbine.rated_kw, "kW", ct=8 / 9, ct_idle=8 / 9)
    model = PropagateDownwind(
        UniformSite(ti=0.075),
        WindTurbine("IEA37", turbine.diameter, turbine.hub_height, curve),
        IEA37SimpleBastankhahGaussianDeficit(),
        superpositionModel=SquaredSum(),
    )
    watts = model(*xy.T, wd=rose.directions, ws=rose.speeds).Power.sum("wt").values
    return float((watts * rose.probability).sum() * 8760 / 1e6)


def measure(name: str, seed: int, budget: int | None, out: str | None) -> str:
    source, changes = OTHER_SITES.get(name, (name, {}))
    study = load_study(source, changes | ({"optimizer.budget": budget} if budget else {}))
    with tempfile.TemporaryDirectory() as scratch:
        folder = f"{out or scratch}/{name}"
        result = study.run(folder, seed, report=False)
        xy = study.read_layout(f"{folder}/layout.csv").xy
    seconds, fields = result.seconds, result.fields
    fresh = [batch["first"] for batch in result.run.batches if batch["notes"].get("start") == "lattice"]
    # Lattice starts are independent, so their spread tells how much another seed could differ.
    if fresh:
        starts = 1000 * result.history.value[fresh]
        lowest, median, near = starts.min(), starts.median(), (starts > starts.max() * (1 - 1e-4)).sum()
        print(
            f"{len(fresh)} lattice starts: lowest {lowest:,.0f}, median {median:,.0f}, {near} near their best"
        )
    legal = pdist(xy).min() >= study.min_spacing and (study.land is None or study.land.contains(xy).all())
    line = f"{name:20} seed {seed}  {1000 * fields['aep_gwh']:13,.1f} MWh  {seconds:4.0f} s  legal {legal}"
    if name in BEST_PUBLISHED_MWH:
        mwh = pywake_mwh(study.farm, xy)
        return f"{line}  PyWake {mwh:,.1f}, {mwh / BEST_PUBLISHED_MWH[name] - 1:+.2%} on the best published"
    before = f", unpolished {1000 * fields['unpolished']['aep_gwh']:,.1f}" if "unpolished" in fields else ""
    return f"{line}  {fields['gain']:+.2%} on the {fields['baseline']['name']}{before}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=[*BEST_PUBLISHED_MWH, *OTHER_SITES])
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--budget", type=int)
    parser.add_argument("--out", help="keep or resume the runs of one seed here, such as runs/gallery")
    arguments = parser.parse_args()
    os.environ["SBO_TRACKING"] = "off"
    print(describe("py_wake"))
    for name in arguments.studies:
        for seed in arguments.seeds:
            print(measure(name, seed, arguments.budget, arguments.out), flush=True)
