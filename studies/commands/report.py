"""sbo report"""

from pathlib import Path
from typing import Annotated

import typer


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The output folder of a run or a campaign.")],
) -> None:
    """Rebuild report.html and the pictures from an output folder."""
    from ..report import build_report

    print(f"Wrote {build_report(folder.expanduser())}")
