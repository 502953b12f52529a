"""MATLAB's `feedback`, `pade`, `pid` and `conv`, and polynomials, are written out as expressions."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from ...errors import Place, error
from ..syntax import Expression, Negation, Number, Power, Product, Sum, Variable

USAGE = {"feedback": "G, H[, sign]", "pade": "L, n", "pid": "kp, ki[, kd[, Tf]]"}
_HIGHEST_PADE = 40


def control_function(place: Place, name: str, arguments: Sequence[Expression]) -> Expression:
    """Expand a call of one of the functions in `USAGE`."""
    if not 2 <= len(arguments) <= USAGE[name].count(",") + 1:
        raise error(place, f"`{name}` cannot take {len(arguments)} arguments", f"Write `{name}({USAGE[name]})`.")
    one, s = Number(place, Fraction(1)), Variable(place, "s")
    if name == "feedback":
        forward, back, *sign = arguments
        if sign and abs(_whole(sign[0]) or 0) != 1:
            raise error(sign[0].place, "the sign of a feedback is -1 or +1", "Leave it out for negative feedback.")
        loop: Expression = Product(place, (forward, back))
        loop = Negation(place, loop) if sign and _whole(sign[0]) == 1 else loop
        return Product(place, (forward,), (Sum(place, (one, loop)),))
    if name == "pid":
        kp, ki, *rest = arguments
        lag = tuple(Sum(place, (one, Product(place, (time, s)))) for time in rest[1:])
        return Sum(place, (kp, Product(place, (ki,), (s,)), *(Product(place, (kd, s), lag) for kd in rest[:1])))
    delay, order = arguments[0], _whole(arguments[1])
    if order is None or not 0 <= order <= _HIGHEST_PADE:
        raise error(
            arguments[1].place, "this is no order of a Padé approximant", f"Give one from 0 to {_HIGHEST_PADE}."
        )
    weights = [Number(place, Fraction(math.comb(order, k), math.perm(2 * order, k))) for k in range(order + 1)]
    turn = Product(place, (delay, s))
    return Product(place, (polynomial(place, weights, Negation(place, turn)),), (polynomial(place, weights, turn),))


def _whole(node: Expression) -> int | None:
    if isinstance(node, Negation):
        return -value if (value := _whole(node.operand)) else value
    return int(node.value) if isinstance(node, Number) and node.value.denominator == 1 else None


def polynomial(place: Place, rising: Sequence[Expression], base: Expression) -> Expression:
    """Write Σ rising[k]·base^k."""
    powers = (Product(place, (c, Power(place, base, Number(place, Fraction(k))))) for k, c in enumerate(rising) if k)
    return Sum(place, (rising[0], *powers))


def ratio(
    place: Place, num: Sequence[Expression], den: Sequence[Expression], variable: Literal["s", "z", "z^-1"]
) -> Expression:
    """Write the transfer function that has these coefficients, in the order of `{num, den}`."""
    if not (num and den):
        raise error(place, "a list of coefficients is empty", "Give at least one in `num` and in `den`.")
    base: Expression = Variable(place, "s" if variable == "s" else "z")
    if variable == "z^-1":
        base, num, den = Product(place, (Number(place, Fraction(1)),), (base,)), num[::-1], den[::-1]
    return Product(place, (polynomial(place, num[::-1], base),), (polynomial(place, den[::-1], base),))


def convolution(place: Place, first: Sequence[Expression], second: Sequence[Expression]) -> tuple[Expression, ...]:
    """Multiply two polynomials that are given by their coefficients."""
    return tuple(
        Sum(place, tuple(Product(place, (a, second[k - i])) for i, a in enumerate(first) if 0 <= k - i < len(second)))
        for k in range(len(first) + len(second) - 1)
    )
