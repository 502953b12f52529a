"""These are the units that a spec converts, with their prefixes."""

import re
from fractions import Fraction
from unicodedata import normalize

from ...support.time_units import exact_seconds
from .tokens import NUMBER

_POWERS = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9}
PREFIXES = {prefix: Fraction(10) ** power for prefix, power in _POWERS.items()}
_PREFIXED = {
    prefix + unit: factor
    for prefix, factor in {"": Fraction(1), **PREFIXES}.items()
    for unit in ("Hz", "F", "H", "Ω", "ohm", "Ohm")
}
_QUANTITY = re.compile(rf"\s*(-?)({NUMBER}) *([^\W\d_]{{1,12}})\s*")


def split_quantity(text: str) -> tuple[str, str]:
    """Return the number and the word of a text that is just those two. For any other text, both are empty."""
    match = _QUANTITY.fullmatch(text)
    return (match[1] + match[2], normalize("NFKC", match[3])) if match else ("", "")


def size_of(word: str) -> Fraction | None:
    """Return the size of a unit in SI, or None for any other word."""
    return seconds_of(word) or _PREFIXED.get(word)


def in_si(unit: str) -> str:
    """Take the prefix off a unit, and turn a unit of time into seconds."""
    return "s" if seconds_of(unit) else unit[1:] if _PREFIXED.get(normalize("NFKC", unit), 1) != 1 else unit


def is_hertz(word: str) -> bool:
    """Tell whether a word is `Hz`, with or without a prefix."""
    return word in _PREFIXED and word.endswith("Hz")


def seconds_of(word: str) -> Fraction | None:
    """Return the length of a unit of time, or None. `d` and `ps` are more often names that were left undefined."""
    return None if word in ("d", "ps") else exact_seconds(word)
