"""Which function builds each form, and which form `auto` takes."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from ...algebra import matrices as mx
from ...algebra.roots import NoClosedForm, Root, nominal_roots, roots
from ...spec.types import InitialOutputs
from ..operators import Quotient
from ..state_space import StateSpace
from . import multiple, single
from .conditioning import LONG_RUN, SHORT_RUN, Setting, amplification

FROM_RESIDUES = ("diagonal", "jordan", "modal")

_HARMLESS = 2000  # times the unit roundoff is 2e-13
_AS_GOOD = 4  # within this factor of the best form, the faster one is taken
_LARGEST_SEARCH = 48  # a larger state space is measured against no other form


class Unavailable(Exception):
    """The model has no realization in the form that was asked for."""

    def __init__(self, cause: str, remedy: str) -> None:
        self.cause, self.remedy = cause, remedy


@dataclass(frozen=True)
class Realizer:
    """The forms of one transfer function, or of one state space with several ports."""

    source: Quotient | StateSpace
    setting: Setting

    @cached_property
    def poles(self) -> list[Root]:
        den = self.source.den if isinstance(self.source, Quotient) else mx.characteristic_polynomial(self.source.A)
        return nominal_roots(den, self.setting.scope)

    def amplification(self, system: StateSpace, runs: tuple[int, ...] = (LONG_RUN,)) -> float:
        return amplification(system, self.poles, self.setting, runs)

    def realize(self, form: str) -> StateSpace:
        if form == "modal":
            system = self._first_good(((form, system) for system in self._modal()), _HARMLESS, (LONG_RUN,))[1]
            return (
                system.dual() if isinstance(self.source, Quotient) and self._must_be_observable(self.source) else system
            )
        if isinstance(self.source, Quotient):
            return self._single(self.source, form)
        return self._multiple(self.source, form)

    def auto(self) -> tuple[str, StateSpace]:
        """The first form, in order of speed, whose rounding is harmless; or else about the most accurate."""
        enough = _HARMLESS / self.setting.oversampling(self.poles) if self._is_searched else math.inf
        return self._first_good(self._candidates(), max(enough, _AS_GOOD), (SHORT_RUN, LONG_RUN))

    def better_than(self, system: StateSpace) -> tuple[float, str] | None:
        """The digits that a realization loses and a form that does far better, if it loses more than six."""
        if not self._is_searched or (loss := self.amplification(system)) <= 1e6:
            return None
        form, best = self.auto()
        return (math.log10(loss), form) if 100 * self.amplification(best) < loss else None

    @property
    def _is_searched(self) -> bool:
        return isinstance(self.source, Quotient) or self.source.order <= _LARGEST_SEARCH

    def _first_good(
        self, candidates: Iterable[tuple[str, StateSpace]], enough: float, runs: tuple[int, ...]
    ) -> tuple[str, StateSpace]:
        measured = []
        for candidate in candidates:
            if candidate[1].order < 2 or enough == math.inf:
                return candidate
            measured.append((self.amplification(candidate[1], runs), candidate))
            if measured[-1][0] <= enough:
                return candidate
        best = min(loss for loss, _ in measured)
        return next(candidate for loss, candidate in measured if loss <= _AS_GOOD * best)

    def _candidates(self) -> Iterator[tuple[str, StateSpace]]:
        source, setting = self.source, self.setting
        uses_roots = not (setting.scope.keep_constants or setting.differentiated)
        if isinstance(source, StateSpace):
            yield "auto", source
            if uses_roots and mx.is_numeric(*source.matrices):
                yield from (("modal", system) for system in self._modal())
            return
        modal = (("modal", system) for system in self._modal()) if uses_roots and source.den.is_numeric else None
        if self._must_be_observable(source):
            yield from (("auto", system.dual()) for _, system in modal or ())
            yield "observable", single.controllable(source).dual()
            return
        # Without `modal`, the candidates hold for all values of the symbols, wherever the poles meet.
        yield next(modal) if modal else ("controllable", single.controllable(source))
        if setting.scope.keep_constants:
            return
        if source.num.degree <= _LARGEST_SEARCH:
            with suppress(NoClosedForm):
                yield "cascade", single.cascade(source, setting)
        yield from modal or [("auto", single.factored(source, setting))]

    def _must_be_observable(self, source: Quotient) -> bool:
        """An initial condition can excite a mode that cancels, now or at other values, so the output must show it."""
        may_cancel = not source.num.is_numeric or not source.den.is_numeric
        is_released = isinstance(self.setting.scope.spec.initial, InitialOutputs)
        return source.num.gcd(source.den).degree > 0 or (may_cancel and is_released)

    def _modal(self) -> Iterator[StateSpace]:
        if isinstance(self.source, Quotient):
            return single.modal(self.source, roots(self.source.den, self.setting.scope), self.setting)
        return multiple.modal(self.source, multiple.modes(self.source, self.setting), self.setting)

    def _single(self, quotient: Quotient, form: str) -> StateSpace:
        match form:
            case "controllable":
                return single.controllable(quotient)
            case "observable":
                return single.controllable(quotient).dual()
            case "phase_variable":
                return single.phase_variable(quotient)
            case "cascade":
                return single.cascade(quotient, self.setting)
        poles = roots(quotient.den, self.setting.scope)
        _check_diagonal(form, poles)
        return single.jordan(quotient, poles)

    def _multiple(self, system: StateSpace, form: str) -> StateSpace:
        if form in ("phase_variable", "cascade"):
            cause = f"the {form} form needs one input and one output"
            raise Unavailable(cause, "Use `auto`, `modal`, `controllable` or `observable`.")
        if form in ("controllable", "observable"):
            try:
                return (
                    multiple.luenberger(system) if form == "controllable" else multiple.luenberger(system.dual()).dual()
                )
            except multiple.NotControllable:
                cause = f"the model is not {form}, so it has no {form} form"
                raise Unavailable(cause, "Set `minimal: true`, or use `auto` or `modal`.") from None
        found = multiple.modes(system, self.setting)
        _check_diagonal(form, [mode.root for mode in found])
        return multiple.assembled(system, found)


def _check_diagonal(form: str, poles: list[Root]) -> None:
    if form == "diagonal" and (repeated := [pole for pole in poles if pole.multiplicity > 1]):
        cause = f"the diagonal form needs distinct poles, but {repeated[0]} is repeated"
        raise Unavailable(cause, "Use `form: jordan` or `form: modal`.")
