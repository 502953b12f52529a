"""These helpers make a user's text safe to parse and to print."""

import re

# Joiners stay after a letter of another script or an emoji, where they are part of the spelling.
_INVISIBLE = re.compile("[\xad\u200b-\u200f\u2060\u2061\ufeff](?<![\u0600-\U0010ffff][\u200c\u200d])")
_SPACE = re.compile("[\f\xa0\u2000-\u200a\u202f\u205f\u2062\u3000]")
_LINE_END = re.compile("\r\n?|[\v\x85\u2028\u2029]")
# A spreadsheet's #N/A or #DIV/0! is a bad cell, and starts no comment.
COMMENT_HASH = r"#(?!N/A|[A-Z/0]+[!?])"


def clean(text: str) -> str:
    """Make spaces and line ends plain, and drop the invisible characters that pasting brings along."""
    return _LINE_END.sub("\n", _SPACE.sub(" ", _INVISIBLE.sub("", text)))


def mask_unprintable(text: str, mask: str = " ") -> str:
    """Replace each unprintable character with `mask`."""
    return "".join(char if char.isprintable() else mask for char in text)


def escape_unprintable(text: str) -> str:
    """Replace each unprintable character with its backslash escape."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
