"""Every layout method on the same two sites, for energy with a fixed number of turbines."""

import sys

from layout_runs import effort, median, trials
from machine import describe

SITES = {"ohlsen-grid": 24, "acerbi-ridges": 12}
METHODS = [
    ("free", {"method": "local", "budget": 5, "moves": 100_000}),
    ("cells", {"method": "milp", "time_limit": 3}),
    ("free", {"method": "cmaes", "budget": 2000}),
    ("free", {"method": "hybrid", "budget": 2000}),
    ("free", {"method": "mdpso", "budget": 2000}),
    ("grid", {"method": "amr", "budget": 60}),
    ("grid", {"method": "mdpso", "budget": 600}),
    ("grid", {"method": "gradient"}),
    ("mapping", {"method": "amr", "budget": 60}),
]

if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    print(describe("scipy", "cma", "pymoo"))
    for site, turbines in SITES.items():
        print(f"{site}, {turbines} turbines, {seeds} seeds\n")
        print("| Kind | Method | Median GWh | Worst | Best | Evaluations | CPU s |\n" + "|---" * 7 + "|")
        baselines = {}
        for kind, optimizer in METHODS:
            layout = {"kind": kind, "turbines": turbines}
            done = trials(site, {"layout": layout, "optimizer": optimizer, "objective": "aep"}, seeds)
            worst, *_, best = sorted([trial.fields["aep_gwh"] for trial in done] * 2)
            energies = f"{median(done, 'aep_gwh'):.2f} | {worst:.2f} | {best:.2f}"
            print(f"| `{kind}` | `{optimizer['method']}` | {energies} | {effort(done)} |", flush=True)
            baselines[kind] = done[0].fields["baseline"]["aep_gwh"]
        print(f"\nEven spread {baselines['free']:.2f} GWh, plain grid {baselines['grid']:.2f} GWh\n")
