"""`minimize` on its own.

ghassemi: the four published problems. overhead: 200 evaluations in 6 variables, beside SMT's EGO.
long: 2,000 evaluations in 20 variables. wide: 50 and 200 variables.
"""

import sys
from dataclasses import replace

import numpy as np
import psutil
from machine import describe
from peers import attempt
from problems import Case, Instance, levy, ramp, rosenbrock

from sbo import minimize
from sbo.models.functions import FUNCTIONS

# Budgets and best values of Ghassemi, Mehmani and Chowdhury 2020
PUBLISHED = {
    "camel": (30, -1.0268),
    "branin": (30, 0.3985),
    "dixon-price": (75, 2.7953),
    "griewank": (300, 1.736),
}


def ghassemi() -> None:
    print("| Function | Evaluations | Published | Our median of ten | Our worst |\n" + "|---" * 5 + "|")
    for name, (budget, published) in PUBLISHED.items():
        function = FUNCTIONS[name]
        values = [
            minimize(
                lambda x, f=function.evaluate: f(np.array([x]))[0], function.bounds, budget, seed=seed
            ).fun
            for seed in range(10)
        ]
        print(
            f"| {name} | {budget} | {published} | {np.median(values):.5g} | {max(values):.5g} |", flush=True
        )


def show(name: str, case: Case) -> None:
    run = attempt(name, Instance(case, 0), 0)
    pace = f"{run['seconds'] / run['calls']:.3f} CPU s per evaluation over {run['calls']}"
    print(f"{name} in {case.dim} variables: {pace}, best {run['best']:.3g}, {run['status']}", flush=True)


def overhead() -> None:
    for name in ("windsbo", "SMT EGO"):
        show(name, Case("levy", "multimodal", levy, 6, 200))


def long() -> None:
    sizes = []

    def watched(z: np.ndarray) -> float:
        sizes.append(psutil.Process().memory_info().rss)
        return rosenbrock(z)

    show("windsbo", Case("rosenbrock", "smooth", watched, 20, 2000))
    print(f"Most memory at any evaluation: {max(sizes) / 1e6:.0f} MB")


def wide() -> None:
    case = Case("ellipsoid", "ill-conditioned", lambda z: 10 ** ramp(z) @ z**2, 50, 300)
    for variables in (50, 200):
        for name in ("windsbo", "DYCORS" if variables == 50 else "CMA-ES"):
            show(name, replace(case, reals=variables))


if __name__ == "__main__":
    print(describe("scipy", "smt"))
    for part in sys.argv[1:] or ["ghassemi", "overhead", "long", "wide"]:
        {"ghassemi": ghassemi, "overhead": overhead, "long": long, "wide": wide}[part]()
        print()
