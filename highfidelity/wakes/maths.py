"""The functions that wake formulas are written in.

Each works on NumPy arrays, on plain numbers in compiled code, and on `Lanes`. So one formula serves
flow maps, layout searches and the kernel.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.extending import overload, register_jitable
from numpy.polynomial import Chebyshev, Polynomial

from .lanes import Lanes, bits, select, split_exponent, split_whole, square_root

Values = Any  # a number, an array or Lanes
Terms = tuple[Values, ...]
Settings = tuple[float, ...]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_INLINE: Any = {"forceinline": True, "error_model": "numpy"}


def formula(function: _Function) -> _Function:
    """Leave a function as it is for Python, and let compiled code call it too."""
    return register_jitable(**_INLINE)(function)


def where(condition: Values, a: Values, b: Values) -> Values:
    return np.where(condition, a, b)


def anywhere(condition: Values) -> bool:
    return bool(np.any(condition))


def sqrt(x: Values) -> Values:
    return np.sqrt(x)


def exp2(x: Values) -> Values:
    return np.exp2(x)


def log2(x: Values) -> Values:
    return np.log2(x)


def segment(height: Values) -> Values:
    """The area that a chord cuts off a unit disc, `height` from its rim. For 0 <= height <= 1 only."""
    angle = 4 * np.arcsin(np.sqrt(height / 2))
    return (angle - np.sin(angle)) / 2


@formula
def minimum(a: Values, b: Values) -> Values:
    return where(a < b, a, b)


@formula
def maximum(a: Values, b: Values) -> Values:
    return where(a > b, a, b)


@formula
def exp(x: Values) -> Values:
    return exp2(x * math.log2(math.e))


@formula
def power(x: Values, exponent: float) -> Values:
    return exp2(log2(x) * exponent)


def _fit(function: Callable[..., Any], low: float, high: float, degree: int) -> tuple[float, ...]:
    """Coefficients, highest first, of the polynomial through a function's Chebyshev points."""
    series = Chebyshev.interpolate(function, degree, domain=[low, high]).convert(kind=Polynomial)
    return tuple(float(coefficient) for coefficient in series.coef[::-1])


@formula
def _polynomial(x: Values, coefficients: Settings) -> Values:
    total = x * coefficients[0] + coefficients[1]
    for place in range(2, len(coefficients)):
        total = total * x + coefficients[place]
    return total


@overload(where, jit_options=_INLINE, strict=False)
def _where(condition: Any, a: Any, b: Any) -> Any:
    if isinstance(condition, Lanes):
        return lambda condition, a, b: select(condition, a, b)
    return lambda condition, a, b: a if condition else b


@overload(anywhere, jit_options=_INLINE, strict=False)
def _anywhere(condition: Any) -> Any:
    if isinstance(condition, Lanes):
        return lambda condition: bits(condition) != 0
    return lambda condition: condition


@overload(sqrt, jit_options=_INLINE, strict=False)
def _sqrt(x: Any) -> Any:
    return (lambda x: square_root(x)) if isinstance(x, Lanes) else (lambda x: math.sqrt(x))


@overload(exp2, jit_options=_INLINE, strict=False)
def _exp2(x: Any) -> Any:
    if not isinstance(x, Lanes):
        return lambda x: np.exp2(x)
    coefficients = _fit(np.exp2, -0.5, 0.5, 5 if x.dtype == types.float32 else 9)
    # The floor keeps a faint wake's square clear of subnormal numbers, which are slow.
    floor = -40.0 if x.dtype == types.float32 else -200.0

    def on_lanes(x: Any) -> Any:
        scale, fraction = split_whole(maximum(x, floor))
        return scale * _polynomial(fraction, coefficients)

    return on_lanes


@overload(log2, jit_options=_INLINE, strict=False)
def _log2(x: Any) -> Any:
    if not isinstance(x, Lanes):
        return lambda x: math.log2(x)
    coefficients = _fit(lambda m: np.log2(m + 1.5), -0.5, 0.5, 8 if x.dtype == types.float32 else 15)

    def on_lanes(x: Any) -> Any:
        exponent, mantissa = split_exponent(x)
        return exponent + _polynomial(mantissa - 1.5, coefficients)

    return on_lanes


@overload(segment, jit_options=_INLINE, strict=False)
def _segment(height: Any) -> Any:
    degree = 6 if getattr(height, "dtype", None) == types.float32 else 13
    coefficients = _fit(lambda h: segment(h + 0.5) / (h + 0.5) ** 1.5, -0.5, 0.5, degree)
    return lambda height: height * sqrt(height) * _polynomial(height - 0.5, coefficients)
