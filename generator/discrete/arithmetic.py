"""One set of operations for the methods, whether the numbers are known now or only at run time."""

import math
from collections.abc import Callable

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ..algebra import matrices as mx
from ..algebra.matrices import Matrix
from ..algebra.scalars import ONE, ZERO, Scalar
from . import balls
from .combinations import Delay, Lag


class Arithmetic:
    """For a model without tunable parameters: exact where that is possible, and else in balls."""

    is_known = True

    def __init__(self, dt: Scalar) -> None:
        self.exact_dt = dt

    @property
    def dt(self) -> Scalar:
        return self.number(self.exact_dt)

    def number(self, value: Scalar) -> Scalar:
        return value

    def matrix(self, source: Matrix) -> Matrix:
        return mx.mapped(self.number, source)

    def delay(self, seconds: Scalar) -> Delay:
        samples = seconds / self.exact_dt
        floor, ceiling = int(samples.floor()), int(samples.ceil())
        return Delay(samples, Lag.fixed(floor), Lag.fixed(ceiling))

    def scalar(self, operator: str, *operands: Scalar) -> Scalar:
        return SCALAR_OPERATIONS[operator](*operands)

    def expm1(self, M: Matrix) -> Matrix:
        return self._masked(mx.paths(mx.pattern(M)), "expm1", M)

    def solve(self, M: Matrix, R: Matrix) -> Matrix:
        links = mx.pattern(M)
        reach = mx.paths(links) if links.diagonal().all() else np.ones_like(links)
        return self._masked(reach @ mx.pattern(R), "solve", M, R)

    def charpoly(self, M: Matrix) -> list[Scalar]:
        """Lowest power first."""
        return [*self._masked(np.ones((1, len(M) + 1), dtype=bool), "charpoly", M)[0, :-1], ONE] if len(M) else [ONE]

    def equilibrium(self, M: Matrix, R: Matrix) -> Matrix:
        return self._masked(np.ones((2 * len(M), R.shape[1]), dtype=bool), "equilibrium", M, R)

    def nominal(self, source: Matrix) -> Matrix:
        """At the spec's values."""
        return source

    def _masked(self, possible: NDArray[np.bool_], operator: str, *operands: Matrix) -> Matrix:
        """Entries that the structure makes zero are exactly zero, so that the generated code leaves them out."""
        if not possible.any():
            return mx.zeros(*possible.shape)
        return self._apply(possible, operator, *operands)

    def _apply(self, possible: NDArray[np.bool_], operator: str, *operands: Matrix) -> Matrix:
        return np.where(possible, balls.OPERATIONS[operator](*operands), mx.zeros(*possible.shape))


SCALAR_OPERATIONS: dict[str, Callable[..., Scalar]] = {
    "max": lambda a, b: fmpq(max(a, b)),
    "is_zero": lambda a: ONE if a == 0 else ZERO,
    "floor": lambda a: fmpq(math.floor(a)),
    "ceil": lambda a: fmpq(math.ceil(a)),
    "snap": lambda a: a,
    "abs": abs,
}
