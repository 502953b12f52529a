"""A FIR filter's outputs do not wait for each other, so this kernel convolves a whole stretch of samples at once."""

import numpy as np

from ....support.arrays import Floats
from .jit import _VECTORIZED, _compiled
from .model_stub import _DELAYS, _HAS_LINES, _HAS_STATES, _LINES, _M, _N, _ONE_INPUT, _ONE_OUTPUT, _P, _SOURCES, _UPDATE
from .vector_convolution import _LONGEST, _VECTOR_LAGS, _add_vectors

_HEIGHT = len(_UPDATE)


@_compiled()
def _convolve(u: Floats, x: Floats, y: Floats, first: int, stop: int, update: Floats) -> int:
    """Advance from sample `first`, but for the delay lines, and return the sample reached. `update` is by columns.

    A stretch whose results are not all finite is left to `step`, since here a NaN meets weights of zero too.
    """
    count = stop - first
    response, past, sums = np.zeros((_P, _M, _LONGEST + 1)), np.zeros((_M, _LONGEST + count)), np.zeros((_P, count))
    for column in range(len(_DELAYS)):
        for i in range(_P):
            response[i, _SOURCES[column], _DELAYS[column]] = update[column * _HEIGHT + _N + i]
    if _HAS_STATES:
        for i in range(_N):
            past[_SOURCES[i], _LONGEST - _DELAYS[i]] = x[i]
    if _HAS_LINES:
        for head, start, length, source in _LINES:
            line = x[start : start + length]
            for lag in range(1, length + 1):
                past[source, _LONGEST - lag] = line[int(x[head]) - lag]
    for j in range(_M):
        fresh, signal = past[j, _LONGEST:], u[first:stop] if _ONE_INPUT else u[first:stop, j]
        for k in range(count):
            fresh[k] = signal[k]
        for i in range(_P):
            done = _add_vectors(response[i, j], past[j], sums[i], count) if _VECTORIZED else 0
            _add_convolution(response[i, j], past[j], sums[i, :done], _VECTOR_LAGS)
            _add_convolution(response[i, j], past[j, done:], sums[i, done:], 0)

    finite = True
    for total in sums.ravel():
        finite &= np.isfinite(total)
    if not finite:
        return first
    for i in range(_P):
        output = y[first:stop] if _ONE_OUTPUT else y[first:stop, i]
        for k in range(count):
            output[k] = sums[i, k]
    if _HAS_STATES:
        for i in range(_N):
            x[i] = past[_SOURCES[i], _LONGEST + count - _DELAYS[i]]
    return stop


@_compiled(allocates=False)
def _add_convolution(response: Floats, past: Floats, sums: Floats, first_lag: int) -> None:
    """Add Σ response[lag]·past[_LONGEST + k - lag], from the first lag on, to each sums[k]."""
    for lag in range(first_lag, _LONGEST, 8):
        w, v = response[lag:], past[_LONGEST - lag - 7 :]
        a, b, c, d, e, f, g, h = w[7], w[6], w[5], w[4], w[3], w[2], w[1], w[0]
        for k in range(len(sums)):
            early = sums[k] + a * v[k] + b * v[k + 1] + c * v[k + 2] + d * v[k + 3]
            sums[k] = early + e * v[k + 4] + f * v[k + 5] + g * v[k + 6] + h * v[k + 7]
