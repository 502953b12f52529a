"""Convert a model to sympy objects."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy
from flint import fmpq
from sympy.core.function import AppliedUndef

from ..algebra import matrices as mx
from ..algebra.polynomials import Polynomial
from ..algebra.roots import NoClosedForm
from ..algebra.scalars import BITS, ONE, ZERO, Scalar, SymbolicFraction, denominator, gcd, nearest_float, to_sympy
from ..choices import Form
from ..errors import Problem, SingularError, error
from ..model.evaluation import evaluate
from ..model.leaf import LeafSystem
from ..model.model import Model
from ..model.network import Network
from ..model.terms import LINEAR_DIAGRAM, NoLinearAnswer
from ..model.transfer_functions import DelayedTF, Transfer
from ..realize.assembly import Realization, realize
from ..realize.forms.choice import FROM_RESIDUES
from ..spec.types import Spec

_FROM_ROOTS = (*FROM_RESIDUES, Form.CASCADE)


class SymbolicMatrices(NamedTuple):
    """The model is x' = A x + B u and y = C x + D u. With dead time, B and D have a column for each delayed input."""

    A: sympy.Matrix
    B: sympy.Matrix
    C: sympy.Matrix
    D: sympy.Matrix


@dataclass(frozen=True)
class ShownRealization:
    """A realization is shown by its `matrices`, if it has any. `columns` has the input and dead time of each of B's."""

    form: Form
    matrices: SymbolicMatrices | None
    columns: tuple[tuple[str, sympy.Expr], ...]
    notes: tuple[str, ...]
    warnings: tuple[Problem, ...]


class Symbolic:
    """View a model with its parameters as symbols or, with `numeric`, as it gets generated, in floats."""

    def __init__(self, spec: Spec, *, numeric: bool = False, symbols: Collection[str] | None = None) -> None:
        self.spec, self.numeric = spec, numeric
        self.whole = self.at_values = evaluate(spec)  # this also reports a bad value where it stands
        self.no_linear_answer: NoLinearAnswer | None = None
        symbols = spec.parameters if symbols is None else symbols
        try:
            self.at_values = self.whole if self.whole.is_lti else evaluate(spec, linearized=True)
            self.model = (
                self.at_values if numeric else evaluate(spec, symbols=symbols, keep_constants=True, linearized=True)
            )
        except NoLinearAnswer as caught:
            self.model, self.no_linear_answer = self.whole, caught
        self.variable = sympy.Symbol("z" if self.model.discrete else "s")
        self.has_transfer = not self.model.is_hybrid  # and it is to be shown
        self.notes: list[str] = []  # on what the view leaves out
        if self.no_linear_answer:
            cause = self.no_linear_answer.problems[0].cause
            self.notes.append(f"{cause[0].upper()}{cause[1:]}.")
        elif self.is_linearized:
            self.notes.append(f"This is {LINEAR_DIAGRAM}.")

    @property
    def is_linearized(self) -> bool:
        """Tell whether the view leaves out limits or constants that the model has."""
        return (
            not self.no_linear_answer
            and self.whole is not self.at_values
            and _parts(self.whole) != _parts(self.at_values)
        )

    def without_singular_symbols(self) -> "Symbolic":
        """Return a view with the values put in of parameters that lower the order, such as an inductance of 0."""
        if self.numeric or self.no_linear_answer or self._is_finite():
            return self
        view = Symbolic(self.spec, symbols=[name for name in self.spec.parameters if not self._is_zero(name)])
        return view if view._is_finite() else Symbolic(self.spec, symbols=())

    @cached_property
    def with_values(self) -> "Symbolic":
        """Evaluate the model anew at the spec's values, where poles and zeros may cancel or meet."""
        return self if self.numeric else Symbolic(self.spec, numeric=True)

    def entry_with_values(self, entry: Transfer) -> Transfer:
        """Return the entry of `with_values` that stands where this one does."""
        rows = zip(self.transfer, self.with_values.transfer, strict=True)
        return next(actual for row, other in rows for own, actual in zip(row, other, strict=True) if own is entry)

    def cancellation_warnings(self) -> tuple[Problem, ...]:
        """Give the warnings about modes that cancel at the spec's values, which the symbols would hide."""
        return (
            realize(self.at_values, Form.AUTO).warnings
            if self.spec.system.minimal and not (self.numeric or self.no_linear_answer)
            else ()
        )

    def _is_zero(self, name: str) -> bool:
        return bool(self.at_values.parameters.expression(name).is_zero)

    def _is_finite(self) -> bool:
        """Tell whether the realization in these symbols holds at the spec's values."""
        try:
            self._check_values(realize(self.model, Form.AUTO))
        except SingularError:
            return False
        return True

    def _check_values(self, realization: Realization) -> None:
        """Raise SingularError if the spec's values make an entry infinite."""
        for subsystem in realization.subsystems:
            subsystem.system.mapped(self.model.parameters.nominal)

    def expression(self, value: Scalar) -> sympy.Expr:
        """Convert a scalar to a factored expression, or to a float in a numeric view."""
        if self.numeric:
            return _float(self.number(value))
        result = to_sympy(value, factored=True)
        # Squares of roots only collapse once sympy sees them.
        has_roots = isinstance(value, SymbolicFraction) and any(atom.is_Pow for atom in value.atoms)
        if not has_roots:
            return result
        result = sympy.factor(sympy.expand(result))
        roots = (power for power in result.atoms(sympy.Pow) if not power.exp.is_Integer)
        return result.xreplace({root: sympy.expand(root.base) ** root.exp for root in roots})

    def number(self, value: Scalar) -> fmpq:
        """Evaluate a scalar at the spec's values, or raise SpecError if a symbol has none."""
        if unknown := self.model.parameters.lacks_values([value]):
            remedy = "Give the values under `parameters` in a spec, or leave the model in symbols."
            raise error(self.spec.system.place, f"there is no value for {', '.join(sorted(unknown))}", remedy)
        return self.model.parameters.nominal(value)

    @property
    def transfer(self) -> tuple[tuple[Transfer, ...], ...]:
        """Return the transfer matrix, or raise SpecError for a sampled-data diagram, which has none."""
        if self.no_linear_answer:
            raise self.no_linear_answer
        if self.model.is_hybrid:
            kind = "digital and continuous blocks" if self.model.is_lti else "several rates"
            cause = f"a diagram with {kind} has no transfer function"
            raise error(self.spec.system.place, cause, "Look at its blocks one by one, or simulate it.")
        return self.model.structure.transfer

    def transfer_function(self, entry: Transfer) -> sympy.Expr:
        """Convert an entry of the transfer matrix to an expression in s or z."""
        if not entry.loop:
            return sympy.Add(*(self._fraction(term) for term in entry.terms))
        below, (above,) = self.cleared([entry])
        return self._delayed_sum(above) / self._delayed_sum(below)

    def equations(self) -> list[sympy.Eq]:
        """Write a differential or difference equation for each output."""
        system, structure, rows = self.spec.system, self.model.structure, self.transfer
        if isinstance(structure, LeafSystem) and not system.minimal and len(rows) == len(structure.paths) == 1:
            ((written,),) = structure.unreduced  # the modes that cancel stay in the equation
            rows = ((Transfer((DelayedTF(written.num, written.den, structure.paths[0][1]),)),),)
        found = []
        for output, row in zip(system.outputs, rows, strict=True):
            left, rights = self.cleared(row)
            order = max(polynomial.degree for polynomial in left.values())
            right = sympy.Add(*(self._applied(r, name, order) for r, name in zip(rights, system.inputs, strict=True)))
            found.append(sympy.Eq(self._applied(left, output, order), right, evaluate=False))
        return _with_own_time(found, "k" if self.model.discrete else "t")

    def realization(self, form: Form | None = None) -> ShownRealization:
        """Realize the model in a form, by default the spec's. Roots with no closed form take their values."""
        if not self.model.is_lti:
            return ShownRealization(Form.AUTO, None, (), (), ())
        model, notes = self._generated if self.numeric else self.model, []
        try:
            realization = realize(model, form)
            if (form or self.spec.system.form) in _FROM_ROOTS:
                self._check_values(realization)
        except (NoClosedForm, SingularError):
            model, realization = self.at_values, self._realized_at_values(form)
            notes.append("The poles or zeros have no usable closed form in the parameters, so their values are used.")
        whole, main = realization.state_space, realization.subsystems[0]
        if whole is None:
            return ShownRealization(realization.form, None, (), tuple(notes), realization.warnings)

        def shown(value: Scalar) -> sympy.Expr:
            inexact = realization.form in _FROM_ROOTS or model is self.at_values
            if inexact and isinstance(value, fmpq) and value.height_bits() > BITS // 2:
                return _float(value)
            return self.expression(value)

        A, B, C, *direct = (sympy.Matrix(*m.shape, list(mx.mapped(shown, m).flat)) for m in whole.matrices)
        D = sum((matrix * self.variable**power for power, matrix in enumerate(direct)), sympy.zeros(*whole.D.shape))
        columns = tuple((port.signal.owner, self.expression(port.delay)) for port in main.inputs)
        return ShownRealization(
            realization.form, SymbolicMatrices(A, B, C, D), columns, tuple(notes), realization.warnings
        )

    @cached_property
    def _generated(self) -> Model:
        return evaluate(self.spec, symbols=self.spec.tunable, linearized=True)

    def _realized_at_values(self, form: Form | None) -> Realization:
        try:
            return realize(self.at_values, form)
        except NoClosedForm:
            remedy = "Give the symbols values in a spec, or use the controllable or observable form."
            cause = "the poles or zeros have no closed form in these symbols"
            raise error(self.spec.system.place, cause, remedy) from None

    def polynomial(self, polynomial: Polynomial) -> sympy.Expr:
        """Convert a polynomial to an expression in s or z."""
        return sympy.Add(*(self.expression(c) * self.variable**k for k, c in enumerate(polynomial.coefficients)))

    def _fraction(self, term: DelayedTF) -> sympy.Expr:
        scale = _plainest_scale([term.den, term.num])
        return self._delayed_sum({term.delay: term.num * scale}) / self.polynomial(term.den * scale)

    def _delayed_sum(self, parts: dict[Scalar, Polynomial]) -> sympy.Expr:
        def dead_time(delay: Scalar) -> sympy.Expr:
            if self.model.discrete and delay != 0:
                return self.variable ** -self._samples(delay)
            return sympy.exp(-self.expression(delay) * self.variable)

        return sympy.Add(*(self.polynomial(part) * dead_time(delay) for delay, part in parts.items()))

    def _samples(self, delay: Scalar) -> sympy.Expr:
        return self.expression(delay / self.model.parameters.parameter("dt")) if delay != 0 else sympy.S.Zero

    def _applied(self, parts: dict[Scalar, Polynomial], name: str, order: int) -> sympy.Expr:
        signal, t, k = sympy.Function(name), sympy.Symbol("t"), sympy.Symbol("k")

        def term(power: int, delay: Scalar) -> sympy.Expr:
            if self.model.discrete:
                return signal(k + power - order - self._samples(delay))
            value = signal(t - self.expression(delay))
            return sympy.Derivative(value, (t, power)) if power else value

        return sympy.Add(
            *(self.expression(c) * term(i, delay) for delay, p in parts.items() for i, c in enumerate(p.coefficients))
        )

    def cleared(self, row: Sequence[Transfer]) -> tuple[dict[Scalar, Polynomial], list[dict[Scalar, Polynomial]]]:
        """Write a row as left·y = Σ right·u, in sums of delayed polynomials with no symbol in a denominator."""
        loops = list(dict.fromkeys(entry.loop for entry in row if entry.loop))

        def times_loops(terms: Sequence[DelayedTF], own: tuple[DelayedTF, ...]) -> list[DelayedTF]:
            for loop in loops:
                if loop != own:
                    more = [DelayedTF(a.num * b.num, a.den * b.den, a.delay + b.delay) for a in terms for b in loop]
                    terms = [*terms, *more]
            return list(terms)

        unit = Polynomial([ONE])
        sides = [times_loops([DelayedTF(unit, unit)], ()), *(times_loops(entry.terms, entry.loop) for entry in row)]
        den = unit
        for term in (term for side in sides for term in side):
            den = den.lcm(term.den)
        sums: list[dict[Scalar, Polynomial]] = [{} for _ in sides]
        for total, side in zip(sums, sides, strict=True):
            for term in side:
                total[term.delay] = total.get(term.delay, Polynomial()) + term.num * (den // term.den)
        scale = _plainest_scale([part for total in sums for part in total.values()])
        left, *rights = ({delay: part * scale for delay, part in total.items()} for total in sums)
        return left, rights


def _parts(model: Model) -> tuple[int, bool]:
    """Count a model's terms, and tell whether it has a constant."""
    network = model.structure
    return (len(network.terms), network.has_constant) if isinstance(network, Network) else (0, False)


def _with_own_time(equations: list[sympy.Eq], name: str) -> list[sympy.Eq]:
    """Give the independent variable another name where a coefficient has its usual one, as a gain `k` may."""
    time, sides = sympy.Symbol(name), sympy.Tuple(*(equation.args for equation in equations))
    signals = sides.atoms(AppliedUndef, sympy.Derivative)
    if not sides.xreplace({signal: sympy.Dummy() for signal in signals}).has(time):
        return equations
    other = sympy.Symbol("n" if name == "k" else "tau")
    while sides.has(other):
        other = sympy.Symbol(f"{other}_")
    renamed = sides.xreplace({signal: signal.xreplace({time: other}) for signal in signals})
    return [sympy.Eq(*pair, evaluate=False) for pair in renamed]


def _plainest_scale(polynomials: Sequence[Polynomial]) -> Scalar:
    """Find the factor that clears symbols from the denominators, and gives 16.7 s + 1 in place of s + 10/167."""
    values = [value for polynomial in polynomials for value in polynomial.coefficients if value != 0]
    common: Scalar = ONE
    for value in values:
        common = common * denominator(value) / gcd(common, denominator(value))
    cleared = [value * common for value in values]
    numbers = [c for value in cleared for c in (value.num.coeffs() if isinstance(value, SymbolicFraction) else [value])]
    for scale in (ONE, 1 / abs(numbers[0]), fmpq(math.lcm(*(int(number.q) for number in numbers)))):
        if scale.height_bits() < 40 and all(10**12 % (number * scale).q == 0 for number in numbers):
            return common * scale
    return common


def _float(value: fmpq) -> sympy.Expr:
    """Round to a sympy float, except that whole numbers of an ordinary size stay whole."""
    rounded = nearest_float(value)
    if value == ZERO or (rounded.is_integer() and 1 <= abs(rounded) < 1e15):
        return sympy.Integer(int(rounded))
    return sympy.Float(rounded if rounded and math.isfinite(rounded) else to_sympy(value), 15)
