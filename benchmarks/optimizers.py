"""`minimize` against five peers on shifted and rotated problems: medians over seeds at equal budget.

Runs are cached in benchmarks/results/optimizers.jsonl. `--again windsbo` measures that optimizer anew.
Set OMP_NUM_THREADS, OPENBLAS_NUM_THREADS and RAYON_NUM_THREADS to 1, as the time cap counts CPU seconds.
"""

import argparse
import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from machine import describe
from peers import OPTIMIZERS, TIME_CAP, attempt
from problems import CASES, Instance

CACHE = Path(__file__).parent / "results" / "optimizers.jsonl"
TIE = 1e-8  # medians below this count as equal


def cached_runs() -> dict[tuple[str, str, int], dict]:
    runs = map(json.loads, CACHE.read_text().splitlines()) if CACHE.exists() else ()
    return {(run["optimizer"], run["case"], run["seed"]): run for run in runs}


def measure(names: list[str], again: list[str], seeds: int) -> None:
    runs = cached_runs()
    CACHE.parent.mkdir(exist_ok=True)
    for seed, name, case in product(range(seeds), names, CASES):
        key = name, case.name, seed
        if seed and runs[name, case.name, 0]["status"] != "done":
            continue  # it is left out of this case, not judged on a part of its budget
        if name in again or key not in runs:
            runs[key] = {"optimizer": name, "case": case.name, "seed": seed}
            runs[key] |= attempt(name, Instance(case, seed), seed)
            with CACHE.open("a") as file:
                file.write(json.dumps(runs[key]) + "\n")


def report(seeds: int) -> None:
    runs = pd.DataFrame(cached_runs().values()).query("seed < @seeds")
    runs = runs[runs.groupby(["case", "optimizer"])["seed"].transform("size") == seeds]
    medians = runs.pivot_table("best", "case", "optimizer", "median").reindex(
        index=[case.name for case in CASES], columns=list(OPTIMIZERS)
    )
    ranks = medians.clip(lower=TIE).rank(axis=1)
    print("| Problem | Kind | Variables | Budget | " + " | ".join(OPTIMIZERS) + " |\n" + "|---" * 10 + "|")
    for case in CASES:
        row, best = medians.loc[case.name], ranks.loc[case.name] == ranks.loc[case.name].min()
        cells = [
            "" if np.isnan(value) else f"**{value:.2g}**" if best[name] else f"{value:.2g}"
            for name, value in row.items()
        ]
        print(f"| {case.name} | {case.kind} | {case.dim} | {case.budget} | " + " | ".join(cells) + " |")
    print(f"\nA gap: not all seeds were run, as when the first took over {TIME_CAP} CPU seconds.\n")
    print(
        "| Optimizer | Problems | Mean rank | Ours on those | We are better on | CPU s per evaluation |\n"
        + "|---" * 6
        + "|"
    )
    for name in OPTIMIZERS:
        ran, own = ranks[medians[name].notna()], runs[runs["optimizer"] == name]
        figures = (
            f"{ran[name].mean():.2f} | {ran['windsbo'].mean():.2f} | {(ran['windsbo'] < ran[name]).sum()}"
        )
        print(f"| {name} | {len(ran)} | {figures} | {(own['seconds'] / own['calls']).median():.3f} |")
    cut_short = runs[runs["status"] != "done"].groupby("optimizer").size().to_dict()
    print(f"\nRuns counted although cut short: {cut_short}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", default=list(OPTIMIZERS), choices=list(OPTIMIZERS))
    parser.add_argument("--again", nargs="*", default=[], choices=list(OPTIMIZERS))
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    print(describe("optuna", "pySOT", "egobox", "smt"))
    measure(arguments.only, arguments.again, arguments.seeds)
    report(arguments.seeds)
