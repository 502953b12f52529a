"""A spec, evaluated exactly: its transfer functions, and its realization."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq

from .. import limits
from ..algebra import matrices as mx
from ..algebra.matrices import Matrix
from ..algebra.polynomials import Polynomial
from ..algebra.scalars import ONE, ZERO, Scalar, nearest_float
from ..errors import Problem, error
from ..spec.types import Diagram, InitialOutputs, InitialState, InitialSteady, Matrices, Spec, System
from . import initial
from .behaviour import Behaviour, Element, Sampling
from .dead_time import close_delays, differentiate_late
from .dynamics import Dynamics, evaluate_dynamics
from .forms.choice import FROM_RESIDUES
from .forms.conditioning import Setting
from .joining import join, output_signal, tidied
from .network import Network, flatten
from .operators import order_too_high
from .parts import HOLDS, SUBSTITUTIONS, Part, Port
from .realization import Realizations, Realized
from .sampling import evaluate_method, with_sections
from .scope import Scope
from .state_space import StateSpace
from .transfer import Transfer, TransferMatrix


@dataclass(frozen=True)
class Realization:
    """The first part is the model, or a diagram's joined system; the others are its digital blocks."""

    form: str
    parts: tuple[Part, ...]
    outputs: tuple[str, ...]  # the signals that are the model's outputs
    warnings: tuple[Problem, ...]

    @property
    def state_space(self) -> StateSpace | None:
        """The whole model, with a column of B and D for each of `parts[0].inputs`, where one state space is that."""
        main = self.parts[0]
        return main.system if len(self.parts) == 1 and not main.has_inner_delay else None

    @property
    def is_approximate(self) -> bool:
        """Whether dead time lies inside a continuous loop, so that a hold cannot be exact."""
        main = self.parts[0]
        return bool(main.fed_back) and main.method is not None and main.method.name in HOLDS


class Model:
    """The parameters in `symbols` stay symbols, and `values` replaces the spec's values.

    With `keep_constants`, irrational numbers such as pi stay symbols too: that is for showing a model, not running it.
    """

    def __init__(
        self,
        spec: Spec,
        values: Mapping[str, fmpq] | None = None,
        symbols: Collection[str] = (),
        *,
        keep_constants: bool = False,
    ) -> None:
        self.spec = spec
        self.scope = Scope(spec, values or {}, symbols, keep_constants=keep_constants)
        system = spec.system
        self.structure: Network | Dynamics = (
            flatten(system, self.scope, self._as_one)
            if isinstance(system.body, Diagram)
            else evaluate_dynamics(system, self.scope)
        )
        self.discrete = self.structure.discrete
        self.method = None if self.discrete else evaluate_method(system.method, self.scope)

    @property
    def dt(self) -> Scalar:
        if "dt" not in self.spec.parameters:
            raise error(
                self.spec.system.place, "the spec has no sample time", "Add one in seconds, such as `dt: 1e-3`."
            )
        return self.scope.parameter("dt")

    @property
    def is_hybrid(self) -> bool:
        """Whether it has digital blocks beside continuous ones, and so no transfer function."""
        return isinstance(self.structure, Network) and bool(self.structure.digital)

    @property
    def tolerance(self) -> float:
        if self.spec.tolerance is None:
            return 1e-3 if isinstance(self.structure, Network) and self.realize().is_approximate else 1e-9
        tolerance = nearest_float(self.scope.nominal(self.scope.scalar(self.spec.tolerance)))
        if tolerance <= 0:
            raise error(self.spec.tolerance.place, "`tolerance` must be positive", "Give a value such as 1e-9.")
        return tolerance

    @cached_property
    def transfer(self) -> TransferMatrix:
        """Of a model that is not hybrid."""
        structure = self.structure
        return structure.transfer if isinstance(structure, Dynamics) else self._solved(structure.outputs)

    def behaviour(self) -> Behaviour:
        system, start = self.spec.system, self._initial_condition()
        free = initial.free_response(*start) if start else ()
        return Behaviour(system.inputs, system.outputs, self._elements, self.dt, free, self.steady_input)

    @property
    def steady_input(self) -> tuple[Scalar, ...]:
        given = self.spec.initial
        return tuple(map(self.scope.scalar, given.values)) if isinstance(given, InitialSteady) else ()

    def realize(self, form: str | None = None) -> Realization:
        realizations, system = Realizations(self._setting), self.spec.system
        form, place = form or system.form, self.spec.place("form")
        if isinstance(self.structure, Dynamics):
            realized = realizations.in_form(self.structure, form, place)
            outputs = tuple(map(output_signal, system.outputs))
            parts = [self._part(self.structure, realized.system, system.inputs, outputs, self.method)]
        else:
            realized, main = self._joined(self.structure, system, form, self.method, realizations)
            outputs, parts = tuple(map(output_signal, system.outputs)), [main]
            for block in self.structure.digital:
                own = block.dynamics.system
                matrices = realizations.in_form(block.dynamics, own.form, own.place).system
                parts.append(self._part(block.dynamics, matrices, block.inputs, block.outputs, self._method_of(own)))
        if sum(part.system.order for part in parts) > limits.ORDER:
            raise order_too_high(system.place)
        return Realization(realized.form, tuple(parts), outputs, tuple(dict.fromkeys(realizations.warnings)))

    def exact_state_space(self) -> StateSpace | None:
        """The whole model with its own modes and no stand-ins for roots, where one state space is that."""
        realizations = Realizations(self._setting)
        if isinstance(self.structure, Dynamics):
            return realizations.exact(self.structure)
        if self.is_hybrid:
            return None
        method = None if self.discrete else Sampling()
        part = self._joined(self.structure, self.spec.system, "auto", method, realizations, exact=True)[1]
        return None if part.has_inner_delay else part.system

    def initial_state(self, realization: Realization) -> Matrix:
        """Of the first part, as a column."""
        target, given = realization.parts[0].system, self.spec.initial
        if isinstance(given, InitialState) and not self._has_written_states:
            if self.spec.system.form == "auto":
                remedy = "Choose a `form`, or give outputs and their derivatives, as in {y: 1, y': 0}."
                raise error(given.place, "`state` needs a fixed form: in `auto` the states have no meaning", remedy)
            return initial.given_state(given, self._whole(realization.state_space), self.scope)
        start = self._initial_condition()
        if given is None or start is None:
            return mx.zeros(target.order, 1)
        source, state = start
        if self.spec.system.minimal and self._has_written_states:
            smaller = self._whole(self.exact_state_space())
            source, state = smaller, initial.carried(state, source, smaller, given.place)
        return initial.carried(state, source, self._whole(realization.state_space), given.place)

    @property
    def _setting(self) -> Setting:
        known = "dt" in self.spec.parameters and not self.scope.lacks_values([self.scope.parameter("dt")])
        return Setting(self.scope, self.discrete, self.scope.number("dt") if known else None)

    @property
    def _has_written_states(self) -> bool:
        return isinstance(self.spec.system.body, Matrices)

    def _method_of(self, block: System) -> Sampling | None:
        return None if block.domain == "z" else evaluate_method(block.method, self.scope)

    def _part(
        self,
        dynamics: Dynamics,
        system: StateSpace,
        inputs: tuple[str, ...],
        outputs: tuple[str, ...],
        method: Sampling | None,
    ) -> Part:
        ports = tuple(Port(inputs[index], delay) for index, delay in dynamics.paths)
        part = Part(system, ports, tuple(map(Port, outputs)), method, dynamics.system.place)
        is_matched = method and method.name == "matched" and not system.improper
        return with_sections(part, dynamics.quotients, self._setting) if is_matched else part

    def _joined(
        self,
        network: Network,
        system: System,
        form: str,
        method: Sampling | None,
        realizations: Realizations,
        *,
        exact: bool = False,
    ) -> tuple[Realized, Part]:
        is_matched = method is not None and method.name == "matched"
        stays_exact = exact
        exact = exact or form != "auto" or system.minimal or is_matched

        differentiated = any(block.dynamics.is_improper for block in network.joined)

        def realize(dynamics: Dynamics) -> StateSpace:
            if exact:
                return realizations.exact(dynamics)
            form = "auto" if differentiated and dynamics.system.form in FROM_RESIDUES else dynamics.system.form
            return realizations.in_form(dynamics, form, dynamics.system.place, differentiated=differentiated).system

        part = join(network, realize, method, system.place, self.scope)
        if method and (method.name not in SUBSTITUTIONS or self.scope.keep_constants):
            part = tidied(close_delays(part, digital=bool(network.digital)), network.inputs, self.scope)
        elif method:
            part = differentiate_late(part)
        if is_matched and not part.system.improper:
            part = with_sections(part, part.system.quotients(), self._setting)
        realized = Realized("auto", part.system)
        if form != "auto" and (network.digital or part.has_inner_delay):
            remedy = "Leave `form` out, or give it to single blocks."
            cause = f"a diagram with digital blocks or inner dead time is not one state space, so it has no {form} form"
            raise error(self.spec.place("form"), cause, remedy)
        if (form != "auto" or system.minimal) and not part.copies:
            source = part.system
            if system.minimal:
                source = realizations.reduced(source, system.place, discrete=network.discrete)
            realized = Realized("auto", source)
            if not stays_exact:
                realized = realizations.of(source, form, self.spec.place("form"), self._setting)
        return realized, replace(part, system=realized.system)

    def _as_one(self, system: System) -> Dynamics:
        network = flatten(system, self.scope, self._as_one)
        setting = Setting(self.scope, network.discrete, None)
        whole = replace(system, minimal=False)
        part = self._joined(network, whole, "auto", Sampling(), Realizations(setting), exact=True)[1]
        if network.digital or network.discrete or part.has_inner_delay:
            cause = "a diagram with digital blocks, or with dead time inside a loop, cannot have a method of its own"
            raise error(system.place, cause, "Leave `method` out, or give it to the blocks inside.")
        paths = tuple((network.inputs.index(port.signal), port.delay) for port in part.inputs)
        return Dynamics(system, paths, part.system, part.system.quotients)

    def _solved(self, outputs: tuple[str, ...]) -> TransferMatrix:
        assert isinstance(self.structure, Network)
        try:
            return self.structure.transfer(outputs)
        except (ZeroDivisionError, KeyError):
            self.realize()  # it finds the singular loop, and names it
            raise

    @cached_property
    def _elements(self) -> tuple[Element, ...]:
        network, system = self.structure, self.spec.system
        if isinstance(network, Dynamics):
            return (Element(system.inputs, system.outputs, network.transfer, self.method),)
        digital = tuple(
            Element(block.inputs, block.outputs, block.dynamics.transfer, self._method_of(block.dynamics.system))
            for block in network.digital
        )
        if self.method is None or self.method.name not in SUBSTITUTIONS:
            return (Element(network.sources, network.sinks, self._solved(network.sinks), self.method), *digital)
        read = tuple(dict.fromkeys(name for wire in network.wires for name in wire.terms))
        gains = tuple(
            tuple(Transfer.rational(Polynomial([wire.terms.get(name, ZERO)]), Polynomial([ONE])) for name in read)
            for wire in network.wires
        )
        blocks = (
            Element(block.inputs, block.outputs, block.dynamics.transfer, self.method) for block in network.joined
        )
        return (Element(read, tuple(wire.name for wire in network.wires), gains, self.method), *blocks, *digital)

    def _whole(self, system: StateSpace | None) -> StateSpace:
        if system is None:
            cause = "a diagram with digital blocks or inner dead time has more to start from than states and outputs"
            raise error(self.spec.place("initial"), cause, "Start it at rest, or with `initial: {steady: u}`.")
        return system

    def _initial_condition(self) -> tuple[StateSpace, Matrix] | None:
        """A state space, and the state in it that the model starts from; None at rest or in equilibrium."""
        given, structure, system = self.spec.initial, self.structure, self.spec.system
        written = structure.natural if isinstance(structure, Dynamics) and self._has_written_states else None
        if isinstance(given, InitialState):
            if written:
                return written, initial.given_state(given, written, self.scope)
            realization = self.realize()
            return self._whole(realization.state_space), self.initial_state(realization)
        if not isinstance(given, InitialOutputs):
            return None
        source = written or self._whole(self.exact_state_space())
        return source, initial.state_from_outputs(given, source, system.outputs, self.scope, discrete=self.discrete)
