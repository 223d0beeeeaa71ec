"""The error for samples, settings or files that cannot be used."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import TypeVar

Entry = TypeVar("Entry")


class InputError(ValueError):
    """Something that the user can put right. The message says what and how."""


def look_up(table: Mapping[str, Entry], name: str, what: str) -> Entry:
    """The entry called `name`, whatever its letter case, or an error that lists the known names."""
    known = {key.lower().replace("_", "-").replace(" ", "-"): key for key in table}
    wanted = str(name).strip().lower().replace("_", "-").replace(" ", "-")
    if wanted in known:
        return table[known[wanted]]
    hint = "".join(f" Did you mean {known[match]!r}?" for match in get_close_matches(wanted, known, n=1))
    raise InputError(f"Unknown {what} {name!r}.{hint} Choose from: {', '.join(table)}.")
