"""Turbine positions from a table, a map of points, a windIO file or an IEA Wind Task 37 case file."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from sbo.errors import InputError, implausible, understood, warn

from ..arrays import Floats
from ..frame import in_degrees
from ..limits import MAX_TURBINES, check_limit
from .cells import DataTable, TableOptions
from .columns import METRES, Column, X, Y, squeeze
from .iea37 import read_iea37_layout
from .land import LandData, read_land
from .layers import Where, pick_rows
from .points import POSITION, coordinates
from .recognition import format_of, recognize
from .series.flags import is_flag
from .sidecars import projection_of
from .table import read_table
from .windio.document import read_windio
from .windio.plant import positions

# Among the names are those of the US Wind Turbine Database, OpenStreetMap and Germany's register, and what
# is left of others in a shapefile's ten letters.
TYPE = Column(
    "type",
    "turbinetype turbinemodel model wtgtype typename tmodel wtgmodel modelname turbinety turbinetyp "
    "turbinemo typenbezeichnung",
)
HUB_HEIGHT = Column(
    "hub_height",
    "hub hh towerheight thh hubht hubhgt hubheigh heighthub turbinehubheight nabenhoehe nabenhöhe",
    METRES,
)
DIAMETER = Column("diameter", "rotordiameter rotordiam rotordia rotor trd rd rotordurchmesser", METRES)
_HINTS = {TYPE: r"model|turbinetyp", HUB_HEIGHT: r"hub|height"}  # in other names that may mean them
_NO_STATUS = {"state", "comment", "comments", "remark", "remarks"}  # though they are flags in a series
_MAKES = {"turbine", "wtg", "wea", "make", "manufacturer", "product", "typ"}  # or else each turbine's label


@dataclass(frozen=True, eq=False)
class LayoutFile:
    """The turbines of a layout file.

    Attributes
    ----------
    xy : ndarray of shape (turbines, 2)
        Metres, or longitude and latitude if `geographic`.
    geographic : bool
        Whether the positions are in degrees.
    types : list of str or None
        The name of each turbine's type.
    hub_heights : ndarray of shape (turbines,) or None
        Metres above the ground. NaN where the file leaves one out.
    diameters : ndarray of shape (turbines,) or None
        Of the rotors, in the same way. They serve only to check the types.
    crs : str or None
        The coordinate system of `xy`, if the file names one.
    """

    xy: Floats
    geographic: bool = False
    types: list[str] | None = None
    hub_heights: Floats | None = None
    diameters: Floats | None = None
    crs: str | None = None


def _lengths(table: DataTable, column: Column) -> Floats | None:
    """Registers mark an unknown length by nothing, by 0 or by -9999."""
    if not table.has(column):
        return None
    lengths = table.numbers(column, gaps=True)
    lengths[(lengths == 0) | (lengths <= -999)] = np.nan
    table.require(~(lengths < 0), column, "is not a height above the ground.")
    return None if np.isnan(lengths).all() else lengths


def _warn_of_unused(table: DataTable, path: Path) -> None:
    """Name the columns that may hold types or hub heights, or tell which turbines stand."""

    def values(index: int) -> Counter[str]:
        return Counter(table.text(index))

    for index, name in enumerate(table.names):
        if is_flag(name) and squeeze(name) not in _NO_STATUS and len(counts := values(index)) > 1:
            listing = ", ".join(f"{cell[:30]!r} for {count:,}" for cell, count in counts.most_common(4))
            warn(
                f"{path}: {name!r} is {listing} turbines, and all of them count. Remove any that should not, "
                "or pick neighbours with `where`."
            )
    makes = [
        name for i, name in enumerate(table.names) if squeeze(name) in _MAKES and len(values(i)) < len(table)
    ]
    for column, hint in _HINTS.items():
        names = [name for name in table.names if re.search(hint, squeeze(name))]
        similar = [repr(name) for name in names + makes * (column is TYPE)]
        if similar and not table.has(column):
            what = "hub heights" if column is HUB_HEIGHT else "the turbines' types"
            warn(
                f"{path}: the column {' and '.join(similar[:3])} is not used. "
                f"If it holds {what}, name it {column.name}."
            )


def _with_facts(layout: LayoutFile, table: DataTable, path: Path) -> LayoutFile:
    _warn_of_unused(table, path)
    used = {column: table.index(column) for column in (TYPE, HUB_HEIGHT) if table.has(column)}
    understood(path, **{column.name: f"from {table.names[index]!r}" for column, index in used.items()})
    types = table.text(TYPE) if TYPE in used else []
    diameters = None
    with suppress(InputError):  # they are only a check, so they refuse no file
        diameters = _lengths(table, DIAMETER)
    return replace(
        layout,
        types=types if any(types) else None,
        hub_heights=_lengths(table, HUB_HEIGHT),
        diameters=diameters,
    )


def _from_table(path: Path, options: TableOptions | None, where: Where | None) -> LayoutFile:
    table = read_table(path, [*POSITION, TYPE, HUB_HEIGHT], headerless=[X, Y], options=options)
    if where:
        pick_rows(table, where, path)
    xy, geographic = coordinates(table)
    unnamed = [] if table.header.line else [table.text(i) for i, name in enumerate(table.names) if not name]
    if repeated := [repr(cells[0]) for cells in unnamed if cells[0] and len(set(cells)) < len(cells)]:
        warn(
            f"{path} has no header, so text such as {' and '.join(repeated)} is not used. "
            "Head a column of types 'type'."
        )
    return _with_facts(
        LayoutFile(xy, geographic, crs=None if geographic else projection_of(path)), table, path
    )


def layout_on_map(data: LandData, options: TableOptions | None = None) -> LayoutFile:
    """The points of a map, whose attributes are read as a table's columns are."""
    path, is_point = Path(data.extent.source), shapely.get_dimensions(data.shapes) == 0
    if is_point.any() and not is_point.all():
        warn(
            f"{path}: every point is taken for a turbine. {(~is_point).sum()} lines or polygons are left out."
        )
        data = data.only(is_point)
    layout = LayoutFile(data.coordinates(), in_degrees(data.extent.crs), crs=data.extent.crs)
    check_limit(len(layout.xy), MAX_TURBINES, f"{path}, turbines", "Is this the layout file?")
    return _with_facts(layout, data.attribute_table("point", options), path)


def is_map_file(path: Path | str) -> bool:
    """Whether the positions are points in GeoJSON, KML, a shapefile, a GeoPackage or DXF."""
    return "land" in (found := format_of(path)).roles and found.key not in ("table", "xlsx")


def read_layout(
    path: Path | str, options: TableOptions | None = None, *, where: Where | None = None
) -> LayoutFile:
    """Read turbine positions from a table, a map of points, windIO or IEA Wind Task 37.

    Parameters
    ----------
    path : str or Path
        The file. Its format is recognized by content.
    options : TableOptions, optional
        What settles a table: its sheet, decimal mark, columns and units.
    where : str or mapping, optional
        Which rows or points to read: those with this text in any column, or with one of the listed texts
        in each named column. Letter case does not count, and `*` stands for any text.

    Returns
    -------
    LayoutFile
        The positions `xy`, with turbine types and hub heights where the file has them.
    """
    path = Path(path)
    kind = recognize(path, "layout")
    if where and kind in ("iea37", "windio", "netcdf"):
        raise InputError(
            f"`where` picks rows of a table or points of a map, and {path} is neither. Remove it."
        )
    if kind == "iea37":
        layout = LayoutFile(read_iea37_layout(path))
    elif kind in ("windio", "netcdf"):
        xy, types, crs = positions(read_windio(path))
        layout = LayoutFile(xy, types=types, crs=crs)
    elif is_map_file(path):
        layout = layout_on_map(read_land(path, where=where, options=options), options)
    else:
        layout = _from_table(path, options, where)
    xy = layout.xy
    check_limit(len(xy), MAX_TURBINES, f"{path}, turbines", "Is this the layout file?")
    _, first, spot = np.unique(xy + 0.0, axis=0, return_index=True, return_inverse=True)
    if len(first) < len(xy):
        second = int(np.argmax(first[spot] != np.arange(len(xy))))
        raise InputError(
            f"{path}: turbines {first[spot[second]] + 1} and {second + 1} stand on the same spot, "
            f"{tuple(xy[second].tolist())}. Remove or move one."
        )
    if not (layout.geographic or layout.crs) and len(xy) > 1 and (span := np.ptp(xy, axis=0).max()) < 30:
        implausible(
            f"{path}: the whole layout spans {span:.3g} m. If it is in degrees or kilometres, "
            "name the columns 'longitude' and 'latitude', or 'x (km)' and 'y (km)'."
        )
    return layout
