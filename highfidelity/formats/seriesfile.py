"""Wind time series from masts, lidars, stations and models. `series/` holds the steps."""

import math
import re
from dataclasses import replace

import numpy as np

from sbo.errors import InputError, implausible, understood, warn

from ..arrays import Floats, Ints
from ..wind.rose import ROUNDING
from ..wind.series import WindSeries
from . import windcolumns
from .columns import split_header, squeeze
from .rosetables import off_whole
from .series.choice import FASTEST, Mast
from .series.dialects import Legend
from .series.selection import named_column, place_columns, select_rows
from .series.sensors import Sensor
from .table import DataTable
from .windcolumns import DIRECTION, SPEED, WindChoices

_STAMP = re.compile(r".{6,20}[ T]\d\d?:\d\d.{0,20}")  # a date and a time, however the date is spelled
_TIME = re.compile(
    r"(local|utc|obs|valid|start|end|mess)?(date|datum|yyyy|time(?!share|frac|perc))"
    r"|(year|yy|day|hour|minute|ts|utc|zeit|fecha)$"
)


def _stamp_column(table: DataTable) -> int | None:
    return next((i for i, cell in enumerate(table.first_row()[1]) if _STAMP.fullmatch(cell.strip())), None)


def has_times(table: DataTable) -> bool:
    names = (squeeze(split_header(name)[0]) for name in table.names if "%" not in name)
    return any(map(_TIME.match, names)) or _stamp_column(table) is not None


def valid_series(
    source: str, direction: Floats, speed: Floats, turbulence: Floats | None, gaps: str = "-999"
) -> WindSeries:
    """Drop and count the records with a gap or a sentinel. `gaps` is an example of those, for the warning."""
    signed = len(np.unique(direction[(direction < 0) & (direction >= -180)])) > 3  # more than sentinels have
    if signed:
        warn(f"{source}: directions below zero are read as west of north, so -90 is 270.")
    direction = np.where((speed == 0) & np.isnan(direction), 0, direction)  # a calm has no direction
    good = (speed >= 0) & (speed <= FASTEST) & (direction >= -180 * signed) & (direction <= 360 + 1e-6)
    if not good.any():
        raise InputError(f"{source}: no record has both a speed and a direction. Check wind.columns.")
    if not good.all():
        dropped = f"{(~good).sum():,} of {len(good):,} records"
        warn(f"{source}: dropped {dropped} for gaps or sentinels such as {gaps}.")
    understood(source, records=f"{good.sum():,} kept, {(~good).sum():,} dropped for gaps")
    if turbulence is not None:
        turbulence = np.where(np.abs(turbulence) <= 1, turbulence, np.nan)[good]
    return WindSeries(direction[good] % 360, speed[good], turbulence)


def _check_is_series(table: DataTable, used: set[int], direction: Floats, speed: Floats) -> None:
    """Without times, a rose whose probabilities have an unknown name would pass for a series."""
    counts = len(np.unique(direction)), len(np.unique(speed))
    is_grid = min(counts) > 1 and counts[0] * counts[1] == len(speed)
    for index in sorted(set(range(len(table.names))) - used):
        if not table.is_numeric(index):
            continue
        total = np.nansum(table.numbers(index, gaps=True))
        if is_grid or off_whole(total, (1, 100)) < ROUNDING:
            message = (
                "this may be the frequency of a binned rose. If so, name it in wind.columns.frequency. "
                "If the rows are records in time, set wind.kind to series."
            )
            raise table.error(message, column=index)
    if is_grid:
        remedy = "Add one, or set wind.kind to series."
        raise table.error(f"it lists bins of direction and speed, but no frequency. {remedy}")
    warn(f"{table.source} has no times and no frequencies, so its rows count as equally long records.")


def _unrepeated(table: DataTable, stamp: int, rows: Ints, direction: Floats, speed: Floats) -> Ints:
    """The rows to keep where overlapping downloads list the same record twice."""
    stamps = table.cells(stamp)
    if len(set(stamps)) == len(stamps):
        return rows
    stamps = [stamps[row] for row in rows]
    records = zip(stamps, direction[rows].tolist(), speed[rows].tolist(), strict=True)
    kept = dict(zip(records, rows, strict=True))
    if repeats := len(rows) - len(kept):
        warn(f"{table.source}: dropped {repeats:,} records that repeat another and its time.")
        understood(table.source, repeated=f"{repeats:,} records dropped")
    times = [time for time, *values in kept if math.isfinite(sum(values))]
    if len(times) > 20 and len(set(times)) < 0.6 * len(times):
        warn(
            f"{table.source}: most times occur more than once, and all count. If it holds several stations "
            "or heights, choose one in wind.keep."
        )
    return np.array(sorted(kept.values()))


def _enabled(mast: Mast, sensors: list[Sensor], rows: Ints) -> Ints:
    """The rows that no flag disables."""
    marks = {column: bad[rows] for one in sensors for column, bad in mast.flags.disabled(one).items()}
    marks = {column: bad for column, bad in marks.items() if bad.any()}
    if not marks:
        return rows
    disabled = np.logical_or.reduce(list(marks.values()))
    names = " and ".join(f"'{mast.table.names[column]}'" for column in marks)
    dropped = f"{disabled.sum():,} of {len(rows):,} records"
    warn(f"{mast.table.source}: dropped {dropped} that are disabled in {names}.")
    understood(mast.table.source, disabled=f"{dropped} dropped, by {names}")
    return rows[~disabled]


def _described(mast: Mast, one: Sensor) -> str:
    if one.northward is None:
        return windcolumns.described(
            mast.table, DIRECTION if one.measures == "direction" else SPEED, one.column
        )
    east, north = (mast.table.names[column] for column in one.columns)
    unit = windcolumns.described(mast.table, SPEED, one.column) if one.measures == "speed" else f"'{east}'"
    return f"from the eastward {unit}, and the northward '{north}'"


def _check_components(table: DataTable, pair: Sensor, rows: Ints) -> None:
    names = " and ".join(f"'{table.names[column]}'" for column in pair.columns)
    if len(rows) > 50 and not any((table.numbers(column, gaps=True) < 0).any() for column in pair.columns):
        fault = "are read as components, but are never below zero"
        implausible(f"{table.source}: {names} {fault}. Name the speed and the direction in wind.columns.")
    elif any(squeeze(split_header(name)[0]) in ("w", "uz") for name in table.names):
        warn(f"{table.source}: {names} are taken to point east and north. A sonic's own axes may not.")


def _turbulence(mast: Mast, anemometer: Sensor, speed: Floats) -> Floats | None:
    if (companion := mast.companion(anemometer)) is None:
        return None
    try:
        values = mast.values(companion)
    except InputError as error:
        if "turbulence" in mast.table.options.columns:
            raise
        warn(f"{error} Until then, the file's turbulence is left out.")
        return None
    is_stated = companion.measures == "turbulence"
    understood(mast.table.source, turbulence=mast.name(companion) + ("" if is_stated else " over the speed"))
    return values if is_stated else values / np.where(speed > 0, speed, np.nan)


def _height(source: str, sensor: Sensor, stated: float | None, choices: WindChoices) -> float | None:
    """That in the sensor's name, or else the study's, or else one that the file states apart."""
    if not sensor.height and stated and choices.height and abs(stated - choices.height) > 0.5:
        warn(f"{source} states a height of {stated:g} m, but wind.height is {choices.height:g} and counts.")
    return sensor.height or choices.height or stated


def read_series(legend: Legend, choices: WindChoices) -> WindSeries:
    """The records of the best anemometer and vane, without those that are disabled, repeated or missing."""
    table, stamp = legend.table, _stamp_column(legend.table)
    table.is_log = True
    mast = Mast(legend, choices)
    others = [named_column(table, name) for name in choices.keep or {}] + ([] if stamp is None else [stamp])
    table.load(mast.likely_columns() + place_columns(table) + others)
    rows, level = select_rows(table, stamp, choices)
    if len(rows) < len(table):
        understood(table.source, chosen=f"{len(rows):,} of {len(table):,} rows")
    (anemometer, speed, *_), (vane, direction, *_) = mast.choose(rows)
    if not (choices.kind or legend.is_series or has_times(table)):
        used = {column for one in (*mast.sensors, anemometer, vane) for column in one.columns}
        _check_is_series(table, used, direction, speed)
    if vane.northward is None:
        windcolumns.check_degrees(table, vane.column, direction[rows])
    else:
        _check_components(table, vane, rows)
    height = _height(table.source, anemometer, level or legend.height, choices)
    understood(
        table.source,
        speed=_described(mast, anemometer),
        direction=_described(mast, vane),
        height=f"{height:g} m" if height else None,
    )
    turbulence = _turbulence(mast, anemometer, speed)
    rows = _enabled(mast, [anemometer, vane], rows)
    if stamp is not None:
        rows = _unrepeated(table, stamp, rows, direction, speed)
    mast.flags.warn_of_unused([anemometer, vane], rows[np.isfinite(speed[rows] + direction[rows])])
    words = [word for one in (anemometer, vane) for i in one.columns for word in table.gap_words.get(i, [])]
    gaps = ", ".join(map(repr, list(dict.fromkeys(words))[:5])) or "-999"
    turbulence = None if turbulence is None else turbulence[rows]
    return replace(valid_series(table.source, direction[rows], speed[rows], turbulence, gaps), height=height)
