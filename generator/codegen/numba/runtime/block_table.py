"""A step waits for the one before it, but the samples of a block need not.

The table here is the block state-space form of the recurrence, which control theory calls the lifted system. For a
block of L samples from sample k on, with w the driving inputs and 0 <= i < L:

    y[k+i] = Cd Ad^i x[k] + Dd w[k+i] + sum over j < i of Cd Ad^(i-1-j) Bd w[k+j]
    x[k+L] - x[k] = (Ad^L - I) x[k] + sum over j < L of Ad^(L-1-j) Bd w[k+j]

It has a row for each state and each of `_READS`. Its columns are the block's outputs, then the change of state.
C. S. Burrus treats block recursion in "Block, Multi-rate, Multi-dimensional Processing and Distributed Arithmetic".
"""

from collections.abc import Callable

import numpy as np
from numba import types

from ....support.arrays import Floats
from .argument_checks import _constant
from .jit import _VECTORIZED, _compiled_form, _jitable
from .model_stub import (
    _BLOCK_BY_LANES,
    _HAS_CONSTANT,
    _INPUT_COLUMNS,
    _IS_TUNABLE,
    _LAGS,
    _N,
    _P,
    _UPDATE,
    _UPDATE_COLUMNS,
)
from .processor import _LANES

_BLOCK = _BLOCK_BY_LANES[_LANES]
_UPDATE_ROWS = len(_UPDATE)
# The largest |M[i, j] M[j, i]| allowed in M = Ad^L - I, a measure that ignores the scale of the states. The powers of
# a companion matrix in z pass it from about the fourth order on, and their rounding then costs digits.
_GROWTH = 1e3


def _block_reads() -> tuple[list[tuple[int, int, int]], list[int]]:
    """List the samples that a block reads, and the one that each input column takes at each sample of the block.

    A read is (sample, input, the input column whose lag is still to be taken off).
    """
    if _IS_TUNABLE:
        taken = [(k, channel, i) for k in range(_BLOCK) for i, (_, channel) in enumerate(_INPUT_COLUMNS)]
    else:
        # The lags are known, so neighbouring taps can share their reads.
        lagged = list(zip(_INPUT_COLUMNS, _LAGS, strict=True))
        taken = [(k - lag, channel, -1) for k in range(_BLOCK) for (_, channel), lag in lagged]
    if _HAS_CONSTANT:  # Every sample shares one read of it.
        taken = [(0, -1, -1) if read[1] < 0 else read for read in taken]
    positions = {read: i for i, read in enumerate(dict.fromkeys(sorted(taken, key=lambda read: read[0])))}
    return list(positions), [positions[read] for read in taken]


_READS, _TAKEN = _block_reads()
_READ_ROWS = _N + np.array(_TAKEN).reshape(_BLOCK, -1)
_TABLE_SHAPE = (_N + len(_READS), _BLOCK * _P + _N + -_N % _LANES)


def _add_product(c: Floats, state: Floats, results: Floats) -> None:
    """Add to the results the product of a state with the first columns of the update matrix in c."""
    results += state[:_N] @ c[: _N * _UPDATE_ROWS].reshape(_N, _UPDATE_ROWS)[:, : _N + _P]


@_compiled_form(_add_product)
def _(c: types.Type, state: types.Type, results: types.Type) -> Callable[..., None]:
    def by_loops(c: Floats, state: Floats, results: Floats) -> None:  # numba's own product would need scipy.
        for i in range(_N + _P):
            total = results[i]
            for j in range(_N):
                total += c[j * _UPDATE_ROWS + i] * state[j]
            results[i] = total

    return by_loops


@_jitable
def _lift(c: Floats) -> Floats:
    """Make the block state-space (lifted) table of the update matrix in c, or an empty one if it would lose digits.

    Its product with [x[k]; reads] is [y[k]; ...; y[k+L-1]; x[k+L] - x[k]] for a block of L samples.
    """
    states = _BLOCK * _P  # where the change of state starts in a row
    table, work = np.zeros(_TABLE_SHAPE), np.zeros((2, _N + _P))
    change, results = work[0], work[1]
    for j in range(_N + len(_INPUT_COLUMNS)):
        # The response to a unit state, or to a unit pulse, from which those to later pulses follow by a shift.
        column = j if j < _N else _INPUT_COLUMNS[j - _N][0]
        change[:] = 0.0
        for k in range(_BLOCK):
            for i in range(_N + _P):
                results[i] = c[column * _UPDATE_ROWS + i] if j < _N or k == 0 else 0.0
            _add_product(c, change, results)
            for i in range(_N):
                change[i] += results[i]
            if j >= _N or k == _BLOCK - 1:
                for i in range(_N):
                    table[j if j < _N else _READ_ROWS[_BLOCK - 1 - k, j - _N], states + i] += change[i]
            for shift in range(1 if j < _N else _BLOCK - k):
                for i in range(_P):
                    table[j if j < _N else _READ_ROWS[shift, j - _N], (k + shift) * _P + i] += results[_N + i]
    for i in range(_N):
        for j in range(_N):
            if not abs(table[i, states + j] * table[j, states + i]) <= _GROWTH:
                return np.zeros((0, 0))
    return table


def _fixed_table() -> Floats:
    """Lift the model as it is imported, which needs no compiler."""
    with np.errstate(all="ignore"):
        table = _lift(_UPDATE_COLUMNS) if _VECTORIZED else np.zeros((0, 0))
    return _constant(table if np.isfinite(table).all() else np.zeros((0, 0)))


_TABLE = _fixed_table()
_HAS_TABLE = len(_TABLE) > 0
_SHORTEST_LIFTED = _BLOCK * (_N + len(_INPUT_COLUMNS))  # Fewer samples are stepped sooner than a table is made.
