"""How `simulate` advances many samples at once: the block length, and the shape of the product.

The outputs of a block and the change of state across it are one table times the state and the block's inputs.
Every choice here rests on counts, or on arithmetic in a fixed order, so it is the same on every machine.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .kernel import Kernel, Slot

LANES = 8
# The largest |M[i, j] M[j, i]| allowed in M = Ad^length, a measure that ignores the scale of the states. The powers
# of a companion matrix in z pass it from about the fourth order on, and their rounding then costs digits.
GROWTH = 1e3
_UNROLLED_VECTORS = 800  # multiply-adds in one block; about what stays in the first-level cache
_LOOP_SPEEDUP = 3  # of a dense vectorized loop over the scalar step, per term


@dataclass(frozen=True)
class Drive:
    """A column of `update` that is an input, `lag` samples ago."""

    column: int
    input: int
    lag: int | Slot


@dataclass(frozen=True)
class Blocks:
    length: int
    drives: tuple[Drive, ...]
    unrolled: bool


def plan_blocks(kernel: Kernel) -> Blocks | None:
    """None where stepping is the better way, or the only one."""
    drives = _drives(kernel)
    if not kernel.states or not drives:
        return None
    plan = _unrolled(kernel, drives) or _looped(kernel, drives)
    # A tunable module measures the growth for each set of coefficients.
    return plan if plan and (kernel.program or _growth(kernel, plan.length) <= GROWTH) else None


def _drives(kernel: Kernel) -> tuple[Drive, ...]:
    """Empty if a delay line holds anything but an input, since its taps are then not known in advance."""
    delayed = [ring.source for ring in kernel.rings if ring.source is not None]
    if len(delayed) < len(kernel.rings):
        return ()
    sources: list[tuple[int, int | Slot]] = [(j, 0) for j in range(kernel.inputs)]
    sources += [(delayed[tap.ring], tap.lag) for tap in kernel.taps]
    return tuple(Drive(column, *sources[column - kernel.states]) for column in kernel.driving_columns)


def _unrolled(kernel: Kernel, drives: tuple[Drive, ...]) -> Blocks | None:
    # The longer block hides the wait for the state, which the shorter one does only if it has enough other work.
    for length in (16, 8) if kernel.outputs * len(drives) == 1 else (8,):
        if vector_count(kernel, len(drives), length) <= _UNROLLED_VECTORS:
            return Blocks(length, drives, unrolled=True)
    return None


def vector_count(kernel: Kernel, drives: int, length: int) -> int:
    """The vector multiply-adds in one unrolled block."""
    n, outputs = kernel.states, length * kernel.outputs // LANES
    groups = -(-n // LANES)
    coupled = np.ones((n, n), dtype=bool) if kernel.program else _coupled(kernel, length)
    state_to_state = sum(int(coupled[first : first + LANES].any(axis=0).sum()) for first in range(0, n, LANES))
    return state_to_state + n * outputs + length * drives * (groups + (outputs + 1) // 2)


def _coupled(kernel: Kernel, length: int) -> NDArray[np.bool_]:
    """The pattern of Ad^length."""
    n = kernel.states
    pattern = kernel.update.pattern[:n, :n] | np.eye(n, dtype=bool)
    for _ in range(length.bit_length() - 1):
        pattern = pattern.astype(float) @ pattern > 0
    return pattern


def _looped(kernel: Kernel, drives: tuple[Drive, ...]) -> Blocks | None:
    def terms(length: int) -> float:
        return (kernel.states + length * len(drives)) * (kernel.states + length * kernel.outputs) / length

    length = min((8, 16, 32), key=terms)
    worthwhile = terms(length) < _LOOP_SPEEDUP * kernel.update.pattern.sum()
    return Blocks(length, drives, unrolled=False) if worthwhile else None


def _growth(kernel: Kernel, length: int) -> float:
    n = kernel.states
    power = kernel.update.weights[:n, :n] + np.eye(n)
    with np.errstate(all="ignore"):
        for _ in range(length.bit_length() - 1):
            # Unlike a BLAS product, this rounds alike everywhere.
            power = sum((np.outer(power[:, k], power[k]) for k in range(n)), np.zeros((n, n)))
        return float(np.abs(power * power.T).max())
