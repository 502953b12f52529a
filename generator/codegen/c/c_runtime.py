"""This module reads the files under `runtime/` as definitions that a generated C file can copy.

There a blank line and an unindented one start each definition, which is a static function, a struct or an enum.
"""

import functools
import re
from importlib.resources import files

from ..amalgamation import Definition

_FILES = ("statement_helpers.c", "matrix_functions.c", "equilibrium_search.c")
_COMMENT = re.compile(r"/\*.*?\*/\n?", re.DOTALL)
_DEFINED = re.compile(r"^static \w+ (\w+)\(|^struct (\w+) \{|\b([A-Z_]+) =", re.MULTILINE)


@functools.cache
def runtime_definitions() -> tuple[Definition, ...]:
    """Return every definition of the runtime, each after those that it uses."""
    definitions = []
    for name in _FILES:
        source = files(__package__).joinpath("runtime", name).read_text(encoding="utf-8")
        for text in re.split(r"\n\n(?=\S)", source.strip()):
            code = _COMMENT.sub("", text)
            if defines := frozenset("".join(groups) for groups in _DEFINED.findall(code)):
                definitions.append(Definition(text, defines, frozenset(re.findall(r"\w+", code))))
    return tuple(definitions)


def prototype(function: Definition) -> str:
    """Declare one of the runtime's functions, so that its definition can follow its callers."""
    return _COMMENT.sub("", function.text).partition("\n{")[0] + ";"
