"""Places where noise is heard, from a table or a map."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sbo.errors import implausible, understood, warn

from ..arrays import Floats
from ..frame import Extent
from ..limits import MAX_RECEPTORS, check_limit
from .cells import DataTable, TableOptions
from .columns import METRES, Column, X, Y, squeeze
from .land import read_land
from .layers import Where, pick_rows
from .layoutfile import is_map_file
from .points import POSITION, positions
from .table import read_table

NAME = Column("name", "receptor receiver receptorname house dwelling address label immissionsort bezeichnung")
NUMBER = Column("id", "receptorid receiverid houseid nr no number ref")
LIMIT = Column(
    "limit",
    "noiselimit nightlimit limitnight noiselimi noiselim maxnoise maxlevel maxdb maxdba criterion threshold "
    "richtwert immissionsrichtwert irw grenzwert",
    {"db": 1, "dba": 1, "a": 1},
)
HEIGHT = Column("height", "receptorheight receiverheight heightagl heightaboveground receptorh höhe", METRES)
_HINTS = {LIMIT: r"limit|dba?$|noise|richtwert", HEIGHT: r"height"}  # in other names that may mean them
_BUILDING = 50.0  # metres across. A larger shape is heard along its outline, at points so far apart
_HIGHEST = 50.0  # metres. More is probably an elevation


@dataclass(frozen=True, eq=False)
class ReceptorFile:
    """One entry for each shape, in the file's own system. NaN is a value left out."""

    shapes: np.ndarray
    extent: Extent
    names: list[str]
    limits: Floats
    heights: Floats


def listening_points(shape: BaseGeometry) -> Floats:
    """For a shape in metres: a building's middle, or points along the edge of anything larger."""
    if 2 * shapely.minimum_bounding_radius(shape) <= _BUILDING:
        return shapely.get_coordinates(shape.centroid)
    edge = shape.exterior if isinstance(shape, shapely.Polygon) else shape
    steps = math.ceil(edge.length / _BUILDING)
    check_limit(steps, MAX_RECEPTORS, "Points along a receptor's outline", "Give the houses themselves.")
    shares = np.linspace(0, 1, steps + 1)[: steps + (not edge.is_closed)]
    return shapely.get_coordinates(shapely.line_interpolate_point(edge, shares, normalized=True))


def _names(table: DataTable) -> tuple[list[str], int | None]:
    """Several columns may name a house, and any of them will do."""
    chosen = [table.index(NAME)] if NAME.name in table.options.columns else []
    for column in NAME, NUMBER:
        ranks = {i: found[0] for i, name in enumerate(table.names) if (found := column.match(name))}
        chosen += sorted(ranks, key=lambda i: ranks[i])
    chosen += [i for i, name in enumerate(table.names) if not name and not table.is_numeric(i)]
    index = next((i for i in chosen if any(table.text(i))), None)
    names = [""] * len(table) if index is None else table.text(index)
    return [" ".join(name.split())[:80] for name in names], index


def _optional(table: DataTable, column: Column, path: Path) -> Floats:
    if table.has(column):
        understood(path, **{column.name: f"from {table.names[table.index(column)]!r}"})
        return table.numbers(column, gaps=True)
    if similar := [repr(name) for name in table.names if re.search(_HINTS[column], squeeze(name))]:
        remedy = table.options.remedy(f"name it {column.name}", f"columns.{column.name}")
        warn(f"{path}: {' and '.join(similar[:3])} is not used. If it is their {column.name}, {remedy}")
    return np.full(len(table), np.nan)


def _with_attributes(shapes: np.ndarray, extent: Extent, table: DataTable, path: Path) -> ReceptorFile:
    names, index = _names(table)
    understood(path, name=None if index is None else f"from {table.names[index] or index + 1!r}")
    limits, heights = _optional(table, LIMIT, path), np.full(len(table), np.nan)
    table.require(~((limits <= 0) | (limits > 150)), LIMIT, "is no limit in dB(A). Correct it, or clear it.")
    # The height of a building's outline is that of its roof.
    is_roof = shapely.get_dimensions(shapes).any() and HEIGHT.name not in table.options.columns
    if is_roof and table.has(HEIGHT) and squeeze(table.names[table.index(HEIGHT)]) == HEIGHT.name:
        understood(path, height="not from 'height', which is taken to be that of the buildings")
    else:
        heights = _optional(table, HEIGHT, path)
    table.require(~(heights < 0), HEIGHT, "is not a height above the ground. Correct it.")
    if (heights > _HIGHEST).any():
        implausible(
            f"{path}: a receptor is {np.nanmax(heights):g} m above the ground, where 1.5 to 10 is usual. "
            "If the column holds elevations, name it elevation."
        )
    return ReceptorFile(shapes, extent, names, limits, heights)


def read_receptors(
    path: Path,
    crs: str | None = None,
    layer: str | None = None,
    where: Where | None = None,
    options: TableOptions | None = None,
) -> ReceptorFile:
    """Read a table's rows or a map's shapes, with any name, limit and height of each."""
    remedy = "Keep those near the site, or pick them with `where`."
    if not is_map_file(path):
        table = read_table(path, [*POSITION, NAME, LIMIT, HEIGHT], headerless=[X, Y], options=options)
        if where:
            pick_rows(table, where, path)
        check_limit(len(table), MAX_RECEPTORS, f"{path}, receptors", remedy)
        xy, extent = positions(table, path, crs)
        return _with_attributes(np.asarray(shapely.points(xy)), extent, table, path)
    data = read_land(path, crs, layer, where=where, options=options)
    check_limit(len(data.shapes), MAX_RECEPTORS, f"{path}, receptors", remedy)
    return _with_attributes(data.shapes, data.extent, data.attribute_table("shape", options), path)
