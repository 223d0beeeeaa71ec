"""Finding a table's header among title rows, and the rows of units below it."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from .columns import KNOWN_UNITS, squeeze
from .numbers import is_gap, is_number, is_spreadsheet_error, split_number
from .rows import Row

_STATISTICS = {"", "smp", "avg", "std", "max", "min", "tot", "wvc"}  # a Campbell logger's fourth line
_OTHER_UNITS = {"", "s", "kg", "k", "degc", "pa", "mpa", "n", "j", "kwh", "mwh", "hz", "rpm", "usd", "eur"}


class Header(NamedTuple):
    names: list[str]  # empty texts where the table has no header
    units: list[str]
    line: int  # of the names, or 0
    last_line: int  # the data starts below it


def is_comment(cells: list[str]) -> bool:
    """Whether the row starts with # or //, but not as a turbine called #1 or a spreadsheet error does."""
    return bool(re.match(r"#(?!\d)|//", cells[0])) and not is_spreadsheet_error(cells[0])


def _names(cells: list[str], spaced: bool) -> list[str]:
    names = [cell.strip().strip("\ufeff") for cell in cells]
    if spaced and names[0] in ("#", "//", "%"):
        return names[1:]
    return [re.sub(r"^(#|//) *(?=.)", "", names[0]), *names[1:]]


def _is_text(cells: list[str]) -> bool:
    return not any(split_number(cell) and cell.strip() not in ("1/s", "1") for cell in cells)


def _is_units(cells: list[str]) -> bool:
    if not _is_text(cells) or all(is_gap(cell) for cell in cells if cell.strip() not in ("-", "")):
        return all(cell.strip() in ("-", "") for cell in cells)
    return not any(re.match(r"\d", cell.strip()) and cell.strip() not in ("1/s", "1") for cell in cells)


def _looks_like_units(cells: list[str]) -> bool:
    known = [squeeze(cell) in KNOWN_UNITS | _OTHER_UNITS or cell[:1] in "([" or "/" in cell for cell in cells]
    return 2 * sum(known) > len(cells)


def _first_data_row(rows: list[Row]) -> int:
    """The first row with numbers in most of the columns that usually have them."""
    numeric = [
        frozenset() if is_comment(cells) else frozenset(i for i, cell in enumerate(cells) if is_number(cell))
        for _, cells in rows
    ]
    patterns = Counter(filter(None, reversed(numeric)))
    if not patterns:
        return min(1, len(rows))
    usual = patterns.most_common(1)[0][0]
    return next(row for row, columns in enumerate(numeric) if 2 * len(columns & usual) > len(usual))


def _free_form_header(rows: list[Row], spaced: bool) -> int | None:
    """The fullest row of names above the data, if any has names for most columns."""
    first = _first_data_row(rows)
    width = sum(bool(cell.strip()) for cell in rows[first][1]) if first < len(rows) else 0
    best, best_rank = None, (False, 0)
    for index, (_, cells) in enumerate(rows[:first]):
        names = _names(cells, spaced)
        filled = [name for name in names if name]
        if len(filled) != width if spaced and width else 2 * len(filled) <= width:
            continue
        rank = (not any(map(is_number, filled)), len(filled))
        if rank >= best_rank and not (best == index - 1 and _looks_like_units(names)):
            best, best_rank = index, rank
    return best


def find_header(rows: list[Row], is_wanted: Callable[[str], bool], spaced: bool) -> Header:
    """The header among the first filled `rows`: the one that names the most wanted columns."""
    scores = [
        sum(is_wanted(name) for name in _names(cells, spaced) if name[:1].isalpha()) for _, cells in rows
    ]
    index = scores.index(max(scores)) if max(scores) > 1 else _free_form_header(rows, spaced)
    if index is None:
        line, cells = rows[min(_first_data_row(rows), len(rows) - 1)]
        return Header([""] * len(cells), [], 0, line - 1)
    line, cells = rows[index]
    below = [row for row in rows[index + 1 : index + 4] if not is_comment(row[1]) or _is_commented_units(row)]
    units: list[str] = []
    last_line = line
    if (
        len(below) > 1
        and _is_units(below[0][1])
        and not all(_is_text(cells) for _, cells in rows[index + 2 :])
    ):
        last_line, units = below[0][0], _names(below[0][1], spaced)
        if all(cell.strip().lower() in _STATISTICS for cell in below[1][1]):
            last_line = below[1][0]
    return Header(_names(cells, spaced), units, line, last_line)


def _is_commented_units(row: Row) -> bool:
    return len(row[1]) > 1 and _looks_like_units(_names(row[1], False))
