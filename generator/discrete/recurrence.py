"""The recurrence is the discrete system that every target prints."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ..algebra.matrices import Matrix
from ..support.arrays import Flags, Floats
from .arithmetic.trace import Guard, Number, Traced
from .closure import Closure

Real = TypeVar("Real")
Whole = TypeVar("Whole")
Array = TypeVar("Array")
R = TypeVar("R")
W = TypeVar("W")
A = TypeVar("A")


@dataclass(frozen=True)
class DelayLine:
    """A delay line keeps the last `length` samples of one signal. `source` is the input, if that is the signal."""

    label: str
    length: int
    source: int | None


@dataclass(frozen=True)
class StepCoefficients(Generic[Real, Whole, Array]):
    """The coefficients describe a recurrence with n states, m inputs, p outputs, l delay lines and t taps.

    Tap i is the signal of its line `lags[i]` samples ago, with 1 <= lag <= length. One sample is

        [x[k+1] - x[k]; y[k]; the lines' signals at k] = update @ [x[k]; u[k]; taps]

    `start` and `steady` have a row for each state, then one for the value that fills each line.
    """

    dt: Real
    update: Array  # (n + p + l, n + m + t)
    Ad: Array  # (n, n): rounded by itself, since adding I to the rounded increment loses fast poles
    lags: tuple[Whole, ...]
    start: Array  # (n + l, 1 + m): the initial state is start @ [1; u0]
    steady: Array  # (n + l, m): the equilibrium is steady @ u ...
    constraints: Array  # (m, m): ... and it exists only where constraints @ u is zero, to rounding
    realization: tuple[Array, ...]  # A, B, C, D; empty where the model has none

    def converted(self, dt: R, lags: tuple[W, ...], function: Callable[[Array], A]) -> "StepCoefficients[R, W, A]":
        """Change the kind of number, by replacing `dt` and `lags` and applying a function to each matrix."""
        update, Ad, start, steady, constraints = map(
            function, (self.update, self.Ad, self.start, self.steady, self.constraints)
        )
        return StepCoefficients(
            dt, update, Ad, lags, start, steady, constraints, tuple(map(function, self.realization))
        )


NominalCoefficients = StepCoefficients[float, int, Floats]
TracedCoefficients = StepCoefficients[Traced, Number, Matrix]


@dataclass(frozen=True)
class Tuning:
    """A tuning computes the coefficients from the parameters, as traced nodes and exact rationals.

    An entry that is a rational is the same for all values. The guards are checked in order. After them, a
    coefficient that is not finite rejects the values with the message `otherwise`.
    """

    names: tuple[str, ...]
    defaults: tuple[float, ...]
    guards: tuple[Guard, ...]
    otherwise: str
    coefficients: TracedCoefficients


@dataclass(frozen=True)
class Recurrence:
    """A recurrence advances a model by one sample. Each `nominal` entry is the float64 nearest its exact value."""

    states: int
    inputs: int
    outputs: int
    lines: tuple[DelayLine, ...]
    taps: tuple[int, ...]  # the line of each
    nominal: NominalCoefficients
    tuning: Tuning | None
    # The subsystem that each state belongs to, or for a term's own state, its meaning.
    owners: tuple[int | str, ...] = ()
    # A model that is not linear and time-invariant has a closure, and fewer inputs and outputs of its own.
    closure: Closure | None = None

    @property
    def output_rows(self) -> slice:
        """Select the rows of `update` that give y[k]."""
        return slice(self.states, self.states + self.outputs)

    @property
    def input_columns(self) -> slice:
        """Select the columns of `update` that multiply u[k]."""
        return slice(self.states, self.states + self.inputs)

    @property
    def pattern(self) -> Flags:
        """Mark the entries of `update` that are not zero, for some values of the tunable parameters."""
        update = (self.tuning.coefficients if self.tuning else self.nominal).update
        return np.asarray(update != 0, dtype=bool)

    @property
    def moving_states(self) -> list[int]:
        """List the states that can come to rest, which are all but those that count samples."""
        counters = self.closure.counters.values() if self.closure else ()
        return [state for state in range(self.states) if state not in counters]

    @property
    def line_samples(self) -> int:
        """Count the steps that a sample would take through all the delay lines in series."""
        periods = self.closure.line_periods if self.closure else [1] * len(self.lines)
        return sum(line.length * period for line, period in zip(self.lines, periods, strict=True))

    @property
    def direct(self) -> Flags:
        """Mark where one of the model's own outputs depends on one of its inputs of the same sample."""
        return self.closure.direct if self.closure else self.pattern[self.output_rows, self.input_columns]

    @property
    def feedthrough(self) -> bool:
        """Tell whether an output depends on an input of the same sample."""
        return bool(self.direct.any())
