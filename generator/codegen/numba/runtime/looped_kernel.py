"""This block kernel is plain loops, for a table that is too large to unroll."""

import numpy as np

from ....support.arrays import Floats
from .block_table import _BLOCK, _READS, _TABLE
from .jit import _compiled, _jitable
from .model_stub import _HAS_CONSTANT, _IS_TUNABLE, _N, _ONE_INPUT, _ONE_OUTPUT, _P

_READ_INDICES = np.array(_READS)


@_compiled()
def _blocks(u: Floats, x: Floats, y: Floats, first: int, stop: int, table: Floats, lags: tuple[int, ...]) -> int:
    """Advance by whole blocks from sample `first`, and return the sample reached.

    A block whose results are not all finite is left to `step`, since here a NaN would reach earlier outputs.
    """
    if not _IS_TUNABLE:
        table = _TABLE
    operands, sums = np.empty(table.shape[0]), np.empty(table.shape[1])
    while first + _BLOCK <= stop:
        for j in range(_N):
            operands[j] = x[j]
        for j in range(len(_READ_INDICES)):
            if _HAS_CONSTANT:  # noqa: SIM102
                if _READ_INDICES[j, 1] < 0:
                    operands[_N + j] = 1.0
                    continue
            k = first + _READ_INDICES[j, 0]
            if _IS_TUNABLE:
                k -= lags[_READ_INDICES[j, 2]]
            operands[_N + j] = u[k] if _ONE_INPUT else u[k, _READ_INDICES[j, 1]]
        _weigh(table, operands, sums)
        finite = True
        for i in range(len(sums)):
            finite &= np.isfinite(sums[i])
        if not finite:
            break
        for i in range(_BLOCK * _P):
            if _ONE_OUTPUT:
                y[first + i] = sums[i]
            else:
                y[first + i // _P, i % _P] = sums[i]
        for i in range(_N):
            x[i] += sums[_BLOCK * _P + i]
        first += _BLOCK
    return first


@_jitable
def _weigh(table: Floats, operands: Floats, sums: Floats) -> None:
    """Set sums = operands @ table, four rows at a time, so that most of the work stays in registers."""
    whole = len(table) - len(table) % 4
    for i in range(len(sums)):
        sums[i] = 0.0
    for j in range(whole // 4):
        a, b, c, d = operands[4 * j], operands[4 * j + 1], operands[4 * j + 2], operands[4 * j + 3]
        for i in range(len(sums)):
            sums[i] += a * table[4 * j, i] + b * table[4 * j + 1, i] + c * table[4 * j + 2, i] + d * table[4 * j + 3, i]
    for j in range(whole, len(table)):
        for i in range(len(sums)):
            sums[i] += operands[j] * table[j, i]
