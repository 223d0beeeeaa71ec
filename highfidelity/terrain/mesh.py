"""A triangulated surface, as photogrammetry or a survey produces it."""

from typing import Self

import numpy as np
import scipy
import shapely
from numpy.typing import ArrayLike

from sbo.errors import InputError

from ..arrays import Floats, Ints
from ..limits import MAX_TRIANGLES, check_limit
from ..raster import SLACK, bounds_of
from .base import Terrain, as_xyz
from .quadtree import chunks
from .scattered import ground_points


def check_triangles(count: int, source: object) -> None:
    check_limit(count, MAX_TRIANGLES, f"{source}, triangles or vertices", "Simplify or crop it.")


class MeshTerrain(Terrain):
    """Terrain from a triangulated surface, flat within each triangle.

    Where triangles overlap, as in a solid with a base, the highest counts.

    Parameters
    ----------
    vertices : array-like of shape (n, 3)
        x, y and elevation, in metres.
    triangles : array-like of int of shape (m, 3)
        The rows of `vertices` at each triangle's corners, counted from 0.
    name : str, default "the terrain"
        Used in messages.

    Attributes
    ----------
    bounds : tuple of float
        xmin, ymin, xmax and ymax, in metres.
    resolution : float
        The spacing in metres of a grid that keeps the detail.
    spacing : float
        The vertices' typical distance, in metres.
    """

    def __init__(self, vertices: ArrayLike, triangles: ArrayLike, name: str = Terrain.name) -> None:
        self.name = name
        points, corners = as_xyz(vertices, name), np.asarray(triangles, dtype=np.int64)
        check_triangles(len(corners), name)
        if corners.ndim != 2 or corners.shape[1] != 3 or ((corners < 0) | (corners >= len(points))).any():
            raise InputError(f"Each triangle of {name} must name three of its {len(points)} vertices.")
        faces = points[corners]
        normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
        lying = np.abs(normals[:, 2]) > 1e-6 * np.linalg.norm(normals, axis=1)
        if not lying.any():
            raise InputError(f"No triangle of {name} faces upward. Export it with z as the elevation.")
        # Anticlockwise from above, so that the inside is to the left of every edge.
        self._faces = np.where(normals[:, 2, None, None] > 0, faces, faces[:, ::-1])[lying]
        self._tilts = -normals[lying, :2] / normals[lying, 2:]
        outlines = self._faces[:, :, :2]
        self.bounds = bounds_of(outlines.reshape(-1, 2))
        self.spacing = float(np.sqrt(np.abs(normals[lying, 2]).mean()))
        self.resolution = self.spacing / 8
        diagonals = np.stack([outlines.min(axis=1) - SLACK, outlines.max(axis=1) + SLACK], axis=1)
        self._boxes = shapely.STRtree(shapely.linestrings(diagonals))

    @classmethod
    def through(cls, xyz: ArrayLike, name: str = Terrain.name) -> Self:
        """Join scattered points by their Delaunay triangulation.

        Parameters
        ----------
        xyz : array-like of shape (n, 3)
            x, y and elevation, in metres. An elevation of -9999 marks missing data.
        name : str, default "the terrain"
            Used in messages.

        Returns
        -------
        MeshTerrain
            Linear between the points.
        """
        points, gaps = ground_points(xyz, name)
        check_triangles(2 * len(points), name)
        xy = np.concatenate([points[:, :2], gaps])
        triangles = scipy.spatial.Delaunay(xy - xy[0]).simplices
        return cls(points, triangles[(triangles < len(points)).all(axis=1)], name)

    def _locate(self, xy: Floats) -> tuple[Ints, Floats]:
        """The triangle under each point and the elevation there: -1 and NaN where there is none."""
        found, heights = np.full(len(xy), -1), np.full(len(xy), np.nan)
        for part in chunks(len(xy)):
            point, face = self._boxes.query(shapely.points(xy[part]))
            point += part.start
            offsets = xy[point, None] - self._faces[face, :, :2]
            edges = offsets - np.roll(offsets, -1, axis=1)
            left = edges[..., 0] * offsets[..., 1] - edges[..., 1] * offsets[..., 0]
            depth = (left / np.hypot(edges[..., 0], edges[..., 1])).min(axis=1)
            z = self._faces[face, 0, 2] + np.einsum("pc,pc->p", self._tilts[face], offsets[:, 0])
            # Best first: triangles that truly hold the point, and of those the highest.
            order = np.lexsort((-z, depth < -1e-9, point))
            order = order[depth[order] >= -SLACK]
            best = order[np.unique(point[order], return_index=True)[1]]
            found[point[best]], heights[point[best]] = face[best], z[best]
        return found, heights

    def _heights(self, xy: Floats) -> Floats:
        return self._locate(xy)[1]

    def _gradients(self, xy: Floats) -> Floats:
        face = self._locate(xy)[0]
        return np.where(face[:, None] >= 0, self._tilts[face], np.nan)
