"""Writing into an output folder safely: one process at a time, whole files, and clear errors."""

import csv
import errno
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from filelock import BaseFileLock, FileLock, Timeout

from ..errors import InputError, RunError
from .jsonform import plain

_FULL = {errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC)}


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Explain a failure to write `path`."""
    try:
        yield
    except OSError as error:
        cause = f"the disk is full ({error.strerror})" if error.errno in _FULL else str(error)
        raise RunError(
            f"Cannot write {path}: {cause}. What the journal holds is safe. "
            "Put that right, and the same call will continue the run."
        ) from error


def lock_folder(folder: Path) -> BaseFileLock:
    """Create and claim a folder. The system frees the claim if the process dies."""
    lock = FileLock(folder / ".lock", timeout=0, thread_local=False)
    with writing(folder):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(
                f"{folder} is in use by another process. Wait for it to end, or choose another folder."
            ) from None
        except OSError as error:
            if error.errno in _FULL:
                raise
            raise InputError(f"Cannot use {folder} as an output folder: {error.strerror}.") from None
    return lock


def draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.part")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole, so that no reader ever sees half of it."""
    draft = draft_of(path)
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_json(path: Path, content: Any) -> None:
    with writing(path), replacing(path) as file:
        file.write(json.dumps(plain(content), indent=2).encode() + b"\n")


def write_csv(path: Path, columns: Mapping[str, Iterable[Any]]) -> None:
    """Numbers keep every digit. Text that a spreadsheet could take for a formula gets an apostrophe."""

    def cell(value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        return f"'{value}" if isinstance(value, str) and re.match(r"'*\s*[=+\-@]|[\t\r]", value) else value

    text = io.StringIO()
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in rows)
    with replacing(path) as file:
        file.write(text.getvalue().encode(errors="backslashreplace"))


def check_format(found: Any, known: int, path: Path) -> None:
    if not isinstance(found, int):
        raise InputError(f"{path} was not written by windsbo: it has no format number.")
    if found > known:
        raise InputError(f"{path} has format {found}, and this windsbo reads up to {known}. Upgrade windsbo.")


def read_json(path: Path, known_format: int) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"Cannot read {path}: {error}. Restore it, or delete it and run again.") from None
    check_format(content.get("format") if isinstance(content, dict) else None, known_format, path)
    return content
