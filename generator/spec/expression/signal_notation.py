"""A signal in an equation is written as `y''`, `ÿ`, `y(t)`, `dy/dt`, `y[k-1]` or `y(n-1)`."""

from unicodedata import normalize

from ... import limits
from ...errors import error
from ...support.suggest import quote
from ..syntax import Expression, Negation, Power, Product, Signal, Variable
from .cursor import Cursor
from .name_resolver import RESERVED, NameResolver
from .tokens import Token, ambiguous, count_primes, read_derivative

INDICES = ("k", "n", "t")
_DOTS = {"\u0307": 1, "\u0308": 2}


def read_signal(cursor: Cursor, token: Token, scope: NameResolver) -> Expression:
    """Read what follows a signal's name. `scope.notations` gains `'`, an index such as `[k]`, or the bare name."""
    place = cursor.place(token)
    name, order = _base(cursor, token, scope)
    if cursor.next.kind == "primes":
        order += count_primes(cursor.take().text)
    notation = "'" if order else name
    if not order and (offset := _parameter_shift(cursor, scope)):
        scope.notations.setdefault(f"{name}()", place)
        return Product(place, (Power(place, Variable(place, "z"), offset), Signal(place, name)))
    if cursor.next.kind == "[" or (cursor.next.kind == "(" and _is_argument(cursor, scope)):
        index, shift = _argument(cursor, token, scope)
        if index and order:
            raise error(place, "a signal has both a derivative and a sample index", "Write `y'` or `y[k-1]`.")
        notation, order = (f"[{index}]", shift) if index else ("(t)", order)
    if abs(order) > (limit := limits.TAPS if notation.startswith("[") else limits.ORDER):
        remedy = "Lower the order. For a long dead time, use `delay`."
        raise error(place, f"the order {abs(order)} is past the limit of {limit}", remedy)
    if order and not notation.startswith("["):
        notation = "'"
    scope.notations.setdefault(notation, place)
    if notation != name:
        scope.notations.setdefault(f"{name}()", place)
    return Signal(place, name, order)


def _base(cursor: Cursor, token: Token, scope: NameResolver) -> tuple[str, int]:
    place, name, order = cursor.place(token), scope.spelling(token.text), 0
    if token.kind == "derivative":
        name, order = read_derivative(token.text, place)
        if scope.defines("d" + name):
            raise ambiguous(place, token.text, name + "'" * order, f"(d{name})/dt")
    elif not scope.defines(name) and (letters := normalize("NFD", name))[-1] in _DOTS and len(letters) == 2:
        name, order = letters[0], _DOTS[letters[1]]
    if order and (name in scope.parameters or name in RESERVED):
        raise error(place, f"{quote(name)} is no signal, so it has no derivative", "Give the signal another name.")
    return scope.spelling(name), order


def _parameter_shift(cursor: Cursor, scope: NameResolver) -> Expression | None:
    """Read the `[k-N]` of `u[k-N]`, where N is a parameter."""
    opening, index, sign, name, closing = (cursor.peek(ahead) for ahead in range(5))
    is_bracketed = (opening.kind, closing.kind) == ("[", "]") and index.text in INDICES and sign.kind in ("+", "-")
    if not is_bracketed or name.text not in scope.parameters:
        return None
    place = cursor.place(name)
    for _ in range(5):
        cursor.take()
    scope.notations.setdefault(f"[{index.text}]", place)
    shift = scope.resolve(name.text, place)
    return shift if sign.kind == "+" else Negation(place, shift)


def _is_argument(cursor: Cursor, scope: NameResolver) -> bool:
    """Tell `y(k-1)` and `y(0)` from a product such as `gain(u - y)`."""
    first = cursor.peek(1)
    if first.text in INDICES:
        return first.text not in scope.signals and cursor.peek(2).kind in (")", "+", "-")
    return first.kind == "number" and cursor.peek(2).kind == ")"


def _argument(cursor: Cursor, token: Token, scope: NameResolver) -> tuple[str, int]:
    """Read the index and the shift. The index is empty for `(t)`."""
    opening, index = cursor.take(), cursor.take()
    shift = 0
    if cursor.next.kind in ("+", "-") and (digits := cursor.peek(1).text).isdecimal() and len(digits) < 10:
        shift = int(cursor.take(2).kind + digits)
    closed = cursor.take().kind == ("]" if opening.kind == "[" else ")")
    place, text = cursor.place(token), cursor.text_from(token)
    if opening.kind == "(" and index.text == "t":
        if shift or not closed:
            remedy = "Write a delayed input as `u(t - L)`, with no primes, and a past sample as `y[k-1]`."
            raise error(place, "an equation cannot shift this signal in time", remedy)
        return "", 0
    if index.text not in INDICES or not closed:
        remedy = (
            "Write `y[k]`, `y[k-1]` or `y[k+2]`, with a whole number or a parameter. Initial values go under `initial`."
        )
        raise error(place, f"the argument of {quote(token.text)} is not a sample index", remedy)
    if opening.kind == "(" and index.text in scope.parameters:
        inside = text[text.index("(") + 1 : -1]
        raise ambiguous(place, text, f"{token.text}[{inside}]", f"{token.text}*({inside})")
    return index.text, shift
