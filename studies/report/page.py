"""What a page holds, and how it becomes one HTML file."""

import base64
import hashlib
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, NamedTuple

import jinja2

from sbo.errors import RunWarning
from sbo.storage.files import replacing

from . import markup
from .charts import Chart

PAGE = "report.html"
_TEMPLATES = Path(__file__).parent / "templates"
_INLINED = ("page.css", "hover.js", "picker.js")


class Cell(NamedTuple):
    """A table cell with more than text."""

    text: str
    bar: float | None = None  # its length, from 0 to 1
    tone: str = ""  # good or bad
    link: str = ""


@dataclass(frozen=True)
class Table:
    """`align` has a letter for each column: l for text, r for figures."""

    kind: ClassVar[str] = "table"
    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    align: str = "lr"
    caption: str = ""
    wide: bool = False
    folded: bool = False


@dataclass(frozen=True)
class Code:
    kind: ClassVar[str] = "code"
    title: str
    text: str
    caption: str = ""
    wide: bool = True


@dataclass(frozen=True)
class Picker:
    """Views of the same pickable dots, of which one is shown at a time, beside the picked dot's details."""

    kind: ClassVar[str] = "picker"
    title: str
    charts: Sequence[Chart]
    details: Sequence[Sequence["Block"]]  # tables and charts, for each dot
    first: int  # the dot that is picked at first
    caption: str = ""
    wide: bool = True


Block = Chart | Table | Code | Picker


class Card(NamedTuple):
    label: str
    figure: str
    unit: str = ""
    note: str = ""


class Chapter(NamedTuple):
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    lead: str
    cards: list[Card]
    sections: list[Chapter]
    notices: list[str] = field(default_factory=list)

    def save(self, folder: Path) -> Path:
        templates = jinja2.Environment(
            loader=jinja2.FileSystemLoader(_TEMPLATES),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        templates.globals["markup"] = markup
        style, *scripts = ((_TEMPLATES / name).read_text(encoding="utf-8") for name in _INLINED)
        script = "".join(scripts)
        # The page's policy lets this one script run, and lets nothing be fetched.
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        template = templates.get_template("page.html")
        text = template.render(page=self, style=style, script=script, digest=digest)
        with replacing(folder / PAGE) as file:
            file.write(text.encode(errors="replace"))
        return folder / PAGE


@contextmanager
def sparing_results() -> Iterator[None]:
    """Around the report at the end of a run, which must not be lost for the sake of a picture."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        message = f"The results are complete, but the report could not be made: {error!r}"
        warnings.warn(message, RunWarning, stacklevel=3)
