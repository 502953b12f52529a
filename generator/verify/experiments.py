"""Inputs to try a simulator on, with the outputs that it should give."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from ..algebra.scalars import nearest_float
from ..systems.behaviour import Behaviour
from .balls import Floats
from .equilibrium import steady_output
from .response import free_response, has_dead_time, step_response
from .schedule import Schedule, Signal, schedule
from .superposition import StepTable


@dataclass(frozen=True)
class Experiment:
    """`expected` and `scale` have a row for each of the signal's samples; errors count relative to `scale`.

    The run starts from `initial_state`, or from `steady_state(equilibrium)`. Where `from_first` is set, `expected` is
    the change since the first output. An `optional` equilibrium is one that the simulator may refuse: a transfer
    function does not show a hidden integrator.
    """

    name: str
    signal: Signal
    expected: Floats
    scale: Floats
    equilibrium: Floats | None = None
    from_first: bool = False
    optional: bool = False


def experiments(behaviour: Behaviour, most_samples: int) -> list[Experiment]:
    """They last for at most so many samples after the dead time."""
    plan = schedule(behaviour, most_samples)
    table = StepTable.of(behaviour, plan)
    at_rest = not behaviour.free and not behaviour.steady
    rest = None if at_rest else np.zeros(len(behaviour.inputs))
    signals = {
        **{f"a step on {name}": signal for name, signal in zip(behaviour.inputs, plan.steps, strict=True)},
        "an input that changes at every sample": plan.rapid,
        "a varied held input": plan.held,
    }
    found = [replace(_from_rest(name, signal, table), equilibrium=rest) for name, signal in signals.items()]
    return [*found, *_from_start(behaviour, plan, table), _from_equilibrium(behaviour, plan, table)]


def _from_rest(name: str, signal: Signal, table: StepTable) -> Experiment:
    signal = signal.until(table.length)
    expected = table.response(signal)
    return Experiment(name, signal, expected, np.maximum(table.peak(signal.samples), table.envelope(signal, expected)))


def _from_start(behaviour: Behaviour, plan: Schedule, table: StepTable) -> Iterator[Experiment]:
    """The experiments on the initial condition, and on an input that is there from the first sample."""
    cases = [_from_rest("the initial condition", plan.mixed, table)] if behaviour.free or behaviour.steady else []
    if not _ramps_at_start(behaviour):
        signal = plan.opening.until(table.length)
        expected = step_response(behaviour, signal.samples) @ signal.levels[0]
        cases.append(Experiment("a step at the first sample", signal, expected, table.peak(signal.samples)))
    for case in cases:
        if behaviour.steady:
            yield _around(behaviour, case, behaviour.steady)
        else:
            free = free_response(behaviour, case.signal.samples)
            scale = np.maximum(case.scale, table.envelope(case.signal, free))
            yield replace(case, expected=case.expected + free, scale=scale)


def _from_equilibrium(behaviour: Behaviour, plan: Schedule, table: StepTable) -> Experiment:
    u = tuple(fmpq(3 + channel, 4) * (-1) ** channel for channel in range(len(behaviour.inputs)))
    case = _around(behaviour, _from_rest("a start from steady_state", plan.held, table), u)
    return replace(case, equilibrium=_floats(u), optional=True)


def _around(behaviour: Behaviour, case: Experiment, u: tuple[fmpq, ...]) -> Experiment:
    """The experiment as a deviation from an equilibrium, and about as large, so that neither drowns the other."""
    offset, output = _floats(u), steady_output(behaviour, u)
    size = np.abs(offset).max() or 1.0
    case = replace(
        case, signal=case.signal.scaled(size, offset), expected=size * case.expected, scale=size * case.scale
    )
    if output is not None:
        return replace(case, expected=case.expected + output, scale=np.maximum(case.scale, np.abs(output)))
    return replace(case, expected=case.expected - case.expected[0], from_first=True)


def _ramps_at_start(behaviour: Behaviour) -> bool:
    """Whether `foh` may treat u[0] differently from path to path, which transfer functions do not tell."""
    is_foh = [element.method is not None and element.method.name == "foh" for element in behaviour.elements]
    return any(is_foh[1:]) or (is_foh[0] and has_dead_time(behaviour))


def _floats(values: tuple[fmpq, ...]) -> Floats:
    return np.array([nearest_float(value) for value in values])
