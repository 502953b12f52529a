"""This module splits the text of an expression into tokens, with typographic signs made plain."""

import re
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ... import limits
from ...errors import Place, SpecError, error
from ...support.suggest import quote
from ..document.nodes import TextNode


class Token(NamedTuple):
    """A token's `kind` is `number`, `name`, `primes`, `derivative` or a sign.

    `gap` is any space or newline before it.
    """

    kind: str
    text: str
    start: int
    end: int
    gap: str = ""

    @property
    def nesting(self) -> int:
        """Return 1 for an opening bracket, -1 for a closing one, and else 0."""
        return (self.kind in ("(", "[", "{")) - (self.kind in (")", "]", "}"))


_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿˢ"
_LOWER = str.maketrans(_RAISED, "0123456789+-()ns")
_PRIMES = dict.fromkeys("'’‘′´ʹʼ", 1) | dict.fromkeys('"”″', 2) | {"‴": 3, "⁗": 4}
_SPELLINGS = {"-": "−–‐‑‒﹣－", "*": "·×⋅∙•∗", "/": "÷⁄∕", "^": "ˆ"}
_SIGNS = {sign: plain for plain, signs in _SPELLINGS.items() for sign in signs} | {"**": "^"}

_DIGITS = r"[0-9]++(?:_[0-9]++)*+"
NUMBER = rf"(?:{_DIGITS}(?:\.(?:{_DIGITS})?+)?|\.{_DIGITS})(?:[eE][-+−–]?[0-9]++)?"
EULER = "np.e"  # No parameter can have this name, as one can `e`.
NAME = rf"[^\W\d{_RAISED}ʹʼˆ](?:[^\W{_RAISED}ʹʼˆ]++|[\u0300-\u036f])*+"
_TOKEN = rf"""
    (?P<blank>\s+|\#.*|\.\.\.[ ]*\n) | (?P<number>{NUMBER}) | (?P<name>{NAME}) | (?P<raised>[{_RAISED}]{{1,20}})
    | (?P<primes>[{"".join(_PRIMES)}]+) | (?P<bar>[-−–—─_]{{3,}}|(?<=\s)--(?=[ ]*\n))
    | \.?(?P<sign>\*\*|[*/^]) | (?P<other>.)
"""
_ORDER = r"(?:(?:\^|\*\*)?[0-9]{1,3}|[⁰¹²³⁴-⁹]{1,3})"
_LEIBNIZ = re.compile(rf"d({_ORDER})? ?({NAME})(?:\(t\))? ?/ ?dt({_ORDER})?(?!\w)")
_TOKENS = re.compile(_TOKEN, re.VERBOSE)
_MODULES = ("np", "numpy", "math")
_ATTRIBUTE = re.compile(r"\.(?:(?:float|complex|int)[0-9]+(?=\()|(?=[a-z]))")  # dropped from np.pi and np.float64(1)
_IS_NAME = re.compile(NAME)


def is_name(text: str) -> bool:
    """Tell whether a text is one name token."""
    return _IS_NAME.fullmatch(text) is not None


def tokenize(scalar: TextNode, *, derivatives: bool = False) -> list[Token]:
    """Split a text into tokens. `derivatives` makes `dy/dt` and `d^2y/dt^2` one token each."""
    tokens: list[Token] = []
    text, position, gap = scalar.text, 0, ""
    while match := _TOKENS.match(text, position):
        kind = match.lastgroup or ""
        if kind == "name" and match[0] in _MODULES and (attribute := _ATTRIBUTE.match(text, match.end())):
            position = attribute.end()
            continue
        if kind == "name" and derivatives and (leibniz := _LEIBNIZ.match(text, position)):
            match, kind = leibniz, "derivative"
        word, start, position = match[0], position, match.end()
        if word == "e" and text.endswith(tuple(f"{module}." for module in _MODULES), 0, start):
            word = EULER
        if kind == "blank":
            gap = "\n" if gap == "\n" or (word.isspace() and "\n" in word) else " "
            continue
        if kind == "bar":
            remedy = "Write the fraction as `(numerator)/(denominator)`."
            raise error(scalar.at(start), "a fraction bar cannot be read", remedy)
        if kind == "raised":
            tokens += _exponent(word, start)
        else:
            if kind in ("sign", "other"):
                kind = _SIGNS.get(match[kind], match[kind])
            tokens.append(Token(kind, word, start, position, gap))
        gap = ""
    return tokens


def _exponent(raised: str, start: int) -> list[Token]:
    """Expand a superscript, so that `⁻¹` gives the tokens of `^(-1)`."""
    end = start + len(raised)
    inner = [
        Token(match.lastgroup or match[0], match[0], start + match.start(), start + match.end())
        for match in re.finditer(r"(?P<number>[0-9]+)|(?P<name>[ns])|.", raised.translate(_LOWER))
    ]
    return [Token("^", "^", start, start), Token("(", "(", start, start), *inner, Token(")", ")", end, end)]


def count_primes(text: str) -> int:
    """Count the primes in a `primes` token, where `″` is two."""
    return sum(_PRIMES[char] for char in text)


def read_derivative(text: str, place: Place) -> tuple[str, int]:
    """Return the signal and the order in the text of a `derivative` token."""
    above, name, below = _LEIBNIZ.findall(text)[0]
    orders = {int(order.translate(_LOWER).lstrip("^*") or 1) for order in (above, below)}
    if len(orders) > 1:
        raise error(place, f"the two orders in {quote(text)} differ", f"Write primes, as in `{name}''`.")
    return name, orders.pop()


def read_number(text: str, place: Place) -> Fraction:
    """Return the exact value of the text of a `number` token."""
    mantissa, _, exponent = text.lower().replace("_", "").partition("e")
    whole, _, decimals = mantissa.partition(".")
    if len(whole) + len(decimals) > limits.WRITTEN_DIGITS:
        raise error(place, f"the number is past the limit of {limits.WRITTEN_DIGITS} digits", "Round it.")
    size = exponent.lstrip("+-−–0") or "0"
    if len(size) > 9 or int(size) > limits.EXPONENT:
        cause = f"the exponent of {quote(text)} is past the limit of {limits.EXPONENT}"
        raise error(place, cause, "Choose units that bring the number nearer to 1.")
    shift = (-int(size) if exponent.startswith(("-", "−", "–")) else int(size)) - len(decimals)
    digits = int(whole + decimals)
    return Fraction(digits * 10**shift) if shift >= 0 else Fraction(digits, 10**-shift)


def element_starts(tokens: list[Token]) -> list[int]:
    """Find where a blank starts a new element in MATLAB's brackets: in `2 K` and `1 -2`, but not in `1 - 2`."""
    starts, depth = [], 0
    for index, token in enumerate(tokens):
        if token.gap and not depth and index and tokens[index - 1].kind in ("number", "name", "primes", ")", "]", "}"):
            signs_next = token.kind in ("+", "-") and index + 1 < len(tokens) and not tokens[index + 1].gap
            if signs_next or token.kind in ("number", "name", "(", "[", "{", "√"):
                starts.append(index)
        depth += token.nesting
    return starts


def split_elements(tokens: list[Token]) -> list[list[Token]]:
    """Cut a row in MATLAB's brackets into its elements."""
    return [tokens[start:end] for start, end in pairwise([0, *element_starts(tokens), len(tokens)])]


def ambiguous(place: Place, text: str, one: str, other: str) -> SpecError:
    """Build the error for a text that has two readings."""
    return error(place, f"{quote(text)} is ambiguous", f"Write {quote(one)} or {quote(other)}.")
