"""This pass turns a recurrence into the step program. It holds the algorithm of every routine, for all targets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, groupby

import numpy as np
from flint import fmpq
from numpy.typing import ArrayLike

from ..discrete.arithmetic.trace import Node
from ..discrete.recurrence import Recurrence
from ..support.arrays import Floats
from . import ir
from .ir import Array, Assign, Atom, Element, Operation, Role, Routine, Statement, Variable, WeightedSum, Weights
from .scheduling import schedule

# Past this many terms, straight-line code takes seconds to compile and is no faster than a vectorized loop.
_UNROLLED_TERMS = 500
_UNROLLED_TAPS = 32  # of one delay line
# A constraint on an equilibrium counts as met where its sum is this small beside its terms' magnitudes.
_CONSTRAINT_TOLERANCE = 1e-14
_NO_EQUILIBRIUM = 1


def lower(recurrence: Recurrence) -> ir.Program:
    """Lay out a recurrence's coefficients, and write its routines."""
    nominal, tuning = recurrence.nominal, recurrence.tuning
    general = tuning.coefficients if tuning else nominal
    n, m, p = recurrence.states, recurrence.inputs, recurrence.outputs
    layout = _Layout()
    update = layout.place("update", nominal.update, general.update)
    lags = layout.place("lags", [nominal.lags], np.array([general.lags], dtype=object)).row(
        0, dict.fromkeys(range(len(nominal.lags)), 1.0)
    )
    taps = tuple(
        ir.Tap(line, lag if isinstance(lag, Element) else int(whole))
        for line, (lag, _), whole in zip(recurrence.taps, lags.terms, nominal.lags, strict=True)
    )
    initial = layout.place("initial", nominal.start, general.start)
    realization = None
    if nominal.realization:
        joined = (np.block([[*each.realization[:2]], [*each.realization[2:]]]) for each in (nominal, general))
        realization = layout.place("realization", *joined)
    finite = len(layout.nominal)  # An equilibrium that does not exist is no reason to reject the parameters.
    steady = layout.place("steady", nominal.steady, general.steady)
    constraints = layout.place("constraints", nominal.constraints, general.constraints)

    inputs = [Variable(Role.INPUT, j) for j in range(m)]
    sampled = _System(update, n, p, taps)
    continuous = _System(realization, len(realization.values) - p, p) if realization else None
    return ir.Program(
        states=n,
        inputs=m,
        outputs=p,
        lines=recurrence.lines,
        taps=taps,
        update=update,
        initial=initial,
        realization=realization,
        nominal=np.array(layout.nominal),
        step=sampled.step(np.diagonal(nominal.Ad)),
        output=sampled.output(),
        start=(ir.Reset(_rows(initial, [1.0, *inputs])),),
        steady_state=(
            *_constraint_checks(_rows(constraints, inputs)),
            ir.Reset(_rows(steady, inputs), _NO_EQUILIBRIUM),
        ),
        derivative=continuous.derivative() if continuous else (),
        continuous_output=continuous.output() if continuous else (),
        tuning=schedule(tuning, layout.stores, finite) if tuning else None,
    )


class _Layout:
    """This hands out the places in `c`, and notes the traced value of each that the parameters change."""

    def __init__(self) -> None:
        self.nominal: list[float] = []
        self.stores: dict[int, Node | fmpq] = {}

    def place(self, name: str, nominal: ArrayLike, general: ArrayLike) -> Weights:
        offset, values = len(self.nominal), np.asarray(nominal, np.float64) + 0.0  # which turns -0.0 into 0.0
        varies = np.zeros(values.size, dtype=bool)
        for index, entry in enumerate(np.asarray(general).T.flat):
            if isinstance(entry, Node):
                varies[index], self.stores[offset + index] = True, entry
        self.nominal += values.T.ravel().tolist()
        return Weights(name, values, varies.reshape(values.T.shape).T, offset)


@dataclass(frozen=True)
class _System:
    """The weights take [states; inputs; taps] to [a row for each state; outputs; the sample for each delay line]."""

    weights: Weights
    states: int
    outputs: int
    taps: tuple[ir.Tap, ...] = ()

    def step(self, diagonal: Floats) -> Routine:
        n, p, height = self.states, self.outputs, len(self.weights.values)
        reads, rows = self._product(range(height))
        changes: list[Statement] = [ir.TakeSums(Array.STATE, n, add=True)] if n else []
        if not self._is_looped:
            advanced = (_advance(i, self._row(i), float(diagonal[i])) for i in range(n))
            changes = [Assign(Element(Array.STATE, i), row) for i, row in enumerate(advanced) if not _rests(i, row)]
        pushes = [ir.Push(line, row) for line, row in enumerate(rows[n + p :])]
        return self._with_loads([*reads, *_returned(rows[n : n + p]), *changes, *pushes])

    def output(self) -> Routine:
        reads, rows = self._product(range(self.states, self.states + self.outputs))
        return self._with_loads([*reads, *_returned(rows)])

    def derivative(self) -> Routine:
        reads, rows = self._product(range(self.states))
        if self._is_looped:
            return self._with_loads([*reads, ir.TakeSums(Array.DERIVATIVE, self.states, add=False)] if rows else [])
        return self._with_loads([Assign(Element(Array.DERIVATIVE, i), row) for i, row in enumerate(rows)])

    @cached_property
    def _is_looped(self) -> bool:
        return int(self._short.pattern.sum()) > _UNROLLED_TERMS

    @cached_property
    def _long_lines(self) -> list[tuple[int, tuple[int, ...], slice]]:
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
    def _short(self) -> Weights:
        """Return the weights without those of the long lines."""
        values, varies = self.weights.values.copy(), self.weights.varies.copy()
        for _, _, columns in self._long_lines:
            values[:, columns], varies[:, columns] = 0.0, False
        return replace(self.weights, values=values, varies=varies)

    @cached_property
    def _tap_sums(self) -> list[ir.TapSum]:
        pattern, numbers = self.weights.pattern, count(1)
        return [
            ir.TapSum(Variable(Role.TEMPORARY, next(numbers)), line, lags, self.weights, row, columns.start)
            for line, lags, columns in self._long_lines
            for row in np.flatnonzero(pattern[:, columns].any(axis=1)).tolist()
        ]

    @cached_property
    def _operands(self) -> dict[int, Atom]:
        inputs = self.weights.values.shape[1] - self.states - len(self.taps)
        counts = {Role.STATE: self.states, Role.INPUT: inputs, Role.TAP: len(self.taps)}
        return dict(enumerate(Variable(role, i) for role, size in counts.items() for i in range(size)))

    def _row(self, i: int) -> WeightedSum:
        sums = ((1.0, each.target) for each in self._tap_sums if each.row == i)
        return WeightedSum((*self._short.row(i, self._operands).terms, *sums))

    def _product(self, rows: range) -> tuple[list[Statement], list[ir.Expression]]:
        """Return the statements that prepare these rows, and an expression for each."""
        tap_sums = [each for each in self._tap_sums if each.row in rows]
        if not self._is_looped:
            return [*tap_sums], [self._row(i) for i in rows]
        needed = np.count_nonzero(self._short.pattern[rows.start : rows.stop], axis=0)
        operands = tuple((j, value) for j, value in self._operands.items() if j >= self.states and needed[j])
        statements: list[Statement] = [*tap_sums, ir.Product(self._short, rows, self.states, operands)]
        for each in tap_sums:
            statements.append(Assign(total := Element(Array.SUMS, each.row), Operation("+", (total, each.target))))
        return statements, [Element(Array.SUMS, i) for i in rows]

    def _with_loads(self, body: Sequence[Statement]) -> Routine:
        """Read the states and taps before any is overwritten, and name each coefficient just before its use."""
        statements: list[Statement] = [
            Assign(Variable(Role.STATE, i), Element(Array.STATE, i)) for i in ir.used(tuple(body), Role.STATE)
        ]
        for index in ir.used(tuple(body), Role.TAP):
            tap = self.taps[index]
            statements.append(ir.Read(Variable(Role.TAP, index), tap.line, tap.lag))
        return tuple(named for statement in (*statements, *body) for named in _with_named_coefficients(statement))


def _with_named_coefficients(statement: Statement) -> Iterator[Statement]:
    """Load the coefficients of one statement. Loaded any earlier, they would be spilled, since `x` may alias `c`."""
    stored = (node for node in ir.walk([statement]) if isinstance(node, Element) and node.array is Array.COEFFICIENTS)
    names: dict[object, Variable] = {}
    for element in stored:
        names[element] = Variable(Role.COEFFICIENT, element.index)
        yield Assign(names[element], element)
    if names and isinstance(statement, ir.Read):
        statement = replace(statement, lag=names[statement.lag])
    elif isinstance(statement, Assign | ir.Push) and isinstance(row := statement.value, WeightedSum):
        terms = tuple((names.get(weight, weight), operand) for weight, operand in row.terms)
        statement = replace(statement, value=replace(row, terms=terms))
    yield statement


def _advance(index: int, increment: WeightedSum, diagonal: float) -> WeightedSum:
    """Write a state's next value. Increments keep the digits of a pole near 1, and Ad itself those of one near 0."""
    state = Variable(Role.STATE, index)
    is_tunable = any(operand == state and isinstance(weight, Element) for weight, operand in increment.terms)
    if is_tunable or abs(diagonal - 1) < 0.5:
        return replace(increment, increment_of=state)
    earlier = {Variable(Role.STATE, i) for i in range(index)}
    terms = [term for term in increment.terms if term[1] != state]
    if diagonal:
        terms.insert(sum(operand in earlier for _, operand in terms), (diagonal, state))
    return WeightedSum(tuple(terms))


def _rests(index: int, row: WeightedSum) -> bool:
    return row == WeightedSum((), Variable(Role.STATE, index))


def _returned(values: Sequence[ir.Expression]) -> list[Statement]:
    return [Assign(Variable(Role.OUTPUT, i), value) for i, value in enumerate(values)]


def _rows(weights: Weights, operands: Sequence[Atom]) -> tuple[WeightedSum, ...]:
    return tuple(weights.row(i, dict(enumerate(operands))) for i in range(len(weights.values)))


def _constraint_checks(rows: Sequence[WeightedSum]) -> Iterator[Statement]:
    """Require that the terms which drive each integrator cancel, to rounding."""
    for index, row in enumerate(row for row in rows if row.terms):
        total: ir.Expression
        total, *others = (Operation("abs", (WeightedSum((term,)),)) for term in row.terms)
        for magnitude in others:
            total = Operation("+", (total, magnitude))
        size = Variable(Role.TEMPORARY, index + 1)
        slack = Operation("-", (Operation("*", (_CONSTRAINT_TOLERANCE, size)), Operation("abs", (row,))))
        yield from (
            Assign(size, total),
            ir.Check(size, "finite", _NO_EQUILIBRIUM),
            ir.Check(slack, ">=", _NO_EQUILIBRIUM),
        )
