"""The `terrain` section."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from sbo.highfidelity.formats.terrain import TerrainData, jacksboro, read_terrain_data
from sbo.highfidelity.frame import Frame
from sbo.highfidelity.terrain import Terrain

from .section import AnyCase, DataFile, Positive, System
from .tablekeys import TableKeys


class TerrainSection(TableKeys):
    file: DataFile | None = None
    """A grid, points or a mesh. See docs/reference/site-files.md#terrain."""
    sample: Annotated[Literal["jacksboro"], AnyCase] | None = None
    """In place of a file: matplotlib's 30 km by 32 km of Tennessee ridges."""
    crs: System | None = None
    """The coordinate system, over what the file says."""
    elevation_unit: Annotated[Literal["m", "ft", "usft", "cm", "mm"], AnyCase] | None = None
    """By default the file's, or else metres. It is needed where positions are in feet and the file is
    silent."""
    interpolation: Annotated[Literal["rbf", "idw", "linear"], AnyCase] = "rbf"
    """Between points. `linear` works within Delaunay triangles, and is the default for contours."""
    kernel: Annotated[Literal["multiquadric", "inverse-multiquadric", "gaussian"], AnyCase] = "multiquadric"
    """Of the RBF."""
    shape: Positive | None = None
    """The RBF's length c in metres, where the Gaussian is exp(-r²/c²). By default it is chosen by
    leave-one-out error."""
    power: Positive = 3.0
    """The exponent of `idw`."""
    sea_bed: bool | None = None
    """The terrain lies under water. It then sets the depth for prices and land rules, and the wind sees a
    level sea. By default it does under `economics.preset: offshore`."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.sample is None):
            raise ValueError("give either `file` or `sample`")
        return self

    def read(self) -> TerrainData:
        if self.file is None:
            return jacksboro()
        return read_terrain_data(self.file, self.crs, self.elevation_unit, self.table_options("terrain"))

    def build(self, data: TerrainData, frame: Frame) -> Terrain:
        chosen = self.interpolation if "interpolation" in self.model_fields_set else None
        return data.build(frame, chosen, kernel=self.kernel, shape=self.shape, power=self.power)
