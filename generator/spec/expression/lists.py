"""This module reads vectors and matrices, as YAML or MATLAB writes them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from ... import limits
from ...errors import error
from ...support.suggest import quote
from ..document.data_files import names_a_file, read_numbers
from ..document.nodes import DocNode, Items, Pairs, TextNode, render, too_deep, too_long
from ..syntax import Expression
from .control_functions import convolution
from .cursor import with_points
from .name_resolver import NameResolver
from .parser import is_number, parse
from .pasted import lone_imaginary, numpy_roots, pasted_rows, without_array
from .tokens import NUMBER, Token, ambiguous, element_starts, split_elements, tokenize
from .units import seconds_of, size_of, split_quantity
from .walk import walk

_BRACKETED = re.compile(r"\s*\[([^\[\]]*)\]\s*")
_CONVOLUTION = re.compile(r"\s*conv\((.*)\)\s*", re.DOTALL)


@dataclass(frozen=True, slots=True)
class Cell:
    """A cell is one element: a whole node, or some of a scalar's tokens."""

    node: DocNode
    tokens: list[Token] | None = None


@dataclass(frozen=True)
class CellGrid:
    """A grid has rows of one length. `flat` marks a single value or a plain list, which may be a row or a column."""

    rows: list[list[Cell]]
    flat: bool


def read_vector(node: DocNode, scope: NameResolver, most: int = limits.ORDER) -> tuple[Expression, ...]:
    """Parse a row, a column or a single value. Among zeros and poles, `a ± b` is two elements."""
    node = without_array(node)
    if isinstance(node, TextNode) and (call := _CONVOLUTION.fullmatch(node.text)) and not scope.defines("conv"):
        if scope.imaginary:
            raise error(node.place, "`conv` gives coefficients, and these are roots", "Use it under `num` or `den`.")
        return _convolved(node.part(*call.span(1)), scope, most)
    if isinstance(node, Items) and scope.quantity == "time":
        node = replace(node, items=tuple(_kept_whole(item, scope) for item in node.items))
    rows = _as_pasted(node, scope) or read_grid(node, most, lines_are_rows=False).rows
    if len(rows) > 1 and len(rows[0]) > 1:
        raise error(node.place, f"a {len(rows)}×{len(rows[0])} matrix stands where a list belongs", "Give one row.")
    cells = [cell for row in rows for cell in row]
    if scope.imaginary:
        cells = [signed for cell in cells for signed in _both_signs(cell)]
    if len(cells) > most:
        raise too_long(node.place, most)
    return tuple(parse(cell.node, scope, cell.tokens) for cell in cells)


def _as_pasted(node: DocNode, scope: NameResolver) -> list[list[Cell]] | None:
    """Split roots that were pasted from a printout. Warn where a list looks pasted, but is read as it is written."""
    lines = node.text.strip().count("\n") if isinstance(node, TextNode) and node.style == "|" else 0
    column = pasted_rows(node, formulas=True) if lines else None
    if scope.imaginary:
        if roots := numpy_roots(node):
            return [list(map(Cell, roots))]
        if part := lone_imaginary(node):
            remedy = f"Remove the space before {quote(part)} for a complex root, or put commas between the roots."
            scope.report.warn(node.place, f"{quote(part)} is read as a root of its own", remedy)
        if column:
            return [[Cell(node, tokens) for row in column for tokens in row]]
    if (column and not pasted_rows(node)) or (lines and scope.imaginary and "[" not in render(node)):
        remedy = "Write `[a, b]` for a list, or put one value on one line."
        scope.report.warn(node.place, "these lines are read as one value", remedy)
    return None


def _kept_whole(item: DocNode, scope: NameResolver) -> DocNode:
    """Quote a time with its unit, so that the space in it separates no elements."""
    if isinstance(item, TextNode) and seconds_of(word := split_quantity(item.text)[1]) and not scope.defines(word):
        return replace(item, style='"')
    return item


def _convolved(arguments: TextNode, scope: NameResolver, most: int) -> tuple[Expression, ...]:
    depth, cuts = 0, [-1]
    for index, char in enumerate(arguments.text):
        depth += (char in "([") - (char in ")]")
        cuts += [index] * (char == "," and not depth)
        if depth > limits.NESTING:
            raise too_deep(arguments.place)
    factors = [
        read_vector(arguments.part(a + 1, b, style=""), scope, most) for a, b in pairwise([*cuts, len(arguments.text)])
    ]
    if len(factors) != 2 or not all(factors):
        raise error(arguments.place, "`conv` takes two lists", "Write `conv([1 2], [1 3])`.")
    if sum(map(len, factors)) - 1 > most:
        raise too_long(arguments.place, most)
    scope.report.grow(sum(len(a) * sum(1 for _ in walk(*b)) for a, b in (factors, factors[::-1])), arguments)
    return convolution(arguments.place, *factors)


def read_grid(node: DocNode, most: int = limits.ORDER, *, lines_are_rows: bool = True) -> CellGrid:
    """Split a matrix into cells, with at most `most` in a row or a column."""
    _reject_long_line(node := without_array(node), most)
    if isinstance(node, Pairs) and names_a_file(node):
        rows = [[Cell(number) for number in row] for row in read_numbers(node)]
        flat = len(rows) == 1
    elif pasted := pasted_rows(node):
        rows, flat = [[Cell(node, tokens) for tokens in row] for row in pasted], False
    elif isinstance(node, Items) and any(isinstance(item, Items) for item in node.items):
        rows = [row for item in node.items for row in _rows(item, lines_are_rows=False)]
        flat = False
    else:
        rows = _rows(node, lines_are_rows=lines_are_rows)
        flat = len(rows) == 1
    if max(len(rows), len(rows[0])) > most:
        raise too_long(node.place, most)
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            place = row[0].node.place if row else node.place
            cause = f"the rows differ in length: row 1 has {len(rows[0])} and row {number} has {len(row)}"
            raise error(place, cause, "Give every row the same number of elements.")
    return CellGrid(rows, flat)


def _reject_long_line(node: DocNode, most: int) -> None:
    """Reject a first row of too many plain numbers, before the time goes into reading all the others."""
    first = node.items[0] if isinstance(node, Items) and node.items else node
    if isinstance(first, TextNode) and re.match(rf"(?:[-+]?{NUMBER} +){{{most}}}[-+]?[0-9.]", first.text):
        raise too_long(node.place, most)


def _rows(node: DocNode, *, lines_are_rows: bool) -> list[list[Cell]]:
    if isinstance(node, TextNode) and (inside := _BRACKETED.fullmatch(node.text)):
        cuts = [inside.start(1) - 1, *(comma.start() for comma in re.finditer(",", node.text)), inside.end(1)]
        parts = [node.part(start + 1, end, style="") for start, end in pairwise(cuts)]
        node = Items(node.place, tuple(parts if parts[-1].text.strip() else parts[:-1]))
    if isinstance(node, Items) and node.flow:
        _reject_decimal_commas(node)
        return _bracket_rows(node, lines_are_rows)
    return [[_single(item) for item in (node.items if isinstance(node, Items) else [node])]]


def _single(node: DocNode) -> Cell:
    """Take an element outside brackets, where `1 -2` might be one number or two."""
    if isinstance(node, TextNode) and not node.style and not is_number(node):
        tokens = tokenize(node)
        for start in element_starts(tokens):
            if tokens[start].kind in ("+", "-", "number"):
                text = node.text.strip()
                if tokens[start].kind == "number":
                    raise error(node.place, "a list needs brackets", f"Write {quote(f'[{text}]')}.")
                raise ambiguous(node.place, text, f"[{text}]", f"({text})")
    return Cell(node)


def _bracket_rows(node: Items, lines_are_rows: bool) -> list[list[Cell]]:
    rows: list[list[Cell]] = [[]]
    for item in node.items:
        if not isinstance(item, TextNode) or item.style or is_number(item):
            rows[-1].append(Cell(item))
            continue
        for separator, tokens in _elements(item):
            if separator == ";" or (separator == "\n" and lines_are_rows):
                rows.append([])
            elif separator and len(node.items) > 1:
                raise _mixed(node, item, tokens[0])
            if tokens or not (separator or ";" in item.text):
                rows[-1].append(Cell(item, tokens))
    return [row for row in rows if row] or [[]]


def _elements(scalar: TextNode) -> Iterator[tuple[str, list[Token]]]:
    """Yield each element's tokens, with what stands before it: nothing, `;`, a space or a line break."""
    tokens = tokenize(scalar)
    cuts = [-1, *(index for index, token in enumerate(tokens) if token.kind == ";"), len(tokens)]
    for before, after in pairwise(cuts):
        first, *others = split_elements(tokens[before + 1 : after])
        yield ";" if before >= 0 else "", first
        yield from ((element[0].gap, element) for element in others)


def _mixed(node: Items, item: TextNode, token: Token) -> Exception:
    left, right = item.text[: token.start].strip(), item.text[token.start :]
    joined = f"{left} {token.text} {right[1:]}" if token.kind in ("+", "-") else f"{left}*{right}"
    remedy = f"Write {quote(f'{left}, {right}')} for separate elements, or {quote(joined)} for one."
    if len(word := split_quantity(item.text)[1]) > 1 and size_of(word):
        remedy += f"""\nIf {quote(word)} is a unit, put the value in quotes: {quote(f'"{item.text}"')}."""
    if _tight_commas(node):
        remedy += f"\nIf the commas are decimal commas, write {quote(_with_points(node))}."
    return error(item.at(token.start), "the list is ambiguous: it mixes commas and spaces as separators", remedy)


def _commas(node: Items) -> Iterator[tuple[TextNode, str]]:
    """Yield each plain element after the first, with the three characters that end in its own first."""
    for item in node.items[1:]:
        if isinstance(item, TextNode) and not item.style:
            yield item, item.source.text[item.start - 2 : item.start + 1]


def _tight_commas(node: Items) -> list[TextNode]:
    return [item for item, around in _commas(node) if around[1:2] == "," and around[::2].isdigit()]


def _reject_decimal_commas(node: Items) -> None:
    """Reject `[1, 0,5]`, where the one comma without a space is more likely decimal than a separator."""
    if (tight := _tight_commas(node)) and any(", " in around for _, around in _commas(node)):
        remedy = f"Write {quote(_with_points(node))} for a decimal comma, or {quote(render(node))} for a separator."
        raise error(tight[0].at(-1), "this comma is ambiguous: it may be a decimal comma", remedy)


def _with_points(node: Items) -> str:
    tight = {id(item) for item in _tight_commas(node)}
    text = "".join(("," if id(item) in tight else ", ") + render(item) for item in node.items)
    return f"[{with_points(text[2:])}]"


def _both_signs(cell: Cell) -> list[Cell]:
    if isinstance(cell.node, Items | Pairs) or "±" not in cell.node.text:
        return [cell]
    tokens = tokenize(cell.node) if cell.tokens is None else cell.tokens
    if sum(token.kind == "±" for token in tokens) != 1:
        return [cell]
    return [
        Cell(cell.node, [token._replace(kind=sign) if token.kind == "±" else token for token in tokens])
        for sign in "+-"
    ]
