"""This printer writes a step program's routines as Python that numba can compile."""

import keyword
import unicodedata
from collections.abc import Mapping, Sequence
from typing import assert_never

from .. import ir
from ..ir import Role, Variable
from ..printer import BREAK, Printer
from . import python_text as text

_FUNCTIONS = {
    **{"abs": "abs", "pow": "np.power", "max": "max", "snap": "_snap", "significant": "_significant"},
    **{"asin": "np.arcsin", "acos": "np.arccos", "atan": "np.arctan"},
    **{"clip": "_clip", "minimum": "_minimum", "maximum": "_maximum"},
}
# What the generated functions use besides the user's names, and the three letters that linters take for digits.
_RESERVED = {"x", "z", "c", "u0", "i", "dx", "values", "sums", "STATE_SIZE", "l", "I", "O"}
_RESERVED |= {"np", "abs", "int", "len", "max", "range", "ValueError"}
_LOADS_IN_A_LINE = 3


def is_safe(name: str) -> bool:
    """Tell whether a generated function can use this name for one of the user's variables."""
    usable = name.isidentifier() and name.isprintable() and unicodedata.normalize("NFKC", name) == name
    return usable and not name.startswith("_") and not keyword.iskeyword(name) and name not in _RESERVED


def _columns(weights: ir.Weights) -> str:
    """Name the array that holds a matrix column by column."""
    if not weights.varies.any():
        return f"_{weights.name.upper()}_COLUMNS"
    return f"c[{weights.offset}:]" if weights.offset else "c"


class PythonPrinter(Printer):
    """The arrays are float64 in every number format, so a narrower one converts what it loads."""

    def __init__(self, names: Mapping[Variable, str], program: ir.Program | None, failure: str = "return {}") -> None:
        """`failure` is the statement that ends a routine, with a field for the code."""
        super().__init__(names, program)
        self._failure = failure

    def body(self, routine: ir.Routine, inputs: str, *, checks_inputs: bool = True) -> list[str]:
        """Print a whole routine, for which the expression `inputs` gives the inputs."""
        nodes, read = list(ir.walk(routine)), ir.used(routine, Role.INPUT)
        targets = [self.names[Variable(Role.INPUT, j)] if j in read else "_" for j in range(self.program.inputs)]
        lines = [inputs] if checks_inputs else []
        if read:
            line = f"{', '.join(targets)} = {inputs}"
            lines = [line] if len(line) < text.WIDTH - 4 else text.listing("(", targets, f") = {inputs}", 1)
        lines += [f"{name} = {self._converted(name)}" for name in targets if name != "_" and self.is_single]
        delayed = sorted({node.line for node in nodes if isinstance(node, ir.Read | ir.TapSum | ir.Push)})
        lines += [f"head{line} = int(x[{self.program.head(line)}])" for line in delayed]
        lines += self.statements(routine)
        outputs = [self.names[Variable(Role.OUTPUT, i)] for i in ir.used(routine, Role.OUTPUT)]
        return lines + (text.statement("return ", f",{BREAK}".join(outputs)) if outputs else [])

    def number(self, value: float) -> str:
        return self._converted(text.number(value))

    def call(self, operator: str, arguments: Sequence[str]) -> str:
        if operator == "is_zero":
            return self._converted(f"np.float64({arguments[0]} == 0)")
        if operator == "if_positive":
            return f"({arguments[1]}{BREAK}if {arguments[0]} > 0{BREAK}else {arguments[2]})"
        return f"{_FUNCTIONS.get(operator, f'np.{operator}')}({f',{BREAK}'.join(arguments)})"

    def stored(self, place: ir.Element | ir.MatrixEntry) -> str:
        return self._converted(self._target(place))

    def statements(self, routine: Sequence[ir.Statement]) -> list[str]:
        """Print statements, with neighbouring loads of states or coefficients on one line."""
        lines: list[str] = []
        loads: list[tuple[str, str]] = []
        for statement in (*routine, None):
            load = None
            match statement:
                case ir.Assign(Variable(Role.STATE | Role.COEFFICIENT) as target, ir.Element() as source):
                    load = self._target(target), self.stored(source)
            if loads and (load is None or len(loads) == _LOADS_IN_A_LINE):
                targets, sources = zip(*loads, strict=True)
                lines += text.statement(f"{', '.join(targets)} = ", f",{BREAK}".join(sources))
                loads = []
            if load:
                loads.append(load)
            elif statement:
                lines += self.statement(statement)
        return lines

    def statement(self, statement: ir.Statement) -> list[str]:
        match statement:
            case ir.Assign(target, value):
                return text.statement(f"{self._target(target)} = ", self.expression(value))
            case ir.Product():
                return self._product(statement)
            case ir.TakeSums(array, count, add):
                return [f"for i in range({count}):", f"{text.INDENT}{array.value}[i] {'+=' if add else '='} sums[i]"]
            case ir.Read(target, line, lag):
                length, position = self.program.lines[line].length, f"head{line}"
                if lag != length:
                    samples = lag if isinstance(lag, int) else f"int({self.expression(lag)})"
                    position = f"_earlier({position}, {samples}, {length})"
                return [
                    f"{self._target(target)} = {self._converted(f'x[{self.program.line_start(line)} + {position}]')}"
                ]
            case ir.TapSum(target, line, _, weights, row, column):
                height, start = len(weights.values), self.program.line_start(line)
                numbers = f"{_columns(weights)}[{column * height + row}::{height}]"
                samples = f"x[{start}:{self.program.line_start(line + 1)}]"
                return [f"{self._target(target)} = _tap_sum({samples}, head{line}, _LAGS{line}, {numbers})"]
            case ir.Push(line, value):
                head, last = f"head{line}", self.program.lines[line].length - 1
                lines = text.statement(f"x[{self.program.line_start(line)} + {head}] = ", self.expression(value))
                move = f"x[{self.program.head(line)}] = {head} = {head} + 1 if {head} < {last} else 0"
                return [*lines, move] if last else lines
            case ir.Reset():
                return self._reset(statement)
            case ir.Settle(guess):
                lines = [f"z = np.zeros({len(guess)})"]
                for i, value in enumerate(guess):
                    lines += (
                        text.statement(f"z[{i}] = ", printed) if (printed := self.expression(value)) != "0.0" else []
                    )
                return [*lines, f"z = _settle(z{', c' if self.program.tuning else ''})"]
            case ir.Check(value, relation, code):
                printed = self.expression(value)
                conditions = {"finite": f"np.isfinite({printed})", "!=": f"abs({printed}) > 0"}
                return self._require(conditions.get(relation, f"{printed} {relation} 0"), code)
            case ir.OnPhase(counter, period, phase, body):
                guard = f"if int({self.expression(counter)}) % {period} == {phase}:"
                return [guard, *text.indented(self.statements(body))]
            case ir.Zeros(matrix):
                return [f"{self.matrix(matrix)} = np.zeros(({matrix.rows}, {matrix.columns}))"]
            case ir.MatrixCall(result, function, arguments):
                return [f"{self.matrix(result)} = _{function}({', '.join(map(self.matrix, arguments))})"]
        assert_never(statement)

    def _converted(self, value: str) -> str:
        return f"np.float32({value})" if self.is_single else value

    def _target(self, place: ir.Place) -> str:
        if isinstance(place, ir.MatrixEntry):
            return f"{self.matrix(place.matrix)}[{place.row}, {place.column}]"
        return f"{place.array.value}[{place.index}]" if isinstance(place, ir.Element) else self.expression(place)

    def _require(self, condition: str, code: int) -> list[str]:
        return [*text.statement("if not ", condition, ":"), text.INDENT + self._failure.format(code)]

    def _product(self, product: ir.Product) -> list[str]:
        if self.is_single:
            raise ValueError("the runtime's looped product is float64, so a float32 program must unroll its products")
        weights, rows, name = product.weights, product.rows, f"_{product.weights.name.upper()}"
        columns = _columns(weights)
        return [
            "values, sums = _scratch(), _scratch()",
            *([f"for i in range({product.states}):", f"{text.INDENT}values[i] = x[i]"] if product.states else []),
            *(f"values[{column}] = {self.expression(value)}" for column, value in product.operands),
            f"_multiply({columns}, {len(weights.values)}, {name}_SPANS, values, sums, {rows.start}, {rows.stop})",
        ]

    def _reset(self, reset: ir.Reset) -> list[str]:
        """Make a new state, since a module's functions return one."""
        program, lines = self.program, ["x = np.zeros(STATE_SIZE)"]
        places = [str(i) for i in range(program.states)]
        places += [f"{program.line_start(i)}:{program.line_start(i + 1)}" for i in range(len(program.lines))]
        for place, row in zip(places, reset.values, strict=True):
            lines += text.statement(f"x[{place}] = ", self.expression(row)) if row.terms else []
        return lines + (self._require("np.isfinite(x).all()", reset.code) if reset.code else [])
