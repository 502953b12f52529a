"""The equilibrium of a recurrence under a constant input."""

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from ..algebra import matrices as mx
from ..algebra.matrices import Matrix
from ..algebra.scalars import is_stand_in
from ..systems.parts import Part
from . import balls
from .arithmetic import Arithmetic
from .recurrence import Line
from .wiring import Wiring


def exact_equilibrium(part: Part, inputs: Sequence[str], lines: Sequence[Line]) -> Matrix | None:
    """`steady` for a lone, regular part under zoh, whose states are the continuous ones.

    Many of them rest at exactly zero, which balls could confirm only at ten times the precision.
    """
    system, ports = part.system, part.inputs
    if not part.method or part.method.name != "zoh" or part.has_inner_delay or not mx.is_numeric(system.A, system.B):
        return None
    if any(map(is_stand_in, system.A.flat)) and not balls.is_regular(balls.blurred(system.A)):
        return None
    feeds = mx.matrix((fmpq(int(port.signal == name)) for port in ports for name in inputs), len(ports), len(inputs))
    try:
        states = mx.solve(-system.A, mx.multiply(system.B, feeds))
    except ZeroDivisionError:
        return None
    return np.vstack([states, *(mx.identity(len(inputs))[line.source] for line in lines)])


def equilibrium(wiring: Wiring, states: int, inputs: int, arithmetic: Arithmetic) -> tuple[Matrix, Matrix]:
    """`steady` and `balance`, as `Coefficients` describes them."""
    n, size = states, states + len(wiring.lines)
    rows = wiring.update[[*range(n), *range(len(wiring.update) - len(wiring.lines), len(wiring.update))]]
    # The system matrix at z = 1, and its derivative there. The unknowns are the states and the lines' signals.
    at_one, slope, R = mx.zeros(size, size), mx.zeros(size, size), rows[:, n : n + inputs]
    at_one[:, :n], slope[:n, :n] = -rows[:, :n], mx.identity(n)
    at_one[n:, n:] = mx.identity(size - n)
    for line, lag, column in zip(wiring.taps, wiring.lags, rows[:, n + inputs :].T, strict=True):
        at_one[:, n + line] -= column
        slope[:, n + line] += column * lag.value
    if arithmetic.is_known and not balls.is_regular(balls.blurred(at_one)):
        at_one, R = balls.blurred(at_one), balls.blurred(R)
    if _is_ambiguous(arithmetic.nominal(at_one), arithmetic.nominal(R)):
        # Of all the equilibria, take the one that is reached from rest: the limit as z goes to 1.
        at_one = np.block([[at_one, mx.zeros(size, size)], [slope, at_one]])
        R = np.vstack([R, mx.zeros(*R.shape)])
    solution = arithmetic.equilibrium(at_one, R)
    return solution[:size], solution[len(at_one) :]


def _is_ambiguous(M: Matrix, R: Matrix) -> bool:
    """Whether M is singular although some input other than zero has an equilibrium."""
    if balls.is_regular(M):
        return False
    conditions = balls.equilibrium(M, R)[len(M) :]
    return not balls.is_regular(mx.multiply(conditions.T, conditions))
