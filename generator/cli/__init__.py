"""The `ltigen` command has one file per subcommand. Only this package prints or exits."""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from .. import __version__
from .check import check
from .common import reporting_errors
from .fmu import fmu
from .generate import generate
from .github import guard_streams
from .init import init
from .plot import plot
from .run import run
from .schema import schema
from .show import show
from .sweep import sweep
from .verify import verify

app = typer.Typer(
    help="Compile transfer functions into fast, verified simulators.\n\nExample: ltigen generate && ltigen verify",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: tuple[Callable[..., None], ...] = (generate, check, verify, run, plot, sweep, show, fmu, init, schema)
for command in _COMMANDS:
    app.command()(reporting_errors(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"ltigen {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name such as ζ must not stop a console that cannot show it
            stream.reconfigure(errors="backslashreplace")
    guard_streams()
    app(prog_name="ltigen")
