"""A cut diagram's terms get their ports and their memories in the difference equations, and are put in order."""

from collections.abc import Sequence
from dataclasses import replace
from graphlib import CycleError

import numpy as np

from ..algebra import matrices as mx
from ..algebra.scalars import ONE, ZERO, Scalar
from ..errors import SingularError, error
from ..model.model import GivenEquilibrium, Model
from ..model.signal_ids import CONSTANT, SignalId, SignalKind, derived, signal_ids
from ..model.terms import Nonlinearity, Term
from ..realize.assembly import Realization
from ..realize.cutting import Cut
from ..realize.subsystem import Subsystem
from ..support.graphs import topological_order, transitive_closure
from .arithmetic.known import Arithmetic
from .closure import ClosingTerm, Closure, Variation
from .combinations import DifferenceEquations, SampleId, StateId, combined
from .wiring import Wiring


def go_on_from_limit(equations: DifferenceEquations, subsystem: Subsystem) -> None:
    """Make a limited digital block, whose output is y = x + rest, take its next state from clip(y) - rest."""
    assert subsystem.limit
    ((state, increment),), (output,) = equations.increments.items(), equations.signals.values()
    others = {key: weight for key, weight in increment.items() if key != state}
    rest, pole = {key: weight for key, weight in output.items() if key != state}, 1 + increment.get(state, ZERO)
    parts = others, {state: ONE}, {SampleId(subsystem.limit): ONE}, rest
    equations.increments[state] = combined((ONE, -ONE, pole, -pole), parts)  # type: ignore[arg-type]


class Ports:
    """The ports are the recurrence's inputs and outputs. Creating them adds the terms' own states to the equations."""

    def __init__(
        self, model: Model, realization: Realization, equations: DifferenceEquations, arithmetic: Arithmetic
    ) -> None:
        assert realization.cut
        self._cut: Cut = realization.cut
        self._model, self._equations, self._arithmetic = model, equations, arithmetic
        self._subsystems, terms = realization.subsystems, realization.cut.network.terms
        for condition in self._cut.network.conditions:
            names = arithmetic.names(condition.margin)
            arithmetic.require(condition.margin, condition.relation, f"{condition.cause}: check {names}")

        slopes = (
            derived(signal, SignalKind.SLOPE)
            for signal in self._cut.network.ports
            if signal in self._subsystems[0].sloped
        )
        self.inputs = (*signal_ids(model.inputs), CONSTANT, *self._cut.network.ports, *slopes)
        self._arguments = {
            term.signal: [self._row(term.signal, *each) for each in enumerate(term.arguments)] for term in terms
        }
        self._ends = {
            term.signal: [
                derived(row, SignalKind.END) if row in term.signals else row for row in self._arguments[term.signal]
            ]
            for term in terms
            if term.signal in self._cut.varying
        }
        resting = model.initial.values if terms and isinstance(model.initial, GivenEquilibrium) else ()
        self._resting = [self._row(SignalId("initial"), *each) for each in enumerate(resting)]
        rows = (row for rows in (*self._arguments.values(), *self._ends.values(), self._resting) for row in rows)
        self.outputs = (*realization.outputs, *dict.fromkeys(rows))

        self.owners: list[str] = []  # of the states that follow those of the subsystems
        self._periods = [subsystem.period for subsystem in self._subsystems]
        self._memories = {term.signal: self._memory(term) for term in terms if term.function.has_memory}
        periods = sorted({*self._periods, *(term.period for term in terms)} - {1})
        self._counters = {period: self._state(f"the count of samples, modulo {period}", 1) for period in periods}

    def closed(self, wiring: Wiring) -> tuple[Wiring, Closure]:
        """Order the terms, and solve any algebraic loop that passes only through holds of one rate."""
        states = list(self._equations.increments)
        terms = {term.signal: self._closing(term, states) for term in self._cut.network.terms}
        update = self._with_solved_holds(wiring.update, list(terms.values()))
        pattern = mx.pattern(update)

        def needs(signal: SignalId) -> list[SignalId]:
            read = pattern[list(terms[signal].arguments)]
            return [other for other, term in terms.items() if read[:, _value_columns(term)].any()]

        try:
            ordered = [terms[signal] for signal in topological_order(terms, needs)]
        except CycleError as cycle:
            raise self._algebraic_loop(cycle.args[1]) from None
        n, m, p = len(states), len(self._model.inputs), len(self._model.outputs)
        direct = np.eye(update.shape[1], m, -n, dtype=bool)
        for term in ordered:
            direct[_value_columns(term)] = (pattern[list(term.arguments)] @ direct).any(axis=0)
        slow = {str(port.signal): each.period for each in self._subsystems[1:] for port in each.inputs}
        closure = Closure(
            inputs=m,
            outputs=p,
            signals=(self.inputs, self.outputs),
            terms=tuple(ordered),
            direct=pattern[n : n + p] @ direct,
            state_periods=tuple(self._periods[state.owner] for state in states),
            line_periods=tuple(1 if line.source is not None else slow.get(line.label, 1) for line in wiring.lines),
            counters={period: states.index(state) for period, state in self._counters.items()},
            resting_input=self._rows(self._resting, states),
        )
        return replace(wiring, update=update), closure

    def _row(self, owner: SignalId, index: int, argument: SignalId | Scalar) -> SignalId:
        """Give the signal of an argument. A constant gets one, so that it is tuned like any coefficient."""
        if isinstance(argument, SignalId):
            return argument
        signal = SignalId(owner.owner, SignalKind.ARGUMENT, (index + 1,))
        self._equations.signals[signal] = combined([self._arithmetic.number(argument)], [{SampleId(CONSTANT): ONE}])
        return signal

    def _state(self, meaning: str, period: int) -> StateId:
        state = StateId(len(self._periods), 0)
        self._equations.increments[state] = {}
        self._periods.append(period)
        self.owners.append(meaning)
        return state

    def _memory(self, term: Term) -> StateId:
        state = self._state(f"the last value of {term.signal}", term.period)
        self._equations.increments[state] = {SampleId(term.signal): ONE, state: -ONE}
        if term.function is Nonlinearity.RELAY:
            self._equations.start[state] = {SampleId(CONSTANT): -ONE}
        return state

    def _rows(self, signals: Sequence[SignalId], states: Sequence[StateId]) -> tuple[int, ...]:
        return tuple(len(states) + self.outputs.index(signal) for signal in signals)

    def _closing(self, term: Term, states: Sequence[StateId]) -> ClosingTerm:
        def column(signal: SignalId) -> int | None:
            return len(states) + self.inputs.index(signal) if signal in self.inputs else None

        signal, variation = term.signal, None
        if (slope := column(derived(signal, SignalKind.SLOPE))) is not None:
            excess = derived(signal, SignalKind.EXCESS)
            ends = self._rows(self._ends[signal], states)
            variation = Variation(ends, slope, column(excess), column(derived(excess, SignalKind.SLOPE)))
        memory = states.index(self._memories[signal]) if signal in self._memories else None
        arguments, own = self._rows(self._arguments[signal], states), len(states) + self.inputs.index(signal)
        return ClosingTerm(
            term.function, term.name, self._label(signal), arguments, own, term.period, memory, variation
        )

    def _label(self, signal: SignalId) -> str:
        """Name a term after the user's signal that it defines, if there is one."""
        named = (wire.signal for wire in self._cut.network.wires if wire.terms == {signal: ONE})
        return next((each.owner for each in named if each.kind is SignalKind.NAMED), signal.owner)

    def _with_solved_holds(self, update: mx.Matrix, terms: Sequence[ClosingTerm]) -> mx.Matrix:
        """At their own samples, holds pass their arguments, so a loop of them is a linear system to solve."""
        update = update.copy()
        for period in self._counters:
            holds = [term for term in terms if term.function is Nonlinearity.HOLD and term.period == period]
            rows, columns = (
                np.array(each, int) for each in ([t.arguments[0] for t in holds], [t.column for t in holds])
            )
            if transitive_closure(mx.pattern(update[np.ix_(rows, columns)])).diagonal().any():
                loop, rest = mx.identity(len(holds)) - update[np.ix_(rows, columns)], update[rows]
                rest[:, columns] = ZERO
                try:
                    update[rows] = self._arithmetic.solve(loop, rest)
                except SingularError:
                    signals = [self.inputs[column - len(self._equations.increments)] for column in columns]
                    raise self._cut.network.singular_loop(signals) from None
        return update

    def _algebraic_loop(self, signals: Sequence[SignalId]) -> Exception:
        network = self._cut.network
        terms = [term for term in network.terms if term.signal in signals]
        term = next((term for term in terms if term.function is not Nonlinearity.HOLD), terms[0])
        names = ", ".join(str(wire.signal) for wire in network.wires_on_loop(signals))
        through = (
            "blocks of different rates" if term.function is Nonlinearity.HOLD else f"the nonlinear term `{term.name}`"
        )
        remedy = "Put a lag or a delay of one sample into the loop."
        if any(each.method and each.method.name not in ("zoh", "euler") for each in self._subsystems):
            remedy += " A method such as tustin passes a block's input straight through: `zoh` and `euler` do not."
        return error(term.place, f"the algebraic loop through {names} passes through {through}", remedy)


def _value_columns(term: ClosingTerm) -> list[int]:
    """List the columns that a term sets at the start of a step."""
    variation = term.variation
    return [term.column, *([variation.excess] if variation and variation.excess and variation.excess_slope else [])]
