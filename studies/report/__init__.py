"""Pictures and pages of runs and campaigns."""

import warnings
from pathlib import Path

from sbo.errors import RunWarning

from ..study import Study


def build_report(folder: Path, study: Study | None = None) -> Path:
    """Write report.html and the pictures of the run or campaign in `folder`. Gives the page."""
    from ..campaign.ledger import LEDGER

    if (folder / LEDGER).exists():
        from .campaign import report_campaign

        return report_campaign(folder)
    from .run import report_run

    return report_run(folder, study)


def write_report(folder: Path, study: Study | None = None) -> None:
    """`build_report` at the end of a run, which must not be lost for the sake of a picture."""
    try:
        build_report(folder, study)
    except OSError:
        raise
    except Exception as error:
        message = f"The results are complete, but the report could not be made: {error!r}"
        warnings.warn(message, RunWarning, stacklevel=2)
