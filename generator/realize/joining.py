"""The blocks and wires of a diagram are joined into one state space."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..algebra import matrices as mx
from ..algebra.linear import accumulate
from ..algebra.scalars import ONE, ZERO, is_zero
from ..model import elimination
from ..model.elimination import Residual
from ..model.leaf import LeafSystem
from ..model.methods import Method
from ..model.network import Network
from ..model.parameter_values import ParameterValues
from ..model.signal_ids import SignalId, SignalKind, signal_ids
from ..model.state_space import StateSpace
from .subsystem import Port, Subsystem


def join(
    network: Network,
    blocks: Sequence[tuple[LeafSystem, StateSpace]],
    method: Method | None,
    parameters: ParameterValues,
) -> Subsystem:
    """Join the realized `blocks`, one for each of `network.joined`, by eliminating the signals between them.

    Each dead time is cut open: what enters it is an output of the subsystem, and what leaves it is an input.
    """
    ports = {signal: Port(signal) for signal in network.sources}
    equations: list[Residual] = []
    owners: list[SignalId] = []
    states: list[SignalId] = []
    for instance, (leaf, system) in zip(network.joined, blocks, strict=True):
        own = [SignalId(instance.name, SignalKind.BLOCK_STATE, (k + 1,)) for k in range(system.order)]
        fed = []
        for index, delay in leaf.paths:
            if is_zero(delay):
                fed.append(instance.inputs[index])
            else:
                fed.append(SignalId(instance.name, SignalKind.AFTER_DEAD_TIME, (len(ports),)))
                ports[fed[-1]] = Port(instance.inputs[index], delay)
        keys = [(name, 0) for name in own] + [(name, k) for k in range(len(system.improper) + 1) for name in fed]
        rows = [*np.hstack([system.A, system.B]), *np.hstack([system.C, system.D, *system.improper])]
        for defined, row in zip([*((n, 1) for n in own), *((n, 0) for n in instance.outputs)], rows, strict=True):
            equations.append({defined: -ONE})
            accumulate(equations[-1], zip(keys, row, strict=False))
        states += own
        owners += [*own, *instance.outputs]
    for wire in network.wires:
        equations.append({(wire.signal, 0): -ONE})
        accumulate(equations[-1], (((name, 0), value) for name, value in wire.terms.items()))
        owners.append(wire.signal)

    inner = network.arguments
    inner += dict.fromkeys(p.signal for p in ports.values() if not is_zero(p.delay) and p.signal not in inner)
    unknowns = list(dict.fromkeys([*states, *owners]))
    try:
        system = elimination.state_space(equations, unknowns, list(ports), [*network.outputs, *inner], _state_name)
    except elimination.DependentEquations as singular:
        raise network.singular_loop([owners[index] for index in singular.equations]) from None

    outputs = tuple(map(Port, [*signal_ids(network.declared.outputs, SignalKind.MODEL_OUTPUT), *inner]))
    held = frozenset(network.sources) - set(network.inputs)
    subsystem = Subsystem(system, tuple(ports.values()), outputs, method, network.declared.place, held=held)
    return _fold_input_delays(subsystem, network, parameters)


def _state_name(signal: SignalId, order: int) -> str:
    return str(signal) + "'" * order if signal.kind is SignalKind.BLOCK_STATE else ""


def _fold_input_delays(subsystem: Subsystem, network: Network, parameters: ParameterValues) -> Subsystem:
    """Write each delayed sum of sources as a sum of delayed sources, which needs no inner signal."""
    system, sources = subsystem.system, network.sources
    rest = np.hstack([system.C, system.D[:, len(sources) :], *system.improper])
    plain = {port.signal: row for row, port in enumerate(subsystem.outputs) if not mx.pattern(rest[row]).any()}
    mixes = [
        {Port(name, port.delay): system.D[plain[port.signal], k] for k, name in enumerate(sources)}
        if port.signal in plain
        else {port: ONE}
        for port in subsystem.inputs
    ]
    ports = list(dict.fromkeys(port for mix in mixes for port, weight in mix.items() if not is_zero(weight)))
    weights = mx.matrix((mix.get(port, ZERO) for mix in mixes for port in ports), len(mixes), len(ports))
    folded = {port.signal for port in subsystem.inputs} & set(plain)
    rows = [row for row, port in enumerate(subsystem.outputs) if port.signal not in folded]
    system = system.wired(mx.identity(len(subsystem.outputs))[rows], weights)
    outputs = tuple(subsystem.outputs[row] for row in rows)
    return sort_ports(
        replace(subsystem, system=system, inputs=tuple(ports), outputs=outputs), network.inputs, parameters
    )


def sort_ports(subsystem: Subsystem, inputs: tuple[SignalId, ...], parameters: ParameterValues) -> Subsystem:
    """Sort the input ports by signal and dead time. Drop unused ones, but keep one for each of `inputs`."""
    system = subsystem.system
    in_use = mx.pattern(np.vstack([system.B, system.D, *system.improper])).T
    ports = [port for port, used in zip(subsystem.inputs, in_use, strict=True) if used.any()]
    ports += [Port(name) for name in inputs if all(port.signal != name for port in ports)]
    order = list(dict.fromkeys([*inputs, *(port.signal for port in ports)]))
    ports.sort(key=lambda port: (order.index(port.signal), parameters.nominal(port.delay)))
    picks = (ONE if old == new else ZERO for old in subsystem.inputs for new in ports)
    system = system.wired(mx.identity(len(subsystem.outputs)), mx.matrix(picks, len(subsystem.inputs), len(ports)))
    return replace(subsystem, system=system, inputs=tuple(ports))
