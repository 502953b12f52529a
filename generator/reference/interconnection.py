"""Join blocks that exchange samples, by treating their pulse responses as power series in 1/z."""

from itertools import accumulate, pairwise

from flint import arb, arb_poly, fmpq

from ..algebra.scalars import as_rational
from ..model.methods import ZOH, Method
from ..model.signal_ids import SignalId
from ..model.transfer_functions import DelayedTF, Transfer
from .equivalents import discrete_equivalent, weight
from .precision import Balls
from .reference_model import ReferenceModel, TransferBlock
from .residues import with_roots
from .sampled import is_hold, sampled_step, term_method
from .series import SeriesEquation, reciprocal, solve


def joined_step(reference: ReferenceModel, count: int) -> list[Balls]:
    """Compute the first samples of each entry's step response, row by row."""
    leads = [_lead(block) for block in reference.blocks]
    length = count + sum(lead * len(e.outputs) for lead, e in zip(leads, reference.blocks, strict=True))
    rows = [
        row
        for block, lead in zip(reference.blocks, leads, strict=True)
        for row in _equations(reference, block, lead, length)
    ]
    signals = [name for block in reference.blocks for name in block.outputs]
    hidden = [name for name in signals if name not in reference.outputs]
    solved = solve(rows, hidden, [name for name in signals if name in reference.outputs], length)
    solved |= {name: {name: arb_poly([1])} for name in reference.inputs}
    pulses = [solved[output].get(source, arb_poly()) for output in reference.outputs for source in reference.inputs]
    return [list(accumulate(pulse[k] for k in range(count))) for pulse in pulses]


def _equations(reference: ReferenceModel, block: TransferBlock, lead: int, length: int) -> list[SeriesEquation]:
    """Write G·inputs - output = 0 for each output, delayed by `lead` samples."""
    rows = []
    for output, transfers in zip(block.outputs, block.transfer, strict=True):
        row = {output: arb_poly([-1]).left_shift(lead)}
        for source, transfer in zip(block.inputs, transfers, strict=True):
            if transfer.terms:
                method = method_for(reference, block, source)
                pulse = _pulse(transfer, method, reference.dt, range(-lead, length - lead))
                row[source] = row.get(source, arb_poly()) + pulse
        rows.append(row)
    return rows


def method_for(reference: ReferenceModel, block: TransferBlock, source: SignalId) -> Method | None:
    """Give the method for one input of a block. A digital block's output reaches the continuous part held."""
    is_held = is_hold(block.method) and block is reference.blocks[0] and source not in reference.inputs
    return ZOH if is_held else block.method


def _lead(block: TransferBlock) -> int:
    """Count the samples that a block looks ahead, as an ideal PID does under `euler`."""
    if block.method is not None and weight(block.method) != 0:
        return 0
    return max([0, *(t.num.degree - t.den.degree for row in block.transfer for entry in row for t in entry.terms)])


def _pulse(transfer: Transfer, method: Method | None, dt: fmpq, samples: range) -> arb_poly:
    lags = [as_rational(term.delay) / dt for term in transfer.terms]
    are_gains = all(term.num.degree == term.den.degree == 0 for term in transfer.terms)
    if are_gains and not transfer.loop and all(lag.q == 1 for lag in lags):
        taps = {
            int(lag) - samples.start: as_rational(term.num[0]) for lag, term in zip(lags, transfer.terms, strict=True)
        }
        return arb_poly([arb(taps.get(k, 0)) for k in range(min(max(taps) + 1, len(samples)))])
    if transfer.loop:
        step = sampled_step(transfer, method, dt, samples)
        return arb_poly([after - before for before, after in pairwise([arb(0), *step])])
    return sum((_term_pulse(term, term_method(term, method), dt, samples) for term in transfer.terms), arb_poly())


def _term_pulse(term: DelayedTF, method: Method | None, dt: fmpq, samples: range) -> arb_poly:
    """Expand a term's discrete equivalent in 1/z by long division, which is far quicker than its residues."""
    equivalent, lag = discrete_equivalent(term, method, dt)
    num, den = equivalent.num, with_roots(equivalent.poles)
    whole = int(lag.floor())
    shift = whole + den.degree() - num.degree() - samples.start
    if shift >= len(samples):
        return arb_poly()
    above, below = (arb_poly([value.real for value in reversed(part.coeffs())]) for part in (num, den))
    pulse = above * arb_poly([arb(1 - lag + whole), arb(lag - whole)]) * reciprocal(below, len(samples) - shift)
    # A negative shift drops leading terms that are zero but for the width of their balls.
    return (pulse.left_shift(shift) if shift >= 0 else pulse.right_shift(-shift)).truncate(len(samples))
