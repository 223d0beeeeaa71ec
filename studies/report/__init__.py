"""Pictures and pages of a finished run."""

from pathlib import Path

from ..study import Study


def write_report(folder: Path, study: Study | None = None) -> None:
    """Draw a run's pictures into its folder."""
