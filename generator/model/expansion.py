"""A transfer matrix with feedback terms, or with many taps, is expanded into the diagram that it stands for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ..algebra.scalars import ONE, Scalar
from ..choices import Form
from ..errors import error
from ..spec.types import System
from .delayed_terms import LONG_SHIFT, DelayedTerms
from .leaf import InputPath, LeafSystem, SystemDeclaration
from .network import Instance, Network, Wire
from .parameter_values import ParameterValues
from .signal_ids import SignalId, SignalKind, signal_ids
from .transfer_functions import DelayedTF, Transfer, UnreducedTF, reduced

_Terms = dict[InputPath, dict[int, UnreducedTF]]  # what each path adds to each output


def from_terms(
    system: System, entries: Mapping[tuple[int, int], DelayedTerms], parameters: ParameterValues
) -> LeafSystem | Network:
    """Assemble the entries, which are keyed by output and input."""
    declared, discrete = SystemDeclaration.of(system), system.domain == "z"
    long = {key: entry for key, entry in entries.items() if entry.feedback or (discrete and _has_many_taps(entry))}
    plain: _Terms = {}
    for (i, j), entry in entries.items():
        for delay, term in entry.forward.items() if (i, j) not in long else ():
            plain.setdefault((j, delay), {})[i] = term
    if not long:
        declared = replace(declared, minimal=declared.minimal or any(each.share_poles for each in entries.values()))
        return LeafSystem.of_terms(declared, discrete, plain, parameters)
    if system.form != Form.AUTO:
        cause = f"with dead time in a denominator, the model is not one state space, so it has no {system.form} form"
        raise error(system.place, cause, "Leave `form` out.")

    diagram, inputs, outputs = (
        _Diagram(declared, discrete, parameters),
        *map(signal_ids, (system.inputs, system.outputs)),
    )
    summands: list[list[SignalId]] = [[] for _ in outputs]
    for i, signal in enumerate(diagram.block("paths", inputs, system.outputs, plain) if plain else ()):
        summands[i].append(signal)
    for (i, j), entry in long.items():
        own = outputs[i] if len(inputs) == 1 else SignalId(system.outputs[i], SignalKind.SHARE, (system.inputs[j],))
        parts = diagram.entry(entry, inputs[j], own)
        if own != outputs[i]:
            diagram.add(own, parts)
        summands[i] += parts if own == outputs[i] else [own]
    for output, parts in zip(outputs, summands, strict=True):
        diagram.add(output, parts)
    written = tuple(tuple(_transfer(entries[i, j]) for j in range(len(inputs))) for i in range(len(outputs)))
    blocks, wires = tuple(diagram.instances), tuple(diagram.wires)
    # Only the blocks in s need joining. Those in z exchange samples, which is exact.
    joined, digital = ((), blocks) if discrete else (blocks, ())
    return Network(replace(declared, minimal=False), joined, digital, wires, discrete, written)


def _is_tap(term: UnreducedTF) -> bool:
    return term.num.degree == term.den.degree == 0


def _has_many_taps(entry: DelayedTerms) -> bool:
    return sum(map(_is_tap, entry.forward.values())) > LONG_SHIFT


def _transfer(entry: DelayedTerms) -> Transfer:
    def terms(items: Iterable[tuple[Scalar, UnreducedTF]], sign: int) -> tuple[DelayedTF, ...]:
        return tuple(reduced(term.num * sign, term.den, delay) for delay, term in items if term.num)

    return Transfer(terms(entry.forward.items(), 1), terms(entry.feedback.items(), -1))


class _Diagram:
    def __init__(self, declared: SystemDeclaration, discrete: bool, parameters: ParameterValues) -> None:
        self.declared, self.discrete, self.parameters = declared, discrete, parameters
        self.instances: list[Instance] = []
        self.wires: list[Wire] = []

    def add(self, signal: SignalId, parts: Iterable[SignalId]) -> SignalId:
        """Define a signal as a sum of others."""
        self.wires.append(Wire(signal, dict.fromkeys(parts, ONE), self.declared.place))
        return signal

    def block(self, name: str, sources: Sequence[SignalId], ports: Sequence[str], terms: _Terms) -> list[SignalId]:
        """Add a block, and return its outputs. Its terms share their states, lest copies of a pole drift apart."""
        declared = replace(self.declared, inputs=tuple(map(str, sources)), outputs=tuple(ports), minimal=True)
        inputs = [self.add(SignalId(name, SignalKind.BLOCK_INPUT, (str(each),)), [each]) for each in sources]
        outputs = [SignalId(name, SignalKind.BLOCK_OUTPUT, (port,)) for port in ports]
        leaf = LeafSystem.of_terms(declared, self.discrete, terms, self.parameters)
        self.instances.append(Instance(name, tuple(inputs), tuple(outputs), leaf))
        return outputs

    def entry(self, entry: DelayedTerms, source: SignalId, own: SignalId) -> list[SignalId]:
        """Add the blocks of an entry whose value is `own`, and return the signals that add up to it."""
        groups: dict[str, _Terms] = {}
        for index, side in enumerate((entry.forward, entry.feedback)):
            for delay, term in side.items():
                groups.setdefault("taps" if self.discrete and _is_tap(term) else "poles", {})[index, delay] = {0: term}
        sources = (source, own) if entry.feedback else (source,)
        return [self.block(f"{kind} of {own}", sources, ["y"], terms)[0] for kind, terms in groups.items()]
