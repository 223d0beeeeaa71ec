"""A table of samples: any columns of numbers, one of which is the target."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import warn
from .columns import split_header, squeeze
from .table import Table, TableOptions, read_table

_ROW_LABELS = {"", "id", "index", "row", "run", "sample", "case", "no", "nr", "unnamed0"}


class Samples(NamedTuple):
    names: list[str]  # of the inputs
    X: Floats
    y: Floats


def _target(table: Table, target: str) -> int:
    for spelling in (str.strip, str.casefold, squeeze, lambda name: squeeze(split_header(name)[0])):
        found = [i for i, name in enumerate(table.names) if name and spelling(name) == spelling(target)]
        if len(found) > 1:
            raise table.error(f"{len(found)} columns are called '{target}'. Rename all but one.")
        if found:
            return found[0]
    raise table.error(f"there is no column '{target}'. It has {table.listing()}.")


def _is_input(table: Table, index: int) -> bool:
    if not table.is_numeric(index):
        return False
    return (
        squeeze(table.names[index]) not in _ROW_LABELS or not (np.diff(table.numbers(index, True)) == 1).all()
    )


def read_samples(path: Path | str, target: str, options: TableOptions | None = None) -> Samples:
    """Every other column of numbers is an input. Columns of text and row numbers are left out with a note."""
    table = read_table(path, options=options)
    output = _target(table, target)
    table.load(range(len(table.names)))
    others = [index for index in range(len(table.names)) if index != output]
    inputs = [index for index in others if _is_input(table, index)]
    if not inputs:
        raise table.error(f"there is no column of numbers beside '{target}'. Add the inputs.")
    if unused := [repr(table.names[index]) for index in others if index not in inputs and table.names[index]]:
        warn(f"{path}: not used as inputs: {', '.join(unused)}.")
    names = [table.names[index] or f"column {index + 1}" for index in inputs]
    return Samples(names, np.column_stack([table.numbers(index) for index in inputs]), table.numbers(output))
