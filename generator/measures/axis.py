"""A quasi-polynomial Σ p(v)·E(v)^delay is studied on the imaginary axis v = jΩ, in exact and in ball arithmetic.

In continuous time v is s and E is exp(-s). For a sampled model v is (z - 1)/(z + 1) and E is 1/z, so the unit circle
is the axis too, with the Nyquist frequency at Ω = ∞.
"""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import pairwise

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from ..algebra.scalars import ONE, ZERO, from_float
from ..reference.residues import in_balls

Band = tuple[float, float]

_LESSER = fmpq(1, 10**4)  # the weight of a term that vanishes at infinity, beside those that do not


class TooHard(Exception):
    """A measure cannot be found to its accuracy within the limits on work, for the reason given."""


class AxisFunction:
    """The function has a polynomial for each delay, which is in seconds, or in samples if it is `sampled`."""

    def __init__(self, parts: Iterable[tuple[fmpq, fmpq_poly]], *, sampled: bool) -> None:
        sums: dict[fmpq, fmpq_poly] = {}
        for delay, part in parts:
            sums[delay] = sums[delay] + part if delay in sums else part
        self.parts: Mapping[fmpq, fmpq_poly] = {delay: sums[delay] for delay in sorted(sums) if sums[delay]}
        self.sampled = sampled

    def like(self, parts: Iterable[tuple[fmpq, fmpq_poly]]) -> "AxisFunction":
        """Build another function in the same variable."""
        return AxisFunction(parts, sampled=self.sampled)

    def __add__(self, other: "AxisFunction") -> "AxisFunction":
        return self.like([*self.parts.items(), *other.parts.items()])

    def __sub__(self, other: "AxisFunction") -> "AxisFunction":
        return self + other * -ONE

    def __mul__(self, other: "AxisFunction | fmpq_poly | fmpq") -> "AxisFunction":
        if not isinstance(other, AxisFunction):
            return self.like((delay, part * other) for delay, part in self.parts.items())
        return self.like((a + b, p * q) for a, p in self.parts.items() for b, q in other.parts.items())

    def conjugate(self) -> "AxisFunction":
        """Return f(-v), which on the axis is the complex conjugate."""
        return self.like((-delay, _mirrored(part)) for delay, part in self.parts.items())

    @cached_property
    def squared(self) -> "AxisFunction":
        """Return |f|² on the axis."""
        return self * self.conjugate()

    def folded(self) -> "AxisFunction":
        """Keep the real part on the axis, but leave no negative delay, and make the undelayed part even."""
        half = (self + self.conjugate()).parts.items()
        return self.like((delay, part if delay else part / 2) for delay, part in half if delay >= 0)

    @property
    def undelayed(self) -> fmpq_poly:
        """Return the polynomial that has no delay."""
        return self.parts.get(ZERO, fmpq_poly())

    @property
    def delayed(self) -> list[fmpq_poly]:
        """List the polynomials that have one."""
        return [part for delay, part in self.parts.items() if delay]

    @property
    def degree(self) -> int:
        """Return the highest degree of any part."""
        return max((part.degree() for part in self.parts.values()), default=-1)

    @property
    def bits(self) -> int:
        """Choose a precision that outlasts the cancellation in a polynomial of this degree."""
        return 128 + 4 * self.degree

    @cached_property
    def in_frequency(self) -> list[tuple[arb, acb_poly]]:
        """List each delay with its polynomial in Ω."""
        with ctx.workprec(self.bits):
            return [(arb(delay), in_balls(part)(acb_poly([0, 1j]))) for delay, part in self.parts.items()]

    def phase(self, frequency: arb) -> arb:
        """Return the phase lag of a unit delay."""
        return 2 * frequency.atan() if self.sampled else frequency

    def with_slope(self, frequency: float) -> tuple[acb, acb]:
        """Return the value at jΩ and its derivative by Ω."""
        with ctx.workprec(self.bits):
            point, value, slope = arb(frequency), acb(0), acb(0)
            lag, rate = acb(0, -self.phase(point)), acb(0, -2 / (1 + point * point) if self.sampled else -1)
            for delay, part in self.in_frequency:
                turn, own = (delay * lag).exp(), part(point)
                value, slope = value + own * turn, slope + (part.derivative()(point) + own * delay * rate) * turn
            return value, slope

    def __call__(self, frequency: float) -> acb:
        return self.with_slope(frequency)[0]

    def undominated(self) -> list[Band]:
        """Find the bands of Ω outside which the undelayed part is larger than all the others together.

        By the Cauchy-Schwarz inequality (Σ|p|)² <= Σw·Σ(|p|²/w), which is a polynomial. The weights w make it sharp at
        infinity, and it is sharp everywhere for a single delay.
        """
        if not self.delayed:
            return []
        leads = [abs(part[self.undelayed.degree()]) if self.undelayed else ZERO for part in self.delayed]
        weights = [lead or _LESSER * max(leads) or ONE for lead in leads]
        total = sum((part * _mirrored(part) / w for part, w in zip(self.delayed, weights, strict=True)), fmpq_poly())
        return positive_bands(total * sum(weights, ZERO) - self.undelayed * _mirrored(self.undelayed))


def _mirrored(polynomial: fmpq_poly) -> fmpq_poly:
    return polynomial(fmpq_poly([0, -1]))


def _in_square(even: fmpq_poly) -> fmpq_poly:
    """Write an even polynomial at v = jΩ as one in Ω²."""
    return _mirrored(fmpq_poly(even.coeffs()[::2]))


def complex_roots(polynomial: fmpq_poly, bits: int = 56) -> list[acb]:
    """Enclose all roots, each as often as its multiplicity."""
    with ctx.workprec(bits):
        found: list[tuple[acb, int]] = polynomial.complex_roots()  # type: ignore[assignment]  # a faulty stub
    return [root for root, power in found for _ in range(power)]


def positive_roots(even: fmpq_poly) -> list[float]:
    """Isolate every Ω > 0 at which an even polynomial is zero, in rising order."""
    roots = complex_roots(_in_square(even)) if even else []
    return sorted({float(root.real.sqrt()) for root in roots if root.imag == 0 and root.real > 0})


def positive_bands(even: fmpq_poly) -> list[Band]:
    """Find the bands of Ω in which an even polynomial is not negative. One may be narrower than a float can show."""
    in_square, roots = _in_square(even), positive_roots(even)
    bands = (band for band in pairwise([0.0, *roots, math.inf]) if in_square(from_float(inside(*band)) ** 2) >= 0)
    return joined([*bands, *((root, root) for root in roots)])


def inside(low: float, high: float) -> float:
    """Choose a point inside a band, which may be unbounded."""
    return (low + high) / 2 if high < math.inf else 2 * low or 1.0


def joined(bands: Iterable[Band]) -> list[Band]:
    """Merge the bands that meet."""
    merged: list[Band] = []
    for low, high in sorted(bands):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], high)
        else:
            merged.append((low, high))
    return merged
