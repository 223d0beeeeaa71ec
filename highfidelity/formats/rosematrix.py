"""A binned rose laid out as a matrix, with directions along one side and speeds along the other."""

import re
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..wind.binning import binned_rose, check_bins
from ..wind.rose import WindRose
from .cells import Table
from .columns import Column, squeeze
from .header import Header
from .rosetables import as_probability
from .windcolumns import DIRECTION, FREQUENCY, SECTOR, SPEED, WindChoices

_TOTAL = re.compile(r"(grand)?totals?|sum|all(sectors|directions)?|omni")


def _sides(table: Table) -> tuple[Table, Table] | None:
    """The body, and the labels above it as a table of one column. None if this is no matrix."""
    rows = table.top_rows()
    width = max(len(cells) for _, cells in rows)
    line, cells = next((row for row in rows if 2 * sum(map(bool, row[1])) > width), rows[0])
    corner, *labels = (cell.strip() for cell in cells)
    while labels and (not labels[-1] or _TOTAL.fullmatch(squeeze(labels[-1]))):
        labels.pop()
    if len(labels) < 2 or corner[:1].isdigit():
        return None
    if not all(re.match(r"[<>≤≥(\[]?=? ?\d", label) or squeeze(label) in DIRECTION.words for label in labels):
        return None
    body = table.with_header(Header([corner, *cells[1:]], [], line, line))
    above = Table(table.source, [(line, [label]) for label in labels], Header([""], [], 0, 0), table.options)
    return body, above


def _is_compass(side: Table) -> bool:
    """Whether the labels can only be directions: names, or numbers beyond any wind speed."""
    labels = side.text(0)
    numbers = [number for label in labels for number in re.findall(r"(?<![\d.,])\d+", label)]
    named = sum(label.isalpha() and squeeze(label) in DIRECTION.words for label in labels)
    return named > 1 or any(len(number) == 3 and 150 < int(number) <= 360 for number in numbers)


def _values(side: Table, column: Column, most: float) -> Floats:
    values = side.numbers(column, at=0)
    side.require((values >= 0) & (values <= most), 0, f"is not a wind {column.name}.")
    if len(np.unique(values % 360)) < len(values):
        raise side.error(f"a {column.name} is listed twice. Keep one of each.")
    return values


def read_rose_matrix(table: Table, choices: WindChoices) -> WindRose | None:
    """None if the table has another shape."""
    if (sides := _sides(table)) is None:
        return None
    body, above = sides
    by_row = _is_compass(body)
    if by_row == _is_compass(above):
        if not any(column.match(body.names[0]) for column in (DIRECTION, SECTOR, SPEED)):
            return None
        raise InputError(
            f"{table.source}: it is unclear which side of this matrix holds the directions. "
            "List the bins as direction, speed, probability."
        )
    check_bins(len(body) * len(above))
    stated = {"direction": "deg"} | dict(table.options.units)
    corner = body.names[0]
    # The corner may state the unit of either side, and only the speeds have a choice.
    units = [unit for unit in re.findall(r"km/h|[a-z]+", corner.lower()) if squeeze(unit) in SPEED.units]
    body.names[0] = ""
    for side in sides:
        side.options = replace(table.options, units=({"speed": units[0]} if units else {}) | stated)
    vanes, anemometers = sides if by_row else sides[::-1]
    directions, speeds = _values(vanes, DIRECTION, 360), _values(anemometers, SPEED, 200)
    grid = np.column_stack([body.numbers(FREQUENCY, gaps=True, at=1 + index) for index in range(len(above))])
    grid = np.nan_to_num(grid if by_row else grid.T)  # a pivot table leaves empty bins blank
    for sums in (grid.sum(axis=1), grid.sum(axis=0)):
        if any(np.allclose(sums, whole, rtol=0.02) for whole in (1, 100, 1000)):
            raise InputError(
                f"{table.source}: each direction or speed adds up to the whole by itself, so how often it "
                "occurs is missing. Give each bin's share of all the time."
            )
    probability = as_probability(grid.ravel(), table.source, choices.normalize)
    return binned_rose(directions.repeat(len(speeds)), np.tile(speeds, len(directions)), probability, None)
