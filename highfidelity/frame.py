"""One frame in metres for a whole study, and the way into it from each file's own coordinate system."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from sbo.errors import InputError, implausible, require

from .arrays import Floats, as_points
from .raster import Bounds, describe_bounds

LONLAT = "EPSG:4326"
FAR_APART = 100e3  # metres
MAX_DISTORTION = 0.01  # Web Mercator's "metres" are 40 % too short in central Europe


class Extent(NamedTuple):
    """Where some data lies, in its own system. A `crs` of None means that it names no system."""

    source: str
    crs: str | None
    bounds: Bounds


def fits_degrees(bounds: Bounds) -> bool:
    xmin, ymin, xmax, ymax = bounds
    return xmin >= -180 and xmax <= 180 and ymin >= -90 and ymax <= 90


def looks_like_degrees(bounds: Bounds) -> bool:
    """Within the range of longitude and latitude, and far too small to be a site in metres."""
    xmin, ymin, xmax, ymax = bounds
    return fits_degrees(bounds) and 0 < max(xmax - xmin, ymax - ymin) < 5


def _parsed(crs: str) -> Any:
    return require("pyproj", "geo").CRS.from_user_input(crs).to_2d()


def coordinate_system(name: str, source: object) -> str:
    """Check a code or a WKT definition, and return its shortest name."""
    pyproj = require("pyproj", "geo")
    try:
        crs = _parsed(name.strip())
    except (pyproj.exceptions.CRSError, UnicodeError):
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"{source}: {name[:60]!r} is not a known coordinate system for maps. "
            "Use a code such as EPSG:32632."
        )
    authority = crs.to_authority(min_confidence=70)
    return ":".join(authority) if authority else str(crs.to_wkt())


def in_degrees(crs: str | None) -> bool:
    return crs == LONLAT or (crs is not None and _parsed(crs).is_geographic)


def in_feet(crs: str | None) -> bool:
    return crs is not None and "foot" in _parsed(crs).axis_info[0].unit_name.lower()


def is_in_metres(crs: str) -> bool:
    """Whether the system is a map in metres. Those of Web Mercator are true only at the equator."""
    return _parsed(crs).is_projected and not in_feet(crs) and crs != "EPSG:3857"


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Any:
    pyproj = require("pyproj", "geo")
    try:
        return pyproj.Transformer.from_crs(_parsed(source), _parsed(target), always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"There is no way from {source[:60]} to {target[:60]}: {error}") from None


def transform(xy: Floats, source: str, target: str) -> Floats:
    """Points that have no place in the target system come back infinite."""
    return np.column_stack(_transformer(source, target).transform(xy[:, 0], xy[:, 1]))


def _centre(extent: Extent, crs: str) -> Floats:
    xmin, ymin, xmax, ymax = extent.bounds
    if _parsed(crs).is_geographic:
        if not (xmin >= -180.5 and xmax <= 360.5 and ymin >= -90.5 and ymax <= 90.5):
            raise InputError(
                f"{extent.source}: degrees mixed with metres. Its system is longitude and latitude, "
                f"but it spans {describe_bounds(extent.bounds)}. "
                "Give its true system as `crs` beside the file."
            )
    else:
        check_metres(extent)
    centre = transform(np.array([[(xmin + xmax) / 2, (ymin + ymax) / 2]]), crs, LONLAT)[0]
    if not np.isfinite(centre).all():
        raise InputError(f"{extent.source}: {describe_bounds(extent.bounds)} lies outside {crs[:60]}.")
    return centre


def check_metres(extent: Extent) -> None:
    if looks_like_degrees(extent.bounds):
        raise InputError(
            f"{extent.source}: degrees mixed with metres. It is read as metres, but "
            f"{describe_bounds(extent.bounds)} looks like longitude and latitude. If so, head a table's "
            f"columns longitude and latitude, or put `crs: {LONLAT}` beside the file's name in the study."
        )


def _measures_metres(crs: str, lonlat: Floats) -> bool:
    """Whether a unit step along each axis of `crs` is a metre on the ground, with x east and y north."""
    if not _parsed(crs).is_projected:
        return False
    steps = transform(lonlat[None], LONLAT, crs) + np.array([[1.0, 0.0], [0.0, 1.0]])
    if not np.isfinite(steps).all():
        return False
    ends = transform(steps, crs, LONLAT)
    bearing, _, metres = _parsed(LONLAT).get_geod().inv(*np.tile(lonlat, (2, 1)).T, *ends.T)
    return bool(np.abs(metres - 1).max() < MAX_DISTORTION and np.abs(bearing - [90, 0]).max() < 15)


def utm_system(zone: int, is_north: bool) -> str:
    return f"EPSG:{(32600 if is_north else 32700) + zone}"


def _utm(lonlat: Floats) -> str:
    return utm_system(int((lonlat[0] + 180) // 6) % 60 + 1, lonlat[1] >= 0)


@dataclass(frozen=True)
class Frame:
    """The metres east and north in which a whole study is laid out.

    Parameters
    ----------
    crs : str, optional
        A projected coordinate system in metres, such as "EPSG:32632". None means that nothing says where on
        Earth the site is. `shared_by` chooses one and checks it.
    """

    crs: str | None = None

    @classmethod
    def shared_by(cls, extents: Sequence[Extent], crs: str | None = None) -> Self:
        """Choose one frame for several sets of data.

        Parameters
        ----------
        extents : sequence of Extent
            The source, the coordinate system and the bounds of each set.
        crs : str, optional
            The system to use. It must measure true metres at the site.

        Returns
        -------
        Frame
            In the given system, else the first true metric one among the data, else the site's UTM zone.
        """
        unnamed = [extent for extent in extents if extent.crs is None]
        for extent in unnamed:
            check_metres(extent)
        named = [(extent, extent.crs) for extent in extents if extent.crs is not None]
        centres = [_centre(extent, system) for extent, system in named]
        if crs is not None:
            crs = coordinate_system(crs, "crs")
            metric = _parsed(crs).is_projected and not in_feet(crs)
            if metric and extents:
                metric = _measures_metres(crs, centres[0] if centres else _centre(extents[0], crs))
            if not metric:
                hint = f"{_utm(centres[0])} here" if centres else "such as EPSG:32632"
                raise InputError(
                    f"crs: {crs[:60]} does not measure true metres east and north at this site. "
                    f"Use a UTM zone ({hint}) for the study, and name a file's own system as `crs` beside it."
                )
            return cls(crs)
        if not named:
            return cls()
        for _, system in named:
            if _measures_metres(system, centres[0]):
                return cls(system)
        if unnamed:
            first, system = named[0]
            units = "degrees" if _parsed(system).is_geographic else "other units"
            raise InputError(
                f"{first.source} is in {units} ({system[:60]}), but {unnamed[0].source} is in metres of no "
                f"named system: {units} mixed with metres. Say which system those metres are in with the "
                f"study key `crs`. The UTM zone here is {_utm(centres[0])}. "
                "For a GeoJSON file that really is in metres, put `crs: metres` beside it."
            )
        return cls(_utm(centres[0]))

    def warn_if_apart(self, first: Extent, other: Extent) -> None:
        """Warn if two sets of data lie more than 100 km apart.

        Data that far from the rest is in another system, and an exclusion there would silently do nothing.

        Parameters
        ----------
        first, other : Extent
            The source, the coordinate system and the bounds of each set.
        """
        boxes = []
        for extent in (first, other):
            corners = np.array(extent.bounds)[[[0, 1], [0, 3], [2, 1], [2, 3]]]
            if extent.crs and self.crs and extent.crs != self.crs:
                corners = transform(corners, extent.crs, self.crs)
            boxes.append(corners)
        gap = max((a.min(axis=0) - b.max(axis=0)).max() for a, b in (boxes, boxes[::-1]))
        if FAR_APART < gap < np.inf:
            frame = f" The study's metres are those of {self.crs[:60]}." if self.crs else ""
            implausible(
                f"{other.source} lies {gap / 1000:,.0f} km from {first.source}. Check for two coordinate "
                f"systems, or degrees mixed with metres.{frame}"
            )

    def differs_from(self, crs: str | None) -> bool:
        """Tell whether positions need projecting into the frame.

        Parameters
        ----------
        crs : str or None
            Their system. None stands for the frame's own.

        Returns
        -------
        bool
            True if it names another system.
        """
        return crs is not None and crs != self.crs

    def project(self, xy: Floats, crs: str | None, source: object) -> Floats:
        """Bring points from their own system into the frame.

        Parameters
        ----------
        xy : ndarray of shape (n, 2)
            x and y, or longitude and latitude.
        crs : str or None
            Their system. None stands for the frame's own.
        source : object
            What messages call the points, such as a file's path.

        Returns
        -------
        ndarray of shape (n, 2)
            Metres east and north.
        """
        if crs is None or crs == self.crs:
            return xy
        if self.crs is None:
            units = "degrees" if _parsed(crs).is_geographic else "a named system"
            raise InputError(
                f"{source} is in {crs[:60]}, but the study is in metres of no named system: {units} mixed "
                "with metres. Say which system those metres are in with the study key `crs`."
            )
        points = transform(xy, crs, self.crs)
        if not np.isfinite(points).all():
            bad = xy[np.argmin(np.isfinite(points).all(axis=1))]
            raise InputError(
                f"{source}: the point {bad.tolist()} in {crs[:60]} has no place in {self.crs[:60]}. "
                "Check for degrees mixed with metres, and for swapped columns."
            )
        return points

    def north_at(self, point: ArrayLike) -> float:
        """Find true north, from which wind directions count.

        Parameters
        ----------
        point : array-like of shape (2,)
            A position in metres.

        Returns
        -------
        float
            Degrees clockwise from the frame's y axis, to 0.01, for a `WindRose`'s `north`. It is 0 if the
            frame or the point has no place on Earth.
        """
        if self.crs is None:
            return 0.0
        ends = transform(
            self.to_lonlat(np.reshape(point, (1, 2))) + np.array([[0, -1e-4], [0, 1e-4]]), LONLAT, self.crs
        )
        if not np.isfinite(ends).all():
            return 0.0
        return round(float(np.degrees(np.arctan2(*(ends[1] - ends[0])))), 2) + 0.0

    def to_lonlat(self, xy: ArrayLike) -> Floats:
        """Place points of the frame on Earth.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            Positions in metres.

        Returns
        -------
        ndarray of shape (n, 2)
            Longitude and latitude on WGS 84, in degrees.
        """
        if self.crs is None:
            raise InputError("The study's coordinate system is unknown. Name it with the study key `crs`.")
        return transform(as_points(xy), self.crs, LONLAT)
