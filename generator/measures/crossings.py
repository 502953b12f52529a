"""Every zero of a function's real part on the axis is isolated, so that none can lie between two points of a grid.

A polynomial's roots are enclosed by flint. With dead time, an interval is bisected until a Taylor enclosure of the
second order shows that it has no zero, or that the function is monotone on it.
"""

import math
from collections.abc import Iterator

from flint import acb_poly, arb, ctx

from .axis import AxisFunction, Band, TooHard, joined, positive_bands, positive_roots

NYQUIST = 1e12  # Past this Ω, a sampled model is at its Nyquist frequency to rounding.

_MOST_WORK = 150_000  # enclosures of one term: a few seconds
_NARROWEST = 1e-13  # relative: a function that cannot be told from zero on such an interval touches it
_WIDENING = 1e-12  # of a band, whose ends are rounded


def zeros(function: AxisFunction, within: Band = (0.0, math.inf)) -> Iterator[float]:
    """Yield each Ω > 0 in a band at which the real part is zero, in rising order. If it always is, none comes."""
    real = function.folded()
    if not real.delayed:
        yield from (root for root in positive_roots(real.undelayed) if within[0] <= root <= within[1])
        return
    search = _Search(real)
    for low, high in joined((a * (1 - _WIDENING), b * (1 + _WIDENING)) for a, b in real.undominated()):
        yield from search.zeros(max(low, within[0]), min(high, within[1]))


def possibly_positive(function: AxisFunction) -> list[Band]:
    """Find bands outside which the real part is negative."""
    real = function.folded()
    return joined([*positive_bands(real.undelayed), *real.undominated()])


class _Search:
    def __init__(self, function: AxisFunction) -> None:
        self._function, self._work = function, 0

    def zeros(self, low: float, high: float) -> Iterator[float]:
        function = self._function
        high = min(high, NYQUIST) if function.sampled else high
        start = low or _NARROWEST * min(high, 1 / float(max(function.parts)))
        while start < high:
            pending = [(start, start := min(4 * start, high))]
            while pending:
                a, b = pending.pop()
                has_none, is_monotone = self._enclosure(a, b)
                if has_none:
                    continue
                if is_monotone:
                    yield from self._single(a, b)
                elif b - a < _NARROWEST * b:
                    yield (a + b) / 2
                else:
                    pending += [((a + b) / 2, b), (a, (a + b) / 2)]

    def _enclosure(self, low: float, high: float) -> tuple[bool, bool]:
        """Tell whether an interval surely has no zero, and whether the function is surely monotone on it."""
        function, middle = self._function, (low + high) / 2
        self._work += len(function.parts)
        if self._work > _MOST_WORK:
            raise TooHard("its dead times make the frequency response ripple without end, or too often")
        value, slope = (abs(each.real) for each in function.with_slope(middle))
        with ctx.workprec(function.bits):
            radius = arb(max(middle - low, high - middle))
            rate = 2 * radius / (1 + arb(low) ** 2) if function.sampled else radius
            bend = rate * radius * min(1.0, 2 / low) if function.sampled else arb(0)
            curvature = arb(0)  # of the function of h, where Ω = middle + radius·h and |h| <= 1
            for delay, part in function.in_frequency:
                sizes = acb_poly([abs(c) for c in part(acb_poly([middle, radius])).coeffs()])
                size, first, second = (p(1).real for p in (sizes, sizes.derivative(), sizes.derivative().derivative()))
                curvature += second + 2 * first * delay * rate + size * ((delay * rate) ** 2 + delay * bend)
            return bool(value > slope * radius + curvature / 2), bool(slope * radius > curvature)

    def _single(self, low: float, high: float) -> Iterator[float]:
        """Find the zero of a monotone stretch, if it has one, by Newton's method within a bracket."""
        rises = self._function(high).real > 0
        if rises == (self._function(low).real > 0):
            return
        point = (low + high) / 2
        for _ in range(100):
            value, slope = (each.real for each in self._function.with_slope(point))
            low, high = (low, point) if (value > 0) == rises else (point, high)
            if abs(step := float(value / slope)) <= 2e-16 * point:
                break
            point = point - step if low < point - step < high else (low + high) / 2
        yield point
