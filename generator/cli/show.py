import json
from enum import StrEnum
from typing import Annotated

import typer

from ..support.activity import working_on
from .common import report


class Format(StrEnum):
    """These are the formats that `show` can print."""

    text = "text"
    latex = "latex"
    json = "json"


def show(
    source: Annotated[str, typer.Argument(metavar="SPEC_OR_EXPRESSION", help="A spec, or a model written out.")],
    form: Annotated[str | None, typer.Option(metavar="F", help="The form to realize it in, not the spec's.")] = None,
    numeric: Annotated[bool, typer.Option("--numeric", help="Put in the parameters' values.")] = False,
    output_format: Annotated[Format, typer.Option("--format", case_sensitive=False)] = Format.text,
) -> None:
    """Print the transfer function, equation, poles, zeros and realization, with parameters as symbols.

    Example: ltigen show "K/(T*s + 1)^2" --form jordan
    """
    from ..api.reading import read_source
    from ..presentation import data, latex, terminal
    from ..presentation.readable import readable_view

    spec = read_source(source, {"form": form} if form else {}, symbols=True)
    with working_on(f"solving {spec.name}"):
        symbolic = readable_view(spec, numeric=numeric)
        realization = symbolic.realization()
        cancelled = symbolic.cancellation_warnings()
    report(dict.fromkeys((*symbolic.model.warnings, *realization.warnings, *cancelled)), "warning")
    with working_on(f"finding the poles and zeros of {spec.name}"):
        if output_format is Format.json:
            text = json.dumps(data.document(symbolic, realization), indent=2)
        elif output_format is Format.latex:
            text = latex.document(symbolic, realization)
        else:
            parts = [typer.style(spec.description, bold=True)] if spec.description else []
            for title, lines in terminal.sections(symbolic, realization):
                parts.append("\n".join([typer.style(title, bold=True), *(f"  {line}".rstrip() for line in lines)]))
            text = "\n\n".join(parts)
    typer.echo(text)
