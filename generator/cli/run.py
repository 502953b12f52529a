import os
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..errors import error
from ..support.activity import working_on
from .progress import with_progress
from .simulating import Amplitude, Assignments, SpecFile, compiled, note, reading

if TYPE_CHECKING:
    from ..codegen.discrete_model import DiscreteModel
    from ..signals import Chunk, ReadOptions, Source
    from ..simulate.simulation import Simulation
    from ..spec import Spec

# The chunks of an input, and the share of it that has passed with a given one.
Feed = tuple[Generator["Chunk"], Callable[["Chunk"], float]]

InputSignal = Annotated[str, typer.Option("--input", "-i", metavar="step|impulse|ramp|sine:HZ|FILE", help="The input.")]
Duration = Annotated[
    float | None, typer.Option(metavar="T", help="In seconds.", show_default="the whole response, or the whole file")
]
DrivenInputs = Annotated[
    list[str] | None,
    typer.Option(metavar="INPUT", help="An input that a built-in signal drives. Repeatable.", show_default="all"),
]
TableFile = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="CSV or .npy.", show_default="standard output")
]
Picture = Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw the run, as PNG, SVG or PDF.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=COLUMN", help="Read an input, or t, from this header or column number. Repeatable."),
]
Decimal = Annotated[Literal["point", "comma"] | None, typer.Option(help="The file's decimal mark.")]
TimeUnit = Annotated[str | None, typer.Option(metavar="UNIT", help="The unit of the file's times, such as ms.")]
DateOrder = Annotated[Literal["dmy", "mdy"] | None, typer.Option(help="How to read the date 01/02/2024.")]
MaxGap = Annotated[float | None, typer.Option(metavar="SECONDS", help="The longest step allowed between two rows.")]
Interpolation = Annotated[Literal["linear", "hold"], typer.Option(help="What the input does between two rows.")]


def run(
    path: SpecFile,
    signal: InputSignal = "step",
    duration: Duration = None,
    drive: DrivenInputs = None,
    assignments: Assignments = None,
    output: TableFile = None,
    plot: Picture = None,
    column: Columns = None,
    decimal: Decimal = None,
    time_unit: TimeUnit = None,
    date_order: DateOrder = None,
    max_gap: MaxGap = None,
    amplitude: Amplitude = 1.0,
    interpolation: Interpolation = "linear",
) -> None:
    """Simulate a spec. The table has the columns t, the inputs and the outputs.

    Example: ltigen run specs/dc_motor.yaml --input sine:2 --set J=0.02 -o speed.csv --plot speed.png
    """
    from ..plots.saving import check_picture
    from ..signals import ReadOptions, parse_columns, parse_source

    source = parse_source(signal)
    options = ReadOptions(parse_columns(column or []), decimal, time_unit, date_order, max_gap, interpolation)
    if source and options != ReadOptions():
        remedy = "Leave out --column, --decimal, --time-unit, --date-order, --max-gap and --interpolation."
        remedy += " Or give --input a file."
        raise error(None, f"{signal} is a built-in signal, so there is no file to read", remedy)
    if drive and not source:
        raise error(None, "--drive applies to built-in signals, not to a file", "Use --column NAME=COLUMN.")
    if amplitude != 1 and not source:
        raise error(None, "--amplitude applies to built-in signals, not to a file", "Scale the input in the spec.")
    _check_distinct({"SPEC": path, "--input": None if source else Path(signal), "-o": output, "--plot": plot})
    if plot:
        check_picture(plot)
    with reading(path, assignments) as spec:
        simulation = compiled(spec)
        if source:
            feed = _built_in(
                spec, simulation.discrete_model, replace(source, amplitude=amplitude), drive or [], duration
            )
        else:
            feed = _recorded(spec, simulation.discrete_model, Path(signal), options, duration)
    _write(simulation, feed, output, plot, signal)


def _check_distinct(files: dict[str, Path | None]) -> None:
    flags: dict[Path, str] = {}
    for flag, file in files.items():
        if file and (first := flags.setdefault(Path(os.path.realpath(file)), flag)) != flag:
            raise error(None, f"{first} and {flag} are the same file, {file}", f"Give {flag} another name.")


def _built_in(
    spec: "Spec", discrete_model: "DiscreteModel", source: "Source", drive: list[str], duration: float | None
) -> Feed:
    from ..model.evaluation import evaluate
    from ..simulate.stimulus import default_duration, driving
    from ..support.channels import positions

    inputs = spec.system.inputs
    driven = positions(drive, inputs, "--drive")
    with working_on("choosing the duration"):
        end = default_duration(spec, discrete_model, source, note) if duration is None else duration
    chunks = driving(source, evaluate(spec), driven, end)
    if len(inputs) > 1 and not drive:
        note(f"the {source.kind} drives all {len(inputs)} inputs at once. Choose one as in --drive {inputs[0]}.")
    if source.kind == "impulse" and discrete_model.recurrence.nominal.start[:, 1 : 1 + len(inputs)].any():
        note("under foh the run starts at the top of the pulse, so the model sees half of its unit area")
    return chunks, lambda chunk: chunk.t[-1] / end if end else 1.0


def _recorded(
    spec: "Spec", discrete_model: "DiscreteModel", file: Path, options: "ReadOptions", duration: float | None
) -> Feed:
    from ..signals import Recording

    recording = Recording(file, spec.system.inputs, discrete_model.recurrence.nominal.dt, options)

    def chunks() -> Generator["Chunk"]:
        try:
            yield from recording.chunks(duration)
        finally:  # How the file was read may explain an error, too.
            for text in recording.notes:
                note(text)

    def done(chunk: "Chunk") -> float:
        return max(recording.bytes_done / recording.bytes_total, chunk.t[-1] / duration if duration else 0.0)

    return chunks(), done


def _write(simulation: "Simulation", feed: Feed, output: Path | None, plot: Path | None, signal: str) -> None:
    import numpy as np

    from ..plots.envelope import Envelopes
    from ..signals import write_table

    discrete_model = simulation.discrete_model
    names = ["t", *(port.name for port in discrete_model.inputs + discrete_model.outputs)]
    envelopes = Envelopes(len(names) - 1)
    # Rows that scroll past on the terminal would tear the bar.
    chunks = feed[0] if output is None and sys.stdout.isatty() else with_progress(*feed)

    def blocks() -> Iterator[np.ndarray]:
        for chunk, y in simulation.run(chunks, note):
            block = np.column_stack([chunk.t, chunk.u, y])
            if plot:
                envelopes.add(block[:, 1:])
            yield block

    with closing(chunks):
        write_table(output, names, blocks())
    if plot:
        from ..plots.run_figure import run_figure
        from ..plots.saving import save

        with working_on(f"drawing {plot}"):
            save(run_figure(discrete_model, envelopes, signal), plot, note)
