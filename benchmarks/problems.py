"""Test problems for optimizers. Each seed shifts and rotates them, so the centre and the axes do not help."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import ortho_group

from sbo.models.functions import branin, griewank

Function = Callable[[np.ndarray], float]
EDGE = 5.0  # real variables run from -EDGE to EDGE
INTEGERS = 11  # integers run from 0 to 10
OPTION_COSTS = np.array([3.0, 0.0, 6.0, 1.5])


@dataclass(frozen=True)
class Case:
    """The least feasible value is zero, at z = 0. Constraints come from the simulator, met at <= 0."""

    name: str
    kind: str
    function: Function
    reals: int
    budget: int
    constraints: tuple[Function, ...] = ()
    integers: int = 0
    choices: int = 0

    @property
    def dim(self) -> int:
        return self.reals + self.integers + self.choices

    @property
    def bounds(self) -> np.ndarray:
        discrete = [(0, INTEGERS - 1)] * self.integers + [(0, len(OPTION_COSTS) - 1)] * self.choices
        return np.array([(-EDGE, EDGE)] * self.reals + discrete, dtype=float)


class Instance:
    """One seed of a case. It counts calls and keeps the best feasible value within the budget."""

    def __init__(self, case: Case, seed: int) -> None:
        rng = np.random.default_rng([seed, case.dim, case.budget])
        self.case, self.calls, self.best = case, 0, np.inf
        self.optimum = np.append(rng.uniform(-3, 3, case.reals), rng.integers(2, 9, case.integers))
        self.rotation = ortho_group.rvs(len(self.optimum), random_state=rng)
        self.option_costs = [rng.permutation(OPTION_COSTS) for _ in range(case.choices)]

    def __call__(self, x: np.ndarray) -> tuple[float, list[float]]:
        case, x = self.case, np.array(x, dtype=float)
        x[case.reals :] = np.rint(x[case.reals :])
        options = x[len(self.optimum) :].astype(int)
        cost = sum(costs[option] for costs, option in zip(self.option_costs, options, strict=True))
        # A wrong option costs something, and also moves the best values of the other variables.
        z = self.rotation @ (x[: len(self.optimum)] - self.optimum) + 0.1 * cost
        value, margins = float(case.function(z) + cost), [float(g(z)) for g in case.constraints]
        self.calls += 1
        if self.calls <= case.budget and all(margin <= 0 for margin in margins):
            self.best = min(self.best, value)
        return value, margins

    def penalized(self, x: np.ndarray) -> float:
        """For optimizers that take no constraints. The weight exceeds every Lagrange multiplier here."""
        value, margins = self(x)
        return value + 20 * sum(max(margin, 0) for margin in margins)


def ramp(z: np.ndarray) -> np.ndarray:
    return np.linspace(0, 1, len(z))


def rosenbrock(z: np.ndarray) -> float:
    x = z / 2 + 1
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


def ackley(z: np.ndarray) -> float:
    x = 4 * z
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2))) - np.exp(np.mean(np.cos(2 * np.pi * x)))


def rastrigin(z: np.ndarray) -> float:
    return np.sum(z**2 + 10 * (1 - np.cos(2 * np.pi * z)))


def levy(z: np.ndarray) -> float:
    w = 1 + z / 2
    middle = np.sum((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2))
    return np.sin(np.pi * w[0]) ** 2 + middle + (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)


def styblinski_tang(z: np.ndarray) -> float:
    x = 0.8 * z - 2.903534027771177
    return np.sum((x**4 - 16 * x**2 + 5 * x) / 2 + 39.16616570377141)


def zakharov(z: np.ndarray) -> float:
    weighted = z @ np.arange(1, len(z) + 1) / 2
    return z @ z + weighted**2 + weighted**4


def wells(z: np.ndarray) -> float:
    """A deep Gaussian well beside two shallower and wider ones."""
    depths = [
        np.exp(-(z @ z) / 6),
        0.7 * np.exp(-np.sum((z - 2.5) ** 2) / 12),
        0.5 * np.exp(-np.sum((z + 2) ** 2) / 20),
    ]
    return 1 - max(depths)


CASES = [
    Case("branin", "smooth", lambda z: branin(1.5 * z[None] + [np.pi, 2.275])[0] - 5 / (4 * np.pi), 2, 30),
    Case("rosenbrock", "smooth", rosenbrock, 4, 80),
    Case("zakharov", "smooth", zakharov, 6, 80),
    Case("ellipsoid", "ill-conditioned", lambda z: 1e4 ** ramp(z) @ z**2, 10, 120),
    Case("different powers", "ill-conditioned", lambda z: np.sum(np.abs(z) ** (2 + 4 * ramp(z))), 5, 60),
    Case("absolute sum", "kinked", lambda z: np.abs(z).sum(), 3, 40),
    Case("sharp ridge", "kinked", lambda z: z[0] ** 2 + 20 * np.linalg.norm(z[1:]), 6, 80),
    Case("wells", "multimodal", wells, 3, 50),
    Case("styblinski-tang", "multimodal", styblinski_tang, 2, 30),
    Case("rastrigin", "multimodal", rastrigin, 5, 80),
    Case("levy", "multimodal", levy, 6, 80),
    Case("ackley", "multimodal", ackley, 10, 120),
    Case("griewank", "multimodal", lambda z: griewank(100 * z[None])[0], 20, 200),
    Case("lens", "constrained", lambda z: z[0] + 0.1 * z[1] ** 2, 2, 30,
         (lambda z: np.sum((z - [2, 1]) ** 2) - 5, lambda z: np.sum((z - [2, -1]) ** 2) - 5)),
    Case("wedge", "constrained", lambda z: np.sum((z + np.eye(5)[:2].sum(axis=0)) ** 2) - 2, 5, 60,
         (lambda z: np.sin(z[2]) ** 2 - z[0], lambda z: 0.2 * z[3] ** 2 - z[1])),
    Case("mixed bowl", "mixed", lambda z: 10 ** ramp(z) @ np.sqrt(1 + z**2) - np.sum(10 ** ramp(z)), 2, 50,
         integers=2, choices=1),
    Case("mixed levy", "mixed", levy, 3, 80, integers=2, choices=2),
]  # fmt: skip
