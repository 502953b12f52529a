"""An equilibrium of a model with terms is searched for by pseudo-transient continuation.

With F the change of the unknowns over one step and J its Jacobian, each iteration solves (I/τ - J) d = F. That is a
step of τ samples by the implicit Euler method, so it follows the model at first, and tends to Newton's method.
"""

import numpy as np

from ....support.arrays import Floats
from .jit import _jitable
from .model_stub import _IS_TUNABLE, _UNKNOWNS, IfTunable, _residual

_ITERATIONS, _LONGEST_STEP = 100, 1e10


@_jitable
def _settle(start: Floats, c: IfTunable = None) -> Floats:
    """Return an equilibrium, or NaN. The first try starts from that of the diagram without its limits."""
    z, gains = start.copy(), np.zeros(_UNKNOWNS)
    z[-1] = 1.0
    if _relax(z, 1.0, gains, c) if _IS_TUNABLE else _relax(z, 1.0, gains):
        z[-1] = 0.0
        if _relax(z, _LONGEST_STEP, gains, c) if _IS_TUNABLE else _relax(z, _LONGEST_STEP, gains):
            return z
    z = start.copy()
    found = _relax(z, 1.0, gains, c) if _IS_TUNABLE else _relax(z, 1.0, gains)
    return z if found else np.full(len(z), np.nan)


@_jitable
def _relax(z: Floats, tau: float, gains: Floats, c: IfTunable = None) -> bool:
    """Move the guess z, and tell whether it has come to rest.

    A change is judged against the size of its summands. A quantizer hides those from the Jacobian, so `gains` carries
    them over from the last search that succeeded, relative to the guess.
    """
    n = _UNKNOWNS
    system, change, moved, sizes = np.empty((n, n + 1)), np.empty(n), np.empty(n), np.empty(n)
    for iteration in range(_ITERATIONS):
        _residual(z, change, c) if _IS_TUNABLE else _residual(z, change)
        if not (np.isfinite(change).all() and np.isfinite(z).all()):
            return False
        least = 1e-3 * np.abs(z[:-1]).max()
        sizes[:] = gains * least
        # The inputs are summands too: in an integrator of their difference, the only ones.
        for j in range(len(z) - 1):
            value, scale = z[j], abs(z[j]) + (least if least > 1e-200 else 1.0)
            z[j] += 1e-7 * scale
            _residual(z, moved, c) if _IS_TUNABLE else _residual(z, moved)
            slopes, z[j] = (change - moved) / (z[j] - value), value
            sizes += np.abs(slopes) * (abs(value) + least)
            if j < n:
                system[:, j] = slopes
                system[j, j] += 1 / tau
        system[:, n] = change
        if not _solve_in_place(system):
            return False
        # A state that winds up moves on by a large share of itself, however small its change beside other terms.
        is_still = (np.abs(system[:, n]) <= 1e-4 * (np.abs(z[:n]) + least)).all()
        if is_still and (np.abs(change) <= (1e-15 if iteration < _ITERATIONS // 2 else 1e-11) * sizes).all():
            gains[:] = sizes / max(least, 1e-200)
            return True
        z[:n] += system[:, n]
        tau = min(4.3 * tau, _LONGEST_STEP)
    return False


@_jitable
def _solve_in_place(system: Floats) -> bool:
    """Solve [M, b] by Gauss-Jordan elimination with partial pivoting, and leave the solution in the place of b."""
    if not np.isfinite(system).all():
        return False
    for k in range(len(system)):
        pivot = k + np.abs(system[k:, k]).argmax()
        if system[pivot, k] == 0:
            return False
        row = system[pivot] / system[pivot, k]
        system[pivot] = system[k]
        for i in range(len(system)):
            system[i] -= system[i, k] * row
        system[k] = row
    return True
