"""The `sbo` command: its subcommands, and how faults reach the user."""

import sys
import warnings
from typing import Any

import typer

from sbo import errors

from .commands import (
    aep,
    benchmark,
    campaign,
    check,
    flow,
    init,
    log,
    run,
    schema,
    screen,
    select,
    studies,
    ui,
)
from .commands.map import map_site
from .commands.photos import photos
from .commands.report import report

app = typer.Typer(
    help="Surrogate-assisted optimization of wind farms and other expensive functions.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(check.check)
app.command()(flow.flow)
app.command()(run.run)
app.command()(aep.aep)
app.command()(report)
app.command()(screen.screen)
app.command()(select.select)
app.command()(benchmark.benchmark)
app.command()(campaign.campaign)
app.command()(ui.ui)
app.command()(log.log)
app.command()(init.init)
app.command()(studies.studies)
app.command()(schema.schema)
app.command("map")(map_site)
app.command()(photos)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"windsbo {version('windsbo')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Show the version."),
) -> None:
    pass


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    if isinstance(message, errors.ImplausibleWarning):
        typer.secho(f"warning: IMPLAUSIBLE: {message}", err=True, fg="red", bold=True)
    else:
        print(f"warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 2 for bad input, 3 for no feasible design, and 1 for anything else."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name that the console cannot show must not end a run
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="sbo")
        except errors.InputError as error:
            _fail(error, 2)
        except errors.NoFeasibleDesign as error:
            _fail(error, 3)
        except (errors.RunError, OSError, MemoryError) as error:
            _fail(error, 1)


def _fail(error: BaseException, status: int) -> None:
    print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
    sys.exit(status)
