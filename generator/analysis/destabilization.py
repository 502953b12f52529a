"""Warn about a method that makes a model less stable than it is."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np
from flint import fmpq

from ..algebra import matrices as mx
from ..algebra.roots import nominal_roots
from ..algebra.scalars import as_rational, is_zero, nearest_float
from ..discrete.discretize import discretize
from ..discrete.recurrence import Recurrence
from ..errors import Place, Problem, SpecError
from ..model.methods import TUSTIN, Family
from ..model.model import Model
from ..model.parameter_values import ParameterValues
from ..realize.assembly import Realization, realize
from ..realize.subsystem import Subsystem
from ..support.graphs import transitive_closure
from .exact_stability import IN_WORDS, VERDICTS, Verdict, exact_verdict
from .stability import is_stable
from .verdict import verdict_of

_MOST_HALVINGS = 12
_STEPS_PER_DEAD_TIME, _STEPS_PER_TIME_CONSTANT, _LONGEST_LAG = 256, 64, 100_000


def _verdict(model: Model, realization: Realization, step: fmpq | None = None) -> Verdict:
    """Judge the loop at its own step or at another, which leaves `dt` in its expressions alone."""
    return verdict_of(discretize(replace(model, sample_time=step or model.dt), realization))


def destabilization_warnings(model: Model, realization: Realization, recurrence: Recurrence) -> list[Problem]:
    """Warn where discretization costs the model its stability.

    A subsystem is judged by its own poles, unless a loop through dead time or another subsystem moves them.
    """
    parameters, place = model.parameters, model.place("method")
    subsystems = list(zip(realization.subsystems, _on_a_loop(realization), strict=True))
    warnings = [
        warning
        for subsystem, looped in subsystems
        if not looped
        for warning in _pole_warnings(subsystem, parameters.at_period(subsystem.period), place)
    ]
    warnings += [
        warning
        for subsystem, looped in subsystems
        if looped
        for warning in _copied_pole_warnings(subsystem, parameters)
    ]
    suspects = [
        subsystem for subsystem, looped in subsystems if looped and _may_destabilize(subsystem, model.parameters)
    ]
    if warnings or not suspects or (realization.cut and realization.cut.network.terms) or is_stable(recurrence):
        return warnings
    place = place if suspects[0] is realization.subsystems[0] else suspects[0].place
    names = " and ".join(dict.fromkeys(subsystem.method.name for subsystem in suspects if subsystem.method))
    with suppress(SpecError):  # The model for comparison may be one that cannot be discretized.
        if change := _change(replace(model, initial=None)):
            return [Problem(place, f"{names} makes this {change[0]} at this dt", change[1])]
    return []


def _copied_pole_warnings(subsystem: Subsystem, parameters: ParameterValues) -> list[Problem]:
    """Under `matched` each entry has its own copy of a pole, and feedback cannot stabilize two copies."""
    unstable = (
        {str(pole) for _, den in sections for pole in nominal_roots(den, parameters) if pole.x > 0}
        for _, sections in subsystem.sections.values()
    )
    copied = sorted(pole for pole, count in Counter(chain.from_iterable(unstable)).items() if count > 1)
    cause = "matched gives each path its own copy of the unstable pole at {}, so no feedback can hold this loop"
    return [Problem(subsystem.place, cause.format(pole), "Use `method: zoh` or `tustin`.") for pole in copied]


def _on_a_loop(realization: Realization) -> list[bool]:
    parts = [
        ({port.signal for port in each.inputs}, {port.signal for port in each.outputs})
        for each in realization.subsystems
    ]
    for term in realization.cut.network.terms if realization.cut else ():
        parts.append((set(term.signals), {term.signal}))
    links = np.array([[bool(read & written) for _, written in parts] for read, _ in parts])
    return [bool(looped) for looped in transitive_closure(links).diagonal()[: len(realization.subsystems)]]


def _change(model: Model) -> tuple[str, str] | None:
    """Return how the loop has lost stability and the remedy, or None if its methods are not to blame."""
    realization = realize(model)
    # A block in z has no continuous original, so its loop is compared at the same dt, under methods that stay stable.
    is_continuous = all(subsystem.method for subsystem in realization.subsystems)
    found = _verdict(model, realization)
    due = _continuous_verdict(model) if is_continuous else _verdict_of_safe_methods(model)
    if VERDICTS.index(found) <= VERDICTS.index(due):
        return None
    change = f"{IN_WORDS[due]} loop {IN_WORDS[found]}"
    safe = "`method: tustin` for a digital block, and `zoh` for the diagram"
    if len(realization.subsystems) == 1:
        safe = "`method: zoh`"
    if not is_continuous:
        return change, f"Use {safe}."
    remedies = []
    with suppress(SpecError, StopIteration):
        steps = _shorter_steps(as_rational(model.dt)) if due == "stable" else ()
        step = next(step for step in steps if _verdict(model, realization, step) == due)
        remedies.append(f"a smaller dt, such as {nearest_float(step):.6g}")
    with suppress(SpecError):
        if _verdict_of_safe_methods(model) == due:
            remedies.append(safe)
    return change, f"Use {', or '.join(remedies) or 'a smaller dt and `method: tustin`'}."


def _shorter_steps(dt: fmpq) -> Iterator[fmpq]:
    return (dt / 2**halvings for halvings in range(1, _MOST_HALVINGS + 1))


def _verdict_of_safe_methods(model: Model) -> Verdict:
    """Judge the loop with zoh in the place of an explicit method of the diagram, and tustin in that of a block's."""
    held = model.under_zoh() if _may_destabilize(realize(model).subsystems[0], model.parameters) else model
    realization = realize(held)
    subsystems = (
        replace(subsystem, method=TUSTIN) if _may_destabilize(subsystem, held.parameters) else subsystem
        for subsystem in realization.subsystems
    )
    return _verdict(held, replace(realization, subsystems=tuple(subsystems)))


def _continuous_verdict(model: Model) -> Verdict:
    """Judge the continuous loop by tustin, which keeps the stability boundary, at a step that resolves dead time."""
    model = replace(model, method=model.method and TUSTIN)
    realization, step = realize(model), as_rational(model.dt)
    subsystems = tuple(replace(subsystem, method=TUSTIN) for subsystem in realization.subsystems)
    if delays := [
        as_rational(port.delay) for subsystem in subsystems for port in subsystem.inputs if not is_zero(port.delay)
    ]:
        rate = max(_fastest_rate(subsystem) for subsystem in subsystems)
        step = min(delays) / _STEPS_PER_DEAD_TIME
        while nearest_float(step) * rate * _STEPS_PER_TIME_CONSTANT > 1 and max(delays) < step * _LONGEST_LAG:
            step /= 2
        step = max(step, max(delays) / _LONGEST_LAG)
    return _verdict(model, replace(realization, subsystems=subsystems), step)


def _fastest_rate(subsystem: Subsystem) -> float:
    return float(np.abs(np.linalg.eigvals(mx.mapped(nearest_float, subsystem.system.A).astype(float))).max(initial=0))


def _may_destabilize(subsystem: Subsystem, parameters: ParameterValues) -> bool:
    """Only a substitution with α < 1/2 can move a stable pole out of the unit circle."""
    if subsystem.method is None or subsystem.method.family is not Family.SUBSTITUTION:
        return False
    return bool(2 * parameters.nominal(subsystem.method.alpha) < 1)


def _pole_warnings(subsystem: Subsystem, parameters: ParameterValues, place: Place) -> list[Problem]:
    """Warn if the method costs a subsystem its stability. A loop around it would move its poles, so it has none."""
    if subsystem.method is None or not _may_destabilize(subsystem, parameters):
        return []
    margin, A = 1 - 2 * parameters.nominal(subsystem.method.alpha), mx.mapped(parameters.nominal, subsystem.system.A)
    poles = nominal_roots(mx.characteristic_polynomial(A), parameters)
    moving = [pole for pole in poles if pole.modulus_squared]
    if not moving or any(pole.x > 0 for pole in moving):
        return []
    longest, pole = min(((-2 * p.x / (margin * p.modulus_squared), p) for p in moving), key=lambda item: item[0])
    if parameters.number("dt") < longest:
        return []
    before, after = exact_verdict(A, parameters, discrete=False), "unstable"
    if parameters.number("dt") == longest and pole.multiplicity == 1:  # the pole lands on the circle
        after = "marginal"
    if before in (after, "unstable"):
        cause = f"{subsystem.method.name} makes the pole at {pole} {IN_WORDS[after]} at this dt"
    else:
        change = f"{IN_WORDS[before]} model {IN_WORDS[after]}"
        cause = f"{subsystem.method.name} makes this {change} at this dt, through its pole at {pole}"
    shorter = f"a dt below {nearest_float(longest):.4g}, or " if longest else ""
    return [Problem(place, cause, f"Use {shorter}`method: zoh` or `tustin`.")]
