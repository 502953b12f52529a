"""A block diagram is flattened: each call of a block becomes an instance, and inner diagrams are written out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from .. import limits
from ..algebra.scalars import ONE, as_rational, is_zero, nearest_float
from ..errors import Problem, Problems, error
from ..spec import syntax
from ..spec.types import Diagram, Pid, System
from ..support.graphs import reachable
from .diagram_parts import DiagramParts
from .leaf import LeafSystem, SystemDeclaration
from .leaf_evaluation import evaluate_leaf, input_delays
from .methods import ZOH, Family, Method, family_of, method_of
from .network import Instance, Network, Wire
from .parameter_values import ParameterValues
from .pid import add_pid
from .signal_expressions import Signal, SignalEvaluator
from .signal_ids import CONSTANT, SignalId, SignalKind, signal_ids
from .terms import NoLinearAnswer, Nonlinearity, Term


def flatten(system: System, parameters: ParameterValues, uses_lines: bool, linearized: bool = False) -> Network:
    """Evaluate a diagram. A linear inner one with a method of its own stays whole, as one digital block."""
    builder = _Builder(parameters, uses_lines, linearized)
    builder.diagram(system, _Scope(), signal_ids(system.inputs))
    builder.problems.raise_any()
    parts = builder.parts
    is_discrete = not parts.has_continuous_time and any(block.system.discrete for block in parts.instances)

    def is_digital(block: Instance) -> bool:
        if is_discrete:
            return block.period > 1 or block.limit is not None
        return block.system.discrete or block.method is not None

    network = Network(
        SystemDeclaration.of(system),
        joined=tuple(block for block in parts.instances if not is_digital(block)),
        digital=tuple(filter(is_digital, parts.instances)),
        wires=tuple(parts.wires),
        discrete=is_discrete,
        terms=tuple(parts.terms),
        conditions=tuple(parts.conditions),
        vanished=tuple(builder.vanished),
        warnings=tuple(parts.warnings),
    )
    return _without_idle_terms(network) if linearized else network


def _without_idle_terms(network: Network) -> Network:
    """Set to zero each nonlinear term that no output depends on, and raise NoLinearAnswer for any other."""
    terms = [term for term in network.terms if term.function is not Nonlinearity.HOLD]
    needed = reachable(network.outputs, ((signal, source) for signal, own in network.feeds.items() for source in own))
    if term := next((term for term in terms if term.signal in needed), None):
        raise no_linear_answer(term)
    zeros = (Wire(term.signal, {}, term.place) for term in terms)
    holds = tuple(term for term in network.terms if term.function is Nonlinearity.HOLD)
    return replace(network, wires=(*network.wires, *zeros), terms=holds, idle_terms=tuple(terms)) if terms else network


def around(leaf: LeafSystem, name: str) -> Network:
    """Make a diagram whose only block is the leaf. It feeds that the constant too, if the leaf has constant terms."""
    declared = leaf.declared
    outputs = tuple(SignalId(name, SignalKind.BLOCK_OUTPUT, (port,)) for port in declared.outputs)
    pairs = zip(signal_ids(declared.outputs), outputs, strict=True)
    wires = tuple(Wire(signal, {output: ONE}, declared.place) for signal, output in pairs)
    inputs = (*signal_ids(declared.inputs), *[CONSTANT] * leaf.has_constant)
    return Network(declared, (Instance(name, inputs, outputs, leaf),), (), wires, leaf.discrete)


def no_linear_answer(term: Term) -> NoLinearAnswer:
    """Build the error for a term that lies on a path which is to be linear."""
    cause = f"there is no linear answer, because the model has the nonlinear term `{term.name}`"
    return NoLinearAnswer(Problem(term.place, cause, "Simulate it, with `ltigen run` or `ltigen.build`."))


@dataclass(frozen=True)
class _Scope:
    """A diagram that is written out gives its parts a `prefix`, a `period` and perhaps a `method`."""

    prefix: str = ""
    period: int = 1
    method: Method | None = None


class _Builder:
    def __init__(self, parameters: ParameterValues, uses_lines: bool, linearized: bool) -> None:
        self.parameters, self.uses_lines, self.problems = parameters, uses_lines, Problems()
        self.parts = DiagramParts(parameters, linearized)
        self.vanished: list[tuple[SignalId, SignalId]] = []
        self._evaluated: dict[tuple[int, int], LeafSystem | Network] = {}

    def diagram(self, system: System, scope: _Scope, inputs: Sequence[SignalId]) -> tuple[SignalId, ...]:
        """Add a diagram that is fed by `inputs`, and return its outputs."""
        body, parts, prefix = system.body, self.parts, scope.prefix
        assert isinstance(body, Diagram)
        ports = dict(zip(system.inputs, self._delayed(system, prefix, inputs), strict=True))

        def signal_of(name: str) -> SignalId:
            return ports.get(name, SignalId(prefix + name))

        def call(node: syntax.BlockCall) -> tuple[SignalId, ...]:
            block, name = body.blocks[node.name], parts.unique(prefix + node.name)
            arguments = tuple(
                wire(SignalId(name, SignalKind.BLOCK_INPUT, (port,)), argument)
                for port, argument in zip(block.inputs, node.arguments, strict=False)
            )
            return self._call(block, name, arguments, scope)

        def term(function: Nonlinearity, known_as: str, values: list[Signal], node: syntax.Expression) -> Signal:
            name = parts.unique(f"{prefix}{known_as}()")
            return parts.term(function, known_as, name, values, node.place, scope.period)

        def wire(signal: SignalId, node: syntax.Expression) -> SignalId:
            read: list[SignalId] = []

            def noted(source: SignalId) -> SignalId:
                read.append(source)
                return source

            value = SignalEvaluator(
                self.parameters, lambda name: noted(signal_of(name)), lambda each: noted(call(each)[0]), term
            )(node)
            self.vanished += [(source, signal) for source in read if source not in value]
            return parts.wire(signal, value, node.place)

        for assignment in body.signals:
            with self.problems.collect():
                if isinstance(assignment.value, syntax.BlockCall):
                    for name, output in zip(assignment.names, call(assignment.value), strict=True):
                        parts.wire(signal_of(name), {output: ONE}, assignment.place)
                else:
                    wire(signal_of(assignment.names[0]), assignment.value)
        return tuple(map(signal_of, system.outputs))

    def _delayed(self, system: System, prefix: str, inputs: Sequence[SignalId]) -> list[SignalId]:
        fed = zip(system.inputs, inputs, input_delays(system, self.parameters), strict=False)
        return [self.parts.delayed(source, delay, prefix + name, system.place) for name, source, delay in fed]

    def _call(self, block: System, name: str, inputs: tuple[SignalId, ...], outer: _Scope) -> tuple[SignalId, ...]:
        period = self._period(block, outer.period)
        method = method_of(block, self.parameters.at_period(period)) if block.method else None
        if block.domain != "z":
            method = method or outer.method
        if isinstance(block.body, Pid):
            delayed = self._delayed(block, f"{name}.", inputs)
            return (add_pid(self.parts, name, block, delayed, method, period if method else 1),)
        scope = _Scope(f"{name}.", period, method)
        if isinstance(block.body, Diagram):
            if block.limits:
                raise _not_first_order(block)
            if block.method is None or not self._stays_whole(block, period):
                return self._inner_diagram(block, scope, inputs)
        inner = self._block(block, period)
        # A substitution for s is the same on the whole as on each part.
        is_separable = inner.discrete or family_of(method) in (None, Family.SUBSTITUTION)
        if block.limits and not _is_first_order(inner):
            raise _not_first_order(block)
        period = period if method or inner.discrete else 1
        if isinstance(inner, Network) and inner.written and is_separable:
            return self._write_out(inner, replace(scope, period=period), inputs)
        outputs = tuple(SignalId(name, SignalKind.BLOCK_OUTPUT, (port,)) for port in block.outputs)
        if isinstance(inner, LeafSystem) and inner.has_constant:
            inputs = (
                *inputs,
                self.parts.wire(SignalId(name, SignalKind.BLOCK_INPUT, (1,)), {CONSTANT: ONE}, block.place),
            )
        bounds = [self.parameters.scalar(bound) for bound in block.limits]
        return self.parts.instance(Instance(name, inputs, outputs, inner, method, period), bounds)

    def _stays_whole(self, block: System, period: int) -> bool:
        """Tell whether a diagram with a method is discretized as one system, which only a linear one can be."""
        inner = self._block(block, period)
        assert isinstance(inner, Network)
        if inner.is_lti and not (block.dt and block.method and block.method.name == ZOH.name and inner.digital):
            return not (inner.discrete and block.dt)
        method = method_of(block, self.parameters.at_period(period))
        if method != ZOH and family_of(method) is not Family.SUBSTITUTION:
            assert block.method
            cause = f"{block.method.name} cannot apply to a diagram with constants, nonlinear terms or several rates"
            raise error(block.method.place, cause, "Use `zoh` or `tustin`, or give the method to the blocks inside.")
        return False

    def _inner_diagram(self, block: System, scope: _Scope, inputs: tuple[SignalId, ...]) -> tuple[SignalId, ...]:
        """Write a diagram out. One that is digital as a whole gets samplers, and under zoh stays continuous inside."""

        def sampled(signals: Sequence[SignalId]) -> tuple[SignalId, ...]:
            name = scope.prefix.removesuffix(".")
            return tuple(self.parts.sampled({each: ONE}, name, scope.period, block.place) for each in signals)

        if block.method is None and not (block.dt and scope.period > 1 and not block.has_continuous_part):
            return self.diagram(block, scope, inputs)
        self.parts.has_continuous_time |= block.has_continuous_part
        if scope.method == ZOH and block.has_continuous_part:
            return sampled(self.diagram(block, replace(scope, method=None), sampled(inputs)))
        return self.diagram(block, scope, sampled(inputs))

    def _write_out(self, network: Network, scope: _Scope, inputs: Sequence[SignalId]) -> tuple[SignalId, ...]:
        """Add the diagram that a block was expanded into, and return its outputs."""
        fed, parts = dict(zip(network.inputs, inputs, strict=True)), self.parts

        def outer(signal: SignalId) -> SignalId:
            return fed.get(signal) or replace(signal, owner=scope.prefix + signal.owner)

        for block in (*network.joined, *network.digital):
            ports = tuple(map(outer, block.inputs)), tuple(map(outer, block.outputs))
            parts.instances.append(
                Instance(scope.prefix + block.name, *ports, block.system, scope.method, scope.period)
            )
        for wire in network.wires:
            parts.wire(outer(wire.signal), {outer(source): weight for source, weight in wire.terms.items()}, wire.place)
        parts.has_continuous_time = True
        name, place = scope.prefix.removesuffix("."), network.declared.place
        return tuple(parts.held({outer(signal): ONE}, name, scope.period, place) for signal in network.outputs)

    def _block(self, block: System, period: int) -> LeafSystem | Network:
        if (key := (id(block), period)) not in self._evaluated:
            evaluate = flatten if isinstance(block.body, Diagram) else evaluate_leaf
            parameters = self.parameters.at_period(period) if block.domain == "z" else self.parameters
            system = self._evaluated[key] = evaluate(block, parameters, self.uses_lines, self.parts.linearized)
            is_delayed = isinstance(system, LeafSystem) and not all(is_zero(delay) for _, delay in system.paths)
            is_continuous = block.domain == "s" or block.method is not None or bool(block.delays)
            self.parts.has_continuous_time |= is_continuous or is_delayed
        return self._evaluated[key]

    def _period(self, block: System, inherited: int) -> int:
        """Count the diagram's samples in one of a block's."""
        parameters = self.parameters
        if block.dt is None or "dt" not in parameters.definitions:
            return inherited
        own, place = parameters.scalar(block.dt), block.dt.place
        ratio = parameters.nominal(own) / parameters.number("dt")
        if ratio.q != 1 or ratio < 1:
            shown, outer = nearest_float(parameters.nominal(own)), nearest_float(parameters.number("dt"))
            cause = f"this block has dt = {shown:g}, which is no whole multiple of the diagram's dt = {outer:g}"
            common = f", or the diagram `dt: {outer / int(ratio.q):.12g}`" if ratio > 0 and ratio.q <= 1000 else ""
            raise error(
                place, cause, f"Give the block a multiple such as {outer * max(1, round(float(ratio))):.12g}{common}."
            )
        if ratio > limits.DELAY_SAMPLES:
            raise error(place, f"this dt is past the limit of {limits.DELAY_SAMPLES:,} samples", "Use a shorter one.")
        if parameters.tunable and not isinstance(own / parameters.parameter("dt"), fmpq):
            cause = "this discrete block fixes dt, which is tunable"
            cause = cause if "dt" in parameters.tunable else "the ratio of two sample times cannot be tunable"
            raise error(place, cause, f"Neither tune nor sweep it, or give the block `dt: {ratio}*dt`.")
        return int(as_rational(ratio))


def _is_first_order(system: LeafSystem | Network) -> bool:
    if not (isinstance(system, LeafSystem) and len(system.unreduced) == 1):
        return False
    first, *others = entries = system.unreduced[0]
    return all(tf.den == first.den for tf in others) and all(tf.num.degree < tf.den.degree == 1 for tf in entries)


def _not_first_order(block: System) -> Exception:
    cause = "`limits` needs a strictly proper block of the first order, with one output"
    remedy = "Split off a lag or an integrator and give it the `limits`, or write `clip(...)` in a signal."
    return error(block.limits[0].place, cause, remedy)
