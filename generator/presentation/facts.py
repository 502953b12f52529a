"""Find a model's poles, zeros, DC gain and stability."""

import cmath
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy

from ..algebra import matrices as mx
from ..algebra.polynomials import Polynomial
from ..algebra.roots import NoClosedForm, Root, nominal_roots, roots
from ..algebra.scalars import ONE, ZERO, Scalar, add, is_zero, nearest_float
from ..analysis.exact_stability import Verdict, exact_verdict
from ..analysis.verdict import lifted_verdict, verdict_of
from ..discrete.discretize import discretize
from ..errors import SingularError
from ..model.transfer_functions import DelayedTF, Transfer
from ..realize.assembly import exact_state_space, realize
from .symbolic import Symbolic


@dataclass(frozen=True)
class Location:
    """A location is a real root or a pair. `exact` is its closed form, and the numbers are at the spec's values."""

    exact: tuple[sympy.Expr, sympy.Expr] | None
    value: complex | None
    multiplicity: int
    damping: float | None = None
    frequency: float | None = None  # rad/s
    cancels: bool = False  # The model in symbols has it, and the model at the spec's values does not.


def poles(symbolic: Symbolic) -> list[Location] | None:
    """Return the realization's poles, hidden modes included, or None if they are not finitely many or not found."""

    def characteristic(view: Symbolic) -> Polynomial | None:
        whole = exact_state_space(view.model) if view.model.is_lti else None
        return None if whole is None else mx.characteristic_polynomial(whole.A)

    return _locate(symbolic, characteristic)


def zeros(symbolic: Symbolic, entry: Transfer) -> list[Location] | None:
    """Return the zeros of an entry of the transfer matrix, or None if they are not finitely many or not found."""

    def numerator(view: Symbolic) -> Polynomial | None:
        own = entry if view is symbolic else symbolic.entry_with_values(entry)
        return own.terms[0].num if len(own.terms) == 1 and not own.loop else None

    return _locate(symbolic, numerator)


def _locate(symbolic: Symbolic, polynomial_of: Callable[[Symbolic], Polynomial | None]) -> list[Location] | None:
    """Find the roots in closed form where there is one, and check them against the model at the spec's values."""
    if (general := polynomial_of(symbolic)) is None:
        return None
    parameters = symbolic.model.parameters
    has_values = not parameters.lacks_values(general.coefficients)
    actual = general
    if has_values and symbolic.spec.parameters and not symbolic.numeric:
        actual = polynomial_of(symbolic.with_values) or Polynomial([ONE])
    try:
        found = roots(general, parameters)
    except (NoClosedForm, SingularError):
        if not has_values:
            return None
        found, general = nominal_roots(actual, parameters), actual
    located = [_location(symbolic, root, has_values=has_values) for root in found]
    if actual.degree >= general.degree:
        return located
    kept = _multiplicities(found, nominal_roots(actual, parameters))
    split = (
        replace(root, multiplicity=count, cancels=cancels)
        for root, left in zip(located, kept, strict=True)
        for count, cancels in ((left, False), (root.multiplicity - left, True))
    )
    return [root for root in split if root.multiplicity]


def _multiplicities(general: list[Root], actual: list[Root]) -> list[int]:
    """Count how often each general root is among the actual ones, which differ from it only by rounding."""
    counts, upper = [0] * len(general), [replace(root, y=abs(root.y)) for root in general]
    for root in (each for each in actual for _ in range(each.multiplicity)):
        free = [(root.distance_squared(other), k) for k, other in enumerate(upper) if counts[k] < other.multiplicity]
        if free:
            counts[min(free)[1]] += 1
    return counts


def _location(symbolic: Symbolic, root: Root, *, has_values: bool) -> Location:
    is_number = root.real == root.x and root.imag == root.y
    exact = None if is_number else (symbolic.expression(root.real), symbolic.expression(root.imag))
    if not (has_values or is_number):
        return Location(exact, None, root.multiplicity)
    value = rate = complex(nearest_float(root.x), nearest_float(root.y))
    if symbolic.model.discrete:
        if not value or "dt" not in symbolic.spec.parameters:
            return Location(exact, value, root.multiplicity)
        rate = cmath.log(value) / nearest_float(symbolic.model.parameters.number("dt"))
    size = math.hypot(rate.real, rate.imag)
    return Location(exact, value, root.multiplicity, -rate.real / size + 0.0 if size else None, size)


def dc_gain(symbolic: Symbolic, entry: Transfer) -> Scalar | None:
    """Return the limit of an entry at s = 0 or z = 1, or None if it is infinite."""
    point = ONE if symbolic.model.discrete else ZERO

    def total(terms: tuple[DelayedTF, ...]) -> Scalar:
        return _sum(term.num(point) / term.den(point) for term in terms)

    with suppress(ZeroDivisionError):
        return total(entry.terms) / add(ONE, total(entry.loop))
    # Integrators in several terms may balance, so l'Hôpital's rule decides.
    below, (above,) = symbolic.cleared([entry])
    for order in range(sum(part.degree + 1 for part in below.values())):  # no root has a higher multiplicity
        num, den = (_derivative_at_dc(symbolic, side, order) for side in (above, below))
        if not is_zero(den):
            return num / den
        if not is_zero(num):
            break
    return None


def _derivative_at_dc(symbolic: Symbolic, parts: Mapping[Scalar, Polynomial], order: int) -> Scalar:
    """Differentiate a sum of delayed polynomials with respect to s at 0, taking z as exp(s)."""

    def of_monomial(power: int, delay: Scalar) -> Scalar:
        if symbolic.model.discrete:
            samples = ZERO if is_zero(delay) else delay / symbolic.model.parameters.parameter("dt")
            return math.prod([power - samples] * order, start=ONE)
        return math.prod([-delay] * (order - power), start=ONE) * math.perm(order, power)

    terms = (c * of_monomial(k, delay) for delay, part in parts.items() for k, c in enumerate(part.coefficients))
    return _sum(terms)


def _sum(values: Iterable[Scalar]) -> Scalar:
    total: Scalar = ZERO
    for value in values:
        total = add(total, value)
    return total


def stability(symbolic: Symbolic) -> Verdict | None:
    """Judge the model at the spec's values, or return None where there are not values enough."""
    model = symbolic.at_values
    whole = exact_state_space(model) if model.is_lti else None
    if whole is None:
        if model.sample_time is None or symbolic.no_linear_answer:
            return None
        recurrence = discretize(replace(model, initial=None), realize(model))
        return verdict_of(recurrence) if model.is_lti else lifted_verdict(recurrence)
    if model.parameters.lacks_values(whole.A.flat):
        return None
    return exact_verdict(whole.A, model.parameters, discrete=model.discrete)
