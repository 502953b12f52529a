"""Find the poles and zeros of single channels."""

import functools
import math
from dataclasses import dataclass, replace

from flint import ctx

from ..algebra import matrices as mx
from ..algebra.polynomials import VARIABLE, Polynomial, split
from ..algebra.scalars import BITS, ONE, as_rational, atom, from_float
from ..discrete.recurrence import Recurrence
from ..model.transfer_functions import Transfer, TransferMatrix
from ..reference.feedback import expand
from ..reference.residues import roots
from .z_matrix import linear_equations

FloatRoots = list[tuple[complex, int]]  # each with its multiplicity

MOST_ORDER = 150  # of a recurrence with its delay lines, for its roots to be found in seconds

_PADE_RADIUS = 10  # in |s|·delay; within it the approximant's roots are right to a pixel


@dataclass(frozen=True)
class PoleZeroMap:
    """A map has one channel's poles and zeros in s or z. `caption` says what it leaves out."""

    variable: str
    poles: FloatRoots
    zeros: FloatRoots
    caption: str = ""


def pole_zero_map(entry: Transfer, variable: str) -> PoleZeroMap:
    """Find an entry's poles and zeros.

    Dead time in a loop gives infinitely many poles, so those of a Padé approximant near the origin are taken. Dead time
    that differs between paths gives infinitely many zeros, which are left out.
    """
    terms = [expand(term, entry.loop).tail for term in entry.terms] if entry.loop else entry.terms
    radius = _PADE_RADIUS / float(max(as_rational(term.delay) for term in entry.loop)) if entry.loop else math.inf
    poles = _roots(functools.reduce(Polynomial.lcm, (term.den for term in terms), Polynomial([ONE])), radius)
    found = PoleZeroMap(variable, poles, _roots(terms[0].num, radius) if len(terms) == 1 else [])
    captions = [f"dead time in a loop: |s| < {radius:.3g} only"] if entry.loop else []
    if len(terms) > 1:
        captions.append("several dead times: each path's poles only")
    elif terms and terms[0].delay:
        captions.append(f"besides a dead time of {float(as_rational(terms[0].delay)):.6g} s")
    return replace(found, caption="\n".join(captions))


def recurrence_transfer(recurrence: Recurrence) -> TransferMatrix | None:
    """Compute the exact transfer matrix in z of the rounded coefficients, or None past MOST_ORDER."""
    if recurrence.states + sum(line.length for line in recurrence.lines) > MOST_ORDER:
        return None
    z = atom(VARIABLE)
    update = mx.mapped(from_float, recurrence.nominal.update)
    equations = linear_equations(recurrence, update, z - 1, [1 / z ** int(lag) for lag in recurrence.nominal.lags])
    M, B, C, D = (mx.mapped(lambda value: ONE * value, matrix) for matrix in equations)
    return tuple(tuple(Transfer.rational(*split(value)) for value in row) for row in mx.multiply(C, mx.solve(M, B)) + D)


def _roots(polynomial: Polynomial, radius: float) -> FloatRoots:
    with ctx.workprec(BITS):
        found = [(complex(root), power) for root, power in roots(polynomial)]
    return [(root, power) for root, power in found if abs(root) < radius]
