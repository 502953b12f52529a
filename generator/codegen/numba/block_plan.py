"""This plans how `simulate` advances a block of samples at once: the block's length, and the kernel that runs it.

The outputs of a block and the change of state across it are one table times the state and the block's inputs;
`runtime/block_table.py` has the formula. This holds for a program whose step is one product with `update`.
Every choice here rests on counts, and is made for each width of vector, so it is the same on every machine.
"""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ...support.arrays import Flags
from ..ir import Element, Program

LANES = (2, 4, 8)  # float64 numbers in a vector of NEON or SSE2, of AVX2, and of AVX-512
_UNROLLED_VECTORS = 800  # multiply-adds in one block of the widest vectors; about what stays in the first-level cache
_FEWEST_TAPS, _MOST_SAMPLES_PER_TAP = 24, 8  # of a convolution, which also weighs the samples between the taps
_MOST_COLUMNS = 500  # More would make the table slow to lift.
_LOOP_SPEEDUP = 3  # of a dense vectorized loop over the scalar step, per term


class Kernel(Enum):
    """A kernel's value is its module under `runtime/`."""

    VECTOR = "vector_kernel"
    LOOPED = "looped_kernel"
    CONVOLUTION = "convolution_kernel"


@dataclass(frozen=True)
class InputColumn:
    """This column of `update` is an input, `lag` samples ago. The constant is input -1."""

    index: int
    input: int
    lag: int | Element


@dataclass(frozen=True)
class BlockPlan:
    lengths: dict[int, int]  # of a block, for each of LANES
    columns: tuple[InputColumn, ...]
    kernel: Kernel


@dataclass(frozen=True)
class ConvolutionPlan:
    """Each column of a FIR filter's `update` takes one of the inputs, as it was so many samples ago."""

    sources: tuple[int, ...]
    delays: tuple[int, ...]
    kernel: Kernel = Kernel.CONVOLUTION


Plan = BlockPlan | ConvolutionPlan


def plan_blocks(program: Program) -> Plan | None:
    """Plan the blocks, or return None where stepping is the better way or the only one."""
    if program.has_terms:
        return None
    if not program.closure and (convolution := _convolution(program)):
        return convolution
    columns = _input_columns(program)
    if not program.states or not 0 < len(columns) <= _MOST_COLUMNS:
        return None
    return _unrolled(program, columns) or _looped(program, columns)


def _convolution(program: Program) -> ConvolutionPlan | None:
    """Plan a convolution where all that the model remembers is its inputs, in shift registers or in delay lines."""
    n, update = program.states, program.update
    shifts = update.values[:n] + np.eye(n, update.values.shape[1])
    if update.varies[:n].any() or not np.isin(shifts, (0, 1)).all() or (shifts.sum(axis=1) != 1).any():
        return None
    past = {n + j: (j, 0) for j in range(program.inputs)}
    for column, tap in enumerate(program.taps, n + program.inputs):
        source = program.lines[tap.line].source
        if n or source is None or not isinstance(tap.lag, int):
            return None
        past[column] = source, tap.lag
    follower = {int(row.argmax()): state for state, row in enumerate(shifts)}
    for column in range(n, n + program.inputs):
        while column in follower:
            past[follower[column]] = past[column][0], past[column][1] + 1
            column = follower[column]
    if len(past) < update.values.shape[1]:  # A register forks, or is a ring.
        return None
    sources, delays = zip(*(past[column] for column in range(len(past))), strict=True)
    taps = int(update.pattern[n : n + program.outputs].sum())
    weighed = program.outputs * program.inputs * max(delays)
    return ConvolutionPlan(sources, delays) if _FEWEST_TAPS <= taps >= weighed / _MOST_SAMPLES_PER_TAP else None


def _input_columns(program: Program) -> tuple[InputColumn, ...]:
    """List the input columns, or none if a delay line holds another signal, which is not known in advance."""
    delayed = [line.source for line in program.lines if line.source is not None and line.source < program.inputs]
    if len(delayed) < len(program.lines):
        return ()
    sources: list[tuple[int, int | Element]] = [(j, 0) for j in range(program.inputs)]
    constant = [program.states + program.inputs] if program.closure else []
    sources += [(-1, 0)] * len(constant) + [(delayed[tap.line], tap.lag) for tap in program.taps]
    return tuple(
        InputColumn(column, *sources[column - program.states]) for column in (*program.driving_columns, *constant)
    )


def _unrolled(program: Program, columns: tuple[InputColumn, ...]) -> BlockPlan | None:
    # The longer block hides the wait for the state, which the shorter one does only if it has enough other work.
    for length in (16, 8) if program.outputs * len(columns) == 1 else (8,):
        if _vector_count(program, len(columns), length) <= _UNROLLED_VECTORS:
            # Narrow vectors have that work sooner. Only many states repay a longer block's larger triangle of inputs.
            narrow = length if program.states > 8 else 8
            return BlockPlan({2: narrow, 4: narrow, 8: length}, columns, Kernel.VECTOR)
    return None


def _vector_count(program: Program, columns: int, length: int) -> int:
    """Bound the multiply-adds of the widest vectors in one unrolled block."""
    lanes = max(LANES)
    n, outputs = program.states, length * program.outputs // lanes
    groups = -(-n // lanes)
    coupled = np.ones((n, n), dtype=bool) if program.tuning else _coupled(program, length)
    state_to_state = sum(int(coupled[first : first + lanes].any(axis=0).sum()) for first in range(0, n, lanes))
    return state_to_state + n * outputs + length * columns * (groups + (outputs + 1) // 2)


def _coupled(program: Program, length: int) -> Flags:
    """Return the pattern of Ad^length."""
    n = program.states
    pattern = program.update.pattern[:n, :n] | np.eye(n, dtype=bool)
    for _ in range(length.bit_length() - 1):
        pattern = pattern.astype(float) @ pattern > 0
    return pattern


def _looped(program: Program, columns: tuple[InputColumn, ...]) -> BlockPlan | None:
    def terms(length: int) -> float:
        return (program.states + length * len(columns)) * (program.states + length * program.outputs) / length

    length = min((8, 16, 32), key=terms)
    worthwhile = terms(length) < _LOOP_SPEEDUP * program.update.pattern.sum()
    return BlockPlan(dict.fromkeys(LANES, length), columns, Kernel.LOOPED) if worthwhile else None
