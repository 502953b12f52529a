"""Commands share these options, and this way of reporting problems."""

import functools
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, ParamSpec

import typer

from ..errors import Problem, SpecError
from ..support.activity import working_on
from .github import annotate
from .status import showing_status

if TYPE_CHECKING:
    from ..pipeline import CompiledSpec

DIFFERENT, BAD_INPUT = 1, 2  # exit statuses

SpecPaths = Annotated[
    list[Path] | None, typer.Argument(metavar="[PATH]...", help="Specs, or folders of specs.", show_default="specs")
]
OutputFolder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder of generated files.")]
GENERATED = Path("generated")

Options = ParamSpec("Options")


def given_or_default(paths: list[Path] | None) -> list[Path]:
    """Return the paths given, or else the folder `specs`."""
    return paths or [Path("specs")]


def compiled_specs(paths: list[Path] | None) -> dict[Path, "CompiledSpec"]:
    """Compile the specs at `paths`, by default those in `specs`, and report their warnings."""
    from ..project.spec_paths import compile_paths

    compiled, warnings = compile_paths(given_or_default(paths))
    report(warnings, "warning")
    return compiled


def report(problems: Iterable[Problem], level: str = "error") -> None:
    """Print each problem to standard error, and annotate it on GitHub Actions."""
    for problem in problems:
        with working_on(""):
            typer.echo(problem.describe("warning: " if level == "warning" else ""), err=True)
            annotate(level, problem.place, f"{problem.cause}\n{problem.remedy}")


def reporting_errors(command: Callable[Options, None]) -> Callable[Options, None]:
    """Wrap a command so that bad input ends it with its problems and status 2, never with a traceback."""

    @functools.wraps(command)
    def guarded(*args: Options.args, **kwargs: Options.kwargs) -> None:
        try:
            with showing_status():
                command(*args, **kwargs)
        except SpecError as caught:
            report(caught.problems)
            raise typer.Exit(BAD_INPUT) from None
        except BrokenPipeError:
            raise  # typer ends quietly when a reader such as `head` has gone
        except OSError as caught:
            cause = f"{caught.filename}: {caught.strerror}" if caught.filename else str(caught)
            report([Problem(None, cause, "Check the path, its permissions and the free space.")])
            raise typer.Exit(BAD_INPUT) from None

    return guarded
