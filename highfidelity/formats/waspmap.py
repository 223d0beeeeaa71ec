"""WAsP's .map files: height contours, and lines along which the roughness changes.

After a title come two fixed points, each in the file's units and then in metres, and a scale and an offset
for heights. Each line of the map then starts with the roughness to its left and right, its height, or all
three, and the number of its points. GDAL's driver ignores the scales and refuses a mix of the kinds.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy
import shapely

from sbo.errors import InputError, understood

from ..arrays import Floats
from ..frame import LONLAT, coordinate_system, utm_system
from ..limits import MAX_MAP_BYTES, MAX_TERRAIN_POINTS, check_limit
from ..raster import Raster, bounds_of, from_nearest
from .text import read_text

_MARGIN = 5000.0  # metres around the lines, to which the outermost roughness reaches
_FINEST_CELL = 10.0  # metres
_MOST_CELLS, _MOST_CELLS_ON_LINES = 4_000_000, 100_000


class WaspMap(NamedTuple):
    path: Path
    crs: str | None  # that the title names
    contours: list[tuple[Floats, float]]  # the points, and their height
    changes: list[tuple[Floats, float, float]]  # the points, and the roughness to their left and right

    def elevations(self) -> Floats:
        """Rows of x, y and z along the contours. Long straight stretches get points of their own."""
        if not self.contours:
            raise InputError(
                f"{self.path} has no height contours. Give roughness as wind.shear.roughness_map."
            )
        lines = [
            shapely.LineString(xy) if np.ptp(xy, axis=0).any() else shapely.Point(xy[0])
            for xy, _ in self.contours
        ]
        step = 2 * shapely.length(lines).sum() / shapely.count_coordinates(lines)
        xy, line = shapely.get_coordinates(shapely.segmentize(lines, step or 1), return_index=True)
        understood(self.path, contours=f"{len(lines):,}")
        return np.column_stack([xy, np.array([height for _, height in self.contours])[line]])

    def roughness(self, in_degrees: bool) -> Raster:
        """Each cell has the roughness on its side of the nearest line."""
        rows = [
            np.column_stack([xy[:-1], xy[1:], np.tile(sides, (len(xy) - 1, 1))])
            for xy, *sides in self.changes
        ]
        segments = np.concatenate([np.empty((0, 6)), *rows])
        segments = segments[(segments[:, :2] != segments[:, 2:4]).any(axis=1)]
        if not len(segments):
            raise InputError(f"{self.path} has no roughness lines. Give its contours as the terrain.")
        ends, metre = segments[:, :4].reshape(-1, 2, 2), 1e-5 if in_degrees else 1.0
        lines = shapely.linestrings(ends)
        box = np.array(bounds_of(ends.reshape(-1, 2))) + _MARGIN * metre * np.array([-1, -1, 1, 1])
        step = max(_FINEST_CELL * metre, shapely.length(lines).sum() / _MOST_CELLS_ON_LINES)
        grid = Raster.spanning(tuple(box), step, _MOST_CELLS)
        # Only the cells along the lines need their side found. The others copy the nearest of those.
        along = shapely.get_coordinates(shapely.segmentize(lines, min(grid.dx, grid.dy)))
        near = np.zeros(grid.z.shape, dtype=bool)
        column, row = np.rint((along - box[:2]) / [grid.dx, grid.dy]).astype(int).T
        near[row, column] = True
        near = scipy.ndimage.binary_dilation(near, np.ones((3, 3)))
        row, column = np.nonzero(near)
        grid.z[near] = _beside(segments, lines, np.column_stack([grid.x[column], grid.y[row]]))
        understood(self.path, roughness_lines=f"{len(self.changes):,}, on cells of {grid.dx / metre:.0f} m")
        return grid.holding(from_nearest(grid.z, near))


def _beside(segments: Floats, lines: np.ndarray, xy: Floats) -> Floats:
    point, segment = shapely.STRtree(lines).query_nearest(shapely.points(xy))
    ahead, offset = segments[segment, 2:4] - segments[segment, :2], xy[point] - segments[segment, :2]
    to_left = (ahead[:, 0] * offset[:, 1] - ahead[:, 1] * offset[:, 0]) / np.hypot(*ahead.T)
    # Segments that meet at a corner are equally near. The one that faces the point most squarely is right.
    order = np.lexsort((-np.abs(to_left), point))
    best = order[np.unique(point[order], return_index=True)[1]]
    return np.where(to_left[best] > 0, segments[segment[best], 4], segments[segment[best], 5])


def _system(title: str, path: Path) -> str | None:
    """As GDAL or WAsP's map editor names it. Of the editor's datums, only WGS 84 is understood."""
    if code := re.search(r"EPSG:\d+|\+proj=\w+( +\+\S+)*", title):
        return coordinate_system(code[0], path)
    zone = re.search(r"UTM(?:-(?:Proj\.-)?([NS])(?:\.hemisph\.)?)? Z(?:one )?(\d\d?) \(?WGS", title)
    if zone:
        return coordinate_system(utm_system(int(zone[2]), zone[1] != "S"), path)
    return LONLAT if "Lat-Lon (WGS" in title else None


def _rows(text: str, path: Path) -> Iterator[tuple[int, list[float]]]:
    for number, row in enumerate(text.replace(",", " " if "." in text else ".").split("\n"), 2):
        try:
            values = list(map(float, row.split()))
            if not sum(map(abs, values)) < 1e12:
                raise ValueError
        except ValueError:
            raise InputError(f"{path}, line {number}: a WAsP map has only finite numbers here.") from None
        if values:
            yield number, values


def read_wasp_map(path: Path) -> WaspMap:
    title, _, text = read_text(path, MAX_MAP_BYTES).lstrip("\n").partition("\n")
    if len(title.split()) == 4 and re.fullmatch(r"[-+\d.\s]+", title):  # the title is blank
        title, text = "", f"{title}\n{text}"
    rows, points = _rows(text, path), 0
    header = [value for _ in range(3) for value in next(rows, (0, []))[1]]
    if len(header) != 10 or header[:2] == header[4:6] or header[2:4] == header[6:8]:
        raise InputError(f"{path}: its header needs two distinct fixed points, a scale and an offset.")
    # As complex numbers, the two points give a shift, a turn and a scale.
    first, first_metres, second, second_metres = (complex(*header[i : i + 2]) for i in range(0, 8, 2))
    factor, (scale, offset) = (second_metres - first_metres) / (second - first), header[8:]
    if not 1e-9 < abs(factor) < 1e9:
        raise InputError(f"{path}: its fixed points give a scale of {abs(factor):g}. Correct them.")
    found = WaspMap(path, _system(title, path), [], [])
    for start, (*facts, count) in rows:
        if len(facts) > 3 or count < 0 or count % 1:
            remedy = "Export it again, without displacement heights."
            raise InputError(f"{path}, line {start}: this is not the start of a map's line. {remedy}")
        check_limit(points := points + int(count), MAX_TERRAIN_POINTS, f"{path}, points", "Crop it.")
        values: list[float] = []
        while len(values) < 2 * count and (row := next(rows, None)):
            values += row[1]
        if len(values) != 2 * count:
            fault = f"{count:g} points are announced, but {len(values) / 2:g} follow"
            raise InputError(f"{path}, line {start}: {fault}. It may be cut short. Export it again.")
        xy = ((np.array(values).view(complex) - first) * factor + first_metres).view(float).reshape(-1, 2)
        if count and len(facts) in (1, 3):
            found.contours.append((xy, scale * (facts[-1] + offset)))
        if count and len(facts) > 1:
            found.changes.append((xy, facts[0], facts[1]))
    return found
