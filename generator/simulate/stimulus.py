"""Apply a built-in signal to a model: choose which inputs it drives, and for how long."""

from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_CEILING, Context

import numpy as np

from ..algebra.scalars import as_rational, nearest_float
from ..analysis.horizon import echo_horizon, horizon, longest_lag
from ..codegen.discrete_model import DiscreteModel
from ..errors import SpecError
from ..model.evaluation import evaluate
from ..model.model import GivenEquilibrium, Model
from ..model.network import Network
from ..pipeline import reference_of
from ..reference.reference_model import reference_model
from ..signals import Chunk, Source
from ..spec import Spec

_PERIODS = 3  # of a sine, after the transient
_MOST_SAMPLES = 10**7  # after the dead time, unless the user asks for more


def default_duration(spec: Spec, discrete_model: DiscreteModel, source: Source, note: Callable[[str], None]) -> float:
    """Choose a time that shows the response to `source`, rounded up to two digits."""
    dt, (samples, lag) = discrete_model.recurrence.nominal.dt, _horizon(spec, discrete_model)
    needed = samples * dt + (_PERIODS / source.frequency if source.frequency else 0.0)
    longest = (lag + _MOST_SAMPLES) * dt
    duration = float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{min(needed, longest):.12g}"))
    if needed > longest:
        note(f"the response takes about {needed:.2g} s, of which {duration:g} s are run. Give --duration for more.")
    return duration


def _horizon(spec: Spec, discrete_model: DiscreteModel) -> tuple[int, int]:
    """Count the samples that a response takes, and those of its dead time."""
    if not (closure := discrete_model.recurrence.closure):
        model = evaluate(spec)
        if isinstance(model.structure, Network) and model.structure.written and model.discrete:
            return echo_horizon(model.structure.written, as_rational(model.dt))
        reference = reference_of(spec, model)
        return horizon(reference), longest_lag(reference)
    samples = discrete_model.settling_samples
    if not closure.counters:
        with suppress(SpecError):  # There may be no linear diagram.
            samples = max(samples, horizon(reference_model(evaluate(replace(spec, initial=None), linearized=True))))
    # A limit slows a response down.
    return samples * (1 if closure.is_linear else 2), 0


def driving(source: Source, model: Model, driven: Sequence[int], duration: float) -> Generator[Chunk]:
    """Feed `source` to the driven inputs, while the others stay where they were before t = 0."""
    inputs, steady = len(model.inputs), model.initial.values if isinstance(model.initial, GivenEquilibrium) else ()
    resting = [nearest_float(as_rational(value)) for value in steady] or [0.0] * inputs
    is_driven = np.isin(range(inputs), driven)
    chunks = source.chunks(nearest_float(as_rational(model.dt)), duration, inputs)
    return (Chunk(chunk.t, np.where(is_driven, chunk.u, resting)) for chunk in chunks)
