"""A signal's expression is evaluated to a weighted sum of signals. Each nonlinear part becomes a signal of its own."""

from collections.abc import Callable
from dataclasses import dataclass

from ..algebra.linear import LinearCombination, combined
from ..algebra.scalars import ONE, Scalar, is_zero
from ..errors import error
from ..spec import syntax
from ..spec.syntax import Expression
from .operators import is_constant
from .parameter_values import ParameterValues
from .signal_ids import CONSTANT, SignalId
from .terms import Nonlinearity

Signal = LinearCombination[SignalId]


def constant_signal(value: Scalar) -> Signal:
    """Return the sum that stands for a constant."""
    return {} if is_zero(value) else {CONSTANT: value}


@dataclass(frozen=True)
class SignalEvaluator:
    """`signal_of` gives the signal of a name, `call` adds a block's instance, and `term` adds a nonlinear term."""

    parameters: ParameterValues
    signal_of: Callable[[str], SignalId]
    call: Callable[[syntax.BlockCall], SignalId]
    term: Callable[[Nonlinearity, str, list[Signal], Expression], Signal]

    def __call__(self, node: Expression) -> Signal:
        if is_constant(node):
            return constant_signal(self.parameters.scalar(node))
        match node:
            case syntax.Signal():
                return {self.signal_of(node.name): ONE}
            case syntax.BlockCall():
                return {self.call(node): ONE}
            case syntax.Negation():
                return combined([-ONE], [self(node.operand)])
            case syntax.Sum():
                return combined([ONE] * len(node.terms), [self(term) for term in node.terms])
            case syntax.Product():
                return self._product(node)
            case syntax.Power():
                return self.term(Nonlinearity.POWER, "power", [self(node.base), self(node.exponent)], node)
            case syntax.Function():
                return self.term(Nonlinearity.ELEMENTARY, node.name, [self(node.argument)], node)
            case syntax.NonlinearCall():
                return self.term(Nonlinearity(node.name), node.name, [self(each) for each in node.arguments], node)
        raise error(node.place, "a signal's equation cannot hold dynamics", "Move s or z into a block.")

    def _product(self, node: syntax.Product) -> Signal:
        # sympy sees the constant factors together first, so that sqrt(2)*sqrt(2)*u is exactly 2u.
        fixed = (tuple(filter(is_constant, side)) for side in (node.factors, node.divisors))
        gain = self.parameters.scalar(syntax.Product(node.place, *fixed))
        result, *factors = [self(factor) for factor in node.factors if not is_constant(factor)] or [{CONSTANT: ONE}]
        for factor in factors:
            result = self.term(Nonlinearity.PRODUCT, "product", [result, factor], node)
        for divisor in (divisor for divisor in node.divisors if not is_constant(divisor)):
            if not (below := self(divisor)):
                raise error(divisor.place, "division by zero", "Change this divisor or the values in it.")
            result = self.term(Nonlinearity.QUOTIENT, "quotient", [result, below], node)
        return combined([gain], [result])
