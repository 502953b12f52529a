"""Each form is built on request, and `auto` chooses one by the coefficient sensitivity κ of `conditioning`.

The candidates are tried from the fastest on. The first is taken whose rounding is harmless at every point p of the
tunable ranges, which means κ(p) ≤ limit(p) = max(2000/N(p), 4), with N the samples per time constant of the slowest
mode. If there is none, the choice is by minimax regret:

    regret = max over p of κ(p) / max(limit(p), the least κ(p) of any candidate)

The first candidate whose regret is within a factor of 4 of the least is taken. For float32 the limit is 4, since slow
states carry their rounding error, and the factor is 1.5.
"""

import math
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import assert_never

from flint import fmpq

from ...algebra import matrices as mx
from ...algebra.polynomials import Polynomial
from ...algebra.roots import NoClosedForm, Root, nominal_roots, roots
from ...algebra.scalars import ONE, ZERO, is_zero, numerator, symbols_of
from ...choices import Form
from ...errors import SingularError
from ...model.parameter_values import ParameterValues
from ...model.state_space import StateSpace
from ...model.transfer_functions import UnreducedTF
from . import multiple, single
from .conditioning import LONG_RUN, SHORT_RUN, FormContext, amplification
from .ranges import across_ranges

FROM_RESIDUES = (Form.DIAGONAL, Form.JORDAN, Form.MODAL)

_HARMLESS = 2000  # times the unit roundoff is 2e-13
_HARMFUL, _FAR_BETTER = 1e6, 100
_AS_GOOD = 4  # within this factor of the best form, the faster one is taken
_HARMLESS_IN_SINGLE, _AS_GOOD_IN_SINGLE = 4.0, 1.5
_LARGEST_SEARCH = 48  # a larger state space is measured against no other form
_LONG = 128  # the order of a filter in z


class Unavailable(Exception):
    """The model has no realization in the form that was asked for."""

    def __init__(self, cause: str, remedy: str) -> None:
        self.cause, self.remedy = cause, remedy


@dataclass(frozen=True)
class Loss:
    """A realization magnifies rounding by `factor` at the spec's values with some `changes`."""

    factor: float
    changes: Mapping[str, fmpq]
    is_stable: bool


@dataclass(frozen=True)
class FormChooser:
    """A chooser builds and compares the forms of one transfer function, or of one state space.

    Where the model has tunable parameters, a form is judged across their declared ranges.
    """

    source: UnreducedTF | StateSpace
    context: FormContext
    in_factors: tuple[StateSpace, ...] = ()  # other realizations of a state space, with its poles in series

    @cached_property
    def poles(self) -> list[Root]:
        """Return the poles at the nominal values."""
        source, parameters = self.source, self.context.parameters
        if isinstance(source, UnreducedTF):
            return nominal_roots(source.den, parameters)
        return nominal_roots(mx.characteristic_polynomial(mx.mapped(parameters.nominal, source.A)), parameters)

    @cached_property
    def _points(self) -> list[tuple[Mapping[str, fmpq], "FormChooser"]]:
        """List the model at the spec's values, and at each other point of its ranges that is not singular."""
        parameters = self.context.parameters
        points: list[tuple[Mapping[str, fmpq], FormChooser]] = [({}, self)]
        sample_time = [] if self.context.dt is None else [parameters.parameter("dt")]
        used = symbols_of([*self.source.entries, *sample_time])
        for changes, moved in across_ranges(parameters, [name for name in parameters.tunable if name in used]):
            with suppress(SingularError):
                points.append((changes, self._at(moved)))
        return points

    def _at(self, parameters: ParameterValues) -> "FormChooser":
        """Fix the model at the nominal values of `parameters`."""
        context = replace(
            self.context, parameters=parameters, dt=None if self.context.dt is None else parameters.number("dt")
        )
        return FormChooser(self.source.mapped(parameters.nominal), context)

    def amplification(self, system: StateSpace, runs: tuple[int, ...] = (LONG_RUN,)) -> float:
        """Measure a form's sensitivity. A singular form gives no wrong number, and so counts as exact."""
        try:
            return amplification(system, self.poles, self.context, runs)
        except SingularError:
            return 1.0

    def realize(self, form: Form) -> StateSpace:
        """Build a form, or raise Unavailable."""
        source = self.source
        match form:
            case Form.AUTO:
                return self.auto()[1]
            case Form.MODAL:
                # A fixed form keeps its states whatever the ranges are, so it is chosen at the spec's values alone.
                _, system = _first_good(((form, each) for each in self._modal()), [(self, _HARMLESS)], (LONG_RUN,))
                return system.dual() if isinstance(source, UnreducedTF) and self._must_be_observable(source) else system
            case Form.CONTROLLABLE:
                return _controllable(source, form)
            case Form.OBSERVABLE:
                return _controllable(source if isinstance(source, UnreducedTF) else source.dual(), form).dual()
            case Form.PHASE_VARIABLE:
                return single.phase_variable(_one_channel(source, form))
            case Form.CASCADE:
                return single.cascade(_one_channel(source, form), self.context)
            case Form.DIAGONAL | Form.JORDAN:
                return self._jordan(distinct=form is Form.DIAGONAL)
        assert_never(form)

    def auto(self) -> tuple[Form, StateSpace]:
        """Choose the fastest form whose rounding is harmless, or else one that is nearly the most accurate."""
        if self._suits_a_direct_form:
            assert isinstance(self.source, UnreducedTF)
            if self.source.den != Polynomial.power(self.source.den.degree):  # Finding its poles would take minutes.
                return Form.OBSERVABLE, single.controllable(self.source).dual()
        if not self._is_searched:
            return next(self._candidates())
        if self.context.is_single:
            limits = [(at, _HARMLESS_IN_SINGLE) for _, at in self._points]
            return _first_good(self._candidates(), limits, (SHORT_RUN, LONG_RUN), _AS_GOOD_IN_SINGLE)
        limits = [(at, max(_HARMLESS / at.context.oversampling(at.poles), _AS_GOOD)) for _, at in self._points]
        return _first_good(self._candidates(), limits, (SHORT_RUN, LONG_RUN))

    def avoidable_losses(self, system: StateSpace) -> list[Loss]:
        """List where a realization loses over six digits and one made for those values alone does far better."""
        if not self._is_searched:
            return []
        found = []
        for changes, point in self._points:
            if (factor := point.amplification(system)) > _HARMFUL:
                fixed = point._at(point.context.parameters.numeric)
                if _FAR_BETTER * fixed.amplification(fixed.auto()[1]) < factor:
                    is_stable = all(pole.growth(discrete=self.context.discrete) < 0 for pole in point.poles)
                    found.append(Loss(factor, changes, is_stable))
        return sorted(found, key=lambda loss: (bool(loss.changes), -loss.factor))

    @property
    def _is_searched(self) -> bool:
        if isinstance(self.source, UnreducedTF):
            return not self._suits_a_direct_form
        return self.source.order <= _LARGEST_SEARCH

    @cached_property
    def _suits_a_direct_form(self) -> bool:
        """Tell whether a long filter's denominator starts with a short stretch whose rounding is harmless.

        A stretch a, with the roots p, magnifies it by at most Σ|a| / ∏|1 - |p||. Echoes do so alike in every form.
        """
        if not (isinstance(self.source, UnreducedTF) and self.context.discrete and self.source.den.degree > _LONG):
            return False
        values = [self.context.parameters.nominal(a) for a in reversed(self.source.den.coefficients)]
        if sum(map(abs, values)) <= 2:
            return True
        if any(values[_LONG // 4 : _LONG // 2]):
            return False
        last = max(k for k in range(_LONG // 4) if values[k])
        roots_of_start = nominal_roots(Polynomial(values[last::-1]), self.context.parameters)
        margins = (abs(1 - p.modulus_squared) / (1 + max(p.modulus_squared, ONE)) for p in roots_of_start)
        powers = (p.multiplicity * (2 if p.y else 1) for p in roots_of_start)
        return bool(sum(map(abs, values[: last + 1])) <= 10 * _HARMLESS * math.prod(map(pow, margins, powers)))

    def _candidates(self) -> Iterator[tuple[Form, StateSpace]]:
        source, context = self.source, self.context
        uses_roots = not (context.parameters.keep_constants or context.differentiated)
        if isinstance(source, StateSpace):
            systems = (*self.in_factors, source) if context.discrete else (source, *self.in_factors)
            yield from ((Form.AUTO, system) for system in systems)
            if uses_roots and mx.is_numeric(*source.matrices):
                yield from ((Form.MODAL, system) for system in self._modal())
            return
        modal = ((Form.MODAL, system) for system in self._modal()) if uses_roots and source.den.is_numeric else None
        if self._must_be_observable(source) or self._has_tunable_integrator(source):
            yield from ((Form.AUTO, system.dual()) for _, system in modal or ())
            general = [(Form.OBSERVABLE, single.controllable(source).dual())]
            if not (modal or context.parameters.keep_constants):
                general.insert(0 if context.discrete else 1, (Form.AUTO, single.factored(source, context).dual()))
            yield from general
            return
        # Without `modal`, the candidates hold for all values of the symbols, wherever the poles meet.
        companion = [] if modal else [(Form.CONTROLLABLE, single.controllable(source))]
        # A polynomial in z loses poles that are tuned towards 1, so it is the last resort even without a range.
        is_last = context.discrete and source.den.degree > 1 and not context.parameters.keep_constants
        if modal:
            yield next(modal)
        elif not is_last:
            yield from companion
        if context.parameters.keep_constants:
            return
        if source.num.degree <= _LARGEST_SEARCH:
            with suppress(NoClosedForm):
                yield Form.CASCADE, single.cascade(source, context)
        yield from modal or [(Form.AUTO, single.factored(source, context)), *(companion if is_last else [])]

    def _must_be_observable(self, source: UnreducedTF) -> bool:
        """Tell whether a mode may cancel that an initial condition can excite, so the output must show it."""
        may_cancel = not source.num.is_numeric or not source.den.is_numeric
        return source.num.gcd(source.den).degree > 0 or (may_cancel and self.context.starts_from_outputs)

    def _has_tunable_integrator(self, source: UnreducedTF) -> bool:
        """Tell whether an integrator's gain is tunable: at zero it would ramp unseen, with no equilibrium."""
        pole = ONE if self.context.discrete else ZERO
        can_vanish = bool(symbols_of([numerator(source.num(pole))]))
        return is_zero(source.den(pole)) and bool(self.context.parameters.tunable) and can_vanish

    def _modal(self) -> Iterator[StateSpace]:
        if isinstance(self.source, UnreducedTF):
            return single.modal(self.source, roots(self.source.den, self.context.parameters), self.context)
        return multiple.modal(self.source, multiple.modes(self.source, self.context), self.context)

    def _jordan(self, *, distinct: bool) -> StateSpace:
        if isinstance(self.source, UnreducedTF):
            poles = roots(self.source.den, self.context.parameters)
            system = single.jordan(self.source, poles)
        else:
            modes = multiple.modes(self.source, self.context)
            poles, system = [mode.root for mode in modes], multiple.assembled(self.source, modes)
        if distinct and (repeated := [pole for pole in poles if pole.multiplicity > 1]):
            cause = f"the diagonal form needs distinct poles, but {repeated[0]} is repeated"
            raise Unavailable(cause, "Use `form: jordan` or `form: modal`.")
        return system


def _controllable(source: UnreducedTF | StateSpace, form: Form) -> StateSpace:
    try:
        return single.controllable(source) if isinstance(source, UnreducedTF) else multiple.luenberger(source)
    except multiple.NotControllable:
        cause = f"the model is not {form}, so it has no {form} form"
        raise Unavailable(cause, "Set `minimal: true`, or use `auto` or `modal`.") from None


def _one_channel(source: UnreducedTF | StateSpace, form: Form) -> UnreducedTF:
    if isinstance(source, StateSpace):
        cause = f"the {form} form needs one input and one output"
        raise Unavailable(cause, "Use `auto`, `modal`, `controllable` or `observable`.")
    return source


def _first_good(
    candidates: Iterable[tuple[Form, StateSpace]],
    limits: Sequence[tuple[FormChooser, float]],
    runs: tuple[int, ...],
    as_good: float = _AS_GOOD,
) -> tuple[Form, StateSpace]:
    """Take the first candidate within `limits` at every point, or else the first of nearly the least regret."""
    measured = []
    for candidate in candidates:
        if candidate[1].order < 2:
            return candidate
        losses = [point.amplification(candidate[1], runs) for point, _ in limits]
        if all(loss <= limit for loss, (_, limit) in zip(losses, limits, strict=True)):
            return candidate
        measured.append((candidate, losses))
    # What every form loses at one point must not hide a difference between them at another.
    least = [max(limit, min(losses[k] for _, losses in measured)) for k, (_, limit) in enumerate(limits)]
    regrets = [max(map(operator.truediv, losses, least)) for _, losses in measured]
    good = as_good * min(regrets)
    return next(candidate for (candidate, _), regret in zip(measured, regrets, strict=True) if regret <= good)
