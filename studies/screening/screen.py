"""Run a screening, and write down what it found."""

import hashlib
import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sbo.errors import InputError, NoFeasibleDesign, RunWarning, suggestion
from sbo.evaluation.attempt import WithObjectives
from sbo.methods.screening.effects import Effects, estimate
from sbo.methods.screening.factorial import Fraction, fraction
from sbo.methods.screening.search import ScreenSettings, experiment
from sbo.methods.settings import Settings
from sbo.problem import Problem
from sbo.problem.history import Evaluation
from sbo.problem.space import Space
from sbo.run.runner import run
from sbo.storage.files import write_csv
from sbo.storage.record import read_run

from ..study.base import folder_name
from ..study.farm import FarmStudy
from .daniel import draw_daniel_plots
from .outer import RESPONSES, InWinds, Wind

FORMAT = 1


@dataclass(frozen=True)
class Screening:
    folder: Path
    design: Fraction
    levels: dict[str, list[Any]]  # each factor's low and high value
    evaluations: list[Evaluation]
    effects: dict[str, Effects]  # for each response
    prices: str | None = None  # whose they are, where a response is money

    def label(self, factors: Sequence[int]) -> str:
        names = list(self.levels)
        return " x ".join(names[factor] for factor in factors)

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "response": response,
                "term": self.label(effect.terms[0]),
                "effect": effect.size,
                "stands_out": effects.stands_out(effect),
                "aliases": [self.label(term) for term in effect.terms[1:]],
            }
            for response, effects in self.effects.items()
            for effect in effects.ranked
        ]

    def fields(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "runs": self.design.runs,
            "resolution": self.design.resolution,
            "failures": sum(each.value is None for each in self.evaluations),
            "levels": self.levels,
            "margins": {response: effects.margin for response, effects in self.effects.items()},
            "effects": self.rows(),
            "folder": str(self.folder),
        } | ({"prices": self.prices} if self.prices else {})


def _levels(space: Space, given: Mapping[str, Any]) -> np.ndarray:
    """(variables, 2) codes: the bounds, unless `given` has a pair, or one value to hold a variable at."""
    levels = np.column_stack([space.low, space.high])
    for name, values in given.items():
        if name not in space.names:
            raise InputError(f"--level {name}: there is no such variable. {suggestion(name, space.names)}.")
        row = space.names.index(name)
        try:
            alone = Space([replace(space.variables[row], when=None)])
            levels[row] = [alone.codes([value])[0] for value in values]
        except (TypeError, ValueError) as error:
            raise InputError(f"--level {name}: give one value or LOW,HIGH that suit it. {error}") from None
        if not ((space.low[row] <= levels[row]) & (levels[row] <= space.high[row])).all():
            bounds = f"{space.low[row]:g} to {space.high[row]:g}"
            raise InputError(f"--level {name}: stay within its bounds, {bounds}.")
        if not space.contains(levels.T).all():
            raise InputError(f"--level {name}: give values that are on its steps.")
    return levels


def _posed(study: Any, folder: Path, winds: list[Wind]) -> tuple[Problem, Settings]:
    if not isinstance(study, FarmStudy):
        return study.keys.simulator.build(study.keys.variables, study.optimizer, folder)
    if not study.description.variables:
        remedy = "Use the kind grid or mapping."
        raise InputError(f"The layout of {study.path} has no variables to screen. {remedy}")
    problem = study.description.problem(0)
    problem.function = WithObjectives(InWinds(study, problem.space, winds), problem.objectives.names)
    return problem, study.optimizer


def screen(
    study: Any, out: Path | None, runs: int | None, given: Mapping[str, Any], winds: list[Wind]
) -> Screening:
    """Evaluate a two-level fraction of the study's variables in the folder `out`, or resume it."""
    asked = {"runs": runs, "levels": dict(given), "winds": winds if isinstance(study, FarmStudy) else None}
    digest = hashlib.sha256(json.dumps([study.identity, asked], sort_keys=True, default=str).encode())
    folder = out or Path("runs") / f"{folder_name(study.name)}-screen-{digest.hexdigest()[:6]}"
    study = study._continuing(folder)
    problem, settings = _posed(study, folder, winds)
    space, levels = problem.space, _levels(problem.space, given)
    varied = np.flatnonzero(levels[:, 0] != levels[:, 1])
    if not len(varied):
        raise InputError("Every variable is held at one value. Give at least one of them two levels.")
    design = fraction(len(varied), runs)
    treatments = np.tile(levels[:, 0], (design.runs, 1))
    treatments[:, varied] = np.where(design.signs > 0, levels[varied, 1], levels[varied, 0])
    factors = {space.names[i]: [space.variables[i].value(code) for code in levels[i]] for i in varied}

    def analyse(where: Path) -> Screening:
        evaluations = read_run(where).evaluations
        responses = {problem.objective: [each.value for each in evaluations]}
        others = [*problem.objectives.names[1:], *(RESPONSES if isinstance(study, FarmStudy) else ())]
        responses |= {name: [each.outputs.get(name) for each in evaluations] for name in others}
        effects = {name: estimate(design, np.array(y, dtype=float)) for name, y in responses.items()}
        prices = study.worth.prices if isinstance(study, FarmStudy) and study.worth.is_money else None
        return Screening(where, design, factors, evaluations, effects, prices)

    def report(where: Path) -> None:
        _write(analyse(where), [space.values(codes) for codes in treatments])

    shared = {key: getattr(settings, key) for key in ("workers", "scheduler", "timeout")}
    label = replace(study.label, identity=study.identity | {"screen": asked})
    plan = ScreenSettings(budget=design.runs, **shared)
    try:
        run(experiment(problem, treatments), plan, out=folder, study=label, report=report)
    except NoFeasibleDesign:  # the effects are known all the same
        report(folder.expanduser())
    screening = analyse(folder.expanduser())
    _warn(screening.evaluations)
    return screening


def _warn(evaluations: list[Evaluation]) -> None:
    failed = [each for each in evaluations if each.value is None]
    if failed:
        message = f"{len(failed)} treatments failed, so fewer effects are known. The first: {failed[0].error}"
        warnings.warn(message, RunWarning, stacklevel=3)
    if broken := sum(not each.feasible for each in evaluations) - len(failed):
        share = f"{broken} of the {len(evaluations)} treatments"
        message = f"{share} break a constraint. --level narrows a variable."
        warnings.warn(message, RunWarning, stacklevel=3)


def _write(screening: Screening, designs: list[dict[str, Any]]) -> None:
    objective = next(iter(screening.effects))
    answers = pd.DataFrame(
        {objective: each.value, "feasible": each.feasible, **each.outputs, "error": each.error}
        for each in screening.evaluations
    ).drop(columns="traceback", errors="ignore")
    variables = pd.DataFrame(designs).rename(columns={name: f"{name} (variable)" for name in answers})
    treatments = variables.join(answers)
    effects = pd.DataFrame(row | {"aliases": "; ".join(row["aliases"])} for row in screening.rows())
    for name, table in (("treatments.csv", treatments), ("effects.csv", effects)):
        write_csv(screening.folder / name, table.astype(object).where(table.notna(), "").to_dict("list"))
    draw_daniel_plots(screening.effects, screening.label, screening.folder / "daniel.png")
