"""The subsystems' equations become one update matrix: algebraic loops are solved, and past samples get lines."""

from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra import matrices as mx
from ..algebra.matrices import Matrix
from ..algebra.scalars import ONE, ZERO, is_zero
from ..errors import SingularError
from ..model.signal_ids import SignalId
from ..support.graphs import transitive_closure
from .arithmetic.known import Arithmetic
from .combinations import NOW, Combination, DifferenceEquations, Lag, Operand, SampleId, combined, substituted
from .recurrence import DelayLine


class SingularLoop(SingularError):
    """An algebraic loop through these signals has no solution."""

    def __init__(self, signals: list[SignalId]) -> None:
        self.signals = signals


@dataclass(frozen=True)
class Wiring:
    """A wiring holds the update matrix, laid out as in `StepCoefficients`, with the delay lines that it reads."""

    update: Matrix
    lines: tuple[DelayLine, ...]
    taps: tuple[int, ...]
    lags: tuple[Lag, ...]


def wire(
    equations: DifferenceEquations,
    inputs: Sequence[SignalId],
    outputs: Sequence[SignalId],
    arithmetic: Arithmetic,
    slow: Collection[SignalId] = (),
) -> Wiring:
    """Eliminate the inner signals from the equations, and give a delay line to each signal whose past is read.

    The `slow` signals enter blocks of another rate, so their lines are their own.
    """

    def causal(combination: Combination) -> Combination:
        return substituted(combination, _present_or_past(combination, arithmetic))

    present = _resolved({SampleId(name): causal(value) for name, value in equations.signals.items()}, arithmetic)
    # A signal that only repeats an input shares that input's line.
    alias = {
        own: name
        for own in equations.signals
        for name in inputs
        if present[SampleId(own)] == {SampleId(name): ONE} and own not in slow
    }

    def final(combination: Combination) -> Combination:
        resolved = substituted(causal(combination), present)
        renamed: dict[Operand, Combination] = {
            key: {SampleId(alias[key.signal], key.lag): ONE}
            for key in resolved
            if isinstance(key, SampleId) and key.signal in alias
        }
        return substituted(resolved, renamed)

    rows = [*map(final, equations.increments.values()), *(final({SampleId(name): ONE}) for name in outputs)]
    lags: dict[SignalId, dict[Lag, None]] = {}  # of each signal, as an ordered set
    line_rows: dict[SignalId, Combination] = {}
    pending = deque(rows)
    while pending:  # The signal that feeds a line may itself read further lines.
        for key in pending.popleft():
            if isinstance(key, SampleId) and key.lag != NOW:
                if key.signal not in lags:
                    line_rows[key.signal] = final({SampleId(key.signal): ONE})
                    pending.append(line_rows[key.signal])
                lags.setdefault(key.signal, {})[key.lag] = None
    signals = sorted(lags, key=lambda name: inputs.index(name) if name in inputs else len(inputs))
    rows += [line_rows[name] for name in signals]
    taps = [
        SampleId(name, lag) for name in signals for lag in sorted(lags[name], key=lambda lag: (lag.low, lag.offset))
    ]
    columns: list[Operand] = [*equations.increments, *map(SampleId, inputs), *taps]
    lines = tuple(
        DelayLine(str(name), max(lag.high for lag in lags[name]), inputs.index(name) if name in inputs else None)
        for name in signals
    )
    update = mx.matrix((row.get(key, ZERO) for row in rows for key in columns), len(rows), len(columns))
    return Wiring(update, lines, tuple(signals.index(tap.signal) for tap in taps), tuple(tap.lag for tap in taps))


def _present_or_past(combination: Combination, arithmetic: Arithmetic) -> dict[Operand, Combination]:
    """Split each lag that may be zero at run time into the present sample and a past one, weighted 0 or 1."""
    choices: dict[Operand, Combination] = {}
    for key in combination:
        if isinstance(key, SampleId) and key.lag.low < 1 and not is_zero(key.lag.varying):
            is_now = arithmetic.scalar("is_zero", key.lag.value)
            past = Lag(0, arithmetic.scalar("max", key.lag.value, ONE), 1, max(key.lag.high, 1))
            choices[key] = {SampleId(key.signal): is_now, SampleId(key.signal, past): 1 - is_now}
    return choices


def _resolved(signals: dict[SampleId, Combination], arithmetic: Arithmetic) -> dict[Operand, Combination]:
    """Solve for the present value of each signal, in terms of states, inputs and past samples."""
    names = list(signals)
    links = np.array([[source in signals[name] for source in names] for name in names], dtype=bool)
    connected = transitive_closure(links.reshape(len(names), len(names)))
    done: dict[Operand, Combination] = {}
    # A signal has more sources upstream of it than any of them that is not on a loop with it.
    for index in np.argsort((connected | np.eye(len(names), dtype=bool)).sum(axis=1), kind="stable"):
        if names[index] in done:
            continue
        loop = [names[k] for k in np.flatnonzero(connected[index] & connected[:, index])]
        if not loop:
            done[names[index]] = substituted(signals[names[index]], done)
            continue
        rows = [dict(substituted(signals[name], done)) for name in loop]
        gains = mx.matrix((row.pop(name, ZERO) for row in rows for name in loop), len(loop), len(loop))
        try:
            inverse = arithmetic.solve(mx.identity(len(loop)) - gains, mx.identity(len(loop)))
        except SingularError:
            raise SingularLoop([name.signal for name in loop]) from None
        done |= {name: combined(weights, rows) for name, weights in zip(loop, inverse, strict=True)}
    return done
