"""A diagram with terms is tried on steps that reach its limits, against its block-by-block simulation.

That simulation is run twice. Where the simulator is exact, the second run has its input changed in the last digits;
otherwise it has twice the substeps, and the two are extrapolated. A run is compared for as long as they agree, and
until a relay or a quantizer comes so near to a threshold that rounding could decide it.
"""

import functools
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import filterfalse, pairwise
from types import ModuleType

import numpy as np

from ..analysis.excitation import first_size, steps
from ..model.model import Model
from ..model.terms import Nonlinearity, Term, is_unbounded
from ..reference import block_loop
from ..reference.netlist import Netlist
from ..simulate.cached_modules import cached_module
from ..support.arrays import Flags, Floats
from .experiments import Experiment
from .schedule import HeldInput

_GROWTH, _MOST_SIZES = 4, 14
_FIRST_GRID, _FINEST_GRID = 4, 256
_SHORTEST = 256  # samples
NUDGE, SINGLE_NUDGE = 1 + 2.0**-46, 1 + 2.0**-24
_OFFSET = 1.5

Side = tuple[Term, str]  # a term, and one of its pieces in words


@dataclass(frozen=True)
class BlockExperiments:
    """The `responses` start at rest. No input reached the limits in `unreached`, and `cut_short` ends the earliest."""

    responses: tuple[Experiment, ...]
    unreached: tuple[Side, ...]
    cut_short: int | None


@functools.cache
def _loop() -> ModuleType:
    return cached_module(inspect.getsource(block_loop))


def block_experiments(
    model: Model, wanted: int, work: int, tolerance: float, *, is_exact: bool, is_single: bool = False
) -> BlockExperiments:
    """Try ever larger steps, each for up to `wanted` samples and `work` operations, until every limit is reached."""
    netlist = functools.cache(functools.partial(Netlist, model))
    coarse = netlist(1 if is_exact else _FIRST_GRID)
    u = steps(max(min(wanted, work // coarse.work), _SHORTEST), len(model.inputs))
    size, responses, ends = min(first_size(model), 1.0), list[Experiment](), []
    if not np.isfinite(_run(coarse, u[:2])).all():
        u = u + _OFFSET  # A quotient or a logarithm of an input needs that to stay positive.
    missing = list(_regions(coarse, _run(coarse, u[:2])))
    for attempt in range(_MOST_SIZES):
        record = _run(coarse, size * u)
        if not attempt or any(map(_regions(coarse, record).get, missing)):
            fine, record, count = _settled(netlist, coarse, record, size * u, tolerance)
            if is_single:
                nudged = _run(fine, size * u[:count] * SINGLE_NUDGE)
                count = _trusted(fine, _run(fine, size * u[:count]), nudged, tolerance / 3) if count > 1 else count
            missing = list(filterfalse(_regions(fine, record[:count]).get, missing))
            responses += [_experiment(size, u[:count], record[:count, fine.outputs])] if count > 1 else []
            ends += [count] if count < len(u) else []
        if not missing or not np.isfinite(record[-1]).all():
            break
        size *= _GROWTH
    return BlockExperiments(tuple(responses), tuple(missing), min(ends, default=None))


def _run(netlist: Netlist, u: Floats) -> Floats:
    record: Floats = _loop().run(np.ascontiguousarray(u), *netlist.tables(block_loop.FUNCTIONS, len(u)))
    return record


def _settled(
    netlist: Callable[[int], Netlist], coarse: Netlist, record: Floats, u: Floats, tolerance: float
) -> tuple[Netlist, Floats, int]:
    """Return a netlist, its best record, and the number of samples for which that can be trusted."""
    if coarse.grid == 1:
        return coarse, record, _trusted(coarse, record, _run(coarse, u * NUDGE), tolerance / 100)
    best = coarse, record, 0
    while coarse.grid < _FINEST_GRID:
        fine = netlist(2 * coarse.grid)
        finer = _run(fine, u[: len(record)])
        count = _trusted(fine, finer, record, tolerance / 2)
        with np.errstate(all="ignore"):
            best = max(best, (fine, finer + (finer - record) / 3, count), key=lambda item: item[2])
        # A finer grid gets as many operations, and so fewer samples.
        if count >= (length := max(len(record) * 2 // 3, _SHORTEST)) or best[2] >= length:
            break
        coarse, record = fine, finer[:length]
    return best


def _trusted(netlist: Netlist, record: Floats, other: Floats, tolerance: float) -> int:
    """Count the samples before two runs part, or before a switch hangs on their difference."""
    with np.errstate(all="ignore"):
        sizes, spread = np.maximum.accumulate(np.abs(record)), np.maximum.accumulate(np.abs(record - other))
        outputs = netlist.outputs
        peaks = np.fmax(sizes[:, outputs], np.nan_to_num(sizes[len(sizes) // 8, outputs]))
        in_range = (sizes < 1e100) | [is_unbounded(value) for value in record[0].tolist()]
        good = (spread[:, outputs] <= tolerance * peaks).all(axis=1) & in_range.all(axis=1)
        for term in netlist.terms:
            if term.function in (Nonlinearity.RELAY, Nonlinearity.QUANTIZE):
                column, width = netlist.arguments[term.signal]
                # An approximate simulator is further off than these runs, by the square of the substeps or more.
                doubt = max(30, 8 * netlist.grid**2) * spread[:, column] + 1e-13 * sizes[:, column]
                v, h = record[:, column], record[:, width]
                margin = np.abs(np.abs(v) - h) if term.function is Nonlinearity.RELAY else h * np.abs(v / h % 1 - 0.5)
                good &= (margin >= doubt) | (np.arange(len(v)) % term.period > 0)
    return int(np.logical_and.accumulate(good).sum())


def _regions(netlist: Netlist, record: Floats) -> dict[Side, bool]:
    """Tell for each piece of each piecewise function whether a run has reached it."""
    return {
        (term, name): bool(inside.any())
        for term in netlist.terms
        for name, inside in _pieces(
            term, record[:, netlist.arguments[term.signal]].T, record[:, netlist.signal(term.signal)]
        )
    }


def _pieces(term: Term, arguments: Floats, value: Floats) -> Iterator[tuple[str, Flags]]:
    v, *others = arguments
    match term.function:
        case Nonlinearity.CLIP | Nonlinearity.DEADZONE | Nonlinearity.RATE_LIMIT:
            v = v - np.r_[0.0, value][:-1] if term.function is Nonlinearity.RATE_LIMIT else v
            for side, sign, bound in zip(("lower", "upper"), (-1, 1), others, strict=True):
                if not any(map(is_unbounded, bound[:1].tolist())):
                    yield f"the {side} bound", sign * v > sign * bound
        case Nonlinearity.MIN | Nonlinearity.MAX:
            yield from (
                (f"the {name} argument", value != other) for name, other in (("first", others[0]), ("second", v))
            )
        case Nonlinearity.RELAY:
            yield from (("the lower threshold", v < -others[0]), ("the upper threshold", v > others[0]))
        case Nonlinearity.BACKLASH | Nonlinearity.QUANTIZE:
            yield "a second value", value != value[:1]
        case Nonlinearity.INTERP:
            points = others[: len(others) // 2]
            yield from (("the first point", v <= points[0]), ("the last point", v >= points[-1]))
            yield from ((f"segment {i}", (a < v) & (v < b)) for i, (a, b) in enumerate(pairwise(points), 1))


def _experiment(size: float, u: Floats, expected: Floats) -> Experiment:
    changes = np.flatnonzero(np.diff(u, axis=0, prepend=0).any(axis=1))
    signal = HeldInput(np.zeros(u.shape[1]), changes, size * u[changes], np.arange(len(u)))
    peaks = np.abs(expected).max(axis=0)
    return Experiment(f"steps of size {size:g}", signal, expected, np.where(peaks > 0, peaks, peaks.max() or 1.0))
