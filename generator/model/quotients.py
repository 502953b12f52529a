"""A transfer function with dead time in its denominator is a quotient of two sums of delayed terms."""

from typing import NamedTuple

from ..algebra.scalars import ONE, ZERO
from ..spec import syntax
from ..spec.syntax import Expression
from .operators import DelayedDivisor, Operator, OperatorEvaluator, added, constant, multiplied, nonzero, raised
from .transfer_functions import UnreducedTF


class Quotient(NamedTuple):
    """The quotient stands for num/den."""

    num: Operator
    den: Operator

    @staticmethod
    def of(value: UnreducedTF) -> "Quotient":
        """Build the quotient of a rational function, which has no dead time."""
        return Quotient({(None, ZERO): value}, constant(ONE))


def evaluate_quotient(node: Expression, evaluate: OperatorEvaluator) -> Quotient:
    """Evaluate a transfer function. The denominator is 1 unless the expression divides by a sum with dead time."""
    place, unit = node.place, constant(ONE)
    try:
        return Quotient(evaluate(node), unit)
    except DelayedDivisor:
        if not isinstance(node, syntax.Negation | syntax.Sum | syntax.Product | syntax.Power):
            raise

    def times(first: Quotient, second: Quotient) -> Quotient:
        return Quotient(multiplied(first.num, second.num, place), multiplied(first.den, second.den, place))

    def plus(first: Quotient, second: Quotient) -> Quotient:
        if first.den != second.den:
            first, second = (
                Quotient(multiplied(own.num, other.den, place), multiplied(first.den, second.den, place))
                for own, other in ((first, second), (second, first))
            )
        return Quotient(added([*first.num.items(), *second.num.items()], place), first.den)

    match node:
        case syntax.Negation():
            return times(evaluate_quotient(node.operand, evaluate), Quotient(constant(-ONE), unit))
        case syntax.Sum():
            result = Quotient({}, unit)
            for term in node.terms:
                result = plus(result, evaluate_quotient(term, evaluate))
        case syntax.Product():
            result = Quotient(unit, unit)
            for factor in node.factors:
                result = times(result, evaluate_quotient(factor, evaluate))
            for divisor in node.divisors:
                num, den = evaluate_quotient(divisor, evaluate)
                result = times(result, Quotient(den, nonzero(num, divisor.place)))
        case syntax.Power():
            num, den = evaluate_quotient(node.base, evaluate)
            exponent = evaluate.exponent(node, num)
            sides = (num, den) if exponent >= 0 else (den, nonzero(num, place))
            result = Quotient(*(raised(side, abs(exponent), place) for side in sides))
    return result
