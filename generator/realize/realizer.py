"""An evaluated model is realized as a state space in the form that was asked for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..algebra import matrices as mx
from ..algebra.polynomials import Polynomial, product
from ..algebra.roots import NoClosedForm, nominal_roots
from ..algebra.scalars import ONE, Scalar, atoms_of, denominator, factors, nearest_float, symbols_of
from ..choices import Form
from ..errors import Place, Problem, error
from ..model.leaf import LeafSystem
from ..model.state_space import StateSpace, minimal, side_by_side
from ..model.transfer_functions import UnreducedTF, reduced
from .forms import single
from .forms.choice import FormChooser, Loss, Unavailable
from .forms.conditioning import FormContext

_RUINOUS = 1e9
_FEW_PATHS = 16


@dataclass(frozen=True)
class FormResult:
    """A result pairs a state space with its form, which is `auto` only if no named form describes the states."""

    form: Form
    system: StateSpace


class Realizer:
    """A realizer builds the state spaces of one spec, and gathers the warnings about them."""

    def __init__(self, context: FormContext) -> None:
        self.context = context
        self.warnings: list[Problem] = []

    def at_period(self, samples: int) -> "Realizer":
        """Return a realizer for a block that runs at every so many samples. It adds to the same warnings."""
        slower = Realizer(replace(self.context, dt=self.context.dt and self.context.dt * samples))
        slower.warnings = self.warnings
        return slower

    def exact(self, leaf: LeafSystem) -> StateSpace:
        """Realize a leaf with rational entries and its own modes, for decisions on rank and cancellation."""
        source = self._source(leaf)
        return single.controllable(source).dual() if isinstance(source, UnreducedTF) else source

    def in_form(self, leaf: LeafSystem, form: Form, place: Place, *, differentiated: bool = False) -> FormResult:
        """Realize a leaf in a form. `differentiated` says that another block may differentiate its output."""
        if leaf.natural is None and len(leaf.paths) > _FEW_PATHS and (taps := _static(leaf.unreduced)):
            return FormResult(form, taps)
        context = replace(self.context, discrete=leaf.discrete, differentiated=differentiated)
        source, declared = self._source(leaf), leaf.declared
        in_factors: tuple[StateSpace, ...] = ()
        if leaf.natural is None and isinstance(source, StateSpace):
            if form is Form.AUTO and context.parameters.tunable and symbols_of(source.A.flat):
                arrangements = _by_column_and_by_row(
                    self._transfer_functions(leaf), lambda q: single.factored(q, context)
                )
                in_factors = tuple(each for each in arrangements if each.order == source.order)
            one_port = len(declared.inputs) == len(declared.outputs) == 1
            if form is Form.AUTO or (one_port and form in (Form.PHASE_VARIABLE, Form.CASCADE)):
                separate = _by_entry(self._transfer_functions(leaf), lambda q: self.of(q, form, place, context).system)
                if separate.order == source.order or form is not Form.AUTO:
                    return FormResult(form, separate)
        if form is Form.AUTO and source is leaf.natural and declared.is_state_space:
            self._check_accuracy(FormChooser(source, context), source, "as it is written, this model", place)
            return FormResult(form, source)
        realized = self.of(source, form, place, context, in_factors)
        if (
            form is Form.PHASE_VARIABLE
            and isinstance(source, UnreducedTF)
            and not source.num.degree
            and not context.discrete
        ):
            names = tuple(declared.outputs[0] + "'" * k for k in range(realized.system.order))
            return FormResult(form, replace(realized.system, names=names))
        return realized

    def of(
        self,
        source: UnreducedTF | StateSpace,
        form: Form,
        place: Place,
        context: FormContext,
        in_factors: tuple[StateSpace, ...] = (),
    ) -> FormResult:
        """Realize a transfer function or a state space in a form, and warn if that loses accuracy."""
        if isinstance(source, StateSpace) and form is not Form.AUTO and source.D.shape == (1, 1):
            source = source.unreduced()[0][0]
        chooser = FormChooser(source, context, in_factors)
        if form is Form.AUTO:
            realized = FormResult(*chooser.auto())
            if symbols_of(source.entries):
                self._check_accuracy(
                    chooser, realized.system, "with tunable parameters, even the best form", place, _is_ruinous
                )
            return realized
        try:
            system = _tunable(chooser, form) if context.parameters.tunable else chooser.realize(form)
        except Unavailable as unavailable:
            raise error(place, unavailable.cause, unavailable.remedy) from None
        self._check_accuracy(chooser, system, f"on this model the {form} form", place)
        return FormResult(form, system)

    def reduced(self, system: StateSpace, place: Place, *, discrete: bool) -> StateSpace:
        """Return a minimal realization, and warn of each unstable mode that it removes."""
        smaller = minimal(system)
        if smaller is not system:
            removed = mx.characteristic_polynomial(system.A) // mx.characteristic_polynomial(smaller.A)
            self._check_removed(removed, place, discrete=discrete)
        return smaller

    def _source(self, leaf: LeafSystem) -> UnreducedTF | StateSpace:
        declared = leaf.declared
        if leaf.natural is not None:
            if declared.minimal:
                return self.reduced(leaf.natural, declared.place, discrete=leaf.discrete)
            return leaf.natural
        tfs = self._transfer_functions(leaf)
        if len(tfs) == len(tfs[0]) == 1:
            return tfs[0][0]
        return _minimal_realization(tfs) if declared.minimal else _by_entry(tfs, single.controllable)

    def _transfer_functions(self, leaf: LeafSystem) -> list[list[UnreducedTF]]:
        def lowest(tf: UnreducedTF) -> UnreducedTF:
            term = reduced(tf.num, tf.den)
            self._check_removed(tf.den // term.den, leaf.declared.place, discrete=leaf.discrete)
            return UnreducedTF(term.num, term.den)

        return [list(map(lowest, row)) for row in leaf.unreduced] if leaf.declared.minimal else leaf.unreduced

    def _check_removed(self, modes: Polynomial, place: Place, *, discrete: bool) -> None:
        parameters = self.context.parameters
        if parameters.lacks_values(modes.coefficients):
            return
        for root in nominal_roots(modes, parameters):
            if root.growth(discrete=discrete) > 0:
                remedy = "The real system still has that mode. Set `minimal: false` to keep it."
                self.warnings.append(Problem(place, f"an unstable mode at {root} cancels, and is removed", remedy))

    def _check_accuracy(
        self,
        chooser: FormChooser,
        system: StateSpace,
        subject: str,
        place: Place,
        matters: Callable[[Loss], bool] = bool,
    ) -> None:
        if self.context.parameters.keep_constants or not (
            losses := [*filter(matters, chooser.avoidable_losses(system))]
        ):
            return
        loss, (form, best) = losses[0], chooser.auto()
        where = ", ".join(f"{name} = {nearest_float(value):.10g}" for name, value in loss.changes.items())
        cause = f"{subject} loses about {min(math.log10(loss.factor), 16):.0f} of 16 digits to rounding"
        if chooser.avoidable_losses(best):
            remedy = "Narrow `min` and `max`, write the model in factors, or take parameters out of `tunable`."
        else:
            remedy = f"Use `form: {Form.MODAL if form is Form.AUTO else form}`."
        self.warnings.append(Problem(place, f"{cause} at {where}" if where else cause, remedy))


def _is_ruinous(loss: Loss) -> bool:
    """Tell whether a loss is worth a warning even in the best form. Any integrator gathers rounding."""
    return loss.is_stable and loss.factor > _RUINOUS


def _tunable(chooser: FormChooser, form: Form) -> StateSpace:
    """Build a form, and reject it if it breaks down at parameter values where the model itself does not."""
    source = chooser.source
    try:
        system = chooser.realize(form)
        if _singular_factors(system.entries) <= _singular_factors(source.entries):
            return system
    except NoClosedForm:
        pass
    if form is Form.MODAL and isinstance(source, UnreducedTF):  # poles that can meet share one block
        return single.factored(source, chooser.context)
    cause = f"the {form} form cannot be tunable for this model: it does not hold for all values of the parameters"
    raise Unavailable(
        cause, "Use `form: auto`" + (" or `form: controllable`." if isinstance(source, UnreducedTF) else ".")
    )


def _singular_factors(values: Sequence[Scalar]) -> set[object]:
    """Collect the divisors, and the roots and other functions, in some scalars."""
    divisors = {factor for value in values for factor, _ in factors(denominator(value))[1]}
    return {*divisors, *(atom for atom in atoms_of(values) if not atom.is_Symbol)}


def _static(tfs: list[list[UnreducedTF]]) -> StateSpace | None:
    """Realize a matrix of gains, in a time that grows only with their number. Return None for any other."""
    if any(tf.num.degree > 0 or tf.den.degree for row in tfs for tf in row):
        return None
    p, m = len(tfs), len(tfs[0])
    gains = mx.matrix((tf.num[0] for row in tfs for tf in row), p, m)
    return StateSpace(mx.zeros(0, 0), mx.zeros(0, m), mx.zeros(p, 0), gains)


def _by_entry(tfs: list[list[UnreducedTF]], realize: Callable[[UnreducedTF], StateSpace]) -> StateSpace:
    p, m = len(tfs), len(tfs[0])
    entries = side_by_side([realize(tf) for row in tfs for tf in row])
    return entries.wired(np.repeat(mx.identity(p), m, axis=1), np.vstack([mx.identity(m)] * p))


def _by_column_and_by_row(
    tfs: list[list[UnreducedTF]], realize: Callable[[UnreducedTF], StateSpace]
) -> tuple[StateSpace, StateSpace]:
    """Let the entries of each column share their states, and then those of each row. `realize` puts `num` in C."""
    transposed = [list(column) for column in zip(*tfs, strict=True)]
    return _by_column(tfs, realize), _by_column(transposed, realize).dual()


def _by_column(tfs: list[list[UnreducedTF]], realize: Callable[[UnreducedTF], StateSpace]) -> StateSpace:
    def column(entries: Sequence[UnreducedTF]) -> StateSpace:
        den = Polynomial([ONE])
        for entry in entries:
            den = den.lcm(entry.den)
        forms = [realize(UnreducedTF(entry.num * (den // entry.den), den)) for entry in entries]
        direct = side_by_side(forms).wired(mx.identity(len(forms)), mx.matrix([ONE] * len(forms), len(forms), 1))
        return direct.with_states(forms[0].A, forms[0].B, np.vstack([form.C for form in forms]))

    columns = side_by_side([column(entries) for entries in zip(*tfs, strict=True)])
    return columns.wired(np.hstack([mx.identity(len(tfs))] * len(tfs[0])), mx.identity(len(tfs[0])))


def _minimal_realization(tfs: list[list[UnreducedTF]]) -> StateSpace:
    """Realize a transfer matrix with its McMillan degree, if possible without the divisors of elimination."""
    arrangements = _by_entry(tfs, single.controllable), *_by_column_and_by_row(tfs, single.controllable)
    smallest = min(arrangements, key=lambda system: system.order)
    poles = product(tf.den for row in tfs for tf in row)
    if all(power == 1 for _, power in poles.factors()):  # no two entries share a pole
        return smallest
    return minimal(smallest)
