"""The pictures of `sbo map`."""

from collections.abc import Iterator

import numpy as np
from contourpy import contour_generator

from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.flow.coverage import has_data
from sbo.highfidelity.raster import Raster
from sbo.highfidelity.wakes.flowmap.wakemap import WakeMap

from ..farm.inputs import FarmInputs
from ..farm.layout import Layout
from .charts import RED, Axis, Chart, Dots, Layer, Line, Scale, pieces
from .maps import Mapper
from .relief import Masts, draped, relief_chart
from .wording import number, percent

_SLOPE_NODES, _YIELD_NODES = 400_000, 40_000


def _span(label: str, values: Floats, colours: str) -> Scale:
    low, high = np.nanquantile(values, [0.001, 0.999])
    return Scale(Axis(label, low, high) if high - low > 1e-6 else Axis.around(label, [low]), colours)


def _efficiency(study: FarmInputs, mapper: Mapper, marks: list[Layer]) -> Iterator[tuple[str, Chart]]:
    grid = Raster.spanning(mapper.scene.bounds, 0, _YIELD_NODES)
    points = grid.points()
    known, values = has_data(study.farm.terrain, study.farm.field, points), np.full(len(points), np.nan)
    net_gwh = study.net_share * study.farm.free_gwh(points[known])
    values[known] = study.economics.efficiency(net_gwh, study.farm.turbine)
    if not known.any():
        return
    allowed = known if study.land is None else known & study.land.contains(points)
    paying = (values[allowed] > 1).sum() / max(allowed.sum(), 1)
    caption = (
        "A lone turbine's lifetime income over its lifetime cost, after Koutroumpas et al. "
        f"Above 1 it pays for itself, which it does on {percent(paying)} of the allowed land, "
        f"at {study.worth.prices}."
        f"{'' if study.farm.field else ' The study has the same wind everywhere.'}"
    )
    scale, surface = _span("Efficiency", values, "viridis"), grid.holding(values).z
    if even := contour_generator(grid.x, grid.y, surface).lines(1.0):
        marks = [Line(*pieces(even), RED, "Breaks even", 1), *marks]  # type: ignore[arg-type]
    colours = scale.pixels(mapper.fitted(surface))
    yield "efficiency", mapper.chart("Efficiency", colours, marks, caption, scale)
    if mapper.forbidden is not None:
        colours = np.where(mapper.forbidden[..., None], np.uint8(235), colours)
        yield "efficiency-allowed", mapper.chart("Efficiency on allowed land", colours, marks, caption, scale)


def site_charts(study: FarmInputs, mapper: Mapper, xy: Floats | None) -> Iterator[tuple[str, Chart]]:
    """Each map that the study has the data for, with its name."""
    terrain, land, marks = study.site.terrain, study.land, mapper.turbines(xy)
    if land is not None and xy is not None and (illegal := [v.turbine for v in land.violations(xy)]):
        marks.append(Dots(xy[illegal, 0], xy[illegal, 1], RED, "On forbidden ground", 4))
    if terrain is not None and mapper.ground is not None:
        colours = mapper.lit(mapper.earth(), veil=0)
        yield "elevation", mapper.chart("Elevation", colours, marks, "", mapper.elevations)
        grid = Raster.spanning(mapper.scene.bounds, 0, _SLOPE_NODES)
        slopes = terrain.slopes(grid.points()).reshape(grid.z.shape)
        scale = _span("Slope, degrees", slopes, "YlOrBr")
        yield "slope", mapper.chart("Slope", scale.pixels(mapper.fitted(slopes)), marks, "", scale)
    if land is not None:
        caption = f"The site allows turbines on {number(land.area / 1e6, 3)} km²." if land.bounded else ""
        layers = [*marks, *mapper.veil_legend()]
        yield "land", mapper.chart("Allowed land", mapper.lit(mapper.earth()), layers, caption, None)
    yield from _efficiency(study, mapper, marks)


def flow_charts(
    study: FarmInputs, mapper: Mapper, layout: Layout, flow: WakeMap, direction: float, speed: float
) -> Iterator[tuple[str, Chart]]:
    caption = mapper.wind_caption(direction, speed, flow.height, flow.power_kw.sum())
    wakes, xy, fleet = mapper.wakes(flow.deficit.z), layout.xy[flow.standing], study.fleet(layout)
    yield "flow", mapper.wake_chart(wakes, xy, direction, study.farm.rose.north, caption)
    hubs, diameters = np.array([(turbine.hub_height, turbine.diameter) for turbine in fleet]).T
    masts = Masts(xy, hubs[flow.standing], diameters[flow.standing])
    yield "flow-3d", relief_chart(mapper, draped(mapper, wakes[0]), masts, wakes[1], caption)
    if study.farm.field is not None:
        scale = _span("Wind speed, m/s", flow.speed.z, "YlGnBu_r")
        layers = [*mapper.turbines(xy), *mapper.arrow(direction, study.farm.rose.north)]
        colours = scale.pixels(mapper.fitted(flow.speed.z))
        yield ("speed", mapper.chart("Wind speed", colours, layers, caption, scale))
