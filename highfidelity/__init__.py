"""What a wind farm layout yields and costs, and where a turbine may stand."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .curves import at_air_density as at_air_density
    from .economics import Economics as Economics
    from .errors import InputError as InputError
    from .errors import InputWarning as InputWarning
    from .farm import Farm as Farm
    from .formats.curvefile import read_datasheet as read_datasheet
    from .formats.layoutfile import read_layout as read_layout
    from .formats.terrain import read_terrain as read_terrain
    from .formats.windfile import read_wind as read_wind
    from .frame import Frame as Frame
    from .land import Boundary as Boundary
    from .land import Circle as Circle
    from .land import Covered as Covered
    from .land import Described as Described
    from .land import ElevationBand as ElevationBand
    from .land import Exclusion as Exclusion
    from .land import Land as Land
    from .land import MaxSlope as MaxSlope
    from .land.svdd import SVDD as SVDD
    from .pixels.wakemap import wake_map as wake_map
    from .raster import Raster as Raster
    from .terrain import GridTerrain as GridTerrain
    from .terrain import MeshTerrain as MeshTerrain
    from .terrain import ScatteredTerrain as ScatteredTerrain
    from .turbine import Turbine as Turbine
    from .wakes.wake import Wake as Wake
    from .wind.binning import weibull_rose as weibull_rose
    from .wind.combined import combine as combine
    from .wind.hills import HillSpeedup as HillSpeedup
    from .wind.resource import ResourceGrid as ResourceGrid
    from .wind.resource import SpeedupGrid as SpeedupGrid
    from .wind.rose import WindRose as WindRose
    from .wind.series import WindSeries as WindSeries
    from .wind.shear import LogShear as LogShear
    from .wind.shear import PowerShear as PowerShear

# Imported on first use, so that the command line starts quickly.
_MODULES = {
    "curves": ("at_air_density",),
    "economics": ("Economics",),
    "errors": ("InputError", "InputWarning"),
    "farm": ("Farm",),
    "formats.curvefile": ("read_datasheet",),
    "formats.layoutfile": ("read_layout",),
    "formats.terrain": ("read_terrain",),
    "formats.windfile": ("read_wind",),
    "frame": ("Frame",),
    "land": ("Boundary", "Circle", "Covered", "Described", "ElevationBand", "Exclusion", "Land", "MaxSlope"),
    "land.svdd": ("SVDD",),
    "pixels.wakemap": ("wake_map",),
    "raster": ("Raster",),
    "terrain": ("GridTerrain", "MeshTerrain", "ScatteredTerrain"),
    "turbine": ("Turbine",),
    "wakes.wake": ("Wake",),
    "wind.binning": ("weibull_rose",),
    "wind.combined": ("combine",),
    "wind.hills": ("HillSpeedup",),
    "wind.resource": ("ResourceGrid", "SpeedupGrid"),
    "wind.rose": ("WindRose",),
    "wind.series": ("WindSeries",),
    "wind.shear": ("LogShear", "PowerShear"),
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}
__all__ = list(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOME[name]}", __name__), name)
