"""Follow a step response in a compiled loop until it comes to rest, and keep only what the metrics need.

For a linear model it steps the distance from the equilibrium, with no input.
That decays to zero, where the response itself would stall some roundings short of its final value.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any

import numba
import numpy as np

from ..support.arrays import Floats

_FIELDS = {
    "final": np.nan,
    "peak": 0.0,  # the largest magnitude within the duration ...
    "excess": 0.0,  # ... and the furthest past the final value
    "largest": 0.0,  # the largest magnitude at any time
    "recent": 0.0,  # the largest error since the last test for rest
    "rising": np.inf,  # the first sample at 10 % ...
    "risen": np.inf,  # ... and at 90 %
    "settled": 0.0,  # the sample after the last one outside the band
    "at_rest": False,
}
UNTRACKED = np.array(tuple(_FIELDS.values()), [(name, np.float64) for name in _FIELDS])  # the record of one output

ZERO = 1e-10  # of the largest magnitude: a smaller final value is what rounding left of zero
_RISE_START, _RISE_END, _BAND = 0.1, 0.9, 0.02  # of the final value
_TIE = 1e-12  # A sample within rounding of a threshold has reached it.
_AT_REST = 1e-9  # of each state's largest distance, and of each output's final value
_NEGLIGIBLE = 1e-290  # Subnormal numbers are slow.
_LONGEST_FOLLOWED = 2**25  # samples
_STRETCH = 64  # the fewest samples between two tests for rest


def compile_tracker(model: ModuleType) -> Callable[..., None]:
    """Return a function that fills `tracked`, shaped (runs, outputs), for the step `u` and each row of `c`.

    It starts at the run `cursor[0]` and counts there, so that after an exception the caller knows whose it was.
    """
    step, output, initial_state, steady_state = model.step, model.output, model.initial_state, model.steady_state
    outputs, stretch = len(model.OUTPUTS), max(_STRETCH, model.STATE_SIZE)
    jit: Callable[[object], Callable[..., Any]] = numba.njit(nogil=True, error_model="numpy")
    as_tuple = jit((lambda y: y) if outputs > 1 else (lambda y: (y,)))
    observe, has_decayed, have_converged, are_late = map(jit, (_observe, _has_decayed, _have_converged, _are_late))

    @jit
    def follow(c: Floats, u: Floats, last: int, limit: int, tracked: Any, cancelled: Floats) -> None:
        x, equilibrium, no_input = initial_state(u, c), steady_state(u, c), np.zeros(len(u))
        for i, final in enumerate(as_tuple(output(equilibrium, u, c))):
            tracked[i].final = final
        for i in range(len(x)):
            x[i] -= equilibrium[i]
        # All that moves in a state of zeros are the positions in the delay lines, which never decay.
        positions, largest = np.zeros(len(x)), np.zeros(len(x))
        step(positions, no_input, c)
        for first in range(0, limit, stretch):
            decayed = has_decayed(x, largest, positions)
            for k in range(first, first + stretch):
                errors = as_tuple(step(x, no_input, c))
                for i in range(outputs):
                    observe(tracked[i], errors[i], k, last)
            if have_converged(tracked, decayed) or are_late(tracked, last) or cancelled[0]:
                return

    @jit
    def follow_all(c: Floats, u: Floats, last: Any, limit: Any, tracked: Any, cancelled: Floats, cursor: Any) -> None:
        for run in range(cursor[0], len(c)):
            follow(c[run], u, last[run], limit[run], tracked[run], cancelled)
            cursor[0] += 1

    return follow_all


def compile_follower(model: ModuleType) -> Callable[..., None]:
    """Return a function that fills one run's `tracked` for a model whose response is not linear in its state.

    The step is simulated twice: first for ever longer, until its last half is at rest or repeats itself, and then for
    the metrics. Those count from `baseline`, the outputs at rest. `moving` has the states that must come to rest.
    """
    step, output, initial_state, outputs = model.step, model.output, model.initial_state, len(model.OUTPUTS)
    jit: Callable[[object], Callable[..., Any]] = numba.njit(nogil=True, error_model="numpy")
    as_tuple, observe = jit((lambda y: y) if outputs > 1 else (lambda y: (y,))), jit(_observe)

    @jit
    def follow(
        c: Floats, u: Floats, last: int, shortest: int, moving: Any, tracked: Any, baseline: Floats, cancelled: Floats
    ) -> None:
        x, no_input = initial_state(u, c), np.zeros(len(u))
        for i, value in enumerate(as_tuple(output(initial_state(no_input, c), no_input, c))):
            baseline[i] = value
        low, high, mean, largest = np.zeros(outputs), np.zeros(outputs), np.zeros(outputs), np.zeros(outputs)
        first, stop, is_done = 0, max(_STRETCH, shortest // 8), False
        while not (is_done or cancelled[0]):
            before, earlier_low, earlier_high = x[moving], low.copy(), high.copy()
            low[:], high[:], mean[:] = np.inf, -np.inf, 0.0
            for _ in range(first, stop):
                y = as_tuple(step(x, u, c))
                for i in range(outputs):
                    change = y[i] - baseline[i]
                    low[i], high[i], mean[i] = (
                        min(low[i], change),
                        max(high[i], change),
                        mean[i] + change / (stop - first),
                    )
            if not np.isfinite(mean).all():
                return
            largest = np.maximum(largest, np.maximum(high, -low))
            slack = _AT_REST * largest + 1e-3 * (high - low)
            repeats = (np.abs(low - earlier_low) <= slack).all() and (np.abs(high - earlier_high) <= slack).all()
            rests = (high - low <= _AT_REST * largest).all() and (
                np.abs(x[moving] - before) <= _AT_REST * np.abs(before)
            ).all()
            is_done = (rests and first >= shortest) or (repeats and first >= 8 * shortest) or stop >= _LONGEST_FOLLOWED
            first, stop = stop, 2 * stop
        for i in range(outputs):
            is_still = high[i] - low[i] <= _AT_REST * largest[i]
            tracked[i].final = y[i] - baseline[i] if is_still else mean[i]
            tracked[i].at_rest = is_still or high[i] - low[i] < _BAND * abs(mean[i])
        x, peaks = initial_state(u, c), np.zeros(outputs)
        for k in range(first):
            y = as_tuple(step(x, u, c))
            for i in range(outputs):
                observe(tracked[i], y[i] - baseline[i] - tracked[i].final, k, last)
                peaks[i] = max(peaks[i], abs(y[i])) if k <= last else peaks[i]
        for i in range(outputs):
            tracked[i].peak = peaks[i]

    return follow


def _observe(record: Any, error: float, k: int, last: int) -> None:
    size, magnitude = abs(record.final), abs(record.final + error)
    beyond = error if record.final >= 0 else -error
    record.largest = max(record.largest, magnitude)
    record.recent = max(record.recent, abs(error))
    if not abs(error) < (_BAND - _TIE) * size:
        record.settled = k + 1
    if k <= last:
        record.peak, record.excess = record.largest, max(record.excess, beyond)
        if k < record.rising and beyond >= (_RISE_START - 1 - _TIE) * size:
            record.rising = k
        if k < record.risen and beyond >= (_RISE_END - 1 - _TIE) * size:
            record.risen = k


def _has_decayed(x: Floats, largest: Floats, positions: Floats) -> bool:
    """Tell whether every state has decayed. The outputs could be quiet before an echo, or between two beats."""
    decayed = True
    for i in range(len(x)):
        if not positions[i]:
            if abs(x[i]) < _NEGLIGIBLE:
                x[i] = 0.0
            largest[i] = max(largest[i], abs(x[i]))
            decayed &= abs(x[i]) <= _AT_REST * largest[i]
    return decayed


def _have_converged(tracked: Any, decayed: bool) -> bool:
    converged = decayed
    for record in tracked:
        scale = abs(record.final) if abs(record.final) > ZERO * record.largest else record.largest
        converged &= record.recent <= _AT_REST * scale
        record.recent = 0.0
    for record in tracked:
        record.at_rest = converged
    return converged


def _are_late(tracked: Any, last: int) -> bool:
    """Tell whether each output is known not to settle within the duration."""
    late = True
    for record in tracked:
        late &= record.settled > last
    return late
