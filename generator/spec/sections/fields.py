"""This module checks mappings, choices and names against the key tables."""

import re
from unicodedata import normalize

from ... import limits
from ...errors import error
from ...support.suggest import closest, listing, quote
from ..document.nodes import DocNode, Pairs, TextNode, is_empty, kind_of
from ..document.read_report import ReadReport
from ..expression.name_resolver import RESERVED
from ..expression.tokens import is_name
from .keys import COEFFICIENTS, MATRICES, ROOTS, Choices, KeyTable, fold

Fields = dict[str, DocNode]

_BETWEEN_COMMAS = re.compile(r"[^,\s][^,]*")
_BETWEEN_SPACES = re.compile(r"[^\s;\[(]+(?: ?(?:\[[^\]]*\]?|\([^)]*\)?))?|[\[(]")
_HOMES = {name: home for home, table in (("tf", COEFFICIENTS), ("tf", ROOTS), ("ss", MATRICES)) for name in table.keys}


def read_fields(node: DocNode, table: KeyTable, report: ReadReport, partial: bool = False) -> Fields:
    """Return the values by canonical key. An empty value counts as left out, and `x-...` keys may hold anchors."""
    fields: Fields = {}
    written: dict[str, TextNode] = {}
    for key, value in read_pairs(node, table.title):
        name = table.spellings.get(fold(key.value))
        if name is None:
            if not key.value.startswith("x-"):
                report.add(key.place, f"unknown key {quote(key.value)} in {table.title}", _remedy(key.value, table))
        elif name in written:
            cause = f"`{name}` is given twice, as {quote(written[name].value)} and {quote(key.value)}"
            report.add(key.place, cause, "Keep one of the two.")
        else:
            written[name] = key
            if not is_empty(value):
                fields[name] = value
    missing = [name for name, key in table.keys.items() if key.required and name not in fields]
    if missing and not partial:
        raise error(node.place, f"{table.title} lacks {listing(missing)}", f"Add `{missing[0]}: ...`.")
    return fields


def _remedy(word: str, table: KeyTable) -> str:
    if word in _HOMES and "tf" in table.keys:
        return f"It belongs under `{_HOMES[word]}`: indent it there."
    if word in ("pid", "limits") and "targets" in table.keys:
        return "It is a key of a block: put the model under `blocks`, and call it under `signals`."
    if near := closest(fold(word), table.spellings):
        return f"Did you mean `{table.spellings[near]}`?"
    return f"The keys are {listing(table.keys, 30)}."


def read_pairs(node: DocNode, title: str) -> tuple[tuple[TextNode, DocNode], ...]:
    """Return the entries of a node that must be a mapping."""
    if not isinstance(node, Pairs):
        remedy = "Write each entry as `key: value`, with a space after the colon and no dash before it."
        raise error(node.place, f"{title} must be a mapping, but this is {kind_of(node)}", remedy)
    return node.pairs


def read_scalar(node: DocNode, title: str) -> TextNode:
    """Return a node that must be text."""
    if not isinstance(node, TextNode):
        raise error(node.place, f"{title} must be text, but this is {kind_of(node)}", "Put the text in quotes.")
    return node


def read_text(fields: Fields, key: str) -> str:
    """Return a field's text, which is empty if the key is left out."""
    return read_scalar(fields[key], f"`{key}`").value.strip() if key in fields else ""


def read_choice(node: DocNode, choices: Choices) -> str:
    """Return the canonical spelling of a choice."""
    word = node.value if isinstance(node, TextNode) else ""
    # A hyphen matters in `z^-1` alone.
    if (name := choices.spellings.get(fold(word))) and not re.search(r"(\^|\*\*)[ (]*1", word):
        return name
    near = closest(fold(word), choices.spellings)
    remedy = f"The choices are {listing(choices.synonyms)}."
    cause = f"unknown {choices.title} {quote(word)}" if word else f"{kind_of(node)} is no {choices.title}"
    raise error(node.place, cause, f"Did you mean `{choices.spellings[near]}`? {remedy}" if near else remedy)


def read_words(node: DocNode) -> list[DocNode]:
    """Return the entries of a list of names, also as `[a b]` or `a, b`. `speed [m/s]` is one entry."""
    if isinstance(node, TextNode):
        return [*split_at_commas(node)]
    if isinstance(node, Pairs):
        return [node]
    if node.flow and len(node.items) == 1 and isinstance(only := node.items[0], TextNode) and not only.style:
        return [only.part(*match.span()) for match in _BETWEEN_SPACES.finditer(only.text)]
    return list(node.items)


def split_at_commas(scalar: TextNode) -> list[TextNode]:
    """Cut a text into its parts between commas."""
    return [scalar.part(*match.span()) for match in _BETWEEN_COMMAS.finditer(scalar.text)]


def read_name(scalar: TextNode, title: str, reserved: frozenset[str] = RESERVED) -> str:
    """Check and return a name that the spec defines."""
    name = scalar.value.strip()
    plain = normalize("NFKC", name[: limits.NAME_LENGTH])
    if len(name) > limits.NAME_LENGTH:
        raise error(scalar.place, f"the name is past the limit of {limits.NAME_LENGTH} characters", "Shorten it.")
    if not is_name(name) or not plain.isidentifier():
        better = re.sub(r"\W+", "_", plain).strip("_")
        remedy = "A name has letters, digits and underscores, and does not start with a digit."
        remedy += f" Write {quote(better)}." if better.isidentifier() else ""
        raise error(scalar.place, f"{quote(name)} cannot name {title}", remedy)
    if plain in reserved:
        remedy = "Give the sample time as the top-level key `dt`." if plain == "dt" else f"Call it `{name}_1`, say."
        raise error(scalar.place, f"`{name}` is reserved and cannot name {title}", remedy)
    return name
