from pathlib import Path
from typing import Annotated

import typer

from ..errors import error
from ..support.activity import working_on
from ..support.files import replacing
from .common import DIFFERENT, GENERATED, OutputFolder, SpecPaths, compiled_specs, report

JUnitFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the results as JUnit XML.")]
Strict = Annotated[bool, typer.Option("--strict", help="Fail where a check would be skipped.")]


def verify(
    paths: SpecPaths = None, output: OutputFolder = GENERATED, junit: JUnitFile = None, strict: Strict = False
) -> None:
    """Run the generated files against the analytic responses. Errors are relative to each output's peak.

    Example: ltigen verify specs -o generated --strict --junit report.xml
    """
    from ..verify.junit import junit_xml
    from ..verify.table import ReportTable, remarks, tally
    from ..verify.verification import verify_spec

    if junit and (junit.is_dir() or not junit.parent.is_dir()):
        raise error(None, f"cannot write {junit}", "Give --junit the name of a file in a folder that exists.")
    compiled = list(compiled_specs(paths).values())
    table, results = ReportTable(item.spec.name for item in compiled), []
    typer.secho(table.heading, bold=True)
    for item in compiled:
        with working_on(f"verifying {item.spec.name}"):
            results.append(verify_spec(item.spec, item.discrete_model, output, strict=strict))
        for line, outcome in table.rows(results[-1]):
            typer.secho(line, fg="red" if outcome.failures else "yellow" if outcome.skips else None)
    if lines := [line for result in results for line in remarks(result)]:
        typer.echo("\n".join(["", *lines]))
    report(failure for result in results for failure in result.failures)

    if junit:
        with replacing(junit) as stream:
            stream.write(junit_xml(results))
    typer.echo(f"\n{tally(results)}")
    if any(result.failures for result in results) or (strict and not results):
        raise typer.Exit(DIFFERENT)
