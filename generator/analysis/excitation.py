"""A model with terms is tried on a sequence of steps, whose length and size are chosen here."""

import math

import numpy as np

from ..algebra import matrices as mx
from ..algebra.roots import nominal_roots
from ..algebra.scalars import as_rational, nearest_float
from ..model.model import Model
from ..model.network import Network
from ..model.signal_ids import SignalId
from ..model.terms import Nonlinearity, is_unbounded
from ..realize.assembly import Realization
from ..support.arrays import Floats

# No level is a round number, so that none lands exactly on a relay's or a quantizer's threshold.
_LEVELS = (0.9871, 0.9871, -0.9733, -0.9733, 0.3119, -0.6047, 0.7529, 0.0)
_TIME_CONSTANTS, _MOST_PERIODS = 7, 20
_SHORTEST = 100  # samples
_WITHOUT_SCALE = 10.0  # seconds, for a model of gains and integrators
_LARGEST_SOLVED = 48  # states


def settling_samples(model: Model, realization: Realization) -> int:
    """Estimate how long a step takes to show its effect, from the dead times, the rates and the linear parts' poles."""
    parameters, dt, spans = model.parameters, nearest_float(model.parameters.number("dt")), []
    lag = 0.0
    for subsystem in realization.subsystems:
        ports = (*subsystem.inputs, *subsystem.outputs)
        lag += max(nearest_float(parameters.nominal(port.delay)) for port in ports) / dt + subsystem.period
        A = mx.mapped(parameters.nominal, subsystem.system.A)
        for pole in nominal_roots(mx.characteristic_polynomial(A), parameters) if len(A) <= _LARGEST_SOLVED else ():
            x, y = nearest_float(pole.x), nearest_float(pole.y)
            decay, turn = abs(x) * dt, y * dt
            if subsystem.method is None:
                decay = abs(1 - x * x - y * y) / 2 / subsystem.period
                turn = math.hypot(x - 1, y) / subsystem.period
            if decay or turn:
                spans.append(min(_TIME_CONSTANTS / (decay or 1e-30), _MOST_PERIODS * math.tau / (turn or 1e-30)))
    span = max(spans, default=min(_WITHOUT_SCALE / dt, 1e4))
    return math.ceil(min(max(span, _SHORTEST) + 4 * lag, 1e12))


def first_size(model: Model) -> float:
    """Choose steps that are twice the largest bound of a clip, or else 1."""
    assert isinstance(model.structure, Network)
    clips = (term for term in model.structure.terms if term.function in (Nonlinearity.CLIP, Nonlinearity.DEADZONE))
    bounds = (
        model.parameters.nominal(each) for term in clips for each in term.arguments if not isinstance(each, SignalId)
    )
    return (
        2 * max((nearest_float(abs(as_rational(each))) for each in bounds if not is_unbounded(each)), default=0) or 1.0
    )


def steps(length: int, inputs: int) -> Floats:
    """Return a sequence of steps between -1 and 1, as (samples, inputs). It starts with one sample of zero."""
    parts = np.minimum(np.arange(length) * len(_LEVELS) // length, len(_LEVELS) - 1)
    u = np.column_stack([np.array(_LEVELS)[(parts + 3 * j) % len(_LEVELS)] for j in range(inputs)])
    u[:1] = 0.0
    return u
