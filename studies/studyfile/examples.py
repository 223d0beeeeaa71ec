"""File names that may also point into the installed windIO package."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from sbo.highfidelity.formats.packages import windio_example

from .section import DataFile


def _example_path(name: Any) -> Any:
    if isinstance(name, str) and name.lower().startswith("windio:"):
        return windio_example(name.partition(":")[2])
    return name


FileOrExample = Annotated[DataFile, BeforeValidator(_example_path)]
