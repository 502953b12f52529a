"""The commands that simulate share these options and steps."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import Problem, SpecError
from ..support.activity import working_on
from ..support.assignments import split_assignments
from .common import report

if TYPE_CHECKING:
    from ..simulate.simulation import Simulation
    from ..spec import Spec


def _finite(amplitude: float) -> float:
    if not (math.isfinite(amplitude) and amplitude):
        raise typer.BadParameter("Give a finite number that is not zero.")
    return amplitude


SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="A spec file.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Replace a parameter's value, or dt. Repeatable."),
]

Amplitude = Annotated[
    float,
    typer.Option(
        metavar="SIZE", help="The level that a step goes to, or the factor of another signal.", callback=_finite
    ),
]


def note(text: str) -> None:
    """Print a remark to standard error."""
    with working_on(""):
        typer.echo(f"note: {text}", err=True)


@contextmanager
def reading(path: Path, assignments: list[str] | None) -> Iterator["Spec"]:
    """Yield the spec with the values of --set. An error that lies in one of those is placed at the flag."""
    from ..spec import read_spec

    def placed(problem: Problem) -> Problem:
        if problem.place is None or problem.place.file != "<spec>":
            return problem
        return replace(problem, place=replace(problem.place, file="--set"))

    values = split_assignments(assignments or [])
    try:
        yield read_spec(path, {"parameters": values} if values else {})
    except SpecError as caught:
        raise SpecError(*map(placed, caught.problems)) from None


def compiled(spec: "Spec") -> "Simulation":
    """Compile a spec into a simulation, and report its warnings."""
    from ..pipeline import discrete_model_of
    from ..simulate.simulation import Simulation

    discrete_model, warnings = discrete_model_of(spec)
    report(warnings, "warning")
    return Simulation(discrete_model)
