"""Each coefficient is rounded once, to the float64 nearest its exact value.

The exception is a large model's far couplings. In a chain such as a heat rod they fall to 1e-300, and settling their
digits would take ten times the precision and forty times the time. They are left at the midpoints of their balls, or
at zero, if those balls are shown to move no gain between two states, inputs or outputs by as much as a rounding does.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from flint import arb, arb_mat, fmpq

from ..algebra import matrices as mx
from ..algebra.matrices import Matrix
from ..algebra.scalars import from_float, nearest_float
from ..support.arrays import Floats
from ..support.graphs import transitive_closure
from .arithmetic import balls
from .arithmetic.known import Arithmetic
from .recurrence import NominalCoefficients, TracedCoefficients

_LARGE = 64  # states
_RUN = 10**6  # samples, over which the gains are compared
_GAIN_BITS = 60
_LOW_BITS, _HALFWAY = 2**29 - 1, 2**28  # of a float64, which a float32 lacks


def rounded(exact: TracedCoefficients, arithmetic: Arithmetic, *, for_single: bool = False) -> NominalCoefficients:
    """Round the coefficients at the spec's values, or raise Imprecise or OverflowError."""
    rounder = _Rounder(arithmetic.nominal(exact.update), len(exact.Ad))

    def matrix(source: Matrix) -> Floats:
        nearest: Callable[[fmpq | arb], float] = balls.nearest
        if source is exact.update or source is exact.Ad:
            nearest = rounder.nearest
        values = arithmetic.nominal(source)
        result = mx.mapped(nearest, values).astype(np.float64)
        for at in map(tuple, np.argwhere(result.view(np.int64) & _LOW_BITS == _HALFWAY)) if for_single else ():
            # Halfway between two float32s, the second rounding needs to know on which side the exact value lies.
            rest = values[at] - from_float(result[at])
            result[at] = np.nextafter(result[at], np.inf if rest > 0 else -np.inf if rest < 0 else result[at])
        if not np.isfinite(result).all():
            raise OverflowError
        return result

    dt, *lags = arithmetic.nominal(mx.matrix([exact.dt, *exact.lags], 1, 1 + len(exact.lags)))[0]
    return exact.converted(nearest_float(dt), tuple(map(int, lags)), matrix)


class _Rounder:
    def __init__(self, update: Matrix, states: int) -> None:
        self._update, self._states = update, states

    def nearest(self, value: fmpq | arb) -> float:
        try:
            return balls.nearest(value)
        except balls.Imprecise:
            if self._states <= _LARGE or not self._gains_are_certain:
                raise
            return 0.0 if balls.vanishes(value) else float(value)

    @cached_property
    def _gains_are_certain(self) -> bool:
        """Evaluate [I; C] ((z - 1) I - (Ad - I))⁻¹ [I, B] + D in balls, at z = 1 + 1/_RUN."""
        n, update = self._states, self._update
        sources = np.hstack([mx.identity(n), update[:n, n:]])
        shifted = mx.to_flint(mx.identity(n) / _RUN - update[:n, :n], arb_mat)
        states = shifted.solve(mx.to_flint(sources, arb_mat), nonstop=True, algorithm="precond")
        outputs = mx.from_flint(mx.to_flint(update[n:, :n], arb_mat) * states)
        outputs[:, n:] += update[n:, n:]
        reached = (transitive_closure(mx.pattern(update[:n, :n])) | np.eye(n, dtype=bool)) @ mx.pattern(sources)
        linked = np.vstack([reached, mx.pattern(update[n:, :n]) @ reached])
        gains = np.vstack([mx.from_flint(states), outputs])[linked]
        return all(gain.rel_accuracy_bits() >= _GAIN_BITS for gain in gains)
