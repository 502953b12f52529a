"""This stub stands for the part of a module that is printed for each model, so that the runtime can be checked.

Its values are those of x[k+1] = x[k]/2 + u[k], y[k] = x[k].
"""

from collections.abc import Callable
from typing import NoReturn

import numpy as np
from numba.extending import register_jitable

from ....support.arrays import Floats

Sample = float | tuple[float, ...] | Floats
IfTunable = Floats | None  # To pass a None from Python would slow a short run down.

FINGERPRINT = "0123456789abcdef"
STATE_SIZE = 1
TUNABLE: tuple[str, ...] = ()
TAP_LINES: tuple[int, ...] = ()

# The flags.
_IS_TUNABLE = False
_ONE_INPUT = True
_ONE_OUTPUT = True
_HAS_STATES = True
_HAS_LINES = False
_HAS_BLOCKS = True
_HAS_CONVOLUTION = False
_HAS_CONSTANT = False
_STEPS_ON_STACK = False  # `simulate` steps a copy of the state, which the compiler can keep in registers.
_HAS_TUNABLE_LAGS = False
_STARTS_FROM_INPUT = False
_HAS_FIXED_START = True  # Every run starts from the same short state.
_RUNS_IN_PLACE = True  # `out` may be the input itself.

_N, _M, _P = 1, 1, 1  # states, inputs and outputs
_ORDER = 1  # of the realization
_UNKNOWNS = 1  # of an equilibrium: the states, and one value for each delay line
_CACHEABLE = False
_RUN_ALLOCATES = False
_SCRATCH_SIZE = 2
_UPDATE = np.array([[-0.5, 1.0], [1.0, 0.0]])
_NOMINAL = _UPDATE_COLUMNS = _UPDATE.T.ravel()
_LINES: tuple[tuple[int, int, int, int], ...] = ()  # head, start, length, and the input that is delayed
_TUNABLE_LAGS: tuple[tuple[int, int], ...] = ()  # the place in c, and the line's length
_KEYWORDS: tuple[str, ...] = ()
_DEFAULTS: tuple[float, ...] = ()

_BLOCK_BY_LANES = {2: 16, 4: 16, 8: 16}
_INPUT_COLUMNS = ((1, 0),)  # each column of _UPDATE that drives the model, with its input, or -1 for the constant
_LAGS = (0,)
_SOURCES, _DELAYS = np.array([0, 0]), np.array([1, 0])  # of each column of _UPDATE, in a FIR filter


def step(x: Floats, u: Sample, c: Floats | None = None) -> Sample:
    """Return y[k], and advance x."""
    y: float = x[0]
    x[0] = 0.5 * y + u  # type: ignore[operator]
    return y


def initial_state(u0: Sample = 0.0, c: Floats | None = None) -> Floats:
    """Return a state at rest."""
    return np.zeros(STATE_SIZE)


register_jitable(step)
register_jitable(initial_state)


def _absent(*arguments: object) -> NoReturn:
    raise TypeError("the stub's model has one input and no tunable parameters")


coefficients: Callable[..., Floats] = _absent
_tune: Callable[[tuple[float, ...], Floats], int] = _absent
_residual: Callable[..., None] = _absent
_lags: Callable[[Floats], tuple[int, ...]] = _absent
# numba cannot build a tuple in a loop, so these are written out for each model.
_as_tuple: Callable[[Sample], tuple[float, ...]] = _absent
_repeated: Callable[[float], tuple[float, ...]] = _absent
_parameter_row: Callable[[Floats, int], tuple[float, ...]] = _absent
_input_row: Callable[[Floats, int], tuple[float, ...]] = _absent
