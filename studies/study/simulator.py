"""A study without wind: variables, and a function or command to evaluate them."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from sbo.methods import METHODS
from sbo.run.fingerprint import with_cheaper
from sbo.run.header import RunLabel
from sbo.run.result import Result
from sbo.run.runner import run
from sbo.run.session import Report

from ..schema.identity import with_digests
from ..schema.samples import read_given_samples
from ..schema.simulator import SimulatorFile, SimulatorSection
from .base import RunOptions, Study
from .earlier import header_in


def _fingerprint(simulator: SimulatorSection) -> dict[str, str]:
    named = simulator.named_function()
    return named.fingerprint() if named else {}


class SimulatorStudy(Study):
    """Variables, a Python function or a command that evaluates them, and the method that optimizes them.

    `load_study` makes it from a study file that names `variables` and a `simulator`. It has the attributes of
    every `Study`. Running it runs the code that the file names, and loading it does not.

    Parameters
    ----------
    keys : SimulatorFile
        The study file, validated and with the overrides applied.
    optimizer : Settings
        The method and its options.
    path : Path
        The study file.
    overrides : mapping
        The dotted keys that were changed on loading, and their values.
    """

    keys: SimulatorFile

    @staticmethod
    def methods_for(keys: SimulatorFile) -> tuple[tuple[str, ...], str]:
        """The methods that suit a study.

        Parameters
        ----------
        keys : SimulatorFile
            The study file, validated.

        Returns
        -------
        methods : tuple of str
            Their names, the default first.
        subject : str
            What they have to suit, in words for an error.
        """
        return tuple(METHODS), "a study without wind"

    @cached_property
    def identity(self) -> dict[str, Any]:
        """What tells this study from others.

        Returns
        -------
        dict
            As for `Study`, with a digest of the simulator's code.
        """
        coarse = [simulator.code_digest for _, _, simulator in self.keys.cheaper_simulators()]
        own = {"code": self.keys.simulator.code_digest} | ({"cheaper_code": coarse} if coarse else {})
        return super().identity | own

    @property
    def label(self) -> RunLabel:
        """What a run's journal records of the study.

        Returns
        -------
        RunLabel
            As for `Study`, with the samples and the starts. These and the bounds may change on resuming.
        """
        label, keys = super().label, self.keys
        own = {"samples": with_digests(keys.samples), "starts": keys.starts}
        identity = label.identity | {key: value for key, value in own.items() if value}
        about = {"simulator": keys.simulator.expensive_digest, "constraints": len(keys.simulator.constraints)}
        return replace(label, identity=identity, about=label.about | about, changeable=("variables", *own))

    def _optimize(self, out: Path, report: Report | None, options: RunOptions) -> Result:
        keys, label = self.keys, options["study"]
        problem, settings = keys.simulator.build(keys.variables, self.optimizer, out, keys.starts)
        timeout = keys.simulator.timeout or self.optimizer.timeout
        cheaper = keys.cheaper_simulators()
        for place, (name, cost, coarse) in enumerate(cheaper, 1):
            problem.cheaper += (
                coarse.as_cheaper(name, cost, problem.space, out / f"cheaper-{place}", timeout),
            )
            if coarse.function:  # only a worker process can stop one
                settings = settings.model_copy(update={"timeout": timeout})
        names = problem.objectives.names
        samples = read_given_samples(keys.samples, problem.space, names) if keys.samples else None
        if code := with_cheaper(_fingerprint(keys.simulator), (_fingerprint(each) for _, _, each in cheaper)):
            label = replace(label, about=label.about | {"code": code})
        # With the simulator's own source unchanged, any other difference lies in the cheap constraints.
        if (header_in(out) or {}).get("about", {}).get("simulator") == label.about["simulator"]:
            label = replace(label, changeable=(*label.changeable, "code", "simulator.constraints"))
        options["study"] = label
        return run(problem, settings, out=out, report=report, samples=samples, **options)
