"""Python values -> nodes, so that a mapping is read just as a file is."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from os import PathLike

from .. import limits
from ..errors import Place, error
from .nodes import Items, Node, Pairs, Scalar, Source, too_deep
from .report import Report, count_items
from .tokens import clean

_FILE = "<spec>"
_PLACE = Place(_FILE)
_TOO_LONG = 10**limits.WRITTEN_DIGITS


def to_node(value: object, report: Report, depth: int = 0) -> Node:
    if depth > limits.NESTING:
        raise too_deep(_PLACE)
    if hasattr(value, "tolist"):
        value = value.tolist()
    node: Node
    if isinstance(value, Mapping):
        pairs = [(_scalar(key), to_node(item, report, depth + 1)) for key, item in value.items()]
        node = Pairs(_PLACE, tuple(pairs), flow=all(isinstance(item, Scalar) for _, item in pairs) and depth > 1)
    elif isinstance(value, list | tuple):
        node = Items(_PLACE, tuple([to_node(item, report, depth + 1) for item in value]))
    else:
        node = _scalar(value)
    report.grow(count_items(node.text) if isinstance(node, Scalar) else 1, node)
    return node


def _scalar(value: object) -> Scalar:
    text = "" if value is None else _text(value)
    return Scalar(Source(_FILE, text), 0, text, text, "" if value is None else '"')


def _text(value: object) -> str:
    if isinstance(value, int | Fraction) and max(abs(value.numerator), value.denominator) >= _TOO_LONG:
        raise error(_PLACE, f"a number is past the limit of {limits.WRITTEN_DIGITS} digits", "Round it.")
    if isinstance(value, complex):
        return f"{value.real!r}{value.imag:+}j" if value.imag else repr(value.real)
    if isinstance(value, str | int | float | Fraction | Decimal | PathLike):
        return clean(str(value))
    remedy = "Give a string, a number, a list, an array or a mapping."
    raise error(_PLACE, f"a spec cannot hold a value of type {type(value).__name__}", remedy)
