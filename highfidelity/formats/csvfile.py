"""Writing CSV files that a spreadsheet opens without computing anyone's text."""

import csv
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str) and re.match(r"'*\s*[=+\-@]|[\t\r]", value):
        return f"'{value}"
    return value


def write_csv(path: Path, columns: Mapping[str, Iterable[Any]]) -> None:
    """Write numbers at full precision, and an apostrophe before text that could be taken for a formula."""
    partial = path.with_name(f"{path.name}.part")
    with partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))
    partial.replace(path)
