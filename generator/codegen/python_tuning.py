"""The body of a generated `_tune`. Long stretches of plain copies become tables, which compile far faster."""

import itertools
from collections import defaultdict
from collections.abc import Iterable

from . import python_text as text
from .program import Assign, Entry, Expression, Matrix, Operation, Program, Statement, Store
from .python_printer import PythonPrinter

_TABULATED = 24  # Fewer copies than this read better as lines.


class TuningCode:
    """`lines` is the body, and `tables` the constants that it uses."""

    def __init__(self, program: Program, printer: PythonPrinter) -> None:
        self._printer = printer
        self._numbers = itertools.count(1)
        self.tables: list[str] = []
        self.lines = [f"{printer.parameters[i]} = values[{i}]" for i in sorted(program.used)]
        for target, statements in itertools.groupby(program.statements, self._target):
            self._add(target, list(statements))

    def _target(self, statement: Statement) -> str:
        """The flat array that the statement sets an element of, if any."""
        match statement:
            case Store():
                return "c"
            case Assign(Entry(matrix)):
                return self._flat(matrix)
        return ""

    def _flat(self, matrix: Matrix) -> str:
        return f"{self._printer.matrix(matrix)}.ravel()"

    def _add(self, target: str, statements: list[Statement]) -> None:
        """The elements of one array are set independently, so their order is free."""
        copies: dict[tuple[Matrix | None, float], dict[Statement, tuple[int, float]]] = defaultdict(dict)
        for statement in statements:
            if target and isinstance(statement, Store | Assign) and (origin := _origin(statement.value)):
                matrix, sign, item = origin
                copies[matrix, sign][statement] = (_position(statement), item)
        tabulated: set[Statement] = set()
        for (matrix, sign), group in copies.items():
            if len(group) >= _TABULATED:
                self._tabulate(target, matrix, sign, group.values())
                tabulated.update(group)
        self.lines += [line for item in statements if item not in tabulated for line in self._printer.statement(item)]

    def _tabulate(self, target: str, matrix: Matrix | None, sign: float, pairs: Iterable[tuple[int, float]]) -> None:
        number = next(self._numbers)
        if matrix is None:
            positions, values = zip(*pairs, strict=True)
            source, pairs = f"_VALUES{number}", zip(positions, itertools.count())
            self.tables += text.listing(f"{source} = np.array([", [text.number(value) for value in values], "])")
        else:
            source = self._flat(matrix)
        self.tables += text.listing(f"_MOVES{number} = np.array([", [str(pair) for pair in pairs], "])")
        self.lines.append(f"_move({target}, {source}, {sign}, _MOVES{number})")


def _origin(value: Expression) -> tuple[Matrix | None, float, float] | None:
    """For a copy: its matrix, sign and position there. For a constant: no matrix, and the value."""
    match value:
        case float():
            return None, 1.0, value
        case Entry():
            return value.matrix, 1.0, _index(value)
        case Operation("neg", (Entry() as entry,)):
            return entry.matrix, -1.0, _index(entry)
    return None


def _index(entry: Entry) -> int:
    return entry.row * entry.matrix.columns + entry.column


def _position(statement: Store | Assign) -> int:
    if isinstance(statement, Store):
        return statement.index
    assert isinstance(statement.target, Entry)
    return _index(statement.target)
