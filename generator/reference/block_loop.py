"""This loop runs a netlist of filters and nonlinear functions on a fine grid. It is the same for every model.

Its text is imported through ltigen's cache, so it imports nothing of ltigen.
"""

import math
from typing import Any

import numba
import numpy as np

FUNCTIONS = (
    *("clip", "deadzone", "min", "max", "interp", "rate_limit", "backlash", "relay", "quantize"),
    *("product", "quotient", "power", "sqrt", "exp", "log", "log10", "log2", "abs"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
)
# The columns of a filter's row, and of a term's.
SOURCE, TARGET, LAG, EVERY, FIRST, STOP, READS_MIDPOINT = range(7)
CODE, SIGNAL, TERM_EVERY, FIRST_ARGUMENT, STOP_ARGUMENT = range(5)

_jit: Any = numba.njit(cache="__file__" in globals(), error_model="numpy")


@_jit  # type: ignore[untyped-decorator]
def _apply(code: int, a: Any, last: float) -> Any:
    v = a[0]
    if code == 0 or code == 1:
        clipped = np.minimum(np.maximum(v, a[1]), a[2])
        return v - clipped if code else clipped
    if code == 2 or code == 3:
        return np.minimum(v, a[1]) if code == 2 else np.maximum(v, a[1])
    if code == 4:
        size = len(a) // 2
        for i in range(1, size):
            if v < a[1 + i]:
                share = max(v - a[i], 0.0) / (a[1 + i] - a[i])
                return a[size + i] + share * (a[size + 1 + i] - a[size + i])
        return v if math.isnan(v) else a[-1]
    if code == 5:
        return np.minimum(np.maximum(v, last + a[1]), last + a[2])
    if code == 6:
        return np.minimum(np.maximum(last, v - a[1] / 2), v + a[1] / 2)
    if code == 7:
        return 1.0 if v > a[1] else -1.0 if v < -a[1] else last
    if code == 8:
        return a[1] * np.floor(v / a[1] + 0.5)
    if code < 12:
        return v * a[1] if code == 9 else v / a[1] if code == 10 else v ** a[1]
    if code < 15:
        return np.sqrt(v) if code == 12 else np.exp(v) if code == 13 else np.log(v)
    if code < 18:
        return np.log10(v) if code == 15 else np.log2(v) if code == 16 else abs(v)
    if code < 21:
        return np.sin(v) if code == 18 else np.cos(v) if code == 19 else np.tan(v)
    if code < 24:
        return np.arcsin(v) if code == 21 else np.arccos(v) if code == 22 else np.arctan(v)
    return np.sinh(v) if code == 24 else np.cosh(v) if code == 25 else np.tanh(v)


@_jit  # type: ignore[untyped-decorator]
def run(u: Any, grid: int, ramps: bool, filters: Any, modes: Any, terms: Any, mixing: Any, length: int) -> Any:
    """Return every signal at each sample. The first signals are the inputs and the constant.

    With `grid` > 1 steps in a sample, two of them make one step of the exponential midpoint rule: the first is taken
    with the continuous signals held at their start, and then both with them held at the value which that gave.
    """
    (table, directs), (increments, weights), (term_table, arguments) = filters, modes, terms
    signal_every, periods, inverses = mixing
    count, m = len(signal_every), u.shape[1]
    past, midpoints = np.zeros((length, count)), np.zeros((length, count))
    states, saved = np.zeros(len(weights), np.complex128), np.zeros(len(weights), np.complex128)
    record, sums, values = np.zeros((len(u), count)), np.zeros(count), np.zeros(len(arguments))

    def read(i: int, t: int) -> Any:
        when = t - table[i, LAG]
        history = midpoints if table[i, READS_MIDPOINT] else past
        return history[when % length, table[i, SOURCE]] if when >= 0 else 0.0

    def add(now: Any, inverse: Any, signal: int, value: float) -> None:
        if value != 0:
            for i in range(count):
                if inverse[signal, i] != 0:
                    now[i] += inverse[signal, i] * value

    def evaluate(t: int) -> None:
        pattern, k = 0, t // grid
        for bit in range(len(periods)):
            pattern += (t % periods[bit] == 0) << bit
        now, before, inverse = past[t % length], past[(t - 1) % length], inverses[pattern]
        for i in range(count):
            sums[i], now[i] = before[i] if t % signal_every[i] else 0.0, 0.0
        for j in range(m):
            rise = u[min(k + 1, len(u) - 1), j] - u[k, j] if ramps else 0.0
            sums[j] = u[k, j] + rise * (t % grid) / grid
        sums[m] = 1.0
        for i in range(len(table)):
            if t % table[i, EVERY] == 0:
                total = directs[i] * read(i, t) if table[i, LAG] else 0.0
                for state in range(table[i, FIRST], table[i, STOP]):
                    total += (weights[state] * states[state]).real
                sums[table[i, TARGET]] += total
        for i in range(count):
            add(now, inverse, i, sums[i])
        for i in range(len(term_table)):
            code, signal, every = term_table[i, CODE], term_table[i, SIGNAL], term_table[i, TERM_EVERY]
            first, stop = term_table[i, FIRST_ARGUMENT], term_table[i, STOP_ARGUMENT]
            if t % every == 0:
                for j in range(first, stop):
                    values[j] = now[arguments[j]]
                last = before[signal] if t else -1.0 if code == 7 else 0.0
                add(now, inverse, signal, _apply(code, values[first:stop], last))

    def advance(t: int) -> None:
        for i in range(len(table)):
            if t % table[i, EVERY] == 0:
                drive = read(i, t) + 0j
                for state in range(table[i, FIRST], table[i, STOP]):
                    old = states[state]
                    states[state] += increments[state] * old + drive
                    drive = old

    # Each phase evaluates the signals and advances the filters. The second one only looks at the midpoint.
    phases = 3 if grid > 1 else 1
    for start in range(0, len(u) * grid, min(grid, 2)):
        for phase in range(phases):
            t = start + min(phase, 1)
            evaluate(t)
            for i in range(count):
                if phase < 2:
                    midpoints[start % length, i] = midpoints[t % length, i] = past[t % length, i]
                if t % grid == 0:
                    record[t // grid, i] = past[t % length, i]
            for state in range(len(states)):
                if phase == 0:
                    saved[state] = states[state]
                elif phase == 1:
                    states[state] = saved[state]
            advance(start if phase == 1 else t)
    return record
