"""The studies that ship with the package."""

from pathlib import Path

from sbo.errors import InputError

BUNDLED = Path(__file__).parent / "bundled"


def bundled_studies() -> dict[str, str]:
    """Each one's name and the comment on its first line."""
    return {
        path.parent.name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for path in sorted(BUNDLED.glob("*/study.yaml"))
    }


def find_study(study: str | Path) -> Path:
    """A study file, a folder that holds study.yaml, or a bundled study's name."""
    path = Path(study).expanduser()
    for candidate in (path, path / "study.yaml"):
        if candidate.is_file():
            return candidate
    if (name := str(study).lower()) in bundled_studies():
        return BUNDLED / name / "study.yaml"
    raise InputError(
        f"There is no study file {study}, and no bundled study of that name. "
        f"The bundled ones are: {', '.join(bundled_studies())}."
    )
