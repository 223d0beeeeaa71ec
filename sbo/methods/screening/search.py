"""Evaluate a fixed list of treatments as a run, which gives them the journal, workers and resuming."""

from dataclasses import replace
from typing import Literal

import numpy as np

from sbo.evaluation.attempt import EvaluationFailed, interpret
from sbo.problem import History, Objectives, Outcome, Problem

from ..settings import Settings
from ..strategy import Strategy


class ScreenSettings(Settings):
    method: Literal["screen"] = "screen"

    def build(self, problem: Problem, seed: int) -> Strategy:
        return _OnlyStarts()


class _OnlyStarts(Strategy):
    def propose(self, history: History, remaining: int) -> None:
        return None


def experiment(problem: Problem, treatments: np.ndarray) -> Problem:
    """A factorial needs all its corners, so cheap constraints are recorded here and not enforced."""

    function, names = problem.function, problem.constraints.names if problem.constraints else ()
    excesses = zip(treatments + 0.0, np.nan_to_num(problem.excess(treatments)), strict=True)
    cheap = {codes.tobytes(): dict(zip(names, excess, strict=True)) for codes, excess in excesses}

    def evaluate(codes: np.ndarray) -> Outcome:
        assert function is not None
        made = interpret(function(codes))
        if made.value is None:
            raise EvaluationFailed(made.error)
        # The effects on any further objectives are taken from the outputs.
        others = dict(zip(problem.objectives.names[1:], (made.values or [])[1:], strict=True))
        return Outcome(made.value, made.constraints | cheap[codes.tobytes()], others | made.outputs)

    space = problem.space
    starts = map(space.values, treatments)
    # Without their conditions, since treatments that differ only where it has no effect must stay apart.
    variables = [replace(variable, when=None) for variable in space.variables]
    first = Objectives((problem.objective,), (problem.maximize,))
    return Problem(variables, evaluate, starts=starts, objectives=first)
