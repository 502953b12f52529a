"""A diagram with terms is written as a netlist of filters and functions, to be simulated block by block.

Each filter is one term of a transfer function, as its analytic discrete equivalent. It runs in Newton's form, a chain
of complex first-order sections. The diagram is cut at every term, and no loop is closed in advance, so nothing here
has the compiler's realization, discretization or scheme.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError
from typing import Any

import numpy as np
from flint import acb, acb_poly, ctx, fmpq

from ..algebra.scalars import ONE, Scalar, as_rational, nearest_float
from ..choices import MethodName
from ..model.methods import ZOH, Family, Method, family_of
from ..model.model import Model
from ..model.network import Instance, Network
from ..model.signal_ids import CONSTANT, SignalId, SignalKind
from ..model.terms import Nonlinearity, Term
from ..model.transfer_functions import DelayedTF, Transfer
from ..support.graphs import topological_order, transitive_closure
from .equivalents import discrete_equivalent
from .residues import PoleResidueTF

_BITS = 2048
_MOST_SOLVED_DELAYS = 8
_MOST_RATES = 8


class Unsupported(Exception):
    """The diagram cannot be simulated block by block, for the reason given."""


@dataclass(frozen=True)
class _Filter:
    """The filter adds direct·v + Σ weights[k]·v/((z - p0)···(z - pk)) to `target`, where v is `source` delayed."""

    source: int
    target: int
    lag: int
    every: int
    reads_midpoint: bool
    direct: float
    increments: tuple[complex, ...] = ()  # p - 1
    weights: tuple[complex, ...] = ()


class Netlist:
    """A netlist runs on `grid` steps in each sample: 1 where that is exact, and else an even number."""

    def __init__(self, model: Model, grid: int) -> None:
        network = model.structure
        assert isinstance(network, Network)
        self.grid, self.terms, self._method = grid, network.terms, model.method
        self._step, self._inputs = as_rational(model.dt) / grid, network.inputs
        self._index = {signal: i for i, signal in enumerate((*network.inputs, CONSTANT))}
        self._every: dict[int, int] = {}
        self._filters: list[_Filter] = []
        self.outputs = [self.signal(name) for name in network.outputs]
        with ctx.workprec(_BITS):
            self._add_linear_parts(network)
        self.arguments = {term.signal: self._add_term(term) for term in network.terms}

    def signal(self, name: SignalId) -> int:
        """Give the column that a signal has in the record."""
        return self._index.setdefault(name, len(self._index))

    @property
    def work(self) -> int:
        """Estimate the operations for one sample."""
        states = sum(len(each.weights) for each in self._filters)
        return self.grid * (6 * len(self._index) + len(self._index) ** 2 // 3 + 12 * len(self._filters) + 8 * states)

    def tables(self, functions: Sequence[str], samples: int) -> tuple[Any, ...]:
        """Return the arguments of `block_loop.run` that follow the input."""
        stops = np.cumsum([len(each.weights) for each in self._filters], dtype=np.int64).tolist()
        rows = [
            (f.source, f.target, f.lag, f.every, stop - len(f.weights), stop, f.reads_midpoint)
            for f, stop in zip(self._filters, stops, strict=True)
        ]
        filters = np.array(rows, np.int64).reshape(-1, 7), np.array([each.direct for each in self._filters])
        modes = tuple(
            np.array([value for each in self._filters for value in getattr(each, field)], np.complex128)
            for field in ("increments", "weights")
        )
        every = np.array([self._every.get(i, 1) for i in range(len(self._index))], np.int64)
        periods = sorted(set(every.tolist()) - {1})
        if len(periods) > _MOST_RATES:
            raise Unsupported(f"it has more than {_MOST_RATES} rates")
        patterns = ([p for bit, p in enumerate(periods) if pattern >> bit & 1] for pattern in range(2 ** len(periods)))
        inverses = np.array([self._inverse(np.isin(every, [1, *active])).T for active in patterns])
        term_rows, arguments = [], list[int]()
        for term in self._in_order(inverses[-1] != 0):
            own, code = (
                self.arguments[term.signal],
                functions.index(term.name if term.function is Nonlinearity.ELEMENTARY else term.function),
            )
            signal = self.signal(term.signal)
            term_rows.append((code, signal, every[signal], len(arguments), len(arguments) + len(own)))
            arguments += own
        terms = np.array(term_rows, np.int64).reshape(-1, 5), np.array(arguments, np.int64)
        length = min(max((each.lag for each in self._filters), default=0), samples * self.grid) + 3
        ramps = self._method is not None and self._method.name is MethodName.FOH
        return self.grid, ramps, filters, modes, terms, (every, np.array(periods, np.int64), inverses), length

    def _add_linear_parts(self, network: Network) -> None:
        limited = tuple(block for block in network.joined if block.limit)
        free = replace(
            network, joined=tuple(b for b in network.joined if not b.limit), digital=(*network.digital, *limited)
        )
        for block in network.digital:
            self._add_block(block, block.method, block.period * self.grid)
        for block in limited:
            self._add_block(block, ZOH if family_of(self._method) is Family.HOLD else self._method, 1)
        # Under a hold, only the solved transfer functions are exact for blocks in series.
        is_separable = family_of(self._method) in (None, Family.SUBSTITUTION)
        if is_separable or (self.grid > 1 and free.delayed_terms > _MOST_SOLVED_DELAYS):
            for wire in free.wires:
                for source, gain in wire.terms.items():
                    self._add_gain(self.signal(source), self.signal(wire.signal), gain)
            for block in free.joined:
                self._add_transfers(block.inputs, block.outputs, block.system.transfer)
        else:
            sources = tuple(dict.fromkeys(free.sources))
            self._add_transfers(sources, free.sinks, free.transfer_to(free.sinks))

    def _add_transfers(
        self, sources: Sequence[SignalId], targets: Sequence[SignalId], transfers: Sequence[Sequence[Transfer]]
    ) -> None:
        for target, row in zip(targets, transfers, strict=True):
            for source, entry in zip(sources, row, strict=True):
                own = self.signal(SignalId(str(target), SignalKind.SHARE, (source,)) if entry.loop else target)
                is_ramped = source in self._inputs and self.grid == 1
                method = ZOH if family_of(self._method) is Family.HOLD and not is_ramped else self._method
                for term in entry.terms:
                    self._add_continuous(self.signal(source), own, term, method)
                for term in entry.loop:
                    self._add_continuous(own, own, replace(term, num=term.num * -1), ZOH)
                if entry.loop:
                    self._add_gain(own, self.signal(target), ONE)

    def _add_continuous(self, source: int, target: int, term: DelayedTF, method: Method | None) -> None:
        """Add a term of the joined system. Under zoh its feedthrough takes the signal itself, and not its midpoint."""
        if method == ZOH:
            direct, rest = divmod(term.num, term.den)
            if direct.degree > 0:
                raise Unsupported("one of its blocks is improper by itself")
            self._add_gain(source, target, direct[0], lag=int((as_rational(term.delay) / self._step).ceil()))
            term = replace(term, num=rest)
        if term.num:
            self._add_filter(source, target, *discrete_equivalent(term, method, self._step), 1, method == ZOH)

    def _add_block(self, block: Instance, method: Method | None, every: int) -> None:
        """Add a digital or a limited block. A limited one is y = clip(p·y/z + (1 - p/z)·G·u), with p its pole."""
        for output, row in zip(block.outputs, block.system.transfer, strict=True):
            target, pole = self.signal(output), None
            self._every[target] = every
            for source, term in ((s, term) for s, entry in zip(block.inputs, row, strict=True) for term in entry.terms):
                equivalent, lag = discrete_equivalent(term, method, self._step * every)
                if block.limit:
                    pole = max((root for root, _ in equivalent.poles), key=lambda root: abs(root).mid())
                    equivalent = PoleResidueTF(equivalent.num, [(acb(0), sum(power for _, power in equivalent.poles))])
                self._add_filter(self.signal(source), target, equivalent, lag, every, every == 1)
            if block.limit and pole is not None:
                self._filters.append(_Filter(self.signal(block.limit), target, every, every, False, float(pole.real)))

    def _add_filter(
        self, source: int, target: int, equivalent: PoleResidueTF, lag: fmpq, every: int, reads_midpoint: bool
    ) -> None:
        poles, num, weights = [root for root, power in equivalent.poles for _ in range(power)], equivalent.num, []
        if num.degree() > len(poles) and lag >= 1:  # `foh` gives a fraction of a sample as a lead behind a whole one.
            poles, lag = [*poles, acb(0)], lag - 1
        for pole in reversed(poles):
            num, remainder = divmod(num, acb_poly([-pole, 1]))
            weights.append(remainder[0])
        if any(not value.contains(0) for value in num.coeffs()[1:]):
            raise Unsupported("one of its blocks needs future samples by itself")
        whole = int(lag.floor())
        for samples, share in ((whole, 1 - lag + whole), (whole + 1, lag - whole)):
            if share:
                direct, *rest = (0j if w.contains(0) else complex(w * share) for w in (num[0], *reversed(weights)))
                increments = tuple(complex(pole - 1) for pole in poles)
                ports = source, target, samples * every, every, reads_midpoint
                self._filters.append(_Filter(*ports, direct.real, increments, tuple(rest)))

    def _add_gain(self, source: int, target: int, gain: Scalar, lag: int = 0, every: int = 1) -> None:
        if gain != 0:
            self._filters.append(_Filter(source, target, lag, every, False, nearest_float(as_rational(gain))))

    def _add_term(self, term: Term) -> list[int]:
        """Give a term's signal its rate, and return its arguments' signals. A hold is a gain at that rate."""
        own, columns = self.signal(term.signal), []
        if term.function.is_digital:
            self._every[own] = term.period * self.grid
        used = (
            term.arguments[: 1 + 2 * (len(term.arguments) // 3)]
            if term.function is Nonlinearity.INTERP
            else term.arguments
        )
        for index, argument in enumerate(used, 1):
            if isinstance(argument, SignalId):
                columns.append(self.signal(argument))
            else:
                columns.append(self.signal(SignalId(term.signal.owner, SignalKind.ARGUMENT, (index,))))
                self._add_gain(self.signal(CONSTANT), columns[-1], argument)
        if term.function is Nonlinearity.HOLD:
            self._add_gain(columns[0], own, ONE, every=self._every[own])
        return columns

    def _inverse(self, is_active: Any) -> Any:
        """Solve the equations of the present instant. A signal between two of its samples depends on no other."""
        gains = np.zeros((len(self._index), len(self._index)))
        for each in self._filters:
            if not each.lag and is_active[each.target]:
                gains[each.target, each.source] += each.direct
        identity = np.eye(len(gains))
        return np.linalg.inv(identity - gains) * (transitive_closure(gains != 0) | (identity != 0))

    def _in_order(self, reaches: Any) -> list[Term]:
        terms = {term.signal: term for term in self.terms if term.function is not Nonlinearity.HOLD}

        def needs(signal: SignalId) -> list[SignalId]:
            return [other for other in terms if reaches[self.signal(other), self.arguments[signal]].any()]

        try:
            return [terms[signal] for signal in topological_order(terms, needs)]
        except CycleError:
            raise Unsupported("its blocks, each taken by itself, form an algebraic loop") from None
