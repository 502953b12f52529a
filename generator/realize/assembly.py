"""An evaluated model or diagram is assembled into the subsystems that are discretized."""

from dataclasses import dataclass, replace

from .. import limits
from ..choices import Form
from ..errors import Problem, error
from ..model.leaf import LeafSystem
from ..model.methods import ZOH, Family, Method, family_of
from ..model.model import Model
from ..model.network import Instance, Network
from ..model.operators import order_too_high
from ..model.signal_ids import SignalId, SignalKind, derived, signal_ids
from ..model.state_space import StateSpace
from .cutting import Cut, cut
from .dead_time import close_delays, differentiate_late
from .forms.choice import FROM_RESIDUES
from .forms.conditioning import FormContext
from .joining import join, sort_ports
from .realizer import FormResult, Realizer
from .sections import with_sections
from .subsystem import Port, Subsystem


@dataclass(frozen=True)
class Realization:
    """A realization's first subsystem is the model, or a diagram's joined system. The rest are digital blocks."""

    form: Form
    subsystems: tuple[Subsystem, ...]
    outputs: tuple[SignalId, ...]
    warnings: tuple[Problem, ...]
    cut: Cut | None = None  # of a diagram that is not linear and time-invariant

    @property
    def state_space(self) -> StateSpace | None:
        """Return the whole model as one state space, if it is one. B has a column for each input port."""
        main = self.subsystems[0]
        return main.system if len(self.subsystems) == 1 and not main.has_inner_delay else None

    @property
    def is_approximate(self) -> bool:
        """Tell whether a hold cannot be exact, for dead time in a loop or terms between continuous blocks."""
        return self.has_delay_loop or bool(self.cut and self.cut.varying)

    @property
    def has_delay_loop(self) -> bool:
        """Tell whether dead time lies inside a continuous loop that a hold discretizes."""
        return bool(self.subsystems[0].fed_back) and family_of(self.subsystems[0].method) is Family.HOLD


def realize(model: Model, form: Form | None = None) -> Realization:
    """Build the state spaces of a model, in its own form unless another is given."""
    structure, realizer = model.structure, Realizer(FormContext.of(model))
    form, outputs = form or structure.declared.form, signal_ids(model.outputs, SignalKind.MODEL_OUTPUT)
    if isinstance(structure, LeafSystem):
        result = realizer.in_form(structure, form, model.place("form"))
        whole = Instance("", signal_ids(model.inputs), outputs, structure, model.method)
        subsystems = [_subsystem(whole, structure, result.system, realizer.context)]
    else:
        ports = cut(model, structure)
        result, main = _diagram(model, ports.network, form, realizer)
        subsystems = [_with_slopes(main, ports), *(_digital(block, realizer) for block in ports.network.digital)]
    if sum(subsystem.system.order for subsystem in subsystems) > limits.ORDER:
        raise order_too_high(model.place())
    warnings = tuple(dict.fromkeys(realizer.warnings))
    return Realization(result.form, tuple(subsystems), outputs, warnings, None if model.is_lti else ports)


def _with_slopes(subsystem: Subsystem, ports: Cut) -> Subsystem:
    excesses = (derived(signal, SignalKind.EXCESS) for signal in ports.excess)
    ends = (signal for term in ports.network.terms if term.signal in ports.varying for signal in term.signals)
    return replace(subsystem, sloped=ports.varying.union(excesses), ends=frozenset(ends))


def exact_state_space(model: Model) -> StateSpace | None:
    """Realize the whole model with its own modes and no rounded roots, if it is one state space."""
    if isinstance(model.structure, LeafSystem):
        return Realizer(FormContext.of(model)).exact(model.structure)
    subsystem = exact_subsystem(model, model.structure)
    return subsystem.system if subsystem else None


def exact_subsystem(model: Model, network: Network) -> Subsystem | None:
    """Join a diagram with no rounded roots, if what lies between its terms is one state space."""
    network, realizer = cut(model, network).network, Realizer(FormContext.of(model))
    if network.digital:
        return None
    subsystem = _joined(network, None if network.discrete else ZOH, realizer, exact=True)
    if subsystem.has_inner_delay:
        return None
    if network.declared.minimal:
        return replace(subsystem, system=realizer.reduced(subsystem.system, model.place(), discrete=network.discrete))
    return subsystem


def exactly_joined(model: Model, network: Network) -> Subsystem:
    """Join a diagram's blocks with no rounded roots, and leave each dead time between an output and an input."""
    return _joined(network, None, Realizer(FormContext.of(model)), exact=True)


def _digital(block: Instance, realizer: Realizer) -> Subsystem:
    if block.limit and family_of(block.method) is Family.MATCHED:
        raise error(
            block.system.declared.place, "matched cannot apply to a block with `limits`", "Use `zoh` or `tustin`."
        )
    realizer = realizer.at_period(block.period)
    leaf = block.system if isinstance(block.system, LeafSystem) else _as_leaf(block.system, realizer.context)
    system = realizer.in_form(leaf, leaf.declared.form, leaf.declared.place).system
    return replace(_subsystem(block, leaf, system, realizer.context), period=block.period, limit=block.limit)


def _as_leaf(network: Network, context: FormContext) -> LeafSystem:
    """Join an inner diagram that has a method of its own, and so is one digital block."""
    subsystem = _joined(network, ZOH, Realizer(replace(context, discrete=network.discrete, dt=None)), exact=True)
    if network.digital or network.discrete or subsystem.has_inner_delay:
        cause = "a diagram with digital blocks, or with dead time inside a loop, cannot have a method of its own"
        if network.written:
            cause = "a block with dead time in its denominator can have only a substitution for s as its own method"
            raise error(network.declared.place, cause, "Leave `method` out, or use `tustin`.")
        raise error(network.declared.place, cause, "Leave `method` out, or give it to the blocks inside.")
    paths = tuple((network.inputs.index(port.signal), port.delay) for port in subsystem.inputs)
    return LeafSystem(network.declared, False, paths, subsystem.system, subsystem.system.unreduced)


def _is_matched(subsystem: Subsystem) -> bool:
    return family_of(subsystem.method) is Family.MATCHED and not subsystem.system.improper


def _subsystem(block: Instance, leaf: LeafSystem, system: StateSpace, context: FormContext) -> Subsystem:
    ports = tuple(Port(block.inputs[index], delay) for index, delay in leaf.paths)
    subsystem = Subsystem(system, ports, tuple(map(Port, block.outputs)), block.method, leaf.declared.place, block.name)
    return with_sections(subsystem, leaf.unreduced, context) if _is_matched(subsystem) else subsystem


def _diagram(model: Model, network: Network, form: Form, realizer: Realizer) -> tuple[FormResult, Subsystem]:
    reworked = form is not Form.AUTO or network.declared.minimal
    subsystem = _joined(network, model.method, realizer, exact=reworked or family_of(model.method) is Family.MATCHED)
    if _is_matched(subsystem):
        subsystem = with_sections(subsystem, subsystem.system.unreduced(), realizer.context)
    if form is not Form.AUTO and (network.digital or subsystem.has_inner_delay):
        cause = f"a diagram with digital blocks or inner dead time is not one state space, so it has no {form} form"
        raise error(model.place("form"), cause, "Leave `form` out, or give it to single blocks.")
    if not reworked or subsystem.copies:
        return FormResult(Form.AUTO, subsystem.system), subsystem
    source = subsystem.system
    if network.declared.minimal:
        source = realizer.reduced(source, model.place(), discrete=network.discrete)
    result = realizer.of(source, form, model.place("form"), realizer.context)
    return result, replace(subsystem, system=result.system)


def _joined(network: Network, method: Method | None, realizer: Realizer, *, exact: bool) -> Subsystem:
    """Realize and join the blocks. `exact` keeps their entries rational, so that the whole can be reworked."""
    parameters = realizer.context.parameters
    leaves = [block.system for block in network.joined if isinstance(block.system, LeafSystem)]
    differentiated = any(leaf.is_improper for leaf in leaves)

    def realized(leaf: LeafSystem) -> StateSpace:
        if exact:
            return realizer.exact(leaf)
        form = Form.AUTO if differentiated and leaf.declared.form in FROM_RESIDUES else leaf.declared.form
        return realizer.in_form(leaf, form, leaf.declared.place, differentiated=differentiated).system

    subsystem = join(network, [(leaf, realized(leaf)) for leaf in leaves], method, parameters)
    if method is None:
        return subsystem
    if method.family is Family.SUBSTITUTION and not parameters.keep_constants:
        return differentiate_late(subsystem)
    return sort_ports(
        close_delays(subsystem, digital=bool(network.digital or network.terms)), network.inputs, parameters
    )
