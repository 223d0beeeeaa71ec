"""Keeps MLflow up to date with folders while they grow. Its failures never stop a run."""

import math
import threading
import time
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any, Self

from ..errors import RunWarning
from ..storage.files import write_json
from ..storage.journal import JOURNAL
from ..storage.record import RESULT, read_run
from .entries import Entries
from .link import LINK, REQUEST_TIMEOUT, TrackingFailed
from .passwords import without_password
from .store import Tracking, chosen_experiment

UPDATE_SECONDS = 5.0
EXIT_TIMEOUT = 3.0


class Tracker:
    """A thread sends each followed folder's journal as it grows. `finish` closes a folder's MLflow run."""

    def __init__(self, tracking: Tracking, warn: bool = True) -> None:
        self._store: dict[str, Any] = {"uri": tracking.address, "experiment": tracking.experiment_name}
        self._store["chosen"] = chosen_experiment(tracking)
        self.tags: dict[Path, dict[str, str]] = {}  # more tags for a folder's run
        self.failure: str | None = None  # of the latest request
        self._warned = not warn
        self._failed_at = -math.inf
        self._followed: dict[Path, int] = {}  # the size of each journal when last sent
        self._open: dict[Path, Entries | None] = {}  # what MLflow shows as running
        self._starting = threading.Lock()
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_up, daemon=True, name="sbo-tracking")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: Any) -> None:
        self._closing.set()
        # Without an error, what is still open belongs to an Optimizer that waits to be told.
        status = "RUNNING" if kind is None else "FAILED" if issubclass(kind, Exception) else "KILLED"
        if self.failure or not (self._followed or self._open):
            return
        if self._lock.acquire(timeout=EXIT_TIMEOUT):  # nobody wants to wait for MLflow to load now
            begun = dict.fromkeys(filter(_journal_size, list(self._followed)))
            for folder, entries in (begun | self._open).items():
                self._send(folder, status, entries, timeout=EXIT_TIMEOUT)
            self._lock.release()

    def follow(self, folder: Path) -> None:
        self._followed.setdefault(folder, 0)
        with self._starting:
            if self._thread.ident is None:
                self._thread.start()

    def _keep_up(self) -> None:
        while not self._closing.is_set():
            began = time.monotonic()
            for folder in list(self._followed):
                with self._lock:
                    size = _journal_size(folder)
                    due = self._followed.get(folder, size) != size and not self._closing.is_set()
                    if due and self._send(folder, "RUNNING"):
                        self._followed[folder] = size
            # A long journal takes a while to read, so it is read less often.
            self._closing.wait(max(UPDATE_SECONDS, 5 * (time.monotonic() - began)))

    def _send(
        self,
        folder: Path,
        status: str,
        entries: Entries | None = None,
        files: bool = False,
        timeout: float = REQUEST_TIMEOUT,
    ) -> str | None:
        if time.monotonic() - self._failed_at < UPDATE_SECONDS:
            return None  # asking again so soon would only add to the wait
        message = {"folder": str(folder.absolute()), "status": status, "files": files}
        message |= {"entries": entries and asdict(entries), "tags": self.tags.get(folder, {})}
        try:
            run_id = LINK.request(self._store | message, timeout)
        except TrackingFailed as error:
            store = without_password(self._store["uri"])
            self.failure = f"Cannot log to MLflow at {store}: {str(error).rstrip('.')}."
            self._failed_at = time.monotonic()
            return None
        self.failure = None
        self._open[folder] = entries
        if status != "RUNNING":
            del self._open[folder]
        return run_id

    def sync(self, folder: Path, entries: Entries | None = None) -> str | None:
        """Log the folder's journal so far, or else `entries`. Returns the MLflow run's id if that worked."""
        with self._lock:
            run_id = self._send(folder, "RUNNING", entries)
        self.warn_if_failing()
        return run_id

    def finish(self, folder: Path, status: str, entries: Entries | None = None) -> str | None:
        """Log the rest, with the folder's files, and close the MLflow run. Follows a `sync` that worked."""
        self.unfollow(folder)
        with self._lock:
            run_id = None if self.failure else self._send(folder, status, entries, files=True)
        self.warn_if_failing()
        return run_id

    def catch_up(self, folder: Path, unfinished: str = "KILLED") -> str | None:
        """Log a run that is not going on, and enter the MLflow run's id in its result."""
        run = read_run(folder)
        run_id = self.sync(folder)
        if run_id and (result := run.result) and result.get("mlflow_run_id") != run_id:
            write_json(folder / RESULT, result | {"mlflow_run_id": run_id})
        return self.finish(folder, unfinished if not run.stopped else "FINISHED" if run.best else "FAILED")

    def unfollow(self, folder: Path) -> None:
        with self._lock:
            self._followed.pop(folder, None)

    def warn_if_failing(self) -> None:
        if self.failure and not self._warned:
            self._warned = True
            remedy = "The results are kept in the output folder, and `sbo log FOLDER` sends them later."
            warnings.warn(f"{self.failure} {remedy}", RunWarning, stacklevel=2)


def _journal_size(folder: Path) -> int:
    try:
        return (folder / JOURNAL).stat().st_size
    except OSError:
        return 0
