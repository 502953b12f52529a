"""Dead time between the states of a continuous system is rearranged so that a hold can integrate it.

Eliminating the inner signals gives a delay differential equation of retarded type, and likewise for y:

    x'(t) = Σ Aτ x(t - τ) + Σ Bτ u(t - τ)

A loop with direct feedthrough around a dead time, v(t) = g·v(t - τ) + e(t), makes a neutral delay system. It is
brought to the retarded type by its Neumann series v(t) = Σ gⁿ e(t - nτ), cut off where the terms fall below 1e-13 of
the first. It is rejected if the series does not decay soon enough, if g is tunable, or if each turn differentiates.

`close_delays` then has three cases:

- No delayed state lies on a loop. Each x(t - τ) that is needed becomes a copy of the upstream states, driven by inputs
  that are τ later. That is an ordinary system with delayed inputs, for which a hold is exact.
- The same holds, but digital blocks may close a loop. An unstable copy would then drift from its original, so it is
  reloaded from the original's past at every sample.
- A delayed state lies on a loop. The system has infinitely many poles and no finite recurrence. The delayed states
  stay inputs, interpolated linearly between their samples (the method of steps), with an error of order dt².
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from ..algebra import matrices as mx
from ..algebra.linear import accumulate
from ..algebra.scalars import ONE, ZERO, Scalar, is_zero
from ..errors import Place, error
from ..model.elimination import DelayedCombination, absorb_input_derivatives, as_state_space
from ..model.signal_ids import SignalId, SignalKind
from ..model.state_space import StateSpace
from ..support.graphs import transitive_closure
from .subsystem import Port, Subsystem


@dataclass(frozen=True, order=True)
class _State:
    index: int

    @property
    def signal(self) -> SignalId:
        return SignalId("state", SignalKind.STATE, (self.index + 1,))


_Term = tuple[_State | SignalId, Scalar, int]  # a variable, its dead time and the order of its derivative
DelayedSum = DelayedCombination[_State | SignalId]
Rates = dict[_State | SignalId, DelayedSum]  # The keys are the states, in order.
Copy = tuple[_State, Scalar]  # a state as it was so long ago

_NEGLIGIBLE_ECHO = fmpq(1, 10**13)
_MOST_ECHOES, _MOST_WAITING = 300, 3000


def close_delays(subsystem: Subsystem, *, digital: bool) -> Subsystem:
    """Rewrite a subsystem that reads its own delayed signals into one that a hold can integrate.

    `digital` says that digital blocks may close a loop around it.
    """
    if not subsystem.fed_back:
        return subsystem
    rates, outputs = _expanded(subsystem)
    absorb_input_derivatives(rates, outputs.values())
    states: list[Copy] = [(_State(index), ZERO) for index in range(len(rates))]
    if _feeds_back(rates):
        late = sorted({state for rate in rates.values() for state, delay in _states_in(rate) if not is_zero(delay)})
        rows = _split_by_delay(outputs) + [(Port(state.signal), {(state, ZERO, 0): ONE}) for state in late]
        return _assembled(subsystem, states, rates, rows)
    if digital:
        states = _upstream(states, rates)
        copies = {
            k: SignalId("state", SignalKind.STATE_COPY, (state.index + 1, k))
            for k, (state, delay) in enumerate(states)
            if not is_zero(delay)
        }
        rows = _split_by_delay(outputs)
        rows += [(Port(name, states[k][1]), {(states[k][0], ZERO, 0): ONE}) for k, name in copies.items()]
        return replace(_assembled(subsystem, states, rates, rows), copies=copies)
    needed = _upstream((state for output in outputs.values() for state in _states_in(output)), rates)
    hidden = [state for state in states if all(state[0] != other for other, _ in needed)]
    states = sorted(_upstream([*needed, *hidden], rates), key=lambda state: state[0])
    return _assembled(subsystem, states, rates, [(Port(name), output) for name, output in outputs.items()])


def differentiate_late(subsystem: Subsystem) -> Subsystem:
    """Move each derivative of what enters a dead time to what leaves it, where the next block's lag can absorb it.

    Under a substitution for s, a derivative that stayed would be a mode of its own, and may be an unstable one.
    """
    for _ in range(len(subsystem.inputs) * len(subsystem.system.improper)):
        system, order = subsystem.system, len(subsystem.system.improper)
        highest = mx.pattern(system.matrices[-1])
        rows = [
            row
            for row, port in enumerate(subsystem.outputs)
            if port.signal in subsystem.fed_back and highest[row].any()
        ]
        if not (order and rows):
            break
        row, source = rows[0], subsystem.outputs[rows[0]].signal
        name = SignalId(source.owner, SignalKind.DERIVATIVE_TERM, (source, len(subsystem.outputs)))
        columns = [column for column, port in enumerate(subsystem.inputs) if port.signal == source]
        direct = [matrix.copy() for matrix in (system.D, *system.improper)]
        moved, direct[order][row] = direct[order][[row]], ZERO
        # s^k (sI - A)⁻¹ B = (sI - A)⁻¹ A^k B + A^(k-1) B + ... + s^(k-1) B
        *lower, B = mx.krylov(system.A, system.B[:, columns], order + 1)
        added = [*(mx.multiply(system.C, block) for block in reversed(lower)), *(D[:, columns] for D in direct)]
        direct += [mx.zeros(*system.D.shape)] * order
        last = np.hstack([moved, mx.zeros(1, len(columns))])
        last_rows = [last, *[mx.zeros(*last.shape)] * (len(direct) - 1)]
        D, *improper = (np.block([[a, b], [c]]) for a, b, c in zip(direct, added, last_rows, strict=True))
        C = np.vstack([system.C, mx.zeros(1, system.order)])
        system = StateSpace(system.A, np.hstack([system.B, B]), C, D, tuple(improper), system.names).trimmed()
        inputs = (*subsystem.inputs, *(Port(name, subsystem.inputs[column].delay) for column in columns))
        subsystem = replace(subsystem, system=system, inputs=inputs, outputs=(*subsystem.outputs, Port(name)))
    return subsystem


def _shifted(combination: DelayedSum, delay: Scalar, order: int = 0) -> Iterable[tuple[_Term, Scalar]]:
    return (((name, d + delay, k + order), value) for (name, d, k), value in combination.items())


def _states_in(combination: DelayedSum) -> list[Copy]:
    return [(name, delay) for name, delay, _ in combination if isinstance(name, _State)]


def _expanded(subsystem: Subsystem) -> tuple[Rates, dict[SignalId, DelayedSum]]:
    """Write the rates and the outputs in terms of states and outside signals alone."""
    system, own = subsystem.system, subsystem.fed_back
    keys: list[_Term] = [(_State(index), ZERO, 0) for index in range(system.order)]
    keys += [(port.signal, port.delay, k) for k in range(len(system.improper) + 1) for port in subsystem.inputs]

    def combination(row: mx.Matrix) -> DelayedSum:
        return {key: value for key, value in zip(keys, row, strict=False) if not is_zero(value)}

    rates: Rates = {_State(index): combination(row) for index, row in enumerate(np.hstack([system.A, system.B]))}
    rows = np.hstack([system.C, system.D, *system.improper])
    signals = {port.signal: combination(row) for port, row in zip(subsystem.outputs, rows, strict=True)}
    longest_chain = (len(own) + 1) * (len(system.improper) + 2)

    def expand(waiting: DelayedSum) -> DelayedSum:
        done: DelayedSum = {}
        sizes: list[fmpq] = []
        while waiting:
            current, waiting = waiting, {}
            for (name, delay, order), value in current.items():
                if isinstance(name, SignalId) and name in own:
                    accumulate(waiting, _shifted(signals[name], delay, order), value)
                elif isinstance(name, _State) and order:
                    accumulate(waiting, _shifted(rates[name], delay, order - 1), value)
                else:
                    accumulate(done, [((name, delay, order), value)])
            # A loop that passes jumps straight around never ends: each turn is a weaker echo of the last.
            sizes.append(max((abs(v) if isinstance(v, fmpq) else ONE for v in waiting.values()), default=ZERO))
            if any(order > longest_chain for _, _, order in waiting):
                raise _endless(subsystem.place, "and each turn differentiates them")
            if len(waiting) > _MOST_WAITING:
                raise _endless(subsystem.place, "and their echoes multiply with each turn")
            if len(sizes) > longest_chain:
                if not all(isinstance(value, fmpq) for value in waiting.values()):
                    raise _endless(subsystem.place, "so its gains cannot be tunable")
                if sizes[-1] <= _NEGLIGIBLE_ECHO * max(sizes[:longest_chain]):
                    break
                if len(sizes) > 2 * _MOST_ECHOES or len({delay for _, delay, _ in done}) > _MOST_ECHOES:
                    raise _endless(subsystem.place, f"and they do not die out within the limit of {_MOST_ECHOES} turns")
        return done

    expanded: Rates = {state: expand(rate) for state, rate in rates.items()}
    return expanded, {name: expand(row) for name, row in signals.items() if name not in own}


def _endless(place: Place, consequence: str) -> Exception:
    remedy = "Put a lag into the loop, such as a filter on the derivative, or make one of its blocks digital."
    cause = f"jumps pass straight around this loop with dead time (a neutral delay system), {consequence}"
    return error(place, cause, remedy)


def _feeds_back(rates: Rates) -> bool:
    """Tell whether some delayed state lies on a loop."""
    links, late = np.zeros((2, len(rates), len(rates)), dtype=bool)
    for row, rate in enumerate(rates.values()):
        for state, delay in _states_in(rate):
            links[row, state.index] = True
            late[row, state.index] |= not is_zero(delay)
    return bool((late & transitive_closure(links).T).any())


def _upstream(wanted: Iterable[Copy], rates: Rates) -> list[Copy]:
    """List the wanted copies and all that drive them, breadth first."""
    found = dict.fromkeys(wanted)
    pending = deque(found)
    while pending:
        state, delay = pending.popleft()
        fresh = [copy for copy in _states_in(dict(_shifted(rates[state], delay))) if copy not in found]
        found |= dict.fromkeys(fresh)
        pending += fresh
    return list(found)


def _split_by_delay(outputs: dict[SignalId, DelayedSum]) -> list[tuple[Port, DelayedSum]]:
    """Give each output's delayed states rows of their own, and move the delay to the row's port."""
    rows: dict[Port, DelayedSum] = {}
    for signal, output in outputs.items():
        rows[Port(signal)] = {}
        for (name, delay, order), value in output.items():
            moved = delay if isinstance(name, _State) else ZERO
            rows.setdefault(Port(signal, moved), {})[name, delay - moved, order] = value
    return list(rows.items())


def _assembled(
    subsystem: Subsystem, states: list[Copy], rates: Rates, rows: list[tuple[Port, DelayedSum]]
) -> Subsystem:
    derivatives = [dict(_shifted(rates[state], delay)) for state, delay in states]
    outputs = [row for _, row in rows]
    keys = [key for row in (*derivatives, *outputs) for key in row]
    driving = [pair for pair in dict.fromkeys(key[:2] for key in keys) if pair not in states]

    names = tuple(subsystem.system.names[state.index] if is_zero(delay) else "" for state, delay in states)
    ports = tuple(Port(name.signal if isinstance(name, _State) else name, delay) for name, delay in driving)
    system = as_state_space(derivatives, outputs, states, driving, names)
    return replace(subsystem, system=system, inputs=ports, outputs=tuple(port for port, _ in rows))
