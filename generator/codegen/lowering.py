"""This pass turns a recurrence into the step program. It holds the algorithm of every routine, for all targets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq
from numpy.typing import ArrayLike

from ..discrete.arithmetic.trace import Node
from ..discrete.recurrence import Recurrence
from ..support.arrays import Floats
from . import ir
from .closed_routines import NO_EQUILIBRIUM, ClosedRoutines
from .ir import Assign, Atom, Element, Operation, Role, Statement, Variable, WeightedSum, Weights
from .linear_routines import LinearRoutines
from .scheduling import schedule
from .single_precision import limited_states

# A constraint on an equilibrium counts as met where its sum is this small beside its terms' magnitudes.
_CONSTRAINT_TOLERANCE, _SINGLE_CONSTRAINT_TOLERANCE = 1e-14, 1e-6


def lower(recurrence: Recurrence, scales: Floats | None = None) -> ir.Program:
    """Lay out a recurrence's coefficients, and write its routines. For float32, `scales` has each state's unit."""
    nominal, tuning = recurrence.nominal, recurrence.tuning
    general = tuning.coefficients if tuning else nominal
    closure = recurrence.closure
    n, m, p = recurrence.states, (closure or recurrence).inputs, (closure or recurrence).outputs
    layout = _Layout(np.ones(n) if scales is None else scales)
    # In float32, a limited block adds an increment to its clipped value, as any other state does to itself.
    bases, shifts = {} if scales is None else limited_states(recurrence), np.zeros(nominal.update.shape)
    for state, column in bases.items():
        shifts[state, [state, column]] = 1.0, -1.0
    update = layout.place("update", nominal.update + shifts, general.update, rows=True, columns=True)
    layout.shifts = shifts.T.ravel()
    lags = layout.place("lags", [nominal.lags], np.array([general.lags], dtype=object)).row(
        0, dict.fromkeys(range(len(nominal.lags)), 1.0)
    )
    taps = tuple(
        ir.Tap(line, lag if isinstance(lag, Element) else int(whole))
        for line, (lag, _), whole in zip(recurrence.taps, lags.terms, nominal.lags, strict=True)
    )
    initial = layout.place("initial", nominal.start, general.start, rows=True)
    realization = None
    if nominal.realization:
        joined = (np.block([[*each.realization[:2]], [*each.realization[2:]]]) for each in (nominal, general))
        realization = layout.place(
            "realization", *joined, rows=(is_same := len(nominal.realization[0]) == n), columns=is_same
        )
    finite = len(layout.nominal)  # An equilibrium that does not exist is no reason to reject the parameters.
    steady = layout.place("steady", nominal.steady, general.steady, rows=True)
    constraints = layout.place("constraints", nominal.constraints, general.constraints)

    # The constant follows the inputs. The terms' ports have no weight in these rows.
    inputs: list[Atom] = [*(Variable(Role.INPUT, j) for j in range(m)), 1.0]
    sampled, diagonal = LinearRoutines(update, n, m, p, taps), np.diagonal(nominal.Ad)
    continuous = LinearRoutines(realization, len(realization.values) - p, m, p) if realization else None
    closed = (
        ClosedRoutines(sampled, closure, _rows(initial, [1.0, *inputs]), bases) if closure and closure.terms else None
    )
    tolerance = _CONSTRAINT_TOLERANCE if scales is None else _SINGLE_CONSTRAINT_TOLERANCE
    equilibrium = (
        *_constraint_checks(_rows(constraints, inputs), tolerance),
        ir.Reset(_rows(steady, inputs), NO_EQUILIBRIUM),
    )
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
        step=(closed or sampled).step(diagonal),
        output=(closed or sampled).output(),
        start=closed.start() if closed else (ir.Reset(_rows(initial, [1.0, *inputs])),),
        steady_state=closed.steady_state() if closed else equilibrium,
        derivative=continuous.derivative() if continuous else (),
        continuous_output=continuous.output() if continuous else (),
        tuning=layout.scaled(schedule(tuning, layout.stores, finite)) if tuning else None,
        closure=closure,
        residual=closed.residual() if closed else (),
    )


class _Layout:
    """This hands out the places in `c`, and notes the traced value of each that the parameters change."""

    def __init__(self, scales: Floats) -> None:
        self.nominal: list[float] = []
        self.stores: dict[int, Node | fmpq] = {}
        self.shifts = np.zeros(0)  # what was added to the first entries
        self._scales, self._factors = scales, list[float]()

    def place(
        self, name: str, nominal: ArrayLike, general: ArrayLike, *, rows: bool = False, columns: bool = False
    ) -> Weights:
        """Place a matrix, whose first `rows` and `columns` may belong to the states."""
        offset, values = len(self.nominal), np.asarray(nominal, np.float64) + 0.0  # which turns -0.0 into 0.0
        varies, factors, n = np.zeros(values.size, dtype=bool), np.ones(values.shape), len(self._scales)
        for index, entry in enumerate(np.asarray(general).T.flat):
            if isinstance(entry, Node):
                varies[index], self.stores[offset + index] = True, entry
        if rows:
            factors[:n] /= self._scales[:, None]
        if columns:
            factors[:, :n] *= self._scales
        self.nominal += (values * factors).T.ravel().tolist()
        self._factors += factors.T.ravel().tolist()
        return Weights(name, values * factors, varies.reshape(values.T.shape).T, offset)

    def scaled(self, tuning: ir.TuningRoutine) -> ir.TuningRoutine:
        """Put the tuned coefficients into the states' units."""
        places = ((Element(ir.Array.COEFFICIENTS, i), self._factors[i]) for i in self.stores if self._factors[i] != 1)
        statements = (Assign(place, Operation("*", (place, factor))) for place, factor in places)
        shifted = (Element(ir.Array.COEFFICIENTS, i) for i in np.flatnonzero(self.shifts).tolist() if i in self.stores)
        added = (Assign(place, Operation("+", (place, float(self.shifts[place.index])))) for place in shifted)
        return replace(tuning, statements=(*tuning.statements, *added, *statements))


def _rows(weights: Weights, operands: Sequence[Atom]) -> tuple[WeightedSum, ...]:
    return tuple(weights.row(i, dict(enumerate(operands))) for i in range(len(weights.values)))


def _constraint_checks(rows: Sequence[WeightedSum], tolerance: float) -> Iterator[Statement]:
    """Require that the terms which drive each integrator cancel, to rounding."""
    for index, row in enumerate(row for row in rows if row.terms):
        total: ir.Expression
        total, *others = (Operation("abs", (WeightedSum((term,)),)) for term in row.terms)
        for magnitude in others:
            total = Operation("+", (total, magnitude))
        size = Variable(Role.TEMPORARY, index + 1)
        slack = Operation("-", (Operation("*", (tolerance, size)), Operation("abs", (row,))))
        yield from (
            Assign(size, total),
            ir.Check(size, "finite", NO_EQUILIBRIUM),
            ir.Check(slack, ">=", NO_EQUILIBRIUM),
        )
