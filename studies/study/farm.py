"""Optimize a farm study, and write down its answer."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Self

import numpy as np

from sbo.errors import InputError, RunError, RunWarning, collecting_facts, warn
from sbo.evaluation.attempt import EvaluationFailed
from sbo.highfidelity.farm import Farm
from sbo.methods import METHODS
from sbo.methods.settings import Settings
from sbo.problem import Cheaper, Outcome
from sbo.run.header import RunLabel
from sbo.run.result import Result
from sbo.run.runner import run
from sbo.run.session import Report, Session

from ..farm.cheaper import cheaper_farms, check_cheaper_farms
from ..farm.inputs import FarmInputs
from ..layouts.base import Description, describe
from ..schema.farmfile import FarmFile
from ..schema.land import SVDDKeys
from ..schema.objective import MONEY
from ..schema.section import Section
from ..searches import DIRECT_SEARCHES, FRONT_METHODS, LAYOUT_METHODS, UNPOLISHED
from .base import RunOptions, Study
from .conclusion import NETWORK_FILES, conclude_farm
from .earlier import (
    SCORING,
    check_records,
    dropped_svdd,
    earlier_keys,
    header_in,
    is_of_another_release,
    notice,
)


def _coarse_outcome(description: Description, coarse: Farm, codes: np.ndarray) -> Outcome:
    layout = description.layout(description.values(codes))
    try:
        return description.study.worth.outcome(layout, coarse.aep(*layout), quick=True)
    except RunError as error:  # wakes that do not settle would otherwise end the run
        raise EvaluationFailed(str(error)) from None


def _with_key(section: Any, dotted: str, value: Any) -> Any:
    key, _, rest = dotted.partition(".")
    return section.model_copy(update={key: _with_key(getattr(section, key), rest, value) if rest else value})


class FarmStudy(Study, FarmInputs):
    """A wind farm, the rules that its layout must keep, and the method that lays it out.

    `load_study` makes it from a study file. It also has the attributes of every `Study`.

    Parameters
    ----------
    keys : FarmFile
        The study file, validated and with the overrides applied.
    optimizer : Settings
        The method and its options.
    path : Path
        The study file.
    overrides : mapping
        The dotted keys that were changed on loading, and their values.

    Attributes
    ----------
    farm : Farm
        The turbines, wind, wake model and terrain, which give a layout's energy.
    site : Site
        The coordinate `frame`, `terrain`, `land` and wind `field` that the study's files describe.
    rules : RuleSet
        All that a layout must keep.
    land : Land or None
        Where the rules let a turbine stand. None on an open plain.
    noise : Noise or None
        Its `levels(layout)` gives the dB(A) at each of `site.receptors`. None without receptors.
    economics : Economics
        Prices and costs.
    cables : Cables or None
        What routes a layout's collection network.
    losses, uncertainty : dict
        Fractions by name, as `net_yield` takes them.
    objective : str
        `aep`, `coe`, `lcoe`, `profit`, `irr`, `land_km2`, `cable_km` or `noise_db`. Of several, the first.
    objective_name : str
        Its name in results: the same, but `aep_gwh` for `aep`.
    maximize : bool
        Whether more of it is better.
    diameter : float
        Of the largest rotor, in metres. It is the unit of every spacing in the study file.
    min_spacing : float
        The least distance between two turbines, in metres. Of an ellipse, that is its shorter axis.
    spacing : Spacing
        The rule itself, with its `ellipse` if it is one.

    Examples
    --------
    >>> from sbo.studies import load_study
    >>> study = load_study("plains-500")
    >>> study.diameter, study.min_spacing, study.objective_name
    (82.5, 330.0, 'aep_gwh')
    """

    keys: FarmFile

    def __init__(self, keys: FarmFile, optimizer: Settings, path: Path, overrides: Mapping[str, Any]) -> None:
        Study.__init__(self, keys, optimizer, path, overrides)
        FarmInputs.__init__(self, keys, path)
        check_cheaper_farms(keys, self.farm, path)
        self._check_svdd()
        if self.worth.objectives.several:
            self._check_front()
        elif optimizer.method == "milp" and self.objective not in ("aep", *MONEY):
            warn(f"milp lays turbines out for energy, and only measures their {self.objective}. Use local.")

    def _check_svdd(self) -> None:
        land, layout = self.keys.land, self.keys.layout
        if not (layout and land and land.svdd) or land.svdd.samples:
            return
        if layout.kind != "free" or self.optimizer.method not in ("cmaes", "hybrid"):
            warn(
                f"{self.optimizer.method} on layout.kind {layout.kind} ignores land.svdd, and keeps to the "
                "exact rules. Only cmaes and hybrid on a free layout follow an SVDD of them. Remove the key."
            )

    def _check_front(self) -> None:
        able = [name for name in self.methods_for(self.keys)[0] if name in FRONT_METHODS]
        if self.optimizer.method not in able:
            remedy = f"Use {' or '.join(able)}" if able else "Give one objective, or another layout.kind"
            raise InputError(f"{self.path}: {self.optimizer.method} cannot search for a front. {remedy}.")
        if self.keys.cheaper:
            raise InputError(f"{self.path}: `cheaper` serves one objective only. Add --set cheaper=[].")
        if self.keys.polish:
            raise InputError(
                f"{self.path}: `polish` moves one layout, and not a front. Add --set polish=false."
            )

    @staticmethod
    def methods_for(keys: FarmFile) -> tuple[tuple[str, ...], str]:
        """The methods that suit a study.

        Parameters
        ----------
        keys : FarmFile
            The study file, validated.

        Returns
        -------
        methods : tuple of str
            Their names, the default first.
        subject : str
            What they have to suit, in words for an error.
        """
        if keys.layout is None:
            return (*METHODS, *LAYOUT_METHODS), "this study"
        return keys.layout.methods, f"layout.kind {keys.layout.kind}"

    @cached_property
    def identity(self) -> dict[str, Any]:
        """What tells this study from others.

        Returns
        -------
        dict
            As for `Study`, with the wake model's settings and the objective spelled out. `scoring` has
            any turn of the wind's directions and any roughness that the hills take from other keys, and
            says if the energy is that of a series' records.
        """
        # Spelled out even at their defaults, because they become the run's parameters in MLflow.
        wake = self.farm.wake
        spelled = {"model": wake.model, "superposition": wake.superposition, **wake.settings}
        stated = super().identity
        stated |= {"wake": stated.get("wake", {}) | spelled, "objective": self.keys.objective}
        # These keys count by their effect, so that a run which they do not affect stays the same study.
        stated["wind"].pop("north", None)
        if stated["wind"].get("fit") == "nearest":
            del stated["wind"]["fit"]
        scoring = {"north": self._compass.north, "series": self.farm.rose.records and "records"}
        if (hills := self.site.hills) and not isinstance(stated["wind"]["speedup"].get("roughness"), float):
            stated["wind"]["speedup"].pop("roughness", None)
            scoring["roughness"] = hills.roughness and float(f"{hills.roughness:.6g}")
        scoring = {change: value for change, value in scoring.items() if value}
        return stated | ({"scoring": scoring} if scoring else {})

    @property
    def label(self) -> RunLabel:
        """What a run's journal records of the study.

        Returns
        -------
        RunLabel
            As for `Study`, with the version of the scoring.
        """
        label = super().label
        written = ["baseline.csv", *["noise.csv"] * bool(self.noise), *NETWORK_FILES * bool(self.cables)]
        return replace(
            label, about=label.about | {"scoring": SCORING}, protected=(*label.protected, *written)
        )

    def _continuing(self, folder: Path) -> Self:
        header = header_in(folder) or {}
        study = self._with_svdd_of(header)
        if not is_of_another_release(study.identity, header):
            return self
        if keys := earlier_keys(study.identity, header):
            warnings.warn(notice(folder, keys), RunWarning, stacklevel=3)
            study = study._with_keys("wind", keys)
        study._compass.leave()
        check_records(study.description, folder)
        return study

    def _with_svdd_of(self, header: Mapping[str, Any]) -> Self:
        svdd = dropped_svdd(self.identity, header)
        return self if svdd is None else self._with_keys("land", {"svdd": SVDDKeys(**svdd)})

    def _with_keys(self, section: str, changes: Mapping[str, Any]) -> Self:
        keys, overrides = self.keys, dict(self.overrides)
        for key, value in changes.items():
            keys = _with_key(keys, dotted := f"{section}.{key}", value)
            overrides[dotted] = value.model_dump() if isinstance(value, Section) else value
        with warnings.catch_warnings(action="ignore"), collecting_facts() as facts:  # it has given them
            changed = type(self)(keys, self.optimizer, self.path, overrides)
        facts.doubts, facts.notices, changed.facts = self.facts.doubts, self.facts.notices, facts
        return changed

    @cached_property
    def description(self) -> Description:
        """How the study's `layout` section turns variables into positions.

        Returns
        -------
        Description
            It has the `variables`, the `layout(design)` that a result's design stands for, and the
            `baseline()` that a search has to beat.

        Raises
        ------
        InputError
            If the study has no `layout`.
        """
        return describe(self)

    def _optimize(self, out: Path, report: Report | None, options: RunOptions) -> Result:
        self._compass.leave()
        self.rules.check_possible()
        self.description.check_fit()  # before anything is written, so the folder stays free for a new try
        if self.cables and (plain := self.description.baseline()):
            self.worth.check_losses(plain)
        if self.keys.polish is None:
            return self._search(out, report, options)
        from ..searches.local.polish import Polished

        settings = self.keys.polish.build()
        # The first method's own folder checks the rest of its settings.
        label = replace(self.label, identity=self.identity | {"polish": {"after": self.optimizer.method}})
        with self._session(out, settings, options | {"study": label}) as session:
            polished = Polished(self.description, self._search(out / UNPOLISHED, None, options))
            polished.polish(settings, session, options["seed"])
            return session.finish(partial(conclude_farm, polished, out), report)

    def _search(self, out: Path, report: Report | None, options: RunOptions) -> Result:
        settings, description, seed = self.optimizer, self.description, options["seed"]
        conclude = partial(conclude_farm, description, out)
        if settings.method not in DIRECT_SEARCHES:
            problem = description.problem(seed)
            problem.exact = True
            for name, cost, farm in cheaper_farms(self.keys, self.farm):
                problem.cheaper += (Cheaper(name, cost, partial(_coarse_outcome, description, farm)),)
            return run(problem, settings, out=out, conclude=conclude, report=report, **options)
        with self._session(out, settings, options) as session:
            resolve_name(DIRECT_SEARCHES[settings.method])(description, settings, session, seed)
            return session.finish(conclude, report)

    def _session(self, out: Path, settings: Settings, options: RunOptions) -> Session:
        return Session(out, settings, objectives=self.worth.objectives, **options)
