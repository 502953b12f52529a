"""Stability is decided from the roots of a characteristic polynomial, and with dead time by the argument principle."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

from flint import acb

from ..algebra.scalars import ZERO
from ..analysis.stability import MARGIN
from .axis import AxisFunction, complex_roots
from .crossings import NYQUIST, zeros


def is_hurwitz(function: AxisFunction) -> bool:
    """Tell whether every zero lies left of the axis.

    A continuous loop whose delayed terms together outweigh the rest at infinite frequency does not count as stable,
    since the least change in its dead times would make it unstable (strong stability).
    """
    first, degree = function.undelayed, function.degree
    leads = [(delay, part[degree]) for delay, part in function.parts.items()]
    if not first:
        return False
    if not function.sampled and sum((abs(lead) for delay, lead in leads if delay), ZERO) >= abs(first[degree]):
        return False
    roots = complex_roots(first)
    if not function.delayed:
        return all(root.real < -MARGIN * (1 + abs(root) ** 2) / 2 * function.sampled for root in roots)

    poles, turn, start = [complex(root) for root in roots], 0.0, 0.0
    if any(_is_near_zero(function, abs(pole.imag)) for pole in poles):
        return False
    for low, high in function.undominated():
        high = min(high, NYQUIST) if function.sampled else high
        marks = [low, *zeros(function, (low, high)), high]
        if any(_is_near_zero(function, mark) for mark in marks):
            return False
        # Between two zeros of its real part, the function stays in one half-plane.
        values = [function(point) for a, b in pairwise(marks) for point in (a, (a + b) / 2)] + [function(high)]
        turn += _dominated_turn(function, poles, start, low) + sum(_angle(b / a) for a, b in pairwise(values))
        start = high
    if not (function.sampled and start >= NYQUIST):
        turn += _dominated_turn(function, poles, start, math.inf)
    return abs(turn - degree * math.pi / 2) < math.pi / 2


def _dominated_turn(function: AxisFunction, poles: Sequence[complex], low: float, high: float) -> float:
    """Give the change in phase over a band in which the undelayed part, with these roots, outweighs the rest."""
    if high <= low:
        return 0.0
    first = function.like([(ZERO, function.undelayed)])
    turn = sum(cmath.phase((1j * high - p if high < math.inf else 1j) / (1j * low - p)) for p in poles)
    return turn + (_angle(function(high) / first(high)) if high < math.inf else 0) - _angle(function(low) / first(low))


def _angle(value: acb) -> float:
    return cmath.phase(complex(value))


def _is_near_zero(function: AxisFunction, frequency: float) -> bool:
    """Tell whether a zero is within rounding of jΩ, by the length of Newton's step."""
    value, slope = function.with_slope(frequency)
    if function.sampled and frequency > 1:  # The power of v is no sign of a zero.
        slope -= value * function.degree / frequency
    return not abs(value) > abs(slope) * MARGIN * ((1 + frequency**2) / 2 if function.sampled else frequency)
