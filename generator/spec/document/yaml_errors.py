"""This module puts PyYAML's errors in terms of what the writer of a spec has done."""

import re

import yaml

from ...errors import Place, SpecError, error
from ...support.suggest import quote
from .nodes import SourceText, too_deep

_UNPRINTABLE = re.compile("[^\t\n -~\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_LINE_WIDTH = 500  # Of a longer line, a hint would be a guess.

# Each is a pattern for the line, a cause and a remedy.
_HINTS = (
    (r"\]\s*\.?['’]", "a spec has no transpose", "Write a column as `[0; 1]`. `B` and `C` may also be flat lists."),
    (r"\]\s*;\s*(%.*)?$", "a `;` follows the list", "Remove it."),
    (r"(^|\s)%", "`%` does not start a comment", "Write `#` instead."),
    (r"\]\s*;?\s*\[", "rows in brackets need commas between them", "Write `[[1, 2], [3, 4]]` or `[1 2; 3 4]`."),
    (r":\s+[\[{].*[\]}]\s*[-+*/^(\w]", "YAML takes this value for a list or a mapping", "Use `( )` to group terms."),
    (r"(:\s+|[\[,]\s*)- ", "YAML takes `- ` for the start of a list", "Remove the space after the minus sign."),
    (r"^\s*\w+:[^\s:]", "a key needs a space after its colon", "Write `key: value`."),
    (r"^\s*\w+\s*=", "a key needs a colon, not `=`", "Write `key: value`."),
    (r"^\s*[^:]+:\s+[^\s\[{'\"].*:(\s|$)", "the value has a colon in it", "Quote it, or give each key its own line."),
)


def explain(caught: yaml.YAMLError, source: SourceText) -> SpecError:
    """Turn an error of PyYAML into one with a place, a likely cause and a remedy."""
    if not isinstance(caught, yaml.MarkedYAMLError) or caught.problem_mark is None:
        found = _UNPRINTABLE.search(source.text)
        place = source.place(found.start() if found else 0)
        return error(place, "the file holds a control character", "Remove it, and save the spec as plain text.")
    marks = [mark for mark in (caught.problem_mark, caught.context_mark) if mark]
    places = [source.place(min(mark.index, len(source.text.rstrip()))) for mark in marks]
    if "nesting depth" in (caught.problem or ""):
        return too_deep(places[0])
    for place in places:
        if hinted := _tab(place) or _hint(place):
            return hinted
    context = caught.context or ""
    if "flow" in context or "quoted" in context:
        remedy = "Close each bracket and quote, and put commas between the entries."
    else:
        remedy = "Write each entry as `key: value`, and indent the entries of one level alike."
    start = f" that starts on line {places[-1].line}" if places[-1].line != places[0].line else ""
    return error(places[0], f"this is not valid YAML: {caught.problem} {context}".strip() + start, remedy)


def _tab(place: Place) -> SpecError | None:
    body = place.text.lstrip(" \t")
    indent = place.text[: len(place.text) - len(body)]
    if "\t" not in indent:
        return None
    at_tab = Place(place.file, place.line, indent.index("\t") + 1, place.text)
    corrected = indent.replace("\t", "  ")[:40] + quote(body, 100)[1:-1]
    return error(at_tab, "the indentation has a tab in it", f"Indent with spaces:\n{corrected}")


def _hint(place: Place) -> SpecError | None:
    line = place.text.partition(" #")[0]
    if len(line) > _LINE_WIDTH:
        return None
    return next((error(place, cause, remedy) for pattern, cause, remedy in _HINTS if re.search(pattern, line)), None)


def as_coefficients(text: str) -> str | None:
    """Advise on a quotient of two lists, such as `[1 2]/[1 3 5]`, if the text has one."""
    match = re.search(r"(\[[^\[\]\n]{1,200}\]) */ *(\[[^\[\]\n]{1,200}\])", text)
    return f"Write `{{num: {match[1]}, den: {match[2]}}}`." if match else None


def without_scilab_signs(text: str) -> str | None:
    """Advise on Scilab's `%s`, `%z`, `%pi`, `%e` and `%i`, if the text has one."""
    plain = re.sub(r"%(?=(?:s|z|pi|e|i)\b)", "", text)
    return f"Write `{plain.strip()[:100]}`." if plain != text else None
