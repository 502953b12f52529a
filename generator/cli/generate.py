import typer

from .common import GENERATED, OutputFolder, SpecPaths, given_or_default, report


def generate(paths: SpecPaths = None, output: OutputFolder = GENERATED) -> None:
    """Write the modules. If any spec is bad, nothing is written.

    Example: ltigen generate specs/dc_motor.yaml -o generated
    """
    from ..output_folder import check_ownership, differences
    from ..pipeline import compile_files
    from ..spec import find_specs

    paths = given_or_default(paths)
    compiled = compile_files(find_specs(paths))
    report((warning for item in compiled for warning in item.warnings), "warning")
    found = differences(compiled, paths, output)
    check_ownership(found, paths)
    for difference in found:
        difference.apply()
        typer.echo(f"{'removed' if difference.wanted is None else 'wrote'} {difference.path}")
    written = sum(difference.wanted is not None for difference in found)
    typer.echo(f"{written} written, {sum(len(item.files) for item in compiled) - written} unchanged")
