"""A linear model's routines are each one product of a matrix with the states, the inputs and the taps."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, groupby

import numpy as np

from ..support.arrays import Floats
from . import ir
from .ir import Array, Assign, Atom, Element, Operation, Role, Routine, Statement, Variable, WeightedSum, Weights

# Past this many terms, straight-line code takes seconds to compile and is no faster than a vectorized loop.
_UNROLLED_TERMS = 500
_UNROLLED_TAPS = 32  # of one delay line


@dataclass(frozen=True)
class LinearRoutines:
    """The weights take [states; inputs; taps] to [a row for each state; outputs; the sample for each delay line].

    A model with a constant has one more column after its inputs.
    """

    weights: Weights
    states: int
    inputs: int
    outputs: int
    taps: tuple[ir.Tap, ...] = ()

    def step(self, diagonal: Floats) -> Routine:
        n, p, height = self.states, self.outputs, len(self.weights.values)
        reads, rows = self._product(range(height))
        changes: list[Statement] = [ir.TakeSums(Array.STATE, n, add=True)] if n else []
        if not self.is_looped:
            changes = [change for i in range(n) for change in advanced(i, self.row(i), float(diagonal[i]))]
        pushes = [ir.Push(line, row) for line, row in enumerate(rows[n + p :])]
        return self.with_loads([*reads, *returned(rows[n : n + p]), *changes, *pushes])

    def output(self) -> Routine:
        reads, rows = self._product(range(self.states, self.states + self.outputs))
        return self.with_loads([*reads, *returned(rows)])

    def derivative(self) -> Routine:
        reads, rows = self._product(range(self.states))
        if self.is_looped:
            return self.with_loads([*reads, ir.TakeSums(Array.DERIVATIVE, self.states, add=False)] if rows else [])
        return self.with_loads([Assign(Element(Array.DERIVATIVE, i), row) for i, row in enumerate(rows)])

    @cached_property
    def is_looped(self) -> bool:
        return int(self.short.pattern.sum()) > _UNROLLED_TERMS

    @cached_property
    def long_lines(self) -> list[tuple[int, tuple[int, ...], slice]]:
        """List each line that has many taps, with their lags and their columns."""
        found, column = [], self.weights.values.shape[1] - len(self.taps)
        for line, group in groupby(self.taps, lambda tap: tap.line):
            taps = list(group)
            lags = tuple(tap.lag for tap in taps if isinstance(tap.lag, int))
            if len(lags) == len(taps) > _UNROLLED_TAPS:
                found.append((line, lags, slice(column, column + len(taps))))
            column += len(taps)
        return found

    @cached_property
    def short(self) -> Weights:
        """Return the weights without those of the long lines."""
        values, varies = self.weights.values.copy(), self.weights.varies.copy()
        for _, _, columns in self.long_lines:
            values[:, columns], varies[:, columns] = 0.0, False
        return replace(self.weights, values=values, varies=varies)

    @cached_property
    def tap_sums(self) -> list[ir.TapSum]:
        pattern, numbers = self.weights.pattern, count(1)
        return [
            ir.TapSum(Variable(Role.TEMPORARY, next(numbers)), line, lags, self.weights, row, columns.start)
            for line, lags, columns in self.long_lines
            for row in np.flatnonzero(pattern[:, columns].any(axis=1)).tolist()
        ]

    @cached_property
    def operands(self) -> dict[int, Atom]:
        """Give each column its operand. A term's port is a variable that another routine must assign."""
        n, first_tap = self.states, self.weights.values.shape[1] - len(self.taps)
        own = [*(Variable(Role.STATE, i) for i in range(n)), *(Variable(Role.INPUT, j) for j in range(self.inputs))]
        ports = [1.0 if column == len(own) else Variable(Role.PORT, column) for column in range(len(own), first_tap)]
        return dict(enumerate([*own, *ports, *(Variable(Role.TAP, i) for i in range(len(self.taps)))]))

    def row(self, i: int, operands: Mapping[int, Atom] | None = None) -> WeightedSum:
        """Write out one row, with other operands if they are given. Terms whose operand is zero are left out."""
        sums = ((1.0, each.target) for each in self.tap_sums if each.row == i)
        return WeightedSum(
            (*(term for term in self.short.row(i, operands or self.operands).terms if term[1] != 0), *sums)
        )

    def _product(self, rows: range) -> tuple[list[Statement], list[ir.Expression]]:
        """Return the statements that prepare these rows, and an expression for each."""
        tap_sums = [each for each in self.tap_sums if each.row in rows]
        if not self.is_looped:
            return [*tap_sums], [self.row(i) for i in rows]
        needed = np.count_nonzero(self.short.pattern[rows.start : rows.stop], axis=0)
        operands = tuple((j, value) for j, value in self.operands.items() if j >= self.states and needed[j])
        statements: list[Statement] = [*tap_sums, ir.Product(self.short, rows, self.states, operands)]
        for each in tap_sums:
            statements.append(Assign(total := Element(Array.SUMS, each.row), Operation("+", (total, each.target))))
        return statements, [Element(Array.SUMS, i) for i in rows]

    def with_loads(self, body: Sequence[Statement]) -> Routine:
        """Read the states and taps before any is overwritten, and name each coefficient just before its use."""
        statements: list[Statement] = [
            Assign(Variable(Role.STATE, i), Element(Array.STATE, i)) for i in ir.used(tuple(body), Role.STATE)
        ]
        for index in ir.used(tuple(body), Role.TAP):
            tap = self.taps[index]
            statements.append(ir.Read(Variable(Role.TAP, index), tap.line, tap.lag))
        return tuple(_with_named_coefficients([*statements, *body], set()))


def _with_named_coefficients(statements: Sequence[Statement], loaded: set[int]) -> Iterator[Statement]:
    """Load each coefficient just before its first use. Any earlier it would be spilled, since `x` may alias `c`."""

    def named(node: ir.Expression) -> ir.Expression:
        match node:
            case Operation(operator, operands):
                return Operation(operator, tuple(map(named, operands)))
            case WeightedSum(terms):
                return replace(node, terms=tuple((_name(weight), operand) for weight, operand in terms))
        return _name(node)

    for statement in statements:
        if isinstance(statement, ir.OnPhase):
            yield replace(statement, body=tuple(_with_named_coefficients(statement.body, set(loaded))))
            continue
        if isinstance(statement, Assign | ir.Push | ir.Read):
            for node in ir.walk([statement]):
                if isinstance(node, Element) and node.array is Array.COEFFICIENTS and node.index not in loaded:
                    loaded.add(node.index)
                    yield Assign(Variable(Role.COEFFICIENT, node.index), node)
        if isinstance(statement, ir.Read) and isinstance(statement.lag, Element):
            statement = replace(statement, lag=Variable(Role.COEFFICIENT, statement.lag.index))
        elif isinstance(statement, Assign | ir.Push):
            statement = replace(statement, value=named(statement.value))
        yield statement


def _name(atom: Atom) -> Atom:
    if isinstance(atom, Element) and atom.array is Array.COEFFICIENTS:
        return Variable(Role.COEFFICIENT, atom.index)
    return atom


def advanced(index: int, increment: WeightedSum, diagonal: float) -> list[Statement]:
    """Assign a state's next value. Increments keep the digits of a pole near 1, and Ad itself those of one near 0."""
    state, target = Variable(Role.STATE, index), Element(Array.STATE, index)
    is_tunable = any(operand == state and isinstance(weight, Element) for weight, operand in increment.terms)
    if is_tunable or abs(diagonal - 1) < 0.5:
        return [Assign(target, replace(increment, increment_of=state))] if increment.terms else []
    earlier = {Variable(Role.STATE, i) for i in range(index)}
    terms = [term for term in increment.terms if term[1] != state]
    if diagonal:
        terms.insert(sum(operand in earlier for _, operand in terms), (diagonal, state))
    return [Assign(target, WeightedSum(tuple(terms)))]


def returned(values: Sequence[ir.Expression]) -> list[Statement]:
    """Assign the outputs."""
    return [Assign(Variable(Role.OUTPUT, i), value) for i, value in enumerate(values)]
