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
from ..algebra.scalars import from_float
from ..discrete.recurrence import Recurrence
from ..reference.residues import roots
from ..support.arrays import Flags, Floats
from ..support.graphs import transitive_closure
from . import ir
from .ir import Array, Assign, Element, Role, Statement, Variable, WeightedSum
from .term_formulas import apply

_RANGE = 40  # in powers of two: a state of a size within this is left as it is
_SLOW, _RINGING = 0.1, 0.02  # of a pole p: the least |p - 1|, and the least 1 - |p|, that need no remainder
LARGEST_SOLVED = 24  # states that are coupled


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
    powers[[*_kept_by_terms(recurrence), *limited_states(recurrence)]] = 0
    return np.asarray(np.ldexp(1.0, powers.astype(int)))


def _kept_by_terms(recurrence: Recurrence) -> list[int]:
    closure = recurrence.closure
    memories = [term.memory for term in closure.terms if term.memory is not None] if closure else []
    return [*memories, *(closure.counters.values() if closure else ())]


def slow_states(recurrence: Recurrence) -> list[int]:
    """List the states that share a loop with a pole near 1 or near the circle, or with one that can be tuned there."""
    n, update = recurrence.states, recurrence.nominal.update
    general = recurrence.tuning.coefficients.update if recurrence.tuning else None
    found = list(limited_states(recurrence))
    for group in coupled_groups(recurrence.pattern[:n, :n]):
        part = np.ix_(group, group)
        is_tuned = general is not None and not all(isinstance(value, fmpq) for value in general[part].flat)
        found += group if is_tuned or len(group) > LARGEST_SOLVED or _is_slow(update[part]) else ()
    return sorted(set(found) - set(_kept_by_terms(recurrence)))


def limited_states(recurrence: Recurrence) -> dict[int, int]:
    """Map the state of each limited digital block that may be slow to the column of the value that it goes on from."""
    n, update, found = recurrence.states, recurrence.nominal.update, {}
    general = recurrence.tuning.coefficients.update if recurrence.tuning else None
    for term in (term for term in (recurrence.closure.terms if recurrence.closure else ()) if term.name == "limits"):
        for state in np.flatnonzero(update[term.arguments[0], :n]).tolist():
            is_tuned = general is not None and not isinstance(general[state, term.column], fmpq)
            is_replaced = update[state, state] == -1 and (general is None or isinstance(general[state, state], fmpq))
            if is_replaced and (is_tuned or abs(update[state, term.column] - 1) < _SLOW):
                found[state] = term.column
    return found


def coupled_groups(pattern: Flags) -> list[tuple[int, ...]]:
    """List the sets of states that all depend on one another."""
    paths = transitive_closure(pattern) | np.eye(len(pattern), dtype=bool)
    return sorted({tuple(np.flatnonzero(row).tolist()) for row in paths & paths.T})


def shifted_poles(increment: Floats) -> list[complex]:
    """Find p - 1 for each pole p, in software arithmetic, so that every machine agrees."""
    exact = fmpq_mat([[from_float(value) for value in row] for row in increment.tolist()])
    with ctx.workprec(64):
        return [complex(root) for root, _ in roots(Polynomial(exact.charpoly().coeffs()))]


def _is_slow(increment: Floats) -> bool:
    return any(abs(root) < _SLOW or abs(root + 1) > 1 - _RINGING for root in shifted_poles(increment))


def with_remainders(program: ir.Program, slow: Sequence[int]) -> ir.Program:
    """Make the program one in float32, which compensates each of these states that is advanced by an increment."""
    temporaries = count(max(ir.used(program.step, Role.TEMPORARY), default=0) + 1)
    carried: list[int] = []
    closing = program.closure.terms if program.closure else ()
    ramps = {term.column: term.memory or 0 for term in closing if term.name == "rate_limit" and term.period == 1}

    def compensated(
        state: int, target: ir.Place, old: ir.Atom, terms: tuple[tuple[ir.Atom, ir.Atom], ...]
    ) -> Iterator[Statement]:
        remainder = Element(Array.REMAINDER, len(carried))
        change, total = (Variable(Role.TEMPORARY, next(temporaries)) for _ in range(2))
        carried.append(state)
        # The remainder comes last, since the terms before it may be large and cancel.
        yield Assign(change, WeightedSum((*terms, (1.0, remainder))))
        yield Assign(total, apply("+", old, change))
        yield Assign(remainder, apply("-", change, apply("-", total, old)))
        yield Assign(target, total)

    def rewritten(routine: ir.Routine) -> Iterator[Statement]:
        for statement in routine:
            match statement:
                case ir.OnPhase(body=body):
                    yield replace(statement, body=tuple(rewritten(body)))
                case Assign(Element(Array.STATE, i) as state, WeightedSum(terms, Variable() as old)) if i in slow:
                    yield from compensated(i, state, old, terms)
                case Assign(Variable(Role.PORT, j) as port, ir.Operation("+", (Variable() as last, change))) if (
                    j in ramps
                ):
                    yield Assign(step := Variable(Role.TEMPORARY, next(temporaries)), change)
                    yield from compensated(ramps[j], port, last, ((1.0, step),))
                case ir.TakeSums(Array.STATE, states, True) if slow:
                    for state in (Element(Array.STATE, i) for i in range(states)):
                        yield from compensated(state.index, state, state, ((1.0, Element(Array.SUMS, state.index)),))
                case _:
                    yield statement

    step = tuple(rewritten(program.step))
    return replace(program, step=step, number_format=ir.NumberFormat.FLOAT32, carried=tuple(carried))
