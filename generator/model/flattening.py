"""A block diagram is flattened: each call of a block becomes an instance, and inner diagrams are written out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..algebra.polynomials import Polynomial
from ..algebra.scalars import ONE, Scalar, is_zero, nearest_float
from ..choices import Form
from ..errors import Problems, error
from ..spec import syntax
from ..spec.types import Diagram, System
from .leaf import LeafSystem, SystemDeclaration
from .leaf_evaluation import evaluate_leaf, input_delays
from .methods import Family, Method, family_of, method_of
from .network import Instance, Network, Wire
from .operators import OperatorEvaluator, linear_combination
from .parameter_values import ParameterValues
from .signal_ids import SignalId, SignalKind, signal_ids
from .transfer_functions import UnreducedTF


def flatten(system: System, parameters: ParameterValues, uses_lines: bool) -> Network:
    """Evaluate a diagram. An inner one with a method of its own stays whole, as one digital block."""
    builder = _Builder(parameters, uses_lines)
    builder.diagram(system, "", signal_ids(system.inputs))
    builder.problems.raise_any()
    is_discrete = not builder.has_continuous_time and any(block.system.discrete for block in builder.instances)
    digital = [not is_discrete and (block.system.discrete or block.method is not None) for block in builder.instances]
    return Network(
        SystemDeclaration.of(system),
        joined=tuple(block for block, is_digital in zip(builder.instances, digital, strict=True) if not is_digital),
        digital=tuple(block for block, is_digital in zip(builder.instances, digital, strict=True) if is_digital),
        wires=tuple(builder.wires),
        discrete=is_discrete,
    )


class _Builder:
    def __init__(self, parameters: ParameterValues, uses_lines: bool) -> None:
        self.parameters, self.uses_lines, self.problems = parameters, uses_lines, Problems()
        self.instances: list[Instance] = []
        self.wires: list[Wire] = []
        self.has_continuous_time = False  # through a block in s, a method or a dead time
        self._calls = Counter[str]()
        self._evaluated: dict[int, LeafSystem | Network] = {}

    def diagram(self, system: System, prefix: str, inputs: Sequence[SignalId]) -> tuple[SignalId, ...]:
        """Add a diagram that is fed by `inputs`, and return its outputs."""
        body = system.body
        assert isinstance(body, Diagram)
        fed = zip(system.inputs, inputs, input_delays(system, self.parameters), strict=True)
        ports = {name: self._delayed(source, delay, system, prefix + name) for name, source, delay in fed}

        def signal_of(name: str) -> SignalId:
            return ports.get(name, SignalId(prefix + name))

        def wire(signal: SignalId, node: syntax.Expression) -> SignalId:
            terms = linear_combination(evaluate(node), node.place)
            if any(value.num.degree or value.den.degree for value in terms.values()):
                raise error(node.place, "a signal's equation cannot hold dynamics", "Move s or z into a block.")
            self.wires.append(Wire(signal, {key: value.num[0] for key, value in terms.items()}, node.place))
            return signal

        def call(node: syntax.BlockCall) -> tuple[SignalId, ...]:
            block, name = body.blocks[node.name], self._instance_name(prefix + node.name)
            fed = zip(block.inputs, node.arguments, strict=True)
            arguments = tuple(wire(SignalId(name, SignalKind.BLOCK_INPUT, (port,)), argument) for port, argument in fed)
            self._check_sample_time(block)
            if isinstance(block.body, Diagram) and block.method is None:
                return self.diagram(block, f"{name}.", arguments)
            outputs = tuple(SignalId(name, SignalKind.BLOCK_OUTPUT, (port,)) for port in block.outputs)
            method = method_of(block, self.parameters) if block.method else None
            inner = self._block(block)
            # A substitution for s is the same on the whole as on each part.
            is_separable = inner.discrete or family_of(method) in (None, Family.SUBSTITUTION)
            if isinstance(inner, Network) and inner.written and is_separable:
                return self._write_out(inner, f"{name}.", arguments, method)
            self.instances.append(Instance(name, arguments, outputs, inner, method))
            return outputs

        evaluate = OperatorEvaluator(self.parameters, call=lambda node: call(node)[0], signal_of=signal_of)
        for assignment in body.signals:
            with self.problems.collect():
                if isinstance(assignment.value, syntax.BlockCall):
                    for name, output in zip(assignment.names, call(assignment.value), strict=True):
                        self.wires.append(Wire(signal_of(name), {output: ONE}, assignment.place))
                else:
                    wire(signal_of(assignment.names[0]), assignment.value)
        return tuple(map(signal_of, system.outputs))

    def _write_out(
        self, network: Network, prefix: str, inputs: Sequence[SignalId], method: Method | None
    ) -> tuple[SignalId, ...]:
        """Add the diagram that a block was expanded into, and return its outputs."""
        fed = dict(zip(network.inputs, inputs, strict=True))

        def outer(*signals: SignalId) -> tuple[SignalId, ...]:
            return tuple(fed.get(signal) or replace(signal, owner=prefix + signal.owner) for signal in signals)

        for block in (*network.joined, *network.digital):
            self.instances.append(
                Instance(prefix + block.name, outer(*block.inputs), outer(*block.outputs), block.system, method)
            )
        for wire in network.wires:
            terms = dict(zip(outer(*wire.terms), wire.terms.values(), strict=True))
            self.wires.append(Wire(outer(wire.signal)[0], terms, wire.place))
        self.has_continuous_time = True
        return outer(*network.outputs)

    def _instance_name(self, name: str) -> str:
        self._calls[name] += 1
        return name if self._calls[name] == 1 else f"{name}#{self._calls[name]}"

    def _block(self, block: System) -> LeafSystem | Network:
        if id(block) not in self._evaluated:
            evaluate = flatten if isinstance(block.body, Diagram) else evaluate_leaf
            system = self._evaluated[id(block)] = evaluate(block, self.parameters, self.uses_lines)
            is_delayed = isinstance(system, LeafSystem) and not all(is_zero(delay) for _, delay in system.paths)
            self.has_continuous_time |= block.domain == "s" or block.method is not None or bool(block.delays)
            self.has_continuous_time |= is_delayed
        return self._evaluated[id(block)]

    def _check_sample_time(self, block: System) -> None:
        if block.dt is None or "dt" not in self.parameters.definitions:
            return
        own, outer = self.parameters.nominal(self.parameters.scalar(block.dt)), self.parameters.number("dt")
        if own != outer:
            cause = f"this discrete block has dt = {nearest_float(own):g}, but the diagram {nearest_float(outer):g}"
            raise error(block.dt.place, cause, "Give both the same `dt`.")
        if "dt" in self.parameters.tunable:
            raise error(block.dt.place, "this discrete block fixes dt, which is tunable", "Take dt out of `tunable`.")

    def _delayed(self, source: SignalId, delay: Scalar, system: System, name: str) -> SignalId:
        if is_zero(delay):
            return source
        declared = replace(SystemDeclaration.of(system), inputs=("u",), outputs=("y",), form=Form.AUTO)
        unit = LeafSystem(declared, False, ((0, delay),), None, lambda: [[UnreducedTF(Polynomial([ONE]))]])
        delayed = SignalId(name, SignalKind.DELAYED_INPUT)
        self.instances.append(Instance(f"{name} delay", (source,), (delayed,), unit))
        self.has_continuous_time = True
        return delayed
