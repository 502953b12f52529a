"""These loops run a model over whole signals: by blocks where they can, and otherwise by `step`."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numba
import numpy as np

from ....support.arrays import Floats
from .argument_checks import _BAD_OUT, _check_coefficients, _check_state, _check_writable, _has_shape
from .block_table import _HAS_TABLE, _SHORTEST_LIFTED, _lift
from .convolution_kernel import _convolve
from .jit import _VECTORIZED, _compiled, _jitable
from .model_stub import (
    _HAS_BLOCKS,
    _HAS_CONVOLUTION,
    _HAS_LINES,
    _HAS_STATES,
    _IS_TUNABLE,
    _LAGS,
    _LINES,
    _N,
    _ONE_INPUT,
    _ONE_OUTPUT,
    _P,
    _RUN_ALLOCATES,
    _STARTS_FROM_INPUT,
    _STEPS_ON_STACK,
    _UPDATE_COLUMNS,
    STATE_SIZE,
    IfTunable,
    _input_row,
    _lags,
    initial_state,
    step,
)
from .scratch_space import _as_state, _scratch
from .vector_kernel import _blocks

Result = TypeVar("Result")

_CHUNK = 1024  # samples between two flushes of the state
_SHORTEST_CONVOLVED = 8  # Fewer samples are stepped sooner than the past is gathered.
_NEGLIGIBLE = 1e-290  # A state that decays past this is set to zero, since subnormal numbers are slow.


@_compiled(nogil=True, allocates=_RUN_ALLOCATES)
def _run(u: Floats, x: Floats, y: Floats, c: IfTunable = None) -> None:
    """Fill y with the response to u, and advance x."""
    _check_state(x)
    _check_writable(x)
    if not _has_shape(y, (len(u),) if _ONE_OUTPUT else (len(u), _P)):
        raise ValueError(_BAD_OUT)
    _check_writable(y)
    if _IS_TUNABLE:
        _check_coefficients(c)  # type: ignore[arg-type]
    if _HAS_BLOCKS:
        if _IS_TUNABLE:
            table = _lift(c) if _VECTORIZED and len(u) >= _SHORTEST_LIFTED else np.zeros((0, 0))  # type: ignore[arg-type]
            lags = _lags(c)  # type: ignore[arg-type]
        else:
            table, lags = None, _LAGS  # The kernel has the table as a constant.
        if _HAS_LINES:
            longest_lag = max(lags)  # Until this sample, the taps read the lines and not u.
    if _STEPS_ON_STACK:
        state, x = x, _as_state(_scratch())
        for i in range(STATE_SIZE):
            x[i] = state[i]
    first = 0
    while first < len(u):
        stop = min(first + _CHUNK, len(u))
        if _HAS_BLOCKS:
            if _HAS_LINES:
                if first < longest_lag:
                    stop = min(stop, longest_lag)
                elif len(table) if _IS_TUNABLE else _HAS_TABLE:  # type: ignore[arg-type]
                    reached = _blocks(u, x, y, first, stop, table, lags)
                    _refill(x, u, first, reached)
                    first = reached
            else:
                if len(table) if _IS_TUNABLE else _HAS_TABLE:  # type: ignore[arg-type]
                    first = _blocks(u, x, y, first, stop, table, lags)
        if _HAS_CONVOLUTION:  # noqa: SIM102
            if stop - first >= _SHORTEST_CONVOLVED:
                reached = _convolve(u, x, y, first, stop, c if _IS_TUNABLE else _UPDATE_COLUMNS)  # type: ignore[arg-type]
                if _HAS_LINES:
                    _refill(x, u, first, reached)
                first = reached
        for k in range(first, stop):
            sample = u[k] if _ONE_INPUT else _input_row(u, k)
            outputs = step(x, sample, c) if _IS_TUNABLE else step(x, sample)
            if _ONE_OUTPUT:
                y[k] = outputs
            else:
                for i in range(_P):
                    y[k, i] = outputs[i]  # type: ignore[index]
        if _HAS_STATES:
            for i in range(_N):
                if abs(x[i]) < _NEGLIGIBLE:
                    x[i] = 0.0
        first = stop
    if _STEPS_ON_STACK:
        for i in range(STATE_SIZE):
            state[i] = x[i]


@_jitable
def _refill(x: Floats, u: Floats, first: int, stop: int) -> None:
    """Leave the delay lines as if these samples of the inputs had been stepped into them."""
    for line in range(len(_LINES)):
        head, start, length = _LINES[line][0], _LINES[line][1], _LINES[line][2]
        skipped = max(stop - first - length, 0)
        position = (int(x[head]) + skipped) % length
        for k in range(first + skipped, stop):
            x[start + position] = u[k] if _ONE_INPUT else u[k, _LINES[line][3]]
            position = position + 1 if position < length - 1 else 0
        x[head] = position


@_jitable
def _start(u: Floats, c: IfTunable = None) -> Floats:
    """Return the initial state for a signal, which may be empty."""
    if _STARTS_FROM_INPUT:
        if len(u):
            return initial_state(u[0], c) if _IS_TUNABLE else initial_state(u[0])
        return initial_state(0.0, c) if _IS_TUNABLE else initial_state(0.0)
    else:
        return initial_state(c=c) if _IS_TUNABLE else initial_state()


_INITIAL = initial_state()


@_compiled(nogil=True)
def _run_from_start(u: Floats, y: Floats) -> None:
    """Run from the initial state. On a short signal, making that in Python would take as long as the run."""
    _run(u, _INITIAL.copy(), y)


def _run_batch(runs: int, u: Floats, x: Floats | None, c: Floats | None) -> Floats:
    y = np.empty((runs, u.shape[1]) if _ONE_OUTPUT else (runs, u.shape[1], _P))
    if _LINES and x is not None:
        # A run of no samples rejects a bad state before any other has moved.
        _run_rows(u[:, :0], x, y[:, :0], c, 0, runs)
    _in_parallel(lambda first, stop: _run_rows(u, x, y, c, first, stop), runs, y.size * (_N + 1))
    return y


@_compiled(nogil=True)
def _run_rows(u: Floats, x: Floats | None, y: Floats, c: Floats | None, first: int, stop: int) -> None:
    for run in range(first, stop):
        if _IS_TUNABLE:
            # A single signal, or a single set of coefficients, serves every run.
            signal, row = u[run % len(u)], c[run % len(c)]  # type: ignore[index, arg-type]
            _run(signal, _start(signal, row) if x is None else x[run], y[run], row)
        else:
            _run(u[run], _start(u[run]) if x is None else x[run], y[run])


def _in_parallel(task: Callable[[int, int], Result], runs: int, work: int) -> list[Result]:
    """Call task(first, stop) on shares of the runs. The threads end with the call, so a fork can follow it."""
    threads = min(numba.config.NUMBA_NUM_THREADS, runs, work // 500_000)  # Less work would not repay a thread.
    if threads < 2:
        return [task(0, runs)]
    bounds = [runs * share // threads for share in range(threads + 1)]
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(task, bounds[1:-1], bounds[2:])
        return [task(0, bounds[1]), *others]
