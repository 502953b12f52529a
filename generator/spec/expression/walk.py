"""This module traverses syntax trees."""

from collections.abc import Iterator

from ..syntax import BlockCall, Expression, Function, Negation, NonlinearCall, Power, Product, Sum


def children(expression: Expression) -> tuple[Expression, ...]:
    """Return a node's operands, from left to right."""
    match expression:
        case Negation():
            return (expression.operand,)
        case Sum():
            return expression.terms
        case Product():
            return expression.factors + expression.divisors
        case Power():
            return expression.base, expression.exponent
        case Function():
            return (expression.argument,)
        case BlockCall() | NonlinearCall():
            return expression.arguments
        case _:
            return ()


def walk(*expressions: Expression) -> Iterator[Expression]:
    """Yield every node of the trees in pre-order."""
    stack = list(reversed(expressions))
    while stack:
        yield (node := stack.pop())
        stack += reversed(children(node))
