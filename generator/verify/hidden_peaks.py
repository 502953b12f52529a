"""Find responses that rise and die between two samples, or that cross zero at each one.

Their rounding is in proportion to the continuous peak, so the little that the samples show is no scale for an error.
"""

import numpy as np
from flint import acb, ctx, fmpq

from ..algebra.scalars import as_rational, from_float
from ..model.methods import Method
from ..model.signal_ids import SignalId
from ..model.transfer_functions import DelayedTF, Transfer
from ..reference.continuous import IMPULSE, STEP, time_response
from ..reference.equivalents import weight
from ..reference.gains import gain_at, variable_of
from ..reference.precision import FIRST_PRECISION, to_certified_floats
from ..reference.reference_model import ReferenceModel
from ..reference.residues import roots
from ..reference.sampled import sampled_step
from ..support.arrays import Floats

_SHARE = 1e-3  # of a continuous peak: samples below it do not show the response


def least_peaks(reference: ReferenceModel) -> Floats:
    """Give the least scale for each output's errors, which is zero unless the samples miss a response."""
    hidden: dict[SignalId, float] = {}
    # The second pass brings what the digital blocks made of it back to the continuous part.
    for block in reference.blocks * 2:
        for output, row in zip(block.outputs, block.transfer, strict=True):
            for source, entry in zip(block.inputs, row, strict=True):
                sizes = [_missed_peak(term, block.method, reference.dt) for term in entry.terms]
                if source in hidden:
                    s = acb(fmpq(1, 7), 1) / reference.dt
                    undelayed = gain_at(entry, variable_of(block, s, reference.dt), acb(0))
                    sizes.append(hidden[source] * float(abs(undelayed).mid()))
                if size := max(sizes, default=0.0):
                    hidden[output] = max(size, hidden.get(output, 0.0))
    peaks = np.array([hidden.get(name, 0.0) for name in reference.outputs])
    if reference.free and reference.blocks[0].method is not None:
        free = [max((_early_peak(t, IMPULSE, reference.dt) for t in f.terms), default=0.0) for f in reference.free]
        peaks = np.maximum(peaks, free)
    return np.asarray(_SHARE * peaks, np.float64)


def _missed_peak(term: DelayedTF, method: Method | None, dt: fmpq) -> float:
    if method is None or weight(method) is not None or not term.is_proper or not (peak := _early_peak(term, STEP, dt)):
        return 0.0
    first = int((as_rational(term.delay) / dt).ceil())
    samples = to_certified_floats(lambda: [sampled_step(Transfer((term,)), method, dt, range(first, first + 4))])
    return peak if np.abs(samples).max() < _SHARE * peak else 0.0


def _early_peak(term: DelayedTF, integrations: int, dt: fmpq) -> float:
    """Evaluate the continuous response one time constant after its onset, for the modes faster than a sample."""
    with ctx.workprec(FIRST_PRECISION):
        rates = [min(float(abs(pole * dt)), 1e300) for pole, _ in roots(term.den)]
    if not (fast := [rate for rate in rates if rate > 1]):
        return 0.0
    times = [as_rational(term.delay) + dt / from_float(rate) for rate in (max(fast), min(fast))]
    return float(np.abs(to_certified_floats(lambda: [time_response(Transfer((term,)), integrations, times)])).max())
