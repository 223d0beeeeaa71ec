"""From a study file to a Study."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, TypeAdapter, ValidationError

from sbo.errors import InputError, collecting_facts, plain_key
from sbo.highfidelity.formats.yamlfile import read_yaml
from sbo.methods import METHODS, settings_class
from sbo.methods.settings import Settings
from sbo.storage.jsonform import plain
from sbo.storage.record import Run

from ..catalogue import find_study
from ..farm.doubts import doubt_inputs
from ..schema.farmfile import FarmFile
from ..schema.faults import explain
from ..schema.head import chosen
from ..schema.overrides import overridden
from ..schema.section import known_keys
from ..schema.simulator import SimulatorFile
from ..schema.windio import warn_of_unused_wind, windio_study
from ..searches import FARM_METHODS
from .earlier import change_in, earlier_keys, is_of_another_release
from .farm import FarmStudy
from .simulator import SimulatorStudy


def _optimizer(
    entries: Any, table: Mapping[str, str], suitable: tuple[str, ...], subject: str, context: dict[str, Any]
) -> Settings:
    def validate(entries: Any) -> BaseModel:
        method, options = chosen(entries, "method", FARM_METHODS, default=suitable[0])
        if method not in suitable:
            choices = ", ".join(suitable)
            raise ValueError(f"the method {method} does not suit {subject}. Use one of: {choices}")
        kind = settings_class(method, table)
        stated = {**known_keys(options, kind.model_fields), "method": method}
        return kind.model_validate(stated, context=context)

    return TypeAdapter(Annotated[Any, BeforeValidator(validate)]).validate_python(entries)


def _without_replaced_method(entries: dict[Any, Any], overrides: Mapping[str, Any]) -> dict[Any, Any]:
    """Where an override picks another method, drop the file's options that only its own method has."""
    picked = {plain_key(key): plain_key(value) for key, value in overrides.items()}.get("optimizer.method")
    key = next((key for key in entries if plain_key(key) == "optimizer"), None)
    table = {plain_key(name): target for name, target in FARM_METHODS.items()}
    if picked not in table or not isinstance(entries.get(key), dict):
        return entries
    options = {plain_key(name): value for name, value in entries[key].items()}
    own = plain_key(options.get("method"))
    if own not in table:
        return entries
    theirs, ours = (settings_class(name, table).model_fields.keys() for name in (own, picked))
    return entries | {key: {k: v for k, v in entries[key].items() if plain_key(k) not in theirs - ours}}


def load_study(study: str | Path, overrides: Mapping[str, Any] | None = None) -> FarmStudy | SimulatorStudy:
    """Read a study file or a bundled study.

    Parameters
    ----------
    study : str or Path
        A study file, a folder that holds study.yaml, a windIO wind energy system, or the name of a
        bundled study. `sbo studies` lists those.
    overrides : mapping, optional
        Dotted keys and the values to give them, as with `--set`.

    Returns
    -------
    FarmStudy or SimulatorStudy
        The latter if the file names `variables` or a `simulator`. Either has `run`.

    Raises
    ------
    InputError
        If the study, or a file that it names, cannot be understood. It names the place and the remedy.

    Examples
    --------
    >>> from sbo.studies import load_study
    >>> study = load_study("plains-500", {"layout.turbines": 9, "wake.k": 0.05})
    >>> study.description.baseline().xy.shape
    (9, 2)
    >>> round(study.farm.aep([[0, 0]]), 2)  # GWh a year
    7.0
    """
    with collecting_facts() as facts:
        loaded = _load(find_study(study), overrides or {})
    loaded.facts = facts
    return loaded


def read_entries(path: Path, overrides: Mapping[str, Any]) -> tuple[dict[Any, Any], bool]:
    """A study's keys after the overrides, and whether its file is a windIO system."""
    entries = (system := windio_study(path, overrides)) or read_yaml(path)
    if not isinstance(entries, dict):
        raise InputError(
            f"{path} is not a study: it must hold keys and values. `sbo init` copies an example."
        )
    return overridden(_without_replaced_method(entries, overrides), overrides), bool(system)


def is_plain_study(entries: Mapping[Any, Any]) -> bool:
    return any(plain_key(key) in ("variables", "simulator") for key in entries)


def _load(path: Path, overrides: Mapping[str, Any]) -> FarmStudy | SimulatorStudy:
    entries, system = read_entries(path, overrides)
    is_plain = is_plain_study(entries)
    kind: Any = SimulatorStudy if is_plain else FarmStudy
    context = {"folder": path.parent}
    under: list[str] = []
    try:
        keys = (SimulatorFile if is_plain else FarmFile).model_validate(entries, context=context)
        under = ["optimizer"]
        # A farm has its own form of cmaes and hybrid.
        table = METHODS if is_plain else FARM_METHODS
        suitable, subject = kind.methods_for(keys)
        optimizer = _optimizer(keys.optimizer, table, suitable, subject, context)
    except ValidationError as error:
        raise explain(error, path, entries, overrides, under) from None
    objectives = len(keys.simulator.goals().names) if isinstance(keys, SimulatorFile) else 1
    try:
        optimizer.check_task(objectives, bool(keys.cheaper))
    except InputError as error:
        hint = " For one run, add --set cheaper=[]." if "`cheaper`" in str(error) else ""
        raise InputError(f"{path}: {error}{hint}") from None
    if isinstance(keys, FarmFile):
        if optimizer.noisy:
            raise InputError(
                f"{path}: optimizer.noisy is set, but a wake model gives a layout the same energy every "
                "time. Remove the key."
            )
        keys.wake.advise(path.name, set(map(plain_key, overrides)))
    loaded = kind(keys, optimizer, path, overrides)
    if isinstance(keys, FarmFile):
        doubt_inputs(loaded)
        if not system:
            warn_of_unused_wind(keys.wind.file, keys.wind.shear, keys.wind.air_density)
    return loaded


def reopen(run: Run) -> FarmStudy | None:
    """The study that a farm run was made from, if its files are still there, and read as they were."""
    about = run.header["about"]
    try:
        with warnings.catch_warnings(action="ignore"):  # the run has given them
            study = load_study(about.get("source", ""), about.get("overrides"))
    except InputError:
        return None
    if not isinstance(study, FarmStudy):
        return None
    study = study._with_svdd_of(run.header)
    if keys := earlier_keys(study.identity, run.header):
        study = study._with_keys("wind", keys)
    now, then = ({**identity, "polish": None} for identity in (plain(study.identity), run.header["study"]))
    if now != then:
        return None
    is_doubtful = is_of_another_release(study.identity, run.header)
    return None if is_doubtful and run.folder and change_in(study.description, run.folder) else study
