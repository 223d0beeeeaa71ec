"""Call the expensive function once, and make sense of whatever comes back."""

import math
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import InputError, RunError
from ..problem import Outcome
from ..storage.jsonform import plain

Simulator = Callable[[np.ndarray], Any]  # the expensive function, of one design's codes


class EvaluationFailed(Exception):
    """A failure whose message says it all, so no traceback is kept."""


@dataclass
class Attempt:
    """What one call gave, before the run has judged it. `value` is None for a failure."""

    value: float | None = None
    constraints: dict[str, float] = field(default_factory=dict)
    outputs: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    malformed: bool = False  # the fault is in how the function is written, not in this design
    seconds: float = 0.0
    values: list[float] | None = None  # of several objectives, of which `value` is the first

    def __post_init__(self) -> None:
        if self.error:  # a file name that is not UTF-8 leaves characters that no table can hold
            self.error = self.error.encode(errors="backslashreplace").decode()


class Vector(dict[str, float]):
    """The checked values of several objectives, by name and in order."""


def _number(value: Any, role: str) -> float:
    if isinstance(value, float):
        return float(value)
    try:
        array = np.asanyarray(value)
        if array.size == 1 and np.any(getattr(array, "mask", False)):
            return math.nan  # a masked number would otherwise read as zero
        if array.size == 1 and not isinstance(array.item(), str | bytes):
            return float(array.item())
        found = f"an array of shape {array.shape}" if array.size != 1 else f"{value!r:.80}"
    except (TypeError, ValueError, OverflowError):
        found = f"{value!r:.80}"
    raise InputError(
        f"The function returned the wrong shape or type: {role} must be one number, but is {found}. "
        "Return NaN for a failure, or sbo.Outcome(value, constraints, outputs) to report more. "
        "Several objectives need their names, as in objectives=['mass', 'cost']."
    )


def _by_name(given: Any, names: tuple[str, ...]) -> Any:
    """A named tuple or a pandas Series as a dict, if it uses these names. Its order may be another."""
    for method in ("_asdict", "to_dict"):
        if hasattr(given, method) and set(names) <= (entries := getattr(given, method)()).keys():
            return entries
    return given


def _vector(given: Any, names: tuple[str, ...]) -> Vector:
    if isinstance(given := _by_name(given, names), Mapping):
        if missing := [name for name in names if name not in given]:
            raise InputError(
                f"The answer has the keys {list(given)!r:.200}, but needs one named {missing[0]!r}."
            )
        entries = [given[name] for name in names]
    elif np.iterable(given) and not isinstance(given, str | bytes | set):
        entries = list(given.flat if isinstance(given, np.ndarray) else given)
    else:
        failed = given is None or (isinstance(given, float | np.floating) and not math.isfinite(given))
        entries = [given] * (len(names) if failed else 1)
    if (count := len(entries)) != len(names):
        shown = ", ".join(f"{each:.6g}" if isinstance(each, float) else repr(each) for each in entries[:8])
        raise InputError(
            f"The answer has {count} value{'s' * (count != 1)} ({shown:.120}), but there are "
            f"{len(names)} objectives: {', '.join(names)}. Give one number for each, or NaN for a failure."
        )
    pairs = zip(names, entries, strict=True)
    return Vector({name: math.nan if each is None else _number(each, name) for name, each in pairs})


def _with_vector(returned: Any, names: tuple[str, ...]) -> Outcome:
    """A mapping holds each objective under its name, or all under `objectives` or `objective`."""
    if isinstance(returned := _by_name(returned, names), Outcome):
        return replace(returned, value=_vector(returned.value, names))
    if not isinstance(returned, Mapping):
        return Outcome(_vector(returned, names))
    outputs = dict(returned)
    constraints = outputs.pop("constraints", None)
    key = next((key for key in ("objectives", "objective") if key in outputs and key not in names), None)
    values = _vector(returned if key is None or set(names) <= outputs.keys() else outputs.pop(key), names)
    outputs = {name: each for name, each in outputs.items() if name not in names}
    return Outcome(values, () if constraints is None else constraints, outputs)


def as_outcome(returned: Any, names: tuple[str, ...] = ("objective",)) -> Outcome:
    """A mapping holds the objective, under that word or its own name, perhaps `constraints`, and outputs."""
    if len(names) > 1:
        return _with_vector(returned, names)
    objective = names[0]
    if isinstance(returned, Outcome) and isinstance(returned.value, Mapping) and objective in returned.value:
        return replace(returned, value=returned.value[objective])
    if not isinstance(returned, Mapping):
        return returned if isinstance(returned, Outcome) else Outcome(returned)
    outputs = dict(returned)
    key = "objective" if "objective" in outputs else objective
    if key not in outputs:
        raise InputError(f"The answer has the keys {list(outputs)!r:.200}, but needs one named {key!r}.")
    value, constraints = outputs.pop(key), outputs.pop("constraints", None)
    # JSON has no NaN, so programs write null for it.
    return Outcome(math.nan if value is None else value, () if constraints is None else constraints, outputs)


@dataclass(frozen=True)
class WithObjectives:
    """Reads a function's answers by the objectives' names, wherever it runs."""

    function: Callable[[Any], Any]
    names: tuple[str, ...]

    def __call__(self, design: Any) -> Outcome:
        return as_outcome(self.function(design), self.names)


def interpret(returned: Any) -> Attempt:
    """Raises InputError for an answer of the wrong shape."""
    outcome = as_outcome(returned)
    several = isinstance(outcome.value, Vector)
    values = outcome.value if several else {"The objective": _number(outcome.value, "the objective")}
    margins: Any = outcome.constraints
    if not isinstance(margins, Mapping):
        margins = {f"g{i}": margin for i, margin in enumerate(margins if np.iterable(margins) else [margins])}
    for name, margin in margins.items():
        if isinstance(margin, bool | np.bool_):
            raise InputError(
                f"The constraint {name} is {margin}, which could mean met or broken. "
                "Return a number that is at most 0 where it is met."
            )
    constraints = {str(name): _number(margin, f"constraint {name}") for name, margin in margins.items()}
    if not isinstance(outcome.outputs, Mapping):
        raise InputError(f"An Outcome's outputs must be a dict, but are {outcome.outputs!r:.80}.")
    outputs = plain(outcome.outputs)
    for name, number in [*values.items(), *constraints.items()]:
        if not math.isfinite(number):
            return Attempt(outputs=outputs, error=f"{name} is {'NaN' if math.isnan(number) else number}.")
    numbers = list(values.values())
    return Attempt(numbers[0], constraints, outputs, values=numbers if several else None)


def _failure(error: BaseException) -> Attempt:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__", "").startswith("sbo."):
        frames = frames.tb_next  # the user's own code is what explains it
    trace = "".join(traceback.format_exception(type(error), error, frames, limit=-5))[-4000:].rstrip()
    return Attempt(outputs={"traceback": trace}, error=f"{type(error).__name__}: {error}"[:1000])


def told(value: Any, names: tuple[str, ...] = ("objective",)) -> Attempt:
    """An evaluation that the user ran. None and exceptions are failures too."""
    if isinstance(value, BaseException):
        return _failure(value)
    return interpret(as_outcome(math.nan if value is None else value, names))


def attempt(function: Simulator, codes: np.ndarray) -> Attempt:
    began = time.perf_counter()
    try:
        made = interpret(function(codes.copy()))
    except RunError:
        raise  # such as a full disk, which is not the design's fault
    except (InputError, EvaluationFailed) as error:
        made = Attempt(error=str(error), malformed=isinstance(error, InputError))
    except (Exception, SystemExit) as error:
        made = _failure(error)
    made.seconds = round(time.perf_counter() - began, 6)
    return made
