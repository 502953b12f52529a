"""This module prints a syntax tree as text that parses back to the same tree."""

from decimal import Context, Decimal
from fractions import Fraction

from ..syntax import BlockCall, Expression, Function, Negation, NonlinearCall, Number, Power, Product, Signal, Sum
from ..types import Domain

_SUM, _NEGATION, _PRODUCT, _POWER, _ATOM = range(5)
_BINDING = {Sum: _SUM, Negation: _NEGATION, Product: _PRODUCT, Power: _POWER}


def format_expression(expression: Expression, domain: Domain | None = None) -> str:
    """Write an expression as a spec would. In the domain `z`, a signal is `y[k+1]` and not `y'`."""

    def operand(inner: Expression, at_least: int) -> str:
        text = format_expression(inner, domain)
        return text if _BINDING.get(type(inner), _ATOM) >= at_least else f"({text})"

    match expression:
        case Number(value=value):
            return _number(value)
        case Signal(name=name, order=order):
            if domain == "z" or order < 0:
                return f"{name}[k{order:+}]" if order else f"{name}[k]"
            return name + "'" * order
        case Negation():
            return "-" + operand(expression.operand, _PRODUCT)
        case Sum(terms=terms):
            first, *rest = (operand(term, _NEGATION) for term in terms)
            return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in rest)
        case Product(factors=factors, divisors=divisors):
            above = "*".join([operand(factor, _POWER) for factor in factors]) or "1"
            return "/".join([above, *[operand(divisor, _POWER) for divisor in divisors]])
        case Power():
            return f"{operand(expression.base, _ATOM)}^{operand(expression.exponent, _ATOM)}"
        case Function():
            return f"{expression.name}({operand(expression.argument, _SUM)})"
        case NonlinearCall(name="interp"):
            signal, *table = (operand(argument, _SUM) for argument in expression.arguments)
            return f"interp({signal}, [{', '.join(table[: len(table) // 2])}], [{', '.join(table[len(table) // 2 :])}])"
        case BlockCall() | NonlinearCall():
            return f"{expression.name}({', '.join([operand(argument, _SUM) for argument in expression.arguments])})"
        case _:
            return expression.name


def _number(value: Fraction) -> str:
    context = Context(prec=value.numerator.bit_length() + value.denominator.bit_length())
    decimal = context.divide(Decimal(value.numerator), Decimal(value.denominator)).normalize(context)
    if Fraction(decimal) != value or value < 0:
        return f"({value})"
    return f"{decimal:f}" if -5 < decimal.adjusted() < 10 else f"{decimal:e}".replace("+", "")
