"""Ground control points and their marks in photographs, from a table or OpenDroneMap's gcp_list.txt."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sbo.errors import InputError

from ..arrays import Floats
from ..frame import LONLAT, Extent, in_degrees, in_feet, utm_system
from ..raster import bounds_of
from .cells import DataTable, TableOptions
from .columns import Column, X, Y, Z, metres_in
from .header import Header
from .numbers import is_number
from .points import POSITION, coordinates
from .recognition import recognize
from .sidecars import prj_text, system_named, vertical_unit
from .table import read_table
from .text import read_text

_PIXELS = {"px": 1, "pixel": 1, "pixels": 1}
NAME = Column("name", "point pointname pointid id label gcp gcpname gcplabel gcpid marker target")
PHOTOGRAPH = Column("photograph", "photo image picture file filename imagename photoname imagefile img")
COLUMN = Column(
    "column", "col pixelcolumn pixelcol imagecolumn pixelx imagex imgx imx px xpixel xpx u", _PIXELS
)
ROW = Column("row", "pixelrow imagerow pixely imagey imgy imy py ypixel ypx v", _PIXELS)

_UTM = re.compile(r"WGS ?84 +UTM +(\d\d?) ?([NS])", re.IGNORECASE)
_SYSTEM = re.compile(r"\+proj=|epsg:\d|wgs ?84", re.IGNORECASE)
# Names of files may hold spaces, so the point's own name starts after the file's ending.
_PHOTOGRAPH_AND_NAME = re.compile(r"(?i)(.*?\.(?:jpe?g|png|tiff?)(?!\S)|\S+)\s*(\S*)")


class Mark(NamedTuple):
    point: int  # its row among the control points
    photograph: str  # as the file names it
    pixel: Floats  # the column and the row


@dataclass(frozen=True, eq=False)
class ControlPoints:
    names: list[str]
    xyz: Floats  # x and y in the file's own system, and z in metres
    extent: Extent
    marks: list[Mark]


def _gcp_list(path: Path) -> tuple[DataTable, str] | None:
    """The marks and the system, if the file has a system on its first line and a mark on its second."""
    lines = [(n, line.strip()) for n, line in enumerate(read_text(path).split("\n"), 1)]
    lines = [(n, line) for n, line in lines if line and not line.startswith("#")]
    if len(lines) < 2 or len(words := lines[1][1].split()) < 5 or not all(map(is_number, words[:2])):
        return None
    (first, system), *marks = lines
    if all(map(is_number, system.split()[:2])):
        remedy = "Name the columns, or start it with a system such as EPSG:32632."
        raise InputError(f"{path}: it has no header. {remedy}")
    if not _SYSTEM.match(system):
        return None
    rows = []
    for number, line in marks:
        words = line.split(maxsplit=5)
        if len(words) < 6 or not (found := _PHOTOGRAPH_AND_NAME.match(words[5])):
            raise InputError(f"{path}, line {number}: it is cut short. Give x y z column row photograph.")
        rows.append((number, [*words[:5], *found.groups()]))
    if zone := _UTM.fullmatch(system):
        system = utm_system(int(zone[1]), zone[2].upper() == "N")
    header = Header([column.name for column in (X, Y, Z, COLUMN, ROW, PHOTOGRAPH, NAME)], [], first, first)
    return DataTable(str(path), rows, header, TableOptions()), system


def _heights(table: DataTable, system: str | None, crs: str | None) -> Floats:
    if table.unit_factor(Z):
        return table.numbers(Z)
    factor = metres_in(unit := vertical_unit(system))
    if factor is None and (unit or in_feet(crs)):
        raise table.error(
            "its positions are not in metres, and its heights name no unit. Head them z (ft) or z (m), "
            "or give a system with heights, such as EPSG:2263+6360."
        )
    return table.numbers(Z) * (factor or 1)


def read_control_points(path: Path, crs: str | None = None) -> ControlPoints:
    """Each row is one mark: a point's place, and where a photograph shows it. `crs` overrides the file's."""
    listed = _gcp_list(path) if recognize(path, "table") == "table" else None
    table, stated = listed or (read_table(path, [*POSITION, Z, NAME, PHOTOGRAPH, COLUMN, ROW]), None)
    xy, geographic = coordinates(table)
    system = crs or stated or prj_text(path)
    crs = system_named(system, "--crs" if crs else path) if system else None
    if geographic and not in_degrees(crs):
        crs = LONLAT
    if in_feet(crs):  # the table has made metres of them
        xy /= table.unit_factor(X) or 1
    xyz = np.column_stack([xy, _heights(table, system, crs)])
    pixels = np.column_stack([table.numbers(COLUMN), table.numbers(ROW)])
    photographs = table.text(PHOTOGRAPH)
    table.require(np.array(photographs) != "", PHOTOGRAPH, "names no photograph. Fill it in.")
    labels = table.text(NAME) if table.has(NAME) else [""] * len(table)
    places: dict[tuple[float, ...], int] = {}
    named: dict[str, int] = {}
    marks = []
    for row, label in enumerate(labels):
        point = places.setdefault(tuple(xyz[row]), len(places))
        if label and named.setdefault(label, point) != point:
            raise table.error(f"{label[:60]!r} has other coordinates further up. Correct or rename one.", row)
        marks.append(Mark(point, photographs[row], pixels[row]))
    names = {point: label for label, point in reversed(named.items())}
    return ControlPoints(
        [names.get(point) or "({:.10g}, {:.10g})".format(*place[:2]) for place, point in places.items()],
        np.array(list(places)),
        Extent(str(path), crs, bounds_of(xy)),
        marks,
    )
