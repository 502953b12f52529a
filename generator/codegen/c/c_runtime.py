"""This module reads the files under `runtime/` as definitions that a generated C file can copy.

There a blank line and an unindented one start each definition, which is a static function, a struct or an enum.
"""

import functools
import re
from importlib.resources import files

from ..amalgamation import Definition

_FILES = ("statement_helpers.c", "matrix_functions.c", "equilibrium_search.c")
_LITERAL = re.compile(r"\b\d+(?:\.\d+(?:e-?\d+)?|e-?\d+)\b")
_COMMENT = re.compile(r"/\*.*?\*/\n?", re.DOTALL)
_DEFINED = re.compile(r"^static \w+ (\w+)\(|^struct (\w+) \{|\b([A-Z_]+) =", re.MULTILINE)


@functools.cache
def runtime_definitions() -> tuple[Definition, ...]:
    """Return every definition of the runtime, each after those that it uses."""
    definitions: list[Definition] = []
    for name in _FILES:
        source = files(__package__).joinpath("runtime", name).read_text(encoding="utf-8")
        definitions += filter(None, map(_definition, re.split(r"\n\n(?=\S)", source.strip())))
    return tuple(definitions)


@functools.cache
def single_definitions() -> tuple[Definition, ...]:
    """Return a copy in float32 of each function that has doubles, under its name with an `f`, as in <math.h>."""
    functions = [each for each in runtime_definitions() if "double" in each.uses and "static" in each.uses]
    names = re.compile(
        rf"\b({'|'.join(['fabs', 'fmax', 'fmin', *(name for f in functions for name in f.defines)])})(?=\()"
    )
    texts = (_LITERAL.sub(r"\g<0>f", names.sub(r"\1f", re.sub(r"\bdouble\b", "float", f.text))) for f in functions)
    return tuple(filter(None, map(_definition, texts)))


def _definition(text: str) -> Definition | None:
    code = _COMMENT.sub("", text)
    defines = frozenset("".join(groups) for groups in _DEFINED.findall(code))
    return Definition(text, defines, frozenset(re.findall(r"\w+", code))) if defines else None


def prototype(function: Definition) -> str:
    """Declare one of the runtime's functions, so that its definition can follow its callers."""
    return _COMMENT.sub("", function.text).partition("\n{")[0] + ";"
