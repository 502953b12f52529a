"""Lists are recognized as numpy and MATLAB print them."""

import re
from dataclasses import replace
from itertools import pairwise

from ..document.nodes import DocNode, Items, SourceText, TextNode
from ..document.read_report import ReadReport
from ..document.yaml_text import compose
from .tokens import Token, split_elements, tokenize

_ARRAY = re.compile(r"\s*(?:np\.|numpy\.)?array\(\s*(\[.*\])\s*(?:,\s*dtype=[\w.]+\s*)?\)\s*", re.DOTALL)
_PRINTED = re.compile(r"\s*+\[(?:\s*+\[[-+0-9.e\s]++\])++\]\s*")
_COMMON_FACTOR = re.compile(r"\s*1\.0e[-+][0-9]+ \* *\n")  # that MATLAB prints above a matrix
_DECIMAL = r"[0-9]+\.[0-9]*(?:e[-+][0-9]+)?"
_COMPLEX = re.compile(rf"-?{_DECIMAL} *[-+]{_DECIMAL}j")
_OPERATORS = ("+", "-", "*", "/", "^", "±")


def as_yaml(scalar: TextNode, report: ReadReport) -> DocNode:
    """Read a text as a document of its own."""
    # Blanks in place of what precedes the text keep the lines and columns of errors.
    before = re.sub(".", " ", scalar.source.text[: scalar.start])
    return compose(SourceText(scalar.source.file, before + scalar.text), report)


def without_array(node: DocNode) -> DocNode:
    """Take the list out of `array([...])`, and put commas between the rows of a matrix that numpy has printed."""
    if not isinstance(node, TextNode):
        return node
    if _PRINTED.fullmatch(node.text):
        return as_yaml(replace(node, text=re.sub(r"\](?=\s+\[)", "],", node.text)), ReadReport())
    match = _ARRAY.fullmatch(node.text)
    return as_yaml(node.part(*match.span(1)), ReadReport()) if match else node


def numpy_roots(node: DocNode) -> list[TextNode] | None:
    """Split a list of complex numbers whose parts numpy has padded apart, as in `[-1. +0.j  -0.5+0.75j]`."""
    texts = [item for item in (node.items if isinstance(node, Items) else [node]) if isinstance(item, TextNode)]
    if not texts or any(_COMPLEX.sub("", text.text).strip(" \n,[]") for text in texts):
        return None
    found = [text.part(*match.span()) for text in texts for match in _COMPLEX.finditer(text.text)]
    return found if not isinstance(node, Items) or len(texts) == len(node.items) else None


def lone_imaginary(node: DocNode) -> str | None:
    """Find the `+2j` of `[-1 +2j]`, which is an element of its own though it looks like a part of one."""
    only = node.items[0] if isinstance(node, Items) and len(node.items) == 1 else node
    tokens = tokenize(only) if isinstance(only, TextNode) and (only is not node or "[" in only.text) else []
    for number, sign, size, unit in zip(tokens, tokens[1:], tokens[2:], tokens[3:], strict=False):
        is_sum = (number.kind, sign.kind, size.kind) == ("number", "+", "number")
        if is_sum and unit.text in ("i", "j") and sign.gap and not size.gap:
            return f"+{size.text}{unit.text}"
    return None


def pasted_rows(node: DocNode, *, formulas: bool = False) -> list[list[list[Token]]] | None:
    """Split plain numbers without brackets into a row for each line, unless one line goes on in the next.

    With `formulas`, a line may be any whole expression.
    """
    if not isinstance(node, TextNode) or node.style in ("'", '"') or "\n" not in node.text.strip():
        return None
    tokens = tokenize(node)
    breaks = [index for index, token in enumerate(tokens) if index and token.gap == "\n"]
    lines = [tokens[start:end] for start, end in pairwise([0, *breaks, len(tokens)])]
    factor = lines.pop(0) if len(lines) > 2 and _COMMON_FACTOR.match(node.text) else []
    if len(lines) < 2 or not all(_is_whole(line, formulas=formulas) for line in lines):
        return None
    # In a formula, a space stands for a product or beside a sign, and starts no element.
    rows = (split_elements(line) if _is_plain(line) else [line] for line in lines)
    return [[_times(factor, element) for element in row] for row in rows]


def _is_plain(line: list[Token]) -> bool:
    return not any(token.kind == "name" and token.text not in ("i", "j") for token in line)


def _is_whole(line: list[Token], *, formulas: bool) -> bool:
    kinds, is_plain = [token.kind for token in line], _is_plain(line)
    is_signed = kinds[0] in ("+", "-") and len(line) > 1 and (not line[1].gap or (formulas and is_plain))
    has_ends = (is_signed or kinds[0] not in _OPERATORS) and kinds[-1] not in _OPERATORS
    is_closed = kinds.count("(") == kinds.count(")") if formulas else is_plain and not {"(", ")"} & {*kinds}
    return has_ends and is_closed and not {"[", "]", ",", ";"} & {*kinds}


def _times(factor: list[Token], element: list[Token]) -> list[Token]:
    opening, closing = element[0]._replace(kind="(", text="("), element[-1]._replace(kind=")", text=")")
    return [*factor, opening, *element, closing] if factor else element
