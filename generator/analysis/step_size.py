"""This measures what its step costs a diagram, by comparing it with a shorter one (Richardson's estimate)."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..algebra.scalars import nearest_float
from ..choices import MethodName
from ..discrete.closure import ClosingTerm
from ..discrete.discretize import discretize
from ..discrete.recurrence import Recurrence
from ..errors import Problem, SpecError
from ..model.model import GivenEquilibrium, Model
from ..model.network import Network
from ..model.refinement import refined, without_quantizers
from ..model.terms import Nonlinearity
from ..realize.assembly import Realization, realize
from ..realize.initial_state import initial_state
from ..support.arrays import Floats
from .excitation import first_size, settling_samples, steps
from .verdict import verdict_of

Run = Callable[[Recurrence, Floats], Floats]  # gives the response from the initial condition

_PRODUCTS, _PER_TERM = 1_500_000, 40  # of coefficients and values in the coarser run: a fraction of a second
_UNEXCITED, _LARGER = 1e-11, 30  # An error this small means that no term did anything, so the steps must grow.
_DIVERGED = 1e100
_RESOLVED = 0.5  # No mode that moves by less than this in a step is made unstable to any effect.
_MOST_HALVINGS, _MOST_MODES = 16, 6
_SWITCHING = (Nonlinearity.CLIP, Nonlinearity.DEADZONE, Nonlinearity.MIN, Nonlinearity.MAX)


@dataclass(frozen=True)
class Estimate:
    """The `error` is relative to the peak, under steps of this `size`. It is NaN where nothing could be compared."""

    error: float
    size: float = 1.0


def estimated_error(model: Model, realization: Realization, run: Run, known: Recurrence | None) -> Estimate:
    """Estimate the error of a diagram in numbers, from a second run at half its step. Its recurrence may be `known`."""
    terms = realization.cut.network.terms if realization.cut else ()
    known = None if any(term.function is Nonlinearity.QUANTIZE for term in terms) else known
    model, size = without_quantizers(model), first_size(model)
    try:
        coarse, fine = known or _recurrence(model), _recurrence(refined(model, 2))
    except SpecError:  # Holds of different rates would then share an algebraic loop.
        return Estimate(math.nan, size)
    cost = int(np.count_nonzero(coarse.nominal.update)) + _PER_TERM * (1 + len(terms))
    lag = sum(line.length for line in coarse.lines)
    length = min(
        3 * settling_samples(model, realization), max(_PRODUCTS // cost, min(4 * lag, 10 * _PRODUCTS // cost), 64)
    )
    rest = (
        [nearest_float(model.parameters.nominal(u)) for u in model.initial.values]
        if isinstance(model.initial, GivenEquilibrium)
        else 0.0
    )

    def at(size: float) -> Estimate:
        u = rest + size * steps(length, len(model.inputs))
        between = (u + np.vstack([u[1:], u[-1:]])) / 2 if model.method and model.method.name is MethodName.FOH else u
        return Estimate(
            _difference(run(coarse, u), run(fine, np.hstack([u, between]).reshape(2 * length, -1))[::2]), size
        )

    estimate = at(size)
    return at(size * _LARGER) if estimate.error < _UNEXCITED and terms else estimate


def _recurrence(model: Model) -> Recurrence:
    realization = realize(model)
    return discretize(model, realization, initial_state(model, realization))


def _difference(coarse: Floats, fine: Floats) -> float:
    """Compare two runs for as long as the finer one stays finite. The error of the second order is 4/3 of that."""
    with np.errstate(all="ignore"):
        count = int(np.logical_and.accumulate((np.abs(fine) < _DIVERGED).all(axis=1)).sum())
        count = count if count == len(fine) else count * 3 // 4  # Both may leave a function's domain at about one time.
        errors, peaks = (np.abs(each[:count]).max(axis=0, initial=0) for each in (coarse - fine, fine))
        return (
            float(4 / 3 * (np.nan_to_num(errors, nan=np.inf) / peaks)[peaks > 0].max(initial=0)) if count else math.nan
        )


def instability_warnings(model: Model, recurrence: Recurrence) -> list[Problem]:
    """Warn where the scheme makes the diagram unstable while a limit is reached, and name a step at which it is not."""
    for slopes in _modes(recurrence):
        if not _is_unstable(recurrence, slopes):
            continue
        with suppress(SpecError):
            for factor in (2**halvings for halvings in range(1, _MOST_HALVINGS)):
                finer = _linearized(_recurrence(refined(replace(model, initial=None), factor)), slopes)
                if verdict_of(finer) != "unstable":
                    cause = "dt is too long for the nonlinear terms of this diagram: the scheme is unstable"
                    step = nearest_float(model.parameters.number("dt")) / factor / 2  # with a margin
                    return [Problem(model.place("dt"), cause, f"Use `dt: {step:.12g}` or less.{keep_rates(model)}")]
                if _fastest_change(finer) < _RESOLVED:  # So the diagram is unstable by itself.
                    break
    return []


def keep_rates(model: Model) -> str:
    """Add to the advice of a shorter step, where that would also speed up a digital block."""
    network = model.structure
    if not (isinstance(network, Network) and any(block.period == 1 for block in network.digital)):
        return ""
    return f" Give each digital block `dt: {nearest_float(model.parameters.number('dt')):.12g}` to keep its rate."


def _modes(recurrence: Recurrence) -> Iterator[dict[str, float]]:
    """Yield slopes for the varying terms: all limits reached, none, and each one alone."""
    assert recurrence.closure
    varying = [term for term in recurrence.closure.terms if term.variation]
    fixed = {term.label: _steepest(term, recurrence) for term in varying}
    switching = [term.label for term in varying if term.function in _SWITCHING]
    chosen = dict.fromkeys([tuple(switching), (), *((label,) for label in switching)]) if varying else {}
    return (fixed | dict.fromkeys(reached, 0.0) for reached in list(chosen)[:_MOST_MODES])


def _steepest(term: ClosingTerm, recurrence: Recurrence) -> float:
    """Give a function's largest slope, or zero if that depends on where the run goes."""
    if term.function is Nonlinearity.INTERP:
        rows = list(term.arguments[-((len(term.arguments) - 3) // 3) :])
        return float(max(recurrence.nominal.update[rows].sum(axis=1), key=abs))
    return float(term.function in _SWITCHING or term.name in ("sin", "tanh", "atan", "abs"))


def _is_unstable(recurrence: Recurrence, slopes: dict[str, float]) -> bool:
    closed = _linearized(recurrence, slopes)
    return _fastest_change(closed) >= _RESOLVED and verdict_of(closed) == "unstable"


def _fastest_change(recurrence: Recurrence) -> float:
    n = recurrence.states
    return float(np.abs(np.linalg.eigvals(recurrence.nominal.update[:n, :n])).max(initial=0))


def _linearized(recurrence: Recurrence, slopes: dict[str, float]) -> Recurrence:
    """Close the varying terms' ports by these slopes, as a step does. The digital terms' stay open."""
    closure, update = recurrence.closure, recurrence.nominal.update
    assert closure
    n, first_tap = recurrence.states, recurrence.states + recurrence.inputs
    operands = np.delete(np.eye(update.shape[1]), np.s_[n:first_tap], axis=1)
    varying = [(term, term.variation, slopes[term.label]) for term in closure.terms if term.variation]
    for term, variation, slope in varying:
        argument = update[term.arguments[0]] @ operands
        operands[term.column] = slope * argument
        if variation.excess and variation.excess_slope:
            operands[variation.excess] = (slope - 1) * argument
    for _, variation, slope in varying:
        if variation.excess and not variation.excess_slope:
            operands[variation.excess] = (
                (slope - 1) * (update[variation.ends[0]] @ operands) / update[variation.ends[0], variation.excess]
            )
    for term, variation, slope in varying:
        change = update[variation.ends[0]] @ operands - update[term.arguments[0]] @ operands
        operands[variation.slope] = slope * change
        if variation.excess_slope:
            operands[variation.excess_slope] = (slope - 1) * change
    closed = np.delete(update, recurrence.output_rows, axis=0) @ operands
    # A digital block in a loop that stays open has no bearing on the scheme.
    digital = [
        state for state, owner in enumerate(recurrence.owners) if owner != 0 and closure.state_periods[state] > 1
    ]
    closed[digital] = 0.0
    return replace(
        recurrence, inputs=0, outputs=0, nominal=replace(recurrence.nominal, update=closed), tuning=None, closure=None
    )
