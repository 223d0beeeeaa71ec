"""Koutroumpas's three starts of CMA-ES, and ours, over seeds on one steep site."""

import sys

import numpy as np
from layout_runs import effort, median, trials
from machine import describe

BUDGET = 1500
CMAES = {"method": "cmaes", "population": 20, "budget": BUDGET}
# The paper gives the grid start one turbine for each of its 100 cells, and the random start 30.
STARTS = {
    "grid": {"optimizer": CMAES | {"start": "grid", "cell_size": 500}, "layout.turbines.max": 100},
    "random": {"optimizer": CMAES | {"start": "random"}},
    "focused": {"optimizer": CMAES | {"start": "focused", "cell_size": 500}},
    "best": {"optimizer": CMAES},
    "local, for comparison": {"optimizer": {"method": "local", "budget": 5, "moves": 100_000}},
}

if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 5
    print(describe("cma"))
    print(
        "| Start | Median profit, M$ | Worst | Best | Turbines | Evaluations | CPU s |\n" + "|---" * 7 + "|"
    )
    for name, overrides in STARTS.items():
        done = trials("koutroumpas-steep", overrides, seeds)
        profits = np.array([trial.fields["objective"] for trial in done]) / 1e6
        spread = f"{np.median(profits):.2f} | {profits.min():.2f} | {profits.max():.2f}"
        print(f"| {name} | {spread} | {median(done, 'turbines'):.0f} | {effort(done)} |", flush=True)
    study = done[0].study
    yields = study.farm.free_gwh(study.land.sample(5000, 0))
    paying = (study.economics.efficiency(yields, study.farm.turbine) > 1).mean()
    legal = study.land.area / study.land.region.area
    print(f"\n{seeds} seeds. {legal:.0%} of the site is legal, and a turbine pays on {legal * paying:.1%}.")
