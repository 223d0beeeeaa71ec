"""Optimize a farm study, and write down its answer."""

from functools import partial
from pathlib import Path
from typing import Any

from sbo.errors import NoFeasibleDesign
from sbo.result import Result
from sbo.runner import run
from sbo.session import Report, Session, Watcher
from sbo.tracking import Tracking

from .exports import export_layout
from .farmstudy import FarmStudy
from .searches.base import DirectSettings, OwnProblemSettings


def _conclude(study: FarmStudy, folder: Path, result: Result) -> dict[str, Any]:
    description = study.description
    layout = description.layout(result.design)
    score = study.score(layout)
    # Every method's answer passes the same exact rules here, whatever the method believed.
    if broken := score.pop("violations"):
        raise NoFeasibleDesign(f"The best layout is not legal: {broken[0]['message']}.")
    export_layout(study, layout, folder)
    if (plain := description.baseline()) is not None:
        outcome = study.outcome(plain)
        gain = (result.fun - outcome.value) * (1 if study.maximize else -1)
        score["baseline"] = {
            "name": description.baseline_name,
            "turbines": len(plain.xy),
            "objective": outcome.value,
            "aep_gwh": outcome.outputs.get("aep_gwh", outcome.value),
        }
        score["gain"] = gain / abs(outcome.value) if outcome.value else None
    return score


def optimize(
    study: FarmStudy,
    out: Path,
    seed: int,
    progress: Watcher | None,
    tracking: Tracking,
    report: Report | None,
) -> Result:
    settings, description, conclude = study.optimizer, study.description, partial(_conclude, study, out)
    shared: dict[str, Any] = {"seed": seed, "study": study.label, "progress": progress, "tracking": tracking}
    if isinstance(settings, DirectSettings):
        with Session(
            out, settings, maximize=study.maximize, objective=study.objective_name, **shared
        ) as session:
            settings.search(study, session, seed)
            return session.finish(conclude, report)
    problem = (
        settings.problem(study, seed)
        if isinstance(settings, OwnProblemSettings)
        else description.problem(seed)
    )
    return run(problem, settings, out=out, conclude=conclude, report=report, **shared)
