"""Write the reference of the keys and of the commands from their definitions. `make docs` runs this."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import typer
from pages import DOCS
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from sbo.methods import settings_class
from sbo.methods.settings import Settings
from sbo.methods.table import TABLE
from sbo.studies.campaign.plan import Plan
from sbo.studies.cli import app
from sbo.studies.schema.farmfile import FarmFile
from sbo.studies.schema.head import StudyFile
from sbo.studies.schema.layout import SECTIONS, CountRange, LayoutSection
from sbo.studies.schema.section import MAIN_KEYS
from sbo.studies.schema.simulator import SimulatorFile
from sbo.studies.schema.tablekeys import MapKeys, TableKeys
from sbo.studies.searches import FARM_METHODS
from sbo.studies.study.jsonschema import key_description, model_schema, study_schema

FOLDER = DOCS / "reference"
MENTION = re.compile(r"docs/([\w/-]+\.md)(#[\w-]+)?")
_NOTICE = "<!-- docs/tools/reference.py writes this page. Change the code that it describes instead. -->"


def with_links(text: str) -> str:
    """Turn each path of a page into a link from the reference, under the heading that it leads to."""

    def link(mention: re.Match[str]) -> str:
        page, anchor = DOCS / mention[1], mention[2] or ""
        headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
        title = next((each for each in headings if f"#{_anchor(each)}" == anchor), headings[0])
        return f"[{title}]({Path(os.path.relpath(page, FOLDER)).as_posix()}{anchor})"

    return MENTION.sub(link, text)


def _table(head: str, rows: list[tuple[str, str]]) -> str:
    return "\n".join([f"| {head} | Meaning |", "|---|---|", *(f"| {a} | {with_links(b)} |" for a, b in rows)])


def classes_in(annotation: Any) -> Iterator[type]:
    if isinstance(annotation, type) and not get_args(annotation):
        yield annotation
    for part in get_args(annotation):
        yield from classes_in(part)


def _section_in(field: FieldInfo) -> type[BaseModel] | None:
    return next((kind for kind in classes_in(field.annotation) if issubclass(kind, BaseModel)), None)


def _anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


class KeyPage:
    """A section for each class of keys, under the first key that leads to it."""

    def __init__(self) -> None:
        self.schemas = study_schema()["definitions"] | {Plan.__name__: model_schema(Plan)}
        self.titles: dict[Any, str] = {LayoutSection: "`layout`"}
        self.parts: list[str] = []

    def meaning(self, model: type[BaseModel], name: str) -> str:
        field, key = model.model_fields[name], self.schemas[model.__name__]["properties"][name]
        forms = key.get("anyOf", ())
        choices = [f"`{choice}`" for form in forms for choice in form.get("enum", ())]
        only = [form["const"] for form in forms if "const" in form]
        sentences = [" ".join(key.get("description", "").split())]
        if len(choices) > 1 and _section_in(field) is None:
            sentences.append(f"One of {', '.join(choices)}.")
        if only and len(forms) <= 2 and "default" not in key:
            sentences.append(f"Its one value is `{only[0]}`.")
        if name in self.schemas[model.__name__].get("required", ()):
            sentences.append("**Required.**")
        elif "default" in key and "default" not in sentences[0]:
            default = json.dumps(key["default"]).replace('"', "")
            sentences.append(f"Default: `{re.sub(r'[.]0(?![0-9])', '', default)}`.")
        return " ".join(sentences)

    def add(self, title: str, model: type[BaseModel], path: str = "", lead: str = "", skip: Any = ()) -> None:
        """`path` is the dotted key of a section, and empty for a whole file."""
        reads_files = path and issubclass(model, TableKeys)
        shared = [name for name in MapKeys.model_fields if reads_files and name in model.model_fields]
        names = [name for name in model.model_fields if name not in (*shared, *skip)]
        main_key = MAIN_KEYS.get(path.rpartition(".")[2], ("",))[0]
        names.sort(key=lambda name: name != main_key)
        rows = []
        inner: list[tuple[str, Any]] = []
        for name in names:
            kind = _section_in(model.model_fields[name])
            if kind not in (None, CountRange, *self.titles):
                inner.append((f"{path}.{name}".lstrip("."), kind))
                title_of_kind = f"`{inner[-1][0]}`"
                self.titles[kind] = title_of_kind + " without wind" * (title_of_kind in self.titles.values())
            label = f"[`{name}`](#{_anchor(self.titles[kind])})" if kind in self.titles else f"`{name}`"
            rows.append((label, self.meaning(model, name)))
        if main_key in names:
            lead += f" The value of `{main_key}` alone may stand for the section."
        if shared:
            listed = ", ".join(f"`{name}`" for name in shared)
            lead += f" Beside a file, it also takes [{listed}](#tables-and-maps)."
        heading = "#" * (2 + bool(path) + bool(re.search("[.(]", path)))
        self.parts += [f"{heading} {title}", lead.strip(), _table("Key", rows) if rows else ""]
        for key, kind in inner:
            self.add(self.titles[kind], kind, key)

    def add_layouts(self) -> None:
        default = next(iter(SECTIONS))
        self.parts += ["### `layout`", f"`kind` decides the other keys, and is `{default}` by default."]
        for kind, section in SECTIONS.items():
            methods = ", ".join(f"[`{name}`](#method-{name})" for name in section.methods)
            lead = f"Methods, the default first: {methods}."
            self.add(f"`kind: {kind}`", section, f"layout ({kind})", lead, skip=["kind"])

    def add_methods(self) -> None:
        lead = "These keys stand under `optimizer`, and are also keywords of `minimize` and `Optimizer`."
        self.schemas[Settings.__name__] = model_schema(Settings)
        self.add("The optimizer", Settings, lead=lead)
        shown = {(name, key_description(Settings, name)): "" for name in Settings.model_fields}
        for method in FARM_METHODS:
            model = settings_class(method, FARM_METHODS)
            keys = [(name, key_description(model, name)) for name in model.model_fields if name != "method"]
            repeated = {key[0]: shown[key] for key in keys if key in shown}
            borrowed = ", ".join(f"[`{name}`](#method-{owner})" for name, owner in repeated.items() if owner)
            lead = f"Beside the keys of every method, it takes {borrowed}." if borrowed else ""
            if method in TABLE and TABLE[method].package:
                lead += " It needs the extra `search`."
            self.add(f"`method: {method}`", model, "optimizer", lead, skip=["method", *repeated])
            shown = dict.fromkeys(keys, method) | shown


def keys_page() -> str:
    page, common = KeyPage(), StudyFile.model_fields
    page.schemas |= {model.__name__: model_schema(model) for model in (StudyFile, MapKeys)}
    page.parts += [
        "# Study keys",
        _NOTICE,
        "This page lists every key. [The study file](study-file.md) tells how to write one, and how to let "
        "your editor complete them.",
    ]
    page.add("Every study", StudyFile)
    page.add("A farm", FarmFile, skip=common)
    page.add_layouts()
    page.add("A simulator", SimulatorFile, lead="A study without wind has these keys.", skip=common)
    page.add_methods()
    lead = "These keys stand beside a file's name, and settle how it is read."
    page.add("Tables and maps", MapKeys, lead=lead)
    page.add(
        "A campaign", Plan, lead=with_links("A campaign has a file of its own. See docs/guides/campaigns.md.")
    )
    return "\n\n".join(filter(None, page.parts)) + "\n"


def _parameter_row(parameter: Any) -> tuple[str, str]:
    label = value = _value_name(parameter)
    if parameter.param_type_name == "option":
        label = " / ".join([*parameter.opts, *parameter.secondary_opts]) + f" {value}" * (
            not parameter.is_flag
        )
    text = re.sub(r"\[default: (.*)\]", r"Default: \1.", parameter.help)
    if parameter.required and parameter.param_type_name == "option":
        text += " **Required.**"
    elif parameter.default is not None and not getattr(parameter, "is_flag", False):
        values = parameter.default if isinstance(parameter.default, tuple) else [parameter.default]
        text += f" Default: `{' '.join(map(str, values))}`."
    return f"`{label}`", text


def _value_name(parameter: Any) -> str:
    return (parameter.metavar or parameter.name.upper()).strip("[]")


def commands_page() -> str:
    commands = typer.main.get_command(app).commands  # type: ignore[attr-defined]
    parts = [
        "# Commands",
        _NOTICE,
        "`sbo COMMAND --help` prints the same. The exit status is 0 when done, 2 for bad input, "
        "3 if no design is feasible, and 1 for anything else, Ctrl-C included.",
    ]
    for name, command in commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        words = [_value_name(each) if each.required else f"[{_value_name(each)}]" for each in arguments]
        usage = " ".join(["sbo", name, *words, *["[OPTIONS]"] * (len(command.params) > len(arguments))])
        parts += [f"## `sbo {name}`", command.help, f"```text\n{usage}\n```"]
        parts += [_table("Argument", [*map(_parameter_row, command.params)])] if command.params else []
    return "\n\n".join(parts) + "\n"


WRITERS = {FOLDER / "keys.md": keys_page, FOLDER / "commands.md": commands_page}

if __name__ == "__main__":
    for path, write in WRITERS.items():
        path.write_text(write(), encoding="utf-8", newline="\n")
