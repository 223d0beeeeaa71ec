"""A run's page and pictures, from its folder."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from sbo.errors import InputError
from sbo.storage.journal import JOURNAL
from sbo.storage.record import Run, read_run

from ..farm.inputs import FarmInputs
from ..schema.economics import price_label, price_notice
from ..schema.objective import MONEY
from ..searches import UNPOLISHED
from .answer import Baseline, design_blocks, find_baseline, headline
from .cheaper import cheaper_blocks
from .farm import economics_table, farm_sections, layout_chart
from .front import FrontView
from .maps import Mapper
from .page import Block, Card, Chapter, Page
from .pictures import save_picture
from .progress import Trace, change_table, convergence_chart, failure_table, sweep_chart
from .repeat import repeat_blocks
from .snapshot import SNAPSHOT, Snapshot, read_snapshot, take_snapshot
from .surrogate import surrogate_blocks
from .tradeoffs import front_drawings, front_files, layout_blocks
from .wording import Measure
from .yields import yield_blocks

Reopen = Callable[[Run], FarmInputs | None]


def day(timestamp: float) -> str:
    return f"{datetime.fromtimestamp(timestamp, UTC):%Y-%m-%d %H:%M} UTC"


def _is_farm(run: Run) -> bool:
    return "turbine" in run.header["study"]


def _snapshot(
    folder: Path, run: Run, result: Mapping[str, Any], study: FarmInputs | None, reopen: Reopen
) -> Snapshot | None:
    answer = [run.header["id"], result["objective"]]
    if study is None and (kept := read_snapshot(folder)) and kept.answer == answer:
        return kept
    if not (folder / "layout.csv").exists() or (study := study or reopen(run)) is None:
        return None
    front = front_drawings(study, run, folder) if run.pareto else {}
    take_snapshot(study, study.read_layout(folder / "layout.csv"), answer, front).save(folder)
    return read_snapshot(folder)  # so that a page which is rebuilt later is the same page


def _first_stage(folder: Path, measure: Measure, baseline: Baseline | None) -> list[Chapter]:
    """The search whose answer this run polished."""
    if not (folder / UNPOLISHED / JOURNAL).exists():
        return []
    trace = Trace(read_run(folder / UNPOLISHED), measure)
    search = [convergence_chart(trace, baseline), *failure_table(trace)]
    method = trace.run.settings["method"]
    return [
        Chapter(f"Search by {method}", search),
        Chapter("Cheaper simulators", cheaper_blocks(trace)),
        Chapter("Surrogate", surrogate_blocks(trace)),
    ]


def _farm_chapters(
    folder: Path, run: Run, result: Mapping[str, Any], mapper: Mapper | None, snapshot: Snapshot | None
) -> tuple[list[Chapter], list[str]]:
    """The answer's layout and all about it, and any notices."""
    study, name = run.header["study"], run.header["name"]
    design = design_blocks(run, farm=True)
    measure = Measure.of(run.objectives.names[0], farm=True)
    yields = Chapter("Yield", yield_blocks(result, measure, study.get("wake", {}).get("model", "jensen")))
    if mapper is None or snapshot is None:
        notice = (
            f"The maps are missing: the folder has no current {SNAPSHOT}, and the study has changed or moved."
        )
        return [Chapter("Answer", design), yields], [notice]
    layout = layout_chart(mapper, snapshot)
    save_picture(layout, folder / "layout.png", f"{name}: layout")
    if "economics" in study or not set(MONEY).isdisjoint(run.objectives.names):
        design.append(economics_table(result, price_label(study.get("economics", {}))))
    first, *others = farm_sections(mapper, layout, snapshot, result, design)
    first = first._replace(title="The compromise") if run.pareto else first
    return [first, yields, *others], [f"Implausible input. {doubt}" for doubt in snapshot.doubts]


def _front_page(
    folder: Path, run: Run, result: Mapping[str, Any], layouts: Callable[[int], list[Block]] | None
) -> tuple[tuple[str, list[Card]], list[Chapter], list[str]]:
    """The headline, the chapters from the front on, and any notices."""
    name, is_farm = run.header["name"], _is_farm(run)
    traces = [
        Trace(run, Measure.of(each, is_farm), column) for column, each in enumerate(run.objectives.names)
    ]
    front, notices = FrontView(run, traces, result.get("baseline")), []
    convergence = front.hypervolume_chart()
    save_picture(convergence, folder / "convergence.png", f"{name}: convergence")
    if run.has_answer:
        save_picture(front.chart(), folder / "front.png", f"{name}: front")
    if penalties := sum(map(any, zip(*(trace.penalized for trace in traces), strict=True))):
        notices.append(
            f"Designs left off the front, since a value looks like a penalty for failing: {penalties:,}."
        )
    chapters = [
        Chapter("Front", front.blocks(layouts)),
        Chapter("Search", [convergence, *change_table(traces[0]), *failure_table(traces[0])]),
        *(Chapter(f"Surrogate of {trace.measure.label}", surrogate_blocks(trace)) for trace in traces),
    ]
    return front.headline(result), chapters, notices


def _search_page(
    folder: Path, run: Run, result: Mapping[str, Any]
) -> tuple[tuple[str, list[Card]], list[Chapter]]:
    """The headline, and the chapters on a search for one objective."""
    trace = Trace(run, Measure.of(run.header["objective"], _is_farm(run)))
    baseline = find_baseline(trace, result)
    convergence = convergence_chart(trace, baseline)
    save_picture(convergence, folder / "convergence.png", f"{run.header['name']}: convergence")
    first_stage = [] if "unpolished" not in result else _first_stage(folder, trace.measure, baseline)
    sweep = sweep_chart(trace) if "wake_loss" in result else []
    search = [convergence, *sweep, *change_table(trace), *failure_table(trace)]
    return headline(trace, result, baseline), [
        *first_stage,
        Chapter("Polishing" if first_stage else "Search", search),
        Chapter("Cheaper simulators", cheaper_blocks(trace)),
        Chapter("Surrogate", surrogate_blocks(trace)),
    ]


def report_run(folder: Path, study: FarmInputs | None = None, reopen: Reopen = lambda run: None) -> Path:
    """Write report.html and the pictures. `reopen` finds a farm's study if its maps must be made anew."""
    run, notices = read_run(folder), []
    header, name = run.header, run.header["name"]
    if run.settings["method"] == "screen":
        raise InputError(f"{folder} holds a screening, not a search. See daniel.png and effects.csv there.")
    result = run.result or {}
    if run.stopped is None or result.get("evaluations") != run.spent:
        result = {}  # it is missing, or from before the run was extended
        notices.append("This run has not finished. The page shows what its journal holds so far.")
    if advice := run.notes.get("advice"):
        notices.append(advice)
    farm = "wake_loss" in result  # an unfinished farm has no layout to show yet
    snapshot = _snapshot(folder, run, result, study, reopen) if farm else None
    mapper = Mapper(snapshot) if snapshot else None
    if farm:
        answer, doubts = _farm_chapters(folder, run, result, mapper, snapshot)
        notices += doubts + price_notice(header["study"])
    else:
        answer = [Chapter("Answer", design_blocks(run, _is_farm(run)))]
    if run.pareto:
        files = front_files(run, Path())
        layouts = partial(layout_blocks, mapper, snapshot.front, files) if mapper and snapshot else None
        top, (front, *search), penalties = _front_page(folder, run, result, layouts)
        chapters, notices = [front, *answer * farm, *search], notices + penalties
    else:
        top, search = _search_page(folder, run, result)
        chapters = [*answer, *search]
    chapters.append(
        Chapter("Repeat this run", repeat_blocks(run, result, snapshot.files if snapshot else {}))
    )
    subtitle = f"{'Wind farm layout' if farm else 'Optimization'} · {day(header['created'])}"
    return Page(name, subtitle, *top, chapters, notices).save(folder)
