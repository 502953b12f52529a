"""Judge a recurrence as stable, marginally stable or unstable.

It is marginal if no pole lies outside the unit circle, and those on it have no Jordan block. The delay lines may be
millions of samples long, so the work is done on the small matrix M(z) of the states and the lines' signals.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..discrete.recurrence import Recurrence
from ..support.arrays import Complexes, Floats
from .exact_stability import Verdict
from .lifting import Rates
from .stability import Loop, autonomous_part, followed_arcs, is_stable, looped_taps

_BAND = 1e-10  # A pole no further than this outside the circle is on it.
_NEAR, _FAR = 4 * _BAND, 40 * _BAND  # the distances from a pole at which M(z)⁻¹ is compared
_JORDAN_GROWTH = 30  # From far to near, it grows tenfold at a simple pole, and a hundredfold at a double one.
_SPLIT = 1e-6
_ROUNDING = 10 * np.finfo(float).eps
_RESIDUE = 1e-60  # Beside the largest coefficient, this is what is left of a zero after extended precision.


def verdict_of(recurrence: Recurrence) -> Verdict:
    """Judge every mode at the nominal coefficients, whether or not the outputs show it."""
    if is_stable(recurrence):
        return "stable"
    nominal = recurrence.nominal
    free, line_of = autonomous_part(nominal.update[None], recurrence.taps, recurrence.inputs)
    free = np.where(np.abs(free) > _RESIDUE * np.abs(free).max(), free, 0)
    n, lags = recurrence.states, np.array([nominal.lags], dtype=np.int64)
    whole, looped = Loop(free[:, :, :n], free[:, :, n:], lags, line_of), looped_taps(free[0] != 0, line_of)
    with np.errstate(all="ignore"):  # A determinant may be zero.
        if looped.any():
            angles = _angles_of_loop(replace(whole, of_taps=whole.of_taps * looped, lags=lags * looped))
        else:
            angles = _angles_of_states(free[0, :n, :n])
        if angles is None or any(_has_jordan_block(whole, angle) for angle in angles):
            return "unstable"
    return "marginal"


def lifted_verdict(recurrence: Recurrence) -> Verdict | None:
    """Judge a linear model with several rates over their common period, or return None if that is too large."""
    rates = Rates.of(recurrence)
    if not rates.can_be_lifted:
        return None
    increment = rates.monodromy(recurrence.nominal.update, recurrence.nominal.lags) - np.eye(rates.size)
    if not np.isfinite(increment).all():
        return "unstable"
    return verdict_of(
        Recurrence(rates.size, 0, 0, (), (), replace(recurrence.nominal, update=increment, lags=()), None)
    )


def _angles_of_states(increment: Floats) -> Floats | None:
    """Return the angles of the poles on the upper half of the circle, or None if a pole lies outside it."""
    shifted = np.linalg.eigvals(increment)
    excess = shifted.real + np.abs(shifted) ** 2 / 2
    if np.any(excess > _BAND):
        return None
    angles = np.unique(np.abs(np.angle(1 + shifted[excess > -_BAND])))
    # The eigenvalues of a Jordan block come out apart, and only their mean is accurate.
    return np.concatenate([angles, (angles[1:] + angles[:-1])[np.diff(angles) < _SPLIT] / 2])


def _angles_of_loop(loop: Loop) -> Floats | None:
    """Find a delay loop's poles on the circle, by the argument principle on a larger one. None means unstable."""
    total, narrow = 0.0, [np.empty(0)]
    for _, starts, widths, turns in followed_arcs(_shrunk(loop, 1 + _BAND)):
        total += turns.sum()
        # Only a pole close by makes the phase turn fast enough to need so short an arc.
        narrow.append((starts + widths / 2)[widths < 8 * _BAND])
    if not abs(total) < np.pi / 2:
        return None
    angles = np.sort(np.concatenate(narrow))
    clusters = np.split(angles, np.flatnonzero(np.diff(angles) > _FAR) + 1) if len(angles) else []
    return np.array([min(cluster, key=lambda angle: _log_size(loop, angle)) for cluster in clusters])


def _shrunk(loop: Loop, radius: float) -> Loop:
    """Return the loop whose poles are those of this one divided by `radius`."""
    n = loop.of_states.shape[2]
    of_states, of_taps = loop.of_states.copy(), loop.of_taps * radius ** -loop.lags[:, None].astype(float)
    of_states[:, :n] = (of_states[:, :n] - (radius - 1) * np.eye(n)) / radius
    of_taps[:, :n] /= radius
    return replace(loop, of_states=of_states, of_taps=of_taps)


def _log_size(loop: Loop, angle: float) -> float:
    return float(np.linalg.slogdet(_matrix(loop, _BAND + 1j * angle))[1])


def _matrix(loop: Loop, exponent: complex) -> Complexes:
    return loop.matrices(np.array([0]), np.array([exponent]))[0, :]


@dataclass(frozen=True)
class _Resolvent:
    """The magnitudes of the entries of M(z)⁻¹ come with bounds on what rounding may have added to each."""

    size: Floats
    error: Floats

    @classmethod
    def at(cls, loop: Loop, exponent: complex) -> "_Resolvent":
        """Evaluate M(z)⁻¹ at z = exp(exponent)."""
        matrix, n = _matrix(loop, exponent), loop.of_states.shape[2]
        # The rounding of a long delay's phase grows with the lag.
        of_taps = np.abs(loop.of_taps[0]) * (1 + loop.lags[0] * abs(exponent))
        terms = np.abs(matrix) + np.hstack([np.abs(loop.of_states[0]), of_taps @ loop.line_of])
        terms[n:, n:] += np.eye(len(matrix) - n)
        inverse = np.linalg.inv(matrix)
        size, residual = np.abs(inverse), np.abs(np.eye(len(matrix)) - matrix @ inverse)
        return cls(size, size @ (2 * residual + _ROUNDING * terms @ size))


def _has_jordan_block(loop: Loop, angle: float) -> bool:
    """Tell whether M(z)⁻¹ has a multiple pole here. Each entry is judged by itself, so units play no part."""
    try:
        near, far = (_Resolvent.at(loop, distance + 1j * angle) for distance in (_NEAR, _FAR))
    except np.linalg.LinAlgError:
        return True
    # Rounding moves a simple pole by about itself, and splits a Jordan block by its square root.
    if np.any(np.diag(near.error) > 0.1 * np.maximum(np.diag(near.size), 1 / _NEAR)):
        return True
    return bool(np.any(near.size - near.error > _JORDAN_GROWTH * (far.size + far.error)))
