"""What may differ when a run resumes: bounds, cheap constraints, the function's code and the samples."""

import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, RunWarning
from ..evaluation.attempt import Attempt
from ..problem import Evaluation, Problem, Space
from ..storage.record import Run
from .fingerprint import edited_parts

MOST_NAMED = 5
NO_FUNCTION = "ask and tell"  # stands for the function's name, and goes with any


@dataclass(frozen=True)
class GivenSamples:
    """Evaluations that the user already has."""

    codes: np.ndarray
    attempts: list[Attempt]


def _values(made: Attempt | Evaluation) -> Any:
    return tuple(made.values) if made.values else made.value


def new_samples(run: Run, samples: GivenSamples | None, space: Space) -> list[int]:
    """The rows that the run does not hold yet. Raises InputError if it holds a sample that is gone."""
    held = [each for each in run.evaluations if each.given and run.source(each) == "samples"]
    keys = [(space.resting(run.codes(each)).tobytes(), _values(each)) for each in held]
    unmatched = Counter(keys)
    names = next((set(each.constraints) for each in held if each.value is not None), None)
    rows = []
    for row, (codes, made) in enumerate(zip(samples.codes, samples.attempts, strict=True) if samples else ()):
        key = codes.tobytes(), _values(made) if names in (None, set(made.constraints)) else None
        unmatched[key] -= 1
        if unmatched[key] < 0:
            rows.append(row)
    for each, key in zip(held, keys, strict=True):
        if unmatched[key] > 0:
            raise InputError(
                f"{run.folder} holds a different study: its samples have the value {_values(each)} at "
                f"{run.design(each)!r:.200}, and these do not. Samples can be added, but not changed or "
                "taken away. Choose another output folder, or undo the change to resume."
            )
    return rows


def _listed(texts: Iterable[str]) -> str:
    texts = list(texts)
    more = f" and {len(texts) - MOST_NAMED} more" if len(texts) > MOST_NAMED else ""
    return ", ".join(texts[:MOST_NAMED]) + more


def _extent(variable: dict[str, Any]) -> str:
    return str(variable["options"]) if "options" in variable else f"{variable['low']} to {variable['high']}"


def _edits(run: Run, about: dict[str, Any]) -> list[str]:
    """How today's function differs from those that gave the run's values."""
    edits: dict[str, None] = {}
    named = [
        each for each in run.functions if NO_FUNCTION not in (each.get("function"), about.get("function"))
    ]
    for earlier in named:
        if earlier.get("function") != about.get("function"):
            edits[f"its name (the run was begun with the function {named[0].get('function')})"] = None
        edits |= dict.fromkeys(edited_parts(earlier.get("code", {}), about.get("code", {})))
    return list(edits)


def _ruled_out(run: Run, problem: Problem) -> tuple[list[int], list[int]]:
    """The open or successful designs that the bounds or cheap constraints exclude: until now, and today."""
    sound = [each for each in run.evaluations if each.succeeded]
    before = [each.index for each in sound if not each.feasible] + sorted(run.withdrawn)
    indices = np.array([each.index for each in sound] + list(run.unfinished), dtype=int)
    codes = [*map(run.codes, sound), *map(run.proposed, run.unfinished)]
    return before, indices[~problem.allows(np.reshape(codes, (-1, len(problem.space.names))))].tolist()


def change_record(run: Run, header: dict[str, Any], problem: Problem) -> dict[str, Any] | None:
    """The record of how this call differs from the last, if it does. Warns of values that are in doubt.

    `header` is the one that this call would begin a new run with.
    """
    pairs = zip(run.header["variables"], header["variables"], strict=True)
    moved = [f"{new['name']} is {_extent(new)} (was {_extent(old)})" for old, new in pairs if old != new]
    notes = [f"The bounds changed: {_listed(moved)}."] if moved else []
    before, today = _ruled_out(run, problem)
    if lost := set(today).difference(before).intersection(run.by_index):
        notes.append(f"The bounds or cheap constraints now rule out {len(lost)} of the evaluated designs.")
        if run.best and run.best.index in lost and not moved:
            message = f"{run.folder}: {notes[-1]} The best is among them. They still inform the search."
            warnings.warn(message, RunWarning, stacklevel=2)
    if regained := set(before).difference(today).intersection(run.by_index):
        notes.append(f"The bounds and cheap constraints now allow {len(regained)} more of the known designs.")
    counts = [each["about"].get("constraints") for each in (run.header, header)]
    if None not in counts and counts[0] != counts[1]:
        notes.append(f"The number of cheap constraints went from {counts[0]} to {counts[1]}.")
    was, now = ([text for _, text in each["about"].get("equalities", [])] for each in (run.header, header))
    if was != now:  # the search then has other coordinates
        notes.append(f"The search now keeps to the equalities: {_listed(now) or 'none'}.")
    if (noisy := header["settings"]["noisy"]) != run.noisy:
        notes.append(f"The values now count as {'noisy' if noisy else 'exact'}.")
    restart = bool(notes) or set(before) != set(today)

    about = {key: header["about"][key] for key in ("function", "code") if key in header["about"]}
    unnamed = {each.get("function") for each in run.functions} == {NO_FUNCTION}
    first_code = unnamed and about.get("function") != NO_FUNCTION
    # Only a warning, since an edit as harmless as a print cannot be told from one that changes the values.
    if edits := _edits(run, header["about"]):
        message = (
            f"The function has changed since {run.folder} got some of its values. The difference lies in "
            f"{_listed(edits)}. Those values are kept, and one can be the answer. If they no longer hold, "
            "choose another output folder."
        )
        warnings.warn(message, RunWarning, stacklevel=2)
        if about not in run.functions:
            notes.append(f"The function changed, and earlier values were kept: {_listed(edits)}.")
    if not (restart or notes or first_code or run.header["study"] != header["study"]):
        return None
    record = {"type": "change", "notes": notes, "restart": restart, "excluded": today, "noisy": noisy}
    return record | {key: header[key] for key in ("variables", "study", "about")}
