from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ..support.activity import working_on
from .simulating import Amplitude, Assignments, SpecFile, compiled, note, reading

Picture = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="PNG, SVG or PDF.", show_default="NAME.png")
]
Inputs = Annotated[list[str] | None, typer.Option("--from", metavar="INPUT", help="Only this input. Repeatable.")]
Outputs = Annotated[list[str] | None, typer.Option("--to", metavar="OUTPUT", help="Only this output. Repeatable.")]
Duration = Annotated[
    float | None, typer.Option(metavar="T", help="Of the step response, in seconds.", show_default="the whole response")
]


def plot(
    path: SpecFile,
    output: Picture = None,
    assignments: Assignments = None,
    duration: Duration = None,
    inputs: Inputs = None,
    outputs: Outputs = None,
    amplitude: Amplitude = 1.0,
) -> None:
    """Draw the step response, the Bode plot and the poles and zeros on one sheet.

    Example: ltigen plot specs/dc_motor.yaml --set J=0.02 -o motor.svg
    """
    from ..plots.saving import check_picture, save

    with reading(path, assignments) as spec:
        output = output or Path(f"{spec.name}.png")
        check_picture(output)

        from ..plots.sheet import choose_channels, sheet
        from ..signals import Source

        channels = choose_channels(spec.system, inputs or [], outputs or [], note)
        at_rest = replace(spec, initial=None)
        with working_on(f"drawing {output}"):
            save(
                sheet(at_rest, compiled(at_rest), channels, Source("step", amplitude=amplitude), duration, note),
                output,
                note,
            )
    typer.echo(f"wrote {output}")
