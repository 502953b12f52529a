"""These checks are for a model with constants, nonlinear terms or several rates."""

from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ...algebra.scalars import as_rational, nearest_float
from ...analysis.approximation import relative_distance
from ...analysis.excitation import first_size, steps
from ...analysis.sample_choice import log_spaced
from ...codegen.interpreter import response, step_responses
from ...model.model import GivenEquilibrium, GivenOutputs
from ...model.network import Network
from ...model.signal_ids import SignalKind, signal_ids
from ...realize.cutting import cut
from ...reference.reference_model import ReferenceModel, network_blocks
from ...reference.response import later_step_response
from ...support.arrays import Floats
from ..block_experiments import NUDGE, SINGLE_NUDGE
from ..comparison import Simulator
from ..diagram_points import DiagramPoint
from ..target_under_test import Fault, TargetUnderTest, rejection, require_close

_RESTING_SAMPLES = 20
_LEVELS = (0.0, 0.375, -0.75, 1.0, 8.0)  # times the size of the steps
_SHORT = 512  # samples
_MOST_DELAYS = 8


def check_equilibria(simulator: Simulator, tested: TargetUnderTest) -> None:
    """Require whatever `steady_state` returns to be at rest, in its outputs and in its states."""
    point, inputs = tested.point, len(tested.discrete_model.inputs)
    for level in _LEVELS[: 2 if point.exact else None]:
        u = level * first_size(point.model) * (-0.5) ** np.arange(inputs)
        if rejection(partial(simulator.steady_state, u)) is None:
            _require_rest("steady_state", simulator, simulator.steady_state(u), u, tested)
    if rejection(lambda: simulator.steady_state(np.full(inputs, np.nan))) is None and _reads_inputs(tested):
        raise Fault("steady_state", "gives an equilibrium under an input of NaN")


def check_start(simulator: Simulator, tested: TargetUnderTest) -> None:
    """Require the initial state to be the equilibrium, or to give the outputs, that the spec asks for."""
    model = tested.point.model
    if isinstance(model.initial, GivenEquilibrium):
        u = np.array([nearest_float(as_rational(value)) for value in model.initial.values])
        _require_rest("initial_state", simulator, simulator.initial_state(u), u, tested)
    elif isinstance(model.initial, GivenOutputs):
        u = np.zeros((1, len(model.inputs)))
        y, scale = simulator.run(u, simulator.initial_state(u[0]))[0], tested.point.peaks(np.zeros(1, int))[0]
        for (i, order), value in model.initial.values.items():
            if not order:
                wanted = np.array([nearest_float(as_rational(value))])
                require_close("initial_state", y[[i]], wanted, "`initial`", tested.tolerance * (scale[i] + abs(wanted)))


def check_program(simulator: Simulator, tested: TargetUnderTest) -> None:
    """Require an approximate simulator to be its step program, since its own tolerance would hide a small edit."""
    point = tested.point
    if point.exact or not tested.discrete_model.is_approximate:
        return
    u = first_size(point.model) * steps(min(point.length, _SHORT), len(point.model.inputs))
    nudge, margin = (SINGLE_NUDGE, 10) if tested.is_single else (NUDGE, 1000)
    expected, nudged = (response(tested.discrete_model.recurrence, u * factor) for factor in (1, nudge))
    with np.errstate(all="ignore"):
        slack = tested.tolerance * np.fmax(np.maximum.accumulate(np.abs(expected)), point.peaks(np.arange(len(u))))
        count = int(np.logical_and.accumulate((np.abs(nudged - expected) <= slack / margin).all(axis=1)).sum())
    found = simulator.run(u, simulator.initial_state(u[0]))
    require_close("step", found[:count], expected[:count], "the step program", slack[:count])


def linear_parts_error(point: DiagramPoint) -> float | None:
    """Compare the recurrence, with its terms left open, with the analytic response of what lies between them.

    The result is None where the block-by-block simulation is as sharp, or where there is no analytic response.
    """
    model, recurrence = point.model, point.discrete_model.recurrence
    assert isinstance(model.structure, Network) and recurrence.closure
    ports = cut(model, model.structure)
    network, (inputs, outputs) = ports.network, recurrence.closure.signals
    if (
        not ports.varying
        or network.delayed_terms > _MOST_DELAYS
        or any(block.period > 1 or block.limit for block in network.digital)
    ):
        return None
    blocks = network_blocks(network, model.method)
    if any(entry.loop for row in blocks[0].transfer for entry in row):
        return None
    named = dict(zip(signal_ids(model.outputs, SignalKind.MODEL_OUTPUT), network.outputs, strict=True))
    rows = {
        i: named.get(signal, signal) for i, signal in enumerate(outputs) if signal in named or signal in network.sinks
    }
    columns = {j: signal for j, signal in enumerate(inputs) if signal in network.sources}
    reference = ReferenceModel(tuple(columns.values()), tuple(rows.values()), blocks, as_rational(model.dt))
    length = min(_SHORT + point.lag, 16 * _SHORT)
    samples = np.unique(log_spaced(1, length, 48) - 1)
    responses = step_responses(replace(recurrence, closure=None))
    found = np.stack([np.array(list(islice(responses[j], length)))[samples][:, list(rows)] for j in columns], axis=2)
    expected = later_step_response(reference, samples)
    kept = (np.abs(expected) < 1e100).all(axis=(1, 2))
    return relative_distance(found[kept], expected[kept])


def _reads_inputs(tested: TargetUnderTest) -> bool:
    recurrence = tested.discrete_model.recurrence
    return bool(
        recurrence.pattern[: recurrence.states, recurrence.states :][:, : len(tested.discrete_model.inputs)].any()
    )


def _require_rest(name: str, simulator: Simulator, x: Floats, u: Floats, tested: TargetUnderTest) -> None:
    recurrence, point = tested.discrete_model.recurrence, tested.point
    moving = recurrence.moving_states
    before, first = x[moving], simulator.run(u[None], x)
    sizes = np.abs(before) + (0.3 if tested.is_single else 1e-3) * np.abs([*before, *u]).max()
    require_close(name, before, x[moving], "its own state one step later", tested.tolerance * sizes)
    # An unstable equilibrium is left in time, so only the first samples must show it.
    y = simulator.run(np.tile(u, (min(point.lag + _RESTING_SAMPLES, point.length), 1)), x)
    slack = (10 if tested.is_single else 1000) * tested.tolerance * (np.abs(first) + point.peaks(np.zeros(1, int)))
    require_close(name, y, np.broadcast_to(first, y.shape), "an output at rest", slack)
