"""Slow evaluations on four workers against one, and what the journal costs.

python benchmarks/workers.py [SECONDS_PER_EVALUATION]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from machine import describe

from sbo import minimize

BUDGET = 40


def speedup(method: str, seconds: float) -> None:
    def slow(x: np.ndarray) -> float:
        time.sleep(seconds)  # as when the solver runs elsewhere, so that four cores are not needed
        return float(((x - 0.3) ** 2).sum() + np.sin(5 * x[0]))

    minimize(lambda x: x @ x, [(-1, 1)] * 4, 16, method=method)  # imports are not part of the comparison
    walls = []
    for workers in (1, 4):
        began = time.perf_counter()
        result = minimize(slow, [(-1, 1)] * 4, BUDGET, method=method, workers=workers)
        walls.append((time.perf_counter() - began) * BUDGET / result.nfev)
    print(
        f"{method:6} 1 worker {walls[0]:5.1f} s, 4 workers {walls[1]:5.1f} s: {walls[0] / walls[1]:.2f} times"
    )


def journal_cost(variables: int, budget: int) -> None:
    with tempfile.TemporaryDirectory() as out:
        began = time.process_time()
        result = minimize(
            lambda x: x @ x, [(-1, 2)] * variables, budget, out=out, method="mdpso", track=False
        )
        spent, size = time.process_time() - began, Path(out, "journal.jsonl").stat().st_size
    print(
        f"{variables:5} variables: {1e3 * spent / result.nfev:.2f} ms of CPU, {size / result.nfev:,.0f} bytes"
    )


if __name__ == "__main__":
    delay = float(sys.argv[1]) if len(sys.argv) > 1 else 2.0
    print(describe("joblib"))
    print(f"{BUDGET} evaluations of {delay:g} s in 4 variables, starting the workers included")
    for name in ("amr", "mdpso"):
        speedup(name, delay)
    print("\nOne evaluation's share of the swarm and the journal")
    for count in (6, 1000):
        journal_cost(count, 5000)
