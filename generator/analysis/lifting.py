"""A linear model with several rates is periodic, and is time-invariant from one common period to the next.

The matrix that advances it by that period (the monodromy matrix) is found by stepping every state and every sample of
the delay lines through it at once. This module is sent to a sweep's workers by value, so it needs only numpy to run.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..discrete.recurrence import Recurrence
from ..support.arrays import Floats

_MOST_STATES, _MOST_WORK = 2000, 2 * 10**7  # with the lines' samples, and those times the period


@dataclass(frozen=True)
class Rates:
    """Each hold is (row, column, state, period). A line whose length is 0 holds only inputs, and is left out."""

    holds: tuple[tuple[int, int, int, int], ...]
    state_periods: tuple[int, ...]
    counters: tuple[int, ...]
    lines: tuple[tuple[int, int], ...]  # the length and the period of each
    taps: tuple[int, ...]

    @staticmethod
    def of(recurrence: Recurrence, *, with_inputs: bool = False) -> "Rates":
        """Take what lifting needs of a recurrence whose terms are all holds."""
        closure = recurrence.closure
        assert closure and closure.is_linear
        lengths = (
            line.length * (with_inputs or line.source is None or line.source > closure.inputs)
            for line in recurrence.lines
        )
        return Rates(
            tuple((term.arguments[0], term.column, term.memory or 0, term.period) for term in closure.terms),
            closure.state_periods,
            tuple(closure.counters.values()),
            tuple(zip(lengths, closure.line_periods, strict=True)),
            recurrence.taps,
        )

    @property
    def period(self) -> int:
        """Count the samples of the common period."""
        return math.lcm(*(period for *_, period in self.holds))

    @property
    def size(self) -> int:
        """Count the states and the lines' samples."""
        return len(self.state_periods) + sum(length for length, _ in self.lines)

    @property
    def can_be_lifted(self) -> bool:
        """Tell whether the lifted system is small enough to be judged in seconds."""
        return self.size <= _MOST_STATES and self.period * max(self.size, 100) <= _MOST_WORK

    def monodromy(self, update: Floats, lags: Sequence[int], *, with_ports: bool = False) -> Floats:
        """Return the matrix that advances the states and the lines by the common period.

        `with_ports` adds a column for the first input, held all the while, and a row for the first output at the start.
        """
        n, basis, periods = len(self.state_periods), np.eye(self.size + with_ports), np.array(self.state_periods)
        operands, first, output = np.zeros((update.shape[1], len(basis))), n, []
        operands[n] = basis[-1] * with_ports
        operands[:n], lines = basis[:n], list[deque[Floats]]()
        for length, _ in self.lines:  # with the newest sample first
            lines.append(deque(basis[first : (first := first + length)], length))
        with np.errstate(all="ignore"):
            for k in range(self.period):
                for column, line, lag in zip(range(-len(self.taps), 0), self.taps, lags, strict=True):
                    operands[column] = lines[line][lag - 1] if lines[line] else 0.0
                for row, column, state, period in self.holds:
                    operands[column] = operands[state] if k % period else update[row] @ operands
                results = update @ operands
                output += [results[n]] if with_ports and not k else []
                operands[:n] += results[:n] * (k % periods == 0)[:, None]
                for samples, (_, period), new in zip(
                    lines, self.lines, results[len(results) - len(lines) :], strict=True
                ):
                    if not k % period:
                        samples.appendleft(new)
        operands[list(self.counters)] = 0.0
        return np.vstack([operands[:n], *(np.array(line) for line in lines if line), *output])
