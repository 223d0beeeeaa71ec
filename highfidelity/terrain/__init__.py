"""The ground: elevation and slope from grids, scattered points and triangulated surfaces."""

from .base import Terrain
from .grid import GridTerrain
from .mesh import MeshTerrain
from .scattered import ScatteredTerrain

__all__ = ["GridTerrain", "MeshTerrain", "ScatteredTerrain", "Terrain"]
