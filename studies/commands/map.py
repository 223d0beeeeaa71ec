"""sbo map"""

from pathlib import Path
from typing import Annotated

from typer import Option

from .options import Changes, StudyName, open_farm_study


def map_site(
    study: StudyName,
    layout: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Turbines whose wakes to draw, or a run's folder. [default: a plain layout]"
        ),
    ] = None,
    direction: Annotated[
        float | None,
        Option(
            metavar="DEGREES", help="Where the wind comes from, as in the wind file. [default: most energy]"
        ),
    ] = None,
    speed: Annotated[
        float | None, Option(metavar="M/S", help="The wind's speed. [default: a typical one]")
    ] = None,
    pixel: Annotated[
        float | None, Option(metavar="METRES", help="A pixel's side. [default: a million pixels in all]")
    ] = None,
    ohlsen: Annotated[bool, Option("--ohlsen", help="Use Ohlsen's wake, not the study's.")] = False,
    legal_only: Annotated[
        bool, Option("--legal-only", help="Leave out turbines on forbidden ground.")
    ] = False,
    out: Annotated[Path, Option(metavar="DIR", help="Where the pictures go.")] = Path("maps"),
    changes: Changes = None,
) -> None:
    """Draw a site's maps, and a layout's wakes in one wind."""
    from ..report.atlas import FlowOptions, write_atlas

    options = FlowOptions(direction, speed, pixel, ohlsen, legal_only)
    print("\n".join(write_atlas(open_farm_study(study, changes), layout, options, out.expanduser())))
