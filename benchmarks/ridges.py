"""ridges-500 by amr, beside the best plain grid on that land and mdpso with 26 times the evaluations."""

import argparse
import itertools
import os
import tempfile
import warnings

import numpy as np
from machine import describe
from scipy.spatial.distance import pdist

from sbo.studies import load_study


def best_plain_grid(study):
    """Square and even, at every half diameter and every 5 degrees, keeping the best positions as we do."""
    mapping = study.description
    sizes, turns = np.arange(5, 15.1, 0.5), range(0, 90, 5)
    grids = np.array([[gap, gap, 0, 0, 0, phi] for gap, phi in itertools.product(sizes, turns)])
    grids = grids[(mapping.margins(grids) <= 0).all(axis=1)]
    energies = [mapping.outcome(grid).value for grid in grids]
    gap, *_, phi = grids[np.argmax(energies)]
    print(
        f"| Best plain grid, {gap} D at {phi:.0f}° | | {len(grids)} | {max(energies):.2f} | | |", flush=True
    )


def search(method, budget, seed):
    study = load_study("ridges-500", {"optimizer.method": method, "optimizer.budget": budget})
    with tempfile.TemporaryDirectory() as folder:
        result = study.run(folder, seed, report=False)
        xy = study.read_layout(result.folder / "layout.csv").xy
    ground = study.farm.terrain
    legal = ground.slope(xy).max() <= 15 and ground.elevation(xy).min() >= 350 and pdist(xy).min() >= 330
    cells = f"{result.nfev} | {result.fun:.2f} | {result.seconds:.0f} | {legal and len(xy) == 500}"
    print(f"| `{method}` | {seed} | {cells} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--amr-seeds", type=int, default=3)
    parser.add_argument("--mdpso-seeds", type=int, default=3)
    options = parser.parse_args()
    os.environ["SBO_TRACKING"] = "off"
    warnings.filterwarnings("ignore", ".*slopes above")
    print(describe())
    print("| Method | Seed | True evaluations | AEP, GWh | Seconds | Legal |\n|---|---|---|---|---|---|")
    for seed in range(options.amr_seeds):
        search("amr", 200, seed)
    best_plain_grid(load_study("ridges-500"))
    for seed in range(options.mdpso_seeds):
        search("mdpso", 5200, seed)
