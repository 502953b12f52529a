"""The margins of a loop L that is stable under unity negative feedback come from all of its crossovers."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from ..algebra.scalars import ONE
from .axis import exact
from .crossings import possibly_positive, zeros
from .gains import peak
from .ratio import Ratio

_UNBOUNDED = 1e13  # A larger gain is a pole that rounding has moved off the axis, and its inverse is such a zero.
_STEP = 1e-9  # relative: what a level, or a frequency, is raised by to get past the one just found
_MOST_REFINEMENTS = 40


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
    """`delayed` gives the loop with more dead time in it, where that is not just a turn of its phase."""

    loop: Ratio
    delayed: Callable[[float], Ratio] | None = None

    @cached_property
    def gain_crossovers(self) -> list[Crossover]:
        """List the points at which |L| = 1."""
        loop = self.loop
        found = [Crossover(loop.angular(at), loop(at)) for at in zeros(loop.above(ONE))]
        return found + [end for end in self._ends if abs(abs(end.value) - 1) < 1e-14]

    @cached_property
    def phase_crossovers(self) -> list[Crossover]:
        """List the points at which L is negative: all with |L| > 1, and enough of the others to have the largest."""
        loop, start = self.loop, 0.0
        imaginary = loop.num * loop.den.conjugate() * fmpq_poly([0, 1])
        found = [end for end in self._ends if _is_negative(end.value)]
        if not imaginary.delayed:
            return found + [Crossover(loop.angular(at), loop(at)) for at in zeros(imaginary) if _is_negative(loop(at))]
        while True:  # Dead time gives them without end, so only bands with more gain than any so far are searched.
            level = max((abs(value) for _, value in found if abs(value) < 1), default=1 / _UNBOUNDED) * (1 + _STEP)
            bands = ((max(low, start), high) for low, high in possibly_positive(loop.above(exact(level))))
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
        delays = ((each.lag / each.frequency, each.frequency) for each in self.gain_crossovers if each.frequency)
        delay, frequency = min(delays, default=(math.inf, 0.0))
        # A fraction of a sample also changes a sampled loop's gain, so the crossover moves as dead time is added.
        for _ in range(_MOST_REFINEMENTS if self.delayed and frequency else 0):
            assert self.delayed
            if not (moved := [each for each in Margins(self.delayed(delay)).gain_crossovers if each.frequency]):
                break
            frequency, value = min(moved, key=lambda each: abs(each.frequency - frequency))
            delay += (step := max(cmath.phase(-value) / frequency, -delay / 2))
            if abs(step) < _STEP * delay:
                break
        return delay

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
