"""Maps from above: the ground, the forbidden land, and what is laid over them."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from PIL import Image

from sbo.highfidelity.arrays import Bools, Floats

from .charts import INK, NOMINAL_WIDTH, RED, Area, Axis, Chart, Dots, Layer, Line, Pixels, Scale, pieces
from .scene import Scene
from .wording import bearing, counted, number

PIXELS = 1_000_000
_VEIL, _VEIL_OPACITY = "#c9c8cc", 0.92
_PLAIN, _NEIGHBOUR = "#e9f3dc", "#c2338f"
_EARTH = LinearSegmentedColormap.from_list("earth", ["#a5d69b", "#d3ebb0", "#f7f0b8", "#f5d596", "#e8b080"])
_WAKES = LinearSegmentedColormap.from_list(
    "wakes", [(0, "#ffffff"), (0.06, "#cfe3f5"), (0.25, "#7fb2e0"), (0.6, "#3a62b8"), (1, "#3b1370")]
)


def rgb(code: str) -> np.ndarray:
    return np.frombuffer(bytes.fromhex(code[1:]), np.uint8)


class Mapper:
    """Draws maps of one scene."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        west, south, east, north = scene.bounds
        self.width, self.depth = east - west, north - south
        self.pixel = math.sqrt(self.width * self.depth / PIXELS)
        self.size = round(self.width / self.pixel), round(self.depth / self.pixel)

    def fitted(self, values: Floats) -> Floats:
        """A grid over the scene, at the size of the maps."""
        image = Image.fromarray(values.astype(np.float32))
        return np.asarray(image.resize(self.size, Image.Resampling.BILINEAR))

    @cached_property
    def ground(self) -> Floats | None:
        return None if self.scene.ground is None else self.fitted(self.scene.ground)

    @cached_property
    def forbidden(self) -> Bools | None:
        """None where the map shows no forbidden ground."""
        if self.scene.forbidden is None:
            return None
        mask = self.fitted(self.scene.forbidden) > 0
        mask &= True if self.ground is None else ~np.isnan(self.ground)
        return mask if mask.any() else None

    @cached_property
    def light(self) -> Any:
        """The share of its colour that the ground keeps under a sun in the north-west."""
        if self.ground is None:
            return np.float32(1)
        north, east = np.gradient(self.ground)
        facing: Any = np.nan_to_num(east - north)
        typical = max(float(np.quantile(np.abs(facing[::4, ::4]), 0.95)), 0.1 * self.pixel)
        shaded = np.minimum(0.93 + 0.17 * np.tanh(facing / typical), 1)
        return shaded + np.isnan(self.ground) * np.float32(0.07)

    @cached_property
    def elevations(self) -> Scale:
        assert self.ground is not None
        return Scale(Axis.around("Elevation, m", self.scene.ground, log=False), _EARTH)  # type: ignore[arg-type]

    def lit(self, colours: Pixels, veil: float = _VEIL_OPACITY) -> Pixels:
        """With the relief shaded and the forbidden ground tinted."""
        mixed = colours.astype(np.float32)
        if self.forbidden is not None and veil:
            mixed += (self.forbidden * np.float32(veil))[..., None] * (rgb(_VEIL) - mixed)
        return (mixed * np.asarray(self.light)[..., None]).astype(np.uint8)

    def earth(self) -> Pixels:
        if self.ground is None:
            return np.broadcast_to(rgb(_PLAIN), (*self.size[::-1], 3))
        return self.elevations.pixels(self.ground)

    def chart(
        self, title: str, image: Pixels | None, layers: Sequence[Layer], caption: str, scale: Scale | None
    ) -> Chart:
        west, south, east, north = self.scene.bounds
        unit, name = (1000, "km") if self.width > 3000 else (1, "m")
        x, y = Axis(f"East, {name}", west, east, unit=unit), Axis(f"North, {name}", south, north, unit=unit)
        outline = self.scene.outline
        edges: list[Layer] = [Line(outline[0], outline[1], "#4a4f57", width=1.2)] if outline.size else []
        if (others := self.scene.neighbours) is not None:
            seen = others[x.holds(others[:, 0]) & y.holds(others[:, 1])]
            if len(seen):
                edges.append(
                    Dots(seen[:, 0], seen[:, 1], _NEIGHBOUR, "Neighbour", 0.55 * self.dot_radius(seen))
                )
            if unseen := len(others) - len(seen):
                caption = f"{caption} The map leaves out {counted(unseen, 'neighbour')} farther away.".strip()
        return Chart(title, x, y, [*edges, *layers], caption, image, scale, to_scale=True)

    def veil_legend(self, opacity: float = _VEIL_OPACITY) -> list[Layer]:
        tint = (255 + opacity * (rgb(_VEIL) - 255.0)).astype(np.uint8)
        colour = f"#{tint.tobytes().hex()}"
        return [] if self.forbidden is None else [Area([], [], colour, "Forbidden ground")]

    def dot_radius(self, xy: Floats) -> float:
        """As large as the usual gap between turbines allows."""
        probes = xy[:: 1 + len(xy) // 200]
        gaps = np.sort(np.hypot(*(probes[:, None] - xy).T), axis=0)[min(1, len(xy) - 1)]
        usual = float(np.quantile(gaps, 0.3)) or self.width
        return float(np.clip(0.45 * usual * NOMINAL_WIDTH / self.width, 2.2 if len(xy) > 1500 else 4, 10))

    def turbines(self, xy: Floats | None) -> list[Layer]:
        if xy is None:
            return []
        return [Dots(xy[:, 0], xy[:, 1], INK, "Turbine", max(0.4 * self.dot_radius(xy), 1.1))]

    def layout(self, xy: Floats, gwh: Floats, tips: Sequence[str]) -> Chart:
        scale = Scale(Axis.around("Yield of a turbine, GWh a year", gwh, log=False), "viridis")
        dots = Dots(xy[:, 0], xy[:, 1], INK, "Turbine", self.dot_radius(xy), scale.codes(gwh), tips)
        caption = ""
        if (ground := self.scene.ground) is not None:
            low, high = np.nanmin(ground), np.nanmax(ground)
            surface = "sea bed" if self.scene.is_sea else "ground"
            caption = f"The {surface} rises from {low:z,.0f} m (green) to {high:z,.0f} m (orange)."
        image = None if ground is None and self.forbidden is None else self.lit(self.earth())
        return self.chart("Layout, coloured by yield", image, [dots, *self.veil_legend()], caption, scale)

    def wakes(self, deficit: Floats) -> tuple[Pixels, Scale]:
        """The wakes' colours, white where there are none."""
        waked = deficit[deficit > 0.01]
        top = 5 * math.ceil(20 * np.quantile(waked[:: 1 + len(waked) // 50_000], 0.98)) if waked.size else 10
        scale = Scale(Axis("Wind speed lost in wakes, %", 0, top), _WAKES)
        return scale.pixels(100 * self.fitted(deficit)), scale

    def wake_chart(
        self, wakes: tuple[Pixels, Scale], xy: Floats, direction: float, north: float, caption: str
    ) -> Chart:
        layers = [*self.turbines(xy), *self.veil_legend(0.3), *self.arrow(direction, north)]
        return self.chart("Wake map", self.lit(wakes[0], 0.3), layers, caption, wakes[1])

    def arrow(self, direction: float, true_north: float) -> list[Layer]:
        """The wind's direction, in the corner that it comes from. `true_north` is the rose's."""
        angle = math.radians(direction + true_north)
        sin, cos = math.sin(angle), math.cos(angle)
        size, (west, south, east, north) = 0.024 * self.width, self.scene.bounds
        x = east - 1.5 * size if sin > 0 else west + 1.5 * size
        y = north - 1.5 * size if cos > 0 else south + 1.5 * size
        turn = size * np.array([[-sin, -cos], [cos, -sin]])
        shaft, head = np.array([[-1, 0], [1, 0]]), np.array([[0.3, 0.45], [1, 0], [0.3, -0.45]])
        shape = pieces([part @ turn + (x, y) for part in (shaft, head)])
        label = f"Wind from {bearing(direction)}"
        if abs(true_north) >= 0.5:
            label += f", {round(direction + true_north) % 360}° on the grid"
        return [Line(*shape, "#ffffff", width=6), Line(*shape, RED, label, 2.5)]

    def wind_caption(self, direction: float, speed: float, height: float, power_kw: float) -> str:
        surface = "sea" if self.scene.is_sea else "ground"
        return (
            f"Wind of {number(speed, 3)} m/s from {bearing(direction)}, shown {number(height, 4)} m above "
            f"the {surface}. The farm then gives {number(power_kw / 1000, 4)} MW."
        )
