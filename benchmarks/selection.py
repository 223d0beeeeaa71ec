"""`select_model` on 200 points in 6 variables, beside scikit-learn's Gaussian process with Matern lengths."""

import time
import warnings

import numpy as np
from machine import describe
from problems import ackley, levy, rosenbrock, wells
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

from sbo.models import select_model
from sbo.models.functions import friedman

FUNCTIONS = {
    "friedman": lambda x: friedman(x[None])[0],
    "rosenbrock": lambda x: rosenbrock(6 * x - 4),
    "levy": lambda x: levy(6 * x - 2.5),
    "ackley": lambda x: ackley(4 * x - 1.7),
    "wells": lambda x: wells(6 * x - 3),
    "kinked": lambda x: abs(x[0] - x[1]) + max(x[2], x[3] * x[4]),
    "peak": lambda x: np.exp(-12 * np.sum((x[:4] - 0.4) ** 2)),
    "step": lambda x: (x[0] + x[1] > 1) + x[2] ** 2,
}

if __name__ == "__main__":
    print(describe("scikit-learn"))
    print("| Function | Chosen | Error over the peer's, two seeds | Most CPU s |\n" + "|---" * 4 + "|")
    for name, function in FUNCTIONS.items():
        ratios, seconds, chosen = [], [], []
        for seed in range(2):
            X = np.random.default_rng(seed).random((2200, 6))
            y = np.array([function(x) for x in X])
            started = time.process_time()
            selection = select_model(X[:200], y[:200])
            seconds.append(time.process_time() - started)
            with warnings.catch_warnings(action="ignore"):
                peer = GaussianProcessRegressor(
                    ConstantKernel() * Matern(np.ones(6), (5e-2, 1e3), nu=2.5),
                    alpha=1e-8,
                    normalize_y=True,
                    n_restarts_optimizer=1,
                    random_state=0,
                )
                peer.fit(X[:200], y[:200])
            ours, theirs = (
                np.median(np.abs(model.predict(X[200:]) - y[200:])) for model in (selection.best, peer)
            )
            ratios.append(f"{ours / theirs:.2f}")
            chosen.append(selection.name)
        models, shown = ", ".join(dict.fromkeys(chosen)), ", ".join(ratios)
        print(f"| {name} | {models} | {shown} | {max(seconds):.1f} |", flush=True)
