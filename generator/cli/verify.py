from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ..errors import Problems, error
from ..support.activity import working_on
from ..support.files import replacing
from .common import DIFFERENT, GENERATED, OutputFolder, SpecPaths, compiled_specs, report

JUnitFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the results as JUnit XML.")]
Strict = Annotated[bool, typer.Option("--strict", help="Fail where a check would be skipped.")]


def verify(
    paths: SpecPaths = None, output: OutputFolder = GENERATED, junit: JUnitFile = None, strict: Strict = False
) -> None:
    """Run the generated files against the analytic responses, and check the specs' requirements.

    Example: ltigen verify specs -o generated --strict --junit report.xml
    """
    from ..verify.junit import junit_xml
    from ..verify.requirements import findings
    from ..verify.table import ReportTable, remarks, requirement_rows, tally
    from ..verify.verification import verify_spec

    if junit and (junit.is_dir() or not junit.parent.is_dir()):
        raise error(None, f"cannot write {junit}", "Give --junit the name of a file in a folder that exists.")
    compiled = list(compiled_specs(paths).values())
    problems, found = Problems(), {}
    for item in compiled:
        with problems.collect(), working_on(f"measuring {item.spec.name}"):
            found[item.spec.name] = tuple(findings(item.spec))
    problems.raise_any()
    table, results = ReportTable(item.spec.name for item in compiled), []
    typer.secho(table.heading, bold=True)
    for item in compiled:
        with working_on(f"verifying {item.spec.name}"):
            result = verify_spec(item.spec, item.discrete_model, output, strict=strict)
        results.append(replace(result, findings=found[item.spec.name]))
        for line, outcome in table.rows(results[-1]):
            typer.secho(line, fg="red" if outcome.failures else "yellow" if outcome.skips else None)
    for index, (line, is_met) in enumerate(requirement_rows(results)):
        typer.secho(line if index else f"\n{line}", bold=not index, fg=None if is_met else "red")
    if lines := [line for result in results for line in remarks(result)]:
        typer.echo("\n".join(["", *lines]))
    report(failure for result in results for failure in result.failures)

    if junit:
        with replacing(junit) as stream:
            stream.write(junit_xml(results))
    typer.echo(f"\n{tally(results)}")
    if any(result.failures for result in results) or (strict and not results):
        raise typer.Exit(DIFFERENT)
