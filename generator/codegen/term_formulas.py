"""Each nonlinear function is written out in the step program's operations. A NaN in the argument gives a NaN."""

from collections.abc import Callable, Sequence
from typing import assert_never

from ..discrete.closure import ClosingTerm
from ..model.terms import Nonlinearity, is_unbounded
from .ir import Atom, Expression, Operation


def apply(operator: str, *operands: Expression) -> Operation:
    """Build an operation."""
    return Operation(operator, operands)


def formula(
    term: ClosingTerm, arguments: Sequence[Atom], last: Expression, keep: Callable[[Expression], Atom]
) -> Expression:
    """Write a term's value. `last` is its value before this one, and `keep` names a part that is used again."""
    v, *others = arguments
    match term.function:
        case Nonlinearity.CLIP:
            return clipped(v, *others)
        case Nonlinearity.DEADZONE:
            return apply("-", v, clipped(v, *others))
        case Nonlinearity.MIN | Nonlinearity.MAX:
            return apply("minimum" if term.function is Nonlinearity.MIN else "maximum", *arguments)
        case Nonlinearity.INTERP:
            return _interpolated(v, others, keep)
        case Nonlinearity.RATE_LIMIT:
            return apply("+", last, clipped(apply("-", v, last), *others))
        case Nonlinearity.BACKLASH:
            half = others[0] / 2 if isinstance(others[0], float) else keep(apply("/", others[0], 2.0))
            return apply("minimum", apply("maximum", last, apply("-", v, half)), apply("+", v, half))
        case Nonlinearity.RELAY:
            within = apply("+", last, apply("*", 0.0, v))
            below = apply("if_positive", apply("-", apply("neg", v), others[0]), -1.0, within)
            return apply("if_positive", apply("-", v, others[0]), 1.0, below)
        case Nonlinearity.QUANTIZE:
            return apply("*", others[0], apply("floor", apply("+", apply("/", v, others[0]), 0.5)))
        case Nonlinearity.PRODUCT | Nonlinearity.QUOTIENT:
            return apply("*" if term.function is Nonlinearity.PRODUCT else "/", *arguments)
        case Nonlinearity.POWER:
            return apply("*", v, v) if others == [2.0] else apply("pow", *arguments)
        case Nonlinearity.ELEMENTARY:
            return apply(term.name, v)
        case Nonlinearity.HOLD:
            return v
    assert_never(term.function)


def clipped(value: Expression, *bounds: Atom) -> Operation:
    """Keep a value within two bounds, of which either may be infinite. Where signals cross, the upper one holds."""
    low, high = (b * float("inf") if isinstance(b, float) and is_unbounded(b) else b for b in bounds)
    if isinstance(low, float) and isinstance(high, float):
        return apply("clip", value, low, high)
    return apply("minimum", apply("maximum", value, low), high)


def _interpolated(v: Atom, table: Sequence[Atom], keep: Callable[[Expression], Atom]) -> Expression:
    """Go through the segments from left to right, so that each step takes the same time."""
    size = (len(table) + 1) // 3
    xs, ys, slopes = table[:size], table[size : 2 * size], table[2 * size :]
    value: Atom = ys[0]
    for x, y, slope in zip(xs, ys, slopes, strict=False):
        line = apply("+", y, apply("*", slope, apply("-", v, x)))
        value = keep(apply("if_positive", apply("-", x, v), value, line))
    return apply(
        "if_positive", apply("-", xs[-1], v), value, apply("+", ys[-1], apply("*", 0.0, clipped(v, -1.0, 1.0)))
    )
