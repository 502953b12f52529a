"""One text may hold rows of transfer functions, as in `[[1/s, 0], [0, 1/s]]`. It is read as YAML."""

import re
from contextlib import suppress
from dataclasses import replace

from ...errors import SpecError
from ..document.nodes import DocNode, Items, TextNode
from ..document.python_values import PLACE
from ..document.read_report import ReadReport
from ..expression.name_resolver import NameResolver
from ..expression.parser import parse
from ..expression.pasted import as_yaml

# A bracket that opens with a row, or has a comma, colon or quote before any bracket closes; or a mapping.
_IN_BRACKETS = re.compile(r"""\s*+(\[(\s|#.*)*+[\[{&]|\[[^\]]*(,\D|[:'"])|\{[^}]*:)""")
_AFTER_DASHES = re.compile(r"\s*+-\s++[-\[]")


def as_rows(scalar: TextNode, scope: NameResolver) -> DocNode:
    """Return the list or mapping that a text holds, or the text itself if it is meant as an expression."""
    if _IN_BRACKETS.match(scalar.text) and not _is_expression(scalar, scope):
        return as_yaml(scalar, scope.report)
    # In a file YAML has seen the dashes already, so any that are left are minus signs.
    if _AFTER_DASHES.match(scalar.text) and scalar.source.file == PLACE.file:
        with suppress(SpecError):
            rows = as_yaml(scalar, scope.report)
            if isinstance(rows, Items) and len(rows.items) > 1 and all(isinstance(row, Items) for row in rows.items):
                return rows
    return scalar


def _is_expression(scalar: TextNode, scope: NameResolver) -> bool:
    """Tell whether the brackets only group terms, as in `[[s + 1]/s]`."""
    trial = ReadReport()
    try:
        with trial.reading():
            parse(scalar, replace(scope, report=trial, symbols=True, notations={}))
    except SpecError:
        return False
    return True
