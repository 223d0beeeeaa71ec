"""Elementary functions that work alike on NumPy arrays and, in compiled code, on `Lanes`."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numpy.polynomial import Chebyshev, Polynomial

from ...compiled import INLINE, inlined
from ...linking import part
from .lanes import Lanes, bits, fill, polynomial, select, split_exponent, split_whole, square_root

Values = Any  # a number, an array, Lanes or a traced value


def _for_arrays(function: Callable[..., Values]) -> Callable[[Callable[..., Any]], Callable[..., Values]]:
    """Join `function`, for Python, to one that is given numba's types and returns the code for them."""

    def join(for_types: Callable[..., Any]) -> Callable[..., Values]:
        joined = functools.wraps(for_types)(lambda *arguments: function(*arguments))
        part(joined, for_types, INLINE)
        return joined

    return join


def _fit(function: Callable[..., Any], low: float, high: float, degree: int) -> tuple[float, ...]:
    """Coefficients, highest first, of the polynomial through a function's Chebyshev points."""
    series = Chebyshev.interpolate(function, degree, domain=[low, high]).convert(kind=Polynomial)
    return tuple(float(coefficient) for coefficient in series.coef[::-1])


@_for_arrays(lambda like, value: np.zeros_like(like) + value)
def filled(like: Any, value: Any) -> Any:
    return lambda like, value: fill(like, value)


@_for_arrays(np.where)
def where(condition: Any, a: Any, b: Any) -> Any:
    if isinstance(condition, Lanes):
        return lambda condition, a, b: select(condition, a, b)
    return lambda condition, a, b: a if condition else b


@inlined
def minimum(a: Values, b: Values) -> Values:
    return where(a < b, a, b)


@inlined
def maximum(a: Values, b: Values) -> Values:
    return where(a > b, a, b)


@inlined
def absolute(x: Values) -> Values:
    return maximum(x, 0.0 - x)


@_for_arrays(lambda like: 1e-15)
def resolution(like: Any) -> Any:
    """The error that this precision's results may have, beside 1."""
    error = 1e-7 if like.dtype == types.float32 else 1e-11
    return lambda like: error


@_for_arrays(np.any)
def anywhere(condition: Any) -> Any:
    return lambda condition: bits(condition) != 0


@_for_arrays(np.sqrt)
def sqrt(x: Any) -> Any:
    return lambda x: square_root(x)


def _power_of_two(x: Any, lowest: float) -> Callable[[Values], Values]:
    coefficients = _fit(np.exp2, -0.5, 0.5, 5 if x.dtype == types.float32 else 9)

    def on_lanes(x: Any) -> Any:
        scale, fraction = split_whole(maximum(x, lowest))
        return scale * polynomial(fraction, coefficients)

    return on_lanes


@_for_arrays(np.exp2)
def exp2(x: Any) -> Any:
    limit = 126.0 if x.dtype == types.float32 else 1022.0
    power = inlined(_power_of_two(x, -limit))
    return lambda x: power(minimum(x, limit))


@_for_arrays(np.exp2)
def fading_exp2(x: Any) -> Any:
    """Quicker, for x <= 0. The floor keeps a faint wake's square clear of slow subnormal numbers."""
    return _power_of_two(x, -40.0 if x.dtype == types.float32 else -200.0)


@_for_arrays(np.log2)
def log2(x: Any) -> Any:
    coefficients = _fit(lambda m: np.log2(m + 1.5), -0.5, 0.5, 8 if x.dtype == types.float32 else 15)

    def on_lanes(x: Any) -> Any:
        exponent, mantissa = split_exponent(x)
        return exponent + polynomial(mantissa - 1.5, coefficients)

    return on_lanes


@_for_arrays(np.sin)
def sin(x: Any) -> Any:
    coefficients = _fit(lambda turns: np.sin(2 * np.pi * turns), -0.5, 0.5, 17)
    return lambda x: polynomial(split_whole(x * (0.5 / math.pi))[1], coefficients)


@_for_arrays(np.arctan)
def arctan(x: Any) -> Any:
    coefficients = _fit(lambda square: 2 * np.arctan(square**0.5) / square**0.5, 0, 1, 14)

    def on_lanes(x: Any) -> Any:
        half = x / (1.0 + sqrt(1.0 + x * x))  # the tangent of half the angle
        return half * polynomial(half * half, coefficients)

    return on_lanes


@_for_arrays(np.vectorize(math.erf))
def erf(x: Any) -> Any:
    # The complement times exp(x^2) is smooth in 1 / (2 + x). Beyond 6 the complement is under 1e-16.
    scaled = np.vectorize(lambda x: math.erfc(x) * math.exp(x * x))
    coefficients = _fit(lambda t: scaled(1 / (t + 0.3) - 2), -0.175, 0.2, 14)

    def on_lanes(x: Any) -> Any:
        size = minimum(absolute(x), 6.0)
        value = 1.0 - exp2(size * size * -math.log2(math.e)) * polynomial(
            1.0 / (2.0 + size) - 0.3, coefficients
        )
        return where(x < 0.0, 0.0 - value, value)

    return on_lanes


def _segment(height: Values) -> Values:
    angle = 4 * np.arcsin(np.sqrt(height / 2))
    return (angle - np.sin(angle)) / 2


@_for_arrays(_segment)
def segment(height: Any) -> Any:
    """The area that a chord cuts off a unit disc, `height` from its rim. For 0 <= height <= 1 only."""
    degree = 6 if height.dtype == types.float32 else 13
    coefficients = _fit(lambda h: _segment(h + 0.5) / (h + 0.5) ** 1.5, -0.5, 0.5, degree)
    return lambda height: height * sqrt(height) * polynomial(height - 0.5, coefficients)
