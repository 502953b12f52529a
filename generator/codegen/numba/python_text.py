"""These functions write Python literals, break long lines, and make a user's words harmless."""

import keyword
import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from ...support.arrays import Floats
from ..printer import BREAK

WIDTH = 120
INDENT = "    "
_SPARSE_SIZE = 32
_LONG_RUN = 8


def number(value: float) -> str:
    if math.isfinite(value):
        return repr(float(value) + 0.0)
    return "np.nan" if math.isnan(value) else "np.inf" if value > 0 else "-np.inf"


def escaped(text: str) -> str:
    """Return the text as it must stand between double quotes."""
    return "".join("\\" + char if char in '\\"' else char if char.isprintable() else ascii(char)[1:-1] for char in text)


def string(text: str) -> str:
    return f'"{escaped(text)}"'


def string_pieces(text: str) -> list[str]:
    """Return literals that join to the text, each short enough for a line."""
    return [string(piece) for piece in _fill(re.findall(r"[^ ]{1,40} ?| ", text), "", WIDTH - 24)] or ['""']


def docstring_lines(text: str, indent: str = "", hang: str = "") -> list[str]:
    lines = []
    for line in text.expandtabs(4).strip("\n").split("\n"):
        width = WIDTH - 4 - (_columns(escaped(line)) - len(line))
        margin = indent + hang + line[: len(line) - len(line.lstrip(" "))][: WIDTH // 4]
        wrapper = textwrap.TextWrapper(max(width, WIDTH // 3), indent, margin, break_on_hyphens=False)
        lines += [escaped(piece) for piece in wrapper.wrap(line)] or [""]
    # Only a run of quotes could end the docstring.
    return [line if '\\"\\"' in line else _unquoted(line) for line in lines]


def _unquoted(line: str) -> str:
    return re.sub(r"\\(.)", lambda match: '"' if match[1] == '"' else match[0], line)


def _columns(text: str) -> int:
    if text.isascii():
        return len(text)
    return len(text) + sum(unicodedata.east_asian_width(char) in "WF" for char in text)


def _fill(words: Iterable[str], separator: str, width: int) -> list[str]:
    lines: list[str] = []
    for word in words:
        if lines and _columns(lines[-1] + separator + word) <= width:
            lines[-1] += separator + word
        else:
            lines.append(word)
    return lines


def indented(lines: Iterable[str]) -> list[str]:
    return [INDENT + line for line in lines]


def statement(head: str, expression: str, tail: str = "") -> list[str]:
    """Lay out a statement of a function's body, in brackets over several lines if it is too long for one."""
    words, room = expression.split(BREAK), WIDTH - 2 * len(INDENT)  # It may stand under a guard.
    if _columns(line := head + " ".join(words) + tail) <= room:
        return [line]
    return [f"{head}(", *indented(_fill(words, " ", room - len(INDENT))), f"){tail}"]


def listing(opening: str, items: Sequence[str], closing: str, depth: int = 0) -> list[str]:
    """Put items between brackets, on one line or else filling several."""
    room = WIDTH - depth * len(INDENT)
    line = opening + ", ".join(items) + closing
    if _columns(line) <= room:
        return [line]
    return [opening, *indented(_fill((f"{item}," for item in items), " ", room - len(INDENT))), closing.lstrip(",")]


def tuple_of(head: str, items: Sequence[str], depth: int = 0) -> list[str]:
    return listing(f"{head}(", items, ",)" if len(items) == 1 else ")", depth)


def matrix(name: str, values: Floats) -> list[str]:
    """Assign a matrix to a name, with a row on each line, or else with only the entries that are not zero."""
    if not values.size:
        return [f"{name} = np.zeros({values.shape})"]
    if min(values.shape) > _SPARSE_SIZE and 4 * np.count_nonzero(values) < values.size:
        places = np.flatnonzero(values)
        lists = [listing("[", list(items), "],", 1) for items in (map(str, places), map(number, values.flat[places]))]
        return [f"{name} = np.zeros({values.shape})", "np.put(", *indented([f"{name},", *lists[0], *lists[1]]), ")"]
    rows = [[number(value) for value in row] for row in values.tolist()]
    if len(rows) == 1:
        return listing(f"{name} = np.array([[", rows[0], "]])")
    if len(rows[0]) == 1:
        return listing(f"{name} = np.array([", [f"[{value}]" for (value,) in rows], "])")
    return [f"{name} = np.array([", *indented(line for row in rows for line in listing("[", row, "],", 1)), "])"]


def runs(values: Sequence[int], step: int) -> Iterator[range]:
    """Yield the positions of each long stretch in which the values rise by `step`, and of each other value alone."""
    for _, group in groupby(range(len(values)), lambda i: values[i] - step * i):
        first, *rest = group
        stop = first + len(rest) + 1
        yield from [range(first, stop)] if len(rest) >= _LONG_RUN else (range(i, i + 1) for i in range(first, stop))


def integers(values: Sequence[int], step: int) -> list[str]:
    """Return the items of a list of integers, with each long stretch that rises by 0 or 1 as one item."""

    def item(first: int, count: int) -> str:
        return str(first) if count == 1 else f"*range({first}, {first + count})" if step else f"*[{first}] * {count}"

    return [item(values[run.start], len(run)) for run in runs(values, step)]


def argument_names(names: Sequence[str]) -> list[str]:
    """Return the names as Python reads them, with an underscore after a keyword or a repetition."""
    normal = [unicodedata.normalize("NFKC", name) for name in names]
    arguments: list[str] = []
    for name in normal:
        argument = "".join(char if f"_{char}".isidentifier() else "_" for char in name)
        argument = argument if argument.isidentifier() else f"_{argument}"
        while keyword.iskeyword(argument) or argument in ("__debug__", *arguments, *set(normal) - {name}):
            argument += "_"
        arguments.append(argument)
    return arguments
