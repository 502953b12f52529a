"""Lists are recognized as numpy and MATLAB print them."""

import re
from itertools import pairwise

from ..document.nodes import DocNode, Items, SourceText, TextNode
from ..document.read_report import ReadReport
from ..document.yaml_text import compose
from .tokens import Token, element_starts, tokenize

_ARRAY = re.compile(r"\s*(?:np\.|numpy\.)?array\(\s*(\[.*\])\s*(?:,\s*dtype=[\w.]+\s*)?\)\s*", re.DOTALL)
_DECIMAL = r"[0-9]+\.[0-9]*(?:e[-+][0-9]+)?"
_COMPLEX = re.compile(rf"-?{_DECIMAL} *[-+]{_DECIMAL}j")
_OPERATORS = ("+", "-", "*", "/", "^", "±")


def as_yaml(scalar: TextNode, report: ReadReport) -> DocNode:
    """Read a text as a document of its own."""
    # Blanks in place of what precedes the text keep the lines and columns of errors.
    before = re.sub(".", " ", scalar.source.text[: scalar.start])
    return compose(SourceText(scalar.source.file, before + scalar.text), report)


def without_array(node: DocNode) -> DocNode:
    """Take the list out of `array([...])`."""
    match = _ARRAY.fullmatch(node.text) if isinstance(node, TextNode) else None
    return as_yaml(node.part(*match.span(1)), ReadReport()) if match and isinstance(node, TextNode) else node


def numpy_roots(node: DocNode) -> list[TextNode] | None:
    """Split a list of complex numbers whose parts numpy has padded apart, as in `[-1. +0.j  -0.5+0.75j]`."""
    texts = [item for item in (node.items if isinstance(node, Items) else [node]) if isinstance(item, TextNode)]
    if not texts or any(_COMPLEX.sub("", text.text).strip(" \n,[]") for text in texts):
        return None
    found = [text.part(*match.span()) for text in texts for match in _COMPLEX.finditer(text.text)]
    return found if not isinstance(node, Items) or len(texts) == len(node.items) else None


def pasted_rows(node: DocNode) -> list[list[list[Token]]] | None:
    """Split plain numbers without brackets into a row for each line, unless one line goes on in the next."""
    if not isinstance(node, TextNode) or node.style in ("'", '"') or "\n" not in node.text.strip():
        return None
    tokens = tokenize(node)
    breaks = [index for index, token in enumerate(tokens) if index and token.gap == "\n"]
    lines = [tokens[start:end] for start, end in pairwise([0, *breaks, len(tokens)])]

    def is_whole(line: list[Token]) -> bool:
        is_signed = line[0].kind in ("+", "-") and len(line) > 1 and not line[1].gap
        has_ends = (is_signed or line[0].kind not in _OPERATORS) and line[-1].kind not in _OPERATORS
        has_ends &= not any(token.kind in ("name", "(") and token.text not in ("i", "j") for token in line)
        return has_ends and not any(token.kind in ("[", "]", ")", ",", ";") for token in line)

    if not (breaks and all(map(is_whole, lines))):
        return None
    return [[line[a:b] for a, b in pairwise([0, *element_starts(line), len(line)])] for line in lines]
