"""A float32 program is built for a model, and its header is told what it costs and how far it is off."""

import math
from dataclasses import replace

import numpy as np

from ..analysis.excitation import first_size, settling_samples, steps
from ..choices import Form
from ..discrete.recurrence import Recurrence
from ..errors import Problem, error
from ..model.model import Model
from ..model.terms import Nonlinearity, is_unbounded
from ..realize.assembly import Realization
from ..realize.forms.choice import FormChooser
from ..realize.forms.conditioning import FormContext
from ..support.suggest import count
from . import ir
from .discrete_model import SinglePrecision
from .interpreter import operations, run_from_start
from .lowering import lower
from .single_error import build_up
from .single_precision import slow_states, state_scales, with_remainders

_ROUNDOFF = 2.0**-24
_OPERATIONS = 1_000_000  # in the run that measures the error: a fraction of a second
_LARGEST_JUDGED = 48  # states
_SWITCHES = (Nonlinearity.RELAY, Nonlinearity.QUANTIZE)


def single_precision(
    model: Model, realization: Realization, recurrence: Recurrence, *, has_derivative: bool
) -> tuple[SinglePrecision, list[Problem]]:
    """Lower a recurrence to float32, and warn if that cannot hold the tolerance. The model is in numbers."""
    samples = settling_samples(model, realization)
    scales = state_scales(recurrence, samples)
    program = with_remainders(lower(recurrence, scales), slow_states(recurrence))
    values = [program.update.values, program.initial.values]
    if any(
        abs(v) > float(np.finfo(np.float32).max) and not is_unbounded(v)
        for each in values
        for v in each.ravel().tolist()
    ):
        cause = "the coefficients of one step overflow float32"
        raise error(model.place("precision"), cause, "Use smaller numbers, `inf` for a bound that is none, or float64.")
    deviation = _deviation(model, realization, replace(recurrence, tuning=None), program, samples)
    factor, grows = build_up(recurrence, program.carried)
    deviation = max(deviation, _ROUNDOFF * factor)
    sentences = [
        f"Its numbers are float32, which adds an error of about {deviation:.0e} of the peak.",
        *["It has a mode that is not damped, so that error can grow with time."] * grows,
        _cost(program, has_derivative),
    ]
    if scaled := [
        f"x[{i}] in units of 2^{math.log2(scale):.0f}" for i, scale in enumerate(scales.tolist()) if scale != 1
    ]:
        sentences.append(f"To stay within the range of float32, it keeps {', '.join(scaled)}.")
    warnings = []
    if not deviation <= (tolerance := model.tolerance(approximate=realization.is_approximate, single=True)):
        cause = (
            f"in float32 the response is off by about {deviation:.0e} of its peak, and the tolerance is {tolerance:g}"
        )
        remedy = "Use `precision: float64`" + (f", or `tolerance: {3 * deviation:.0e}`" if deviation < 0.01 else "")
        remedy += "."
        if realization.form not in (Form.AUTO, Form.CASCADE, Form.MODAL):
            remedy += " `form: cascade` or `form: modal` may do instead."
        warnings.append(Problem(model.place("precision"), cause, remedy))
    return SinglePrecision(program, tuple(scales.tolist()), tuple(sentences)), warnings


def _deviation(model: Model, realization: Realization, fixed: Recurrence, program: ir.Program, samples: int) -> float:
    """Compare a run with one in float64. One that is cut short is backed by the forms' coefficient sensitivity."""
    length = max(min(4 * samples, _OPERATIONS // operations(program.step)), 16)
    u = (first_size(model) if fixed.closure else 1.0) * steps(length, program.inputs)
    u = u.astype(np.float32).astype(np.float64)
    runs = [run_from_start(each, u) for each in (program, lower(fixed))]
    with np.errstate(all="ignore"):
        known = np.logical_and.accumulate((np.abs(runs[1]) < 1e30).all(axis=1))
        peaks = np.abs(runs[1][known]).max(axis=0, initial=0)
        errors = np.nan_to_num(np.abs(runs[0] - runs[1])[known][:, peaks > 0] / peaks[peaks > 0], nan=np.inf)
    errors = errors.max(axis=1, initial=_ROUNDOFF)
    # Once rounding has decided a switch, two runs part whatever their precision.
    if fixed.closure and any(term.function in _SWITCHES for term in fixed.closure.terms):
        errors = errors[np.logical_and.accumulate(errors <= 30 * np.maximum.accumulate(np.r_[_ROUNDOFF, errors[:-1]]))]
    measured = float(errors.max(initial=_ROUNDOFF))
    return measured if length >= 4 * samples else max(measured, _ROUNDOFF * _sensitivity(model, realization, samples))


def _sensitivity(model: Model, realization: Realization, samples: int) -> float:
    factors = [1.0]
    for subsystem in realization.subsystems:
        context = replace(FormContext.of(model), discrete=subsystem.method is None)
        system = subsystem.system.mapped(model.parameters.nominal)
        if 0 < system.order <= _LARGEST_JUDGED and system.B.size and system.C.size:
            factors.append(FormChooser(system, context).amplification(system, (samples,)))
    return max(factors)


def _cost(program: ir.Program, has_derivative: bool) -> str:
    products = sums = others = 0
    for node in ir.walk(program.step):
        match node:
            case ir.WeightedSum(terms, base):
                products += sum(1 for term in terms if not {1.0, -1.0} & set(term))
                sums += max(len(terms) - (base is None), 0)
            case ir.Product(weights):
                products, sums = (total + int(weights.pattern.sum()) for total in (products, sums))
            case ir.TapSum(lags=lags):
                products, sums = products + len(lags), sums + len(lags)
            case ir.TakeSums(count=rows):
                sums += rows
            case ir.Operation(operator):
                products, sums = products + (operator == "*"), sums + (operator in ("+", "-"))
                others += operator not in ("*", "+", "-")
    members = (
        max(program.states, program.order * has_derivative)
        + len(program.carried)
        + sum(line.length + 1 for line in program.lines)
    )
    size = 4 * (members + (program.nominal.size if program.tuning else 0)) or 1
    work = [
        count(products, "multiplication"),
        count(sums, "addition"),
        *[count(others, "other operation")] * bool(others),
    ]
    return f"A state takes {count(size, 'byte')}, and a step at most {', '.join(work[:-1])} and {work[-1]}."
