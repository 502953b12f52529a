"""The printed statements of a step program call these functions."""

import numpy as np

from ....support.arrays import Floats, Integers
from .jit import _compiled, _jitable


@_jitable
def _earlier(head: int, lag: int, length: int) -> int:
    """Return the position in a delay line of the sample from `lag` steps ago."""
    return head - lag if head >= lag else head - lag + length


@_compiled()
def _multiply(columns: Floats, height: int, spans: Integers, values: Floats, sums: Floats, low: int, high: int) -> None:
    """Multiply rows low to high of a matrix, stored column by column, by the values.

    Each span is (column, first row, row past the last) of a stretch of weights that are not zero.
    """
    for i in range(low, high):
        sums[i] = 0.0
    for span in range(len(spans)):
        column, first, stop = spans[span, 0], max(spans[span, 1], low), min(spans[span, 2], high)
        value = values[column]
        for i in range(np.uint64(first), np.uint64(stop)):  # Unsigned indices let the loop vectorize.
            sums[i] += columns[np.uint64(column * height) + i] * value


@_compiled()
def _move(target: Floats, source: Floats, sign: float, moves: Integers) -> None:
    """Copy entries of the source, where each move is (place in the target, place in the source)."""
    for move in range(len(moves)):
        target[moves[move, 0]] = sign * source[moves[move, 1]]


@_compiled(allocates=False)
def _tap_sum(line: Floats, head: int, lags: Integers, weights: Floats) -> float:
    """Weigh the samples of a delay line at these lags. Four partial sums need not wait for each other."""
    a = b = c = d = 0.0
    whole = len(lags) - len(lags) % 4
    for i in range(0, whole, 4):
        # A negative index counts from the end, which is how the line wraps round.
        a += weights[i] * line[head - lags[i]]
        b += weights[i + 1] * line[head - lags[i + 1]]
        c += weights[i + 2] * line[head - lags[i + 2]]
        d += weights[i + 3] * line[head - lags[i + 3]]
    for i in range(whole, len(lags)):
        a += weights[i] * line[head - lags[i]]
    return (a + b) + (c + d)


@_jitable
def _clip(value: float, low: float, high: float) -> float:
    """Keep a value within two bounds. A NaN fails both comparisons, and so passes through."""
    return low if value < low else high if value > high else value


@_jitable
def _minimum(a: float, b: float) -> float:
    return a if a < b or a != a else b


@_jitable
def _maximum(a: float, b: float) -> float:
    return a if a > b or a != a else b
