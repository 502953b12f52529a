"""Find how many samples show a model's response, and for how many it can be computed."""

import functools
import math
from collections.abc import Iterator

import numpy as np
from flint import acb, ctx, fmpq

from ..algebra.scalars import ONE, ZERO, as_rational
from ..model.methods import Method
from ..model.transfer_functions import DelayedTF, Transfer, TransferMatrix
from ..reference.continuous import known_until
from ..reference.equivalents import substituted, weight
from ..reference.feedback import expand
from ..reference.precision import FIRST_PRECISION
from ..reference.reference_model import ReferenceModel
from ..reference.residues import roots
from ..reference.response import SERIES_LENGTHS, entries, has_closed_form, later_step_response

UNLIMITED = 1 << 40

_TIME_CONSTANTS = 7  # a mode has then decayed, or grown, about a thousandfold
_PERIODS = 10  # of an undamped mode
_MOST_PERIODS = 50  # of a lightly damped one
_SHORTEST = 16
_WITHOUT_SCALE = 100  # for gains and integrators
_LONGEST_SERIES = 1 << 17


@functools.lru_cache(maxsize=16)
def horizon(reference: ReferenceModel) -> int:
    """Choose a number of samples that passes every dead time, and shows the response settle, oscillate or diverge."""
    if has_closed_form(reference):
        return _from_poles(reference)
    # The blocks' poles say little about the loops that join them, so ever longer responses are looked at.
    shortest, limit = 2 * longest_lag(reference), analytic_limit(reference)
    lengths = [*(length for length in SERIES_LENGTHS if shortest < length < limit), limit]
    found = (_from_response(reference, length) for length in lengths)
    return next(filter(None, found), None) or max(_from_poles(reference), limit)


def echo_horizon(transfer: TransferMatrix, dt: fmpq) -> tuple[int, int]:
    """Count the samples that show a long filter's response and its echoes die out, and those of its longest lag."""
    samples, longest = 0.0, 0
    for entry in (entry for row in transfer for entry in row):
        lags = [
            int(max((as_rational(term.delay) for term in terms), default=ZERO) / dt)
            for terms in (entry.terms, entry.loop)
        ]
        with ctx.workprec(FIRST_PRECISION):
            short = {term.den: term for term in entry.terms + entry.loop}.values()
            spans = [_duration(*mode) for term in short for mode in _term_modes(term, None, dt) if mode[0]]
        # The loop's gain at low frequencies, where the signs do not matter, sets how fast the echoes fall.
        gains = (abs(as_rational(t.num(ONE) / t.den(ONE))) if t.den(ONE) != 0 else ONE for t in entry.loop)
        gain = float(sum(gains, ZERO))
        echoes = _TIME_CONSTANTS / -math.log(gain) if 0 < gain < 1 else _PERIODS
        span = max([*spans, _SHORTEST, lags[0] / 4]) + math.ceil(echoes) * lags[1]
        samples, longest = max(samples, lags[0] + span), max(longest, *lags)
    return math.ceil(min(samples, UNLIMITED)), longest


def analytic_limit(reference: ReferenceModel) -> int:
    """Count the samples over which the analytic response is available."""
    ends = [end for entry, _ in entries(reference) if (end := known_until(entry)) is not None]
    # foh looks one sample ahead.
    limits = [max(1, int((end / reference.dt).ceil()) - 1) for end in ends]
    if not has_closed_form(reference):
        limits.append(min(max(SERIES_LENGTHS[-1], 3 * longest_lag(reference)), _LONGEST_SERIES))
    return min(limits, default=UNLIMITED)


def onsets(reference: ReferenceModel) -> list[int]:
    """List 0 and each dead time in whole samples, in rising order."""
    delays = {as_rational(term.delay) for entry, _ in entries(reference) for term in entry.terms + entry.loop}
    return sorted({0, *(int((delay / reference.dt).floor()) for delay in delays)})


def longest_lag(reference: ReferenceModel) -> int:
    """Count the samples of dead time on a path that takes the longest way through each block."""
    total = ZERO
    for block in reference.blocks:
        terms = (term for row in block.transfer for entry in row for term in entry.terms + entry.loop)
        total += max((as_rational(term.delay) for term in terms), default=ZERO)
    return int((total / reference.dt).ceil())


def _from_poles(reference: ReferenceModel) -> int:
    transforms = [*entries(reference), *((free, reference.blocks[0].method) for free in reference.free)]
    with ctx.workprec(FIRST_PRECISION):
        modes = [mode for entry, method in transforms for mode in _modes(entry, method, reference.dt)]
    lag = longest_lag(reference)
    span = max((_duration(rate, power) for rate, power in modes if rate), default=_WITHOUT_SCALE)
    span = max(span, _SHORTEST, lag / 4)
    growth = max((rate.real for rate, _ in modes), default=0)
    if growth > 0:
        span = min(span, max(2, _TIME_CONSTANTS / growth))
    return lag + math.ceil(min(span, UNLIMITED))


def _modes(entry: Transfer, method: Method | None, dt: fmpq) -> Iterator[tuple[complex, int]]:
    """Yield the logarithm of each pole in z, with its multiplicity."""
    for term in entry.terms:
        if entry.loop:
            # Even a tail that is too rough to compare with has the slow poles about right.
            yield from _term_modes(expand(term, entry.loop).tail, method, dt)
        else:
            yield from _term_modes(term, method, dt)


def _term_modes(term: DelayedTF, method: Method | None, dt: fmpq) -> list[tuple[complex, int]]:
    if method is not None and weight(method) is None:
        return [(complex(pole * dt), power) for pole, power in roots(term.den)]
    poles = substituted(term, method, dt).poles if method else roots(term.den)
    return [(_logarithm(pole), power) for pole, power in poles]


def _logarithm(pole: acb) -> complex:
    return complex(-math.inf) if pole.is_zero() else complex(pole.mid().log())


def _duration(rate: complex, multiplicity: int) -> float:
    """Estimate how many samples the mode exp(rate·k) needs to show itself."""
    period = 2 * math.pi / abs(rate.imag) if rate.imag else math.inf
    if abs(rate.real) < 1e-12 * abs(rate.imag):
        return _PERIODS * period
    decay = (_TIME_CONSTANTS + 2 * (multiplicity - 1)) / abs(rate.real)
    return multiplicity + min(decay, _MOST_PERIODS * period)


def _from_response(reference: ReferenceModel, length: int) -> int | None:
    """Find where the step response has settled or diverged, or None if it does neither within `length`."""
    lag = longest_lag(reference)
    step = later_step_response(reference, range(length)).reshape(length, -1)
    envelope = np.maximum.accumulate(np.abs(step).max(axis=1))
    # Doubling the time multiplies a power of it by a constant, but squares an exponential.
    ends = np.arange(2 * (lag + _SHORTEST), length)
    diverged = ends[envelope[ends] / 1e3 > envelope[(ends + lag) // 2]]
    if diverged.size and not envelope[-1] < 1e6 * envelope[(length + lag) // 2]:
        return int(diverged[0])
    moving = np.flatnonzero((np.abs(step - step[-1]) > 1e-3 * np.abs(step).max(axis=0)).any(axis=1))
    settled = max(int(moving[-1]) if moving.size else 0, lag)
    return settled + max(settled // 4, _SHORTEST) if settled < 0.75 * length else None
