"""This module classifies the text of a cell or a line, before anything is converted."""

import re
from collections.abc import Sequence

from ..support.text import COMMENT_HASH

_NUMBER = re.compile(r"[-+−]?(?:(?:\d{1,3}(?:[,.'’\s]\d{3})+|\d+)(?:\.\d*|,\d+)?|[.,]\d+)(?:[eE][-+−]?\d+)?")
_MISSING = re.compile(r"(?i)[-+]?(?:nan|inf|infinity)|n/?a|null|none|#(?:n/a|[a-z/0]+[!?])")
_DATE = r"\d{1,4}[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]\d{1,4}|[A-Za-z]{3,9} \d\d?,? \d{4}"
_CLOCK = r"\d+:\d\d(?::\d\d)?(?:[.,:]\d+)?\s?(?:[AaPp][Mm])?\s?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?"
_TIMESTAMP = re.compile(rf"(?:(?:{_DATE})[T_,\s]+)?{_CLOCK}|{_DATE}")
_MALFORMED = re.compile(r"^\W*\d|\d\W\d")
_LONGEST = 400  # characters in a value; a float64 written out in full has about 310

COMMENT = re.compile(rf"(?:{COMMENT_HASH}|%(?=\s*\w|%)|//)[#%/ ]*")


def is_timestamp(cell: str) -> bool:
    """Tell whether a cell looks like a date, a time of day or both."""
    return len(cell) < _LONGEST and _TIMESTAMP.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Tell whether a cell is data, good or bad, as opposed to a title, a name or a unit."""
    return len(cell) < _LONGEST and any(pattern.fullmatch(cell) for pattern in (_NUMBER, _MISSING, _TIMESTAMP))


def resembles_value(cell: str) -> bool:
    """Tell whether a cell is more likely a malformed number, such as `(2.5)` or `about 2.5`, than a name."""
    return _MALFORMED.search(cell) is not None


def is_comment(row: Sequence[str]) -> bool:
    """Tell whether a row starts with a comment mark."""
    return bool(row) and COMMENT.match(row[0]) is not None
