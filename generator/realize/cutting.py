"""A diagram is cut at its terms, which leaves a linear system with more inputs and outputs.

A term whose value is held, or which no continuous block reads, is applied to the samples. That is exact. The others
vary within a step, and are taken as linear over it. Two kinds keep the loop around them closed, so that they cost no
accuracy while they are within their bounds:

- A `clip` drives the continuous blocks by its argument plus its excess, clip(v) - v.
- A block with `limits` gets one more input, its excess, which is held over each step at the value that ends the step
  within the bounds (Moreau's catching-up scheme).

Outputs, digital blocks and other terms still read the clipped value itself, so no rounding takes it past a bound.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy
from flint import fmpq

from ..algebra import matrices as mx
from ..algebra.scalars import ONE, ZERO, Scalar, is_zero, to_sympy
from ..choices import Form, MethodName
from ..errors import error
from ..model.leaf import LeafSystem
from ..model.methods import ZOH, Family, family_of
from ..model.model import GivenOutputs, GivenState, Model
from ..model.network import Instance, Network, Wire
from ..model.signal_ids import CONSTANT, SignalId, SignalKind, derived
from ..model.state_space import StateSpace
from ..model.terms import Nonlinearity, Term
from ..support.graphs import reachable


@dataclass(frozen=True)
class Cut:
    """The sets hold terms by their signals. `excess` and `projected` are parts of `varying`, and do not overlap."""

    network: Network
    varying: frozenset[SignalId] = frozenset()
    excess: frozenset[SignalId] = frozenset()
    projected: frozenset[SignalId] = frozenset()


def cut(model: Model, network: Network) -> Cut:
    """Decide how each term enters the joined system."""
    if not network.terms:
        return Cut(network)
    network = _with_sampled_limits(model, network)
    varying = _varying(model, network)
    if not varying:
        return Cut(network)
    if model.method and model.method.name is not MethodName.ZOH:
        term = next(term for term in network.terms if term.signal in varying)
        cause = f"{model.method.name} cannot apply to continuous blocks that have `{term.name}` between them"
        raise error(model.place("method"), cause, "Use `method: zoh`.")
    projected = frozenset(block.limit for block in network.joined if block.limit)
    clips = {term.signal for term in network.terms if term.function is Nonlinearity.CLIP}
    excess = frozenset(clips & varying - projected)
    return Cut(_with_excesses(model, network, excess), frozenset(varying | projected), excess, projected)


def as_limited(block: Instance, *, has_excess: bool) -> LeafSystem:
    """Realize a first-order block with its output as its state. An excess is one more input, added to its rate."""
    leaf = block.system
    assert isinstance(leaf, LeafSystem)
    gains: list[Scalar] = [*(tf.num[0] for tf in leaf.unreduced[0]), *[ONE] * has_excess]
    pole, size = -leaf.unreduced[0][0].den[0], len(gains)
    system = StateSpace(mx.matrix([pole], 1, 1), mx.matrix(gains, 1, size), mx.identity(1), mx.zeros(1, size))
    inputs = tuple(map(str, range(len(block.inputs) + has_excess)))
    declared = replace(leaf.declared, inputs=inputs, form=Form.AUTO, minimal=False, is_state_space=True)
    paths = (*leaf.paths, *[(len(block.inputs), ZERO)] * has_excess)
    return LeafSystem(declared, leaf.discrete, paths, system, system.unreduced)


def _is_dynamic(block: Instance, model: Model) -> bool:
    """Tell whether a block can turn a held signal into one that changes between the samples."""
    leaf = block.system
    assert isinstance(leaf, LeafSystem)
    lags = (delay / model.dt for _, delay in leaf.paths if not is_zero(delay))
    has_states = leaf.natural.order if leaf.natural else any(tf.den.degree for row in leaf.unreduced for tf in row)
    return bool(has_states) or leaf.is_improper or not all(isinstance(lag, fmpq) and lag.q == 1 for lag in lags)


def _continuity(model: Model, network: Network) -> tuple[set[SignalId], set[SignalId]]:
    """Find the signals that change between the samples, and those that are read between them."""
    if network.discrete or family_of(model.method) is Family.SUBSTITUTION:
        return set(), set()
    links = [(source, wire.signal) for wire in network.wires for source in wire.terms]
    links += [
        (source, term.signal) for term in network.terms if not term.function.is_digital for source in term.signals
    ]
    links += [(source, output) for block in network.joined for source in block.inputs for output in block.outputs]
    dynamic = [block for block in network.joined if _is_dynamic(block, model)]
    changing = [signal for block in dynamic for signal in block.outputs]
    changing += network.inputs if model.method and model.method.name is MethodName.FOH else ()
    read = (signal for block in dynamic for signal in block.inputs)
    return reachable(changing, links), reachable(read, ((target, source) for source, target in links))


def _varying(model: Model, network: Network) -> set[SignalId]:
    changing, read = _continuity(model, network)
    return {term.signal for term in network.terms if term.signal in changing & read} | {
        block.limit for block in network.joined if block.limit
    }


def _with_sampled_limits(model: Model, network: Network) -> Network:
    """Make a limited block digital where that is exact, or where the diagram's method works on samples anyway."""
    changing, read = _continuity(model, network)

    def is_sampled(block: Instance) -> bool:
        if block.limit is None or family_of(model.method) is Family.SUBSTITUTION:
            return block.limit is not None
        has_start = isinstance(model.initial, GivenState | GivenOutputs)  # which only the joined system can have
        return not (has_start or block.limit in read or changing.intersection(block.inputs))

    method = ZOH if family_of(model.method) is Family.HOLD else model.method  # Its input is held, even under foh.
    moved = (replace(block, method=method) for block in network.joined if is_sampled(block))
    digital = (
        replace(block, system=as_limited(block, has_excess=False)) if block.limit else block
        for block in (*network.digital, *moved)
    )
    return replace(network, joined=tuple(b for b in network.joined if not is_sampled(b)), digital=tuple(digital))


def _with_excesses(model: Model, network: Network, excess: frozenset[SignalId]) -> Network:
    """Feed the continuous blocks through copies of the wires, in which each limit passes its argument."""
    terms: Mapping[SignalId, Term] = {term.signal: term for term in network.terms}
    limits = [signal for signal in terms if signal in excess or any(b.limit == signal for b in network.joined)]
    copied = reachable(limits, ((source, wire.signal) for wire in network.wires for source in wire.terms))

    def unlimited(signal: SignalId) -> SignalId:
        return derived(signal, SignalKind.UNLIMITED) if signal in copied else signal

    wires = [
        Wire(unlimited(wire.signal), {unlimited(source): weight for source, weight in wire.terms.items()}, wire.place)
        for wire in network.wires
        if wire.signal in copied
    ]
    for signal in limits:
        parts = [
            unlimited(terms[signal].signals[0]),
            *([derived(signal, SignalKind.EXCESS)] if signal in excess else []),
        ]
        wires.append(Wire(unlimited(signal), dict.fromkeys(parts, ONE), terms[signal].place))
    joined = []
    for block in network.joined:
        inputs = tuple(map(unlimited, block.inputs))
        if block.limit:
            block, extra, own_wires = _projected(model, block, terms[block.limit])
            inputs, wires = (*inputs, extra), [*wires, *own_wires]
        joined.append(replace(block, inputs=inputs))
    excesses = tuple(derived(signal, SignalKind.EXCESS) for signal in limits)
    return replace(network, joined=tuple(joined), wires=(*network.wires, *wires), excesses=excesses)


def _projected(model: Model, block: Instance, term: Term) -> tuple[Instance, SignalId, list[Wire]]:
    """Give a limited block the input for its excess. If zero is outside its bounds, it rests at the nearer one."""
    low, high = (bound for bound in term.arguments[1:] if not isinstance(bound, SignalId))
    leaf, rest = as_limited(block, has_excess=True), _positive_part(low, model) - _positive_part(-high, model)
    rate, shifted = derived(block.outputs[0], SignalKind.EXCESS), derived(block.outputs[0], SignalKind.UNLIMITED)
    assert leaf.natural
    wires = [
        Wire(rate, {derived(term.signal, SignalKind.EXCESS): ONE, CONSTANT: leaf.natural.A[0, 0] * rest}, term.place),
        Wire(block.outputs[0], {shifted: ONE, CONSTANT: rest}, term.place),
    ]
    return replace(block, system=leaf, outputs=(shifted,)), rate, wires


def _positive_part(value: Scalar, model: Model) -> Scalar:
    """Return max(value, 0), also of a value that is tunable."""
    if isinstance(value, fmpq):
        return max(value, ZERO)
    return (value + model.parameters.convert(sympy.Abs(to_sympy(value)))) / 2
