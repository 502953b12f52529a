"""These are the routines of a model with nonlinear terms or several rates.

A step first evaluates the terms at its start. Those that vary within it are then taken as linear over it: their
arguments are predicted at its end with the values held, and the change in each value is its slope. That is the
exponential Runge-Kutta method of the second order (ETD2RK) of Cox and Matthews.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

from ..discrete.closure import ClosingTerm, Closure, Variation
from ..model.terms import Nonlinearity
from ..support.arrays import Floats
from . import ir
from .ir import Array, Assign, Atom, Element, Expression, Role, Routine, Statement, Variable, WeightedSum
from .linear_routines import LinearRoutines, advanced, returned
from .term_formulas import apply, clipped, formula

NO_EQUILIBRIUM = 1  # the code of that failure


@dataclass(frozen=True)
class ClosedRoutines:
    """`rest` has the initial value of each state and each delay line.

    `bases` has, for some states, the column of a value that their row is added to in place of the state itself.
    """

    linear: LinearRoutines
    closure: Closure
    rest: tuple[WeightedSum, ...]
    bases: Mapping[int, int]

    def step(self, diagonal: Floats) -> Routine:
        closure, n, body = self.closure, self.linear.states, _Body(self.linear, self.closure)
        body.evaluate_terms()
        outputs = returned([body.row(n + i) for i in range(closure.outputs)])
        body.statements += outputs
        body.follow_variations()
        increments, pushed = body.sums(range(n)), map(body.row, self._line_rows)
        changes = [
            advanced(i, increment, 1.0 if self.linear.is_looped else float(diagonal[i]))
            for i, increment in enumerate(increments)
        ]
        for i, column in self.bases.items():
            changes[i] = [
                Assign(Element(Array.STATE, i), replace(increments[i], increment_of=Variable(Role.PORT, column)))
            ]
        changes += [[ir.Push(line, row)] for line, row in enumerate(pushed)]
        for period in (1, *closure.counters):
            periods = zip(changes, (*closure.state_periods, *closure.line_periods), strict=True)
            due = [statement for change, own in periods if own == period for statement in change]
            body.statements += (
                due if period == 1 else [ir.OnPhase(body.counter(period), period, 0, tuple(due))] * bool(due)
            )
        for period, state in closure.counters.items():
            counter = body.counter(period)
            following = apply("if_positive", apply("-", period - 1.0, counter), apply("+", counter, 1.0), 0.0)
            body.statements.append(Assign(Element(Array.STATE, state), following))
        return self.linear.with_loads(_without_unused(body.statements))

    def output(self) -> Routine:
        body = _Body(self.linear, self.closure)
        body.evaluate_terms()
        outputs = returned([body.row(self.linear.states + i) for i in range(self.closure.outputs)])
        return self.linear.with_loads(_without_unused([*body.statements, *outputs]))

    def residual(self) -> Routine:
        body, n = _Body(self.linear, self.closure, at_rest=True), self.linear.states
        body.evaluate_terms()
        body.project()
        changes: list[Expression] = [*body.sums(range(n))]
        for i, column in self.bases.items():
            changes[i] = apply("+", apply("-", Variable(Role.PORT, column), Element(Array.GUESS, i)), changes[i])
        changes += [apply("-", body.row(row), Element(Array.GUESS, i)) for i, row in enumerate(self._line_rows, n)]
        results = (Assign(Element(Array.DERIVATIVE, i), change) for i, change in enumerate(changes))
        return tuple(_without_unused([*body.statements, *results]))

    def start(self) -> Routine:
        if rows := self.closure.resting_input:
            return self._settled([self.linear.row(row) for row in rows])
        return (ir.Reset(self.rest),)

    def steady_state(self) -> Routine:
        return self._settled([Variable(Role.INPUT, j) for j in range(self.closure.inputs)])

    def _settled(self, inputs: Sequence[Expression]) -> Routine:
        if not self.rest:
            return (ir.Reset(()),)
        # The search starts from the initial state under no input.
        rest = (WeightedSum(tuple(term for term in row.terms if term[1] == 1.0)) for row in self.rest)
        found = (WeightedSum(((1.0, Element(Array.GUESS, i)),)) for i in range(len(self.rest)))
        return ir.Settle((*rest, *inputs, 0.0)), ir.Reset(tuple(found), NO_EQUILIBRIUM)

    @property
    def _line_rows(self) -> range:
        height = len(self.linear.weights.values)
        return range(height - len(self.closure.line_periods), height)


class _Body:
    """A body gathers statements, and knows the present value of each column. `at_rest`, those are the guess's."""

    def __init__(self, linear: LinearRoutines, closure: Closure, *, at_rest: bool = False) -> None:
        self._linear, self._closure, self._at_rest = linear, closure, at_rest
        self.statements: list[Statement] = [] if at_rest else [*linear.tap_sums]
        self._temporaries = count(len(linear.tap_sums) + 1)
        self._operands = {j: self._before_terms(operand) for j, operand in linear.operands.items()}
        self._varying = [(term, term.variation) for term in closure.terms if term.variation]

    def row(self, i: int) -> WeightedSum:
        row = self._linear.row(i, self._operands)
        sums = {each.target: each for each in self._linear.tap_sums} if self._at_rest else {}
        terms = (self._resting_taps(sums[term[1]]) if term[1] in sums else [term] for term in row.terms)
        return WeightedSum(tuple(term for group in terms for term in group))

    def sums(self, rows: range) -> list[WeightedSum]:
        """Write the states' rows, through one looped product if they are many."""
        if not (self._linear.is_looped and rows):
            return [self.row(i) for i in rows]
        weights, states = (
            (replace(self._linear.weights, name="whole"), 0) if self._at_rest else (self._linear.short, len(rows))
        )
        needed = weights.pattern[: rows.stop].sum(axis=0)
        operands = tuple((j, value) for j, value in self._operands.items() if j >= states and needed[j])
        self.statements.append(ir.Product(weights, rows, states, operands))
        taps = [] if self._at_rest else self._linear.tap_sums
        return [
            WeightedSum(((1.0, Element(Array.SUMS, i)), *((1.0, t.target) for t in taps if t.row == i))) for i in rows
        ]

    def counter(self, period: int) -> Variable:
        return Variable(Role.STATE, self._closure.counters[period])

    def evaluate_terms(self) -> None:
        """Evaluate each term at the start of the step."""
        for term in self._closure.terms:
            arguments = self._arguments(term.arguments)
            value = self._set(term.column, self._value(term, arguments))
            if (variation := term.variation) and variation.excess and variation.excess_slope:
                self._set(variation.excess, apply("-", value, arguments[0]))

    def follow_variations(self) -> None:
        """Find the slopes. The limited blocks come first, to shape the prediction, and last, to land exactly."""
        self.project()
        for term, variation in self._varying:
            arguments = self._arguments(variation.ends)
            end = self._keep(formula(term, arguments, 0.0, self._keep))
            self._set(variation.slope, apply("-", end, self._operands[term.column]))
            if variation.excess and variation.excess_slope:
                self._set(
                    variation.excess_slope, apply("-", apply("-", end, arguments[0]), self._operands[variation.excess])
                )
        if not all(map(_is_projected, (variation for _, variation in self._varying))):
            self.project()

    def project(self) -> None:
        """Give each limited block the excess that ends the step within its bounds."""
        for _, variation in self._varying:
            if (column := variation.excess) and _is_projected(variation):
                self._operands[column] = 0.0
                free, *bounds = self._arguments(variation.ends)
                unit = dict.fromkeys(self._operands, 0.0) | {column: 1.0}
                ((gain, _), *_) = self._linear.row(variation.ends[0], unit).terms
                excess = self._keep(apply("/", apply("-", clipped(free, *bounds), free), gain))
                self._operands[column] = self._keep(self._unless_ignored(0.0, excess))

    def _value(self, term: ClosingTerm, arguments: Sequence[Atom]) -> Expression:
        last: Expression = 0.0 if term.memory is None else self._operands[term.memory]
        if self._at_rest:
            if term.function in (Nonlinearity.RATE_LIMIT, Nonlinearity.BACKLASH):
                return arguments[0]
            last = apply("if_positive", last, 1.0, -1.0)  # of a relay, whose memory the search may leave in between
        value = formula(term, arguments, last, self._keep)
        if term.function is Nonlinearity.HOLD and not self._at_rest:
            return apply("if_positive", self.counter(term.period), last, value)
        if term.function in (Nonlinearity.CLIP, Nonlinearity.QUANTIZE):
            return self._unless_ignored(arguments[0], value)
        return value

    def _unless_ignored(self, unlimited: Atom, value: Expression) -> Expression:
        flag = Element(Array.GUESS, self._linear.states + len(self._closure.line_periods) + self._closure.inputs)
        return apply("if_positive", flag, unlimited, value) if self._at_rest else value

    def _before_terms(self, operand: Atom) -> Atom:
        if not isinstance(operand, Variable):
            return operand
        if operand.role is Role.PORT:
            return 0.0
        if not self._at_rest:
            return operand
        n, index = self._linear.states, operand.index
        if operand.role is Role.TAP:
            return Element(Array.GUESS, n + self._linear.taps[index].line)
        return Element(Array.GUESS, index + (n + len(self._closure.line_periods)) * (operand.role is Role.INPUT))

    def _resting_taps(self, taps: ir.TapSum) -> Iterable[tuple[Atom, Atom]]:
        """At rest a line holds one value, so its fixed weights add up."""
        columns, line = range(taps.column, taps.column + len(taps.lags)), self._operands[taps.column]
        row = taps.weights.row(taps.row, {j: line if j in columns else 0.0 for j in self._operands})
        weights = [weight for weight, operand in row.terms if operand == line]
        fixed = math.fsum(weight for weight in weights if isinstance(weight, float))
        return [(fixed, line), *((weight, line) for weight in weights if not isinstance(weight, float))]

    def _arguments(self, rows: Sequence[int]) -> list[Atom]:
        return [self._keep(self.row(row)) for row in rows]

    def _keep(self, value: Expression) -> Atom:
        """Give a value a temporary, unless it is a single number or variable."""
        if isinstance(value, WeightedSum) and len(value.terms) < 2:
            factors = [factor for factor in (value.terms or [(0.0,)])[0] if factor != 1.0]
            value = value if len(factors) > 1 else factors[0] if factors else 1.0
        if isinstance(value, ir.Operation | WeightedSum):
            self.statements.append(Assign(temporary := Variable(Role.TEMPORARY, next(self._temporaries)), value))
            return temporary
        return value

    def _set(self, column: int, value: Expression) -> Variable:
        self._operands[column] = port = Variable(Role.PORT, column)
        self.statements.append(Assign(port, value))
        return port


def _is_projected(variation: Variation) -> bool:
    return variation.excess is not None and variation.excess_slope is None


def _without_unused(statements: Sequence[Statement]) -> list[Statement]:
    """Drop each assignment that nothing reads, of which a C compiler would warn."""
    kept, read = list[Statement](), set[object]()
    for statement in reversed(statements):
        target = statement.target if isinstance(statement, Assign | ir.TapSum) else None
        if not isinstance(target, Variable) or target.role is Role.OUTPUT or target in read:
            kept.append(statement)
            read.update(node for node in ir.walk([statement]) if isinstance(node, Variable))
    return kept[::-1]
