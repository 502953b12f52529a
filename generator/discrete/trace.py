"""Arithmetic that is written down instead of done: the program behind a tunable module's `coefficients`."""

from dataclasses import dataclass
from typing import Any

from flint import fmpq

from ..algebra.scalars import ONE, ZERO

Grid = tuple[tuple["Node | fmpq", ...], ...]


class Node:
    """One operation. Equal operations of one `Trace` are one node, so common subexpressions are shared.

    Operands are nodes and exact rationals. `index` rises in an order in which nodes can be evaluated.

    | operator | operands | value |
    | --- | --- | --- |
    | `parameter` | name | the tunable parameter |
    | `+`, `-`, `*`, `/`, `pow`, `max` | a, b | |
    | `neg`, `floor`, `ceil`, and `syntax.FUNCTIONS` | a | |
    | `snap` | a | the nearest whole number if a is within rounding of it, else a |
    | `is_zero` | a | 1 if a is zero, else 0 |
    | `entry` | matrix, row, column | an entry of one of the matrices below |
    | `expm1` | M | exp(M) - I |
    | `solve` | M, R | X with M X = R; not finite if M is singular |
    | `equilibrium` | M, R | X above N, each shaped as R: M (X u) = R u for every u with N u = 0; M may be singular |
    | `charpoly` | M | one row: the coefficients of det(xI - M), lowest power first |

    M and R are grids: tuples of rows.
    """

    __slots__ = ("index", "operands", "operator", "trace")

    def __init__(self, trace: "Trace", index: int, operator: str, operands: tuple[Any, ...]) -> None:
        self.trace, self.index, self.operator, self.operands = trace, index, operator, operands

    def __hash__(self) -> int:
        return self.index

    def _apply(self, operator: str, left: Any, right: Any) -> Any:
        left, right = (fmpq(value) if isinstance(value, int) else value for value in (left, right))
        if not isinstance(left, Node | fmpq) or not isinstance(right, Node | fmpq):
            return NotImplemented
        return self.trace.node(operator, left, right)

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Node) and other.operator == "neg":
            return self - other.operands[0]
        if self.operator == "neg":
            return other - self.operands[0]
        return self if _equals(other, 0) else self._apply("+", self, other)

    def __sub__(self, other: Any) -> Any:
        if isinstance(other, Node) and other.operator == "neg":
            return self + other.operands[0]
        return ZERO if other is self else self if _equals(other, 0) else self._apply("-", self, other)

    def __rsub__(self, other: Any) -> Any:
        return -self if _equals(other, 0) else self._apply("-", other, self)

    def __mul__(self, other: Any) -> Any:
        if _equals(other, 0):
            return ZERO
        return self if _equals(other, 1) else -self if _equals(other, -1) else self._apply("*", other, self)

    def __truediv__(self, other: Any) -> Any:
        return self if _equals(other, 1) else self._apply("/", self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return ZERO if _equals(other, 0) else self._apply("/", other, self)

    def __neg__(self) -> Any:
        return self.operands[0] if self.operator == "neg" else self.trace.node("neg", self)

    def __pow__(self, exponent: int) -> Any:
        if exponent < 2:
            return self if exponent == 1 else ONE if exponent == 0 else 1 / self**-exponent
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    __radd__ = __add__
    __rmul__ = __mul__


def _equals(value: Any, number: int) -> bool:
    return isinstance(value, int | fmpq) and value == number


class Trace:
    """Makes nodes, each only once."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[Any, ...], Node] = {}

    @property
    def nodes(self) -> list[Node]:
        return list(self._nodes.values())

    def node(self, operator: str, *operands: Any) -> Node:
        key = (operator, *operands)
        if key not in self._nodes:
            self._nodes[key] = Node(self, len(self._nodes), operator, operands)
        return self._nodes[key]


@dataclass(frozen=True)
class Guard:
    """Values are refused with `message`, which names the parameters, unless `value` stands in `relation` to zero.

    The relations are `finite`, `>`, `>=` and `!=`. A NaN meets none of them.
    """

    value: Node
    relation: str
    message: str
