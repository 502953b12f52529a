"""Verification starts from a model's transfer functions, which owe nothing to its realization."""

from dataclasses import dataclass, replace

import numpy as np
from flint import ctx, fmpq

from ..algebra.polynomials import Polynomial
from ..algebra.scalars import ONE, ZERO, as_rational, is_zero
from ..model.leaf import LeafSystem
from ..model.methods import Family, Method, family_of
from ..model.model import GivenEquilibrium, GivenOutputs, GivenState, Model
from ..model.network import Network
from ..model.signal_ids import SignalId, signal_ids
from ..model.state_space import StateSpace
from ..model.transfer_functions import Transfer, TransferMatrix, UnreducedTF, reduced
from ..support.graphs import transitive_closure
from .delay_equations import SUBSTEPS, Link, without_input_delays
from .initial_condition import free_transforms
from .precision import FIRST_PRECISION
from .residues import roots

_MOST_SOLVED_DELAYS = 4  # With more on its loops, a diagram's transfer functions take too long to find.


@dataclass(frozen=True)
class TransferBlock:
    """A block links named signals by a transfer matrix, which is in z where `method` is None and else in s."""

    inputs: tuple[SignalId, ...]
    outputs: tuple[SignalId, ...]
    transfer: TransferMatrix
    method: Method | None


@dataclass(frozen=True)
class ReferenceModel:
    """Blocks exchange samples. Each is discretized by itself, and each signal is an input or has one source.

    A model that is not a diagram is one block. Under `zoh`, `foh`, `impulse` and `matched`, a diagram's continuous
    blocks and signal equations are the first block, and each digital block is another. Under a substitution for s,
    each block is a block, since the substitution commutes with joining, and the equations are a static one.

    With `joined_in_s` each block is a block too, but they exchange continuous signals. That is for a diagram under a
    hold which has too many dead times on its loops to be solved for its transfer functions.

    Under `foh` the model's own inputs are linear between samples; a signal from a digital block is always held.

    `free` has the transform of each output's response to the initial condition, and is empty at rest: Y(s), or
    Y(z)/z. `steady` is the input under which the model starts in equilibrium, and is empty if it does not.
    """

    inputs: tuple[SignalId, ...]
    outputs: tuple[SignalId, ...]
    blocks: tuple[TransferBlock, ...]
    dt: fmpq
    free: tuple[Transfer, ...] = ()
    steady: tuple[fmpq, ...] = ()
    joined_in_s: bool = False

    @property
    def links(self) -> list[Link]:
        """List every term of every block, with the signals that it joins."""
        return [
            (source, output, term)
            for block in self.blocks
            for output, row in zip(block.outputs, block.transfer, strict=True)
            for source, entry in zip(block.inputs, row, strict=True)
            for term in entry.terms
        ]


def reference_model(model: Model, modes: StateSpace | None = None, general: Model | None = None) -> ReferenceModel:
    """Take the transfer functions of a model whose parameters are all numbers.

    A transfer function does not show the modes that an initial condition may excite. Where the spec gives states or
    outputs to start from, `modes` is a state space that has them. `general` is the model in its tunable parameters:
    `matched` maps its terms one by one, also at values where two of them would merge.
    """
    initial = model.initial
    free = free_transforms(initial, modes, model.discrete) if isinstance(initial, GivenState | GivenOutputs) else ()
    steady = tuple(map(as_rational, initial.values)) if isinstance(initial, GivenEquilibrium) else ()
    inputs, outputs = signal_ids(model.inputs), signal_ids(model.outputs)
    if unsolved := _joined_in_s(model):
        return replace(unsolved, free=free, steady=steady)
    blocks = list(_blocks(model))
    matched = [k for k, block in enumerate(blocks) if family_of(block.method) is Family.MATCHED]
    if general is not None and matched:
        symbolic = _blocks(general)
        for k in matched:
            rows = tuple(tuple(_at_values(entry, model) for entry in row) for row in symbolic[k].transfer)
            blocks[k] = replace(blocks[k], transfer=rows)
    return ReferenceModel(inputs, outputs, tuple(blocks), as_rational(model.dt), free, steady)


def has_quick_reference(model: Model) -> bool:
    """Tell whether a model has few dead times, or such as can be followed numerically."""
    blocks = model.structure.joined if isinstance(model.structure, Network) else ()
    delays = [delay for block in blocks if isinstance(block.system, LeafSystem) for _, delay in block.system.paths]
    return sum(not is_zero(delay) for delay in delays) <= _MOST_SOLVED_DELAYS or _joined_in_s(model) is not None


def _joined_in_s(model: Model) -> ReferenceModel | None:
    if not isinstance(model.structure, Network) or family_of(model.method) is not Family.HOLD or model.is_hybrid:
        return None
    inputs, outputs, dt = signal_ids(model.inputs), signal_ids(model.outputs), as_rational(model.dt)
    unsolved = ReferenceModel(inputs, outputs, _separate_blocks(model.structure, model.method), dt, joined_in_s=True)
    return unsolved if _suits_delay_equations(unsolved) else None


def _suits_delay_equations(reference: ReferenceModel) -> bool:
    """Tell whether many dead times lie on loops, and the terms are such as `delay_equations` needs."""
    links = without_input_delays(reference.links, reference.inputs)[0]
    names = {name: k for k, name in enumerate(dict.fromkeys(name for link in links for name in link[:2]))}
    late = [(names[source], names[target], term) for source, target, term in links if term.delay]
    if len(late) <= _MOST_SOLVED_DELAYS:
        return False
    feeds = np.zeros((len(names), len(names)), dtype=bool)
    for source, target, _ in links:
        feeds[names[target], names[source]] = True
    depends = transitive_closure(feeds)
    if sum(depends[source, target] for source, target, _ in late) <= _MOST_SOLVED_DELAYS:
        return False
    if any(t.num.degree >= t.den.degree or as_rational(t.delay) * SUBSTEPS < reference.dt for *_, t in late):
        return False
    # Each term has its own copy of a pole, and copies of an unstable one would drift apart.
    with ctx.workprec(FIRST_PRECISION):
        return all(term.is_proper and not any(pole.real > 0 for pole, _ in roots(term.den)) for *_, term in links)


def _at_values(entry: Transfer, model: Model) -> Transfer:
    nominal = model.parameters.nominal
    terms = ((UnreducedTF(term.num, term.den).mapped(nominal), nominal(term.delay)) for term in entry.terms)
    return Transfer(tuple(reduced(term.num, term.den, delay) for term, delay in terms if term.num))


def _blocks(model: Model) -> tuple[TransferBlock, ...]:
    network, method = model.structure, model.method
    if isinstance(network, LeafSystem):
        return (TransferBlock(signal_ids(model.inputs), signal_ids(model.outputs), network.transfer, method),)
    return network_blocks(network, method)


def network_blocks(network: Network, method: Method | None) -> tuple[TransferBlock, ...]:
    """Divide a diagram into blocks that exchange samples. Its terms are left open."""
    digital = (TransferBlock(b.inputs, b.outputs, b.system.transfer, b.method) for b in network.digital)
    if family_of(method) is not Family.SUBSTITUTION:
        return (TransferBlock(network.sources, network.sinks, network.transfer_to(network.sinks), method), *digital)
    return (*_separate_blocks(network, method), *digital)


def _separate_blocks(network: Network, method: Method | None) -> tuple[TransferBlock, ...]:
    """Return a static block for the signals' equations, and the blocks that they join."""
    read = tuple(dict.fromkeys(signal for wire in network.wires for signal in wire.terms))
    gains = tuple(
        tuple(Transfer.rational(Polynomial([wire.terms.get(signal, ZERO)]), Polynomial([ONE])) for signal in read)
        for wire in network.wires
    )
    joined = (TransferBlock(b.inputs, b.outputs, b.system.transfer, method) for b in network.joined)
    return (TransferBlock(read, tuple(wire.signal for wire in network.wires), gains, method), *joined)
