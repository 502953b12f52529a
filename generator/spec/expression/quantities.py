"""A whole value may be a number with a unit, as in `2 ms` or `10 kΩ`. It is converted exactly to SI."""

import re

from ...errors import error
from ...support.suggest import did_you_mean, quote
from ..document.nodes import TextNode
from ..syntax import Expression, Negation, Number
from .name_resolver import RESERVED, NameResolver
from .tokens import NAME, NUMBER, read_number
from .units import PREFIXES, is_hertz, seconds_of, size_of, split_quantity

_LABELLED = re.compile(rf"\s*(-?{NUMBER}) +((°?{NAME}|%|°)(?:[ */·^][\w²³]+|[²³])*)\s*")
_INFIXED = re.compile(rf"\s*([0-9]+)([{''.join(PREFIXES)}µK])([0-9]+)\s*")  # as on a schematic


def reject_other_unit(node: TextNode, name: str, scope: NameResolver) -> None:
    """Reject the value of the parameter `name` if it has a unit that is not converted, as in `1200 kg` or `4k7`."""
    if scope.symbols:
        return
    if (infixed := _INFIXED.fullmatch(node.text)) and not scope.defines(infixed[2] + infixed[3]):
        value = float(f"{infixed[1]}.{infixed[3]}") * PREFIXES[infixed[2].replace("K", "k").replace("µ", "μ")]
        raise error(node.place, f"{quote(node.text)} has a prefix for its decimal point", f"Write `{value:.15g}`.")
    if (
        not (match := _LABELLED.fullmatch(node.text))
        or size_of(word := split_quantity(node.text)[1])
        or word in PREFIXES
    ):
        return
    number, unit, first = match.groups()
    label = f'"{unit}"' if first == "%" else unit
    if first == name or not (scope.defines(first := scope.spelling(first)) or first in (*RESERVED, "e")):
        cause = f"{quote(unit)} is no unit that is converted, and {quote(first)} is no other parameter"
        remedy = (
            f"Give the number in SI, or write {quote(f'{{value: {number}, unit: {label}}}')}, which is only a label."
        )
        # Among short words, any is near to any other.
        known = [*(other for other in scope.parameters if other != name and len(other) > 2), "kΩ", "kohm", "kHz"]
        raise error(node.place, cause, did_you_mean(first, known, remedy))


def read_quantity(node: TextNode, scope: NameResolver) -> Expression | None:
    """Read a number with a unit. A word that the spec defines keeps that meaning, with a warning."""
    (number, word), text = split_quantity(node.text), node.text.strip()
    seconds = seconds_of(word)
    if (factor := size_of(word) or PREFIXES.get(word)) is None:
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
    if word in PREFIXES:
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
