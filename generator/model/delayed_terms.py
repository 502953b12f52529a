"""An entry of a transfer matrix is split into terms with dead times, of which some may be fed back:

    y = Σ forward·u + Σ feedback·y

A filter in z that is too long for states is split in the same way. Its coefficients come in clusters, with long gaps
between them. The denominator's first cluster D(z) gives the poles of every term. Any other short cluster is a term's
numerator. A long one is divided by D(z), so that each tap is a sample of an impulse response and none is amplified.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce

from flint import fmpq

from .. import limits
from ..algebra.polynomials import Polynomial
from ..algebra.quasi_polynomials import QuasiPolynomial, without_common_factor
from ..algebra.scalars import BITS, ONE, ZERO, Scalar, as_rational, is_zero, round_to_bits
from ..choices import Form
from ..errors import Place, error
from ..spec.types import System
from .operators import Operator, constant, nonzero, order_too_high
from .parameter_values import ParameterValues
from .quotients import Quotient
from .transfer_functions import UnreducedTF

LONG_SHIFT = 64  # a longer z^-k is kept in a delay line, not in states
_LONG_FEEDBACK = 320  # the order up to which a comb has states

Terms = dict[Scalar, UnreducedTF]  # by their dead times
Series = dict[int, Scalar]  # the coefficient of each power of 1/z that has one


@dataclass(frozen=True)
class DelayedTerms:
    """The terms of `feedback` all have dead time. With `share_poles`, the terms came from one denominator."""

    forward: Terms
    feedback: Terms = field(default_factory=dict)
    share_poles: bool = False


def delayed_terms(
    quotient: Quotient, system: System, place: Place, parameters: ParameterValues, uses_lines: bool
) -> DelayedTerms:
    """Split an entry into terms. With `uses_lines`, that is also done where a long shift could have states."""
    is_discrete, is_free = system.domain == "z", system.form == Form.AUTO and uses_lines
    if quotient.den == constant(ONE):
        terms: Terms = {}
        for (_, delay), value in quotient.num.items():
            if value.num or (value.den.degree and not system.minimal):
                shift = _long_shift(value, is_free=is_free) if is_discrete else 0
                value = UnreducedTF(value.num, Polynomial(value.den.coefficients[shift:]))
                delay += shift * parameters.parameter("dt") if shift else ZERO
                terms[delay] = terms[delay] + value if delay in terms else value
        is_short = all(max(value.num.degree, value.den.degree) <= limits.ORDER for value in terms.values())
        is_comb = is_discrete and is_free and any(_is_long_comb(value.den) for value in terms.values())
        if is_short and not is_comb:
            return DelayedTerms(terms)
        if not (is_discrete and system.form == Form.AUTO):
            raise order_too_high(place)
    num, den = _polynomials(quotient, place)
    if is_discrete:
        return _tapped(*_cancelled(_series(num, parameters), _series(den, parameters)), place, parameters)
    # A common factor, as in G/(1 + G), would be a loop of its own, and may be an unstable one.
    num, den = without_common_factor(num, den)
    first = min(den, key=parameters.nominal)
    direct = den.pop(first)
    if any(polynomial.degree > limits.ORDER for polynomial in (direct, *num.values(), *den.values())):
        raise order_too_high(place)
    return DelayedTerms(
        {delay - first: UnreducedTF.of(part, direct) for delay, part in num.items()},
        {delay - first: UnreducedTF.of(part * -ONE, direct) for delay, part in den.items()},
    )


def _at_origin(polynomial: Polynomial) -> int:
    return next(k for k, coefficient in enumerate(polynomial.coefficients) if not is_zero(coefficient))


def _long_shift(value: UnreducedTF, *, is_free: bool) -> int:
    """Return the k of a factor z^-k that is to become dead time, or else 0."""
    shift = min(_at_origin(value.den), value.den.degree - value.num.degree)
    return shift if shift > LONG_SHIFT and (is_free or value.den.degree > limits.ORDER) else 0


def _is_long_comb(den: Polynomial) -> bool:
    if den.degree - _at_origin(den) <= _LONG_FEEDBACK:
        return False
    return len(list(_clusters({k: c for k, c in enumerate(den.coefficients) if not is_zero(c)}))) > 1


def _polynomials(quotient: Quotient, place: Place) -> tuple[dict[Scalar, Polynomial], dict[Scalar, Polynomial]]:
    """Clear the terms' denominators, which leaves two quasi-polynomials."""
    sides = quotient.num, nonzero(quotient.den, place)
    common = reduce(Polynomial.lcm, (value.den for side in sides for value in side.values()))

    def cleared(side: Operator) -> dict[Scalar, Polynomial]:
        return {delay: value.num * (common // value.den) for (_, delay), value in side.items() if value.num}

    return cleared(sides[0]), cleared(sides[1])


def _series(parts: Mapping[Scalar, Polynomial], parameters: ParameterValues) -> Series:
    series: Series = {}
    for delay, part in parts.items():
        lag = int(as_rational(delay / parameters.parameter("dt")))
        for power, value in enumerate(part.coefficients):
            if not is_zero(value):
                series[lag - power] = series.get(lag - power, ZERO) + value
    return {lag: value for lag, value in series.items() if not is_zero(value)}


def _cancelled(num: Series, den: Series) -> tuple[Series, Series]:
    """Cancel a common factor that has a long gap, unless that would leave a long denominator with none."""
    if min(len(list(_clusters(side))) for side in (num, den)) < 2:
        return num, den

    def sparse(side: Series) -> QuasiPolynomial:
        return {fmpq(lag): Polynomial([value]) for lag, value in side.items()}

    sides = without_common_factor(sparse(num), sparse(den))
    above, below = ({int(as_rational(lag)): part[0] for lag, part in side.items()} for side in sides)
    longest = max(LONG_SHIFT, len(next(_clusters(den))[1]))
    return (above, below) if len(next(_clusters(below))[1]) <= longest else (num, den)


def _clusters(series: Series) -> Iterator[tuple[int, list[Scalar]]]:
    """Yield the first lag and the coefficients of each stretch that has no long gap."""
    lags = sorted(series)
    starts = [i for i in range(len(lags)) if not i or lags[i] - lags[i - 1] > LONG_SHIFT]
    for start, stop in zip(starts, [*starts[1:], len(lags)], strict=False):
        yield lags[start], [series.get(lag, ZERO) for lag in range(lags[start], lags[stop - 1] + 1)]


def _tapped(num: Series, den: Series, place: Place, parameters: ParameterValues) -> DelayedTerms:
    if not den:
        raise error(place, "division by zero", "Change this divisor or the values in it.")
    (first, direct), *echoes = _clusters(den)
    if len(direct) > limits.ORDER + 1:
        raise order_too_high(place)
    scale, dt = 1 / direct[0], parameters.parameter("dt")
    direct = [value * scale for value in direct]

    def terms(clusters: list[tuple[int, list[Scalar]]], weight: Scalar) -> Terms:
        return {
            (start - first + lag) * dt: term
            for start, values in clusters
            for lag, term in _divided([value * weight for value in values], direct, place)
        }

    return DelayedTerms(terms(list(_clusters(num)), scale), terms(echoes, -scale), share_poles=True)


def _divided(num: list[Scalar], den: list[Scalar], place: Place) -> Iterator[tuple[int, UnreducedTF]]:
    """Yield num/den, which are in rising powers of 1/z, as taps and a short remainder, each with its lag."""
    order, rest, taps = len(den) - 1, list(num), 0
    if not order or len(num) > order + LONG_SHIFT:
        if order and not Polynomial(den).is_numeric:
            remedy = "Write the taps and the denominator as two `blocks` in series."
            raise error(place, "a long numerator cannot be divided by a denominator in symbols", remedy)
        for lag in range(taps := len(num) - order):
            # The rounding is far below that of float64, and keeps the digits from piling up.
            if not is_zero(tap := round_to_bits(rest[lag], 4 * BITS) if order else rest[lag]):
                yield lag, UnreducedTF(Polynomial([tap]))
            for k in range(1, order + 1):
                rest[lag + k] -= tap * den[k]
    above: Polynomial = Polynomial(reversed(rest[taps:]))
    if above:
        size = max(len(rest) - taps, len(den))
        below: Polynomial = Polynomial([*[ZERO] * (size - len(den)), *reversed(den)])
        yield taps, UnreducedTF(above * Polynomial.power(size - len(rest) + taps), below)
