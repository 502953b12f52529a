"""Rounding builds up for as long as a mode lasts, which may be far longer than a trial run."""

from typing import NamedTuple

import numpy as np

from ..discrete.recurrence import Recurrence
from ..model.terms import Nonlinearity
from ..support.arrays import Floats
from .single_precision import LARGEST_SOLVED, coupled_groups, shifted_poles

_PASSING = (Nonlinearity.CLIP, Nonlinearity.DEADZONE, Nonlinearity.MIN, Nonlinearity.MAX, Nonlinearity.HOLD)
_UNDAMPED = 1e-12


class BuildUp(NamedTuple):
    """Rounding is magnified by `factor`. With a mode that is not damped, it `grows` with time as well."""

    factor: float
    grows: bool


def build_up(recurrence: Recurrence, carried: tuple[int, ...]) -> BuildUp:
    """Judge each pole p by 1/(1 - |p|), the samples that it lasts, times |p - 1| where remainders are carried."""
    n = recurrence.states
    closed = _closed(recurrence)
    others = [k for k in range(len(closed)) if k not in carried]
    factor, grows = 1.0, False
    for matrix, is_carried in ((recurrence.nominal.update[:n, :n], True), (closed[np.ix_(others, others)], False)):
        for group in (group for group in coupled_groups(matrix != 0) if len(group) <= LARGEST_SOLVED):
            for shifted in shifted_poles(matrix[np.ix_(group, group)]):
                share = min(abs(shifted), 1.0) if is_carried else 1.0
                if (damping := -shifted.real - abs(shifted) ** 2 / 2) > _UNDAMPED:
                    factor = max(factor, share / damping / 4)
                else:
                    grows |= share > _UNDAMPED
    return BuildUp(factor, grows)


def _closed(recurrence: Recurrence) -> Floats:
    """Give the increments of the states and the lines, with each limit passing and each line one sample long."""
    n, update, lines = recurrence.states, recurrence.nominal.update, len(recurrence.lines)
    operands = np.zeros((update.shape[1], n + lines))
    operands[:n, :n] = np.eye(n)
    operands[n + recurrence.inputs :, n:] = np.eye(lines)[list(recurrence.taps)]

    def times(rows: Floats) -> Floats:  # in a fixed order, so that every machine agrees
        return sum(
            (np.outer(rows[:, j], operands[j]) for j in np.flatnonzero(rows.any(axis=0))),
            np.zeros((len(rows), n + lines)),
        )

    terms = recurrence.closure.terms if recurrence.closure else ()
    for term in (term for term in terms if term.function in _PASSING):
        operands[term.column] = times(update[[term.arguments[0]]])[0]
    closed = times(np.delete(update, recurrence.output_rows, axis=0))
    closed[n:, n:] -= np.eye(lines)
    for counter in recurrence.closure.counters.values() if recurrence.closure else ():
        closed[counter, counter] = -1.0
    return closed
