"""This printer writes a step program's routines as C99."""

from collections.abc import Mapping, Sequence
from typing import assert_never

from .. import ir
from ..ir import Array, Role, Variable
from ..printer import BREAK, Printer
from . import c_text as text

_FUNCTIONS = {"abs": "fabs", "max": "fmax"}


class CPrinter(Printer):
    """A matrix is a flat array, row by row. `calls` collects the functions that the printed code needs."""

    def __init__(self, names: Mapping[Variable, str], program: ir.Program | None = None) -> None:
        super().__init__(names, program)
        self.real = "float" if self.is_single else "double"
        self.calls: set[str] = set()

    def body(self, routine: ir.Routine, u: str) -> list[str]:
        """Print a whole routine, whose inputs are the argument `u`. They are read first, since `y` may be `u`."""
        program, nodes, inputs = self.program, list(ir.walk(routine)), ir.used(routine, Role.INPUT)
        arrays, reads_c = {node.array for node in nodes if isinstance(node, ir.Element)}, _reads_coefficients(routine)
        has_state = reads_c or Array.STATE in arrays or any(map(_touches_state, nodes))
        lines = [f"(void){name};" for name, is_used in (("state", has_state), (u, inputs)) if not is_used]
        lines += [f"const {self.real} *c = state->c;"] if reads_c else []
        sources = {self.names[Variable(Role.INPUT, j)]: u if program.inputs == 1 else f"{u}[{j}]" for j in inputs}
        lines += [f"const {self.real} {name} = {source};" for name, source in sources.items() if name != source]
        lines += self.statements(routine)
        outputs = [self.names[Variable(Role.OUTPUT, i)] for i in ir.used(routine, Role.OUTPUT)]
        return lines + [f"return {y};" if len(outputs) == 1 else f"y[{i}] = {y};" for i, y in enumerate(outputs)]

    def number(self, value: float) -> str:
        return text.number(value, self.real)

    def call(self, operator: str, arguments: Sequence[str]) -> str:
        if operator == "is_zero":
            return f"({self.real})({arguments[0]} == 0)"
        if operator == "if_positive":
            return f"({arguments[0]} > 0{BREAK}? {arguments[1]}{BREAK}: {arguments[2]})"
        return self._called(_FUNCTIONS.get(operator, operator), *arguments)

    def stored(self, place: ir.Element | ir.MatrixEntry) -> str:
        if isinstance(place, ir.MatrixEntry):
            return f"{self.matrix(place.matrix)}[{place.row} * {place.matrix.columns} + {place.column}]"
        return f"{_array(place.array)}[{place.index}]"

    def statement(self, statement: ir.Statement) -> list[str]:
        match statement:
            case ir.Assign(target, value):
                declaration = f"const {self.real} " if isinstance(target, Variable) else ""
                return [f"{declaration}{self.expression(target)} = {self.expression(value)};"]
            case ir.Product():
                return self._product(statement)
            case ir.TakeSums(array, count, add):
                return each(count, f"{_array(array)}[i] {'+=' if add else '='} sums[i];")
            case ir.Read(target, line, lag):
                length, position = self.program.lines[line].length, f"state->head{line}"
                if lag != length:
                    samples = lag if isinstance(lag, int) else f"(int){self.expression(lag)}"
                    position = self._called("earlier", position, samples, length)
                return [f"const {self.real} {self.expression(target)} = state->line{line}[{position}];"]
            case ir.TapSum(target, line, lags, weights, row, column):
                height, length = len(weights.values), self.program.lines[line].length
                tuned = f"c + {weights.offset + column * height + row}", height
                numbers = tuned if weights.varies.any() else (f"taps{line}_{row}", 1)
                ring = f"state->line{line}", f"state->head{line}", length, f"lags{line}", len(lags)
                return [f"const {self.real} {self.expression(target)} = {self._called('tap_sum', *ring, *numbers)};"]
            case ir.Push(line, value):
                head, last = f"state->head{line}", self.program.lines[line].length - 1
                lines = [f"state->line{line}[{head}] = {self.expression(value)};"]
                return [*lines, f"{head} = {head} < {last} ? {head} + 1 : 0;"] if last else lines
            case ir.Reset():
                return self._reset(statement)
            case ir.Settle(guess):
                values = ((i, self.expression(value)) for i, value in enumerate(guess))
                lines = [
                    f"{self.real} z[{len(guess)}] = {{0}};",
                    *(f"z[{i}] = {v};" for i, v in values if v != self.number(0.0)),
                ]
                return [*lines, self._called("settle", "z", "state->c" if self.program.tuning else "0") + ";"]
            case ir.Check(value, relation, code):
                printed = self.expression(value)
                conditions = {"finite": f"isfinite({printed})", "!=": f"({self.call('abs', [printed])} > 0)"}
                return _require(conditions.get(relation, f"({printed} {relation} 0)"), code)
            case ir.OnPhase(counter, period, phase, body):
                guard = f"if ((int){self.expression(counter)} % {period} == {phase}) {{"
                return [guard, *(text.INDENT + line for line in self.statements(body)), "}"]
            case ir.Zeros(matrix):
                return [f"{self._declared(matrix)} = {{0}};"]
            case ir.MatrixCall(result, function, arguments):
                sizes = [arguments[0].rows, *(right.columns for right in arguments[1:])]
                if function == "equilibrium":  # Its sizes are constants of the file.
                    sizes = []
                call = self._called(f"matrix_{function}", *sizes, *map(self.matrix, (*arguments, result)))
                return [f"{self._declared(result)};", f"{call};"]
        assert_never(statement)

    def require_finite(self, array: str, count: int, code: int, test: str = "all_finite") -> list[str]:
        """Print a check that returns the code unless the start of an array is finite."""
        return _require(self._called(test, array, count), code)

    def _called(self, function: str, *arguments: object) -> str:
        function += "f" if self.is_single and function != "earlier" else ""
        self.calls.add(function)
        return f"{function}({f',{BREAK}'.join(map(str, arguments))})"

    def _declared(self, matrix: ir.LocalMatrix) -> str:
        size = f"{matrix.rows} * {matrix.columns}" if matrix.rows * matrix.columns else "1"  # C has no empty arrays.
        return f"double {self.matrix(matrix)}[{size}]"

    def _product(self, product: ir.Product) -> list[str]:
        weights, rows, (height, width) = product.weights, product.rows, product.weights.values.shape
        table = f"{weights.name}_spans", len(weights.nonzero_spans)
        numbers = "c" if weights.varies.any() else f"{weights.name}_weights"
        return [
            f"{self.real} values[{width}] = {{0}}, sums[{height}] = {{0}};",
            *each(product.states, "values[i] = state->x[i];"),
            *(f"values[{column}] = {self.expression(value)};" for column, value in product.operands),
            self._called("multiply", *table, numbers, "values", "sums", rows.start, rows.stop) + ";",
        ]

    def _reset(self, reset: ir.Reset) -> list[str]:
        """Compute all the values first, so that a failure changes nothing."""
        if not reset.values:
            return []
        n, count = self.program.states, len(reset.values)
        lines = [f"{self.real} values[{count}] = {{0}};"]
        lines += [f"values[{i}] = {self.expression(row)};" for i, row in enumerate(reset.values) if row.terms]
        lines += self.require_finite("values", count, reset.code) if reset.code else []
        lines += each(n, "state->x[i] = values[i];")
        lines += each(len(self.program.carried), "state->remainder[i] = 0;")
        for index, line in enumerate(self.program.lines):
            lines += [*each(line.length, f"state->line{index}[i] = values[{n + index}];"), f"state->head{index} = 0;"]
        return lines


def _reads_coefficients(routine: ir.Routine) -> bool:
    """Tell whether a routine reads `c`."""
    return any(
        node.array is Array.COEFFICIENTS if isinstance(node, ir.Element) else node.weights.varies.any()
        for node in ir.walk(routine)
        if isinstance(node, ir.Element | ir.Product | ir.TapSum)
    )


def each(stop: int, statement: str, first: int = 0) -> list[str]:
    """Print a loop over i, unless it would be empty."""
    return [f"for (int i = {first}; i < {stop}; i++)", text.INDENT + statement] if stop > first else []


def _array(array: Array) -> str:
    return f"state->{array.value}" if array in (Array.STATE, Array.REMAINDER) else array.value


def _touches_state(node: ir.Statement | ir.Expression) -> bool:
    match node:
        case ir.Reset(values):
            return bool(values)
        case ir.Product(states=states):
            return states > 0
    return isinstance(node, ir.Read | ir.TapSum | ir.Push)


def _require(condition: str, code: int) -> list[str]:
    """Return the code unless the condition, a call or in brackets, holds."""
    return [f"if (!{condition})", f"{text.INDENT}return {code};"]
