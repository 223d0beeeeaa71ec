"""The keys that give the ground's roughness, which `wind.shear` and `flow` share."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, ValidationInfo, model_validator

from sbo.errors import plain_key, understood
from sbo.highfidelity.flow.roughness import LAND_COVERS, lengths_of_classes
from sbo.highfidelity.formats.classtable import read_classes
from sbo.highfidelity.formats.grids import GridFile, read_grid

from .section import DataFile, Positive, Section, System

_OTHER_NAMES = {"clc": "corine", "esa_worldcover": "worldcover", "world_cover": "worldcover"}


def _classes(given: Any, info: ValidationInfo) -> Any:
    """A scheme's name, a file, or lengths by class."""
    if (
        isinstance(given, str)
        and (name := _OTHER_NAMES.get(plain_key(given), plain_key(given))) in LAND_COVERS
    ):
        return name
    lengths = Annotated[dict[int, Annotated[float, Field(ge=0, le=5)]], Field(min_length=1)]
    try:
        return TypeAdapter(lengths if isinstance(given, dict) else DataFile).validate_python(
            given, context=info.context
        )
    except ValidationError:
        raise ValueError(
            f"give {' or '.join(LAND_COVERS)}, the file of a table with `class` and `roughness`, "
            "or whole numbers with lengths of 0 to 5 metres, such as {1: 0.03, 2: 0.8}"
        ) from None


class RoughnessKeys(Section):
    roughness: Positive | None = None
    """The ground's roughness length in metres. See docs/reference/site-files.md#roughness."""
    roughness_map: DataFile | None = None
    """In place of `roughness`: a grid of lengths or of land cover, or a WAsP `.map`."""
    classes: Annotated[Any, BeforeValidator(_classes, str | dict[str, float] | None)] = None
    """For a map of land cover: `worldcover`, `corine`, a table's file, or lengths by class."""
    crs: System | None = None
    """The coordinate system of the map."""

    @model_validator(mode="after")
    def _classes_need_a_map(self) -> Self:
        if self.classes is not None and self.roughness_map is None:
            raise ValueError("`classes` are those of a map of land cover. Name it as `roughness_map`")
        return self

    def read_map(self) -> GridFile | None:
        """In metres."""
        if self.roughness_map is None:
            return None
        file, classes = read_grid(self.roughness_map, self.crs), self.classes
        if classes is None:
            return file
        if isinstance(classes, Path):
            table, name = read_classes(classes), classes.name
        else:
            table, name = (
                (classes, "the study") if isinstance(classes, dict) else (LAND_COVERS[classes], classes)
            )
        understood(self.roughness_map, land_cover=f"in the classes of {name}")
        return file._replace(raster=lengths_of_classes(file.raster, table, self.roughness_map, name))
