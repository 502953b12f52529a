"""Expressions in s or z are evaluated as linear operators, in the same way for `tf` and `ode`."""

from collections.abc import Iterable

import sympy

from .. import limits
from ..algebra.polynomials import Polynomial
from ..algebra.scalars import ONE, ZERO, Scalar, SymbolicFraction, is_zero, to_sympy
from ..errors import Place, Problem, SpecError, error
from ..spec import syntax
from ..spec.syntax import Expression
from .parameter_values import ParameterValues, checked, exponent_too_large, too_large
from .signal_ids import CONSTANT, SignalId
from .transfer_functions import UnreducedTF

_MOST_TERMS = 1000
_MOST_MONOMIALS = 20_000


# What multiplies each (signal, delay). The signal is None in a transfer function.
Operator = dict[tuple[SignalId | None, Scalar], UnreducedTF]


class DelayedDivisor(SpecError):
    """A divisor is a sum of terms with different dead times, so the quotient is no sum of such terms."""


def constant(value: Scalar) -> Operator:
    """Return the operator that multiplies by a constant."""
    return {(None, ZERO): UnreducedTF(Polynomial([value]))}


def signal(name: SignalId, order: int = 0) -> Operator:
    """Return the operator for a signal's derivative of some order, or in z for its shift by so many samples."""
    return {(name, ZERO): shift_by(order)}


def shift_by(order: int) -> UnreducedTF:
    """Return a whole power of s or z."""
    return UnreducedTF(Polynomial.power(max(order, 0)), Polynomial.power(max(-order, 0)))


def is_constant(node: Expression) -> bool:
    """Tell whether an expression is free of s, z, signals and blocks."""
    match node:
        case syntax.Variable() | syntax.Signal() | syntax.BlockCall():
            return False
        case syntax.Negation():
            return is_constant(node.operand)
        case syntax.Sum():
            return all(map(is_constant, node.terms))
        case syntax.Product():
            return all(map(is_constant, (*node.factors, *node.divisors)))
        case syntax.Power():
            return is_constant(node.base) and is_constant(node.exponent)
        case syntax.Function():
            return is_constant(node.argument)
        case syntax.NonlinearCall():
            return node.name in syntax.OF_CONSTANTS and all(map(is_constant, node.arguments))
    return True


class OperatorEvaluator:
    """An evaluator turns expressions into operators."""

    def __init__(self, parameters: ParameterValues, *, discrete: bool = False) -> None:
        self.parameters, self.discrete = parameters, discrete

    def __call__(self, node: Expression) -> Operator:
        if is_constant(node):
            return constant(self.parameters.scalar(node))
        match node:
            case syntax.Variable():
                return {(None, ZERO): UnreducedTF(Polynomial.power(1))}
            case syntax.Signal():
                if abs(node.order) > (limits.TAPS if self.discrete else limits.EXPONENT):
                    raise order_too_high(node.place)
                return signal(SignalId(node.name), node.order)
            case syntax.Negation():
                return multiplied(constant(-ONE), self(node.operand), node.place)
            case syntax.Sum():
                return added((item for term in node.terms for item in self(term).items()), node.place)
            case syntax.Product():
                return self._product(node)
            case syntax.Power():
                return self._power(node)
            case syntax.Function(name="exp") if not self.discrete:
                return self._dead_time(node)
            case syntax.Function():
                raise _not_rational(node.place, f"{node.name}(...)", self(node.argument))
            case syntax.NonlinearCall():
                operand = {key: value for argument in node.arguments for key, value in self(argument).items()}
                raise _not_rational(node.place, f"{node.name}(...)", operand)
        raise error(node.place, "a block cannot be called here", "Call blocks under `signals`.")

    def _product(self, node: syntax.Product) -> Operator:
        # sympy sees the constant factors together first, so that sqrt(2)*sqrt(2)*s is exactly 2s.
        fixed = syntax.Product(
            node.place, tuple(filter(is_constant, node.factors)), tuple(filter(is_constant, node.divisors))
        )
        result = constant(self.parameters.scalar(fixed))
        for factor in node.factors:
            if not is_constant(factor):
                result = multiplied(result, self(factor), factor.place)
        for divisor in node.divisors:
            if not is_constant(divisor):
                result = _divide(result, self(divisor), divisor.place)
        return result

    def _power(self, node: syntax.Power) -> Operator:
        base = self(node.base)
        exponent = self.exponent(node, base)
        is_shift = self.discrete and isinstance(node.base, syntax.Variable)
        if is_shift and not -limits.ORDER <= exponent <= limits.EXPONENT:  # too long for states
            return {(None, -exponent * self.parameters.parameter("dt")): UnreducedTF(Polynomial([ONE]))}
        result = raised(base, abs(exponent), node.place)
        return result if exponent >= 0 else _divide(constant(ONE), result, node.place)

    def exponent(self, node: syntax.Power, base: Operator) -> int:
        """Evaluate a power's exponent, which must be a fixed whole number."""
        if not is_constant(node.exponent):
            raise _not_rational(node.place, "this exponent", self(node.exponent))
        exponent = self.parameters.numeric.real(node.exponent)
        if not exponent.is_Integer:
            raise _not_rational(node.place, f"the power {exponent}", base)
        if not self.parameters.keep_constants and self.parameters.real(node.exponent).free_symbols:
            raise error(node.exponent.place, "the order of a model cannot be tunable", "Take it out of `tunable`.")
        return int(exponent)

    def _dead_time(self, node: syntax.Function) -> Operator:
        argument = self(node.argument)
        line = argument.get((None, ZERO))
        if line is None or len(argument) > 1 or line.den.degree > 0 or line.num.degree > 1:
            raise _not_rational(node.place, "this exp(...)", argument)
        gain = self.parameters.convert(checked(sympy.exp(to_sympy(line.num[0])), node.place))
        return {(None, -line.num[1]): UnreducedTF(Polynomial([gain]))}


def order_too_high(place: Place) -> Exception:
    """Build the error for a model whose order passes the limit."""
    remedy = "Lower the order. For a long pure delay, use `delay` or exp(-L*s)."
    return error(place, f"the model's order passes the limit of {limits.ORDER}", remedy)


def _signals(operator: Operator) -> list[str]:
    """Name an operator's signals as the user knows them: a block's output goes by the block's name."""
    return [name.owner for name, _ in operator if name is not None]


def _nonlinear(place: Place, what: str) -> Exception:
    return error(place, f"nonlinear term: {what}", syntax.USE_A_DIAGRAM)


def _not_rational(place: Place, what: str, operand: Operator) -> Exception:
    if names := _signals(operand):
        return _nonlinear(place, f"{what} acts on the signal {names[0]}")
    remedy = "Use sums, products and whole powers of s or z. Dead time is exp(-L*s)."
    return error(place, f"{what} does not give a rational transfer function", remedy)


def added(items: Iterable[tuple[tuple[SignalId | None, Scalar], UnreducedTF]], place: Place) -> Operator:
    """Add terms, and join those with the same signal and dead time."""
    result: Operator = {}
    for key, value in items:
        result[key] = _bounded(result[key] + value if key in result else value, place)
        if len(result) > _MOST_TERMS:
            raise error(place, f"this passes the limit of {_MOST_TERMS} terms", "Split the model into blocks.")
    return result


def _bounded(value: UnreducedTF, place: Place) -> UnreducedTF:
    coefficients = [c for c in value.entries if not is_zero(c)]
    # A comb's few coefficients may lie far apart.
    if max(value.num.degree, value.den.degree) > (limits.TAPS if len(coefficients) <= _MOST_TERMS else limits.EXPONENT):
        raise order_too_high(place)
    if sum(len(c.num) + len(c.den) for c in coefficients if isinstance(c, SymbolicFraction)) > _MOST_MONOMIALS:
        cause = f"expanded in its symbols, this passes the limit of {_MOST_MONOMIALS} terms"
        raise error(place, cause, "Keep fewer parameters as symbols, or split the model into blocks.")
    if any(c.height_bits() > 4 * limits.DIGITS for c in coefficients if not isinstance(c, SymbolicFraction)):
        raise too_large(place)
    return value


def multiplied(left: Operator, right: Operator, place: Place) -> Operator:
    """Multiply two operators, of which at most one may hold signals."""
    if _signals(left) and _signals(right):
        raise _nonlinear(place, f"{_signals(left)[0]} is multiplied by {_signals(right)[0]}")
    return added((((a or b, d + e), x * y) for (a, d), x in left.items() for (b, e), y in right.items()), place)


def raised(base: Operator, exponent: int, place: Place) -> Operator:
    """Raise an operator to a power that is not negative, by repeated squaring."""
    if exponent > limits.EXPONENT:
        raise exponent_too_large(place)
    result = constant(ONE)
    for bit in f"{exponent:b}":
        result = multiplied(result, result, place)
        if bit == "1":
            result = multiplied(result, base, place)
    return result


def nonzero(divisor: Operator, place: Place) -> Operator:
    """Drop a divisor's terms that are zero, and reject it if none is left."""
    if terms := {key: value for key, value in divisor.items() if value.num}:
        return terms
    raise error(place, "division by zero", "Change this divisor or the values in it.")


def _divide(left: Operator, right: Operator, place: Place) -> Operator:
    right = nonzero(right, place)
    if names := _signals(right):
        raise _nonlinear(place, f"division by {names[0]}")
    if len(right) > 1:
        remedy = "Write the loop with `blocks` and `signals`, such as  y: plant(r - y)."
        raise DelayedDivisor(Problem(place, "dead time in a denominator is a feedback loop", remedy))
    (((_, advance), divisor),) = right.items()
    return added((((name, delay - advance), value / divisor) for (name, delay), value in left.items()), place)


def linear_combination(operator: Operator, place: Place) -> dict[SignalId, UnreducedTF]:
    """Return what multiplies each signal in an equation, and reject dead time. A constant term multiplies CONSTANT."""
    if not all(is_zero(delay) for _, delay in operator):
        raise error(place, "an equation cannot hold dead time", "Use `delay`, or a block with exp(-L*s).")
    return {name or CONSTANT: value for (name, _), value in operator.items() if value.num}
