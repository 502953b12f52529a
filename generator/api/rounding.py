"""Measure how far a transfer function moves when the coefficients of its polynomials are rounded to float64."""

import math
from collections.abc import Sequence

from flint import acb, acb_poly, arb, ctx

from ..algebra.polynomials import Polynomial
from ..algebra.roots import Root, Values, nominal_roots
from ..algebra.scalars import from_float, nearest_float

_RUN = 1000  # samples, or time constants of the slowest mode, over which a mode that never decays is followed


def rounding_error(num: Polynomial, den: Polynomial, values: Values, *, discrete: bool) -> float:
    """Return the largest change of the frequency response relative to its peak, or of `den` relative to itself.

    The second bounds what happens to the poles: while it is below 1 all along the stability boundary, none crosses it
    (Rouché's theorem). Both are sampled, at the poles' frequencies among others, where they are largest.
    """
    rationals = [polynomial.as_flint().coeffs() for polynomial in (num, den)]
    floats = [[nearest_float(value) for value in row] for row in rationals]
    if not all(map(math.isfinite, floats[0] + floats[1])):
        return math.inf
    if not num:
        return 0.0
    order, poles = max(num.degree, den.degree), nominal_roots(den, values)
    # Near a cluster of poles, each of them cancels some digits.
    counts = [pole.multiplicity * (2 if pole.y else 1) for pole in poles if pole.x or pole.y]
    with ctx.workprec(256 + 32 * sum(counts)):
        exact = [acb_poly(row) for row in rationals]
        rounded = [acb_poly([from_float(value) for value in row]) for row in floats]
        changes, gains, shifts = [], [], []
        for point in _contour(poles, order, discrete=discrete):
            above, below, new_above, new_below = (polynomial(point).mid() for polynomial in (*exact, *rounded))
            if below == 0 or new_below == 0:
                return math.inf
            gains.append(abs(above / below).mid())
            changes.append(abs(new_above / new_below - above / below).mid())
            shifts.append(abs(new_below / below - 1).mid())
        return float(max(max(changes) / max(gains), *shifts))


def _contour(poles: Sequence[Root], order: int, *, discrete: bool) -> list[acb]:
    """Return points on the stability boundary, or on a contour just outside the poles that do not decay."""
    points = [acb(pole.x, pole.y) for pole in poles]
    rates = [point.log().mid() for point in points if point != 0] if discrete else points
    corners = [abs(rate).mid() for rate in rates if rate != 0] or [arb(1)]
    shift = arb(0)
    if any(pole.growth(discrete=discrete) >= 0 for pole in poles):
        margin = min(arb(1) / _RUN, min(corners) / 10) if discrete else min(corners) / _RUN
        shift = 1.5 * max(rate.real for rate in rates) + margin
    # More points than the numerator has zeros, so that some see its size.
    steps = range(order + 2)
    grid = [arb.pi() * k / (order + 1) for k in steps] if discrete else [max(corners) * k for k in steps]
    contour = [acb(shift, frequency) for frequency in (*grid, *corners, *(rate.imag for rate in rates))]
    return [(point.exp() if discrete else point).mid() for point in contour]
