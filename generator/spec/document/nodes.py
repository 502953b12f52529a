"""A document is a tree of text, lists and mappings, each with its position."""

import re
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ... import limits
from ...errors import Place, SpecError, error
from ..syntax import Expression


class SourceText:
    """This holds a file's text, and turns offsets into places."""

    def __init__(self, file: str, text: str) -> None:
        self.file = file
        self.text = text
        self._lines: dict[int, str] = {}  # Places on one line share one string.

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def place(self, offset: int) -> Place:
        """Find the line and column of an offset."""
        line = bisect_right(self._starts, offset)
        start = self._starts[line - 1]
        if line not in self._lines:
            end = self._starts[line] - 1 if line < len(self._starts) else None
            self._lines[line] = self.text[start:end]
        return Place(self.file, line, offset - start + 1, self._lines[line])


@dataclass(frozen=True, slots=True)
class TextNode:
    """This is a YAML scalar. `value` is what YAML reads; `text` keeps the line breaks too, and begins at `start`.

    `style` is YAML's: empty for plain text, or the quote or block sign. Where escapes make `text` differ from
    the source, `offsets` says where each of its characters stands.
    """

    source: SourceText
    start: int
    text: str
    value: str
    style: str = ""
    offsets: tuple[int, ...] = ()

    @property
    def place(self) -> Place:
        """Locate the first character that is not blank."""
        return self.at(len(self.text) - len(self.text.lstrip()))

    def at(self, offset: int) -> Place:
        """Locate the character at an offset in `text`."""
        return self.source.place(self.offsets[offset] if self.offsets else self.start + offset)

    def part(self, start: int, end: int, style: str | None = None) -> "TextNode":
        """Cut out a slice of the text, which keeps its position."""
        text, offsets = self.text[start:end], self.offsets[start : end + 1]
        return TextNode(self.source, self.start + start, text, text, self.style if style is None else style, offsets)


@dataclass(frozen=True, slots=True)
class Tree(TextNode):
    """This scalar's text is only for display. `sides` holds one expression, or the two sides of an equation.

    Each symbol is a `Name`, whatever it turns out to mean. In an equation, a `BlockCall` is a signal that is shifted by
    its argument, and `index` names the sample index, if there is one. `variable` is the `s` or `z` of a transfer
    function that need not contain it. `labels` holds the user's own spelling of each name that had to change.
    """

    sides: tuple[Expression, ...] = ()
    variable: str = ""
    index: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True, kw_only=True)
class Period(TextNode):
    """This scalar stands for the reciprocal of `rate`. Its text is only for display."""

    rate: TextNode


@dataclass(frozen=True, slots=True)
class Items:
    """This is a list. `flow` is true for one in brackets."""

    place: Place
    items: tuple["DocNode", ...]
    flow: bool = True


@dataclass(frozen=True, slots=True)
class Pairs:
    """This is a mapping, with no key twice. `flow` is true for one in braces."""

    place: Place
    pairs: tuple[tuple[TextNode, "DocNode"], ...]
    flow: bool = True


DocNode = TextNode | Items | Pairs


def is_empty(node: DocNode) -> bool:
    """Tell whether a node is YAML's null."""
    return isinstance(node, TextNode) and not node.style and node.text in ("", "~", "null")


def kind_of(node: DocNode) -> str:
    """Say what a message calls this node."""
    if isinstance(node, TextNode):
        return "nothing" if is_empty(node) else "a single value"
    return "a list" if isinstance(node, Items) else "a mapping"


def too_deep(place: Place) -> SpecError:
    """Build the error for a document that nests past the limit."""
    return error(place, f"lists and mappings nest past the limit of {limits.NESTING}", "Remove some levels.")


def too_long(place: Place, most: int = limits.ORDER) -> SpecError:
    """Build the error for a list that has more elements than the limit of order, or that of taps, allows."""
    if most == limits.TAPS:
        return error(place, f"the list is past the limit of {most:,} taps", "Use a shorter filter, or a lower rate.")
    remedy = "Lower the model's order. For a long dead time, use `delay`."
    return error(place, f"the list is past the limit of order {limits.ORDER}", remedy)


def render(node: DocNode) -> str:
    """Reproduce a node as it was written, less comments, quotes and extra indentation."""
    if isinstance(node, TextNode):
        return "\n".join(line.strip() for line in node.text.strip().split("\n"))
    if isinstance(node, Items):
        if node.flow:
            return "[" + _hang(", ".join(map(render, node.items)), " ") + "]"
        return "\n".join("- " + _hang(render(item), "  ") for item in node.items)
    entries = [render_entry(key.value, value) for key, value in node.pairs]
    return "{" + ", ".join(entries) + "}" if node.flow else "\n".join(entries)


def render_entry(key: str, value: DocNode) -> str:
    """Reproduce one entry of a mapping."""
    gap = " " if isinstance(value, TextNode) or value.flow else "\n"
    return _hang(f"{key}:{gap}{render(value)}", "  ")


def _hang(text: str, indent: str) -> str:
    return text.replace("\n", "\n" + indent)
