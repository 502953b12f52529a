from pathlib import Path
from typing import Annotated

import typer

from ..errors import error
from ..support.files import replacing
from .common import report

SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="A spec file.")]
FmuFile = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="The file to write.", show_default="NAME.fmu")
]
Platforms = Annotated[
    list[str] | None,
    typer.Option(
        "--platform",
        metavar="NAME",
        help="win64, linux64, darwin64, aarch64-darwin or aarch64-linux. Repeatable. It needs ziglang.",
        show_default="this one",
    ),
]


def fmu(path: SpecFile, output: FmuFile = None, platforms: Platforms = None) -> None:
    """Pack a model as an FMI 2.0 FMU, with its C sources and binaries.

    Example: ltigen fmu specs/dc_motor.yaml -o motor.fmu
    """
    from ..fmu import build_fmu
    from ..spec import read_spec

    spec = read_spec(path)
    output = output or Path(f"{spec.name}.fmu")
    if output.is_dir() or not output.parent.is_dir():
        raise error(None, f"cannot write {output}", "Give -o the name of a file in a folder that exists.")
    if output.exists() and output.samefile(path):
        raise error(None, f"{output} is the spec, so it will not be overwritten", "Give -o another name.")
    content, warnings = build_fmu(spec, platforms or ())
    report(warnings, "warning")
    with replacing(output) as stream:
        stream.write(content)
    typer.echo(f"wrote {output}")
