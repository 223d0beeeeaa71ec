"""The campaign file: which studies, settings and seeds to combine."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError

from sbo.errors import InputError
from sbo.highfidelity.formats.yamlfile import read_yaml
from sbo.storage.jsonform import flatten

from ..catalogue import bundled_studies
from ..schema.faults import explain
from ..schema.head import readable
from ..schema.section import Section, Text
from .ledger import Member

FORMAT = 1
MAX_RUNS = 100_000


def _distinct(values: list[Any]) -> list[Any]:
    for value, count in Counter(values).items():
        if count > 1:
            raise ValueError(f"{value!r} is there twice. Keep one")
    return values


def _studies(given: Any) -> Any:
    """A study is called by its file's name or its folder's, unless two would then be called alike."""
    given = [given] if isinstance(given, str) else given
    if not isinstance(given, list) or not all(isinstance(each, str) for each in given):
        return given
    paths = [Path(each.replace("\\", "/")) for each in _distinct(given)]
    names = [(path.parent.name if path.stem == "study" else "") or path.stem for path in paths]
    return {name if names.count(name) == 1 else each: each for name, each in zip(names, given, strict=True)}


def _settings(given: Any) -> Any:
    """A list of settings is named by its contents."""
    if isinstance(given, list) and all(isinstance(each, dict) for each in given):
        names = [", ".join(f"{key}={value}" for key, value in flatten(each).items()) for each in given]
        given = dict(zip(_distinct([name or "default" for name in names]), given, strict=True))
    if not isinstance(given, dict):
        return given
    named = {str(name): each for name, each in given.items()}
    return {name: flatten(each) if isinstance(each, dict) else each or {} for name, each in named.items()}


def _seeds(given: Any) -> Any:
    if type(given) is not int:
        return given
    if not 1 <= given <= MAX_RUNS:
        raise ValueError(f"give a count from 1 to {MAX_RUNS:,}, or a list of seeds")
    return list(range(given))


Seed = Annotated[int, Field(ge=0, lt=2**63)]
Seeds = Annotated[
    list[Seed], Field(min_length=1), BeforeValidator(_seeds, int | list[Seed]), AfterValidator(_distinct)
]
NamedOverrides = Annotated[
    dict[str, dict[str, Any]],
    Field(min_length=1),
    BeforeValidator(_settings, dict[str, dict | None] | list[dict]),
]


class Plan(Section):
    format: Annotated[int, Field(ge=1), readable(FORMAT, "campaign")] = FORMAT
    """The version of these keys."""
    name: Text | None = None
    """By default the file's. The default folder is `runs/NAME`."""
    studies: Annotated[
        dict[Text, str], Field(min_length=1), BeforeValidator(_studies, str | list[str] | dict[str, str])
    ]
    """Bundled names, or paths from the campaign file. A mapping gives them labels of your own."""
    settings: NamedOverrides = Field(default_factory=lambda: {"default": dict[str, Any]()})
    """Labels and their changes, which work like `--set`, whether dotted or nested. A list is labelled by its
    contents. By default each study runs as it is."""
    seeds: Seeds = Field(default_factory=lambda: [0])
    """A list, or a count that starts from seed 0."""
    workers: Annotated[int, Field(ge=1)] | None = None
    """Runs at once, which share the cores. By default one a core."""

    def members(self) -> list[Member]:
        """Seed by seed, so that a campaign that is cut short still compares everything."""
        pairs = [(study, setting) for study in self.studies for setting in self.settings]
        return [Member(study, setting, seed) for seed in self.seeds for study, setting in pairs]

    def source(self, study: str, folder: Path) -> str:
        """A path from the campaign file's folder, or else a bundled study's name."""
        written = self.studies[study]
        path = (folder / Path(written.replace("\\", "/")).expanduser()).absolute()
        is_file = path.is_file() or (path / "study.yaml").is_file()
        return written if not is_file and written.lower() in bundled_studies() else str(path)


def read_plan(path: Path) -> Plan:
    entries = read_yaml(path)
    if not isinstance(entries, dict):
        raise InputError(f"{path} is not a campaign: it must hold the keys studies, settings and seeds.")
    try:
        plan = Plan.model_validate(entries)
    except ValidationError as error:
        faults = str(explain(error, path, entries, ()))
        raise InputError(faults.replace("the study", "the campaign")) from None
    if (runs := len(plan.studies) * len(plan.settings) * len(plan.seeds)) > MAX_RUNS:
        raise InputError(f"{path} asks for {runs:,} runs, and the limit is {MAX_RUNS:,}. Split it.")
    return plan
