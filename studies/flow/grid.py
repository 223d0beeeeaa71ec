"""The resource grid that `sbo flow` writes, and how well it agrees with the study's masts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sbo.errors import InputError, warn
from sbo.highfidelity.flow.combined import combine
from sbo.highfidelity.flow.rans.solution import SiteWind
from sbo.highfidelity.formats.resource import read_speedup_grid
from sbo.highfidelity.raster import Raster
from sbo.storage.files import replacing

from ..farm.localwind import anchored
from ..report.account import Rows, mast_rows
from .task import FlowTask

GRID = "speedup.csv"
_FORMS = ("%.10g",) * 4 + ("%.4f", "%.3f", "%.4f", "%.3f", "%.1f", "%d")


def write_grid(path: Path, nodes: Raster, heights: Sequence[float], winds: Mapping[float, SiteWind]) -> None:
    """`winds` goes by direction."""
    z, y, x = np.meshgrid(heights, nodes.y, nodes.x, indexing="ij")
    with replacing(path) as file:
        file.write(",".join(["x", "y", "height", "direction", *SiteWind._fields]).encode() + b"\n")
        for direction, wind in winds.items():
            columns = np.array([x, y, z, np.full(x.shape, direction), *wind])
            np.savetxt(file, columns.reshape(len(columns), -1).T, _FORMS, ",")


def mast_errors(task: FlowTask, path: Path) -> Rows:
    """What `sbo check` will say once the study names the grid."""
    wind = task.keys.wind
    if not wind.other_masts:
        return []
    grid = read_speedup_grid(path, wind.mast)
    site = replace(task.site, field=combine([grid, *(() if grid.includes_shear else task.site.fields)]))
    try:
        return mast_rows(anchored(wind, site, task.rose, task.hub_height).errors(task.rose))
    except InputError as error:
        warn(f"The masts cannot be compared. {error}")
        return []
