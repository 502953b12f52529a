"""The interpreter runs a step program in plain floats, with no compiler.

It rounds every operation by itself and in the program's order, so arithmetic gives the same bits on every machine.
Only functions such as `sin` depend on the machine's library. The tuning routine is not run here: it needs the
matrix functions of a target's runtime.
"""

import ctypes
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, assert_never

import numpy as np

from ..discrete.recurrence import Recurrence
from ..support.arrays import Floats
from . import ir
from .ir import Array, Element, Role, Variable
from .lowering import lower
from .numba.python_runtime import joined, runtime_definitions

_Action = Callable[[], int | None]  # returns the code of a failure
_CALL = 3
_EXACT: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "neg": operator.neg,
    "abs": abs,
    "is_zero": lambda value: float(value == 0),
    "if_positive": lambda test, positive, otherwise: positive if test > 0 else otherwise,
    "clip": lambda value, low, high: low if value < low else high if value > high else value,
    "minimum": lambda a, b: a if a < b or a != a else b,
    "maximum": lambda a, b: a if a > b or a != a else b,
}
# numpy gives an infinity or a NaN where Python's own functions raise.
_IN_NUMPY = {"/": "divide", "pow": "power", "max": "fmax", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
_RELATIONS: dict[str, Callable[[float], bool]] = {
    "finite": math.isfinite,
    ">": lambda value: value > 0,
    ">=": lambda value: value >= 0,
    "!=": lambda value: abs(value) > 0,
}


class Interpreter:
    """An interpreter is one instance of a model. Its `x` is laid out as a numba module's, and starts as zeros."""

    def __init__(self, program: ir.Program, c: Sequence[float] | None = None) -> None:
        self._program = program
        self._round: Callable[[float], float] = _single if program.number_format is ir.NumberFormat.FLOAT32 else float
        self._c = program.nominal.tolist() if c is None else c
        # All values have a slot in one list, which starts with x. A routine becomes closures over those slots.
        self._memory = [0.0] * program.size
        self._slots: dict[ir.Atom, int] = {}
        self._inputs = [self._slot(Variable(Role.INPUT, j)) for j in range(program.inputs)]
        self._outputs = [self._slot(Variable(Role.OUTPUT, i)) for i in range(program.outputs)]
        self._step = self._prepare(program.step)

    @property
    def x(self) -> list[float]:
        return self._memory[: self._program.size]

    def run(self, routine: ir.Routine, u: Sequence[float]) -> int:
        """Run any routine of the program, and return 0 or the code with which it failed."""
        return self._call(self._prepare(routine), u)

    def step(self, u: Sequence[float]) -> list[float]:
        """Return y[k], and advance the state."""
        self._call(self._step, u)
        return [self._memory[slot] for slot in self._outputs]

    def __getitem__(self, place: ir.Place) -> float:
        """Return what the last routine left in a place, such as an output or a derivative."""
        return self._memory[self._slot(place)]

    def _call(self, action: _Action, u: Sequence[float]) -> int:
        for slot, value in zip(self._inputs, u, strict=True):
            self._memory[slot] = self._round(value)
        return action() or 0

    def _slot(self, atom: ir.Atom) -> int:
        if isinstance(atom, Element) and atom.array is Array.STATE and atom.index < self._program.size:
            return atom.index
        if atom not in self._slots:
            self._slots[atom] = len(self._memory)
            value = self._c[atom.index] if isinstance(atom, Element) and atom.array is Array.COEFFICIENTS else atom
            self._memory.append(self._round(value) if isinstance(value, float) else 0.0)
        return self._slots[atom]

    def _prepare(self, routine: ir.Routine) -> _Action:
        actions = [self._statement(statement) for statement in routine]

        def run() -> int | None:
            for action in actions:
                if code := action():
                    return code
            return None

        return run

    def _statement(self, statement: ir.Statement) -> _Action:
        memory = self._memory
        match statement:
            case ir.Assign(target, expression):
                slot, value = self._slot(target), self._expression(expression)
                return lambda: memory.__setitem__(slot, value())
            case ir.Product(weights, rows, states, others):
                operands = {j: Element(Array.STATE, j) for j in range(states)} | dict(others)
                return self._prepare(tuple(ir.Assign(Element(Array.SUMS, i), weights.row(i, operands)) for i in rows))
            case ir.TakeSums(array, count, add):
                pairs = [(Element(array, i), Element(Array.SUMS, i)) for i in range(count)]
                return self._prepare(tuple(ir.Assign(a, ir.Operation("+", (a, b)) if add else b) for a, b in pairs))
            case ir.Read() | ir.Push():
                return self._delay(statement)
            case ir.TapSum():
                return self._tap_sum(statement)
            case ir.Reset():
                return self._reset(statement)
            case ir.Settle():
                return self._settle(statement)
            case ir.Check(expression, relation, code):
                value, holds = self._expression(expression), _RELATIONS[relation]
                return lambda: None if holds(value()) else code
            case ir.OnPhase(counter, period, phase, body):
                slot, action = self._slot(counter), self._prepare(body)
                return lambda: action() if int(memory[slot]) % period == phase else None
            case ir.Zeros() | ir.MatrixCall():
                raise ValueError("the interpreter does not run a tuning routine")
        assert_never(statement)

    def _delay(self, statement: ir.Read | ir.Push) -> _Action:
        memory, program, line = self._memory, self._program, statement.line
        head, start, length = program.head(line), program.line_start(line), program.lines[line].length
        if isinstance(statement, ir.Read):
            slot = self._slot(statement.target)
            lag = self._slot(float(statement.lag) if isinstance(statement.lag, int) else statement.lag)
            return lambda: memory.__setitem__(slot, memory[start + int(memory[head] - memory[lag]) % length])
        value = self._expression(statement.value)

        def push() -> None:
            memory[start + int(memory[head])] = value()
            memory[head] = (memory[head] + 1) % length

        return push

    def _tap_sum(self, statement: ir.TapSum) -> _Action:
        memory, rounded, program, line = self._memory, self._round, self._program, statement.line
        head, start, length = program.head(line), program.line_start(line), program.lines[line].length
        weights, slot = statement.weights, self._slot(statement.target)
        height = len(weights.values)
        first = weights.offset + statement.column * height + statement.row
        taps = list(zip(statement.lags, map(rounded, self._c[first::height]), strict=False))

        def weigh() -> None:
            total, position = 0.0, int(memory[head])
            for lag, weight in taps:
                total = rounded(total + rounded(weight * memory[start + (position - lag) % length]))
            memory[slot] = total

        return weigh

    def _settle(self, statement: ir.Settle) -> _Action:
        """Run the search that a numba module has, which is plain Python. Its thresholds need float64."""
        program, guess = self._program, list(map(self._expression, statement.guess))
        inner = Interpreter(replace(program, number_format=ir.NumberFormat.FLOAT64, step=()), self._c)
        unknowns, routine = program.states + len(program.lines), inner._prepare(program.residual)
        slots = {each: [each._slot(Element(Array.GUESS, i)) for i in range(len(guess))] for each in (self, inner)}
        results = [inner._slot(Element(Array.DERIVATIVE, i)) for i in range(unknowns)]

        def store(owner: Interpreter, z: Floats) -> None:
            for slot, value in zip(slots[owner], z.tolist(), strict=True):
                owner._memory[slot] = owner._round(value)

        def residual(z: Floats, dx: Floats) -> None:
            store(inner, z)
            routine()
            dx[:] = [inner._memory[slot] for slot in results]

        search: dict[str, Any] = {"np": np, "_jitable": lambda f: f, "_residual": residual, "_UNKNOWNS": unknowns}
        exec(joined(runtime_definitions(["equilibrium_search"], {"_IS_TUNABLE": False})), search)
        return lambda: store(self, search["_settle"](np.array([value() for value in guess])))

    def _reset(self, statement: ir.Reset) -> _Action:
        n, lines, rows = self._program.states, self._program.lines, list(map(self._expression, statement.values))

        def reset() -> int | None:
            values = [row() for row in rows]
            if statement.code and not all(map(math.isfinite, values)):
                return statement.code
            samples = [value for line, value in zip(lines, values[n:], strict=True) for _ in range(line.length)]
            self._memory[: self._program.size] = [*values[:n], *[0.0] * len(lines), *samples]
            return None

        return reset

    def _expression(self, expression: ir.Expression) -> Callable[[], float]:
        memory, rounded = self._memory, self._round
        if isinstance(expression, ir.Operation):
            function, operands = _function(expression.operator), list(map(self._expression, expression.operands))
            return lambda: rounded(function(*[operand() for operand in operands]))
        if not isinstance(expression, ir.WeightedSum):
            slot = self._slot(expression)
            return lambda: memory[slot]
        terms = [(self._slot(weight), self._slot(operand)) for weight, operand in expression.terms]
        if expression.increment_of is not None:
            terms.append((self._slot(1.0), self._slot(expression.increment_of)))

        # Not sum(), which rounds differently from Python 3.12 on.
        def in_float64() -> float:
            total = 0.0
            for weight, operand in terms:
                total += memory[weight] * memory[operand]
            return total

        def in_another_format() -> float:
            total = 0.0
            for weight, operand in terms:
                total = rounded(total + rounded(memory[weight] * memory[operand]))
            return total

        return in_float64 if rounded is float else in_another_format


def operations(routine: ir.Routine) -> int:
    """Estimate the work of interpreting a routine once, in multiply-adds. A call counts as several."""

    def work(node: ir.Statement | ir.Expression) -> int:
        match node:
            case ir.Product(weights):
                return int(weights.pattern.sum()) + 4 * _CALL * len(weights.values)
            case ir.TapSum(lags=lags):
                return _CALL * len(lags)
            case ir.WeightedSum(terms):
                return len(terms)
        return 0 if isinstance(node, ir.Atom) else _CALL

    return 4 * _CALL + sum(map(work, ir.walk(routine)))


def _function(name: str) -> Callable[..., float]:
    return _EXACT.get(name) or np.errstate(all="ignore")(getattr(np, _IN_NUMPY.get(name, name)))


def _single(value: float) -> float:
    return ctypes.c_float(value).value


def response(recurrence: Recurrence, u: Floats) -> Floats:
    """Return the response to a signal, as (samples, outputs), from the initial condition and at the spec's values."""
    return run_from_start(lower(replace(recurrence, tuning=None)), u)


def run_from_start(program: ir.Program, u: Floats) -> Floats:
    """Return a program's response to a signal, as (samples, outputs), from its initial condition."""
    model = Interpreter(program)
    model.run(program.start, u[0].tolist())
    return np.array([model.step(sample) for sample in u.tolist()])


def step_responses(recurrence: Recurrence) -> list[Iterator[list[float]]]:
    """Return, for each input, the endless outputs after a unit step from rest, at the spec's values."""
    start = recurrence.nominal.start.copy()
    start[:, 0] = 0.0
    program = lower(replace(recurrence, nominal=replace(recurrence.nominal, start=start), tuning=None))

    def respond(u: list[float]) -> Iterator[list[float]]:
        model = Interpreter(program)
        model.run(program.start, u)
        while True:
            yield model.step(u)

    return [respond(u) for u in np.eye(program.inputs).tolist()]
