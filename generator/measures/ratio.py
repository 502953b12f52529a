"""A transfer function is kept over the characteristic function of its whole system, so that no mode is hidden."""

import math
from dataclasses import dataclass, replace

from flint import fmpq

from ..algebra.scalars import ZERO, nearest_float
from .axis import AxisFunction
from .nyquist import is_hurwitz


@dataclass(frozen=True)
class Ratio:
    """The ratio is num/den. `period` is the time between the samples of a sampled model, and else None."""

    num: AxisFunction
    den: AxisFunction
    period: float | None

    def __call__(self, frequency: float) -> complex:
        """Evaluate at v = jΩ. At a pole the result is infinite."""
        num, den = self.num(frequency), self.den(frequency)
        return complex(math.inf) if den.contains(0) else complex(num / den)

    def angular(self, frequency: float) -> float:
        """Convert Ω to rad/s."""
        return 2 * math.atan(frequency) / self.period if self.period else frequency

    def warped(self, angular: float) -> float:
        """Convert rad/s to Ω."""
        return math.tan(angular * self.period / 2) if self.period else angular

    def sensitivity(self) -> "Ratio":
        """Return 1/(1 + L), where this is L."""
        return replace(self, num=self.den, den=self.den + self.num)

    def closes_stably(self) -> bool:
        """Tell whether this, as a loop under unity negative feedback, is well-posed and stable."""
        closed = self.den + self.num
        return self.den.degree <= closed.degree and is_hurwitz(closed)

    def delayed(self, delay: int) -> "Ratio":
        """Add whole samples of delay."""
        return replace(self, num=self.num.like((own + delay, part) for own, part in self.num.parts.items()))

    def above(self, level: fmpq) -> AxisFunction:
        """Return a function that is positive on the axis where the gain is above a level."""
        return self.num.squared - self.den.squared * level**2

    def at_infinity(self) -> list[float]:
        """List the real values that the ratio comes back to as Ω grows, which are also the extremes of its gain there.

        With two or more dead times in the leading terms these are not known, and the list is empty.
        """
        degree = max(self.num.degree, self.den.degree)
        num, den = ({d: p[degree] for d, p in side.parts.items() if p[degree]} for side in (self.num, self.den))
        delays = {*num, *den} - {ZERO}
        if self.period:
            cases = [{delay: (-1) ** int(delay) for delay in delays}]
        elif len(delays) > 1 and num:
            cases = []
        else:
            cases = [dict.fromkeys(delays, sign) for sign in (1, -1)]
        sums = ([sum((c * signs.get(d, 1) for d, c in side.items()), ZERO) for side in (num, den)] for signs in cases)
        return [nearest_float(a / b) if b else math.inf if a else 0.0 for a, b in sums]
