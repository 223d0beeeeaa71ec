"""A windIO wind resource: binned, sector Weibull, a time series or a grid."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sbo.errors import understood, warn

from ...arrays import Floats
from ...limits import MAX_NETCDF_VALUES, check_limit
from ...wind.binning import binned_rose, check_bins, check_steps, sector_rose, speed_bins, weibull_bins
from ...wind.rose import ROUNDING, WindRose
from ..rosetables import as_probability, off_whole
from ..seriesfile import valid_series
from ..windcolumns import WindChoices
from .document import Node, means
from .north import turned_back

_WEIBULL = ("sector_probability", "weibull_a", "weibull_k")
_AXES = ("time", "wind_direction", "wind_speed", "height", "wind_turbine", "x", "y")
_OTHERS = ("name", "probability", "turbulence_intensity", "reference_height", "shear", "density", "operating")


def wind_resource(document: Node) -> Node:
    resource = document.inside("site", "energy_resource", "wind_resource")
    records = resource.inside("timeseries")
    if isinstance(records.value, list) and records.value:  # version 1 lists a series record by record
        rows = records.items()
        values = {
            key: [cell.value if (cell := row.get(key)) else None for row in rows] for key in rows[0].names()
        }
        columns = {key: {"data": data, "dims": ["time"]} for key, data in values.items()}
        records = replace(records, value=columns)
    beside = resource.value if isinstance(resource.value, dict) else {}
    return replace(records, value=beside | records.value) if isinstance(records.value, dict) else records


def axis(resource: Node, name: str) -> Floats:
    values = np.atleast_1d(resource[name].inside("data").array())
    if values.ndim != 1:
        raise resource[name].error("give one list of values.")
    return values


def dims_of(node: Node | None) -> list[Any]:
    """Under the schema's names. There are none where a file leaves them out, or gives lengths for them."""
    stated = [dim.value for dim in dims.items()] if node and (dims := node.get("dims")) else []
    if not all(isinstance(dim, str) for dim in stated):
        return []
    return [next((name for name in _AXES if means(dim, name)), dim) for dim in stated]


def variable(resource: Node, name: str, sizes: dict[str, int], gaps: bool = False) -> Floats:
    """The values with their axes in the order of `sizes`, repeated along those that they lack."""
    node = resource[name]
    values, dims = node.inside("data").array(gaps), dims_of(node)
    for length in () if dims else values.shape:  # an unnamed axis is the first free one of its length
        free = [dim for dim in sizes if dim not in dims]
        dims += [dim for dim in free if sizes[dim] == length][:1] or free[:1]
    if len(dims) != values.ndim or len(set(dims)) < len(dims):
        raise node.error(f"its data has {values.ndim} dimensions, which dims must name.")
    for dim, length in zip(dims, values.shape, strict=True):
        if dim not in sizes and length > 1:
            raise node.error(
                f"it varies with {dim}, but here it may vary only with {', '.join(sizes)}. "
                "Give the wind of one place, or a grid of Weibull sectors, as wind.file."
            )
        if length != sizes.get(dim, 1):
            raise node.error(f"it has {length} values along {dim}, which has {sizes[dim]}.")
    check_limit(math.prod(sizes.values()), MAX_NETCDF_VALUES, f"{node.source}, {name}", "Give fewer values.")
    kept = [dim for dim in dims if dim in sizes]
    values = values.reshape([sizes[dim] for dim in kept])
    values = values.transpose([kept.index(dim) for dim in sizes if dim in kept])
    return np.broadcast_to(values.reshape([sizes[d] if d in kept else 1 for d in sizes]), [*sizes.values()])


def _length(node: Node | None, dim: str) -> int:
    """Along that dimension, which is 1 for a variable that lacks it."""
    if node is None or dim not in (dims := dims_of(node)):
        return 1
    return dict(zip(dims, node["data"].array(gaps=True).shape, strict=False)).get(dim, 1)


def mean_near(resource: Node, name: str, height: float) -> float:
    """A variable's mean, at the nearest height if it has several."""
    node = resource[name]
    if (levels := _length(node, "height")) == 1 or len(heights := axis(resource, "height")) != levels:
        return node.mean()
    level = (
        node["data"].array(gaps=True).take(np.abs(heights - height).argmin(), dims_of(node).index("height"))
    )
    return replace(node, value=level).mean()


def mean_turbulence(document: Node) -> float | None:
    node = wind_resource(document).get("turbulence_intensity")
    return node.mean() * _as_fraction(node.mean()) if node else None


def _as_fraction(turbulence: float) -> float:
    """The factor that turns intensities of this mean into fractions."""
    return 0.01 if turbulence > 1 else 1


class _AtOneHeight:
    """The variables of a resource at the chosen one of its heights, with a last axis for its turbines."""

    def __init__(self, resource: Node, choices: WindChoices, wind: tuple[str, ...]) -> None:
        self.resource, self.choices, self.level, self.levels = resource, choices, 0, 1
        self.places = max(_length(resource.get(name), "wind_turbine") for name in wind)
        reference = resource.get("reference_height") or resource.get("shear", "h_ref")
        self.height = reference.number() if reference else None
        if (stated := resource.get("height")) and dims_of(stated) not in ([], ["height"]):
            self.height = stated.mean()  # of each turbine
        elif stated:
            heights = axis(resource, "height").tolist()
            nearest = choices.pick_height(heights, resource.source)
            self.level, self.levels = heights.index(nearest), len(heights)
            named = [dims for name in wind if (dims := dims_of(resource.get(name)))]
            if len(heights) == 1 or not named or any("height" in dims for dims in named):
                self.height = nearest
                if len(heights) > 1:
                    warn(f"{resource.source}: using the wind at {nearest:g} m. To choose, set wind.height.")
        if self.places > 1:
            warn(
                f"{resource.source} gives the wind at each of {self.places} turbines. It is pooled into one "
                "climate for the whole site, so no place is windier than another."
            )

    def read(self, name: str, sizes: dict[str, int], gaps: bool = False) -> Floats:
        others = {"height": self.levels, "wind_turbine": _length(self.resource.get(name), "wind_turbine")}
        values = variable(self.resource, name, sizes | others, gaps)[..., self.level, :]
        if values.shape[-1] != self.places:
            values = np.repeat(values.mean(axis=-1, keepdims=True), self.places, axis=-1)
        return values

    def turbulence(self, sizes: dict[str, int]) -> Floats | None:
        """As fractions, which may have gaps."""
        if self.choices.turbulence or not (node := self.resource.get("turbulence_intensity")):
            return None
        values = self.read("turbulence_intensity", sizes, gaps=True)
        if not np.isfinite(values).any():
            return None
        if (factor := _as_fraction(np.nanmedian(values))) != 1:
            warn(f"{node.source}, {node.place} is above 1, so it is read as percent.")
        return values * factor

    def turbulence_in_bins(self, sizes: dict[str, int]) -> Floats | None:
        if (values := self.turbulence(sizes)) is None:
            return None
        known = (values >= 0) & (values <= 1)  # an empty bin has a gap, and a calm one may exceed 1
        if known.mean() < 0.5 and np.isfinite(values[~known]).any():
            raise self.resource["turbulence_intensity"].error(
                "give fractions such as 0.08, or wind.turbulence."
            )
        return np.where(known, values, values[known].mean() if known.any() else 0).mean(axis=-1)


def _sectors(resource: Node, shares: Floats) -> tuple[Floats, slice]:
    """The directions, and the rows to keep: not a last one that repeats the first to close the circle."""
    directions = axis(resource, "wind_direction")
    if len(directions) < 3 or not math.isclose(directions[-1] - directions[0], 360):
        return directions, slice(None)
    is_counted = off_whole(shares.sum() / shares.shape[-1], (1, 100)) < 1e-3
    is_copy = np.allclose(shares[0], shares[-1]) and not is_counted
    ends = f"{directions[0]:g} and {directions[-1]:g} degrees"
    understood(resource.source, closed_circle=f"{ends} {'count once' if is_copy else 'are added up'}")
    return directions, slice(-1 if is_copy else None)


def _binned(data: _AtOneHeight, choices: WindChoices) -> WindRose:
    resource = data.resource
    directions, speeds = axis(resource, "wind_direction"), axis(resource, "wind_speed")
    sizes = {"wind_direction": len(directions), "wind_speed": len(speeds)}
    check_bins(len(directions) * len(speeds))
    probability = data.read("probability", sizes)
    if speeds.min() < 0 or probability.size > resource["probability"].inside("data").array().size:
        raise resource.error("give a probability for each direction and speed, and no speed below zero.")
    # With sector probabilities, the others are shares within a sector, unless they are already joint.
    is_joint = len(directions) > 1 and abs(probability.sum() / data.places - 1) <= ROUNDING
    if resource.get("sector_probability") and not is_joint:
        probability = probability * data.read("sector_probability", sizes)
    directions, rows = _sectors(resource, probability)
    understood(resource.source, format="windIO, in bins")
    probability = as_probability(probability[rows].mean(axis=-1), resource.source, choices.normalize)
    turbulence = data.turbulence_in_bins(sizes)
    return binned_rose(
        directions[rows, None], speeds, probability, None if turbulence is None else turbulence[rows]
    )


def _sector_turbulence(data: _AtOneHeight, sectors: int, speeds: Floats) -> Floats | None:
    """By sector and speed bin: linear between the file's own speeds, and level beyond them."""
    own = axis(data.resource, "wind_speed") if data.resource.get("wind_speed") else np.zeros(1)
    values = data.turbulence_in_bins({"wind_direction": sectors, "wind_speed": len(own)})
    order = np.argsort(own)
    return None if values is None else np.array([np.interp(speeds, own[order], row[order]) for row in values])


def _weibull(data: _AtOneHeight, choices: WindChoices) -> WindRose:
    resource = data.resource
    count = len(axis(resource, "wind_direction"))
    frequency, a, k = (data.read(name, {"wind_direction": count}) for name in _WEIBULL)
    directions, rows = _sectors(resource, frequency)
    directions, frequency, a, k = directions[rows], frequency[rows], a[rows], k[rows]
    if (
        frequency.min() < 0
        or frequency.sum(axis=0).min() <= 0
        or (np.minimum(a, k)[frequency > 0] <= 0).any()
    ):
        raise resource.error("weibull_a and weibull_k must be above zero, and sector_probability not below.")
    centres, first, sector = np.unique(directions % 360, return_index=True, return_inverse=True)
    if len(np.unique(directions)) < len(directions):
        raise resource["wind_direction"].error("list each sector once.")
    if off_whole(total := frequency.sum() / data.places, (1, 100)) > ROUNDING:
        warn(f"{resource.source}: the sector probabilities add up to {total:.3g}, and are scaled to 1.")
    understood(resource.source, format=f"windIO, {len(centres)} Weibull sectors")
    check_steps(choices.direction_step, choices.speed_step)
    speeds = speed_bins(choices.speed_step)
    check_bins(frequency.size * len(speeds))
    a, k = np.where(frequency > 0, a, 1), np.where(frequency > 0, k, 1)  # files leave zeros in empty sectors
    shares = (frequency / frequency.sum(axis=0))[..., None] * weibull_bins(a, k, speeds, choices.speed_step)
    probability = np.zeros((len(centres), len(speeds)))
    np.add.at(probability, sector, shares.mean(axis=1))
    turbulence = _sector_turbulence(data, count, speeds)
    turbulence = None if turbulence is None else turbulence[first]
    return sector_rose(centres, speeds, probability, choices.direction_step, turbulence)


def _series(data: _AtOneHeight, choices: WindChoices) -> WindRose:
    resource = data.resource
    count = max(_length(resource.get(name), "time") for name in ("wind_speed", "wind_direction"))
    if count == 1 and (times := resource.get("time")):
        listed = times.inside("data").value
        count = len(listed) if isinstance(listed, list | np.ndarray) and np.size(listed[:1]) else 1
    sizes = {"time": count}
    direction, speed = (
        data.read(name, sizes, gaps=True).ravel() for name in ("wind_direction", "wind_speed")
    )
    turbulence = None if (values := data.turbulence(sizes)) is None else values.ravel()
    if resource.get("probability"):
        understood(resource.source, format=f"windIO, {count:,} weighted states")
        weights = data.read("probability", sizes).ravel() / data.places
        if not (np.isfinite(direction) & (speed >= 0)).all():
            raise resource.error("give every state that has a probability a direction and a speed.")
        return binned_rose(
            direction, speed, as_probability(weights, resource.source, choices.normalize), turbulence
        )
    understood(resource.source, format=f"windIO, a series of {count:,} times")
    return choices.rose_of(valid_series(resource.source, direction, speed, turbulence))


def is_gridded(document: Node) -> bool:
    return "x" in dims_of(wind_resource(document).get("weibull_a"))


def _name_the_unused(resource: Node, *also: str) -> None:
    others = [*resource.other_keys(*_AXES, *_WEIBULL, *_OTHERS, "timeseries"), *filter(resource.get, also)]
    understood(resource.source, not_used=", ".join(others) or None)
    if (flags := resource.get("operating")) and (share := flags.mean()) < 1:
        warn(
            f"{flags.source}, {flags.place} has turbines stand still {1 - share:.1%} of the time, but here "
            f"all of them run. To count the loss, set losses.availability to {1 - share:.3f}."
        )


def grid_records(document: Node) -> tuple[Floats, Floats, Floats | None, Floats, list[Floats]]:
    """One row for each point, height and sector: x, y, height, direction, then A, k and frequency."""
    resource = wind_resource(document)
    names = ["x", "y", *(["height"] if resource.get("height") else []), "wind_direction"]
    axes = {name: axis(resource, name) for name in names}
    sizes = {name: len(values) for name, values in axes.items()}
    check_limit(math.prod(sizes.values()), MAX_NETCDF_VALUES, f"{resource.source}, grid values", "Crop it.")
    layers = [variable(resource, name, sizes, gaps=True) for name in _WEIBULL]
    is_closed = math.isclose(axes["wind_direction"][-1] - axes["wind_direction"][0], 360)
    if is_closed and all(np.allclose(each[..., 0], each[..., -1], equal_nan=True) for each in layers):
        axes["wind_direction"], layers = axes["wind_direction"][:-1], [each[..., :-1] for each in layers]
    x, y, *height, direction = (grid.ravel() for grid in np.meshgrid(*axes.values(), indexing="ij"))
    frequency, a, k = (each.ravel() for each in layers)
    if not height and (reference := resource.get("reference_height") or resource.get("shear", "h_ref")):
        height = [np.full(len(x), reference.number())]
    _name_the_unused(resource, "turbulence_intensity")
    return x, y, height[0] if height else None, direction % 360, [a, k, frequency]


def resource_rose(document: Node, choices: WindChoices) -> WindRose:
    resource = wind_resource(document)
    probability, speed = resource.get("probability"), resource.get("wind_speed")
    if resource.get("weibull_a"):
        read, wind = _weibull, tuple(_WEIBULL)
    elif probability and "time" not in dims_of(probability):
        read, wind = _binned, ("probability",)
    elif resource.get("time") or "time" in dims_of(speed):
        read, wind = _series, ("wind_speed", "wind_direction")
    else:
        raise resource.error("there is no wind resource with probability, weibull_a or time.")
    data = _AtOneHeight(resource, choices, wind)
    rose = replace(read(data, choices), height=data.height)
    _name_the_unused(resource)
    return turned_back(rose, document)
