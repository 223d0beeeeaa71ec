"""SQLite stores. They are built and migrated aside, since a half-migrated one never opens again."""

import functools
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import mlflow.db
from alembic.script import ScriptDirectory
from filelock import FileLock
from mlflow import MlflowClient

from ..errors import RunError
from ..storage.files import replacing
from .store import own_database, sqlite_uri


@functools.cache
def _revisions() -> list[str]:
    """Those of the schema that the installed MLflow knows, the latest first."""
    scripts = ScriptDirectory(str(Path(mlflow.__file__).with_name("store") / "db_migrations"))
    return [script.revision for script in scripts.walk_revisions()]


def _revision(file: Path) -> str | None:
    with closing(sqlite3.connect(file)) as database, suppress(sqlite3.Error, TypeError):
        return str(database.execute("SELECT version_num FROM alembic_version").fetchone()[0])
    return None  # MLflow will fill it, or say what is wrong with it


def _copy(source: Path, target: Path) -> None:
    """In one transaction, so that others may have either of them open."""
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)


@contextmanager
def _draft_of(file: Path) -> Iterator[Path]:
    draft = file.with_name(f".{file.name}.draft")
    with FileLock(file.with_name(f".{file.name}.lock")):
        draft.unlink(missing_ok=True)
        try:
            yield draft
        finally:
            with suppress(PermissionError):  # on Windows, MLflow holds it open
                draft.unlink(missing_ok=True)


def create_store(file: Path) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with _draft_of(file) as draft:
        if not file.exists():
            MlflowClient(sqlite_uri(draft)).search_experiments()
            with replacing(file) as store:  # Windows cannot move the draft
                store.write(draft.read_bytes())


def _upgrade(file: Path) -> None:
    with _draft_of(file) as draft:
        if (revision := _revision(file)) == _revisions()[0]:
            return  # another process got there first
        if revision not in _revisions():
            raise RunError(
                "a newer MLflow wrote this store. Upgrade MLflow, or set SBO_HOME to another folder, "
                f"or put back a {file.name}.*.backup if one lies beside it."
            )
        _copy(file, draft)
        try:
            mlflow.db.commands.main(["upgrade", sqlite_uri(draft)], standalone_mode=False)
        except Exception as error:
            remedy = "Move it away to start a new one"
            raise RunError(
                f"the store is unchanged, as MLflow cannot upgrade it. {remedy}: {error}"
            ) from error
        _copy(file, file.with_name(f"{file.name}.{revision}.backup"))
        _copy(draft, file)


def prepare_store(file: Path) -> None:
    """Create a missing store, and bring ours up to the installed MLflow. Any other is its owner's."""
    if not file.exists():
        create_store(file)
    elif file.resolve() == own_database().resolve() and _revision(file) not in (None, _revisions()[0]):
        _upgrade(file)
