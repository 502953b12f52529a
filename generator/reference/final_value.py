"""Find a model's output at equilibrium by the final value theorem."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import acb, acb_mat, arb, fmpq

from ..model.methods import Method
from ..model.signal_ids import SignalId
from ..model.transfer_functions import DelayedTF, Transfer
from ..support.arrays import Floats
from .equivalents import discrete_equivalent
from .gains import gain_at, joined_gains
from .interconnection import method_for
from .precision import Balls, to_certified_floats
from .reference_model import ReferenceModel, TransferBlock
from .response import has_closed_form
from .sampled import is_hold

# An integrator has no gain at s = 0, so the limit is taken at an s·dt far below any real pole.
_NEAR_ZERO = fmpq(1, 2**80)
_NEGLIGIBLE = 1e-60  # A smaller output counts as zero.


def steady_output(reference: ReferenceModel, u: Sequence[fmpq]) -> Floats:
    """Give the sampled model's DC gain times u. It is infinite for an output that grows without bound."""

    def amplitudes() -> list[Balls]:
        column = acb_mat(len(u), 1, list(u))
        near, nearer = ((_gains(reference, acb(size)) * column).entries() for size in (_NEAR_ZERO, _NEAR_ZERO / 4))
        return [[a.real, b.real, arb(_NEGLIGIBLE)] for a, b in zip(near, nearer, strict=True)]

    near, nearer, _ = to_certified_floats(amplitudes).T
    return np.where(np.abs(nearer) > 2 * np.abs(near) + _NEGLIGIBLE, np.inf, nearer)


def balancing_input(reference: ReferenceModel) -> tuple[fmpq, ...] | None:
    """Propose a constant input, in small fractions, under which the integrators' inputs cancel."""

    def gains() -> list[Balls]:
        rows = (_gains(reference, acb(size)).tolist() for size in (_NEAR_ZERO, _NEAR_ZERO / 4))
        return [[*(g.real for g in (*a, *b)), arb(_NEGLIGIBLE)] for a, b in zip(*rows, strict=True)]

    near, nearer = np.hsplit(to_certified_floats(gains)[:, :-1], 2)
    leading = nearer[np.abs(nearer).max(axis=1) > 2 * np.abs(near).max(axis=1) + _NEGLIGIBLE]
    if not leading.size or not np.isfinite(leading).all():
        return None
    u = np.linalg.svd(leading / np.abs(leading).max(axis=1, keepdims=True))[2][-1]
    return tuple(fmpq(*Fraction(value).limit_denominator(10**6).as_integer_ratio()) for value in u / max(u, key=abs))


def _gains(reference: ReferenceModel, angle: acb) -> acb_mat:
    """Evaluate the sampled model at z = exp(angle)."""
    dt, z = reference.dt, angle.exp()

    def gain(block: TransferBlock, source: SignalId, entry: Transfer) -> acb:
        method = method_for(reference, block, source)
        # A hold keeps the limit of a model that is sampled as one, and a loop with dead time has no finite equivalent.
        if entry.loop or reference.joined_in_s or (is_hold(method) and has_closed_form(reference)):
            return gain_at(entry, angle / dt, angle / dt)
        return sum((_equivalent(term, method, dt, z) for term in entry.terms), acb(0))

    return joined_gains(reference, gain)


def _equivalent(term: DelayedTF, method: Method | None, dt: fmpq, z: acb) -> acb:
    """Evaluate a term's discrete equivalent. Behind an integrator, the limit depends on more than its DC gain."""
    equivalent, lag = discrete_equivalent(term, method, dt)
    whole = int(lag.floor())
    return equivalent(z) * (1 - (lag - whole) * (1 - 1 / z)) / z**whole
