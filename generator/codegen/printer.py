"""What the printers of all languages share: signs, precedence and folded ones."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from .kernel import Slot, Sum
from .program import Entry, Expression, Local, Matrix, Operation, Parameter

_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2}
_UNARY, _ATOM = 3, 4


class Printer(ABC):
    """Prints expressions on one line. `parameters` has an identifier for each tunable parameter."""

    def __init__(self, parameters: Sequence[str] = ()) -> None:
        self.parameters = parameters

    @abstractmethod
    def number(self, value: float) -> str:
        """A literal that reads back exactly. The value may be infinite or NaN."""

    @abstractmethod
    def call(self, operator: str, arguments: Sequence[str]) -> str:
        """Any scalar operator but + - * / and `neg`, in a form that needs no brackets around it."""

    @abstractmethod
    def entry(self, entry: Entry) -> str: ...

    def matrix(self, matrix: Matrix) -> str:
        return f"m{matrix.index}"

    def slot(self, slot: Slot) -> str:
        return f"c[{slot.index}]"

    def sum(self, row: Sum, operands: Sequence[str]) -> str:
        """`operands` has the text for each column; an empty one stands for the constant 1."""
        text = ""
        for term in row.terms:
            weight, operand = term.weight, operands[term.column]
            negative = not isinstance(weight, Slot) and weight < 0
            factor = self.slot(weight) if isinstance(weight, Slot) else self.number(abs(weight))
            product = factor if not operand else operand if weight in (1, -1) else f"{factor} * {operand}"
            text += (" - " if negative else " + ") + product if text else "-" * negative + product
        if row.kept is None:
            return text or self.number(0.0)
        if len(row.terms) > 1:
            return f"{operands[row.kept]} + ({text})"
        return operands[row.kept] + (f" - {text[1:]}" if text.startswith("-") else f" + {text}" if text else "")

    def expression(self, value: Expression) -> str:
        return self._bound(value, 0)

    def _bound(self, value: Expression, precedence: int) -> str:
        text, own = self._print(value)
        return f"({text})" if own < precedence else text

    def _print(self, value: Expression) -> tuple[str, int]:
        match value:
            case Parameter(index):
                return self.parameters[index], _ATOM
            case Local(index):
                return f"t{index}", _ATOM
            case Entry():
                return self.entry(value), _ATOM
            case Operation("neg", (operand,)):
                return f"-{self._bound(operand, _ATOM)}", _UNARY
            case Operation(operator, (left, right)) if operator in _PRECEDENCE:
                # Floating-point arithmetic is not associative, so an equal on the right keeps its brackets.
                own = _PRECEDENCE[operator]
                return f"{self._bound(left, own)} {operator} {self._bound(right, own + 1)}", own
            case Operation(operator, operands):
                return self.call(operator, [self.expression(operand) for operand in operands]), _ATOM
        return self.number(value), _UNARY if value < 0 else _ATOM
