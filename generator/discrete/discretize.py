"""A realization is discretized into a recurrence in float64, with each coefficient rounded once."""

from contextlib import suppress
from functools import partial
from typing import assert_never

import numpy as np
from flint import ctx, fmpq

from .. import limits
from ..algebra import matrices as mx
from ..algebra.matrices import Matrix
from ..algebra.scalars import ONE, ZERO, nearest_float
from ..errors import error
from ..model.methods import Family
from ..model.model import GivenEquilibrium, Model
from ..model.network import Network
from ..model.signal_ids import SignalId, signal_ids
from ..realize.assembly import Realization
from ..realize.subsystem import Subsystem
from .arithmetic import balls
from .arithmetic.known import Arithmetic
from .arithmetic.traced import TracedArithmetic
from .closing import Ports, go_on_from_limit
from .combinations import DifferenceEquations, SampleId, StateId
from .methods.holds import hold, impulse
from .methods.matched import matched
from .methods.requirements import check_method
from .methods.substitutions import as_written, substitute
from .recurrence import Recurrence, StepCoefficients, TracedCoefficients, Tuning
from .rounding import rounded
from .steady import equilibrium
from .wiring import SingularLoop, Wiring, wire

_SMALLEST = fmpq(1, 10**290)


def discretize(model: Model, realization: Realization, initial: Matrix | None = None) -> Recurrence:
    """Apply each subsystem's method and wire the results. `initial` is the first subsystem's state, by default zero."""
    for subsystem in realization.subsystems:
        check_method(subsystem, model.place("method"))
        _check_scale(subsystem, model)
    initial = mx.zeros(0, 1) if initial is None else initial
    try:
        for precision in balls.PRECISIONS:
            # The constants of a traced program are rounded only once, so they start with bits to spare.
            with ctx.workprec(max(precision, 384 if model.parameters.tunable else 0)), suppress(balls.Imprecise):
                return _recurrence(model, realization, initial)
    except OverflowError:
        pass
    except SingularLoop as loop:
        assert isinstance(model.structure, Network)
        raise model.structure.singular_loop(loop.signals) from None
    cause = "the coefficients of one step overflow float64"
    raise error(model.place("dt"), cause, "Use a smaller `dt`, or units that make the model's numbers smaller.")


def _check_scale(subsystem: Subsystem, model: Model) -> None:
    """Reject an input or output whose coefficients all underflow, since it would vanish in silence."""
    B, C, D = (abs(mx.mapped(model.parameters.nominal, matrix)) for matrix in subsystem.system.matrices[1:4])
    for weights in (*np.hstack([C, D]), *np.vstack([B, D]).T):
        if 0 < max(weights, default=ZERO) < _SMALLEST:
            cause = "the model's coefficients are too small for float64"
            raise error(subsystem.place, cause, "Use `form: auto`, or units that make the model's numbers larger.")


def _recurrence(model: Model, realization: Realization, initial: Matrix) -> Recurrence:
    tunable, inputs = model.parameters.tunable, signal_ids(model.inputs)
    arithmetic = TracedArithmetic(model) if tunable else Arithmetic(model.dt)
    equations = DifferenceEquations()
    for owner, subsystem in enumerate(realization.subsystems):
        at_rest = owner > 0 or not mx.pattern(initial).any()
        own = _apply_method(subsystem, owner, arithmetic.at_period(subsystem.period), inputs, at_rest=at_rest)
        if subsystem.limit:
            go_on_from_limit(own, subsystem)
        equations.increments |= own.increments
        equations.signals |= own.signals
        equations.start |= own.start
        equations.input_share |= own.input_share
    ports, closure = Ports(model, realization, equations, arithmetic) if realization.cut else None, None
    inputs, outputs = (ports.inputs, ports.outputs) if ports else (inputs, realization.outputs)
    slow = {port.signal for subsystem in realization.subsystems if subsystem.period > 1 for port in subsystem.inputs}
    wiring = wire(equations, inputs, outputs, arithmetic, slow)
    if ports:
        wiring, closure = ports.closed(wiring)
    if (samples := sum(line.length for line in wiring.lines)) > limits.DELAY_SAMPLES:
        cause = f"the dead time takes {samples} samples, past the limit of {limits.DELAY_SAMPLES}"
        raise error(model.place("delay"), cause, "Use a larger `dt`, or a shorter delay.")

    exact = _coefficients(model, realization, equations, wiring, initial, arithmetic, inputs)
    nominal, tuning = rounded(exact, arithmetic, for_single=model.is_single), None
    if isinstance(arithmetic, TracedArithmetic):
        defaults = tuple(nearest_float(model.parameters.number(name)) for name in tunable)
        otherwise = f"the model is singular, or overflows float64, at these values of {', '.join(tunable)}"
        traced = exact.converted(exact.dt, exact.lags, partial(mx.mapped, balls.as_constant))
        tuning = Tuning(tunable, defaults, tuple(arithmetic.guards), otherwise, traced)
    known: list[int | str] = [*range(len(realization.subsystems)), *(ports.owners if ports else ())]
    owners = tuple(known[state.owner] for state in equations.increments)
    return Recurrence(
        len(owners), len(inputs), len(outputs), wiring.lines, wiring.taps, nominal, tuning, owners, closure
    )


def _apply_method(
    subsystem: Subsystem, owner: int, arithmetic: Arithmetic, inputs: tuple[SignalId, ...], *, at_rest: bool
) -> DifferenceEquations:
    if subsystem.method is None:
        return as_written(subsystem, owner, arithmetic)
    match subsystem.method.family:
        case Family.HOLD:
            return hold(subsystem, owner, arithmetic, inputs)
        case Family.IMPULSE:
            return impulse(subsystem, owner, arithmetic)
        case Family.MATCHED:
            return matched(subsystem, owner, arithmetic, at_rest=at_rest)
        case Family.SUBSTITUTION:
            return substitute(subsystem, owner, arithmetic)
    assert_never(subsystem.method.family)


def _coefficients(
    model: Model,
    realization: Realization,
    equations: DifferenceEquations,
    wiring: Wiring,
    initial: Matrix,
    arithmetic: Arithmetic,
    inputs: tuple[SignalId, ...],
) -> TracedCoefficients:
    states = list(equations.increments)
    n, m = len(states), len(inputs)
    has_terms = bool(realization.cut and realization.cut.network.terms)
    if has_terms:  # Its equilibria are searched for at run time.
        steady, constraints = mx.zeros(n + len(wiring.lines), m), mx.zeros(0, m)
    else:
        steady, constraints = equilibrium(realization.subsystems, equations, wiring, inputs, arithmetic)

    start = mx.zeros(len(steady), 1 + m)
    for row, state in enumerate(states):
        start[row, 1:] = [equations.start.get(state, {}).get(SampleId(name), ZERO) for name in inputs]
    for index in np.flatnonzero(mx.pattern(initial)):
        start[states.index(StateId(0, int(index))), 0] = arithmetic.number(initial[index, 0])
    if isinstance(model.initial, GivenEquilibrium) and not has_terms:
        u = arithmetic.matrix(mx.matrix([*model.initial.values, ONE][:m], m, 1))  # The last may be the constant.
        _require_equilibrium(model, constraints, u, arithmetic)
        start[:, :1] = mx.multiply(steady - start[:, 1:], u)
    whole = realization.state_space
    matrices = tuple(map(arithmetic.matrix, whole.matrices)) if whole and not (whole.improper or has_terms) else ()
    Ad = wiring.update[:n, :n] + mx.identity(n)
    lags = tuple(lag.value for lag in wiring.lags)
    return StepCoefficients(arithmetic.dt, wiring.update, Ad, lags, start, steady, constraints, matrices)


def _require_equilibrium(model: Model, constraints: Matrix, u: Matrix, arithmetic: Arithmetic) -> None:
    residuals, cause = mx.multiply(constraints, u), "the model has no equilibrium under its initial input"
    if not all(map(balls.vanishes, arithmetic.nominal(residuals).flat)):
        remedy = "An integrator keeps moving. Start from its output instead, as in `initial: {y: 1}`."
        raise error(model.place("initial"), cause, remedy)
    if isinstance(arithmetic, TracedArithmetic):
        for row in constraints:
            residual = arithmetic.scalar("abs", arithmetic.total(list(row * u[:, 0])))
            arithmetic.require(-residual, ">=", f"{cause} at these values of {', '.join(model.parameters.tunable)}")
