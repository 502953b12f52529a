import json

import typer


def schema() -> None:
    """Print the JSON Schema of a spec, for editors.

    Example: ltigen schema > ltigen.schema.json
    """
    from ..spec import json_schema

    typer.echo(json.dumps(json_schema(), indent=2))
