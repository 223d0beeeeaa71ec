"""Every layout method on the same sites, for energy: python benchmarks/layout_methods.py [SEEDS] [SITE]"""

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

# The mapping's own smallest gaps, of five diameters, leave no room for all turbines.
KEYS = {"mapping": {"bounds": {"r_max": [2, 10], "s_max": [2, 10]}}}


def compare(site: str, kind: str, optimizer: dict, seeds: int) -> str:
    layout = {"kind": kind, "turbines": SITES[site], **KEYS.get(kind, {})}
    done = trials(site, {"layout": layout, "optimizer": optimizer, "objective": "aep"}, seeds)
    energies, plain = [trial.fields["aep_gwh"] for trial in done], done[0].fields["baseline"]
    spread = f"{median(done, 'aep_gwh'):.2f} | {min(energies):.2f} | {max(energies):.2f}"
    return f"| `{kind}` | `{optimizer['method']}` | {spread} | {effort(done)} | {plain['aep_gwh']:.2f} |"


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    print(describe("scipy", "cma", "pymoo"))
    for site in sys.argv[2:] or SITES:
        print(f"\n{site}, {SITES[site]} turbines, {seeds} seeds\n")
        print("| Kind | Method | Median GWh | Worst | Best | Evaluations | CPU s | Baseline |")
        print("|---" * 8 + "|")
        for kind, optimizer in METHODS:
            print(compare(site, kind, optimizer, seeds), flush=True)
