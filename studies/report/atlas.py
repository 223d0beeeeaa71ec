"""What `sbo map` writes: a site's maps, a layout's wakes, and the power read from them."""

from pathlib import Path
from typing import NamedTuple

from sbo.errors import InputError, warn
from sbo.highfidelity.wakes.flowmap.wakemap import wake_map
from sbo.storage.files import write_csv

from ..farm.inputs import FarmInputs
from ..farm.layout import Layout
from ..layouts.base import describe
from .charts import Chart
from .climate import typical_wind
from .maps import Mapper
from .noise import noise_chart, noise_grid, receptor_columns
from .pictures import save_picture
from .scene import map_bounds, survey_scene
from .sitemaps import flow_charts, site_charts
from .wording import bearing, counted, number


class FlowOptions(NamedTuple):
    direction: float | None = None
    speed: float | None = None
    pixel: float | None = None
    ohlsen: bool = False
    legal_only: bool = False


def _layout(study: FarmInputs, path: Path | None, options: FlowOptions) -> Layout | None:
    if path is not None:
        return study.read_layout(path / "layout.csv" if path.is_dir() else path)
    description = None if study.keys.layout is None else describe(study)
    plain = description.baseline() if description else None
    if description and plain is not None:
        warn(f"There is no --layout, so the maps show the study's {description.baseline_name}.")
    elif options != FlowOptions() or study.land is None or not study.land.bounded:
        raise InputError(f"{study.path} gives no turbine positions to draw. Name a file with --layout.")
    return plain


def write_atlas(study: FarmInputs, path: Path | None, options: FlowOptions, out: Path) -> list[str]:
    """Gives the lines to print."""
    farm, layout = study.farm, _layout(study, path, options)
    xy = None if layout is None else layout.xy
    bounds, lines = map_bounds(study.land, xy, study.diameter, farm.neighbours, study.site.receptors), []
    mapper = Mapper(survey_scene(study, bounds))
    charts: dict[str, Chart] = {}
    table = None
    if layout is not None:
        direction, speed = typical_wind(farm.rose, farm.turbine)
        direction = direction if options.direction is None else options.direction
        speed = speed if options.speed is None else options.speed
        land = study.land if options.legal_only else None
        wind = (layout.xy, direction, speed, layout.types, layout.hub_heights)
        flow = wake_map(farm, *wind, pixel=options.pixel, bounds=bounds, land=land, ohlsen=options.ohlsen)
        charts |= dict(flow_charts(study, mapper, layout, flow, direction, speed))
        if noise := study.noise:
            heard = noise_grid(noise, layout, bounds), receptor_columns(noise, layout)
            charts["noise"] = noise_chart(mapper, *heard, layout.xy)
        x, y = layout.xy.T
        table = {"x": x, "y": y, "speed": flow.turbine_speed, "power_kw": flow.power_kw}
        power, count = number(flow.power_kw.sum() / 1000, 5), counted(int(flow.standing.sum()), "turbine")
        lines = [
            f"Wind   {number(speed, 4)} m/s from {bearing(direction)}",
            f"Power  {power} MW from {count}, read from pixels of {number(flow.deficit.dx, 3)} m",
        ]
    charts |= dict(site_charts(study, mapper, xy))
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot use {out} as an output folder: {error.strerror}.") from None
    names = [f"{name}.png" for name in charts]
    for name, chart in zip(names, charts.values(), strict=True):
        save_picture(chart, out / name, f"{study.name}: {chart.title}")
    if table:
        write_csv(out / "flow.csv", table)
        names.append("flow.csv")
    return [*lines, f"Wrote  {', '.join(names)} in {out}"]
