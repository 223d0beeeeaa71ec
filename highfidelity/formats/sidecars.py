"""The companions of a GIS file: its other parts, its coordinate system, and what GDAL noted about it."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from sbo.errors import require

from ..frame import coordinate_system
from ..limits import MAX_DOCUMENT_BYTES
from .packed import read_bytes, unpacked_name, zipped_member
from .text import decode, refusing
from .xmlfile import parse_xml

WORLD_FILES = (".tfw", ".tifw", ".tiffw", ".wld")
_AUX = ".aux.xml"
_ARCINFO = re.compile(r"\s*projection\s", re.IGNORECASE)
_OF_BAND = ("NoDataValue", "Scale", "Offset", "UnitType")


def _names(path: Path, suffix: str) -> list[Path]:
    plain = unpacked_name(path)
    stem = plain.name if suffix in (_AUX, ".msk") else plain.stem
    return [path.parent / (stem + ending) for ending in (suffix, suffix.upper())]


def sidecar(path: Path, suffix: str) -> Path | None:
    return next((other for other in _names(path, suffix) if other.is_file()), None)


def sidecar_bytes(path: Path, suffix: str) -> bytes | None:
    """The content of a small sidecar, from the file's own archive or from beside it."""
    packed = zipped_member(path, _names(path, suffix)[0].name, MAX_DOCUMENT_BYTES)
    beside = sidecar(path, suffix)
    return packed or (read_bytes(beside, MAX_DOCUMENT_BYTES) if beside else None)


def sidecars(path: Path) -> list[Path]:
    """The files beside `path` that bear on how it is read."""
    # A GIS writes an .aux.xml of statistics alone when it merely shows a file.
    suffixes = (".prj", ".dbf", *WORLD_FILES, *([_AUX] if raster_notes(path) else []))
    return [other for suffix in suffixes if (other := sidecar(path, suffix))]


def raster_notes(path: Path) -> dict[str, str]:
    """What an .aux.xml file says of the place and of the first band's values, by GDAL's names."""
    if not (data := sidecar_bytes(path, _AUX)):
        return {}
    root = parse_xml(data, f"{path}{_AUX}")
    notes = {key: root.findtext(key) for key in ("SRS", "GeoTransform")}
    notes |= {key: root.findtext(f"PAMRasterBand[@band='1']/{key}") for key in _OF_BAND}
    return {key: text.strip() for key, text in notes.items() if text and text.strip()}


def prj_text(path: Path) -> str | None:
    return decode(sidecar_bytes(path, ".prj") or b"").strip() or None


def _from_arcinfo(text: str, source: object) -> str:
    """GDAL reads this old form only as the companion of a grid, so it gets one."""
    rasterio = require("rasterio", "geo")
    with TemporaryDirectory() as folder, refusing(f"{source} cannot be read", Exception):
        (grid := Path(folder) / "a.asc").write_text(
            "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 2\n0\n"
        )
        grid.with_suffix(".prj").write_text(text, "utf-8")
        with rasterio.open(grid, driver="AAIGrid") as data:
            return data.crs.to_wkt() if data.crs else text


def system_named(text: str, source: object) -> str:
    """The system of a code, of WKT, or of ArcInfo's lines of keywords."""
    return coordinate_system(_from_arcinfo(text, source) if _ARCINFO.match(text) else text, source)


def projection_of(path: Path) -> str | None:
    """The system that the .prj file of `path` names."""
    return system_named(text, f"{path}, its .prj file") if (text := prj_text(path)) else None


def vertical_unit(system: str | None) -> str:
    """The unit of heights in this definition, or an empty text if it has none."""
    if system and _ARCINFO.match(system):
        found = re.search(r"(?im)^\s*zunits\s+(?!no\b)(\S+)", system)
        return found[1] if found else ""
    if not (system and re.search(r"(?i)vert|compo?u?n?d|\+", system)):
        return ""
    pyproj = require("pyproj", "geo")
    with refusing(f"{system[:60]!r} is not a known coordinate system", pyproj.exceptions.CRSError):
        return next((axis.unit_name for axis in pyproj.CRS.from_user_input(system.strip()).axis_info[2:]), "")
