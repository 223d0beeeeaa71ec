"""The end of a run's page: what is needed to repeat the run."""

import json
import re
import shlex
from collections.abc import Mapping
from typing import Any

from sbo.storage.jsonform import flatten
from sbo.storage.record import Run

from .page import Block, Code, Table
from .wording import shown


def assignment(key: str, value: Any) -> str:
    """As --set takes it. JSON is YAML too."""
    bare = isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w./-]*", value)
    words = ("true", "false", "null", "yes", "no", "on", "off")
    return f"{key}={value if bare and value.lower() not in words else json.dumps(value, ensure_ascii=False)}"


def _command(run: Run) -> Code:
    about, seed = run.header["about"], run.header["seed"]
    # The path may come from another system, and only its end concerns a reader.
    *folders, name = re.split(r"[/\\]", about["source"])
    bundled = folders[-3:-1] == ["studies", "bundled"]
    changes = dict(about.get("overrides", {}))
    # A run that was resumed may have had its settings changed since.
    section = "polish" if "polish" in run.header["study"] else "optimizer"
    changes |= {f"{section}.{k}": v for k, v in run.settings.items() if run.header["settings"].get(k) != v}
    if section == "optimizer" and run.settings["batch"] != run.settings["workers"]:
        changes["optimizer.batch"] = run.settings["batch"]
    words = ["sbo", "run", folders[-1] if bundled else name, "--seed", str(seed)]
    words += [word for key, value in changes.items() for word in ("--set", assignment(key, value))]
    where = "The study comes with windsbo." if bundled else "Run it in the folder of the study file."
    if run.stopped in ("time", "callback"):
        where += f" This run was stopped after {run.spent:,} evaluations, and another may stop elsewhere."
    return Code("Command", shlex.join(words), where + _caveat(run))


def _caveat(run: Run) -> str:
    if run.changes or any(each.edited or run.source(each) == "added" for each in run.evaluations):
        return " This run was changed on the way, so another will take another path."
    if run.is_asynchronous:
        return " This run depended on the order in which evaluations finished, so another may end elsewhere."
    return ""


def _literal(variable: Mapping[str, Any]) -> str:
    placed = ("name", "options") if variable["type"] == "choice" else ("name", "low", "high")
    arguments = [repr(variable[key]) for key in placed]
    arguments += [
        f"{key}={value!r}" for key, value in variable.items() if value and key not in ("type", *placed)
    ]
    return f"{variable['type'].title()}({', '.join(arguments)})"


def _call(run: Run) -> Code:
    header = run.header
    kinds = sorted({variable["type"].title() for variable in header["variables"]})
    options = {key: value for key, value in run.settings.items() if value is not None}
    options["seed"] = header["seed"]
    if run.objectives.names != ("objective",):
        options["objectives"] = run.objectives.describe()
    elif header["maximize"]:
        options["maximize"] = True
    arguments = [f"{key}={value!r}" for key, value in options.items()]
    if coarse := [f"(g{place}, {float(cost)!r})" for place, cost in enumerate(run.cheaper.costs, 1)]:
        arguments.append(f"cheaper=[{', '.join(coarse)}]")
    lines = [
        f"from sbo import {', '.join([*kinds, 'minimize'])}",
        f"variables = [{', '.join(map(_literal, header['variables']))}]",
        f"minimize(f, variables, {', '.join(arguments)})",
    ]
    function = header["about"].get("function") or "the objective"
    function += "".join(f", g{place} is {name}" for place, name in enumerate(run.cheaper.names, 1))
    caption = f"f is {function}. Add the run's own args, constraints, features, starts and samples."
    return Code("Call", "\n".join(lines), caption + _caveat(run))


def _rows(entries: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [
        (key, repr(value).removesuffix(".0") if isinstance(value, float) else shown(value))
        for key, value in flatten(entries).items()
        if value is not None and value != []
    ]


def repeat_blocks(run: Run, result: Mapping[str, Any], files: Mapping[str, str]) -> list[Block]:
    header = run.header
    study = [
        (key, f"{files[key]} ({text.removeprefix('file ')})" if key in files else text)
        for key, text in _rows(header["study"])
    ]
    record = run.settings | {"seed": header["seed"], "MLflow run": result.get("mlflow_run_id")}
    digests = "A file is followed by a digest of its contents. Keys at their defaults may be left out."
    versions = ", ".join(f"{package} {version}" for package, version in header["versions"].items())
    long = len(study) > 60
    tables = [
        Table("Study", [], study, "ll", digests if files else "", wide=long, folded=long),
        Table("Optimizer", [], _rows(record), "ll", f"Made with {versions}."),
    ]
    return [_command(run) if "source" in header["about"] else _call(run), *(t for t in tables if t.rows)]
