"""sbo photos"""

import math
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from sbo.errors import InputError, require

_MOST_THREADS = 8  # by default, since each takes about half a gigabyte


def _prepare(out: Path) -> Path:
    """The report's path. Refuses now what would fail after the long steps, or replace a photograph."""
    from sbo.highfidelity.photos.photographs import is_geotiff
    from sbo.storage.files import draft_of

    if out.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"--out {out}: the terrain is a GeoTIFF. Name a file such as dem.tif.")
    beside = out.with_suffix(".report.json")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        draft_of(beside).touch()
        draft_of(beside).unlink()
    except OSError as error:
        raise InputError(f"--out {out} cannot be written ({error.strerror}). Choose another.") from None
    if out.exists() and not is_geotiff(out):
        raise InputError(f"--out {out} exists and is no GeoTIFF, so it is not replaced. Choose another name.")
    if beside.is_dir():
        raise InputError(
            f"--out {out}: its report {beside.name} would replace a folder. Choose another name."
        )
    return beside


def photos(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Overlapping photographs: JPEG, PNG or TIFF.")],
    out: Annotated[
        Path, Option(metavar="FILE", help="The GeoTIFF to write. It replaces no other kind of file.")
    ] = Path("dem.tif"),
    control: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="A table of name, x, y, z, photograph, column and row, or a gcp_list.txt."
        ),
    ] = None,
    crs: Annotated[
        str | None,
        Option(
            metavar="CODE", help="The system of the control points, or else of the result. [default: UTM]"
        ),
    ] = None,
    cell: Annotated[
        float | None,
        Option(
            metavar="METRES",
            help="A cell's side. Larger cells are means, so they close small gaps, and 10 suits a wind farm. "
            "[default: about five pixels]",
        ),
    ] = None,
    size: Annotated[
        int, Option(metavar="PIXELS", min=300, help="Photographs with a longer side are reduced to this.")
    ] = 1600,
    focal: Annotated[
        float | None,
        Option(
            metavar="PIXELS",
            help="A calibrated focal length, in pixels of the originals, which must all be equally long. "
            "[default: from the tags]",
        ),
    ] = None,
    threads: Annotated[
        int | None,
        Option(
            metavar="N",
            min=1,
            help=f"The result is the same on any number. [default: the cores, up to {_MOST_THREADS}]",
        ),
    ] = None,
) -> None:
    """Build a terrain from aerial photographs."""
    for name, value in ("cell", cell), ("focal", focal):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"--{name} is {value:g}. Give a number above zero, or leave it out.")
    for package in "pycolmap", "cv2", "pyproj", "rasterio":
        require(package, "photos")
    from joblib import cpu_count

    from sbo.highfidelity.formats.gridwriter import geotiff_bytes
    from sbo.highfidelity.photos.survey import SurveyOptions, survey
    from sbo.storage.files import replacing, write_json

    from ..report.photos import photo_report, photo_summary, warn_of_doubts

    beside = _prepare(out := out.expanduser())
    threads = threads or min(cpu_count(), _MOST_THREADS)
    options = SurveyOptions(control and control.expanduser(), crs, cell, size, focal, threads)
    done = survey(folder.expanduser(), options, lambda step: typer.echo(step, err=True))
    report = photo_report(done)
    with replacing(out) as file:
        file.write(geotiff_bytes(done.heights.grid, done.crs))
    write_json(beside, report)
    print("\n".join([*photo_summary(report), f"Wrote {out} and {beside}"]), flush=True)
    warn_of_doubts(report)
