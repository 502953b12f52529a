"""A flattened block diagram consists of instances of blocks, and the equations of the signals between them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
import sympy

from ..algebra import matrices as mx
from ..algebra.linear import LinearCombination
from ..algebra.polynomials import VARIABLE
from ..algebra.quasi_polynomials import by_delay
from ..algebra.scalars import ZERO, Scalar, atom, denominator, is_zero, numerator, powers_of
from ..errors import Place, Problem, SingularError, SpecError, error
from ..support.graphs import transitive_closure
from .leaf import LeafSystem, SystemDeclaration
from .methods import Method
from .signal_ids import CONSTANT, SignalId, SignalKind, signal_ids
from .terms import Condition, Nonlinearity, Term
from .transfer_functions import DelayedTF, Transfer, TransferMatrix


@dataclass(frozen=True)
class Instance:
    """Each call of a block is an instance with its own state. `method` is the block's own, which makes it digital.

    A digital block runs at every `period`th sample. A block with a `limit` is of the first order, and that term clips
    its output: the block goes on from the clipped value, so it does not wind up.
    """

    name: str
    inputs: tuple[SignalId, ...]
    outputs: tuple[SignalId, ...]
    system: "LeafSystem | Network"
    method: Method | None = None
    period: int = 1
    limit: SignalId | None = None


@dataclass(frozen=True)
class Wire:
    """A wire defines a signal as a weighted sum of others."""

    signal: SignalId
    terms: LinearCombination[SignalId]
    place: Place


@dataclass(frozen=True)
class Network:
    """A network's `joined` instances form one system with the wires, in z if `discrete` and else in s.

    `written` is the transfer matrix of a model that was given as one, and was expanded into this diagram.
    """

    declared: SystemDeclaration
    joined: tuple[Instance, ...]
    digital: tuple[Instance, ...]
    wires: tuple[Wire, ...]
    discrete: bool
    written: TransferMatrix = ()
    terms: tuple[Term, ...] = ()
    conditions: tuple[Condition, ...] = ()
    idle_terms: tuple[Term, ...] = ()  # that a linear diagram has set to zero
    vanished: tuple[tuple[SignalId, SignalId], ...] = ()  # from a signal to one that reads it with a gain of zero
    warnings: tuple[Problem, ...] = ()
    excesses: tuple[SignalId, ...] = ()  # by which limits drive continuous blocks, once the diagram is cut

    @property
    def is_lti(self) -> bool:
        """Tell whether the diagram is linear and time-invariant, with no constant term."""
        return not (self.terms or self.has_constant)

    @property
    def periods(self) -> set[int]:
        """Collect the periods of the digital blocks and the terms, in samples."""
        return {block.period for block in self.digital} | {term.period for term in self.terms}

    @property
    def delayed_terms(self) -> int:
        """Count the terms with dead time in the transfer functions of the joined blocks."""
        entries = (entry for block in self.joined for row in block.system.transfer for entry in row)
        return sum(bool(term.delay) for entry in entries for term in entry.terms)

    @property
    def is_linear(self) -> bool:
        """Tell whether the only terms are the holds of slower blocks."""
        return all(term.function is Nonlinearity.HOLD for term in self.terms)

    @cached_property
    def has_constant(self) -> bool:
        """Tell whether a signal or an equation has a constant term."""
        read = (*(wire.terms for wire in self.wires), *(block.inputs for block in (*self.joined, *self.digital)))
        return any(CONSTANT in signals for signals in read)

    @property
    def inputs(self) -> tuple[SignalId, ...]:
        """Return the signals that come from outside the diagram."""
        return signal_ids(self.declared.inputs)

    @property
    def outputs(self) -> tuple[SignalId, ...]:
        """Return the signals that are read from outside the diagram."""
        return signal_ids(self.declared.outputs)

    @property
    def sources(self) -> tuple[SignalId, ...]:
        """Return the signals that enter the joined system."""
        held = (signal for instance in self.digital for signal in instance.outputs)
        return (*self.inputs, *([] if self.is_lti else [CONSTANT]), *held, *self.ports)

    @property
    def ports(self) -> tuple[SignalId, ...]:
        """Return the signals by which the terms drive the rest."""
        return (*(term.signal for term in self.terms), *self.excesses)

    @property
    def arguments(self) -> list[SignalId]:
        """List the signals that the digital blocks and the terms take from the joined system."""
        taken = (*(block.inputs for block in self.digital), *(term.signals for term in self.terms))
        return [signal for signal in dict.fromkeys(chain(*taken)) if signal not in self.sources]

    @property
    def sinks(self) -> tuple[SignalId, ...]:
        """Return the signals that leave the joined system."""
        wanted = (*self.outputs, *self.arguments)
        return tuple(signal for signal in dict.fromkeys(wanted) if signal not in self.sources)

    @cached_property
    def transfer(self) -> TransferMatrix:
        """Return the transfer matrix of a diagram that has one."""
        return self.written or self.transfer_to(self.outputs)

    @cached_property
    def feeds(self) -> dict[SignalId, tuple[SignalId, ...]]:
        """Map each signal to those that it is computed from."""
        feeds = {wire.signal: tuple(wire.terms) for wire in self.wires}
        feeds |= {signal: block.inputs for block in (*self.joined, *self.digital) for signal in block.outputs}
        return feeds | {term.signal: tuple(term.signals) for term in self.terms}

    def wires_on_loop(self, members: Collection[SignalId]) -> list[Wire]:
        """List the named signals that lie on a loop with some of `members`."""
        feeds, signals = self.feeds, list(self.feeds)
        paths = transitive_closure(np.array([[a in feeds[b] for a in signals] for b in signals], dtype=bool))
        on_loop = (paths & paths.T) @ np.array([signal in members for signal in signals])
        named = (wire for wire in self.wires if wire.signal.kind is SignalKind.NAMED)
        return [wire for wire in named if on_loop[signals.index(wire.signal)]]

    def singular_loop(self, members: Collection[SignalId]) -> SpecError:
        """Build the error for an algebraic loop without a solution, which passes through some of `members`."""
        named = self.wires_on_loop([m.details[0] if m.kind is SignalKind.UNLIMITED else m for m in members])  # type: ignore[misc]
        cause = f"the algebraic loop through {', '.join(str(w.signal) for w in named)} is singular: it has no solution"
        remedy = "The gain around the loop is exactly 1. Check its signs, or put a lag or a delay into it."
        return error(named[0].place if named else self.declared.place, cause, remedy)

    def transfer_to(self, outputs: Sequence[SignalId]) -> TransferMatrix:
        """Solve the joined system for its transfer matrix from the sources, by the blocks' transfer functions alone."""
        delays: dict[Scalar, sympy.Symbol] = {}

        def as_scalar(term: DelayedTF) -> Scalar:
            value = term.num.as_scalar() / term.den.as_scalar()
            if is_zero(term.delay):
                return value
            return value * atom(delays.setdefault(term.delay, sympy.Symbol(f"{VARIABLE}{len(delays)}")))

        rows = {wire.signal: list(wire.terms.items()) for wire in self.wires}
        for instance in self.joined:
            for signal, row in zip(instance.outputs, instance.system.transfer, strict=True):
                rows[signal] = [(u, as_scalar(t)) for u, g in zip(instance.inputs, row, strict=True) for t in g.terms]
        index = {signal: k for k, signal in enumerate((*rows, *self.sources))}
        links = mx.zeros(len(rows), len(index))
        for signal, terms in rows.items():
            for source, value in terms:
                links[index[signal], index[source]] += value
        size = len(rows)
        loop = mx.identity(size) - links[:, :size]
        try:
            solution = [*mx.solve(loop, links[:, size:]), *mx.identity(len(self.sources))]
            return tuple(tuple(_as_transfer(value, delays) for value in solution[index[signal]]) for signal in outputs)
        except SingularError:
            # What comes round after a dead time takes no part in an algebraic loop.
            at_once = mx.mapped(lambda value: _without(value, delays.values()), loop)
            dependent = mx.pattern(mx.null_space(at_once.T))
            raise self.singular_loop([signal for signal in rows if dependent[index[signal]].any()]) from None


def _without(value: Scalar, symbols: Iterable[sympy.Symbol]) -> Scalar:
    for symbol in symbols:
        value = powers_of(value, symbol).get(0, ZERO)
    return value


def _as_transfer(value: Scalar, delays: dict[Scalar, sympy.Symbol]) -> Transfer:
    return Transfer.from_quasi_polynomials(by_delay(numerator(value), delays), by_delay(denominator(value), delays))
