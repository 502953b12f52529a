"""This module steps through tokens, and words the errors for one that does not belong."""

import re
import unicodedata
from collections.abc import Iterator

from ...errors import Place, SpecError, error
from ...support.suggest import quote
from ..document.nodes import TextNode
from ..document.yaml_errors import as_coefficients, without_scilab_signs
from .tokens import Token

_REMEDIES = {
    ",": "A list needs brackets around it, and a function takes one argument.",
    ";": "Remove it. A `;` separates rows only inside brackets.",
    "=": "Give only the right-hand side here. An equation goes under `ode`, with one `=`.",
    "%": "A comment starts with `#`, and 5% is written `0.05`.",
    ":": "Put a space after a key's colon, and indent the keys of one level alike.",
    "±": "One `±` may stand in an element of `zeros` or `poles`.",
    "\\": "LaTeX commands are not read: write `(a)/(b)` for a fraction.",
    "primes": "A prime belongs straight after a signal's name, in an `ode`.",
    **dict.fromkeys(")]}", "Check that the brackets pair up, and that each has something in it."),
}


class Cursor:
    """A cursor is a position in a list of tokens. `next` is the token that stands there."""

    def __init__(self, scalar: TextNode, tokens: list[Token]) -> None:
        end = tokens[-1].end if tokens else 0
        self.scalar = scalar
        self.tokens = [*tokens, Token("end", "", end, end)]
        self.index = 0
        self.next = self.tokens[0]

    def peek(self, ahead: int) -> Token:
        """Return the token `ahead` places after the next one, or the end."""
        index = self.index + ahead
        return self.tokens[index if index < len(self.tokens) else -1]

    def take(self, count: int = 1) -> Token:
        """Move on, and return the token that was next."""
        token, self.next = self.next, self.peek(count)
        self.index += count
        return token

    def expect(self, kind: str) -> None:
        """Move past the next token, which must be of this kind."""
        if self.next.kind != kind:
            raise self.unexpected()
        self.take()

    def place(self, token: Token) -> Place:
        """Locate a token in its file."""
        return self.scalar.at(token.start)

    def text_from(self, token: Token) -> str:
        """Return the text from `token` up to the last token taken."""
        return self.scalar.text[token.start : self.tokens[self.index - 1].end]

    def bracketed(self) -> Iterator[Token]:
        """Yield the tokens that stand directly inside the next brackets."""
        depth = 0
        for token in self.tokens[self.index :]:
            depth += token.nesting
            if not depth:
                return
            if depth == 1:
                yield token

    def unexpected(self) -> SpecError:
        """Build the error for the next token, which the grammar does not allow here."""
        token, place = self.next, self.place(self.next)
        if token.kind == "end":
            cause = "the expression ends too early" if self.index else "a value is missing"
            return error(place, cause, "Write a number, a name or an expression here.")
        if token.kind == "," and (comma := self.decimal_comma()):
            return comma
        if token.kind == "%" and (plain := without_scilab_signs(self.scalar.text)):
            return error(place, "Scilab's `%` is not read", plain)
        if token.kind == "number":
            return self._missing_operator()
        name = "" if token.text.isascii() or len(token.text) > 1 else unicodedata.name(token.text, "").lower()
        remedy = _REMEDIES.get(token.kind, "An expression has numbers, names, `+ - * / ^` and parentheses.")
        return error(place, f"unexpected {quote(token.text)}" + (f" ({name})" if name else ""), remedy)

    def decimal_comma(self) -> SpecError | None:
        """Return the error for the next token, a comma, if it stands between two digits."""
        before, after = self.tokens[self.index - 1], self.peek(1)
        if before.kind != "number" or after.kind != "number" or self.next.gap or after.gap:
            return None
        remedy = f"Write {quote(with_points(self.scalar.text), 100)}."
        if len(after.text) == 3 and before.text != "0":
            remedy += f" If the comma marks thousands, write {quote(before.text + after.text)}."
        return error(self.place(self.next), f"{quote(f'{before.text},{after.text}')} has a decimal comma", remedy)

    def _missing_operator(self) -> SpecError:
        before, number = self.tokens[self.index - 1], self.next.text
        kinds = [token.kind for token in self.tokens[: self.index]]
        if before.kind == "number" and kinds.count("[") > kinds.count("]"):
            remedy = as_coefficients(self.scalar.text) or "Give the list by itself, with each element written out."
            return error(self.place(self.next), "a list cannot stand in an expression", remedy)
        remedy = f"Write {quote('*' + number)} for a product or {quote('^' + number)} for a power."
        if before.kind == "number":
            remedy += " A list needs brackets, and a number has no spaces in it."
        return error(self.place(self.next), f"an operator is missing before {quote(number)}", remedy)


def with_points(text: str) -> str:
    """Replace each comma between two digits with a point."""
    return re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text)
