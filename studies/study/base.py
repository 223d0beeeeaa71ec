"""A study: something to optimize, and the settings to do it with."""

import hashlib
import json
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypedDict

from sbo.errors import Facts
from sbo.methods.settings import Settings
from sbo.run.header import RunLabel, settle_seed
from sbo.run.result import Result
from sbo.run.session import Report, Watcher
from sbo.tracking import Tracking

from ..farm.inputs import FarmInputs
from ..schema.head import StudyFile
from ..schema.identity import identity_of


def folder_name(text: str) -> str:
    """`text` as one harmless part of a path."""
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:60] or "study"


class RunOptions(TypedDict):
    """The keywords that `run` and `Session` have in common."""

    seed: int
    study: RunLabel
    progress: Watcher | None
    tracking: Tracking


class Study:
    """What every study has. `load_study` makes them.

    Parameters
    ----------
    keys : StudyFile
        The study file, validated and with the overrides applied.
    optimizer : Settings
        The method and its options.
    path : Path
        The study file.
    overrides : mapping
        The dotted keys that were changed on loading, and their values.

    Attributes
    ----------
    keys, optimizer, path, overrides
        As given.
    name : str
        The file's `name`, or else that of the file or its folder.
    facts : list
        What was understood of its files, as tuples of a source, a label and a text. The list's attributes
        `doubts` and `notices` hold the warnings that loading gave, of implausible values and of the rest.
    """

    def __init__(
        self, keys: StudyFile, optimizer: Settings, path: Path, overrides: Mapping[str, Any]
    ) -> None:
        self.keys, self.optimizer, self.path, self.overrides = keys, optimizer, path, dict(overrides)
        self.name, self.facts = keys.name_at(path), Facts()

    @cached_property
    def identity(self) -> dict[str, Any]:
        """What tells this study from others. A run's folder is resumed only by a study with an equal one.

        Returns
        -------
        dict
            The keys that are not at their defaults, with a digest in place of each file.
        """
        return identity_of(self.keys)

    @property
    def label(self) -> RunLabel:
        """What a run's journal records of the study.

        Returns
        -------
        RunLabel
            Its name and identity, and where it came from.
        """
        about = {"source": str(self.path.absolute()), "overrides": self.overrides}
        return RunLabel(self.name, self.identity, about, ("report.html", "layout.csv", "campaign.json"))

    def default_folder(self, seed: int) -> Path:
        """The folder that `run` uses if it is given none.

        Parameters
        ----------
        seed : int
            The run's seed.

        Returns
        -------
        Path
            A folder under `runs/`: the same for calls that resume each other, and another for any other.
        """
        method = self.optimizer.model_dump(
            exclude=set(self.optimizer.adjustable - {"batch"}), exclude_defaults=True
        )
        defining = json.dumps([self.identity, self.optimizer.method, method], sort_keys=True, default=str)
        digest = hashlib.sha256(defining.encode()).hexdigest()[:6]
        return Path("runs") / f"{folder_name(self.name)}-{digest}-seed{seed}"

    def run(
        self,
        out: str | Path | None = None,
        seed: int | None = 0,
        *,
        progress: Watcher | None = None,
        tracking: Tracking | None = None,
        report: bool = True,
    ) -> Result:
        """Optimize into a folder, or resume the run that it holds.

        Parameters
        ----------
        out : str or Path, optional
            The run's folder. By default `default_folder(seed)`.
        seed : int or None, default 0
            The same seed and study give the same result. None draws one, or takes that of the run in `out`.
        progress : callable, optional
            Called with a `Progress` after each evaluation. It stops the run by returning True.
        tracking : Tracking, optional
            Where MLflow logs the run, as an `sbo.tracking.Tracking`. By default the environment decides.
        report : bool, default True
            Whether to write report.html and the pictures.

        Returns
        -------
        Result
            The best `design` and its objective `fun`. `fields` holds all that result.json does. A farm's
            layout is written to layout.csv in `folder`.

        Raises
        ------
        InputError
            If the folder holds a different study, or the study has nothing to optimize.
        NoFeasibleDesign
            If no design was found that keeps every constraint.
        RunError
            If the run cannot go on, as when all of the first evaluations fail or the disk is full.

        Examples
        --------
        >>> from sbo.studies import load_study
        >>> study = load_study("iea37-16", {"optimizer": {"method": "mdpso", "budget": 60}})
        >>> result = study.run("swarm", seed=1, report=False)
        >>> result.nfev, len(study.read_layout("swarm/layout.csv").xy)
        (60, 16)
        """
        seed = settle_seed(seed, out)
        folder = self.default_folder(seed) if out is None else Path(out)
        study = self._continuing(folder)
        options = RunOptions(seed=seed, study=study.label, progress=progress, tracking=tracking or Tracking())
        return study._optimize(folder, study._report if report else None, options)

    def _continuing(self, folder: Path) -> Self:
        """This study, scored as any run in the folder began. It says so where that is beyond it."""
        return self

    def _report(self, folder: Path) -> None:
        from ..report.page import sparing_results
        from ..report.run import report_run

        with sparing_results():
            report_run(folder, self if isinstance(self, FarmInputs) else None)

    def _optimize(self, out: Path, report: Report | None, options: RunOptions) -> Result:
        raise NotImplementedError
