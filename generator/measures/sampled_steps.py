"""A model with digital or nonlinear parts is stepped until it is at rest, by the rules of `ltigen sweep`."""

import numpy as np

from ..analysis.excitation import settling_samples
from ..analysis.step_size import Estimate
from ..codegen.interpreter import response
from ..codegen.summary import describe
from ..discrete.discretize import discretize
from ..discrete.recurrence import Recurrence
from ..model.model import Model
from ..realize.assembly import realize
from ..signals import Chunk
from ..simulate.simulation import Simulation
from ..support.arrays import Floats
from ..support.graphs import reachable
from .axis import TooHard
from .step_figures import BAND, StepFigures, of_samples

_AT_REST = 1e-7  # of the largest change
_GROWTH = 1.2  # of a state, while the run doubles, which shows that it winds up unseen
_SHORTEST = 64  # samples


def sampled_figures(model: Model, u: Floats, output: int, final: float | None, most: int) -> StepFigures | None:
    """Measure the step to the input u, or return None if it never settles. A linear model's `final` value is known."""
    realization = realize(model)
    recurrence = discretize(model, realization)
    simulation = Simulation(describe(model, realization, recurrence, Estimate(0.0))[0])
    baseline = float(response(recurrence, np.zeros((1, len(u))))[0, output]) if recurrence.closure else 0.0
    shortest, dt = min(settling_samples(model, realization), most // 16), recurrence.nominal.dt
    first = max(shortest // 8, _SHORTEST)
    lengths = [first, *(first << k for k in range((most // first).bit_length() - 1))]
    chunks = (Chunk(np.zeros(length), np.tile(u, (length, 1))) for length in lengths)
    y, earlier = np.empty(0), np.full(2, np.nan)
    largest = np.zeros(len(watched := _states_behind(recurrence, output)))
    for _, outputs in simulation.run(chunks, lambda _: None):
        if not np.isfinite(recent := outputs[:, output]).all():
            return None
        y, ends = np.r_[y, recent], np.array([recent.min(), recent.max()])
        slack, level = _AT_REST * np.abs(y - baseline).max(), recent[-1] if final is None else final
        sizes = np.abs(simulation.state[watched])
        is_winding, largest = (sizes > _GROWTH * largest).any() and final is None, np.maximum(largest, sizes)
        if not is_winding and len(y) >= shortest and np.abs(ends - level).max() <= slack:
            return of_samples(y, float(level), dt, baseline)
        # A limit cycle within the band counts as settled, as a quantizer's may be.
        repeats = (np.abs(ends - earlier) <= slack + 1e-3 * np.ptp(ends)).all()
        if final is None and not is_winding and len(y) >= 16 * shortest and repeats:
            is_small = np.ptp(ends) < BAND * abs(recent.mean() - baseline)
            return of_samples(y, float(recent.mean()), dt, baseline) if is_small else None
        earlier = ends
    if final is None:
        return None
    raise TooHard(f"its step response is not at rest after {len(y):,} samples")


def _states_behind(recurrence: Recurrence, output: int) -> list[int]:
    """List the states that an output depends on, through the terms and the delay lines too."""
    n, pattern, closure = recurrence.states, recurrence.pattern, recurrence.closure
    rows_of = {state: [state] for state in range(n)}
    first_tap, first_line = n + recurrence.inputs, n + recurrence.outputs
    rows_of |= {first_tap + tap: [first_line + line] for tap, line in enumerate(recurrence.taps)}
    rows_of |= {term.column: list(term.arguments) for term in (closure.terms if closure else ())}
    links = ((row, source) for row, column in np.argwhere(pattern).tolist() for source in rows_of.get(column, ()))
    return sorted(row for row in reachable([n + output], links) if row < n)
