"""A step program is adapted to float32: states are scaled into its range, and slow ones carry their rounding error.

A state that changes by a small share of itself in each step loses most digits of that change, and stalls short of
where it should go. What the addition lost is therefore added to the next change (Kahan's compensated summation):

    t = change + remainder;   sum = x + t;   remainder = t - (sum - x);   x = sum
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np
from flint import arb_mat, ctx, fmpq, fmpq_mat

from ..algebra.polynomials import Polynomial
from ..discrete.recurrence import Recurrence
from ..reference.residues import roots
from ..support.arrays import Floats
from ..support.graphs import transitive_closure
from . import ir
from .ir import Array, Assign, Element, Role, Statement, Variable, WeightedSum
from .term_formulas import apply

_RANGE = 40  # in powers of two: a state of a size within this is left as it is
_SLOW, _RINGING = 0.1, 0.02  # of a pole p: the least |p - 1|, and the least 1 - |p|, that need no remainder
_LARGEST_SOLVED = 24  # states that are coupled


def state_scales(recurrence: Recurrence, samples: int) -> Floats:
    """Choose a power of two for each state, by its size under unit drives that last from one to so many samples."""
    n, update = recurrence.states, recurrence.nominal.update
    drives = np.where(np.abs(update[:n, n:]) < 1e100, update[:n, n:], 0.0)
    powers = np.full(n, -np.inf)
    with ctx.workprec(256):
        for rate in (0.737 / samples, 0.737 / samples**0.5, 2.737) if n else ():
            sizes = arb_mat((rate * np.eye(n) - update[:n, :n]).tolist()).solve(
                arb_mat(drives.tolist()), algorithm="approx"
            )
            largest = (max(abs(value.mid()) for value in row) for row in sizes.tolist())
            powers = np.fmax(
                powers, [float((size.log_base(2)).mid().floor()) if size > 0 else -np.inf for size in largest]
            )
    powers[~np.isfinite(powers) | (np.abs(powers) <= _RANGE)] = 0
    powers[_kept_by_terms(recurrence)] = 0
    return np.asarray(np.ldexp(1.0, powers.astype(int)))


def _kept_by_terms(recurrence: Recurrence) -> list[int]:
    closure = recurrence.closure
    memories = [term.memory for term in closure.terms if term.memory is not None] if closure else []
    return [*memories, *(closure.counters.values() if closure else ())]


def slow_states(recurrence: Recurrence) -> list[int]:
    """List the states that share a loop with a pole near 1 or near the circle, or with one that can be tuned there."""
    n, update = recurrence.states, recurrence.nominal.update
    paths = transitive_closure(recurrence.pattern[:n, :n]) | np.eye(n, dtype=bool)
    general = recurrence.tuning.coefficients.update if recurrence.tuning else None
    found: list[int] = []
    for group in {tuple(np.flatnonzero(row).tolist()) for row in paths & paths.T}:
        part = np.ix_(group, group)
        is_tuned = general is not None and not all(isinstance(value, fmpq) for value in general[part].flat)
        found += group if is_tuned or len(group) > _LARGEST_SOLVED or _is_slow(update[part]) else ()
    return sorted(set(found) - set(_kept_by_terms(recurrence)))


def _is_slow(increment: Floats) -> bool:
    exact = fmpq_mat([[fmpq(*value.as_integer_ratio()) for value in row] for row in increment.tolist()])
    with ctx.workprec(64):
        shifted = [complex(root) for root, _ in roots(Polynomial(exact.charpoly().coeffs()))]
    return any(abs(root) < _SLOW or abs(root + 1) > 1 - _RINGING for root in shifted)


def with_remainders(program: ir.Program, slow: Sequence[int]) -> ir.Program:
    """Make the program one in float32, which compensates each of these states that is advanced by an increment."""
    temporaries = count(max(ir.used(program.step, Role.TEMPORARY), default=0) + 1)
    carried: list[int] = []

    def compensated(state: Element, old: ir.Atom, terms: tuple[tuple[ir.Atom, ir.Atom], ...]) -> Iterator[Statement]:
        remainder = Element(Array.REMAINDER, len(carried))
        change, total = (Variable(Role.TEMPORARY, next(temporaries)) for _ in range(2))
        carried.append(state.index)
        # The remainder comes last, since the terms before it may be large and cancel.
        yield Assign(change, WeightedSum((*terms, (1.0, remainder))))
        yield Assign(total, apply("+", old, change))
        yield Assign(remainder, apply("-", change, apply("-", total, old)))
        yield Assign(state, total)

    def rewritten(routine: ir.Routine) -> Iterator[Statement]:
        for statement in routine:
            match statement:
                case ir.OnPhase(body=body):
                    yield replace(statement, body=tuple(rewritten(body)))
                case Assign(Element(Array.STATE, i) as state, WeightedSum(terms, Variable() as old)) if i in slow:
                    yield from compensated(state, old, terms)
                case ir.TakeSums(Array.STATE, states, True) if slow:
                    for state in (Element(Array.STATE, i) for i in range(states)):
                        yield from compensated(state, state, ((1.0, Element(Array.SUMS, state.index)),))
                case _:
                    yield statement

    step = tuple(rewritten(program.step))
    return replace(program, step=step, number_format=ir.NumberFormat.FLOAT32, carried=tuple(carried))
