"""An FMU's C files are those of its models, and the FMI functions around them."""

import uuid
from importlib import resources

from ..codegen.c import c99, c_text
from ..codegen.environment import banner, environment
from . import adapter
from .description import LOG_CATEGORIES
from .models import Models

# Each of these files under `runtime/` uses those before it.
RUNTIME = (
    *("instance", "evaluation", "life_cycle", "variables", "snapshots"),
    *("clock", "integration", "co_simulation", "model_exchange", "unsupported"),
)


def sources(models: Models) -> tuple[dict[str, str], str]:
    """Return the text of each file by its name, and the GUID, which changes whenever they do."""
    files = {name: text for discrete in models.discrete_models for name, text in c99.render(discrete).items()}
    guid = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, ''.join([*files.values(), _wrapper(models, guid='')]))}}}"
    return {**files, f"{models.identifier}_fmi2.c": _wrapper(models, guid)}, guid


def _wrapper(models: Models, guid: str) -> str:
    runtime = (resources.files(__package__).joinpath("runtime", f"{name}.c") for name in RUNTIME)
    context = {
        "banner": c_text.commented(banner(models.sampled.source)),
        "identifier": models.identifier,
        "guid": guid,
        "categories": LOG_CATEGORIES,
        "members": adapter.members(models),
        "constants": adapter.constants(models),
        "pieces": [*adapter.functions(models), *(file.read_text(encoding="utf-8").strip() for file in runtime)],
    }
    return environment().get_template("fmu/wrapper.c.j2").render(context)
