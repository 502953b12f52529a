"""A measure sees only the part of a linear diagram that lies between two signals, or on the loops through one."""

import math
from collections.abc import Iterator
from dataclasses import replace

from flint import fmpq

from ..algebra.scalars import ONE, Scalar
from ..choices import Form
from ..model.diagram_parts import DiagramParts
from ..model.flattening import around, no_linear_answer
from ..model.leaf import LeafSystem
from ..model.methods import Family, family_of
from ..model.model import Model
from ..model.network import Instance, Network, Wire
from ..model.signal_ids import SignalId
from ..support.graphs import reachable

_DISTURBANCE = SignalId("the disturbance")  # No user's name has a space.
_CONTINUOUS = 0  # as a period


def as_network(model: Model) -> Network:
    """Return the model's diagram, or one that has the model as its only block."""
    return model.structure if isinstance(model.structure, Network) else around(model.structure, "the model")


def _links(network: Network) -> list[tuple[SignalId, SignalId]]:
    feeds = network.feeds | {term.signal: tuple(term.signals) for term in network.idle_terms}
    return [*((source, signal) for signal, sources in feeds.items() for source in sources), *network.vanished]


def is_on_loop(network: Network, name: str) -> bool:
    """Tell whether a signal depends on itself."""
    links, signal = _links(network), SignalId(name)
    return signal in reachable((target for source, target in links if source == signal), links)


def between(model: Model, source: str, sink: str) -> Model:
    """Keep what leads from an input to a signal, as a diagram with those as its only ports."""
    network = as_network(model)
    links = _links(network)
    kept = reachable([SignalId(source)], links) & reachable([SignalId(sink)], ((b, a) for a, b in links))
    if term := next((term for term in network.idle_terms if term.signal in kept), None):
        raise no_linear_answer(term)
    joined, digital = (
        tuple(b for b in side if kept.intersection(b.outputs)) for side in (network.joined, network.digital)
    )
    needed = [SignalId(sink), *(signal for block in (*joined, *digital) for signal in block.inputs)]
    wires = [
        replace(w, terms={s: gain for s, gain in w.terms.items() if s in kept})
        for w in network.wires
        if w.signal in kept
    ]
    wires += [Wire(s, {}, model.place()) for s in dict.fromkeys(needed) if s not in kept and s != SignalId(source)]
    declared = replace(network.declared, inputs=(source,), outputs=(sink,), form=Form.AUTO, minimal=False)
    terms = tuple(term for term in network.terms if term.signal in kept)
    return replace(model, structure=Network(declared, joined, digital, tuple(wires), network.discrete, terms=terms))


def disturbed(model: Model, name: str, delay: fmpq | None = None) -> Model:
    """Add an input to a signal, which that signal answers by the sensitivity S. `delay` adds dead time to the loop."""
    network, signal = as_network(model), SignalId(name)
    parts = DiagramParts(model.parameters, linearized=True)
    for wire in network.wires:
        value = dict(wire.terms)
        if wire.signal == signal:
            value[_DISTURBANCE] = ONE
        elif delay and signal in value:
            late = parts.delayed(signal, delay, parts.unique(name), wire.place)
            value[late] = value.pop(signal)
        parts.wire(wire.signal, value, wire.place)
    changed = replace(network, joined=(*network.joined, *parts.instances), wires=tuple(parts.wires))
    return between(replace(model, structure=changed), _DISTURBANCE.owner, name)


def is_sampled(model: Model) -> bool:
    """Tell whether a model has any part that works on samples."""
    return model.discrete or model.is_hybrid


def common_period(network: Network) -> int:
    """Count the samples after which all rates are in step again."""
    return math.lcm(*network.periods)


def periods_around(model: Model, name: str) -> tuple[set[int], set[int]]:
    """Find the periods of the parts that a signal comes from, and of those that read it. A continuous one has 0."""
    network = as_network(model)
    is_stepped = network.discrete or family_of(model.method) is Family.SUBSTITUTION
    gains = [block for block in network.joined if _is_gain(block)]
    direct = [(source, wire.signal) for wire in network.wires for source in wire.terms]
    direct += [(source, output) for block in gains for source in block.inputs for output in block.outputs]

    def parts() -> Iterator[tuple[tuple[SignalId, ...], tuple[SignalId, ...], int]]:
        yield from ((b.inputs, b.outputs, 1 if is_stepped else _CONTINUOUS) for b in network.joined if not _is_gain(b))
        yield from ((block.inputs, block.outputs, block.period) for block in network.digital)
        yield from ((tuple(term.signals), (term.signal,), term.period) for term in network.terms)

    before, after = reachable([SignalId(name)], ((b, a) for a, b in direct)), reachable([SignalId(name)], direct)
    return (
        {period for _, outputs, period in parts() if before.intersection(outputs)},
        {period for inputs, _, period in parts() if after.intersection(inputs)},
    )


def order(block: Instance) -> int:
    """Bound the number of a block's states."""
    system = block.system
    if isinstance(system, Network):
        return sum(map(order, (*system.joined, *system.digital)))
    return system.natural.order if system.natural else sum(tf.den.degree for row in system.unreduced for tf in row)


def scalars(network: Network) -> Iterator[Scalar]:
    """Yield every gain, coefficient, dead time and bound of a diagram."""
    yield from (gain for wire in network.wires for gain in wire.terms.values())
    yield from (each for term in network.terms for each in term.arguments if not isinstance(each, SignalId))
    for system in (block.system for block in (*network.joined, *network.digital)):
        if isinstance(system, Network):
            yield from scalars(system)
        else:
            yield from (delay for _, delay in system.paths)
            yield from (
                system.natural.entries
                if system.natural
                else (c for r in system.unreduced for q in r for c in q.entries)
            )


def _is_gain(block: Instance) -> bool:
    leaf = block.system
    assert isinstance(leaf, LeafSystem)
    is_static = all(max(tf.num.degree, tf.den.degree) == 0 for row in leaf.unreduced for tf in row)
    return is_static and not any(delay != 0 for _, delay in leaf.paths)


def can_be_cut(loop: Model, name: str) -> bool:
    """Tell whether a loop has a transfer function at a signal, which is held or only sampled at its slowest rate."""
    return not is_sampled(loop) or {common_period(as_network(loop))} in periods_around(loop, name)


def meets_continuous_blocks(loop: Model, name: str) -> bool:
    """Tell whether a signal of a sampled loop comes from continuous blocks alone, or goes to those alone."""
    return is_sampled(loop) and {_CONTINUOUS} in periods_around(loop, name)
