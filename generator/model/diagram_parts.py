"""A diagram is put together from wires, instances of blocks, and nonlinear terms."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..algebra.polynomials import Polynomial
from ..algebra.scalars import ONE, ZERO, Scalar, is_zero
from ..choices import Form
from ..errors import Place, Problem
from .leaf import LeafSystem, SystemDeclaration
from .methods import Method
from .network import Instance, Wire
from .parameter_values import ParameterValues
from .signal_expressions import Signal
from .signal_ids import CONSTANT, SignalId, SignalKind
from .terms import Condition, Nonlinearity, Term, conditions, require
from .transfer_functions import UnreducedTF

_PASSING = (Nonlinearity.CLIP, Nonlinearity.RATE_LIMIT, Nonlinearity.QUANTIZE)


def single_path(place: Place, tf: UnreducedTF, *, discrete: bool = False, delay: Scalar = ZERO) -> LeafSystem:
    """Build a block with one input and one output."""
    declared = SystemDeclaration(place, ("u",), ("y",), Form.AUTO, minimal=False, is_state_space=False)
    return LeafSystem(declared, discrete, ((0, delay),), None, lambda: [[tf]])


class DiagramParts:
    """This gathers the parts. In a `linearized` diagram limits pass their argument through, and constants are zero."""

    def __init__(self, parameters: ParameterValues, linearized: bool) -> None:
        self.parameters, self.linearized = parameters, linearized
        self.instances: list[Instance] = []
        self.wires: list[Wire] = []
        self.terms: list[Term] = []
        self.conditions: list[Condition] = []
        self.warnings: list[Problem] = []
        self.has_continuous_time = False  # through a block in s, a method or a dead time
        self._calls = Counter[str]()

    def unique(self, name: str) -> str:
        """Name one more instance of a block or of a function."""
        self._calls[name] += 1
        return name if self._calls[name] == 1 else f"{name}#{self._calls[name]}"

    def wire(self, signal: SignalId, value: Signal, place: Place) -> SignalId:
        """Define a signal as a weighted sum."""
        kept = {source: weight for source, weight in value.items() if not (self.linearized and source == CONSTANT)}
        self.wires.append(Wire(signal, kept, place))
        return signal

    def require(self, condition: Condition, place: Place) -> None:
        """Check a condition at the spec's values, and keep it for any others."""
        require(condition, place, self.parameters)
        self.conditions.append(condition)

    def instance(self, block: Instance, limits: Sequence[Scalar] = ()) -> tuple[SignalId, ...]:
        """Add an instance, and return its outputs as others see them: within its limits, and held."""
        place, outputs = block.system.declared.place, block.outputs
        if limits and not self.linearized:
            name, bounds = self.unique(f"{block.name}.limits"), [{CONSTANT: bound} for bound in limits]
            outputs = tuple(self.term(Nonlinearity.CLIP, "limits", name, [{outputs[0]: ONE}, *bounds], place))
            block = replace(block, limit=outputs[0])
        self.instances.append(block)
        return tuple(self.held({signal: ONE}, block.name, block.period, place) for signal in outputs)

    def single(self, name: str, system: LeafSystem, value: Signal, method: Method | None, period: int) -> SignalId:
        """Add an instance with one input and one output."""
        fed = self.wire(SignalId(name, SignalKind.BLOCK_INPUT, ("u",)), value, system.declared.place)
        output = SignalId(name, SignalKind.BLOCK_OUTPUT, ("y",))
        return self.instance(Instance(name, (fed,), (output,), system, method, period))[0]

    def delayed(self, source: SignalId, delay: Scalar, name: str, place: Place) -> SignalId:
        """Put a signal through a continuous dead time."""
        if is_zero(delay):
            return source
        delayed, unit = SignalId(name, SignalKind.DELAYED_INPUT), UnreducedTF(Polynomial([ONE]))
        self.instances.append(Instance(f"{name} delay", (source,), (delayed,), single_path(place, unit, delay=delay)))
        self.has_continuous_time = True
        return delayed

    def sampled(self, value: Signal, name: str, period: int, place: Place) -> SignalId:
        """Sample any signal at every so many steps, and hold it."""
        if period > 1:
            return self.held(value, name, period, place)
        unit = single_path(place, UnreducedTF(Polynomial([ONE])), discrete=True)
        return self.single(self.unique(f"{name}.sampler"), unit, value, None, 1)

    def held(self, value: Signal, name: str, period: int, place: Place) -> SignalId:
        """Hold one digital signal between the samples of a slower rate."""
        if period > 1:
            value = self.term(Nonlinearity.HOLD, "hold", self.unique(f"{name}.hold"), [value], place, period)
        (signal,) = value
        return signal

    def term(
        self, function: Nonlinearity, known_as: str, name: str, values: Sequence[Signal], place: Place, period: int = 1
    ) -> Signal:
        """Add a nonlinear term, and return its value."""
        arguments: list[SignalId | Scalar] = []
        for index, value in enumerate(values, 1):
            is_constant = value.keys() <= {CONSTANT} and index > (function is not Nonlinearity.QUOTIENT)
            own = SignalId(name, SignalKind.ARGUMENT, (index,))
            arguments.append(value.get(CONSTANT, ZERO) if is_constant else own)
        for condition in conditions(function, tuple(arguments)):
            self.require(condition, place)
        if self.linearized and function in _PASSING:
            is_slow = function.is_digital and period > 1
            return {self.held(values[0], name, period, place): ONE} if is_slow else values[0]
        step = self.parameters.parameter("dt") * period
        for index, (argument, value) in enumerate(zip(arguments, values, strict=True)):
            scale = step if function is Nonlinearity.RATE_LIMIT and index else ONE
            if isinstance(argument, SignalId):
                self.wire(argument, {source: weight * scale for source, weight in value.items()}, place)
            else:
                arguments[index] = argument * scale
        if function is Nonlinearity.INTERP:
            table = [argument for argument in arguments if not isinstance(argument, SignalId)]
            points = zip(table[: len(table) // 2], table[len(table) // 2 :], strict=True)
            arguments += [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(points)]
        signal, period = SignalId(name, SignalKind.TERM), period if function.is_digital else 1
        self.terms.append(Term(function, known_as, signal, tuple(arguments), place, period))
        return {signal if function is Nonlinearity.HOLD else self.held({signal: ONE}, name, period, place): ONE}
