"""The margins of a loop L that is stable under unity negative feedback come from all of its crossovers."""

import cmath
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from ..algebra.scalars import ONE, from_float
from .axis import TooHard
from .crossings import possibly_positive, zeros
from .gains import peak
from .ratio import Ratio

_UNBOUNDED = 1e13  # A larger gain is a pole that rounding has moved off the axis, and its inverse is such a zero.
_STEP = 1e-9  # relative: what a level, or a frequency, is raised by to get past the one just found
_FRACTIONS, _MOST_LAGS = 8, 200


class Crossover(NamedTuple):
    """The loop has this `value` at a `frequency` in rad/s."""

    frequency: float
    value: complex

    @property
    def lag(self) -> float:
        """Return the phase lag that takes the value to the negative real axis, from 0 to 2π."""
        return cmath.phase(-self.value) % math.tau


@dataclass(frozen=True)
class Margins:
    """`delayed` gives a sampled loop with a fraction of a sample more of dead time, if it has continuous blocks."""

    loop: Ratio
    delayed: Callable[[float], Ratio] | None = None

    @functools.cached_property
    def gain_crossovers(self) -> list[Crossover]:
        """List the points at which |L| = 1."""
        loop = self.loop
        found = [Crossover(loop.angular(at), loop(at)) for at in zeros(loop.above(ONE))]
        return found + [end for end in self._ends if abs(abs(end.value) - 1) < 1e-14]

    @functools.cached_property
    def phase_crossovers(self) -> list[Crossover]:
        """List the points at which L is negative: all with |L| > 1, and enough of the others to have the largest."""
        loop, start = self.loop, 0.0
        imaginary = loop.num * loop.den.conjugate() * fmpq_poly([0, 1])
        found = [end for end in self._ends if _is_negative(end.value)]
        if not imaginary.delayed:
            return found + [Crossover(loop.angular(at), loop(at)) for at in zeros(imaginary) if _is_negative(loop(at))]
        while True:  # Dead time gives them without end, so only bands with more gain than any so far are searched.
            level = max((abs(value) for _, value in found if abs(value) < 1), default=1 / _UNBOUNDED) * (1 + _STEP)
            bands = ((max(low, start), high) for low, high in possibly_positive(loop.above(from_float(level))))
            points = ((at, loop(at)) for band in bands for at in zeros(imaginary, band))
            for at, value in points:
                if _is_negative(value):
                    found.append(Crossover(loop.angular(at), value))
                    if level < abs(value) < 1:
                        start = at * (1 + _STEP)
                        break
            else:
                return found

    @property
    def _ends(self) -> list[Crossover]:
        loop = self.loop
        return [Crossover(0.0, loop(0.0)), *(Crossover(loop.angular(math.inf), v) for v in loop.at_infinity())]

    @property
    def upper_crossover(self) -> Crossover | None:
        """Return the phase crossover that limits a rise in gain."""
        return max((c for c in self.phase_crossovers if abs(c.value) < 1), key=lambda c: abs(c.value), default=None)

    @property
    def lower_crossover(self) -> Crossover | None:
        """Return the phase crossover that limits a fall in gain."""
        return min((c for c in self.phase_crossovers if abs(c.value) > 1), key=lambda c: abs(c.value), default=None)

    @property
    def critical_crossover(self) -> Crossover | None:
        """Return the gain crossover that is nearest to -1."""
        return min(self.gain_crossovers, key=lambda c: abs(cmath.phase(-c.value)), default=None)

    def gain_margin(self) -> float:
        """Return the factor above 1 at which the loop becomes unstable."""
        return 1 / abs(found.value) if (found := self.upper_crossover) else math.inf

    def lower_gain_margin(self) -> float:
        """Return the factor below 1 at which the loop becomes unstable."""
        return 1 / abs(found.value) if (found := self.lower_crossover) else 0.0

    def phase_margin(self) -> float:
        """Return the least change of phase, either way, that makes the loop unstable, in degrees."""
        return math.degrees(abs(cmath.phase(-found.value))) if (found := self.critical_crossover) else math.inf

    def crossover(self) -> float:
        """Return the frequency of the phase margin."""
        return found.frequency if (found := self.critical_crossover) else math.nan

    def delay_margin(self) -> float:
        """Return the least added dead time that makes the loop unstable."""
        if not self.loop.period and any(abs(value) >= 1 for value in self.loop.at_infinity()):
            return 0.0
        if not self.loop.period:
            return self._lag_margin
        if self.delayed:
            return self._sampled_data_margin(functools.cache(self.delayed), self.loop.period)
        return min(self._lag_margin, self._first_unstable_lag() * self.loop.period)

    @property
    def _lag_margin(self) -> float:
        return min((each.lag / each.frequency for each in self.gain_crossovers if each.frequency), default=math.inf)

    def _first_unstable_lag(self) -> float:
        """Count the whole samples of delay that make a sampled loop unstable. They turn its phase in jumps."""
        loop = self.loop
        assert loop.period
        if not loop.closes_stably():
            return 0
        if self._lag_margin == math.inf and abs(loop(1.0)) < 1:
            return math.inf
        first = 1 if self._lag_margin == math.inf else max(math.floor(self._lag_margin / loop.period), 1)
        for lag in range(first, first + _MOST_LAGS):
            if not loop.delayed(lag).closes_stably():
                return lag
        raise TooHard("whole samples of delay keep jumping over its unstable range")

    def _sampled_data_margin(self, delayed: Callable[[float], Ratio], period: float) -> float:
        """Search for the margin, since a fraction of a sample changes a sampled-data loop's gain as well as its phase.

        Some fractions are each tried with all whole lags. The first unstable delay is then closed in on by the Illinois
        method, on the phase margin with the sign of stability.
        """

        def distance(samples: float) -> float:
            loop = (delayed(samples % 1 * period) if samples % 1 else self.loop).delayed(int(samples))
            return min(Margins(loop).phase_margin(), 180.0) * (1 if loop.closes_stably() else -1)

        fractions = (k / _FRACTIONS for k in range(_FRACTIONS))
        high = min(f + (Margins(delayed(f * period)) if f else self)._first_unstable_lag() for f in fractions)
        if high == math.inf:
            return high
        low, side = high - 1 / _FRACTIONS, 0
        above, below = distance(low), distance(high)
        while high - low > _STEP * max(high, 0.01) and above != below:
            share = min(max(above / (above - below), 1e-4), 1 - 1e-4)
            if (value := distance(middle := low + share * (high - low))) > 0:
                low, above, below, side = middle, value, below / (1 + (side > 0)), 1
            else:
                high, below, above, side = middle, value, above / (1 + (side < 0)), -1
        return (low + high) / 2 * period if low else 0.0

    def peak_sensitivity(self) -> float:
        """Return max |S|."""
        return peak(self.loop.sensitivity())

    def disk_margin(self) -> float:
        """Return 1/max |S - 1/2|, the balanced disk margin of Seiler, Packard and Gahinet."""
        sensitivity = self.loop.sensitivity()
        largest = peak(replace(sensitivity, num=sensitivity.num - sensitivity.den * fmpq(1, 2)))
        return 1 / largest if largest else math.inf


def _is_negative(value: complex) -> bool:
    return 1 / _UNBOUNDED < -value.real < _UNBOUNDED and abs(value.imag) < 1e-3 * abs(value.real)
