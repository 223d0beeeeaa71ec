"""Wind roses from tables: sector Weibull and binned."""

import numpy as np

from sbo.errors import InputError, implausible, understood, warn

from ..arrays import Floats
from ..wind.binning import binned_rose, weibull_rose
from ..wind.rose import ROUNDING, WindRose
from . import windcolumns
from .numbers import is_open_bin
from .table import DataTable
from .windcolumns import DIRECTION, FREQUENCY, SPEED, TURBULENCE, WEIBULL_A, WEIBULL_K, WindChoices

_WHOLES = 1, 100, 1000, 8760
_MOST_SPARSE_BINS = 50_000  # directions x speeds; states that lie on no grid soon make millions


def _shared_columns(table: DataTable) -> tuple[int, Floats, Floats, Floats | None]:
    """The index of the directions, then directions, frequencies and turbulence."""
    index = windcolumns.direction_index(table)
    directions = table.numbers(DIRECTION, at=index)
    table.require(np.abs(directions) <= 360 + 1e-6, index, "is not a direction from 0 to 360 degrees.")
    windcolumns.check_degrees(table, index, directions)
    frequency = table.numbers(FREQUENCY)
    table.require((frequency >= 0) & (frequency < 1e15), FREQUENCY, "is not a frequency. Give zero or more.")
    if not frequency.any():
        raise table.error("every value is zero, so there is no wind.", column=FREQUENCY)
    column = table.find(TURBULENCE)
    turbulence = None if column is None else windcolumns.read_turbulence(table, column)
    understood(
        table.source,
        direction=windcolumns.described(table, DIRECTION, index),
        frequency=f"'{table.names[table.index(FREQUENCY)]}', which adds up to {frequency.sum():.6g}",
        turbulence=None if column is None else f"'{table.names[column]}'",
    )
    return index, directions.round(9) % 360, frequency, turbulence


def is_first(*keys: np.ndarray) -> np.ndarray:
    first = np.zeros(len(keys[0]), dtype=bool)
    first[np.unique(np.column_stack(keys), axis=0, return_index=True)[1]] = True
    return first


def _are_counts(frequency: Floats) -> bool:
    return bool((frequency == frequency.round()).all())


def whole_of(total: float) -> int | None:
    """What a sum of rounded fractions, percentages, per mille or hours of a year was meant to be."""
    return next((whole for whole in _WHOLES if abs(total / whole - 1) <= ROUNDING), None)


def off_whole(total: float, wholes: tuple[int, ...] = _WHOLES) -> float:
    """The share by which a sum misses the nearest of these."""
    return min(abs(total / whole - 1) for whole in wholes)


def weibull_table(table: DataTable, choices: WindChoices) -> WindRose:
    index, directions, frequency, turbulence = _shared_columns(table)
    a, k = table.numbers(WEIBULL_A), table.numbers(WEIBULL_K)
    scale = windcolumns.described(table, WEIBULL_A, table.index(WEIBULL_A))
    understood(table.source, sectors=len(a), weibull_scale=scale)
    empty = frequency == 0
    table.require(((a > 0) & (a < 100)) | empty, WEIBULL_A, "is not a Weibull scale in m/s.")
    table.require(((k > 0) & (k < 100)) | empty, WEIBULL_K, "is not a Weibull shape, such as 2.")
    # A rose that was made for plotting repeats north at its end.
    kept = is_first(directions, frequency, a, k) | (directions != 0)
    table.require(is_first(directions) | ~kept, index, "repeats a direction. Keep one row for each sector.")
    gaps = np.diff(np.sort(directions[kept]), append=directions.min() + 360)
    if np.ptp(gaps) > 1.01:
        warn(
            f"{table.source}: the sectors are {gaps.min():g} to {gaps.max():g} degrees apart. Is one missing?"
        )
    total = frequency[kept].sum()
    if not (whole_of(total) or _are_counts(frequency)):
        warn(f"{table.source}: the frequencies add up to {total:g}, and are scaled to add up to 1.")
    if np.median(k[~empty]) > max(4, np.median(a[~empty])):
        implausible(f"{table.source}: weibull_k is larger than weibull_a. Are the two swapped?")
    a, k = np.where(empty, 1, a), np.where(empty, 1, k)
    steps = choices.direction_step, choices.speed_step
    by_sector = None if turbulence is None else turbulence[kept]
    return weibull_rose(directions[kept], frequency[kept], a[kept], k[kept], *steps, by_sector)


def as_probability(frequency: Floats, source: str, normalize: bool) -> Floats:
    """Fractions stay as given. Percentages, hours of a year and counts become fractions."""
    total = frequency.sum()
    if not 0 < total < np.inf or frequency.min() < 0:
        raise InputError(f"{source}: probabilities must be zero or more, and not all zero.")
    if normalize:
        return frequency / total
    if whole := whole_of(total):
        if abs(total / whole - 1) > ROUNDING / 10:
            warn(f"{source}: the bins add up to {total / whole:.1%}. To scale them, set wind.normalize.")
        return frequency / whole
    if total < 1:
        warn(
            f"{source}: the bins cover {total:.1%} of the year. To scale them to all of it, "
            "set wind.normalize."
        )
        return frequency
    if _are_counts(frequency):
        warn(
            f"{source}: the frequencies are whole numbers that add up to {total:g}, "
            "so they are read as counts."
        )
        return frequency / total
    raise InputError(
        f"{source}: the probabilities add up to {total:g}, not to 1 or 100. Correct them, or set "
        "wind.units.frequency to percent, or set wind.normalize to true."
    )


def drop_empty_open_bins(table: DataTable, index: int, frequency: Floats) -> np.ndarray:
    """Drop rows such as >25 that never occur, whose middle is then of no account. Returns the others."""
    kept = (frequency != 0) | ~np.array([is_open_bin(cell) for cell in table.cells(index)])
    if kept.any() and not kept.all():
        table.keep(kept)
        return kept
    return np.ones_like(kept)


def _counted_rows(
    table: DataTable, index: int, directions: Floats, speeds: Floats, shares: Floats
) -> np.ndarray:
    """States that share a bin add up. North as both 0 and 360 counts once, and a pasted copy is refused."""

    def miss(rows: np.ndarray) -> float:
        return off_whole(shares[rows].sum())

    counted = np.ones(len(shares), dtype=bool)
    is_closing = table.numbers(DIRECTION, at=index) == 360
    is_twice = not is_first(directions, speeds, shares)[is_closing].any()
    if is_twice and miss(counted) > min(ROUNDING, miss(~is_closing)):
        counted = ~is_closing
    others = [np.unique(table.cells(other), return_inverse=True)[1] for other in range(len(table.names))]
    is_copy = ~is_first(*others)
    if miss(counted) > min(ROUNDING, miss(counted & ~is_copy)):
        table.require(~is_copy, index, "repeats a whole row. Keep one, or add up their frequencies.")
    return counted


def binned_table(table: DataTable, choices: WindChoices) -> WindRose:
    drop_empty_open_bins(table, table.index(SPEED), np.nan_to_num(table.numbers(FREQUENCY, gaps=True)))
    index, directions, frequency, turbulence = _shared_columns(table)
    speeds = table.numbers(SPEED)
    table.require((speeds >= 0) & (speeds < 200), SPEED, "is not a wind speed.")
    frequency = frequency * _counted_rows(table, index, directions, speeds, frequency)
    count = len(np.unique(directions)) * len(np.unique(speeds))
    if count > max(_MOST_SPARSE_BINS, 4 * len(speeds)):
        steps = choices.direction_step, choices.speed_step / 4
        directions, speeds = (
            np.round(v / step) * step for v, step in zip((directions, speeds), steps, strict=True)
        )
        directions = np.where(directions < 360, directions, 0)
        warn(f"{table.source}: its states are gathered in bins of {steps[0]:g} degrees and {steps[1]:g} m/s.")
    elif len(directions) >= 4 and is_first(directions).all() and np.ptp(speeds) > 0:
        warn(
            f"{table.source} has one speed for each direction. If these are means, "
            "give Weibull A and k instead."
        )
    bins = np.unique(np.column_stack([directions, speeds]), axis=0, return_inverse=True)[1].ravel()
    if turbulence is not None and bins.max() + 1 < len(bins):
        weights = frequency + 1e-300
        turbulence = (np.bincount(bins, weights * turbulence) / np.bincount(bins, weights))[bins]
    speed = windcolumns.described(table, SPEED, table.index(SPEED))
    understood(table.source, speed=speed, rows=f"{len(bins):,}, in {bins.max() + 1:,} bins")
    probability = as_probability(frequency, table.source, choices.normalize)
    return binned_rose(directions, speeds, probability, turbulence)
