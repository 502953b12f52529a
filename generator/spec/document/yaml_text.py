"""This module reads YAML into nodes. Every scalar stays text, so `010`, `1e-3` and `no` mean what they say."""

import re
from typing import Any

import yaml

from ... import limits
from ...errors import error
from ...support.suggest import did_you_mean, quote
from .nodes import DocNode, Items, Pairs, SourceText, TextNode, is_empty, too_deep, too_long
from .read_report import ReadReport, count_items, is_oversize
from .yaml_errors import as_coefficients, explain, without_scilab_signs

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map"))}

# YAML forbids `y[-1]` and `speed [m/s]` inside brackets and braces, so it sees two noncharacters instead.
_SUBSCRIPT = re.compile(r"(?<!\S)[&!][\w!-]+ *|(?<=\w) ?\[[^\[\]\n,#:'\"]{0,40}\]")
_HIDE, _SHOW = str.maketrans("[]", "\ufdd0\ufdd1"), str.maketrans("\ufdd0\ufdd1\ufdd2", "[],")
# Likewise it would end `{y: clip(u, 0, 1)}` at the first comma. A call is hidden if it nests at most six deep.
_CALL = re.compile(r"(?<=\w)" + r"\((?:[^()\n:#'\"{}]++|" * 6 + "(?!)" + r")*+\)" * 6)
_HIDE_CALL = str.maketrans("[],", "\ufdd0\ufdd1\ufdd2")
# Tabs are spaces everywhere but in the indentation of an entry, where they have no one meaning.
_LOOSE_BLANKS = re.compile(r"(?m)^[ \t]++(?=#|$)|[^ \t\n].*")
_PROPERTIES = re.compile(r"(?:[&!]\S*(?:\s|#.*)+)*")
_ESCAPES = {"'": re.compile(r"''|\S"), '"': re.compile(r"\\(?:x..|u.{4}|U.{8}|.|\n)|\S")}
_BLANK_ESCAPE = re.compile(r"\\(?:[\sntrvf_NLP]|x20|x0[9aAdD])")


def compose(source: SourceText, report: ReadReport) -> DocNode:
    """Build the tree of the file's one document."""
    if is_oversize(source.text):
        report.grow(limits.ITEMS + 1, TextNode(source, 0, "", ""))
    text = (
        _LOOSE_BLANKS.sub(lambda match: match[0].replace("\t", " "), source.text)
        if "\t" in source.text
        else source.text
    )
    text = _SUBSCRIPT.sub(lambda match: match[0].translate(_HIDE), text) if "[" in text else text
    text = _CALL.sub(lambda match: match[0].translate(_HIDE_CALL), text) if "(" in text else text
    try:
        return _Composer(source, text, report).document()
    except yaml.YAMLError as caught:
        failure = explain(caught, source)
        place = failure.problems[0].place
        line = "".join(source.text.split("\n")[place.line - 1 : place.line]) if place else ""
        if advice := as_coefficients(line):
            failure = error(place, "lists of coefficients cannot be divided", advice)
        elif advice := without_scilab_signs(line):
            failure = error(place, "Scilab's `%` is not read", advice)
        raise failure from None


class _Composer:
    """This builds the tree from PyYAML's events, to stop at a limit before the damage is done."""

    def __init__(self, source: SourceText, text: str, report: ReadReport) -> None:
        self.source = source
        self.report = report
        self.next_event = _Loader(text).get_event
        self.anchors: dict[str, tuple[DocNode, int]] = {}

    def document(self) -> DocNode:
        self.next_event()
        if isinstance(self.next_event(), yaml.StreamEndEvent):
            return TextNode(self.source, 0, "", "")
        root = self._node(self.next_event(), 0)
        self.next_event()
        while isinstance(self.next_event(), yaml.DocumentStartEvent):
            if not is_empty(another := self._node(self.next_event(), 0)):
                raise error(another.place, "a second document starts here", "Put each model in a file of its own.")
            self.next_event()
        return root

    def _node(self, event: Any, depth: int, inside_list: bool = False) -> DocNode:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag not in _TAGS:
            place = self.source.place(event.start_mark.index)
            raise error(place, "a spec has no YAML tags", "Remove the tag, or quote a text that starts with `!`.")
        before = self.report.size
        node: DocNode
        if isinstance(event, yaml.ScalarEvent):
            node = self._scalar(event)
            self.report.grow(count_items(node.text), node)
        else:
            node = self._collection(event, depth + 1, inside_list)
            self.report.grow(1, node)
        if event.anchor:
            self.anchors[event.anchor] = node, self.report.size - before
        return node

    def _alias(self, event: Any) -> DocNode:
        here = TextNode(self.source, event.start_mark.index, "", "")
        if event.anchor not in self.anchors:
            remedy = did_you_mean(event.anchor, self.anchors, "An alias needs a complete `&anchor` above it.")
            raise error(here.place, f"the alias {quote('*' + event.anchor)} has no anchor", remedy)
        node, size = self.anchors[event.anchor]
        self.report.grow(size, here)
        return node

    def _scalar(self, event: Any) -> TextNode:
        whole, style, value = self.source.text, event.style or "", event.value
        start, end = event.start_mark.index, event.end_mark.index
        if not value.isascii():
            value = value.translate(_SHOW)
        if (event.anchor or event.tag) and (properties := _PROPERTIES.match(whole, start, end)):
            start = properties.end()
        if not value:
            return TextNode(self.source, start, "", "", style)
        if style in ("|", ">"):
            start = whole.index("\n", start) + 1
        elif style:
            start, end = start + 1, end - 1
            if ("\\" if style == '"' else "''") in whole[start:end]:
                return TextNode(self.source, start, value, value, style, _offsets(whole, start, end, value, style))
        return TextNode(self.source, start, whole[start:end], value, style)

    def _collection(self, start: Any, depth: int, inside_list: bool) -> DocNode:
        place = self.source.place(start.start_mark.index)
        if depth > limits.NESTING:
            raise too_deep(place)
        is_list = isinstance(start, yaml.SequenceStartEvent)
        children = []
        while not isinstance(event := self.next_event(), yaml.CollectionEndEvent):
            children.append(self._node(event, depth, inside_list=is_list))
            if is_list and inside_list and len(children) > limits.ORDER:  # A row of a matrix.
                raise too_long(place)
        if is_list:
            return Items(place, tuple(children), bool(start.flow_style))
        return Pairs(place, self._pairs(children), bool(start.flow_style))

    def _pairs(self, children: list[DocNode]) -> tuple[tuple[TextNode, DocNode], ...]:
        own: dict[str, tuple[TextNode, DocNode]] = {}
        merged: dict[str, tuple[TextNode, DocNode]] = {}
        for key, value in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key, TextNode):
                self.report.add(key.place, "a key cannot be a list or a mapping", "Write it without brackets.")
            elif key.value == "<<" and not key.style:
                for pair in _merge_sources(value):
                    merged.setdefault(pair[0].value, pair)
            elif key.value in own:
                first = own[key.value][0].place.line
                cause = f"{quote(key.value)} is defined twice: the key is repeated from line {first}"
                self.report.add(key.place, cause, "Keep one of the two.")
            elif not self._is_slip(key, value):
                own[key.value] = key, value
        return tuple((merged | own).values())

    def _is_slip(self, key: TextNode, value: DocNode) -> bool:
        """Report a key without a value that comes of `{K: 0,5}` or `{K:5}`."""
        if not is_empty(value):
            return False
        whole = re.search(r"[-+]?[0-9]+(?=,$)", self.source.text[max(0, key.start - 30) : key.start])
        if whole and key.text[:1].isdigit():
            cause = f"{quote(f'{whole[0]},{key.text}')} has a decimal comma"
            self.report.add(key.place, cause, f"Write {quote(f'{whole[0]}.{key.text}')}.")
        elif parts := re.fullmatch(r"(\w+) *[:=] *(.+)", key.text):
            remedy = f"Write {quote(f'{parts[1]}: {parts[2]}')}."
            self.report.add(key.place, "a key needs a colon and a space after it", remedy)
        else:
            return False
        return True


def _merge_sources(value: DocNode) -> list[tuple[TextNode, DocNode]]:
    pairs: list[tuple[TextNode, DocNode]] = []
    for mapping in value.items if isinstance(value, Items) else [value]:
        if not isinstance(mapping, Pairs):
            raise error(mapping.place, "`<<` merges mappings only", "Write `<<: *name`, for an anchored mapping.")
        pairs += mapping.pairs
    return pairs


def _offsets(whole: str, start: int, end: int, value: str, style: str) -> tuple[int, ...]:
    """Pair each visible character of a quoted scalar with the character or escape that it came from."""
    matches = _ESCAPES[style].finditer(whole, start, end)
    origins = (match.start() for match in matches if not _BLANK_ESCAPE.match(match[0]))
    offsets = [start]
    for char in value:
        offsets.append(offsets[-1] if char.isspace() else next(origins, end))
    return (*offsets[1:], end)
