"""What every way of describing a layout provides."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from sbo.errors import InputError
from sbo.evaluation.attempt import WithObjectives
from sbo.problem import BatchFunction, Constraints, Outcome, Problem
from sbo.problem.variables import Variable
from sbo.run.result import Result

from ..farm.inputs import FarmInputs
from ..farm.layout import Layout
from . import KINDS


class Description:
    """Maps designs, the values of its variables, to layouts.

    Parameters
    ----------
    study : FarmInputs
        The farm and its rules.

    Attributes
    ----------
    variables : sequence of Real, Integer or Choice
        What a search varies.
    baseline_name : str
        What results call `baseline`.
    """

    variables: Sequence[Variable]
    baseline_name = "plain grid"

    def __init__(self, study: FarmInputs) -> None:
        self.study = study

    def layout(self, design: Mapping[str, Any]) -> Layout:
        """The layout that a design stands for.

        Parameters
        ----------
        design : mapping
            Each variable's value by its name, as in `Result.design`.

        Returns
        -------
        Layout
            Positions in metres, with any types and hub heights.
        """
        raise NotImplementedError

    def problem(self, seed: int) -> Problem:
        """The layout as a problem for any optimizer.

        Parameters
        ----------
        seed : int
            Of any random starting designs.

        Returns
        -------
        Problem
            The objective over the variables, with the rules' margins as cheap constraints.
        """
        raise NotImplementedError

    def baseline(self) -> Layout | None:
        """The plain legal layout that a search has to beat.

        Returns
        -------
        Layout or None
            None if there is no such layout.
        """
        raise NotImplementedError

    def details(self, result: Result, folder: Path) -> dict[str, Any]:
        """Further fields of result.json. It may also write files into the run's folder."""
        return {}

    def check_fit(self) -> None:
        """Raise NoFeasibleDesign if it is plain without a search that the turbines do not fit."""

    def values(self, codes: np.ndarray) -> dict[str, Any]:
        """A design by name, from its codes."""
        return {v.name: v.value(code) for v, code in zip(self.variables, codes.tolist(), strict=True)}

    def outcome(self, codes: np.ndarray) -> Outcome:
        """One true evaluation of the design with these codes."""
        return self.study.outcome(self.layout(self.values(codes)))

    def pose(
        self,
        constraints: Constraints | None = None,
        features: BatchFunction | None = None,
        starts: Sequence[Any] = (),
    ) -> Problem:
        """The study's objective over these variables."""
        known: dict[str, Any] = {"constraints": constraints, "features": features, "starts": starts}
        goals = known["objectives"] = self.study.worth.objectives
        problem = LayoutProblem(self.variables, WithObjectives(self.outcome, goals.names), **known)
        problem.description = self
        return problem


class LayoutProblem(Problem):
    """A problem that tells a search which layouts its designs stand for."""

    description: Description


def describe(study: FarmInputs) -> Description:
    """The study's `layout` section, as the kind that it names."""
    if (section := study.keys.layout) is None:
        raise InputError(
            f"{study.path} has no `layout` to optimize. "
            "Add one, such as layout: {kind: mapping, turbines: 50}."
        )
    return resolve_name(KINDS[section.kind])(study, section)
