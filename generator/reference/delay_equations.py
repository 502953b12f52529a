"""A diagram with many dead times on its loops is solved numerically, since its transfer functions grow factorially.

Each term of each block gets the states of its companion form. A delayed term is strictly proper, so its output z is
continuous, and is read from its own past by linear interpolation (the method of steps):

    x' = A x + B w,   z = H x,   y = C x + D w,   where w = [u(t); z(t - τ)]

That is integrated exactly for a linear w, over substeps of dt/8. The error falls as their square, so it is 1/64 of
that of a simulator which interpolates between the samples.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import arb_mat, ctx, fmpq

from ..algebra import matrices as mx
from ..algebra.scalars import ONE, ZERO, as_rational
from ..model.signal_ids import SignalId
from ..model.transfer_functions import DelayedTF
from ..support.arrays import Floats
from .precision import FIRST_PRECISION

SUBSTEPS = 8

# A term takes the first signal, and adds to the second.
Link = tuple[SignalId, SignalId, DelayedTF]


def without_input_delays(links: Sequence[Link], inputs: Sequence[SignalId]) -> tuple[list[Link], list[fmpq]]:
    """Take out the dead time that an input passes before anything else, which only shifts its response."""
    delays = {name: [as_rational(term.delay) for source, _, term in links if source == name] for name in inputs}
    shifts = {name: own[0] if len(own) == 1 else ZERO for name, own in delays.items()}
    earlier = [
        (source, target, replace(term, delay=term.delay - shifts.get(source, ZERO))) for source, target, term in links
    ]
    return earlier, list(shifts.values())


def step_responses(
    links: Sequence[Link], inputs: Sequence[SignalId], outputs: Sequence[SignalId], dt: fmpq, count: int, *, ramps: bool
) -> Floats:
    """Compute the first samples as (samples, outputs, inputs). With `ramps`, a step rises over the sample before."""
    m, step, (links, shifts) = len(inputs), dt / SUBSTEPS, without_input_delays(links, inputs)
    A, B, H, C, D = _state_space(links, inputs, outputs)
    transition, start, end = _linear_hold(A, B, step)
    H, C, D = (_floats(matrix) for matrix in (H, C, D))
    lags = [as_rational(term.delay) / step for *_, term in links if term.delay]
    whole = np.array([int(lag.floor()) for lag in lags], dtype=np.int64)
    fraction = np.array([float(lag - lag.floor()) for lag in lags])[:, None]

    lead, length = SUBSTEPS * ramps, int(whole.max()) + 2
    past, each, unit = np.zeros((length, len(lags), m)), np.arange(len(lags)), np.eye(m)
    x, w = np.zeros((len(A), m)), np.vstack([unit * (not ramps), np.zeros((len(lags), m))])
    y = np.zeros((lead + SUBSTEPS * count + 1, len(outputs), m))
    with np.errstate(all="ignore"):  # An unstable loop may overflow.
        for k in range(len(y)):
            y[k] = C @ x + D @ w
            past[k % length] = H @ x
            rows = k + 1 - whole
            delayed = (1 - fraction) * past[rows % length, each] + fraction * past[(rows - 1) % length, each]
            following = np.concatenate([unit * (k + 1) / lead if k < lead else unit, delayed])
            x, w = transition @ x + start @ w + end @ following, following
        sampled = np.zeros((count, len(outputs), m))
        for j, shift in enumerate(shifts):
            late = int((shift / step).ceil())
            rows, share = lead + SUBSTEPS * np.arange(count) - late, float(late - shift / step)
            sampled[rows >= 0, :, j] = (1 - share) * y[rows[rows >= 0], :, j] + share * y[rows[rows >= 0] + 1, :, j]
    return np.where(np.isfinite(sampled), sampled, np.inf)


def _state_space(
    links: Sequence[Link], inputs: Sequence[SignalId], outputs: Sequence[SignalId]
) -> tuple[mx.Matrix, ...]:
    """Return A, B, H, C and D, by solving for the signals in terms of x and w."""
    names = list(dict.fromkeys([*inputs, *outputs, *(name for link in links for name in link[:2])]))
    n, late = sum(term.den.degree for *_, term in links), sum(bool(term.delay) for *_, term in links)
    A, into, H = mx.zeros(n, n), mx.zeros(n, len(names)), mx.zeros(late, n)
    loop, sources = mx.identity(len(names)), mx.zeros(len(names), n + len(inputs) + late)
    sources[: len(inputs), n : n + len(inputs)] = mx.identity(len(inputs))
    first = delayed = 0
    for source, target, term in links:
        order, (direct, rest), row = term.den.degree, divmod(term.num, term.den), names.index(target)
        own = slice(first, first := first + order)
        if order:
            A[own, own] = np.vstack([mx.identity(order)[1:], -mx.coefficient_columns([term.den], order).T])
            into[first - 1, names.index(source)] = ONE
        loop[row, names.index(source)] -= direct[0]
        if term.delay:
            H[delayed, own], sources[row, n + len(inputs) + delayed] = [rest[k] for k in range(order)], ONE
            delayed += 1
        else:
            sources[row, own] = [rest[k] for k in range(order)]
    signals = mx.solve(loop, sources)
    rates, shown = mx.multiply(into, signals), signals[[names.index(name) for name in outputs]]
    return A + rates[:, :n], rates[:, n:], H, shown[:, :n], shown[:, n:]


def _linear_hold(A: mx.Matrix, B: mx.Matrix, step: fmpq) -> tuple[Floats, Floats, Floats]:
    """Return the weights in x(t + step) of x(t), w(t) and w(t + step)."""
    n, m = B.shape
    M = mx.zeros(n + 2 * m, n + 2 * m)
    M[:n, : n + m], M[n : n + m, n + m :] = np.hstack([A, B]) * step, mx.identity(m)
    with ctx.workprec(2 * FIRST_PRECISION):
        E = _floats(mx.from_flint(arb_mat(mx.to_flint(M)).exp())[:n])
    return E[:, :n], E[:, n : n + m] - E[:, n + m :], E[:, n + m :]


def _floats(matrix: mx.Matrix) -> Floats:
    return mx.mapped(float, matrix).astype(np.float64)
