"""A whole value may be a number with a unit, as in `2 ms` or `10 kΩ`. It is converted exactly to SI."""

import re
from fractions import Fraction
from unicodedata import normalize

from ...errors import error
from ...support.suggest import quote
from ...support.time_units import exact_seconds
from ..document.nodes import TextNode
from ..syntax import Expression, Negation, Number
from .name_resolver import NameResolver
from .tokens import NUMBER, read_number

_POWERS = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9}
_PREFIXES = {prefix: Fraction(10) ** power for prefix, power in _POWERS.items()}
_PREFIXED = {
    prefix + unit: factor
    for prefix, factor in {"": Fraction(1), **_PREFIXES}.items()
    for unit in ("Hz", "F", "H", "Ω", "ohm", "Ohm")
}
_QUANTITY = re.compile(rf"\s*(-?)({NUMBER}) ?([^\W\d_]{{1,12}})\s*")


def split_quantity(text: str) -> tuple[str, str]:
    """Return the number and the word of a text that is just those two. For any other text, both are empty."""
    match = _QUANTITY.fullmatch(text)
    return (match[1] + match[2], normalize("NFKC", match[3])) if match else ("", "")


def is_unit(word: str) -> bool:
    """Tell whether a word is a unit that a value may have."""
    return word in _PREFIXED or seconds_of(word) is not None


def is_hertz(word: str) -> bool:
    """Tell whether a word is `Hz`, with or without a prefix."""
    return word in _PREFIXED and word.endswith("Hz")


def seconds_of(word: str) -> Fraction | None:
    """Return the length of a unit of time, or None. `d` and `ps` are more often names that were left undefined."""
    return None if word in ("d", "ps") else exact_seconds(word)


def read_quantity(node: TextNode, scope: NameResolver) -> Expression | None:
    """Read a number with a unit. A word that the spec defines keeps that meaning, with a warning."""
    (number, word), text = split_quantity(node.text), node.text.strip()
    seconds = seconds_of(word)
    if (factor := seconds or _PREFIXED.get(word) or _PREFIXES.get(word)) is None:
        return None
    if word == "s" and scope.quantity == "coefficient":  # There it is the variable, out of its place.
        return None
    value = read_number(number.lstrip("-"), node.place) * factor
    plain = f"{'-' * number.startswith('-')}{float(value):.15g}" if value < 1e300 else f"{number}*{factor}"
    if scope.defines(scope.spelling(word)):
        if seconds and len(word) > 2:  # A parameter such as `hour` is the spec's own unit.
            return None
        metres = f", or {quote(number)} for metres" * (word == "m")
        remedy = f"Write {quote(f'{number}*{word}')} for the product, or {quote(plain)} for the unit or prefix{metres}."
        scope.report.warn(node.place, f"{quote(text)} is read as {number} times the parameter `{word}`", remedy)
        return None
    if scope.symbols and len(word) == 1 and word != "s":
        return None
    if word in _PREFIXES:
        metres = f" A length in metres is just {quote(number)}." * (word == "m")
        raise error(node.place, f"{quote(text)} has a prefix, but no unit", f"Write {quote(plain)}.{metres}")
    if scope.quantity == "time" and not seconds:
        rate = f" For a sample rate, write {quote(f'rate: {text}')}." * is_hertz(word)
        remedy = f"Give it in seconds, or with a unit such as ms.{rate}"
        raise error(node.place, f"{scope.role} is a time, and {quote(text)} is none", remedy)
    if scope.quantity == "rate" and not is_hertz(word):
        remedy = f"Write {quote(f'dt: {text}')}." if seconds else "Give it in Hz, kHz or MHz."
        raise error(node.place, f"{scope.role} is a frequency, and {quote(text)} is none", remedy)
    if scope.quantity == "angular frequency":
        raise error(node.place, f"{scope.role} is in rad/s", "Write a frequency f in Hz as `2*pi*f`, without a unit.")
    scope.report.has_seconds |= bool(seconds)
    return Negation(node.place, Number(node.place, value)) if number.startswith("-") else Number(node.place, value)
