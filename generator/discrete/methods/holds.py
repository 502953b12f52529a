"""The holds `zoh` and `foh`, and impulse invariance, are exact for their inputs at any dead time.

Over a duration of θ samples of length h, one matrix exponential gives all three integrals (Van Loan's augmented
exponential):

        [A·θh  B·θh  0 ]   [Φ(θ)  Γ0(θ)  Γ1(θ)]      Φ(θ)  = exp(A·θh)
    exp [0     0     θI] = [0     I      θI   ]      Γ0(θ) = ∫ exp(A·(θh - t)) B dt        over 0 ≤ t ≤ θh
        [0     0     0 ]   [0     0      I    ]      Γ1(θ) = ∫ exp(A·(θh - t)) B t/h dt

Γ0 is the states' response to a unit step, and Γ1 to a ramp of 1 per sample. Where no θ is written, it is 1.

    zero-order hold               x[k+1] = Φ x[k] + Γ0 u[k]
    first-order (triangle) hold   x[k+1] = Φ x[k] + Γ0 u[k] + Γ1 (u[k+1] - u[k])
    impulse invariance            x[k+1] = Φ (x[k] + h B u[k]),   y[k] = C (x[k] + h B u[k])

The triangle hold needs u[k+1], so it stores ξ = x - Γ1 u, for which ξ[k+1] = Φ ξ[k] + (Γ0 + (Φ - I) Γ1) u[k].

A dead time of d + f samples, with d whole and 0 ≤ f < 1, moves the input's breakpoint to f within each sample. The
result is the state-space form of the modified z-transform. With v[k] = u[k-d],

    zoh   x[k+1] = Φ x[k] + (Γ0 - Γ0(1-f)) v[k-1] + Γ0(1-f) v[k]
    foh   x[k+1] = Φ x[k] + Γ0 (f v[k-1] + (1-f) v[k]) + (Γ1 - Γ1(1-f)) (v[k] - v[k-1]) + Γ1(1-f) (v[k+1] - v[k])

For f > 0, impulse invariance takes Φ(1-f) B v[k-1] in place of B u[k]. An output with such a dead time is read at
θ = 1 - f after sample k - d - 1.

A nonlinear term's value may jump at a sample, and then changes by its own slope σ over the step. That adds

    Γ1(1-f) σ[k-d] + ((1-f) Γ0 + Γ1 - Γ0(1-f) - Γ1(1-f)) σ[k-d-1]
"""

from collections.abc import Collection, Sequence

import numpy as np

from ...algebra import matrices as mx
from ...algebra.matrices import Matrix
from ...algebra.scalars import NOISE, ONE, ZERO, is_zero
from ...choices import MethodName
from ...model.signal_ids import SignalId, SignalKind, derived
from ...realize.subsystem import Subsystem
from ..arithmetic.known import Arithmetic
from ..arithmetic.trace import Number
from ..combinations import (
    Combination,
    DifferenceEquations,
    Lag,
    Operand,
    SampleId,
    StateId,
    accumulate,
    combined,
    interpolated,
    substituted,
    units,
)


class _Transition:
    """A transition holds Φ, Γ0 and Γ1 of a continuous subsystem, for any duration within one sample."""

    def __init__(self, subsystem: Subsystem, owner: int, arithmetic: Arithmetic) -> None:
        self.subsystem, self.arithmetic = subsystem, arithmetic
        self.A, self.B, self.C, self.D = map(arithmetic.matrix, subsystem.system.matrices)
        self.states = [StateId(owner, index) for index in range(subsystem.system.order)]
        self.delays = [arithmetic.delay(port.delay) for port in subsystem.inputs]
        is_foh = subsystem.method is not None and subsystem.method.name is MethodName.FOH
        self.linear = [
            port.signal in subsystem.fed_back or (is_foh and port.signal not in subsystem.held)
            for port in subsystem.inputs
        ]
        self.sloped = [port.signal in subsystem.sloped for port in subsystem.inputs]
        self.driving = np.flatnonzero(mx.pattern(self.B).any(axis=0)).tolist()
        self._known: dict[tuple[Number, tuple[int, ...]], tuple[Matrix, Matrix, Matrix]] = {}

    def integrals(self, duration: Number, columns: Sequence[int]) -> tuple[Matrix, Matrix, Matrix]:
        """Compute Φ - I, Γ0 and Γ1 over a duration in samples, for some columns of B."""
        key = (duration, tuple(columns))
        if key not in self._known:
            n, m = len(self.A), len(columns)
            ramps = m if any(self.linear[column] or self.sloped[column] for column in columns) else 0
            M = mx.zeros(n + m + ramps, n + m + ramps)
            M[:n, : n + m] = np.hstack([self.A, self.B[:, columns]]) * (self.arithmetic.dt * duration)
            M[n : n + ramps, n + m :] = mx.identity(ramps) * duration
            E = self.arithmetic.expm1(M)[:n]
            self._known[key] = E[:, :n], E[:, n : n + m], E[:, n + m :]
        return self._known[key]

    def advance(self, duration: Number) -> tuple[list[Combination], list[Combination]]:
        """Return x(k + duration) - x[k] as two sums: the terms in known samples, and the term Γ1·u[k-d+1].

        The second is written as Γ1·u[k-d], one sample earlier, since u[k+1] has no lag that could name it.
        """
        Phi_minus_I, Gamma0, Gamma1 = self.integrals(duration, self.driving)
        increments = [combined(row, units(self.states)) for row in Phi_minus_I]
        next_terms: list[Combination] = [{} for _ in self.states]
        for position, column in enumerate(self.driving):
            delay, signal = self.delays[column], self.subsystem.inputs[column].signal
            old, new, fraction = SampleId(signal, delay.floor + 1), SampleId(signal, delay.floor), delay.fraction
            # The delayed input passes from `old` to `new` a fraction into the sample.
            if is_zero(fraction):
                late_Gamma0, late_Gamma1, late = Gamma0, Gamma1, position
            else:
                rest = (
                    duration - fraction if duration == 1 else self.arithmetic.scalar("max", duration - fraction, ZERO)
                )
                (_, late_Gamma0, late_Gamma1), late = self.integrals(rest, [column]), 0
            for i, increment in enumerate(increments):
                gamma0, late_gamma0 = Gamma0[i, position], late_Gamma0[i, late]
                if self.linear[column]:
                    late_gamma1 = late_Gamma1[i, late]
                    slope = ZERO if is_zero(fraction) else Gamma1[i, position] - late_gamma1
                    terms = [(old, gamma0 * fraction - slope), (new, gamma0 * (1 - fraction) + slope - late_gamma1)]
                    accumulate(next_terms[i], [(new, late_gamma1)])
                else:
                    terms = [(old, ZERO if is_zero(fraction) else gamma0 - late_gamma0), (new, late_gamma0)]
                if self.sloped[column]:
                    slope_of, late_gamma1 = derived(signal, SignalKind.SLOPE), late_Gamma1[i, late]
                    terms.append((SampleId(slope_of, delay.floor), late_gamma1))
                    if not is_zero(fraction):
                        earlier = gamma0 * (1 - fraction) + Gamma1[i, position] - late_gamma0 - late_gamma1
                        terms.append((SampleId(slope_of, delay.floor + 1), earlier))
                accumulate(increment, terms)
        return increments, next_terms

    def input_values(self) -> list[Combination]:
        """Return the value of each delayed input at sample k."""
        return [
            interpolated(port.signal, delay)
            if linear
            else self._held(column, delay.ceiling, delay.ceiling.value - delay.samples)
            for column, (port, delay, linear) in enumerate(
                zip(self.subsystem.inputs, self.delays, self.linear, strict=True)
            )
        ]

    def end_values(self) -> list[Combination]:
        """Return the value of each held or sloped input, after its dead time, just before sample k + 1."""
        return [self._held(column, delay.floor, 1 - delay.fraction) for column, delay in enumerate(self.delays)]

    def _held(self, column: int, lag: Lag, elapsed: Number) -> Combination:
        signal = self.subsystem.inputs[column].signal
        value: Combination = {SampleId(signal, lag): ONE}
        if self.sloped[column]:
            accumulate(value, [(SampleId(derived(signal, SignalKind.SLOPE), lag), elapsed)])
        return value


def hold(subsystem: Subsystem, owner: int, arithmetic: Arithmetic, inputs: Collection[SignalId]) -> DifferenceEquations:
    """Discretize a subsystem by zoh or foh. The stored state is ξ = x - Γ1·u, which makes foh causal."""
    transition, equations = _Transition(subsystem, owner, arithmetic), DifferenceEquations()
    increments, next_terms = transition.advance(ONE)
    actual: dict[Operand, Combination] = {
        state: {SampleId(subsystem.copies[state.index]): ONE}
        if state.index in subsystem.copies
        else {state: ONE, **next_term}
        for state, next_term in zip(transition.states, next_terms, strict=True)
        if next_term or state.index in subsystem.copies
    }
    for state, increment, next_term in zip(transition.states, increments, next_terms, strict=True):
        if state.index not in subsystem.copies:
            equations.increments[state] = combined((ONE, ONE), (substituted(increment, actual), next_term))
    equations.input_share = dict(zip(transition.states, next_terms, strict=True))
    if not subsystem.has_inner_delay:
        equations.start = _applied_at_start(transition, inputs)

    values = transition.input_values()
    for row, port in enumerate(subsystem.outputs):
        equations.add_to(port.signal, combined(transition.D[row], values))
        output, delay = combined(transition.C[row], units(transition.states)), arithmetic.delay(port.delay)
        line = SignalId(port.signal.owner, SignalKind.AHEAD_OF_DEAD_TIME, (owner + 1, row + 1))
        is_wanted_at_end = port.signal in subsystem.ends
        if is_zero(delay.fraction):
            equations.add_to(port.signal, _read(equations, substituted(output, actual), line, delay.floor))
        if is_wanted_at_end or not is_zero(delay.fraction):  # it is read between two samples
            increments_within, next_terms_within = transition.advance(1 - delay.fraction)
            accumulate(output, combined(transition.C[row], increments_within).items())
            output, next_term = substituted(output, actual), combined(transition.C[row], next_terms_within)
        if not is_zero(delay.fraction):
            equations.add_to(port.signal, _later(next_term, delay.floor))
            equations.add_to(port.signal, _read(equations, output, line, delay.floor + 1))
        if is_wanted_at_end:
            # A prediction needs only the first order, so a delayed state's next sample is taken as its present one.
            end, predicted = derived(port.signal, SignalKind.END), combined((ONE, ONE), (output, next_term))
            equations.add_to(end, _read(equations, predicted, derived(line, SignalKind.END), delay.floor))
            equations.add_to(end, combined(transition.D[row], transition.end_values()))
    return equations


def _read(equations: DifferenceEquations, value: Combination, line: SignalId, lag: Lag) -> Combination:
    """Delay a combination. The share of its states becomes the signal `line`, which gets a delay line."""
    if not lag.high:
        return value
    equations.signals[line] = {key: weight for key, weight in value.items() if isinstance(key, StateId)}
    return _later(value, lag) | ({SampleId(line, lag): ONE} if equations.signals[line] else {})


def _later(combination: Combination, lag: Lag) -> Combination:
    """Delay the samples in a combination, and drop its states."""
    return {
        SampleId(key.signal, key.lag + lag): value for key, value in combination.items() if isinstance(key, SampleId)
    }


def _applied_at_start(transition: _Transition, inputs: Collection[SignalId]) -> dict[StateId, Combination]:
    """Subtract Γ1·u[0] from the initial state, so an undelayed input starts at u[0] and not with a ramp to it."""
    start: dict[StateId, Combination] = {state: {} for state in transition.states}
    Gamma1 = transition.integrals(ONE, transition.driving)[2]
    for position, column in enumerate(transition.driving):
        signal = transition.subsystem.inputs[column].signal
        if transition.linear[column] and signal in inputs:
            undelayed = transition.arithmetic.scalar("is_zero", transition.delays[column].samples)
            for state, gamma1 in zip(transition.states, Gamma1[:, position], strict=True):
                accumulate(start[state], [(SampleId(signal), -undelayed * gamma1)])
    return start


def impulse(subsystem: Subsystem, owner: int, arithmetic: Arithmetic) -> DifferenceEquations:
    """Discretize a subsystem by impulse invariance. The stored state is the one just before each impulse."""
    transition, equations = _Transition(subsystem, owner, arithmetic), DifferenceEquations()
    Phi_minus_I = transition.integrals(ONE, [])[0]
    B_delayed, direct = transition.B.copy(), arithmetic.matrix(_first_markov_parameters(subsystem))
    for column, delay in enumerate(transition.delays):
        if not is_zero(delay.fraction):  # the impulse arrived this long before the sample
            b = transition.B[:, [column]]
            B_delayed[:, [column]] = b + mx.multiply(
                transition.integrals(delay.ceiling.value - delay.samples, [])[0], b
            )
            direct[:, [column]] = mx.multiply(transition.C, B_delayed[:, [column]])
    variables = units(transition.states)
    variables += [
        {SampleId(port.signal, d.ceiling): arithmetic.dt}
        for port, d in zip(subsystem.inputs, transition.delays, strict=True)
    ]
    for state, row in zip(
        transition.states, np.hstack([Phi_minus_I, B_delayed + mx.multiply(Phi_minus_I, B_delayed)]), strict=True
    ):
        equations.increments[state] = combined(row, variables)
    for port, row in zip(subsystem.outputs, np.hstack([transition.C, direct]), strict=True):
        equations.add_to(port.signal, combined(row, variables))
    return equations


def _first_markov_parameters(subsystem: Subsystem) -> Matrix:
    """Compute C B, with an exact zero where residues cancel but for their rational approximation."""
    C, B = subsystem.system.C, subsystem.system.B
    product = mx.multiply(C, B)
    if mx.is_numeric(C, B):
        product[np.asarray(abs(product) < mx.multiply(abs(C), abs(B)) * NOISE, dtype=bool)] = ZERO
    return product
