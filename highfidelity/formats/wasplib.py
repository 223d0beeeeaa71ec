"""Generalized wind climates, the .lib files of WAsP and the Global Wind Atlas."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sbo.errors import InputError, understood, warn

from ..arrays import Floats
from ..flow.roughness import WATER
from ..wind.binning import check_bins, weibull_rose
from ..wind.rose import WindRose
from .text import read_text
from .windcolumns import WindChoices


def _numbers(path: Path) -> Floats:
    """All below the title. Long rows may be wrapped, and the first three may end in a remark."""
    lines = read_text(path).split("\n")
    counts = (row for row, line in enumerate(lines) if re.fullmatch(r"\s*(\d+\s+){2}\d+\s*([|!#].*)?", line))
    start = next(counts, 1)
    numbers: list[float] = []
    for number, line in enumerate(lines[start:], start + 1):
        try:
            numbers += [float(word.replace(",", ".")) for word in re.split(r"[|!#]", line)[0].split()]
        except ValueError:
            raise InputError(f"{path}, line {number}: a WAsP .lib file has only numbers here.") from None
    if len(numbers) < 3 or not all(0 <= value < 1e6 for value in numbers):
        raise InputError(f"{path}: give finite numbers, and none below zero.")
    return np.array(numbers)


def _between(values: Floats, levels: Floats, level: float) -> Floats:
    """Along the first axis, linear in the logarithm of the level, as the wind profile is."""
    weights = [np.interp(np.log(level), np.log(levels), unit) for unit in np.eye(len(levels))]
    return np.tensordot(weights, values, 1)


def _listing(values: Floats) -> str:
    return ", ".join(f"{value:g}" for value in values)


def _roughness(path: Path, classes: Floats, choices: WindChoices) -> float:
    if choices.roughness is None and len(classes) > 1:
        raise InputError(
            f"{path} has the wind for roughness lengths of {_listing(classes)} m. Set wind.roughness to the "
            "site's: 0 for water, 0.03 for open farmland, 0.1 with hedges, 0.4 or more for woods and towns."
        )
    asked = classes[0] if choices.roughness is None else choices.roughness
    roughness = float(np.clip(max(asked, WATER), max(classes[0], WATER), max(classes[-1], WATER)))
    if roughness != max(asked, WATER):
        warn(f"{path} has no roughness length near {asked:g} m, so that of {roughness:g} m is used.")
    return roughness


def read_wasp_lib(path: Path, choices: WindChoices) -> WindRose:
    """The sectors' Weibull distributions over the site's roughness, at the hub's height."""
    numbers = _numbers(path)
    classes, levels, sectors = map(int, numbers[:3])
    check_bins(max(classes, levels) ** 2)
    expected = classes + levels + classes * (1 + 2 * levels) * sectors
    if len(numbers) - 3 != expected or not classes * levels * sectors:
        raise InputError(
            f"{path}: {classes} roughness classes, {levels} heights and {sectors} sectors take {expected:,} "
            f"numbers, but there are {len(numbers) - 3:,}. Download or export it again."
        )
    lengths, heights, body = np.split(numbers[3:], [classes, classes + levels])
    if (np.diff(np.maximum(lengths, WATER)) <= 0).any() or (np.diff(heights, prepend=0) <= 0).any():
        raise InputError(f"{path}: the roughness lengths and the heights must ascend. Export it again.")
    roughness = _roughness(path, lengths, choices)
    height = float(np.clip(choices.height or choices.hub_height or heights[-1], heights[0], heights[-1]))
    if choices.height and abs(height - choices.height) > 0.5:
        raise InputError(
            f"{path} has wind speeds at {_listing(heights)} m, but wind.height is {choices.height:g}."
        )
    rows = _between(body.reshape(classes, -1, sectors), np.maximum(lengths, WATER), roughness)
    frequency, a, k = rows[0], _between(rows[1::2], heights, height), _between(rows[2::2], heights, height)
    if not frequency.any() or (np.minimum(a, k)[frequency > 0] < 0.01).any():
        raise InputError(f"{path}: each sector that has wind needs a Weibull A and k. Export it again.")
    warn(f"{path} is a generalized climate, for flat and even ground, without the site's hills and shelter.")
    understood(
        path,
        roughness=f"{roughness:g} m, from {_listing(lengths)}",
        height=f"{height:g} m, from {_listing(heights)}",
        sectors=sectors,
    )
    centres = np.arange(sectors) * 360 / sectors
    rose = weibull_rose(centres, frequency, a, k, choices.direction_step, choices.speed_step)
    return replace(rose, height=height)
