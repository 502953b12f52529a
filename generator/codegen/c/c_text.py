"""These functions write C literals, break long lines, and make a user's words harmless."""

import ctypes
import math
import re
import textwrap
from collections.abc import Iterable, Sequence

from ...support.text import escape_unprintable
from ..printer import BREAK

WIDTH = 120
INDENT = "    "
_LONGEST_STRING = 1000  # characters; C99 promises literals of 4095 bytes


def number(value: float, real: str = "double") -> str:
    """Return a literal that reads back as the nearest number of its type."""
    if real == "float" and math.isfinite(value := ctypes.c_float(value).value):
        shortest = next(
            text for digits in range(1, 10) if ctypes.c_float(float(text := f"{value:.{digits}g}")).value == value
        )
        return f"{float(shortest) + 0.0!r}f"
    if math.isfinite(value):
        return repr(float(value) + 0.0)
    macro = "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"
    return macro if real == "float" else f"(double){macro}"


def string(text: str) -> str:
    """Return a literal in UTF-8. A question mark is escaped since it could begin a trigraph."""
    data = text[:_LONGEST_STRING].encode(errors="replace")
    return '"' + "".join(chr(b) if 32 <= b < 127 and chr(b) not in '\\"?' else f"\\{b:03o}" for b in data) + '"'


def commented(line: str) -> str:
    """Return the line as it can stand inside a comment, followed by a space or by a line that starts with one."""
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?\?)(?=/)", " ", escape_unprintable(line))


def broken(line: str) -> list[str]:
    """Break a statement of a function's body between its terms where it is too long for a line."""
    first, *rest = line.split(BREAK)
    lines = [first]
    for piece in rest:
        if len(INDENT + lines[-1]) + len(piece) < WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(INDENT + piece)
    return lines


def block(lines: Iterable[str]) -> str:
    """Return the statements indented, without a final line end."""
    return "\n".join(INDENT + piece if piece else "" for line in lines for piece in broken(line))


def items(values: Iterable[str]) -> str:
    """Return the indented lines of an array's initializer. Each value stays on one line."""
    words = " ".join(f"{value},".replace(" ", "\0") for value in values)
    lines = textwrap.fill(words, WIDTH, initial_indent=INDENT, subsequent_indent=INDENT, break_on_hyphens=False)
    return lines.replace("\0", " ")


def numbers(values: Iterable[float], real: str = "double") -> str:
    return items(number(value, real) for value in values)


def function(signature: str, body: Sequence[str]) -> str:
    """Define a function with these lines as its body."""
    return f"{signature}\n{{\n{block(body)}\n}}"
