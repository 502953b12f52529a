from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ..errors import error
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
Loop = Annotated[
    str | None,
    typer.Option(metavar="SIGNAL", help="Draw the Bode and Nyquist plots of the loop that is cut at this signal."),
]


def plot(
    path: SpecFile,
    output: Picture = None,
    assignments: Assignments = None,
    duration: Duration = None,
    inputs: Inputs = None,
    outputs: Outputs = None,
    amplitude: Amplitude = 1.0,
    loop: Loop = None,
) -> None:
    """Draw the step response, the Bode plot and the poles and zeros on one sheet.

    Example: ltigen plot specs/dc_motor.yaml --set J=0.02 -o motor.svg
    """
    from ..plots.saving import check_picture, save

    with reading(path, assignments) as spec:
        output = output or Path(f"{spec.name}.png")
        check_picture(output)

        from ..plots.loop_sheet import loop_sheet
        from ..plots.sheet import choose_channels, sheet
        from ..signals import Source

        if loop is not None and (inputs or outputs or duration or amplitude != 1):
            remedy = "Leave out --from, --to, --duration and --amplitude."
            raise error(None, "--loop draws no step response", remedy)
        with working_on(f"drawing {output}"):
            if loop is None:
                channels = choose_channels(spec.system, inputs or [], outputs or [], note)
                at_rest, step = replace(spec, initial=None), Source("step", amplitude=amplitude)
                figure = sheet(at_rest, compiled(at_rest), channels, step, duration, note)
            else:
                figure = loop_sheet(spec, loop.strip(), note)
            save(figure, output, note)
    typer.echo(f"wrote {output}")
