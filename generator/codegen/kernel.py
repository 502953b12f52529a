"""The kernel IR: what every target computes, and where it keeps its numbers, in no particular language.

A state `x` holds the model's states, then the head of each delay line, then each line's ring. A tunable model's `c`
holds `update`, the lags, `start`, `realization`, `steady` and `balance`, each matrix column by column.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .program import Program

# Past this many terms, straight-line code takes seconds to compile and is no faster than a vectorized loop.
UNROLLED_TERMS = 500

# A row of `balance` counts as zero where it is this small beside the sum of its terms' magnitudes.
BALANCE_TOLERANCE = 1e-14


@dataclass(frozen=True, slots=True)
class Slot:
    """The coefficient `c[index]`."""

    index: int


@dataclass(frozen=True, slots=True)
class Term:
    """A weight, never a constant zero, times the operand in that column."""

    weight: float | Slot
    column: int


@dataclass(frozen=True, slots=True)
class Sum:
    """The terms, added in order. If `kept` is a column, that operand is added last: the terms are its increment."""

    terms: tuple[Term, ...]
    kept: int | None = None

    @property
    def columns(self) -> set[int]:
        return {term.column for term in self.terms} | (set() if self.kept is None else {self.kept})


@dataclass(frozen=True)
class Product:
    """A matrix times a vector of operands: as `rows` for straight-line code, and as `weights` and `runs` for loops."""

    rows: tuple[Sum, ...]
    weights: NDArray[np.float64]  # at the spec's values
    pattern: NDArray[np.bool_]  # the weights that are not always zero
    offset: int  # of the weights in `c`

    @property
    def looped(self) -> bool:
        return int(self.pattern.sum()) > UNROLLED_TERMS

    @property
    def runs(self) -> list[tuple[int, int, int]]:
        """(column, first row, row past the last) for each unbroken stretch of the pattern."""
        edges = np.diff(self.pattern.T.astype(int), prepend=0, append=0)
        pairs = zip(np.argwhere(edges > 0).tolist(), np.argwhere(edges < 0).tolist(), strict=True)
        return [(column, first, stop) for (column, first), (_, stop) in pairs]


@dataclass(frozen=True)
class Ring:
    """A delay line in `x[start : start + length]`. `x[head]` counts from `start` to the oldest sample.

    A step reads its taps, overwrites the oldest sample and moves the head on by one.
    """

    label: str
    head: int
    start: int
    length: int
    source: int | None  # the input that it delays, if it delays one


@dataclass(frozen=True)
class Tap:
    """The sample at `start + (head + length - lag) % length` of a ring."""

    ring: int
    lag: int | Slot


@dataclass(frozen=True)
class Kernel:
    """
    | product | operands | rows |
    | --- | --- | --- |
    | `update` | states, inputs, taps | next states, outputs, the sample for each ring |
    | `start` | 1, inputs | states, the value that fills each ring |
    | `steady` | inputs | the same; there is no equilibrium if one is not finite |
    | `balance` | inputs | sums that must vanish for an equilibrium |
    | `realization` | states, inputs | derivatives, outputs: [A B; C D], where the model has these |

    The `weights` of `update` give each state's increment, whichever way its row is written.
    """

    states: int
    inputs: int
    outputs: int
    rings: tuple[Ring, ...]
    taps: tuple[Tap, ...]
    update: Product
    start: Product
    steady: Product
    balance: Product
    realization: Product | None
    nominal: NDArray[np.float64]  # `c` at the spec's values
    program: Program | None  # turns a copy of `nominal` into the `c` for other values

    @property
    def size(self) -> int:
        """Of `x`."""
        return self.states + sum(1 + ring.length for ring in self.rings)

    @property
    def order(self) -> int:
        """Of the realization. The matched method gives the recurrence states of its own, which may be more or fewer."""
        return len(self.realization.rows) - self.outputs if self.realization else 0

    @property
    def state_rows(self) -> tuple[Sum, ...]:
        return self.update.rows[: self.states]

    @property
    def output_rows(self) -> tuple[Sum, ...]:
        return self.update.rows[self.states : self.states + self.outputs]

    @property
    def ring_rows(self) -> tuple[Sum, ...]:
        return self.update.rows[self.states + self.outputs :]

    @property
    def driving_columns(self) -> list[int]:
        """The columns of `update` that make up Bd and Dd: the inputs that enter undelayed, then the taps."""
        used = np.count_nonzero(self.update.pattern[: self.states + self.outputs], axis=0)
        first_tap = self.states + self.inputs
        return [j for j in range(self.states, len(used)) if used[j] or j >= first_tap or not self.rings]
