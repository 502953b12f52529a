"""A state space whose ports are joined through dead times is solved for a ratio of two determinants.

With T its transfer matrix and Δ the delays, the characteristic function is det(vI - A)·det(I - TΔ), and the numerator
is the same with the measured row and column added (Rosenbrock's system matrix).
"""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from ..algebra import matrices as mx
from ..algebra.scalars import ONE, ZERO, as_rational, from_float
from ..analysis.lifting import Rates
from ..discrete.discretize import discretize
from ..model.model import Model
from ..model.network import Network
from ..model.state_space import StateSpace
from ..model.transfer_functions import Transfer
from ..realize.assembly import exactly_joined, realize
from .axis import AxisFunction, TooHard
from .ratio import Ratio

_MOST_STATES, _MOST_LINES, _MOST_DELAYS = 200, 8, 64
_CLUSTER = 24  # samples: lags this close share one polynomial

Column = tuple[int | None, fmpq]  # the line that a column of B reads, or None for the input, and its delay


def continuous_ratio(model: Model) -> Ratio:
    """Solve a continuous diagram with one input and one output."""
    assert isinstance(model.structure, Network)
    subsystem = exactly_joined(model, model.structure)
    lines = [port.signal for port in subsystem.outputs[1:]]
    columns = [(lines.index(p.signal) if p.signal in lines else None, as_rational(p.delay)) for p in subsystem.inputs]
    return _checked(Ratio(*_determinants(subsystem.system, columns), None))


def written_ratio(entry: Transfer) -> Ratio:
    """Take a continuous transfer function in lowest terms, which has a single dead time."""
    term = entry.only_term
    num, den = (as_rational(term.delay), term.num.as_flint()), (ZERO, term.den.as_flint())
    return Ratio(AxisFunction([num], sampled=False), AxisFunction([den], sampled=False), None)


def sampled_ratio(model: Model) -> Ratio:
    """Solve the recurrence of a linear diagram with one input and one output, lifted if it has several rates."""
    recurrence = discretize(model, realize(model))
    update, n, lags = recurrence.nominal.update, recurrence.states, recurrence.nominal.lags
    period, columns = recurrence.nominal.dt, list[Column]([(None, ZERO)])
    if recurrence.closure:
        rates = Rates.of(recurrence, with_inputs=True)
        if rates.size > _MOST_STATES or not rates.can_be_lifted:
            raise TooHard(f"lifted over its common period, it has over {_MOST_STATES} states with its delay lines")
        update, n, period = rates.monodromy(update, lags, with_ports=True), rates.size, period * rates.period
        update[:n, :n] -= np.eye(n)
    else:
        columns += [(line, fmpq(lag)) for line, lag in zip(recurrence.taps, lags, strict=True)]
    if not np.isfinite(update).all():
        raise TooHard("its state grows past the range of floats within one period")
    whole = mx.mapped(from_float, update.astype(object))
    num, den = _determinants(StateSpace(whole[:n, :n], whole[:n, n:], whole[n:, :n], whole[n:, n:]), columns)
    return _checked(Ratio(*_on_axis(num, den, n), period))


def _checked(ratio: Ratio) -> Ratio:
    if max(len(ratio.num.parts), len(ratio.den.parts)) > _MOST_DELAYS:
        raise TooHard(f"its transfer function has over {_MOST_DELAYS} different dead times")
    return ratio


def _determinants(system: StateSpace, columns: Sequence[Column]) -> tuple[AxisFunction, AxisFunction]:
    """Return the numerator and the characteristic function. C has a row for the output, then one per line."""
    lines, A = len(system.C) - 1, mx.to_flint(system.A)
    if lines > _MOST_LINES or system.order > _MOST_STATES:
        raise TooHard(f"it has over {_MOST_STATES} states, or dead time in over {_MOST_LINES} signals")
    modes = A.charpoly()

    def numerator(i: int, j: int) -> fmpq_poly:
        """Apply the matrix determinant lemma."""
        direct = fmpq_poly([as_rational(matrix[i, j]) for matrix in (system.D, *system.improper)])
        coupling: fmpq_mat = mx.to_flint(system.B[:, [j]]) * mx.to_flint(system.C[[i]])
        return (A - coupling).charpoly() - modes + direct * modes

    @functools.cache
    def entry(i: int, line: int | None) -> AxisFunction:
        parts = [(delay, -numerator(i, j)) for j, (read, delay) in enumerate(columns) if read == line]
        return AxisFunction([*parts, *([(ZERO, modes)] if line == i - 1 else [])], sampled=False)

    @functools.cache
    def minor(first: int, rest: tuple[int | None, ...]) -> AxisFunction:
        """Expand along a row, and divide out what Sylvester's identity says is a factor."""
        if not rest:
            return AxisFunction([(ZERO, modes)], sampled=False)
        terms = (
            entry(first, line) * minor(first + 1, rest[:k] + rest[k + 1 :]) * (-ONE) ** k for k, line in enumerate(rest)
        )
        total = functools.reduce(AxisFunction.__add__, terms)
        if len(total.parts) > 8 * _MOST_DELAYS:
            raise TooHard(f"its transfer function has over {_MOST_DELAYS} different dead times")
        return total.like((delay, part // modes) for delay, part in total.parts.items())

    return minor(0, (None, *range(lines))) * -ONE, minor(1, tuple(range(lines)))


def _on_axis(num: AxisFunction, den: AxisFunction, order: int) -> tuple[AxisFunction, AxisFunction]:
    """Turn polynomials in z - 1 into ones in v = (z - 1)/(z + 1), and merge the lags that are close."""
    bases: dict[fmpq, fmpq] = {}
    base = ZERO
    for lag in sorted({*num.parts, *den.parts}):
        bases[lag] = base = lag if lag - base > _CLUSTER else base
    spread = max(int(lag - base) for lag, base in bases.items())
    rising, falling = fmpq_poly([1, 1]), fmpq_poly([1, -1])

    def converted(lag: fmpq, part: fmpq_poly) -> tuple[fmpq, fmpq_poly]:
        # z - 1 is 2v/(1 - v), so the reversed polynomial is taken at (1/v - 1)/2.
        reversed_ = fmpq_poly([part[order - k] for k in range(order + 1)])(fmpq_poly([-1, 1]) / 2)
        within = int(lag - bases[lag])
        in_v = fmpq_poly([reversed_[order - k] for k in range(order + 1)])
        return bases[lag], in_v * rising ** (spread - within) * falling**within

    above, below = (AxisFunction((converted(*item) for item in f.parts.items()), sampled=True) for f in (num, den))
    if below.degree < order + spread:  # A pole lies at z = -1, which has no place in v.
        below = below * fmpq_poly([0, 1])
    return above, below


def as_loop(sensitivity: Ratio) -> Ratio:
    """Return L, where this is 1/(1 + L)."""
    return replace(sensitivity, num=sensitivity.den - sensitivity.num, den=sensitivity.num)
