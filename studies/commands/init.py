"""sbo init"""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from sbo.errors import InputError

from ..catalogue import BUNDLED, bundled_studies


def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A bundled study. `sbo studies` lists them.")],
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Where the copy goes. [default: NAME]")
    ] = None,
) -> None:
    """Copy a bundled study to edit."""
    name = name.lower()
    if name not in bundled_studies():
        raise InputError(f"There is no bundled study '{name}'. Choose from: {', '.join(bundled_studies())}.")
    folder = folder or Path(name)
    files = [file for file in sorted((BUNDLED / name).iterdir()) if file.is_file()]
    if folder.is_file() or any((folder / file.name).exists() for file in files):
        raise InputError(f"Copying into {folder} would overwrite what is there. Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        shutil.copyfile(file, folder / file.name)
    print(f"Edit {folder / 'study.yaml'}, then run it with `sbo run`.")
