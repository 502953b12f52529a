"""Every zero of a function's real part on the axis is isolated, so that none can lie between two points of a grid.

A polynomial's roots are enclosed by flint. With dead time, an interval is bisected until a Taylor polynomial with a
bound on its remainder shows that it has no zero, or that the function is monotone on it.
"""

import math
from collections.abc import Iterator

from flint import acb, acb_poly, acb_series, arb, ctx

from .axis import AxisFunction, Band, TooHard, joined, positive_bands, positive_roots

NYQUIST = 1e12  # Past this Ω, a sampled model is at its Nyquist frequency to rounding.

_ORDER = 9
_MOST_WORK = 100_000  # enclosures of one term: a few seconds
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
        with ctx.workprec(function.bits):
            radius = max(middle - low, high - middle)
            reach = math.hypot(1, middle) / 2 if function.sampled else math.inf  # half the way to atan's branch points
            rate = 2 / reach**2 if function.sampled else 1.0  # of the phase, at most, within that reach
            phase = acb_series([middle, radius], prec=_ORDER)
            phase = 2 * phase.atan() if function.sampled else phase
            taylor, rest, rest_slope = acb_poly(0), arb(0), arb(0)  # in h, where Ω = middle + radius·h and |h| <= 1
            for delay, part in function.in_frequency:
                shifted = part(acb_poly([middle, radius]))
                if delay == 0:
                    taylor += shifted
                    continue
                if (disc := min(reach, _ORDER / (rate * float(delay))) / radius) < 2:
                    return False, False
                taylor += shifted * acb_poly((phase * acb(0, -delay)).exp().coeffs())
                tail = 2 * (delay * rate * radius * disc).exp() / arb(disc) ** _ORDER  # by Cauchy's estimate
                sizes = acb_poly([abs(c) for c in shifted.coeffs()])
                rest += tail * sizes(1).real
                rest_slope += tail * (2 * _ORDER * sizes(1) + sizes.derivative()(1)).real
            sizes = acb_poly([abs(c.real) for c in taylor.coeffs()])
            has_none = 2 * sizes[0].real > sizes(1).real + rest
            return bool(has_none), bool(2 * sizes[1].real > sizes.derivative()(1).real + rest_slope)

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
