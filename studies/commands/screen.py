"""sbo screen"""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sbo.errors import InputError

from .options import AsJson, Changes, StudyName, open_study

if TYPE_CHECKING:
    from ..screening.screen import Screening

Pair = tuple[float, float]
_MOST_LISTED = 10


def _parse_levels(assignments: list[str]) -> dict[str, Any]:
    from sbo.highfidelity.formats.yamlfile import parse_value

    levels = {}
    for assignment in assignments:
        name, equals, values = assignment.partition("=")
        if not equals:
            raise InputError(f"--level {assignment}: write NAME=LOW,HIGH, or NAME=VALUE to hold a variable.")
        listed = values.strip().removeprefix("[").removesuffix("]")
        levels[name.strip()] = parse_value(f"[{listed}]", f"--level {name}")
    return levels


def _summary(screening: "Screening") -> str:
    design = screening.design
    kind = f"a fraction of resolution {design.resolution}" if design.resolution else "a two-level factorial"
    lines = [f"{design.runs} treatments of {len(screening.levels)} variables, {kind}."]
    lines += [f"Money is at {screening.prices}."] if screening.prices else []
    for response, effects in screening.effects.items():
        margin = "" if effects.margin is None else f" (* beyond the margin of {effects.margin:.4g})"
        lines += ["", f"Effects on {response}, from the low level to the high{margin}"]
        for effect in effects.ranked[:_MOST_LISTED]:
            terms = [screening.label(term) for term in effect.terms]
            shown = " = ".join([*terms[:2], "..."] if len(terms) > 2 else terms)
            lines.append(f"{effect.size:+12.4g} {'*' if effects.stands_out(effect) else ' '} {shown}")
    return "\n".join([*lines, "", f"daniel.png, effects.csv and treatments.csv are in {screening.folder}"])


def screen(
    study: StudyName,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The output folder. [default: one under runs/]")
    ] = None,
    runs: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=2,
            help="The number of treatments: a power of two above the number of variables, up to 1,024. "
            "[default: the fewest, from 16 up, that keep main effects clear of two-factor interactions]",
        ),
    ] = None,
    levels: Annotated[
        list[str] | None,
        typer.Option(
            "--level",
            metavar="NAME=LOW,HIGH",
            help="A variable's two levels, in place of its bounds or a choice's first and last option. "
            "One value holds it there. May be repeated.",
        ),
    ] = None,
    directions: Annotated[
        Pair, typer.Option(metavar="LOW HIGH", help="Of a farm's outer array, in degrees from north.")
    ] = (0, 90),
    speeds: Annotated[Pair, typer.Option(metavar="LOW HIGH", help="Of a farm's outer array, in m/s.")] = (
        4,
        20,
    ),
    as_json: AsJson = False,
    changes: Changes = None,
) -> None:
    """Find which variables matter, with a factorial experiment and a Daniel plot."""
    from ..screening import outer, screen

    winds = outer.outer_array(directions, speeds)
    with redirect_stdout(sys.stderr):  # whatever a simulator prints
        screening = screen.screen(open_study(study, changes), out, runs, _parse_levels(levels or []), winds)
    print(json.dumps(screening.fields(), indent=2) if as_json else _summary(screening))
