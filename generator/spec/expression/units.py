"""A whole value may be a number with a unit, as in `2 ms` or `10 kΩ`. It is converted exactly to SI."""

import re
from fractions import Fraction
from unicodedata import normalize

from ...errors import error
from ...support.suggest import quote
from ..document.nodes import TextNode
from ..syntax import Expression, Negation, Number
from .name_resolver import NameResolver
from .tokens import NUMBER, read_number

_POWERS = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9}
_PREFIXES = {"": Fraction(1)} | {prefix: Fraction(10) ** power for prefix, power in _POWERS.items()}
TIMES = {f"{prefix}s": _PREFIXES[prefix] for prefix in ("n", "u", "μ", "m", "")} | {
    "min": Fraction(60),
    "h": Fraction(3600),
}
RATES = {f"{prefix}Hz": factor for prefix, factor in _PREFIXES.items()}
_UNITS = TIMES | RATES | {p + unit: factor for p, factor in _PREFIXES.items() for unit in ("F", "H", "Ω", "ohm", "Ohm")}
_QUANTITY = re.compile(rf"\s*(-?)({NUMBER}) ?([^\W\d_]{{1,4}})\s*")


def split_quantity(text: str) -> tuple[str, str] | None:
    """Return the number and the word of a text that is just those two."""
    match = _QUANTITY.fullmatch(text)
    return (match[1] + match[2], normalize("NFKC", match[3])) if match else None


def read_quantity(node: TextNode, scope: NameResolver) -> Expression | None:
    """Read a number with a unit. A word that the spec defines keeps that meaning, with a warning."""
    if (parts := split_quantity(node.text)) is None:
        return None
    (number, word), text = parts, node.text.strip()
    if (factor := _UNITS.get(word) or _PREFIXES.get(word)) is None:
        return None
    if word == "s" and scope.quantity == "coefficient":  # There it is the variable, out of its place.
        return None
    value = read_number(number.lstrip("-"), node.place) * factor
    plain = f"{'-' * number.startswith('-')}{float(value):.15g}" if value < 1e300 else f"{number}*{factor}"
    if scope.defines(scope.spelling(word)):
        metres = f", or {quote(number)} for metres" * (word == "m")
        remedy = f"Write {quote(f'{number}*{word}')} for the product, or {quote(plain)} for the unit or prefix{metres}."
        scope.report.warn(node.place, f"{quote(text)} is read as {number} times the parameter `{word}`", remedy)
        return None
    if scope.symbols and len(word) == 1 and word != "s":
        return None
    if word not in _UNITS:
        metres = f" A length in metres is just {quote(number)}." * (word == "m")
        raise error(node.place, f"{quote(text)} has a prefix, but no unit", f"Write {quote(plain)}.{metres}")
    if scope.quantity == "time" and word not in TIMES:
        remedy = "Give it in seconds, or with a unit such as ms. A sample rate goes under `rate`."
        raise error(node.place, f"{scope.role} is a time, and {quote(text)} is none", remedy)
    if scope.quantity == "angular frequency":
        raise error(node.place, f"{scope.role} is in rad/s", "Write a frequency f in Hz as `2*pi*f`, without a unit.")
    return Negation(node.place, Number(node.place, value)) if number.startswith("-") else Number(node.place, value)
