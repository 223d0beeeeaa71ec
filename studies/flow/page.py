"""The page of `sbo flow`: how each direction converged, and maps of the wind."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from contourpy import contour_generator

from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.flow.rans.case import CHECK_EVERY
from sbo.highfidelity.flow.rans.mesh import Lattice3D
from sbo.highfidelity.flow.rans.solution import SiteWind
from sbo.highfidelity.raster import Raster
from sbo.highfidelity.wind.binning import nearest_sector

from ..report.account import Rows
from ..report.charts import AMBER, BLUE, INK, RED, Axis, Chart, Dots, Layer, Line, Scale, pieces
from ..report.maps import Mapper
from ..report.page import Block, Card, Cell, Chapter, Page, Table
from ..report.scene import Scene, outline_of
from ..report.wording import bearing, counted, duration, number
from .convergence import Convergence
from .task import FlowTask

_GROUND_NODES = 250_000
_VERDICTS = {
    "settled": ("Settled", BLUE),
    "unsettled": ("Did not settle", AMBER),
    "diverged": ("Diverged", RED),
}
_SPEEDUP_COLOURS = "RdYlBu_r"


class FlowMaps:
    """The settled directions, at the solved height that is nearest to the hubs."""

    def __init__(self, task: FlowTask, nodes: Raster, winds: Mapping[float, SiteWind]) -> None:
        level = int(np.abs(np.subtract(task.heights, task.hub_height)).argmin())
        self.task, self.nodes, self.height, self.directions = task, nodes, task.heights[level], list(winds)
        # Its arrays are [direction, row, column].
        self.wind = SiteWind(
            *np.array([[each[level] for each in wind] for wind in winds.values()]).swapaxes(0, 1)
        )
        sector = nearest_sector(task.rose.directions, np.array(self.directions))
        self.shares = np.bincount(sector, task.rose.probability.sum(axis=1), len(winds)) + 1e-12
        fine, land = Raster.spanning(nodes.bounds, 0, _GROUND_NODES), task.site.land
        ground = fine.holding(task.elevation(fine.points())).z
        outline = outline_of(land, nodes.bounds) if land else np.empty((2, 0))
        self.mapper = Mapper(Scene(nodes.bounds, ground if np.ptp(ground) else None, None, outline))

    def mean(self, values: Floats) -> Floats:
        """Over the year."""
        return np.average(values, 0, self.shares)

    def _chart(
        self, title: str, values: Floats, scale: Scale, layers: Sequence[Layer], caption: str
    ) -> Chart:
        image = self.mapper.lit(scale.pixels(self.mapper.fitted(values)))
        return self.mapper.chart(title, image, layers, caption, scale)

    def _speedup_scale(self, speedups: Floats) -> Scale:
        reach = max(float(np.quantile(np.abs(speedups - 1), 0.995)), 0.05)
        return Scale(Axis("Speed-up", 1 - reach, 1 + reach), _SPEEDUP_COLOURS)

    def overall(self) -> list[Chart]:
        wind, keys = self.wind, self.task.keys.wind
        masts = np.reshape(
            [keys.mast, *(other.mast for other in keys.other_masts)] if keys.mast else [], (-1, 2)
        )
        marks = [Dots(masts[:, 0], masts[:, 1], INK, "Mast", 6)] if len(masts) else []
        speedup, turbulence = self.mean(wind.speedup), 100 * self.mean(wind.turbulence)
        steepest = abs(wind.inflow_angle).max(axis=0)
        backwards = 100 * self.mean(wind.reversed)
        least = turbulence.min()
        maps = {
            "Speed-up": (
                speedup,
                self._speedup_scale(speedup),
                "The speed over that of the undisturbed wind at the same height, averaged over the year.",
            ),
            "Turbulence": (
                turbulence,
                Scale(Axis("Intensity, %", least, max(np.quantile(turbulence, 0.99), least + 1)), "YlOrRd"),
                "The solution's own intensity, averaged over the year.",
            ),
            "Inflow angle": (
                steepest,
                Scale(Axis("Degrees", 0, max(np.quantile(steepest, 0.99), 1)), "PuBu"),
                "The steepest from any direction, upwards or downwards. land.max_inflow limits it.",
            ),
            "Reversed flow": (
                backwards,
                Scale(Axis("Share of the year, %", 0, max(backwards.max(), 1)), "Purples"),
                "How often air up to this height moves against the wind. land.max_reversed limits it.",
            ),
        }
        return [
            replace(self._chart(title, values, scale, marks, caption), size="half")
            for title, (values, scale, caption) in maps.items()
        ]

    def by_direction(self) -> list[Chart]:
        scale, charts = self._speedup_scale(self.wind.speedup), []
        for direction, speedup, backwards in zip(
            self.directions, self.wind.speedup, self.wind.reversed, strict=True
        ):
            layers: list[Layer] = [
                replace(line, label="") for line in self.mapper.arrow(direction, self.task.rose.north)
            ]
            if edges := contour_generator(self.nodes.x, self.nodes.y, backwards).lines(0.5):
                layers.insert(0, Line(*pieces(edges), INK, "Reversed flow", 1))  # type: ignore[arg-type]
            chart = self._chart(f"From {bearing(direction)}", speedup, scale, layers, "")
            assert chart.image is not None
            charts.append(replace(chart, image=chart.image[::3, ::3], size="small"))
        return charts


def _convergence(task: FlowTask, records: Mapping[float, Convergence]) -> list[Block]:
    keys, layers, rows = task.keys.flow, list[Layer](), list[list[str | Cell]]()
    longest = max(CHECK_EVERY, *(record.iterations for record in records.values()))
    for direction, record in records.items():
        word, colour = _VERDICTS[verdict := record.verdict(keys)]
        checks = CHECK_EVERY * np.arange(1, len(record.changes) + 1)
        label = "" if any(layer.label == word for layer in layers) else word
        layers.append(Line(checks, np.maximum(record.changes, 1e-6), colour, label, 1.3))
        outcome = Cell(word, tone="good" if verdict == "settled" else "bad")
        figures = str(record.iterations), number(record.change, 2), duration(record.seconds)
        rows.append([bearing(direction), outcome, record.steps, *figures])
    layers.append(Line([0, longest], [keys.tolerance] * 2, INK, "Tolerance", 1, dashed=True))
    x = Axis("Iteration", 0, longest, whole=True)
    y = Axis.around("Change in the speed-up", np.concatenate([layer.y for layer in layers]), log=True)
    caption = f"One line for each direction: the root mean square over the site, in {CHECK_EVERY} iterations."
    head = "Wind from", "Outcome", "Steps", "Iterations", "Last change", "Time"
    steps = "Steps are damped if the changes stop shrinking. Safe ones, after a divergence, are coarser."
    return [
        Chart("Change in the speed-up", x, y, layers, caption),
        Table("Directions", head, rows, "lllrrr", steps, True),
    ]


def flow_page(
    task: FlowTask,
    lattice: Lattice3D,
    records: Mapping[float, Convergence],
    winds: Mapping[float, SiteWind],
    masts: Rows,
    faults: list[str],
) -> Page:
    """`winds` has the directions that settled, and `faults` a sentence on each of the others."""
    cards = [
        Card("Settled", f"{len(winds)} of {len(records)}", note="directions"),
        Card("Mesh", f"{lattice.cells:,}", "cells", f"{task.cell:g} m wide over the site"),
    ]
    chapters = [Chapter("Convergence", _convergence(task, records))]
    if winds:
        maps = FlowMaps(task, lattice.nodes, winds)
        speedup, where = maps.mean(maps.wind.speedup), f"{maps.height:g} m above the ground"
        cards += [
            Card("Mean speed-up", f"{speedup.min():.2f} to {speedup.max():.2f}", note=where),
            Card(
                "Reversed flow",
                f"{100 * maps.wind.reversed.max(axis=0).mean():.0f}",
                "%",
                "of the area, in some wind",
            ),
        ]
        chapters[:0] = [Chapter(f"The wind {where}", maps.overall())]
        chapters.append(Chapter("Speed-up by direction", maps.by_direction()))
    if masts:
        chapters.append(Chapter("Masts", [Table("Each mast from the others", (), masts, "ll", wide=True)]))
    lead = (
        f"Steady, neutral wind from {counted(len(records), 'direction')}, solved by OpenFOAM's simpleFoam "
        "with the RNG k-epsilon model."
    )
    return Page(task.name, "The wind over the site", lead, cards, chapters, faults)
