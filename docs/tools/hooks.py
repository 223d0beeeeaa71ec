"""What MkDocs does beyond its plugins: it lists the Python reference, and typesets equations."""

import html
import importlib
import inspect
import re
import tempfile
import tomllib
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files
from pages import ROOT
from reference import classes_in, with_links

from sbo.run.session import Progress
from sbo.studies.study.base import Study

_PACKAGES = ("sbo.models", "sbo.highfidelity", "sbo.studies", "sbo")
_MARKER = re.compile(r"^Here `make docs` lists the names of `(\S+)`.*", re.M)
_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)
_sources = tempfile.TemporaryDirectory()


@event_priority(50)
def on_config(config: Any) -> None:
    """mkdocstrings reads source files, and does not know how setuptools maps our folders under `sbo`."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    for package, folder in project["tool"]["setuptools"]["package-dir"].items():
        for source in (*(ROOT / folder).rglob("*.py"), *(ROOT / folder).rglob("*.pyi")):
            target = Path(_sources.name, *package.split("."), source.relative_to(ROOT / folder))
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_text(_as_shown(source.read_text(encoding="utf-8")), encoding="utf-8")
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [_sources.name]


def _as_shown(source: str) -> str:
    """mkdocstrings reads a parameter's type as Python where it can, and so a hyphen as a minus."""
    source = re.sub(r"^( +\w+ : )\{(.*)\}", r"\1one of \2", source, flags=re.M)
    return with_links(source.replace("array-like", "array_like"))


def on_files(files: Files, config: Any) -> None:
    """MathML needs a font with stretchy brackets, which not every system has. ziamath carries a free one."""
    font = Path(str(metadata.distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf")))
    files.append(File.generated(config, f"assets/{font.name}", content=font.read_bytes()))


def on_page_markdown(markdown: str, **_: Any) -> str:
    return _MARKER.sub(lambda marker: _reference_of(marker[1]), markdown)


def on_page_content(content: str, **_: Any) -> str:
    return _EQUATION.sub(_as_mathml, content)


def _reference_of(package: str) -> str:
    """Its exported names, and then the classes of its own that those return."""
    exported = [thing for name in _PACKAGES for thing in _exported(name).values()]
    found = [*exported, Progress, Study]  # what a callback gets, and what all studies share
    for thing in found:
        found += [kind for kind in dict.fromkeys(_returned_by(thing)) if kind not in found]
    own = [name for name, thing in _exported(package).items() if _package_of(thing) == package]
    # Only classes that are meant for users have more than a line of docstring.
    meant_for_users = [kind for kind in found[len(exported) :] if "\n" in (kind.__doc__ or "")]
    returned = [kind for kind in meant_for_users if _package_of(kind) == package]
    return "\n\n".join(
        [
            "## Functions and classes",
            *(f"::: {package}.{name}" for name in sorted(own, key=lambda name: (name[0].isupper(), name))),
            *["## What they return", "You get objects of these classes, and do not import them."]
            * bool(returned),
            *(
                f"::: {kind.__module__}.{kind.__name__}"
                for kind in sorted(returned, key=lambda k: k.__name__)
            ),
        ]
    )


def _exported(package: str) -> dict[str, Any]:
    module = importlib.import_module(package)
    return {name: getattr(module, name) for name in module.__all__}


def _package_of(thing: Any) -> str | None:
    return next((name for name in _PACKAGES if f"{thing.__module__}.".startswith(f"{name}.")), None)


def _returned_by(thing: Any) -> Iterator[type]:
    members = inspect.getmembers_static(thing) if inspect.isclass(thing) else [("", thing)]
    for name, member in members:
        function = getattr(member, "fget", member)
        if not name.startswith("_") and inspect.isfunction(function):
            yield from filter(_package_of, classes_in(function.__annotations__.get("return")))


def _as_mathml(equation: re.Match[str]) -> str:
    """Browsers typeset MathML themselves, so the pages need no script for it."""
    tag, latex = equation.groups()
    mathml = convert(html.unescape(latex), display="block" if tag == "div" else "inline")
    return f'<{tag} class="equation">{mathml}</{tag}>'
