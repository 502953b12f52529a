"""A model's output at equilibrium."""

from collections.abc import Sequence

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from ..systems.behaviour import Behaviour, Sampling
from ..systems.transfer import Term, Transfer
from .balls import Floats
from .equivalents import warped_step

# An integrator has no gain at s = 0, so the limit is taken at an s·dt far below any real pole.
_NEAR_ZERO = fmpq(1, 2**160)
_BITS = 4096


def steady_output(behaviour: Behaviour, u: Sequence[fmpq]) -> Floats | None:
    """The DC gain times u, and infinite where it has no limit. None under `impulse`, which changes the gain."""
    if any(element.method and element.method.name == "impulse" for element in behaviour.elements):
        return None
    with ctx.workprec(_BITS):
        near, nearer = (_outputs(behaviour, u, arb(size / behaviour.dt)) for size in (_NEAR_ZERO, _NEAR_ZERO / 4))
        return np.array([np.inf if abs(b) > 2 * abs(a) else float(b) for a, b in zip(near, nearer, strict=True)])


def _outputs(behaviour: Behaviour, u: Sequence[fmpq], s: arb) -> list[arb]:
    """The outputs' amplitudes for the input u·exp(st)."""
    names = [*behaviour.inputs, *(name for element in behaviour.elements for name in element.outputs)]
    index = {name: position for position, name in enumerate(names)}
    matrix = arb_mat([[int(row == column) for column in names] for row in names])
    for element in behaviour.elements:
        for output, row in zip(element.outputs, element.transfer, strict=True):
            for source, entry in zip(element.inputs, row, strict=True):
                matrix[index[output], index[source]] -= _gain(entry, element.method, s, behaviour.dt)
    signals = matrix.solve(arb_mat(len(names), 1, [*u, *[0] * (len(names) - len(u))]))
    return [signals[index[name], 0] for name in behaviour.outputs]


def _gain(entry: Transfer, method: Sampling | None, s: arb, dt: fmpq) -> arb:
    point = (s * dt).exp() if method is None else s * dt / warped_step(method, dt)

    def total(terms: tuple[Term, ...]) -> arb:
        return sum((term.num(point) / term.den(point) * (-s * term.delay).exp() for term in terms), arb(0))

    return total(entry.terms) / (1 + total(entry.loop))
