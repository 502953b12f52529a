"""A quasi-polynomial is a sum of polynomials, each with its own dead time: Σ p(s)·exp(-delay·s)."""

import math
from collections.abc import Mapping

import sympy
from flint import fmpq

from .polynomials import VARIABLE, Polynomial
from .scalars import ONE, ZERO, Scalar, SymbolicFraction, atom, denominator, gcd, numerator, powers_of

QuasiPolynomial = dict[Scalar, Polynomial]  # by dead time

_MOST_UNITS = 200_000  # in one dead time; with more, the greatest common divisor would take minutes


def by_delay(value: Scalar, delays: Mapping[Scalar, sympy.Symbol]) -> QuasiPolynomial:
    """Convert a scalar that is a polynomial in VARIABLE and in a symbol for each of these dead times."""
    parts: dict[Scalar, Scalar] = {ZERO: value}
    for delay, symbol in delays.items():
        earlier, parts = parts, {}
        for total, part in earlier.items():
            for power, coefficient in sorted(powers_of(part, symbol).items()):
                parts[total + power * delay] = parts.get(total + power * delay, ZERO) + coefficient
    return {delay: polynomial for delay, part in parts.items() if (polynomial := Polynomial.of(part))}


def without_common_factor(num: QuasiPolynomial, den: QuasiPolynomial) -> tuple[QuasiPolynomial, QuasiPolynomial]:
    """Cancel the common factors of a quotient. The dead times are whole multiples of units, which become symbols."""
    if len(num) < 2 or len(den) < 2:  # Then no common factor has dead time.
        return num, den
    shares = {delay: _shares(delay) for delay in (*num, *den)}
    symbols: dict[Scalar, sympy.Symbol] = {}
    monomials: dict[Scalar, Scalar] = dict.fromkeys(shares, ONE)
    for base in dict.fromkeys(base for share in shares.values() for base in share):
        amounts = {delay: share.get(base, ZERO) for delay, share in shares.items()}
        unit = fmpq(math.gcd(*(int(a.p) for a in amounts.values())), math.lcm(*(int(a.q) for a in amounts.values())))
        least = min(amounts.values())
        if (max(amounts.values()) - least) / unit > _MOST_UNITS:
            return num, den
        symbol = symbols[unit * base] = sympy.Symbol(f"{VARIABLE}{len(symbols)}")
        for delay, amount in amounts.items():
            monomials[delay] *= atom(symbol) ** int((amount - least) / unit)
    above, below = (sum((p.as_scalar() * monomials[delay] for delay, p in side.items()), ZERO) for side in (num, den))
    common = gcd(numerator(above), numerator(below))
    if not (isinstance(common, SymbolicFraction) and set(common.atoms) & set(symbols.values())):
        return num, den
    return by_delay(above / common, symbols), by_delay(below / common, symbols)


def _shares(delay: Scalar) -> dict[Scalar, fmpq]:
    """Write a dead time as a sum of rational multiples, of 1 and of products of symbols."""
    if not isinstance(delay, SymbolicFraction):
        return {ONE: delay} if delay else {}
    bases = (
        math.prod((atom(a) ** int(k) for a, k in zip(delay.atoms, powers, strict=True)), start=ONE)
        for powers in delay.num.monoms()
    )
    return {base / denominator(delay): weight for base, weight in zip(bases, delay.num.coeffs(), strict=True)}
