"""What a farm's run writes down of its answer."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from sbo.errors import NoFeasibleDesign
from sbo.run.result import Result
from sbo.storage.files import write_csv
from sbo.storage.record import RESULT

from ..farm.inputs import FarmInputs
from ..farm.layout import Layout
from ..layouts.base import Description
from ..layouts.bestplain import best_plain
from ..report.exports import export_layout, position_columns
from ..report.tradeoffs import FRONT_FOLDER, front_files

NETWORK_FILES = ("cables.csv", "cables.geojson")


def _check_legal(study: FarmInputs, layout: Layout, name: str) -> None:
    """Every method's answer passes the same exact rules here, whatever the method believed."""
    if broken := study.breaches(layout):
        raise NoFeasibleDesign(f"{name} is not legal: {broken[0].message}.")


def _write_front(description: Description, folder: Path, result: Result) -> None:
    run, study = result.run, description.study
    files = front_files(run, folder)
    layouts = {files[each.index]: description.layout(run.design(each)) for each in run.front}
    for path, layout in layouts.items():
        _check_legal(study, layout, "A layout of the front")
        path.parent.mkdir(exist_ok=True)
        write_csv(path, position_columns(study, layout))
    for path in (folder / FRONT_FOLDER).glob("layout-*.csv"):  # a run that went on may have left some behind
        if path not in layouts and path.stem.removeprefix("layout-").isdecimal():
            path.unlink()


def _remove_old_network(folder: Path) -> None:
    """Cables that were only reported may have been dropped from the study since its last result."""
    with suppress(OSError, ValueError):
        if "cable_km" in json.loads((folder / RESULT).read_text(encoding="utf-8")):
            for name in NETWORK_FILES:
                (folder / name).unlink(missing_ok=True)


def conclude_farm(description: Description, folder: Path, result: Result) -> dict[str, Any]:
    study, layout = description.study, description.layout(result.design)
    _check_legal(study, layout, "The best layout")
    plain = best_plain(description, layout)
    score = study.score(layout, plain.layout if plain else None)
    del score["violations"]
    _remove_old_network(folder)
    export_layout(study, layout, folder)
    if study.worth.objectives.several:
        _write_front(description, folder, result)
    if plain:
        write_csv(folder / "baseline.csv", position_columns(study, plain.layout))
        score["baseline"] = {"name": plain.name, "turbines": len(plain.layout.xy)} | score["baseline"]
    return score | description.details(result, folder)
