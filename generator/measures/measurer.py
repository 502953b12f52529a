"""A measurer evaluates expressions of measures for a spec, at one set of parameter values."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from flint import fmpq, fmpq_poly

from ..algebra.scalars import from_float, nearest_float
from ..choices import MethodName
from ..errors import Place, error
from ..model.evaluation import evaluate
from ..model.leaf import LeafSystem
from ..model.model import Model
from ..model.refinement import coarsened
from ..model.signal_ids import SignalKind
from ..model.terms import NoLinearAnswer
from ..realize.assembly import realize
from ..spec import syntax
from ..spec.expression.walk import children, walk
from ..spec.syntax import Expression, Measure
from ..spec.types import Diagram, Spec
from ..support.suggest import listing
from . import gains, paths
from .axis import TooHard
from .characteristic import as_loop, continuous_ratio, sampled_ratio, written_ratio
from .collocation import step_pieces
from .margins import Margins
from .nyquist import is_hurwitz
from .ratio import Ratio
from .sampled_steps import sampled_figures
from .step_figures import StepFigures, of_pieces

_MOST_PIECES, _MOST_SAMPLES = 200_000, 2**25
_UFUNCS = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "min": "minimum", "max": "maximum"}


class Unstable(Exception):
    """What is measured is not stable, as the text says, so the measure has no value."""


class Measurer:
    """Each loop and each response is solved once. `effort` is the share of the usual limits on a step's length."""

    def __init__(self, spec: Spec, values: Mapping[str, fmpq] | None = None, effort: float = 1.0) -> None:
        self._spec, self._values, self._effort = replace(spec, initial=None), values, effort
        self.loop, self._response, self.step = cache(self._loop), cache(self._solved), cache(self._step)

    def value(self, node: Expression) -> float:
        """Evaluate an expression in floats. It raises Unstable, or a SpecError at a measure that cannot be taken."""
        if isinstance(node, Measure):
            try:
                return self._measure(node)
            except TooHard as caught:
                remedy = "Measure a simpler model of it, or look at it with `ltigen plot`."
                raise error(node.place, f"`{node.name}` cannot be found for this model: {caught}", remedy) from None
        if not any(isinstance(each, Measure) for each in walk(node)):
            parameters = self.linear.parameters
            return nearest_float(parameters.nominal(parameters.scalar(node)))
        operands = np.array([self.value(child) for child in children(node)])
        with np.errstate(all="ignore"):
            return float(_applied(node, operands))

    @cached_property
    def linear(self) -> Model:
        """Evaluate the linear diagram. Any other nonlinear term is idle in it, until a path is found to need it."""
        system = self._spec.system
        unread = replace(system, outputs=()) if isinstance(system.body, Diagram) else system
        return _in_numbers(evaluate(replace(self._spec, system=unread), self._values, linearized=True))

    def _measure(self, node: Measure) -> float:
        if node.name in syntax.LOOP_MEASURES:
            return float(getattr(self.margins(node.signals[0] if node.signals else None, node.place), node.name)())
        source, sink = node.signals
        if node.name in syntax.STEP_MEASURES:
            if not (size := self.value(node.arguments[0]) if node.arguments else 1.0):
                raise error(node.arguments[0].place, "the step has no size", "Give a number that is not zero.")
            return float(getattr(self.step(source, sink, size), node.name))
        if node.name == "gain_db":
            return self._decibels(source, sink, node.arguments[0])
        ratio = self._stable(source, sink)
        return (
            ratio(0.0).real
            if node.name == "dc_gain"
            else (gains.peak if node.name == "peak_gain" else gains.bandwidth)(ratio)
        )

    def _decibels(self, source: str, sink: str, node: Expression) -> float:
        ratio, frequency = self._response(source, sink), self.value(node)
        # A model that is itself an open loop may have integrators.
        modes = ratio.den.undelayed.coeffs()
        rest = fmpq_poly(modes[next(k for k, value in enumerate(modes) if value) :])
        if (
            isinstance(self._spec.system.body, Diagram)
            or ratio.den.delayed
            or not is_hurwitz(ratio.den.like([(fmpq(), rest)]))
        ):
            self._stable(source, sink)
        if not 0 <= frequency <= (nyquist := ratio.angular(math.inf)) * (1 + 1e-15):
            remedy = (
                f"Give one from 0 to the Nyquist frequency, {nyquist:.6g} rad/s."
                if ratio.period
                else "Give it in rad/s."
            )
            raise error(node.place, f"the model has no gain at the frequency {frequency:g}", remedy)
        gain = abs(ratio(abs(ratio.warped(frequency))))
        return 20 * math.log10(gain) if gain else -math.inf

    def _solved(self, source: str, sink: str) -> Ratio:
        model = self.linear
        leaf, is_single = model.structure, (model.inputs, model.outputs) == ((source,), (sink,))
        if (
            isinstance(leaf, LeafSystem)
            and is_single
            and leaf.declared.minimal
            and len(leaf.paths) == 1
            and not leaf.discrete
        ):
            return written_ratio(leaf.transfer[0][0])
        return _ratio(paths.between(model, source, sink))

    def _stable(self, source: str, sink: str) -> Ratio:
        if not is_hurwitz((ratio := self._response(source, sink)).den):
            raise Unstable(f"the response from {source} to {sink} is not stable")
        return ratio

    def margins(self, name: str | None, place: Place | None) -> Margins:
        """Return the margins of a stable loop. `place` is where an error is shown."""
        if name is not None:
            self.require_cut(name, place)
        margins, is_stable = self.loop(name)
        if not is_stable:
            raise Unstable(f"the loop at {name} is not stable" if name else "under unity feedback it is not stable")
        return margins

    def _loop(self, name: str | None) -> tuple[Margins, bool]:
        """Cut the loop at a signal, or take the model itself as the loop, and tell whether it is stable when closed."""
        model, system = self.linear, self._spec.system
        if name is None:
            margins = Margins(self._response(system.inputs[0], system.outputs[0]))
        else:
            loop = paths.disturbed(model, name)

            def delayed(delay: float) -> Ratio:
                return as_loop(_ratio(paths.disturbed(model, name, from_float(delay))))

            margins = Margins(as_loop(_ratio(loop)), delayed if paths.meets_continuous_blocks(loop, name) else None)
        return margins, margins.loop.closes_stably()

    @cached_property
    def looped_signals(self) -> list[str]:
        """List the spec's own signals that lie on a loop."""
        body, network = self._spec.system.body, paths.as_network(self.linear)
        names = [name for signal in body.signals for name in signal.names] if isinstance(body, Diagram) else []
        return [name for name in names if paths.is_on_loop(network, name)]

    def require_cut(self, name: str, place: Place | None) -> None:
        """Raise a SpecError that names other signals, unless the loop has a transfer function at this one."""
        if name not in self.looped_signals:
            remedy = "Leave the signal out to take the model itself as the loop."
            remedy = f"These lie on one: {listing(self.looped_signals)}." if self.looped_signals else remedy
            raise error(place, f"`{name}` lies on no loop", remedy)
        if paths.can_be_cut(loop := paths.disturbed(self.linear, name), name):
            return
        network = paths.as_network(loop)
        names = (wire.signal.owner for wire in network.wires if wire.signal.kind is SignalKind.NAMED)
        if others := [other for other in names if other in self.looped_signals and paths.can_be_cut(loop, other)]:
            remedy = f"Cut it at {listing(others)}."
        elif slowest := [b.name.split(".")[0] for b in network.digital if b.period == paths.common_period(network)]:
            remedy = f"Name the output of its slowest block, as in `v: {slowest[0]}(...)`, and cut it there."
        else:
            remedy = "Choose rates of which the slowest is a multiple of all the others, and cut it at that one."
        cause = f"the loop has no transfer function at `{name}`, which changes between the samples of its slowest block"
        raise error(place, cause, remedy)

    @cached_property
    def whole(self) -> Model:
        """Evaluate the model with its nonlinear terms and its constants."""
        return _in_numbers(evaluate(self._spec, self._values))

    def linear_step(self, source: str, sink: str, size: float = 1.0) -> StepFigures:
        """Measure a step of the linear diagram."""
        ratio, model = self._stable(source, sink), paths.between(self.linear, source, sink)
        if not ratio.num.parts:
            return StepFigures(0.0, 0.0)
        if ratio.period:
            return self._simulated(model, source, sink, size, size * ratio(0.0).real)
        return of_pieces(
            step_pieces(replace(ratio, num=ratio.num * from_float(size)), int(self._effort * _MOST_PIECES))
        )

    def _step(self, source: str, sink: str, size: float) -> StepFigures:
        model = self.whole
        if (network := paths.as_network(model)).is_linear and not network.has_constant:
            return self.linear_step(source, sink, size)
        with suppress(NoLinearAnswer, TooHard):  # Limits would hide an unstable loop in a small limit cycle.
            self._stable(source, sink)
        if sink not in model.outputs:
            model = evaluate(replace(self._spec, system=replace(self._spec.system, outputs=(sink,))), self._values)
        return self._simulated(model, source, sink, size, None)

    def _simulated(self, model: Model, source: str, sink: str, size: float, final: float | None) -> StepFigures:
        u = size * np.array([name == source for name in model.inputs], float)
        figures = sampled_figures(model, u, model.outputs.index(sink), final, int(self._effort * _MOST_SAMPLES))
        if figures is None:
            raise Unstable(f"the step from {source} to {sink} does not settle")
        return figures


def _in_numbers(model: Model) -> Model:
    if missing := sorted(model.parameters.lacks_values(paths.scalars(paths.as_network(model)))):
        remedy = f"Give it one, as in `parameters={{{missing[0]!r}: 1}}`."
        raise error(model.place(), f"`{missing[0]}` has no value, and a measure is a number", remedy)
    return model


def _ratio(model: Model) -> Ratio:
    if not paths.is_sampled(model):
        return continuous_ratio(model)
    if model.method and model.method.name is MethodName.FOH:  # Only the inputs differ, and here they are held.
        model = model.under_zoh()
    slower = coarsened(model)
    return sampled_ratio(model if slower is model or realize(slower).has_delay_loop else slower)


def _applied(node: Expression, operands: np.ndarray) -> np.floating:
    match node:
        case syntax.Negation():
            result = -operands[0]
        case syntax.Sum():
            result = operands.sum()
        case syntax.Product():
            result = operands[: len(node.factors)].prod() / operands[len(node.factors) :].prod()
        case syntax.Power():
            result = operands[0] ** operands[1]
        case syntax.NonlinearCall(name="deadzone"):
            result = operands[0] - np.clip(*operands)
        case _:
            assert isinstance(node, syntax.Function | syntax.NonlinearCall)
            result = getattr(np, _UFUNCS.get(node.name, node.name))(*operands)
    return np.float64(result)
