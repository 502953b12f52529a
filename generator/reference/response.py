"""Compute a model's analytic responses. Samples and times must rise, and stay below `horizon.analytic_limit`."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from flint import fmpq

from ..algebra.scalars import from_float
from ..model.methods import Method
from ..model.transfer_functions import Transfer
from ..support.arrays import Floats
from .continuous import STEP, time_response
from .delay_equations import step_responses
from .interconnection import joined_step
from .precision import to_certified_floats
from .reference_model import ReferenceModel
from .sampled import FOH, OPENING_FOH, sampled_free, sampled_step

# A series is computed to one of a few lengths, so that it can serve again.
SERIES_LENGTHS = (1 << 9, 1 << 11, 1 << 12)


def entries(reference: ReferenceModel) -> Iterator[tuple[Transfer, Method | None]]:
    """Yield each transfer function in the model, with its method."""
    return ((entry, block.method) for block in reference.blocks for row in block.transfer for entry in row)


def has_closed_form(reference: ReferenceModel) -> bool:
    """Tell whether the model is one block, so that a sample can be computed without all those before it."""
    ports = [(block.inputs, block.outputs) for block in reference.blocks]
    return ports == [(reference.inputs, reference.outputs)]


def has_dead_time(reference: ReferenceModel) -> bool:
    """Tell whether any transfer function in the model has dead time."""
    return not all(entry.is_rational for entry, _ in entries(reference))


def step_response(reference: ReferenceModel, samples: Iterable[int]) -> Floats:
    """Compute the response from rest to each input being 1 from k = 0 on, as (samples, outputs, inputs)."""
    first, *others = reference.blocks
    has_delay_loop = reference.joined_in_s or any(entry.loop for row in first.transfer for entry in row)
    if first.method == FOH and not has_delay_loop:
        reference = replace(reference, blocks=(replace(first, method=OPENING_FOH), *others))
    return later_step_response(reference, samples)


def later_step_response(reference: ReferenceModel, samples: Iterable[int]) -> Floats:
    """Compute the response to a step after the start, counted from the step.

    It differs from `step_response` only under `foh`.
    """
    chosen = [int(k) for k in samples]
    if not has_closed_form(reference):
        length = next((size for size in SERIES_LENGTHS if size > chosen[-1]), chosen[-1] + 1)
        return _joined(reference, length)[chosen]
    rows = to_certified_floats(
        lambda: [sampled_step(entry, method, reference.dt, chosen) for entry, method in entries(reference)]
    )
    return _as_matrices(reference, rows)


def continuous_step_response(reference: ReferenceModel, times: Iterable[float | fmpq]) -> Floats | None:
    """Compute the step response before discretization, as (times, outputs, inputs).

    The result is None unless the model is one proper block in s. For a diagram, pass its reference under `zoh`.
    """
    transfers = [entry for entry, _ in entries(reference)]
    is_proper = all(term.is_proper for entry in transfers for term in entry.terms + entry.loop)
    if not has_closed_form(reference) or reference.blocks[0].method is None or not is_proper:
        return None
    exact = [t if isinstance(t, fmpq) else from_float(t) for t in times]
    return _as_matrices(
        reference, to_certified_floats(lambda: [time_response(entry, STEP, exact) for entry in transfers])
    )


def free_response(reference: ReferenceModel, samples: Iterable[int]) -> Floats:
    """Compute the response to the initial condition, as (samples, outputs)."""
    chosen, method = [int(k) for k in samples], reference.blocks[0].method
    if not reference.free:
        return np.zeros((len(chosen), len(reference.outputs)))
    return to_certified_floats(lambda: [sampled_free(free, method, reference.dt, chosen) for free in reference.free]).T


@functools.lru_cache(maxsize=4)
def _joined(reference: ReferenceModel, length: int) -> Floats:
    if reference.joined_in_s:
        ports, ramps = (reference.inputs, reference.outputs), reference.blocks[0].method == FOH
        return step_responses(reference.links, *ports, reference.dt, length, ramps=ramps)
    return _as_matrices(reference, to_certified_floats(lambda: joined_step(reference, length)))


def _as_matrices(reference: ReferenceModel, rows: Floats) -> Floats:
    return rows.T.reshape(-1, len(reference.outputs), len(reference.inputs))
