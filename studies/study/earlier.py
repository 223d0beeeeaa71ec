"""Runs that another release began, which may have read or scored the same files otherwise."""

import math
import warnings
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from sbo.errors import InputError, NoFeasibleDesign, RunWarning
from sbo.problem import Evaluation
from sbo.storage.journal import JOURNAL, read_records
from sbo.storage.jsonform import plain
from sbo.storage.record import Run, read_run

from ..layouts.base import Description
from ..searches import UNPOLISHED

SCORING = 2  # a run's header has it under `about`. Release 0.1.0 wrote none
_ROUNDING = 1e-5  # of an AEP, in single precision on another machine

# For each entry under `scoring` in a study's identity: the key of `wind` that undoes it, and what that does.
_UNDONE = {
    "north": ("north", "grid", "wind directions count from the grid's north, not from true north"),
    "series": ("fit", "nearest", "each record counts at its nearest speed bin, which biases the energy"),
    "roughness": ("speedup.roughness", "none", "the hills' speed-ups ignore the study's roughness"),
}


def header_in(folder: Path) -> dict[str, Any] | None:
    """The first record of the run in a folder, or of the first stage of a polished one."""
    for path in (folder.expanduser() / JOURNAL, folder.expanduser() / UNPOLISHED / JOURNAL):
        try:
            return next(read_records(path))[0]
        except (OSError, StopIteration):
            continue
    return None


def is_of_another_release(identity: Mapping[str, Any], header: Mapping[str, Any]) -> bool:
    """Whether the run is one of the study with this identity, and other code than this began it."""
    release = header.get("about", {}).get("scoring"), header.get("versions", {}).get("windsbo")
    apart = {"scoring": None, "polish": None, "screen": None}
    is_same_study = {**plain(identity), **apart} == {**header.get("study", {}), **apart}
    return is_same_study and release != (SCORING, version("windsbo"))


def dropped_svdd(identity: Mapping[str, Any], header: Mapping[str, Any]) -> dict[str, Any] | None:
    """The SVDD of the rules that a run of release 0.1.0 had, if the study has lost it, as ridges-500 has."""
    svdd = header.get("study", {}).get("land", {}).get("svdd")
    if svdd is None or "samples" in svdd or "scoring" in header.get("about", {}):
        return None
    as_it_was = {**identity, "land": {"svdd": svdd, **identity.get("land", {})}}
    return svdd if as_it_was != identity and is_of_another_release(as_it_was, header) else None


def earlier_keys(identity: Mapping[str, Any], header: Mapping[str, Any]) -> dict[str, str]:
    """The keys of `wind` that score a study as this run did, if it is an earlier run of that study."""
    if "scoring" in header.get("about", {}) or not is_of_another_release(identity, header):
        return {}
    return {_UNDONE[change][0]: _UNDONE[change][1] for change in identity.get("scoring", {})}


def notice(folder: Path, keys: Mapping[str, str]) -> str:
    effects = "; ".join(effect for key, _, effect in _UNDONE.values() if key in keys)
    flags = " ".join(f"--set wind.{key}={value}" for key, value in keys.items())
    return (
        f"{folder} was begun by an earlier release, and keeps that one's rules ({flags}): {effects}. "
        "Its values cannot be compared with a new run's. For corrected ones, choose another output folder."
    )


class Rescoring(NamedTuple):
    """How a layout that a run recorded as legal fares today."""

    text: str
    is_legal: bool = True


def _scored_again(description: Description, run: Run, evaluation: Evaluation) -> Rescoring | None:
    study = description.study
    try:
        layout = description.layout(run.design(evaluation))
        if broken := study.breaches(layout):
            return Rescoring(f"is no longer legal: {broken[0].message}", False)
        outcome = study.outcome(layout)
    except (InputError, NoFeasibleDesign, LookupError) as error:
        return Rescoring(f"can no longer be scored ({error})", False)
    if study.worth.objectives.several:  # no release before the present scoring had fronts
        return None
    key = "aep_gwh" if "aep_gwh" in outcome.outputs and "aep_gwh" in evaluation.outputs else None
    then, now = (each.outputs[key] if key else each.value for each in (evaluation, outcome))
    if then is None or now is None or math.isclose(then, now, rel_tol=_ROUNDING):
        return None
    return Rescoring(f"had {key or study.objective_name} {then:.6g}, and has {now:.6g} now")


def change_in(description: Description, folder: Path) -> Rescoring | None:
    """Score a run's best and first layouts again, which shows any change in how its files are read.

    The first still shows it after a later call has found a better one. Only the best has to be legal.
    """
    searched = folder.expanduser() / UNPOLISHED
    run = read_run(searched if (searched / JOURNAL).exists() else folder.expanduser())
    if run.best is None:
        return None
    if change := _scored_again(description, run, run.best):
        return Rescoring(f"its best layout {change.text}", change.is_legal or "screen" in run.header["study"])
    change = _scored_again(description, run, next(each for each in run.evaluations if each.feasible))
    return Rescoring(f"its first layout {change.text}") if change else None


def check_records(description: Description, folder: Path) -> None:
    """Warn if a run's values would come out otherwise today, and refuse it if its answer is illegal."""
    if (change := change_in(description, folder)) is None:
        return
    finding = f"{folder} was begun by another release, which read the study's files otherwise: {change.text}."
    remedy = "`sbo check` shows what is read now. To begin afresh, choose another output folder."
    if not change.is_legal:
        raise InputError(f"{finding} The run is left as it is. {remedy}")
    warnings.warn(f"{finding} Going on mixes both kinds of value. {remedy}", RunWarning, stacklevel=4)
