"""A diagram with terms is tried on steps that reach its limits, against its block-by-block simulation.

That simulation is run twice. Where the simulator is exact, the second run has its input changed in the last digits;
otherwise it has twice the substeps, and the two are extrapolated. A run is compared for as long as they agree, and
until a relay or a quantizer comes so near to a threshold that rounding could decide it.
"""

import functools
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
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

_GROWTH, _MOST_SIZES = 5, 12
_FIRST_GRID, _FINEST_GRID = 4, 256
_SHORTEST = 256  # samples
_NUDGE = 1 + 2.0**-46
_LIMITS = (Nonlinearity.CLIP, Nonlinearity.DEADZONE, Nonlinearity.RATE_LIMIT)

Side = tuple[Term, str]  # a limit, and its lower or upper side


@dataclass(frozen=True)
class BlockExperiments:
    """The `responses` start at rest. No input reached the limits in `unreached`, and `cut_short` ends the earliest."""

    responses: tuple[Experiment, ...]
    unreached: tuple[Side, ...]
    cut_short: int | None


@functools.cache
def _loop() -> ModuleType:
    return cached_module(inspect.getsource(block_loop))


def block_experiments(model: Model, wanted: int, work: int, tolerance: float, *, is_exact: bool) -> BlockExperiments:
    """Try ever larger steps, each for up to `wanted` samples and `work` operations, until every limit is reached."""
    netlist = functools.cache(functools.partial(Netlist, model))
    coarse = netlist(1 if is_exact else _FIRST_GRID)
    u = steps(max(min(wanted, work // coarse.work), _SHORTEST), len(model.inputs))
    missing, responses, ends = list(_sides(coarse, _run(coarse, u[:2]))), list[Experiment](), []
    size = min(first_size(model), 1.0)
    for attempt in range(_MOST_SIZES):
        record = _run(coarse, size * u)
        if not attempt or any(_reaches(coarse, record, side).any() for side in missing):
            fine, record, count = _settled(netlist, coarse, record, size * u, tolerance)
            missing = [side for side in missing if not _reaches(fine, record[:count], side).any()]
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
        return coarse, record, _trusted(coarse, record, _run(coarse, u * _NUDGE), tolerance / 100)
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


def _sides(netlist: Netlist, record: Floats) -> Iterator[Side]:
    for term in (term for term in netlist.terms if term.function in _LIMITS):
        bounds = record[0, netlist.arguments[term.signal][1:]].tolist()
        yield from (
            (term, side) for side, bound in zip(("lower", "upper"), bounds, strict=True) if not is_unbounded(bound)
        )


def _reaches(netlist: Netlist, record: Floats, side: Side) -> Flags:
    term, name = side
    v, low, high = record[:, netlist.arguments[term.signal]].T
    if term.function is Nonlinearity.RATE_LIMIT:
        v = v - np.r_[0.0, record[:-1, netlist.signal(term.signal)]][: len(v)]
    return np.asarray(v < low if name == "lower" else v > high)


def _experiment(size: float, u: Floats, expected: Floats) -> Experiment:
    changes = np.flatnonzero(np.diff(u, axis=0, prepend=0).any(axis=1))
    signal = HeldInput(np.zeros(u.shape[1]), changes, size * u[changes], np.arange(len(u)))
    peaks = np.abs(expected).max(axis=0)
    return Experiment(f"steps of size {size:g}", signal, expected, np.where(peaks > 0, peaks, peaks.max() or 1.0))
