"""One design, as the user's function receives it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .space import Space


class Design(np.ndarray):
    """An array that can also be indexed by name. Single entries keep their type: float, int or option.

    Slices and the results of arithmetic are plain arrays.
    """

    _values: dict[str, Any] | None = None

    @classmethod
    def of(cls, values: dict[str, Any]) -> np.ndarray:
        entries = list(values.values())
        numeric = all(isinstance(value, int | float) for value in entries)
        design = np.array(entries, dtype=float if numeric else object).view(cls)
        design._values = values
        return design

    def __getitem__(self, key: Any) -> Any:
        array = self.view(np.ndarray)
        if self._values is None or not isinstance(key, str | int | np.integer):
            return array[key]
        if isinstance(key, str):
            key = {name: position for position, name in enumerate(self._values)}[key]
        original = list(self._values.values())[key]
        return original if original == array[key] else array[key]  # the user may have changed the entry

    def copy(self, order: Any = "C") -> Any:
        return Design.of(dict(zip(self._values, self, strict=True))) if self._values else np.array(self)

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        array = array.view(np.ndarray)
        return array[()] if array.ndim == 0 else array

    def __reduce__(self) -> Any:
        if self._values is None:
            return self.view(np.ndarray).__reduce__()
        return Design.of, (dict(zip(self._values, self, strict=True)),)

    def __repr__(self) -> str:
        return repr(self.view(np.ndarray)) if self._values is None else f"Design({self._values})"


@dataclass(frozen=True)
class OnDesign:
    """Lets a user's function of one design take codes."""

    function: Callable[[Any], Any]
    space: Space | None  # None where the bounds are plain pairs, and the function takes a plain array

    def __call__(self, codes: np.ndarray) -> Any:
        return self.function(Design.of(self.space.values(codes)) if self.space else codes.copy())
