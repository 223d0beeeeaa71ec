"""Boundaries and exclusions made of polygons, lines, points and circles."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from sbo.errors import InputError, warn

from ..arrays import Bools, Floats
from ..raster import bounds_of
from .edges import Outline, constraint_rows, tabulate
from .rule import LandRule

ARC_SEGMENTS = 64  # per quarter turn, where a curve must become a polygon for its area or a picture
_SLIP = 0.02  # the share of a polygon's area that a slip of the pen may leave in doubt


class Circle(NamedTuple):
    """An exact circle, for a `Boundary` or an `Exclusion`.

    Attributes
    ----------
    x, y : float
        The centre, in metres.
    radius : float
        In metres.
    """

    x: float
    y: float
    radius: float


Shapes: TypeAlias = BaseGeometry | Circle | Sequence[BaseGeometry | Circle]


def simple_parts(geometries: Sequence[BaseGeometry] | np.ndarray) -> np.ndarray:
    """The single points, lines and polygons of any nesting of collections."""
    parts = np.array(geometries, dtype=object)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    return parts[~shapely.is_empty(parts)]


def closed_as_polygons(parts: np.ndarray) -> np.ndarray:
    """Drawings and tracks give an area as a closed line."""
    parts, closed = parts.copy(), shapely.is_closed(parts) & (shapely.get_num_points(parts) > 3)
    parts[closed] = [shapely.Polygon(line.coords) for line in parts[closed]]
    return parts


def mended(parts: np.ndarray, source: str, names: Sequence[str] = (), remedy: str = "") -> np.ndarray:
    """The shapes, each made valid. A polygon that does not say clearly what is inside it is refused."""
    if not (np.abs(shapely.get_coordinates(parts)) < 1e9).all():
        raise InputError(f"{source} has a coordinate that is not a finite number of metres or degrees.")
    parts, is_area, total = parts.copy(), shapely.get_dimensions(parts) == 2, shapely.area(parts).sum()
    for index in np.flatnonzero(is_area & ~shapely.is_valid(parts)).tolist():
        pieces = simple_parts([shapely.make_valid(parts[index])])
        whole = shapely.MultiPolygon(list(pieces[shapely.get_dimensions(pieces) == 2]))
        # A ring that only touches itself keeps its area. Where it crosses, one of the loops counts negative.
        doubt = abs(whole.area - parts[index].area)
        fault = re.sub(r"\[(\S+) (\S+).*\]", r" at (\1, \2)", shapely.is_valid_reason(parts[index])).lower()
        verdict = "crosses itself" if "self-intersection" in fault else "is not valid"
        name = f" ({names[index]!r})" if names and names[index] else ""
        finding = f"{source}: polygon {is_area[: index + 1].sum()}{name} {verdict} ({fault})"
        if whole.is_empty or doubt > max(_SLIP * whole.area, _SLIP**2 * total):
            raise InputError(
                f"{finding}. List its corners in order around its edge, with any holes inside it.{remedy}"
            )
        if doubt > 1e-6 * whole.area:
            warn(f"{finding}. Little of the area is in doubt, so it is read as it is drawn.")
        parts[index] = whole
    return parts


def _segments(lines: np.ndarray) -> Floats:
    points, line = shapely.get_coordinates(lines, return_index=True)
    return np.column_stack([points[:-1], points[1:], np.zeros(len(points[1:]))])[line[1:] == line[:-1]]


def _by_neighbourhood(parts: np.ndarray) -> np.ndarray:
    """Sort into strips, so that blocks of consecutive segments are compact."""
    if len(parts) < 2:
        return parts
    x, y = shapely.bounds(parts)[:, :2].T
    strip = np.argsort(np.argsort(x, kind="stable")) // int(len(parts) ** 0.75)
    return parts[np.lexsort((y, strip))]


class ShapeRule(LandRule):
    """The true distance to a union of shapes. A setback moves the edge by that distance, with no polygon."""

    def __init__(self, shapes: Shapes, sign: float, setback: float, name: str) -> None:
        self.name = name
        if not 0 <= setback < np.inf:
            raise InputError(f"{name}: the setback is {setback}. Give metres, zero or more.")
        items = [shapes] if isinstance(shapes, BaseGeometry | Circle) else list(shapes)
        if not all(isinstance(item, BaseGeometry | Circle) for item in items):
            raise InputError(f"{name}: give shapely geometries or Circles, such as shapely.Polygon(corners).")
        self.circles = np.array([item for item in items if isinstance(item, Circle)], float).reshape(-1, 3)
        if not (np.isfinite(self.circles).all() and (self.circles[:, 2] > 0).all()):
            raise InputError(f"{name}: a circle needs a finite centre and a radius above zero.")
        parts = simple_parts([item for item in items if not isinstance(item, Circle)])
        parts = simple_parts(mended(closed_as_polygons(parts) if sign > 0 else parts, name))
        dimensions = shapely.get_dimensions(parts)
        points, lines, polygons = (_by_neighbourhood(parts[dimensions == d]) for d in range(3))
        self.thin = np.concatenate([points, lines])
        # Parcels that touch become one, or their shared border would count as an edge.
        polygons = _by_neighbourhood(simple_parts([shapely.union_all(shapely.force_2d(polygons))]))
        self.polygons = shapely.orient_polygons(polygons)
        dots = np.concatenate([self.circles, np.pad(shapely.get_coordinates(points), ((0, 0), (0, 1)))])
        strokes = np.concatenate([_segments(lines), dots[:, [0, 1, 0, 1, 2]]])
        self.outline = Outline(_segments(shapely.get_rings(self.polygons)), strokes, sign, setback)
        self._tables = tabulate([self.outline])
        if not len(self._tables.segments):
            raise InputError(f"{name} holds no shapes. Add a polygon, or leave the rule out.")

    def _rows(self, xy: Floats) -> Floats:
        rows = np.empty((len(xy), 3))
        constraint_rows(self._tables, np.array(xy, order="C"), rows)
        return rows

    def value(self, xy: Floats) -> Floats:
        """Measure the exact distance to the rule's edge.

        Parameters
        ----------
        xy : ndarray of shape (n, 2)
            Positions in metres.

        Returns
        -------
        ndarray of shape (n,)
            Metres: at most zero where the rule allows a turbine.
        """
        return self._rows(xy)[:, 0]

    def gradient(self, xy: Floats) -> Floats:
        """Differentiate `value` exactly.

        Parameters
        ----------
        xy : ndarray of shape (n, 2)
            Positions in metres.

        Returns
        -------
        ndarray of shape (n, 2)
            The change for a metre east and a metre north.
        """
        return self._rows(xy)[:, 1:]

    def geometry(self) -> BaseGeometry:
        """Draw the shapes with their setback.

        Returns
        -------
        shapely geometry
            Polygons, in which curves have become short straight pieces.
        """
        growth = -self.outline.sign * self.outline.setback
        centres, radii = shapely.points(self.circles[:, :2]), self.circles[:, 2] + growth
        others = np.concatenate([self.polygons, self.thin])
        arcs = ARC_SEGMENTS if len(others) < 500 else 8
        grown = shapely.buffer(others, growth, quad_segs=arcs) if growth else self.polygons
        return shapely.union_all([*shapely.buffer(centres, radii, quad_segs=ARC_SEGMENTS), *grown])


def surely_allows(rule: LandRule, xy: Floats) -> Bools:
    """Like `rule.value(xy) <= 0`, with nothing to compile. It may refuse a point on an edge."""
    if not isinstance(rule, ShapeRule):
        return rule.value(xy) <= 0
    points, setback = shapely.points(xy), rule.outline.setback

    def near(shapes: np.ndarray, distance: ArrayLike) -> Bools:
        found = shapely.STRtree(points).query(shapes, "dwithin", distance)[1] if len(shapes) else []
        return np.isin(np.arange(len(xy)), found)

    centres, radii = shapely.points(rule.circles[:, :2]), rule.circles[:, 2]
    if rule.outline.sign < 0:
        return ~near(np.concatenate([rule.polygons, rule.thin]), setback) & ~near(centres, radii + setback)
    within = near(rule.polygons, 0) & ~near(shapely.boundary(rule.polygons), setback)
    return within | near(centres[radii > setback], radii[radii > setback] - setback)


class Boundary(ShapeRule):
    """The rule that turbines stand inside any of some polygons and circles.

    Parameters
    ----------
    shapes : shapely geometry, Circle, or a sequence of them
        In metres. A closed line counts as a polygon, and parcels that touch become one.
    setback : float, default 0
        Metres to keep from the edge.
    name : str, default "boundary"
        What violations call the rule.
    """

    def __init__(self, shapes: Shapes, setback: float = 0.0, name: str = "boundary") -> None:
        super().__init__(shapes, 1.0, setback, name)
        if len(self.thin):
            raise InputError(
                f"{name} has points or open lines. Keep only polygons, or pick by `layer` or `where`."
            )
        self.bounds = bounds_of(self._tables.boxes.reshape(-1, 2))

    def shapes(self) -> BaseGeometry:
        """Draw the whole site, without the setback.

        Returns
        -------
        shapely geometry
            Polygons. Those of circles lie just outside them, so that they hold every legal position.
        """
        centres, radii = shapely.points(self.circles[:, :2]), self.circles[:, 2]
        rounds = shapely.buffer(centres, radii / np.cos(np.pi / 4 / ARC_SEGMENTS), quad_segs=ARC_SEGMENTS)
        return shapely.union_all([*rounds, *self.polygons])


class Exclusion(ShapeRule):
    """The rule that turbines stand outside every one of some shapes.

    Parameters
    ----------
    shapes : shapely geometry, Circle, or a sequence of them
        Polygons, lines, points and circles, in metres.
    setback : float, default 0
        Metres to keep from them. Lines and points need one.
    name : str, default "exclusion"
        What violations call the rule.
    blocks_cables : bool, default False
        Whether a study's cables keep out too, setback included.
    """

    def __init__(
        self, shapes: Shapes, setback: float = 0.0, name: str = "exclusion", blocks_cables: bool = False
    ) -> None:
        super().__init__(shapes, -1.0, setback, name)
        self.blocks_cables = blocks_cables
        if len(self.thin) and not setback:
            raise InputError(
                f"{name} has points or lines, which exclude nothing by themselves. "
                "Give it a `setback` in metres."
            )
