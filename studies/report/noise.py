"""A layout's noise: its map, and each receptor's margin."""

import math
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.colors import LinearSegmentedColormap
from scipy.spatial import KDTree

from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.raster import Bounds, Raster
from sbo.highfidelity.sound import decibels
from sbo.storage.jsonform import plain

from ..farm.layout import Layout
from ..farm.rules import Noise
from ..farm.rules.noise import TOLERANCE
from .charts import BLUE, RED, TEAL, Axis, Chart, Dots, Layer, Line, Scale, pieces
from .maps import Mapper
from .page import Block, Cell, Table
from .wording import counted

_NODES, _FEWEST_NODES = 60_000, 5000
_PAIRS = 15_000_000  # of a node and a turbine: half a second
_MOST_LIMITS = 3  # that get a line on the map
_SHOWN, _MOST_LISTED = 10, 1000
_LOUDNESS = LinearSegmentedColormap.from_list(
    "loudness", ["#ffffff", "#fff3c4", "#fdd07a", "#f79a59", "#dd5a4b"]
)
_HEAD = ["Receptor", "Status", "Margin, dB", "Level, dB(A)", "Limit, dB(A)", "Neighbours alone, dB(A)"]
_HEAD += ["Nearest turbine, m"]


def noise_grid(noise: Noise, layout: Layout, bounds: Bounds) -> Floats:
    """dB(A) over a scene."""
    grid = Raster.spanning(bounds, 0, int(np.clip(_PAIRS / len(layout.xy), _FEWEST_NODES, _NODES)))
    return noise.levels_at(grid.points(), layout).reshape(grid.z.shape).round(2)


def receptor_columns(noise: Noise, layout: Layout) -> dict[str, list[Any]]:
    """None stands for no limit, and for no neighbours."""
    xy, names, limits, heights = noise.receptors
    columns = {"receptor": names, "x": xy[:, 0], "y": xy[:, 1], "height": heights}
    levels = noise.levels(layout)
    figures = {"noise_db": levels, "limit_db": limits, "margin_db": limits - levels}
    figures |= {"neighbours_db": decibels(noise.background), "nearest": KDTree(layout.xy).query(xy)[0]}
    return plain(columns) | {
        name: [value if math.isfinite(value) else None for value in values.tolist()]
        for name, values in figures.items()
    }


def _rows(receptors: dict[str, list[Any]]) -> list[list[str]]:
    def shown(key: str, form: str) -> list[str]:
        return ["" if value is None else format(value, form) for value in receptors[key]]

    margins = receptors["margin_db"]
    status = ["" if room is None else "kept" if room > -TOLERANCE else "broken" for room in margins]
    figures = shown("margin_db", "z.2f"), shown("noise_db", ".2f"), shown("limit_db", "g")
    others = shown("neighbours_db", ".2f"), shown("nearest", ",.0f")
    return [list(row) for row in zip(receptors["receptor"], status, *figures, *others, strict=True)]


def noise_chart(mapper: Mapper, grid: Floats, receptors: dict[str, list[Any]], xy: Floats) -> Chart:
    limits = sorted({limit for limit in receptors["limit_db"] if limit is not None})
    middle = 5 * round((limits[0] if limits else max(receptors["noise_db"])) / 5)
    scale = Scale(Axis("Sound pressure level, dB(A)", middle - 5, middle + 20), _LOUDNESS)
    west, south, east, north = mapper.scene.bounds
    contours = contour_generator(
        np.linspace(west, east, grid.shape[1]), np.linspace(south, north, len(grid)), grid
    )
    layers: list[Layer] = []
    for limit, colour in zip(limits[:_MOST_LIMITS], (BLUE, TEAL, "#7b52ab"), strict=False):
        if lines := contours.lines(limit):
            layers.append(Line(*pieces(lines), colour, f"{limit:g} dB(A)", 1.6))  # type: ignore[arg-type]
    rows, x, y = _rows(receptors), np.array(receptors["x"]), np.array(receptors["y"])
    seen = np.flatnonzero((west <= x) & (x <= east) & (south <= y) & (y <= north))
    tips = [
        "\n".join(
            [f"Receptor {row[0]}", *(f"{k}\t{v}" for k, v in zip(_HEAD[2:], row[2:], strict=True) if v)]
        )
        for row in (rows[index] for index in seen)
    ]
    fills = [RED if rows[index][1] == "broken" else "#ffffff" for index in seen]
    layers += mapper.turbines(xy)
    layers += [Dots(x[seen], y[seen], BLUE, "Receptor", 4, fills, tips)] if len(seen) else []
    caption = "By ISO 9613-2, with every turbine at its loudest and the wind blowing from it to the listener."
    if unseen := len(x) - len(seen):
        caption += f" The map leaves out {counted(unseen, 'receptor')} farther away."
    return mapper.chart("Noise map", scale.pixels(mapper.fitted(grid)), layers, caption, scale)


def noise_tables(receptors: dict[str, list[Any]]) -> list[Block]:
    """The least margin comes first, and then the loudest of those without a limit."""
    rows, margins, levels = _rows(receptors), receptors["margin_db"], receptors["noise_db"]
    order = sorted(
        range(len(rows)), key=lambda i: (math.inf if margins[i] is None else margins[i], -levels[i])
    )
    filled = [column for column in range(len(_HEAD)) if any(row[column] for row in rows)]

    def table(title: str, count: int, **options: Any) -> Table:
        cells = [
            [Cell(row[c], tone="good" if row[c] == "kept" else "bad") if c == 1 else row[c] for c in filled]
            for row in (rows[index] for index in order[:count])
        ]
        align = "".join("l" if column < 2 else "r" for column in filled)
        return Table(title, [_HEAD[column] for column in filled], cells, align, wide=True, **options)

    if len(rows) <= 2 * _SHOWN:
        return [table("Receptors", len(rows))]
    first = table(
        f"The {_SHOWN} most exposed receptors", _SHOWN, caption=f"noise.csv lists all {len(rows):,}."
    )
    return [first, *([table("Every receptor", len(rows), folded=True)] if len(rows) <= _MOST_LISTED else [])]
