"""The methods use one set of operations, whether the numbers are known now or only at run time."""

import copy
import math
from collections.abc import Callable, Sequence

import numpy as np
from flint import arb, fmpq

from ...algebra import matrices as mx
from ...algebra.matrices import Matrix
from ...algebra.scalars import NOISE, ONE, ZERO, Scalar, as_rational, is_approximation, is_zero
from ...support.arrays import Flags
from ...support.graphs import transitive_closure
from ..combinations import Delay, Lag
from . import balls
from .deflation import limit_at_zero
from .trace import MatrixOperator, Number, Relation, ScalarOperator, Traced


class Arithmetic:
    """A model without tunable parameters is computed exactly where that is possible, and else in balls."""

    def __init__(self, dt: Scalar) -> None:
        self.exact_dt = dt

    @property
    def dt(self) -> Traced:
        """Return the sample time as a number of this arithmetic."""
        return self.number(self.exact_dt)

    def at_period(self, samples: int) -> "Arithmetic":
        """Return the arithmetic of a block that runs at every so many samples. It adds to the same trace, if any."""
        slower = copy.copy(self)
        slower.exact_dt = self.exact_dt * samples
        return slower

    def is_known(self, source: Matrix) -> bool:
        """Tell whether the entries are the same for all values of the tunable parameters."""
        return True

    def require(self, value: Scalar | Number, relation: Relation, message: str) -> None:
        """Have tuning reject values at which `value` is not in that relation to zero. Known numbers need no guard."""

    def names(self, value: Scalar) -> str:
        """List the tunable parameters that a value depends on."""
        return ""

    def number(self, value: Scalar) -> Traced:
        """Convert an exact scalar to a number of this arithmetic."""
        return as_rational(value)

    def matrix(self, source: Matrix) -> Matrix:
        """Convert each entry of an exact matrix to a number of this arithmetic."""
        return mx.mapped(self.number, source)

    def delay(self, seconds: Scalar) -> Delay:
        """Convert a dead time from seconds to samples."""
        samples = as_rational(seconds / self.exact_dt)
        floor, ceiling = int(samples.floor()), int(samples.ceil())
        return Delay(samples, Lag.fixed(floor), Lag.fixed(ceiling))

    def scalar(self, operator: ScalarOperator, *operands: Number) -> Number:
        """Apply one of the scalar operators that `trace.Node` lists."""
        return SCALAR_OPERATIONS[operator](*operands)

    def total(self, terms: Sequence[Number]) -> Number:
        """Add terms that may cancel. The sum is zero if nothing but their rounding is left of it."""
        terms = [term for term in terms if not is_zero(term)]
        if len(terms) < 2:
            return sum(terms, ZERO)
        return self.scalar("significant", sum(terms, ZERO), sum((self.scalar("abs", term) for term in terms), ZERO))

    def expm1(self, M: Matrix) -> Matrix:
        """Compute exp(M) - I."""
        return self._masked(transitive_closure(mx.pattern(M)), "expm1", M)

    def solve(self, M: Matrix, R: Matrix) -> Matrix:
        """Find X with M X = R, or raise SingularError."""
        links = mx.pattern(M)
        connected = transitive_closure(links) if links.diagonal().all() else np.ones_like(links)
        return self._masked(connected @ mx.pattern(R), "solve", M, R)

    def charpoly(self, M: Matrix) -> list[Number]:
        """Return the coefficients of det(xI - M), lowest power first."""
        return [*self._masked(np.ones((1, len(M) + 1), dtype=bool), "charpoly", M)[0, :-1], ONE] if len(M) else [ONE]

    def equilibrium(self, M: Matrix, R: Matrix, roundings: Number) -> Matrix:
        """Stack the solution and the constraints of `deflation.limit_at_zero`.

        Where M and R are computed at run time, each entry may be off by so many `roundings`.
        """
        noise = mx.matrix([ONE if self.is_known(M) and self.is_known(R) else roundings], 1, 1)
        inputs = R.shape[1] * len(M) // M.shape[1]
        possible = np.triu(np.ones((len(M) + inputs, inputs), dtype=bool), -len(M))
        return self._masked(possible, "equilibrium", M, R, noise)

    def nominal(self, source: Matrix) -> Matrix:
        """Evaluate a matrix at the spec's values."""
        return source

    def _masked(self, possible: Flags, operator: MatrixOperator, *operands: Matrix) -> Matrix:
        """Apply an operator, keeping its structural zeros exact so that the generated code leaves them out."""
        if not possible.any():
            return mx.zeros(*possible.shape)
        return self._apply(possible, operator, *operands)

    def _apply(self, possible: Flags, operator: MatrixOperator, *operands: Matrix) -> Matrix:
        return np.where(possible, MATRIX_OPERATIONS[operator](*operands), mx.zeros(*possible.shape))


def _equilibrium(M: Matrix, R: Matrix, roundings: Matrix) -> Matrix:
    limit = limit_at_zero(M, R)
    return np.vstack([limit.solution, limit.constraints])


def _significant(value: fmpq | arb, size: fmpq | arb) -> fmpq | arb:
    """Return zero for a value within the rounding of terms of that size. Exact rationals have no rounding."""
    is_rounded = not isinstance(size, fmpq) or is_approximation(size)
    return ZERO if is_rounded and -size * NOISE < value < size * NOISE else value


MATRIX_OPERATIONS: dict[MatrixOperator, Callable[..., Matrix]] = {
    "expm1": balls.expm1,
    "solve": balls.solve,
    "charpoly": balls.charpoly,
    "equilibrium": _equilibrium,
}
SCALAR_OPERATIONS: dict[ScalarOperator, Callable[..., fmpq | arb]] = {
    "max": lambda a, b: fmpq(max(a, b)),
    "is_zero": lambda a: ONE if a == 0 else ZERO,
    "floor": lambda a: fmpq(math.floor(a)),
    "ceil": lambda a: fmpq(math.ceil(a)),
    "snap": lambda a, size: a,
    "significant": _significant,
    "abs": abs,
}
