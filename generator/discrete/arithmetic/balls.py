"""Discretization computes in ball arithmetic, where every result carries a bound on its error."""

import math
from typing import TypeVar

import numpy as np
from flint import arb, arb_mat, ctx, fmpq
from numpy.typing import NDArray

from ...algebra import matrices as mx
from ...algebra.matrices import Matrix
from ...algebra.scalars import NOISE, ZERO, is_approximation, is_zero, nearest_float
from ...errors import SingularError

PRECISIONS = (128, 384, 1280, 4096)  # bits; from 1280 on, a ball around zero is narrower than the least float64
_LARGEST_EXACT_SOLVE = 16

Other = TypeVar("Other")


class Imprecise(Exception):
    """The working precision is too low to tell."""


def nearest(value: fmpq | arb) -> float:
    """Round a rational, or every number in a ball, to the nearest float64, or raise Imprecise."""
    if isinstance(value, fmpq):
        return nearest_float(value)
    low, high = float(value.lower()), float(value.upper())
    if low == high:
        return low + 0.0
    if ctx.prec < PRECISIONS[-1]:
        raise Imprecise
    # A number exactly halfway between two floats never becomes certain, and either is as near.
    return low if math.nextafter(low, math.inf) == high else math.nan


def expm1(M: Matrix) -> Matrix:
    """Compute exp(M) - I."""
    # flint bounds every entry's error by the matrix's norm, which a badly scaled matrix would make useless.
    scale = mx.matrix((fmpq(2) ** int(power) for power in _balancing_powers(M)), len(M), 1)
    E = mx.from_flint(mx.to_flint(M / scale * scale.T, arb_mat).exp())
    return np.asarray((E - mx.identity(len(M))) * scale / scale.T)


def _balancing_powers(M: Matrix) -> NDArray[np.float64]:
    """Return power-of-two exponents that balance M. They change only the speed, not the result."""
    with np.errstate(divide="ignore"):
        sizes = np.log2(mx.mapped(lambda value: min(float(abs(arb(value))), 1e300), M).astype(np.float64))
    np.fill_diagonal(sizes, -np.inf)
    powers = np.zeros(len(M))
    for _ in range(8):
        for k in range(len(M)):
            row, column = (sizes[k] + powers).max(), (sizes[:, k] - powers).max()
            if np.isfinite(row) and np.isfinite(column):
                powers[k] = round((row - column) / 2)
    return powers


def solve(M: Matrix, R: Matrix) -> Matrix:
    """Find X with M X = R, exactly if the system is small and rational, or raise SingularError."""
    if len(M) <= _LARGEST_EXACT_SOLVE and mx.is_numeric(M, R):
        return mx.solve(M, R)
    try:
        return mx.from_flint(mx.to_flint(M, arb_mat).solve(mx.to_flint(R, arb_mat)))
    except ZeroDivisionError:
        raise (Imprecise if ctx.prec < PRECISIONS[1] else SingularError) from None


def charpoly(M: Matrix) -> Matrix:
    """Return the coefficients of det(xI - M) as one row, lowest power first."""
    return mx.matrix(mx.to_flint(M, arb_mat).charpoly().coeffs(), 1, len(M) + 1)


def vanishes(value: fmpq | arb) -> bool:
    """Tell whether a value is zero, or is a ball that contains zero."""
    return is_zero(value) or (isinstance(value, arb) and value.contains(0))


def widened(M: Matrix) -> Matrix:
    """Widen the entries by the error of rational approximations, which could hide a singularity."""
    one = 1 + arb(0, 1) * NOISE
    return mx.mapped(lambda value: value * one if isinstance(value, arb) or is_approximation(value) else value, M)


def is_nonsingular(M: Matrix) -> bool:
    """Tell whether a matrix can be told from a singular one with a hundred digits."""
    try:
        solve(M, mx.identity(len(M))[:, :1])
    except SingularError:
        return False
    return True


def as_constant(value: Other | arb) -> Other | fmpq:
    """Replace a ball by the rational that a program takes as its constant, and keep any other value."""
    if not isinstance(value, arb):
        return value
    if not math.isfinite(float(value)):
        raise OverflowError
    return mx.midpoint_rational(value) if float(value) else ZERO
