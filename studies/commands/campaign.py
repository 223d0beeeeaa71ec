"""sbo campaign"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from ..campaign.ledger import Campaign, Member


def _announce(member: "Member") -> None:
    from ..campaign.fronts import HYPERVOLUME

    outcome = f"failed: {member.error}" if member.error else f"{member.objective:.6g}"
    if (member.objective_name or "").startswith(HYPERVOLUME):
        outcome = "finished"  # its hypervolume awaits a reference point for all the runs
    typer.echo(f"{member.label}: {outcome}", err=True)


def _print_table(campaign: "Campaign") -> None:
    from rich.console import Console
    from rich.table import Table

    from ..campaign.summary import price_notices, summarize

    table = Table("study", "setting", box=None, pad_edge=False)
    for title in ("runs", "median", "IQR", "best", "worst", "evaluations"):
        table.add_column(title, justify="right")
    for row in summarize(campaign):
        formats = {"median": ".6g", "iqr": ".3g", "best": ".6g", "worst": ".6g", "evaluations": ".0f"}
        figures = ["-" if row[key] is None else format(row[key], form) for key, form in formats.items()]
        table.add_row(row["study"], row["setting"], f"{row['finished']}/{row['runs']}", *figures)
    # Wide enough that no figure is ever cut short.
    Console(markup=False, emoji=False, highlight=False, width=500).print(table)
    for notice in price_notices(campaign):
        typer.echo(notice)


def campaign(
    file: Annotated[Path, typer.Argument(help="A YAML file with studies, settings and seeds.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The output folder. [default: runs/NAME]")
    ] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", min=1, help="How many runs at once.")] = None,
) -> None:
    """Run studies x settings x seeds, and compare them. The same call again resumes it."""
    from sbo.errors import InputError, NoFeasibleDesign, RunError

    from ..campaign.runner import run_campaign

    try:
        done = run_campaign(file, out, workers=workers, announce=_announce)
    except KeyboardInterrupt:
        typer.echo("Stopped. Every run is saved as far as it got, and the same command goes on.", err=True)
        raise typer.Exit(1) from None
    _print_table(done)
    typer.echo(f"Results are in {done.folder}")
    if failed := [member for member in done.members if member.error]:
        causes = {member.status for member in done.members}
        shared = {"invalid": InputError, "infeasible": NoFeasibleDesign}
        kind = shared.get(causes.pop(), RunError) if len(causes) == 1 else RunError
        raise kind(f"{len(failed)} of {len(done.members)} runs failed. {failed[0].label}: {failed[0].error}")
