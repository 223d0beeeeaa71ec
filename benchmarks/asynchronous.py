"""Eight workers whose run times are lognormal with sigma 1: in batches, and asynchronously.

python benchmarks/asynchronous.py quality [METHOD] [SEEDS]    on a simulated clock, through ask and tell
python benchmarks/asynchronous.py busy [MEDIAN_SECONDS]       with worker processes that sleep
"""

import heapq
import sys
import time
import zlib

import numpy as np
from machine import describe
from problems import CASES, Case, Instance

from sbo import Optimizer, Outcome, minimize

WORKERS, ALLOWANCE = 8, 1.25  # the asynchronous run gets this many times the evaluations
NAMES = ("rosenbrock", "different powers", "absolute sum", "wells", "rastrigin", "lens", "mixed bowl")


def simulate(case: Case, seed: int, method: str, budget: int, asynchronous: bool) -> tuple[float, float]:
    """The best value, and the share of the workers' time that they were busy."""
    function, rng = Instance(case, seed), np.random.default_rng(seed)
    clock, busy, running = 0.0, 0.0, []
    with Optimizer(case.bounds, budget, seed=seed, method=method, batch=WORKERS) as optimizer:
        waiting = []
        while True:
            if asynchronous:
                waiting = optimizer.ask(WORKERS - len(running))
            elif not running and not waiting:
                waiting = optimizer.ask()
            while waiting and len(running) < WORKERS:
                trial, seconds = waiting.pop(0), rng.lognormal(0, 1)
                busy += seconds
                heapq.heappush(running, (clock + seconds, trial.index, trial))
            if not running:
                return optimizer.result().fun, busy / (WORKERS * clock)
            clock, _, trial = heapq.heappop(running)
            optimizer.tell(trial, Outcome(*function(trial.x)))


def quality(method: str, seeds: range) -> None:
    print(f"{method}: medians of {len(seeds)} seeds. The least value is 0")
    print(f"{'':24}{'budget':>7}{'batches':>10}{'busy':>6}{'asynchronous':>14}{'busy':>6}")
    for case in (case for case in CASES if case.name in NAMES):
        budget = case.budget * (1 if method == "amr" else 10)
        runs = (budget, False), (int(ALLOWANCE * budget), True)
        (waits, waits_busy), (free, free_busy) = (
            np.median([simulate(case, seed, method, *run) for seed in seeds], axis=0) for run in runs
        )
        print(
            f"{case.name:24}{budget:7}{waits:10.3g}{waits_busy:6.0%}{free:14.3g}{free_busy:6.0%}", flush=True
        )


def busy(median: float, budget: int = 400) -> None:
    def slow(x: np.ndarray) -> float:
        time.sleep(median * np.random.default_rng(zlib.crc32(x.tobytes())).lognormal(0, 1))
        return float(((x - 0.3) ** 2).sum() + np.sin(5 * x).sum())

    for asynchronous in (True, False):
        count = budget if asynchronous else budget // 4  # batches lose the same share at any length
        result = minimize(slow, [(-1, 1)] * 4, count, workers=WORKERS, asynchronous=asynchronous)
        share, seconds = result.run.busy_share, result.seconds
        print(f"{asynchronous=}: {count} evaluations in {seconds:.0f} s, {share:.0%} busy", flush=True)


if __name__ == "__main__":
    print(describe("joblib"))
    task, *given = sys.argv[1:] or ["quality"]
    if task == "busy":
        busy(float(given[0]) if given else 2.0)
    else:
        quality(given[0] if given else "amr", range(int(given[1]) if len(given) > 1 else 10))
