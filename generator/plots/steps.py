"""Compute the simulated and the analytic step responses for a sheet."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..analysis.horizon import analytic_limit, onsets
from ..analysis.sample_choice import log_spaced, pick_samples
from ..model.model import Model
from ..reference.reference_model import ReferenceModel, reference_model
from ..reference.response import continuous_step_response, step_response
from ..signals import Chunk, Source
from ..signals.grid import sample_count
from ..simulate.simulation import Simulation
from ..simulate.stimulus import driving
from ..support.arrays import Floats, Integers
from .envelope import LARGEST, Envelopes

_POINTS = 1000  # on an analytic curve
_AT_REST, _FEWEST_SAMPLES = 2e-3, 20  # of a response's range


@dataclass(frozen=True)
class Analytic:
    """The analytic `values` are (times, outputs, inputs). The times at the indices `on_grid` are the `samples`."""

    is_continuous: bool
    times: Floats
    values: Floats
    samples: Integers
    on_grid: Integers


@dataclass(frozen=True)
class Simulated:
    """A simulated step on one input is kept with its `difference` from the analytic response, at that one's samples."""

    envelopes: Envelopes
    difference: Floats


def continuous_reference(model: Model) -> ReferenceModel | None:
    """Give the model as one transfer matrix in s, or None if it is discrete or cannot be solved for one."""
    if model.discrete or model.is_hybrid:
        return None
    reference = reference_model(model.under_zoh())
    return None if reference.joined_in_s else reference


def step_responses(
    simulation: Simulation,
    model: Model,
    step: Source,
    sources: Iterable[int],
    duration: float,
    note: Callable[[str], None],
) -> tuple[Analytic | None, dict[int, Simulated]]:
    """Return the analytic step response if there is one, and the simulated one for each input in `sources`."""
    signals = {source: driving(step, model, [source], duration) for source in sources}
    length = sample_count(duration, simulation.discrete_model.recurrence.nominal.dt)
    analytic = None
    if not simulation.discrete_model.recurrence.closure:
        analytic = _analytic(reference_model(model), continuous_reference(model), length)
        analytic = replace(analytic, values=step.amplitude * analytic.values)
        if analytic.samples[-1] < length - 1:
            note(f"the analytic response is known only up to t = {analytic.times[-1]:.3g} s")
    runs = {source: simulation.run(signal, note) for source, signal in signals.items()}
    return analytic, {source: _simulated(run, analytic, source, len(model.outputs)) for source, run in runs.items()}


def moving_share(responses: Iterable[Simulated]) -> float:
    """Return the share of the run after which every response stays near its last value, or 1 if none moves at all."""
    shares = []
    for envelopes in (response.envelopes for response in responses):
        for samples, values in zip(envelopes.samples, envelopes.values, strict=True):
            if not len(samples) or samples[-1] < envelopes.length - 1:  # It has overflowed.
                return 1.0
            if len(moving := samples[np.abs(values - values[-1]) > _AT_REST * np.ptp(values)]):
                shares.append(max(moving[-1], _FEWEST_SAMPLES) / envelopes.length)
    return float(max(shares, default=1.0))


def _analytic(reference: ReferenceModel, continuous: ReferenceModel | None, length: int) -> Analytic:
    """Compute the response before discretization where the model has one, and else after it."""
    if continuous is not None:
        available = min(length, analytic_limit(continuous))
        samples = _spread(continuous, available)
        parts = max(1, _POINTS // available)  # A short response is drawn between its samples too.
        ticks = samples if parts == 1 else np.arange(samples[-1] * parts + 1)
        values = continuous_step_response(continuous, [int(tick) * reference.dt / parts for tick in ticks])
        if values is not None:
            times = ticks.astype(np.float64) * float(reference.dt / parts)
            return Analytic(True, times, _drawable(values), samples, np.searchsorted(ticks, samples * parts))
    samples = _spread(reference, min(length, analytic_limit(reference)))
    values = _drawable(step_response(reference, samples))
    return Analytic(False, samples.astype(np.float64) * float(reference.dt), values, samples, np.arange(len(samples)))


def _simulated(run: Iterable[tuple[Chunk, Floats]], analytic: Analytic | None, source: int, outputs: int) -> Simulated:
    envelopes, picked = Envelopes(outputs), []
    for _, y in run:
        rows = analytic.samples - envelopes.length if analytic else np.arange(0)
        picked.append(y[rows[(rows >= 0) & (rows < len(y))]])
        envelopes.add(y)
    expected = analytic.values[analytic.on_grid, :, source] if analytic else 0.0
    return Simulated(envelopes, _drawable(np.concatenate(picked)) - expected)


def _spread(reference: ReferenceModel, length: int) -> Integers:
    """Pick samples at even steps, and closer together after each dead time, where the fast modes show."""
    even = np.linspace(0, length - 1, _POINTS).round()
    return pick_samples(length, onsets(reference), log_spaced(1, length, 60) - 2, even)


def _drawable(values: Floats) -> Floats:
    return np.where(np.abs(values) < LARGEST, values, np.nan)
