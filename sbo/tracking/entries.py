"""What MLflow is told of a run: parameters, tags and metrics by step."""

import hashlib
import json
import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ..storage.jsonform import flatten
from ..storage.record import Run

MAX_PARAMETERS = 300
MAX_LEGEND = 50
MAX_VARIABLES = 20  # more are not listed one by one


@dataclass
class Entries:
    """A metric is (key, value, step), and a step is a count of true evaluations."""

    key: str  # finds the same MLflow run again
    name: str
    created: float
    parameters: dict[str, Any]
    tags: dict[str, Any] = field(default_factory=dict)
    metrics: list[tuple[str, float, int]] = field(default_factory=list)
    summary: dict[str, float] = field(default_factory=dict)
    steps: int = 0


def safe_keys(names: Iterable[str]) -> dict[str, str]:
    """A key of its own for each name. MLflow treats keys as paths, and allows letters but few signs.

    A name that had to change ends in a digest, if another became the same or it is not plain ASCII:
    many scripts write their vowels as marks, which MLflow does not count as letters.
    """
    keys = {name: re.sub(r"\.{2,}|^\.|[^\w. -]", "_", name)[:200] or "_" for name in set(names)}
    uses = Counter(keys.values())
    for name, key in keys.items():
        if key != name and (uses[key] > 1 or not name.isascii()):
            keys[name] += "-" + hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()[:8]
    return keys


def as_text(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value)
    return text.encode(errors="replace").decode().replace("\0", "")[:5000]


def numbers(tree: dict[str, Any], prefix: str = "") -> dict[str, float]:
    flat = flatten(tree, prefix)
    return {key: float(value) for key, value in flat.items() if isinstance(value, int | float)}


def _kept(count: int) -> bool:
    """Every one of the first thousand, then 900 in each tenfold."""
    return count % 10 ** max(len(str(count)) - 3, 0) == 0


def _parameters(header: dict[str, Any]) -> dict[str, Any]:
    parameters = {"seed": header["seed"], "objective": header["objective"], "maximize": header["maximize"]}
    parameters |= flatten({"objectives": header.get("objectives", {})})
    parameters |= flatten({"optimizer": header["settings"], "version": header["versions"]})
    parameters |= {f"cheaper.{each['name']}.cost": each["cost"] for each in header.get("cheaper", [])}
    variables = header["variables"]
    if len(variables) <= MAX_VARIABLES:
        described = {each["name"]: each | {"name": None} for each in variables}
        parameters = flatten({"variables": described}) | parameters
    parameters = flatten(header["study"]) | parameters | {"variables": len(variables)}
    return dict([pair for pair in parameters.items() if pair[1] is not None][-MAX_PARAMETERS:])


def _course(run: Run) -> dict[str, Any]:
    """What may change during a run. These are tags, since MLflow never changes a parameter."""
    tags = {
        "asynchronous": run.is_asynchronous,
        "noisy": run.settings.get("noisy"),
        "patience": run.settings.get("patience"),
        "added": sum(run.source(each) == "added" for each in run.by_index.values()),
        "edited": sum(each.edited for each in run.by_index.values()),
        "equalities": "; ".join(text for _, text in run.header["about"].get("equalities", [])),
        "advice": run.notes.get("advice"),
        "changes": " ".join(f"After {count} evaluations: {note}" for count, note in run.changes),
    }
    return {key: value for key, value in tags.items() if value}


def describe_run(run: Run) -> Entries:
    header = run.header
    entries = Entries(header["id"], header["name"], header["created"], _parameters(header))
    legends: dict[str, list[str]] = {}
    previous, spent = math.nan, run.spent_by_index() if run.cheaper.names else {}
    awaited = min(run.unfinished.keys() - run.withdrawn, default=math.inf)
    value_keys, best_key = ["value"], "best"
    if run.pareto is not None:
        value_keys, best_key = [f"value.{name}" for name in run.objectives.names], "hypervolume"
        entries.tags["reference"] = dict(zip(run.objectives.names, run.pareto.reference or (), strict=False))
        if not run.pareto.recorded:
            awaited = -1  # a step is logged once, so it waits for a reference point that will last
    for evaluation, best in zip(run.evaluations, run.best_so_far(), strict=True):
        if evaluation.index > awaited and run.stopped in (None, "paused"):
            break  # an earlier evaluation is still running
        if evaluation.given:
            continue
        step = entries.steps = entries.steps + 1
        if evaluation.value is not None and _kept(step):
            pairs = zip(value_keys, evaluation.values or [evaluation.value], strict=True)
            entries.metrics += [(key, value, step) for key, value in pairs]
        if not math.isnan(best) and (best != previous or _kept(step)):
            entries.metrics.append((best_key, float(best), step))
        previous = best
        if spent and _kept(step):
            entries.metrics.append(("spent", spent[evaluation.index], step))
        batch = None if evaluation.batch is None else run.batches[evaluation.batch]
        if batch and batch["first"] == evaluation.index and _kept(batch["number"]):
            values = numbers(batch["notes"]) | {"batch_size": batch["size"]}
            for key, text in batch["notes"].items():
                if isinstance(text, str):
                    entries.tags[key] = text
                    legend = legends.setdefault(key, [])
                    if text not in legend and len(legend) < MAX_LEGEND:
                        legend.append(text)
                    if text in legend:
                        values[key] = legend.index(text)
            entries.metrics += [(key, value, step) for key, value in values.items()]
    entries.tags |= {f"{key}.legend": dict(enumerate(legend)) for key, legend in legends.items()}
    entries.tags |= {"budget": run.settings["budget"], "stopped": run.stopped or ""}
    entries.tags |= _course(run)
    if run.best and len(design := run.design(run.best)) <= MAX_VARIABLES:
        entries.tags |= {f"design.{name}": value for name, value in design.items()}
    if run.stopped and (result := run.result):
        scores = {key: result[key] for key in result if key not in ("format", "seed", "maximize", "design")}
        entries.summary = dict(list(numbers(scores).items())[:MAX_PARAMETERS])
        if run.best_value is not None and (run.changes or run.estimate or "added" in entries.tags):
            entries.summary[best_key] = run.best_value  # the steps logged before may end on another
    return entries
