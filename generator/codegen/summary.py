"""Each generated file says at its top what the model is, and how it was realized and discretized."""

import math

from ..algebra.scalars import Scalar, is_zero, nearest_float
from ..analysis.excitation import settling_samples
from ..analysis.step_size import Estimate, keep_rates
from ..choices import Form, MethodName
from ..discrete.recurrence import Recurrence
from ..errors import Problem
from ..model.methods import ZOH, Family, family_of
from ..model.model import Model
from ..model.network import Network
from ..model.signal_ids import CONSTANT
from ..realize.assembly import Realization
from ..realize.subsystem import Subsystem
from .discrete_model import DiscreteModel, Quantity


def describe(
    model: Model, realization: Realization, recurrence: Recurrence, estimate: Estimate
) -> tuple[DiscreteModel, list[Problem]]:
    """Gather what the targets print of a model in numbers. `estimate` is the error of an approximate simulator."""
    main, tunable = realization.subsystems[0], recurrence.tuning.names if recurrence.tuning else ()
    summary, warnings = [_form(model, realization), _method(model, realization, recurrence)], []
    if any(_interpolates(subsystem, model) for subsystem in realization.subsystems):
        summary.append("A fraction of a sample of dead time is interpolated linearly between its two neighbours.")
    tolerance = model.tolerance(approximate=realization.is_approximate)
    summary += _rates(realization, recurrence)
    deviation = estimate.error
    if realization.is_approximate and realization.cut:
        summary.append(_approximation(realization, estimate))
        warnings += _step_too_long(model, estimate, tolerance) if not deviation <= tolerance else []
    elif realization.is_approximate:
        summary.append(
            "The response is approximate, because dead time lies inside a continuous loop. The step response is off "
            f"by about {deviation:.1e} of its peak, and that error falls as dt^2."
        )
        if not deviation <= tolerance:
            cause = f"with dead time inside a continuous loop, the step response is off by {deviation:.1e} of its peak"
            remedy = f"The tolerance is {tolerance:g}. Use a smaller `dt`: half the step gives a quarter of the error."
            warnings.append(Problem(model.place("dt"), cause, remedy))

    whole = None if recurrence.closure and recurrence.closure.terms else realization.state_space
    ports = [port for port in main.inputs if port.signal != CONSTANT] if whole else []
    undelayed = whole is not None and all(is_zero(port.delay) for port in main.inputs)
    discrete_model = DiscreteModel(
        name=model.name,
        source=model.source,
        description=model.description,
        text=model.text,
        summary=tuple(summary),
        inputs=tuple(Quantity(name, model.units.get(name, "")) for name in model.inputs),
        outputs=tuple(Quantity(name, model.units.get(name, "")) for name in model.outputs),
        parameters=tuple(
            _parameter(model, name) for name in model.parameters.definitions if name != "dt" or name in tunable
        ),
        states=_states(realization, recurrence),
        has_derivative=undelayed and not model.discrete and not main.system.improper,
        is_approximate=realization.is_approximate,
        settling_samples=settling_samples(model, realization) if recurrence.closure else 0,
        columns=tuple((model.inputs.index(port.signal.owner), model.parameters.nominal(port.delay)) for port in ports),
        recurrence=recurrence,
    )
    return discrete_model, warnings


def _rates(realization: Realization, recurrence: Recurrence) -> list[str]:
    sentences = []
    for period in sorted({each.period for each in realization.subsystems} - {1}):
        names = ", ".join(each.name for each in realization.subsystems if each.period == period)
        sentences.append(f"Updated once in {period} samples, starting at sample 0: {names}.")
    if recurrence.closure and not recurrence.closure.is_linear and not realization.is_approximate:
        sentences.append("Its nonlinear terms are evaluated at the samples, which adds no error.")
    return sentences


def _approximation(realization: Realization, estimate: Estimate) -> str:
    causes = ["nonlinear terms stand between continuous blocks"] if realization.cut and realization.cut.varying else []
    causes += ["dead time lies inside a continuous loop"] if realization.has_delay_loop else []
    size = f"is off by about {estimate.error:.1e} of its peak"
    size = "could not be compared with a finer one" if math.isnan(estimate.error) else size
    return (
        f"The response is approximate, because {' and '.join(causes)}. Under steps of size {estimate.size:.3g} it "
        f"{size}. The error falls as dt^2."
    )


def _step_too_long(model: Model, estimate: Estimate, tolerance: float) -> list[Problem]:
    if math.isnan(estimate.error):
        return []
    cause = f"under steps of size {estimate.size:.3g}, the response is off by {estimate.error:.1e} of its peak"
    halvings = math.ceil(math.log2(2 * min(estimate.error, 1.0) / tolerance) / 2)
    step = nearest_float(model.parameters.number("dt")) / 2**halvings
    reason = ": half the step gives a quarter of the error"
    reason = (
        reason if estimate.error < 0.1 else ", and then less if this warning stays: no rule holds for so large an error"
    )
    remedy = f"The tolerance is {tolerance:g}. Try `dt: {step:.12g}`{reason}."
    return [Problem(model.place("dt"), cause, remedy + keep_rates(model))]


def _states(realization: Realization, recurrence: Recurrence) -> tuple[str, ...]:
    """Say what each state is, or else whose it is. Only `zoh` and a model in z store the realization's own states."""
    main = realization.subsystems[0]
    names: list[str] = []
    if main.method in (None, ZOH) and not main.copies:
        given = dict(enumerate(main.system.names))
        names = [given.get(state) or f"state {state + 1} of the realization" for state in range(main.system.order)]
    whole = "the recurrence" if len(realization.subsystems) == 1 else "the continuous blocks"
    owners = [whole, *(f"the block {subsystem.name}" for subsystem in realization.subsystems[1:])]
    named = dict(enumerate(names))
    return tuple(
        owner if isinstance(owner, str) else named.get(state) or f"internal to {owners[owner]}"
        for state, owner in enumerate(recurrence.owners)
    )


def _parameter(model: Model, name: str) -> Quantity:
    parameter = model.parameters.definitions[name]
    low, high = (None if bound is None else nearest_float(bound) for bound in model.parameters.bounds(name))
    return Quantity(
        name, parameter.unit, parameter.description, nearest_float(model.parameters.number(name)), low, high
    )


def _form(model: Model, realization: Realization) -> str:
    system = model.structure.declared
    if system.form != Form.AUTO:
        return f"It is realized in the {system.form} form."
    if realization.form != Form.AUTO:
        return f"It is realized in the {realization.form} form, chosen by ltigen: the states have no promised meaning."
    if system.is_state_space and not system.minimal:
        return "Its states are those of the spec."
    if isinstance(model.structure, Network) and not model.structure.written:
        return "Each of its blocks has its own states."
    return "Its states have no promised meaning."


def _method(model: Model, realization: Realization, recurrence: Recurrence) -> str:
    step, method = f"dt = {recurrence.nominal.dt!r} s", model.method
    if method is None:
        return f"It is discrete, with {step}."
    main, *digital = realization.subsystems
    if digital and not main.system.order and all(is_zero(port.delay) for port in main.inputs + main.outputs):
        return f"It runs at {step}. Its blocks are digital, each by its own method."

    def shown(value: Scalar) -> str:
        return f"{nearest_float(model.parameters.nominal(value)):.10g}"

    name = method.description
    if not is_zero(method.prewarp):
        name += f", prewarped at {shown(method.prewarp)} rad/s"
    elif method.name is MethodName.GBT:
        name += f" with alpha = {shown(method.alpha)}"
    subject = "Its continuous parts are" if digital else "It is" if model.is_lti else "Its linear parts are"
    return f"{subject} discretized at {step} by {name}."


def _interpolates(subsystem: Subsystem, model: Model) -> bool:
    if family_of(subsystem.method) in (Family.HOLD, Family.IMPULSE):
        return False
    return any(model.parameters.nominal(port.delay / model.dt / subsystem.period).q != 1 for port in subsystem.inputs)
