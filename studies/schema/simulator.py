"""The `simulator` of a study without wind: a Python function or an external command."""

import hashlib
import os
import shlex
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from sbo.errors import InputError, nearest
from sbo.evaluation.command import PLACEHOLDER, Command
from sbo.methods.settings import Settings
from sbo.problem import Cheaper, Objectives, Problem
from sbo.problem.cheaper import distinct_names
from sbo.problem.design import OnDesign
from sbo.problem.space import Space

from .cheapconstraints import CheapConstraints
from .cheaper import Cost, Name
from .head import StudyFile
from .section import DataFile, Positive, Section, as_list, one_or_list
from .usercode import NamedFunction, Reference
from .variables import Variables, build_variables

_SCRIPTS = (".py", ".sh", ".jl", ".r", ".pl", ".js", ".jar")


def _contents(folder: Path) -> list[Path]:
    """Its files at any depth, less hidden ones and Python's caches."""
    files = sorted(file.relative_to(folder) for file in folder.rglob("*") if file.is_file())
    return [file for file in files if not any(part.startswith((".", "__pycache__")) for part in file.parts)]


def _words(command: Any) -> Any:
    if isinstance(command, str):
        return shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    if not isinstance(command, list):
        return command
    # To YAML, an unquoted {name} is a mapping with one empty key.
    words = [
        f"{{{next(iter(word))}}}" if isinstance(word, dict) and list(word.values()) == [None] else word
        for word in command
    ]
    return [str(word).lower() if isinstance(word, int | float) else word for word in words]


def _flag(given: Any) -> Any:
    with suppress(ValidationError):
        return TypeAdapter(bool).validate_python(given)
    return given


Arguments = Annotated[tuple[Any, ...], BeforeValidator(as_list, Any)]
Words = Annotated[list[str], Field(min_length=1), BeforeValidator(_words, str | list[Any])]
Files = Annotated[tuple[DataFile, ...], one_or_list(str)]


class SimulatorSection(Section):
    function: Reference | None = None
    """`file.py:name` beside the study, or `package.module:name`. It is called as `minimize` calls `f`."""
    args: Arguments = ()
    """More arguments for the function."""
    command: Words | None = None
    """In place of `function`: a program and its arguments."""
    files: Files = ()
    """Files and folders to copy into the folder of each call. The output folder cannot lie in one."""
    timeout: Positive | None = Field(None, exclude=True)
    """Seconds for one evaluation. It may change on resuming."""
    constraints: CheapConstraints = ()
    """Cheap constraints. Each is written like `function` and is met at or below zero, or sets limits on a sum
    or a function."""
    maximize: Annotated[Any, BeforeValidator(_flag)] = False
    """`true`, or with several objectives the names of those to maximize, or a flag for each."""
    objective: Any = "objective"
    """The objective's name in reports. An answer may use that name in place of `objective`."""
    objectives: Any = None
    """For a front: two to four names, or a mapping from names to `min` or `max`."""
    reference: Any = Field(None, exclude=True)
    """The point up to which a front's hypervolume is measured. It may change on resuming."""
    _folder: Path = PrivateAttr(Path())

    @model_validator(mode="after")
    def _complete(self, info: ValidationInfo) -> Self:
        if (self.function is None) == (self.command is None):
            raise ValueError("give either function or command")
        if self.args and self.command:
            raise ValueError("args are for a function. Write a command's arguments in the command itself")
        if self.objectives is not None and self.objective != "objective":
            raise ValueError("give either objective or objectives")
        try:
            self.goals()
        except InputError as error:
            raise ValueError(str(error).rstrip(".")) from None
        if info.context:
            self._folder = Path(info.context.get("folder", ".")).absolute()
        for function in self._functions():
            if function.file and not function.file.is_file():
                raise ValueError(f"there is no file {function.file}. Paths are relative to the study file")
        return self

    def goals(self) -> Objectives:
        named = self.objective if self.objectives is None else self.objectives
        return Objectives.parse(named, self.maximize, self.reference)

    def _functions(self) -> list[NamedFunction]:
        references = [
            self.function,
            *(each if isinstance(each, str) else each.function for each in self.constraints),
        ]
        return [NamedFunction(reference, self._folder) for reference in references if reference]

    def named_function(self) -> NamedFunction | None:
        if self.function is None:
            return None
        return NamedFunction(self.function, self._folder, self.goals().names, self.args)

    def _programs(self) -> dict[int, Path]:
        """The program and its script, by position in the command, where they lie beside the study."""
        plain = [(i, word) for i, word in enumerate(self.command or ()) if not word.startswith("-")]
        # A launcher such as `mpirun -n 4` puts them further back.
        later = [
            (i, word)
            for i, word in plain[2:]
            if (word.startswith("./") or word.lower().endswith(_SCRIPTS))
            and self._folder / word not in self.files
        ]
        found = {i: self._folder / word for i, word in plain[:2] + later if not Path(word).is_absolute()}
        return {i: path for i, path in found.items() if os.path.isfile(path)}  # noqa: PTH113 (any text is safe)

    @property
    def code_digest(self) -> str:
        """Changes when the simulator's source or copied folders do, or the cheap constraints'."""
        return self._digest(self._functions())

    @property
    def expensive_digest(self) -> str:
        """The same without files that hold only cheap constraints, which may change when a run resumes."""
        return self._digest(self._functions()[: bool(self.function)])

    def _digest(self, functions: list[NamedFunction]) -> str:
        digest = hashlib.sha256()
        for file in [*(function.file for function in functions), *self._programs().values()]:
            digest.update(file.read_bytes().replace(b"\r\n", b"\n") if file else b"")
        for folder in filter(Path.is_dir, self.files):
            for file in _contents(folder):
                with (folder / file).open("rb") as content:
                    contents = hashlib.file_digest(content, "sha256").digest()
                    digest.update(os.fsencode(file.as_posix()) + contents)
        return digest.hexdigest()[:16]

    def build(
        self, variables: Variables, settings: Settings, out: Path, starts: Iterable[Any] = ()
    ) -> tuple[Problem, Settings]:
        """The problem, and the settings to run it with. This runs the study's own Python files."""
        from sbo.problem.constraints import (
            cheap_constraints,  # with SciPy, which loading a study does without
        )

        space = Space(build_variables(variables))
        named = self.named_function()
        if named:
            named.load()
        cheap = {
            str(each): NamedFunction(each, self._folder).fetch()
            if isinstance(each, str)
            else each.build(space.names, self._folder)
            for each in self.constraints
        }
        timeout = self.timeout or settings.timeout
        expensive = OnDesign(named, space) if named else self._command(space, out / "evaluations", timeout)
        problem = Problem(
            space.variables,
            expensive,
            constraints=cheap_constraints(cheap, space),
            starts=starts,
            objectives=self.goals(),
        )
        # A command keeps its own time, and needs no worker process for that.
        return problem, settings.model_copy(update={"timeout": timeout if self.function else None})

    def as_cheaper(
        self, name: str, cost: float, space: Space, folder: Path, timeout: float | None
    ) -> Cheaper:
        """This simulator as a coarse version of another. A command is run in folders under `folder`."""
        if named := self.named_function():
            named.load()
            return Cheaper(name, cost, OnDesign(named, space))
        return Cheaper(
            name, cost, self._command(space, folder, timeout, f"The command of {name!r} in cheaper")
        )

    def _command(
        self, space: Space, folder: Path, timeout: float | None, key: str = "simulator.command"
    ) -> Command:
        words = list(self.command or ())
        known = [*space.names, "input", "output", "python", "study"]
        for name in PLACEHOLDER.findall(" ".join(words)):
            if name not in known and (close := nearest(name, known, cutoff=0.8)):
                hint = f"Did you mean {{{close[0]}}}?"
                raise InputError(f"{key} has {{{name}}}, which is unknown. {hint}")
        if "study" not in space.names:
            words = [word.replace("{study}", str(self._folder)) for word in words]
        for position, path in self._programs().items():
            words[position] = str(path)
        root = folder.expanduser().absolute()
        return Command(tuple(words), space, root, self.files, timeout, self.goals().names)


class CheaperSection(Section):
    """What it leaves out, it takes from `simulator`."""

    function: Reference | None = None
    """In place of the simulator's."""
    args: Arguments | None = None
    """In place of the simulator's."""
    command: Words | None = None
    """In place of the simulator's."""
    files: Files | None = None
    """In place of the simulator's."""
    cost: Cost
    """One call's share of a true evaluation, between 0 and 1."""
    name: Name | None = None
    """What results and reports call it."""

    @model_validator(mode="after")
    def _differs(self) -> Self:
        if self.function and self.command:
            raise ValueError("give either function or command")
        if not self.model_fields_set - {"cost", "name"}:
            raise ValueError("give a function or a command, or other args or files for the study's own")
        return self

    def applied_to(self, true: SimulatorSection) -> SimulatorSection:
        changes: dict[str, Any] = {"constraints": ()}
        if self.function or self.command:
            changes |= {"function": self.function, "command": self.command}
        changes |= {key: value for key in ("args", "files") if (value := getattr(self, key)) is not None}
        return true.model_copy(update=changes)


class SimulatorFile(StudyFile):
    variables: Variables
    """Each variable's name, with `[low, high]` or its keys."""
    simulator: SimulatorSection
    """The Python function or the program that scores a design."""
    cheaper: Annotated[tuple[CheaperSection, ...], one_or_list(CheaperSection)] = ()
    """Coarse versions of the simulator, on which `amr` does most of its search."""
    # These two may grow when a run resumes, so they are no part of the study's identity.
    samples: DataFile | None = Field(None, exclude=True)
    """A table of evaluations that you already have. See docs/guides/resuming.md#designs-of-your-own."""
    starts: list[dict[str, Any] | list[Any]] = Field([], exclude=True)
    """Designs to evaluate first, such as `[{length: 1, layers: 2}]`."""

    @model_validator(mode="after")
    def _sums_name_variables(self) -> Self:
        for constraint in self.simulator.constraints:
            if not isinstance(constraint, str):
                constraint.check_names(list(self.variables))
        return self

    @model_validator(mode="after")
    def _cheaper_can_run(self) -> Self:
        for number, entry in enumerate(self.cheaper, 1):
            function = entry.applied_to(self.simulator).named_function()
            if function is None and entry.args:
                raise ValueError(f"cheaper[{number}]: args are for a function. Write them in the command")
            if function and function.file and not function.file.is_file():
                remedy = "Paths are relative to the study file"
                raise ValueError(f"cheaper[{number}]: there is no file {function.file}. {remedy}")
        return self

    def cheaper_simulators(self) -> list[tuple[str, float, SimulatorSection]]:
        """The name, the cost and the simulator of each entry of `cheaper`."""
        names = distinct_names(
            each.name or (each.function or "coarse").rpartition(":")[2].strip() for each in self.cheaper
        )
        pairs = zip(names, self.cheaper, strict=True)
        return [(name, each.cost, each.applied_to(self.simulator)) for name, each in pairs]
