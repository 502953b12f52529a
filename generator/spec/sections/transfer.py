"""This module reads the `tf` key."""

import re
from dataclasses import replace
from fractions import Fraction
from graphlib import CycleError

from ... import limits
from ...errors import error
from ...support.graphs import topological_order
from ...support.suggest import quote
from ..document.nodes import DocNode, Items, Pairs, TextNode, Tree
from ..expression.control_functions import USAGE, ratio
from ..expression.lists import Cell, read_grid, read_vector
from ..expression.name_resolver import NameResolver
from ..expression.parser import parse
from ..expression.tokens import tokenize
from ..syntax import Expression, Number, Product
from ..types import Coefficients, Domain, Entry, TransferEntries, ZerosPolesGain
from .fields import read_choice, read_fields, read_pairs
from .keys import COEFFICIENTS, DOMAIN, ROOTS, SECTIONS, VARIABLE, fold
from .row_text import as_rows

_OF = r"\( *([sz𝑠𝑧])(?:\^-1|⁻¹)? *\)"
LABEL = re.compile(rf"\s*(\w++)(?: *{_OF}(?: */ *\w+ *{_OF})?)?\s*:?=")
_MATRIX_TEXT = re.compile(r"""\s*\[[^\[\]:'"]*\]\s*""")


def read_transfer(
    node: DocNode, scope: NameResolver, blocks: DocNode | None = None
) -> tuple[TransferEntries, Domain | None]:
    """Parse a transfer function or a matrix of them, and infer the domain. It may use the names of `blocks`."""
    scope = replace(
        scope, role="a transfer function", variables=True, notations={}, named=(named := dict[str, Expression]())
    )
    for key, value in _in_order_of_use(blocks, scope) if blocks else ():
        if key.value in scope.parameters:
            raise error(key.place, f"`{key.value}` is both a block and a parameter", "Rename one of the two.")
        if key.value == "pi":
            raise error(key.place, "beside `tf`, a block `pi` could not be told from π", "Call it `PI`.")
        is_other = isinstance(value, Items) or (isinstance(value, Pairs) and not is_entry(value))
        if is_other or isinstance(entry := _entry(Cell(value), scope), ZerosPolesGain):
            remedy = "Write an expression or `{num, den}`, or join the blocks under `signals`."
            raise error(value.place, "this block cannot be named in `tf`", remedy)
        named[key.value] = (
            ratio(entry.place, entry.num, entry.den, entry.variable) if isinstance(entry, Coefficients) else entry
        )
    rows = tuple(tuple(_entry(cell, scope) for cell in row) for row in _cells(node, scope))
    if len(scope.notations) > 1:
        remedy = "Write the model in one of them. To join continuous and digital parts, use `blocks`."
        raise error(list(scope.notations.values())[1], "the model mixes `s` and `z`", remedy)
    return TransferEntries(rows), "z" if "z" in scope.notations else "s" if scope.notations else None


def _in_order_of_use(blocks: DocNode, scope: NameResolver) -> list[tuple[TextNode, DocNode]]:
    """Put each named block after those that it uses."""
    pairs = {key.value: (key, _without_label(value, scope)) for key, value in read_pairs(blocks, "`blocks`")}

    def needs(name: str) -> list[str]:
        value = pairs[name][1]
        words = (token.text for token in tokenize(value)) if isinstance(value, TextNode) else ()
        return [word for word in words if word in pairs and not (word == name and word in USAGE)]

    try:
        return [pairs[name] for name in topological_order(pairs, needs)]
    except CycleError as caught:
        cycle = caught.args[1]
        cause = f"`{cycle[0]}` depends on itself, in the cycle {quote(' -> '.join(cycle), 200)}"
        raise error(
            pairs[cycle[0]][0].place, cause, "Close a loop with `feedback(G, H)`, or under `signals`."
        ) from None


def is_entry(node: Pairs) -> bool:
    """Tell whether a mapping is `{num, den}` or `{zeros, poles, gain}`, with no `tf` around it."""
    return any(
        fold(key.value) in COEFFICIENTS.spellings | ROOTS.spellings | SECTIONS.spellings for key, _ in node.pairs
    )


def _cells(node: DocNode, scope: NameResolver) -> list[list[Cell]]:
    if isinstance(node, Tree):
        return [[Cell(node)]]
    node = _without_label(node, scope)
    if isinstance(node, TextNode) and not _MATRIX_TEXT.fullmatch(node.text):
        node = as_rows(node, scope)
        if isinstance(node, TextNode):
            return [[Cell(node)]]
    grid = read_grid(node)
    if not grid.rows[0]:
        raise error(node.place, "`tf` is empty", "Write a transfer function, such as `1/(s + 1)`.")
    if grid.flat and isinstance(node, Items) and not node.flow and len(node.items) > 1:
        remedy = "Write `[G1, G2]` for two inputs, or `[[G1], [G2]]` for two outputs."
        raise error(node.place, "this list is ambiguous: it may be a row or a column", remedy)
    return grid.rows


def _without_label(scalar: DocNode, scope: NameResolver) -> DocNode:
    """Drop a leading `G(s) =` and MATLAB's closing semicolon."""
    if not isinstance(scalar, TextNode) or isinstance(scalar, Tree):
        return scalar
    label = LABEL.match(scalar.text)
    if label and label[2]:
        scope.notations.setdefault(scope.spelling(label[2]), scalar.at(label.start(2)))
    start = label.end() if label else 0
    return scalar.part(start, max(start, len(scalar.text.rstrip().removesuffix(";"))))


def _entry(cell: Cell, scope: NameResolver) -> Entry:
    if not isinstance(cell.node, Pairs):
        return parse(cell.node, scope, cell.tokens)
    with scope.report.collect():
        if any(fold(key.value) == "sos" for key, _ in cell.node.pairs):
            return _sections(cell.node, scope)
        names = {ROOTS.spellings.get(fold(key.value)) for key, _ in cell.node.pairs}
        entry = _roots(cell.node, scope) if names & {"zeros", "poles"} else _coefficients(cell.node, scope)
        scope.notations.setdefault(entry.variable[0], entry.place)
        return entry
    return Number(cell.node.place, Fraction(0))


def _sections(node: Pairs, scope: NameResolver) -> Expression:
    rows = read_grid(given := read_fields(node, SECTIONS, scope.report)["sos"]).rows
    if len(rows[0]) != 6:
        raise error(
            given.place, f"a section has 6 coefficients, not {len(rows[0])}", "Write each as [b0 b1 b2 a0 a1 a2]."
        )
    scope.notations.setdefault("z", node.place)
    scope = replace(scope, role="a coefficient", quantity="coefficient", variables=False)
    values = ([parse(cell.node, scope, cell.tokens) for cell in row] for row in rows)
    return Product(node.place, tuple(ratio(row[0].place, row[:3], row[3:], "z^-1") for row in values))


def _coefficients(node: Pairs, scope: NameResolver) -> Coefficients:
    fields = read_fields(node, COEFFICIENTS, scope.report)
    scope = replace(scope, role="a coefficient", quantity="coefficient", variables=False)
    variable = "s"
    if "variable" not in fields and {fold(key.value) for key, _ in node.pairs} == {"a", "b"}:
        remedy = "Add `variable: z^-1` for a digital filter, or `variable: s`."
        scope.report.warn(node.place, "`b` and `a` are read as polynomials in s", remedy)
    with scope.report.collect():
        variable = read_choice(fields["variable"], VARIABLE) if "variable" in fields else "s"
    num, den = (
        _vector(fields[key], scope, limits.ORDER + 1 if variable == "s" else limits.TAPS) for key in ("num", "den")
    )
    for key, values in (("num", num), ("den", den)):
        if not values:
            scope.report.add(fields[key].place, f"`{key}` is empty", "Give at least one coefficient, such as `[1]`.")
    return Coefficients(node.place, num, den, "s" if variable == "s" else "z" if variable == "z" else "z^-1")


def _roots(node: Pairs, scope: NameResolver) -> ZerosPolesGain:
    fields = read_fields(node, ROOTS, scope.report)
    roots = replace(scope, role="a zero or a pole", variables=False, imaginary=True)
    zeros, poles = (_vector(fields[key], roots, limits.ORDER) if key in fields else () for key in ("zeros", "poles"))
    gain: Expression = Number(node.place, Fraction(1))
    if "gain" in fields:
        gain = parse(fields["gain"], replace(scope, role="the gain", quantity="coefficient", variables=False))
    return ZerosPolesGain(node.place, zeros, poles, gain, read_domain(fields.get("variable")))


def read_domain(node: DocNode | None) -> Domain:
    """Read a `variable` key, which is `s` if it is left out."""
    return "z" if node and read_choice(node, DOMAIN) == "z" else "s"


def _vector(node: DocNode, scope: NameResolver, most: int) -> tuple[Expression, ...]:
    """Read a vector, or return a zero after an error, so that the other lists are read too."""
    values: tuple[Expression, ...] = (Number(node.place, Fraction(0)),)
    with scope.report.collect():
        values = read_vector(node, scope, most)
    return values
