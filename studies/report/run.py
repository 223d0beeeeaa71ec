"""A run's page and pictures, from its folder."""

import warnings
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sbo.errors import InputError
from sbo.highfidelity.errors import InputError as SiteInputError
from sbo.jsonform import plain
from sbo.record import Run, read_run

from .answer import design_blocks, find_baseline, headline
from .farm import economics_table, farm_sections, layout_chart
from .maps import Mapper
from .page import Page, Section
from .pictures import save_picture
from .progress import Trace, convergence_chart, failure_table
from .repeat import repeat_blocks
from .snapshot import SNAPSHOT, Snapshot, read_snapshot, take_snapshot
from .surrogate import surrogate_blocks
from .wording import Measure


def day(timestamp: float) -> str:
    return f"{datetime.fromtimestamp(timestamp, UTC):%Y-%m-%d %H:%M} UTC"


def _same_study(run: Run) -> Any:
    """The study that a farm run was made from, if its files are still there and unchanged."""
    from ..loading import load_study

    about = run.header["about"]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the run has given them
            study = load_study(about.get("source", ""), about.get("overrides"))
    except (InputError, SiteInputError):
        return None
    return study if plain(study.identity) == run.header["study"] else None


def _snapshot(folder: Path, run: Run, result: Mapping[str, Any], study: Any) -> Snapshot | None:
    answer = [run.header["id"], result["objective"]]
    if study is None and (kept := read_snapshot(folder)) and kept.answer == answer:
        return kept
    if not (folder / "layout.csv").exists() or (study := study or _same_study(run)) is None:
        return None
    take_snapshot(study, study.read_layout(folder / "layout.csv"), answer).save(folder)
    return read_snapshot(folder)  # so that a page which is rebuilt later is the same page


def report_run(folder: Path, study: Any = None) -> Path:
    run, notices = read_run(folder), []
    header, name = run.header, run.header["name"]
    result = run.result or {}
    if run.stopped is None or result.get("evaluations") != run.spent:
        result = {}  # it is missing, or from before the run was extended
        notices.append("This run has not finished. The page shows what its journal holds so far.")
    farm = "wake_loss" in result
    trace = Trace(run, Measure.of(header["objective"], "turbine" in header["study"]))
    baseline = find_baseline(trace, result)
    convergence = convergence_chart(trace, baseline)
    save_picture(convergence, folder / "convergence.png", f"{name}: convergence")

    design = design_blocks(run, "turbine" in header["study"])
    sections = [Section("Answer", design)]
    if snapshot := _snapshot(folder, run, result, study) if farm else None:
        mapper = Mapper(snapshot)
        layout = layout_chart(mapper, snapshot)
        save_picture(layout, folder / "layout.png", f"{name}: layout")
        priced = "economics" in header["study"]
        if priced or header["objective"] != "aep_gwh":
            design.append(economics_table(result, priced))
        sections = farm_sections(mapper, layout, snapshot, result, design)
    elif farm:
        notices.append(
            f"The maps are missing: the folder has no current {SNAPSHOT}, and the study has changed or moved."
        )
    sections += [
        Section("Search", [convergence, *failure_table(trace)]),
        Section("Surrogate", surrogate_blocks(trace)),
        Section("Repeat this run", repeat_blocks(run, result, snapshot.files if snapshot else {})),
    ]
    subtitle = f"{'Wind farm layout' if farm else 'Optimization'} · {day(header['created'])}"
    return Page(name, subtitle, *headline(trace, result, baseline), sections, notices).save(folder)
