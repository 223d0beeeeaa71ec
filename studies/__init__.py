"""Study files, layout searches, campaigns, reports and the command line."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .loading import load_study

__all__ = ["load_study"]


def __getattr__(name: str) -> Any:
    if name != "load_study":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .loading import load_study  # on first use, so that the command line starts quickly

    return load_study
