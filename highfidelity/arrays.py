"""Array types, and the checks that arrays from outside pass."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sbo.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def checked_array(values: ArrayLike, what: str, signed: bool = False, gaps: bool = False) -> Floats:
    """A checked copy. `gaps` allows NaN."""
    try:
        array = np.array(values, dtype=np.float64, order="C", ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of numbers: {error}") from None
    bad = np.isinf(array) if gaps else ~np.isfinite(array)
    if not array.size or bad.any() or (not signed and (array < 0).any()):
        raise InputError(f"{what} must hold finite numbers{'' if signed else ', none below zero'}.")
    return array


def as_points(xy: ArrayLike, what: str = "point") -> Floats:
    """Return `xy` as a contiguous (n, 2) array of finite numbers."""
    try:
        points = np.ascontiguousarray(xy, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"Give each {what} as two numbers, x and y in metres: {error}") from None
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"Give an (n, 2) array with x and y of each {what}, not shape {points.shape}.")
    if not np.isfinite(points).all():
        row = int(np.argmin(np.isfinite(points).all(axis=1)))
        raise InputError(f"The position of {what} {row + 1} is {points[row].tolist()}. Give finite numbers.")
    return points


def for_each(values: ArrayLike, count: int, what: str) -> Floats:
    """One number for each of `count` positions, from those or from one for all."""
    try:
        return np.array(np.broadcast_to(np.asarray(values, dtype=np.float64), count))
    except (TypeError, ValueError):
        raise InputError(f"{what} must be one number, or one for each of the {count} positions.") from None


def type_indices(types: ArrayLike | None, count: int, known: int) -> Ints:
    """Each position's index among so many `known` turbine types. By default all are of the first."""
    if types is None:
        return np.zeros(count, np.int64)
    given = for_each(types, count, "types")
    if not np.isin(given, np.arange(known)).all():
        raise InputError(f"types must be whole numbers from 0 to {known - 1}.")
    return given.astype(np.int64)
