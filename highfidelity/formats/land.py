"""Polygons, lines and points from any format for land, recognized by content."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sbo.errors import InputError, implausible, understood, warn

from ..arrays import Bools, Floats
from ..frame import LONLAT, Extent, Frame, coordinate_system, looks_like_degrees
from ..land.shapes import mended
from ..limits import MAX_DOCUMENT_BYTES, MAX_LAND_VERTICES, MAX_TABLE_ROWS, MAX_WORKBOOK_BYTES, check_limit
from ..raster import bounds_of
from .columns import Column, X, Y
from .dxf import read_dxf
from .geojson import read_geojson
from .geopackage import read_geopackage
from .header import Header
from .kml import read_kml
from .layers import Feature, MapLayer, Where, is_like, pick_rows, picked, polygon
from .packed import read_bytes, unzipped
from .points import POSITION, positions
from .recognition import recognize
from .shapefile import PARTS, read_shapefile, read_zipped_shapefile
from .sidecars import projection_of
from .table import DataTable, TableOptions, read_table

PARCEL = Column("parcel", "polygon part region area zone")
ALLOWED = Column("allowed", "feasible permitted suitable buildable inside valid isallowed isfeasible")
FORBIDDEN = Column("forbidden", "infeasible excluded restricted prohibited isforbidden")
LABEL = Column("label", "class status")
_YES, _NO = {"1", "1.0", "true", "yes", "y"}, {"0", "0.0", "-1", "-1.0", "false", "no", "n"}


class NoShapes(InputError):
    """A sound file with nothing in it, as a query that found nothing leaves."""


@dataclass(frozen=True, eq=False)
class LandData:
    """Single shapes as their file gives them, before the study's frame is known."""

    shapes: np.ndarray
    extent: Extent
    features: Sequence[Feature] = ()  # the one that each shape is a part of, if they come from a file

    def only(self, kept: Bools) -> "LandData":
        return LandData(self.shapes[kept], self.extent, list(compress(self.features, kept)))

    def in_frame(self, frame: Frame) -> np.ndarray:
        """Corners are projected, and the edges between them are straight in the frame."""
        source, crs, _ = self.extent
        return shapely.transform(self.shapes, lambda xy: frame.project(xy, crs, source))

    def coordinates(self) -> Floats:
        """Of single points, in the file's own system."""
        if shapely.get_dimensions(self.shapes).any():
            raise InputError(f"{self.extent.source} holds lines or polygons. Give a file of points here.")
        return shapely.get_coordinates(self.shapes)

    def points(self, frame: Frame) -> Floats:
        return frame.project(self.coordinates(), self.extent.crs, self.extent.source)

    def attribute_table(self, counted: str, options: TableOptions | None) -> DataTable:
        """One row for each shape. The first column, called `counted`, numbers them."""
        keys = dict.fromkeys(key for one in self.features for key in one.attributes)
        source, cells = self.extent.source, len(keys) * len(self.shapes)
        check_limit(cells, MAX_TABLE_ROWS, f"{source}, attributes", "Keep fewer of them.")
        rows = [
            (n, [str(n), *(one.attributes.get(key, "") for key in keys)])
            for n, one in enumerate(self.features, 1)
        ]
        header = Header([counted, *keys], [], 0, 0)
        return DataTable(f"{source}, table of attributes", rows, header, options or TableOptions())


def _named(found: MapLayer, layer: str | None, path: Path) -> MapLayer:
    """In a file of one layer, `layer` names features, as it does in KML."""
    if layer is None or is_like(path.stem, layer):
        return found
    named = [one for one in found.features if any(is_like(name, layer) for name in one.names)]
    if not named:
        warn(f"{path} has no layer or feature called {layer!r}, so all of it is used. Pick with `where`.")
    return found._replace(features=named or found.features)


def _kmz(path: Path, layer: str | None) -> MapLayer:
    documents = unzipped(path, (".kml",), MAX_DOCUMENT_BYTES)
    main, *others = sorted(documents, key=lambda name: name != "doc.kml")
    if others:
        warn(f"{path}: only {main} is read, and not {', '.join(others[:5])}. Unpack it to name those.")
    return read_kml(path, layer, documents[main])


def _gis_layer(path: Path, layer: str | None, crs: str | None, options: TableOptions) -> MapLayer | None:
    match recognize(path, "land"):
        case "geopackage":
            return read_geopackage(path, layer)
        case "shapefile":
            return _named(read_shapefile(path), layer, path)
        case "zipped shapefile":
            return read_zipped_shapefile(path, unzipped(path, PARTS, MAX_WORKBOOK_BYTES), layer)
        case "kmz":
            return _kmz(path, layer)
        case "kml":
            return read_kml(path, layer, read_bytes(path, MAX_DOCUMENT_BYTES))
        case "geojson":
            return _named(read_geojson(path), layer, path)
        case "dxf":
            return read_dxf(path, layer, options.units.get("x"), crs or projection_of(path))
    return None


def _labelled(table: DataTable, kind: str) -> Bools:
    """The rows of this kind, allowed or forbidden. In a table without labels that is every row."""
    column = next((column for column in (ALLOWED, FORBIDDEN, LABEL) if table.has(column)), None)
    if column is None:
        return np.ones(len(table), dtype=bool)
    words = [cell.lower() for cell in table.text(column)]
    if column is LABEL and len(set(words)) == 1:
        return np.ones(len(table), dtype=bool)
    meaning = {word: one.name for one in (ALLOWED, FORBIDDEN) for word in (one.name, *one.synonyms.split())}
    if column is not LABEL:
        opposite = FORBIDDEN if column is ALLOWED else ALLOWED
        meaning |= dict.fromkeys(_YES, column.name) | dict.fromkeys(_NO, opposite.name)
    kinds = np.array([meaning.get(word, "") for word in words])
    remedy = "Write allowed or forbidden, or 1 and 0 under one of those names."
    table.require(kinds != "", column, f"does not say whether the point is allowed. {remedy}")
    if kind not in kinds:
        raise table.error(f"no point is {kind}. Check land.svdd.describes.", column=column)
    return kinds == kind


def _table_layer(
    path: Path, where: Where | None, as_points: bool, kind: str | None, options: TableOptions | None
) -> MapLayer:
    wanted = [*POSITION, PARCEL, ALLOWED, FORBIDDEN, LABEL]
    table = read_table(path, wanted, headerless=[X, Y], options=options)
    if where:
        pick_rows(table, where, path)
    xy, extent = positions(table, path)
    if as_points:
        points = shapely.points(xy[_labelled(table, kind)] if kind else xy)
        return MapLayer([Feature(point, {}) for point in points], extent.crs)
    parcels = np.array(table.text(PARCEL) if table.has(PARCEL) else [""] * len(xy))
    names = dict.fromkeys(parcels.tolist())
    return MapLayer(
        [Feature(polygon([xy[parcels == name]], path), {"name": name}) for name in names], extent.crs
    )


def _in_parts(
    shapes: Iterable[BaseGeometry | None], features: Sequence[Feature]
) -> tuple[np.ndarray, list[Feature]]:
    """Single shapes, and the feature of each."""
    parts, owner = np.array(list(shapes), dtype=object), np.arange(len(features))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owner = owner[index]
    filled = shapely.get_num_coordinates(parts) > 0
    return shapely.force_2d(parts[filled]), [features[index] for index in owner[filled]]


def _without_collapsed(
    shapes: np.ndarray, owners: list[Feature], path: Path
) -> tuple[np.ndarray, list[Feature]]:
    """A stray click or a simplified outline leaves a polygon whose corners lie in one line."""
    with np.errstate(all="ignore"):
        collapsed = (shapely.get_dimensions(shapes) == 2) & (shapely.area(shapes) == 0)
        collapsed[collapsed] = shapely.area(shapely.convex_hull(shapes[collapsed])) == 0
    if collapsed.all():
        raise InputError(f"{path}: a polygon needs 3 or more distinct corners that enclose an area.")
    if collapsed.any():
        first = int(collapsed.argmax())
        x, y = shapely.get_coordinates(shapes[first])[0]
        name = f"{owners[first].name!r} " if owners[first].name else ""
        warn(
            f"{path}: {collapsed.sum()} of its polygons have no area, and are left out. "
            f"The first is {name}at ({x:.10g}, {y:.10g})."
        )
    return shapes[~collapsed], list(compress(owners, ~collapsed))


def read_land(
    path: Path | str,
    crs: str | None = None,
    layer: str | None = None,
    *,
    where: Where | None = None,
    as_points: bool = False,
    kind: str | None = None,
    options: TableOptions | None = None,
) -> LandData:
    """Read GeoJSON, a shapefile, a GeoPackage, KML or KMZ, DXF or a table.

    `crs` overrides the file's own system, and `where` picks features or rows by their attributes.
    A table's rows are the corners of polygons, one for each name in its column `parcel`, or else `as_points`.
    Of points that it labels as allowed or forbidden, only those of that `kind` are kept.
    """
    path = Path(path)
    is_plain = bool(crs and crs.strip().lower() in ("metres", "meters"))
    stated = coordinate_system(crs, path) if crs and not is_plain else None
    found = _gis_layer(path, layer, stated, options or TableOptions())
    remedy = " If the file has other features, pick those with `where`."
    if found is None:
        found = _table_layer(path, where, as_points, kind, options)
        remedy = " If the table holds several, give each row the name of its own in a column `parcel`."
    elif where and found.features:
        kept = picked(found.features, where, path)
        understood(path, features=f"{kept.sum():,} of {len(kept):,}")
        found = found._replace(features=list(compress(found.features, kept)))
    features = found.features
    shapes, owners = _in_parts((feature.shape for feature in features), features)
    if not len(shapes):
        raise NoShapes(f"{path} holds no polygons, lines or points. Export it with its geometry.")
    vertices = shapely.count_coordinates(shapes)
    check_limit(vertices, MAX_LAND_VERTICES, f"{path}, vertices", "Crop or simplify it.")
    shapes, owners = _without_collapsed(shapes, owners, path)
    names = [owner.name for owner in owners]
    shapes, owners = _in_parts(mended(shapes, str(path), names, remedy), owners)
    system = None if is_plain else stated or found.crs
    counts = zip(np.bincount(shapely.get_dimensions(shapes)), ("points", "lines", "polygons"), strict=False)
    understood(path, shapes=", ".join(f"{what}: {count:,}" for count, what in counts if count))
    corners = shapely.get_coordinates(shapes)
    extent = Extent(str(path), system, bounds_of(corners))
    if not crs and system == LONLAT and (span := np.ptp(corners, axis=0).min()) >= 20:
        implausible(
            f"{path} is read as longitude and latitude, but spans {span:.0f} degrees or more each way. "
            "If it is in metres, put `crs: metres` beside it."
        )
    if system is None and not looks_like_degrees(extent.bounds):
        _check_one_unit(shapes, path)
    return LandData(shapes, extent, owners)


def _check_one_unit(shapes: np.ndarray, path: Path) -> None:
    for number, (xmin, ymin, xmax, ymax) in enumerate(shapely.bounds(shapes).tolist(), 1):
        if looks_like_degrees((xmin, ymin, xmax, ymax)) and max(xmax - xmin, ymax - ymin) < 1:
            raise InputError(
                f"{path}: degrees mixed with metres. Shape {number}, near ({xmin:.6g}, {ymin:.6g}), looks "
                "like longitude and latitude, but others are in metres. Put them in separate files."
            )
