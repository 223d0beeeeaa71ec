"""A chart's geometry in shares of the plot area, so that it fits any screen without shrinking its text."""

import base64
import io
from collections.abc import Iterator

import numpy as np
from PIL import Image

from .charts import NOMINAL_WIDTH, Axis, Chart, Dots, Layer, Pixels, Scale

GRID = 4000  # steps of a path along each side


def ticks(axis: Axis, upward: bool = False) -> list[tuple[str, str]]:
    return [(f"{abs(upward - float(axis.place(value))):.2%}", text) for value, text in axis.ticks()]


def path(chart: Chart, layer: Layer) -> str:
    shares = np.column_stack([chart.x.place(layer.x), 1 - chart.y.place(layer.y)])
    known = ~np.isnan(shares[:, 0] + shares[:, 1])
    starts = (known & ~np.r_[False, known[:-1]])[known]
    points = np.round(np.clip(shares[known], -10, 10) * GRID).astype(int).tolist()
    return "".join(f"{'M' if start else 'L'}{x} {y}" for start, (x, y) in zip(starts, points, strict=True))


def places(chart: Chart, layer: Layer) -> Iterator[tuple[int, str, str]]:
    """The index and position of each point that is in view."""
    x, y = chart.x.place(layer.x), 1 - chart.y.place(layer.y)
    for index in np.flatnonzero(chart.x.holds(layer.x) & chart.y.holds(layer.y)).tolist():
        yield index, f"{x[index]:.2%}", f"{y[index]:.2%}"


def radius(chart: Chart, dots: Dots) -> str:
    """Dots shrink with a map. SVG measures such a radius against the root mean square of both sides."""
    if not chart.to_scale:
        return f"{dots.radius:g}"
    return f"{dots.radius / NOMINAL_WIDTH / np.sqrt((1 + chart.aspect**-2) / 2):.3%}"


def gradient(scale: Scale) -> str:
    return ",".join(scale.codes(np.linspace(scale.axis.low, scale.axis.high, 17)))


def data_uri(pixels: Pixels) -> str:
    file = io.BytesIO()
    Image.fromarray(pixels[::-1]).save(file, "JPEG", quality=88, subsampling=0)
    return f"data:image/jpeg;base64,{base64.b64encode(file.getvalue()).decode()}"
