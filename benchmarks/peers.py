"""Each optimizer with its default settings, as a function of (instance, seed)."""

import contextlib
import io
import time
import warnings

import numpy as np
from problems import INTEGERS, OPTION_COSTS, Instance

from sbo import Choice, Integer, Outcome, Real, minimize

TIME_CAP = 20  # CPU seconds for one run


class OverTime(Exception):
    pass


def initial_samples(instance: Instance) -> int:
    """For the peers that need it stated."""
    return 2 * instance.case.dim + 2


def windsbo(instance: Instance, seed: int) -> None:
    case = instance.case
    variables = [Real(f"x{i}", *case.bounds[i]) for i in range(case.reals)]
    variables += [Integer(f"n{i}", 0, INTEGERS - 1) for i in range(case.integers)]
    variables += [Choice(f"c{i}", range(len(OPTION_COSTS))) for i in range(case.choices)]
    minimize(lambda x: Outcome(*instance(x)), variables, budget=case.budget, seed=seed)


def _optuna(instance: Instance, sampler: object, penalize: bool) -> None:
    import optuna

    case = instance.case

    def objective(trial: optuna.Trial) -> float:
        x = [trial.suggest_float(f"x{i}", *case.bounds[i]) for i in range(case.reals)]
        x += [trial.suggest_int(f"n{i}", 0, INTEGERS - 1) for i in range(case.integers)]
        x += [trial.suggest_categorical(f"c{i}", list(range(len(OPTION_COSTS)))) for i in range(case.choices)]
        if penalize:
            return instance.penalized(x)
        value, margins = instance(x)
        trial.set_user_attr("margins", margins)
        return value

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    optuna.create_study(sampler=sampler).optimize(objective, n_trials=case.budget)


def tpe(instance: Instance, seed: int) -> None:
    from optuna.samplers import TPESampler

    margins = (lambda trial: trial.user_attrs["margins"]) if instance.case.constraints else None
    _optuna(instance, TPESampler(seed=seed, constraints_func=margins), penalize=False)


def cma_es(instance: Instance, seed: int) -> None:
    from optuna.samplers import CmaEsSampler

    _optuna(instance, CmaEsSampler(seed=seed), penalize=True)


def dycors(instance: Instance, seed: int) -> None:
    from poap.controller import SerialController
    from pySOT.experimental_design import SymmetricLatinHypercube
    from pySOT.optimization_problems import OptimizationProblem
    from pySOT.strategy import DYCORSStrategy
    from pySOT.surrogate import RBFInterpolant

    class Problem(OptimizationProblem):
        def eval(self, x: np.ndarray) -> float:
            return instance.penalized(x)

    case, problem = instance.case, Problem()
    problem.dim, (problem.lb, problem.ub) = case.dim, case.bounds.T
    problem.cont_var, problem.int_var = np.arange(case.reals), np.arange(case.reals, case.dim)
    np.random.seed(seed)  # noqa: NPY002 (pySOT draws from the global generator)
    controller = SerialController(problem.eval)
    design = SymmetricLatinHypercube(case.dim, initial_samples(instance))
    controller.strategy = DYCORSStrategy(
        case.budget, problem, design, RBFInterpolant(case.dim, problem.lb, problem.ub)
    )
    controller.run()


def egobox(instance: Instance, seed: int) -> None:
    import egobox as egx

    case, deadline = instance.case, time.process_time() + TIME_CAP
    specs = [egx.XSpec(egx.XType.FLOAT, bounds.tolist()) for bounds in case.bounds[: case.reals]]
    specs += [egx.XSpec(egx.XType.INT, [0, INTEGERS - 1])] * case.integers
    specs += [egx.XSpec(egx.XType.ENUM, [len(OPTION_COSTS)])] * case.choices

    def batch(X: np.ndarray) -> np.ndarray:
        if time.process_time() > deadline:
            raise OverTime
        return np.array([[value, *margins] for value, margins in map(instance, X)])

    first = initial_samples(instance)
    optimizer = egx.Egor(specs, n_cstr=len(case.constraints), n_doe=first)
    try:
        optimizer.minimize(batch, max_iters=case.budget - first, seed=seed, stop_on_error=True)
    except Exception:
        if time.process_time() <= deadline:
            raise
    if time.process_time() > deadline:
        raise OverTime


def smt_ego(instance: Instance, seed: int) -> None:
    from smt.applications import EGO
    from smt.design_space import DesignSpace
    from smt.surrogate_models import KRG

    case, deadline = instance.case, time.process_time() + TIME_CAP

    def batch(X: np.ndarray) -> np.ndarray:
        if time.process_time() > deadline:
            raise OverTime
        return np.array([[instance.penalized(x)] for x in X])

    first, model = initial_samples(instance), KRG(design_space=DesignSpace(case.bounds), print_global=False)
    with contextlib.redirect_stdout(io.StringIO()):
        EGO(n_iter=case.budget - first, n_doe=first, surrogate=model, seed=seed).optimize(fun=batch)


OPTIMIZERS = {
    "windsbo": windsbo,
    "TPE": tpe,
    "CMA-ES": cma_es,
    "DYCORS": dycors,
    "egobox": egobox,
    "SMT EGO": smt_ego,
}


def attempt(name: str, instance: Instance, seed: int) -> dict:
    """One run's best value, evaluations and CPU time, and whether it finished."""
    started, status = time.process_time(), "done"
    try:
        with warnings.catch_warnings(action="ignore"):
            OPTIMIZERS[name](instance, seed)
    except OverTime:
        status = "over time"
    except Exception as error:
        status = f"failed: {error!r:.100}"
    seconds = time.process_time() - started
    return {"best": instance.best, "calls": instance.calls, "seconds": seconds, "status": status}
