import math
import sys
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import error
from ..support.activity import working_on
from ..support.assignments import split_assignments
from .common import report
from .progress import with_progress
from .simulating import Amplitude, SpecFile, note

if TYPE_CHECKING:
    from ..support.arrays import Floats
    from ..sweep.picture import SweepPicture
    from ..sweep.pool import Pool
    from ..sweep.results import ResultFile
    from ..sweep.study import Study

INTERRUPTED = 130  # the exit status
_CHECKING = 0.1  # the share of the progress bar that comes before the first row

Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUES",
        help="A grid 0.5:2:100 or 0.1:10:21:log, a list 1,2,5, a value, or uniform(LOW,HIGH), loguniform(LOW,HIGH), "
        "normal(MEAN,SIGMA) or lognormal(MEDIAN,SIGMA). Repeatable.",
    ),
]
Runs = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Random draws at each point of the grid.", show_default="100")
]
Seed = Annotated[int | None, typer.Option(min=0, metavar="N", help="The seed of the draws.", show_default="0")]
Duration = Annotated[
    float | None, typer.Option(metavar="T", help="Seconds to measure over.", show_default="until each run is at rest")
]
Inputs = Annotated[
    list[str] | None, typer.Option("--from", metavar="INPUT", help="An input to step. Repeatable.", show_default="each")
]
Outputs = Annotated[
    list[str] | None,
    typer.Option("--to", metavar="OUTPUT", help="An output to measure. Repeatable.", show_default="each"),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.", show_default="this machine")
]
TableFile = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="A CSV file.", show_default="standard output")
]
Resume = Annotated[bool, typer.Option("--resume", help="Go on with an interrupted sweep in FILE.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace FILE if it exists.")]
Measures = Annotated[
    list[str] | None,
    typer.Option("--measure", metavar="MEASURE", help="Add a column, such as 'phase_margin(u)'. Repeatable."),
]
Picture = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the first measure, or else the overshoot: PNG, SVG or PDF.")
]


def sweep(
    path: SpecFile,
    assignments: Assignments = None,
    runs: Runs = None,
    seed: Seed = None,
    duration: Duration = None,
    inputs: Inputs = None,
    outputs: Outputs = None,
    scheduler: Scheduler = None,
    output: TableFile = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
    amplitude: Amplitude = 1.0,
    measures: Measures = None,
    plot: Picture = None,
) -> None:
    """Write a row of step-response metrics for each set of parameter values.

    Example: ltigen sweep specs/pid_loop.yaml --set kp=0.5:4:100 --set ki=0.2,0.5,1 --from r -o gains.csv
    """
    from ..pipeline import compile_spec
    from ..plots.saving import check_picture, save
    from ..spec import read_spec
    from ..sweep.cluster import cluster_pool
    from ..sweep.measured import MeasuredColumns
    from ..sweep.picture import SweepPicture
    from ..sweep.plan import read_plan
    from ..sweep.pool import local_pool
    from ..sweep.study import Study
    from ..sweep.tunable import tunable_spec

    if duration is not None and not 0 < duration < math.inf:
        raise error(None, f"--duration {duration:g} is not a positive time", "Give it in seconds, or leave it out.")
    plan = read_plan(spec := read_spec(path), split_assignments(assignments or []), runs, seed)
    measured = MeasuredColumns.of(spec, tuple(plan.parameters), measures) if measures else None
    if plot:
        check_picture(plot)
    file = _claimed(output, path, resume=resume, overwrite=overwrite)
    compiled = compile_spec(tunable_spec(path, plan))
    report((*plan.warnings, *compiled.warnings), "warning")
    study = Study(compiled, plan, inputs or [], outputs or [], duration, amplitude, measured)
    tally = _Tally(study, SweepPicture(study, spec.name, measured) if plot else None)
    if resume and file and file.is_unfinished:
        for rows in file.recover(tally.study):
            tally.add(rows)
        note(f"resuming after {tally.runs} of {plan.runs} runs")
    try:
        with local_pool() if scheduler is None else cluster_pool(scheduler, note) as pool:
            _complete(_steps(tally, pool, file), bar=file is not None or not sys.stdout.isatty())
            if tally.failed:
                report([tally.study.failure_warning(pool, tally.failed, tally.first_failed)], "warning")
    except KeyboardInterrupt:
        raise typer.Exit(INTERRUPTED) from None
    finally:
        if file and file.is_unfinished and tally.runs:
            note(f"{file.path} keeps its finished rows. Repeat the command with --resume to go on.")
    if tally.unsettled:
        report([tally.study.unsettled_warning(tally.unsettled)], "warning")
    if plot and tally.picture:
        from ..plots.sweep_figure import sweep_figure

        save(sweep_figure(*tally.picture.contents()), plot, note)
        note(f"wrote {plot}")


@dataclass
class _Tally:
    study: "Study"
    picture: "SweepPicture | None"
    runs: int = 0
    unsettled: int = 0
    failed: int = 0
    first_failed: int = 0

    def add(self, rows: "Floats") -> None:
        failed = self.study.failed(rows)
        if failed and not self.failed:
            self.first_failed = self.runs + failed[0]
        if self.picture:
            self.picture.add(rows)
        self.failed += len(failed)
        self.runs += len(rows)
        self.unsettled += self.study.unsettled(rows)


def _claimed(output: Path | None, spec: Path, *, resume: bool, overwrite: bool) -> "ResultFile | None":
    from ..sweep.results import ResultFile

    if resume and overwrite:
        raise error(None, "--resume keeps a file, and --overwrite replaces it", "Give one of the two.")
    if output is None:
        if resume:
            raise error(None, "--resume needs the file of the interrupted sweep", "Name it with -o.")
        return None
    if output.exists() and output.samefile(spec):
        raise error(None, f"-o {output} is the spec itself", "Give -o another name.")
    if output.suffix.lower() == ".npy":
        raise error(None, f"a sweep writes CSV, not {output.suffix}", "Give -o a name that ends in .csv.")
    file = ResultFile(output)
    file.claim(resume=resume, overwrite=overwrite)
    return file


def _steps(tally: _Tally, pool: "Pool", file: "ResultFile | None") -> Generator[float]:
    """Run the sweep, and yield the share that is done."""
    study, runs = tally.study, tally.study.plan.runs
    if not tally.runs:  # An error must come before the first row, and not hours after it.
        yield from (_CHECKING * checked / runs for checked in study.check(pool))
    blocks = study.rows(pool, tally.runs, note)
    for rows in file.write(study, blocks) if file else _printed(study, blocks):
        tally.add(rows)
        yield _CHECKING + (1 - _CHECKING) * tally.runs / runs


def _printed(study: "Study", blocks: Iterator["Floats"]) -> Iterator["Floats"]:
    from ..signals import write_csv_header, write_csv_rows

    with working_on(""):
        write_csv_header(sys.stdout.buffer, study.columns)
        sys.stdout.buffer.flush()
    for rows in blocks:
        with working_on(""):
            write_csv_rows(sys.stdout.buffer, rows)
            sys.stdout.buffer.flush()
        yield rows


def _complete(steps: Generator[float], *, bar: bool) -> None:
    with working_on("" if bar else "sweeping"), closing(with_progress(steps, float) if bar else steps) as shown:
        for _ in shown:
            pass
