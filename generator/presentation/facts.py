"""Poles, zeros, gain and stability."""

import cmath
import math
from dataclasses import dataclass

import sympy

from ..algebra import matrices as mx
from ..algebra.polynomials import Polynomial
from ..algebra.roots import NoClosedForm, Root, nominal_roots, roots
from ..algebra.scalars import ONE, ZERO, Scalar, is_zero, nearest_float
from ..discrete.discretize import discretize
from ..discrete.stability import is_stable
from ..systems.transfer import Term, Transfer
from .symbolic import Symbolic


@dataclass(frozen=True)
class Location:
    """A real root or a pair. `exact` is its closed form, and the numbers are those at the spec's values."""

    exact: tuple[sympy.Expr, sympy.Expr] | None
    value: complex | None
    multiplicity: int
    damping: float | None = None
    frequency: float | None = None  # rad/s


def poles(symbolic: Symbolic) -> list[Location] | None:
    """Of the realization, hidden modes included. None where they are not finitely many, or cannot be found."""
    whole = symbolic.model.exact_state_space()
    return None if whole is None else locate(symbolic, mx.characteristic_polynomial(whole.A))


def zeros(symbolic: Symbolic, entry: Transfer) -> list[Location] | None:
    return locate(symbolic, entry.terms[0].num) if len(entry.terms) == 1 and not entry.loop else None


def locate(symbolic: Symbolic, polynomial: Polynomial) -> list[Location] | None:
    scope = symbolic.model.scope
    has_values = not scope.lacks_values(polynomial.coefficients)
    try:
        found = roots(polynomial, scope)
    except (NoClosedForm, ZeroDivisionError):
        if not has_values:
            return None
        found = nominal_roots(polynomial, scope)
    return [_location(symbolic, root, has_values=has_values) for root in found]


def _location(symbolic: Symbolic, root: Root, *, has_values: bool) -> Location:
    is_number = root.real == root.x and root.imag == root.y
    exact = None if is_number else (symbolic.expression(root.real), symbolic.expression(root.imag))
    if not (has_values or is_number):
        return Location(exact, None, root.multiplicity)
    value = rate = complex(nearest_float(root.x), nearest_float(root.y))
    if symbolic.model.discrete:
        if not value or "dt" not in symbolic.spec.parameters:
            return Location(exact, value, root.multiplicity)
        rate = cmath.log(value) / nearest_float(symbolic.model.scope.number("dt"))
    size = math.hypot(rate.real, rate.imag)
    return Location(exact, value, root.multiplicity, -rate.real / size + 0.0 if size else None, size)


def dc_gain(symbolic: Symbolic, entry: Transfer) -> sympy.Expr:
    point = ONE if symbolic.model.discrete else ZERO

    def total(terms: tuple[Term, ...]) -> Scalar:
        return sum((term.num(point) / term.den(point) for term in terms), ZERO)

    if len(entry.terms) == 1 and not entry.loop and is_zero(entry.terms[0].den(point)):
        return sympy.oo
    try:
        return symbolic.expression(total(entry.terms) / (1 + total(entry.loop)))
    except ZeroDivisionError:  # integrators in several terms, which may balance
        limit = sympy.limit(symbolic.transfer_function(entry), symbolic.variable, int(point))
        return sympy.oo if limit.has(sympy.oo, -sympy.oo, sympy.zoo) else limit


def stability(symbolic: Symbolic) -> str | None:
    """`stable`, `marginal` or `unstable` at the spec's values; None where there are not values enough."""
    model = symbolic.at_values
    whole = model.exact_state_space()
    if whole is None:
        if "dt" not in model.spec.parameters:
            return None
        return "stable" if is_stable(discretize(model, model.realize())) else "unstable"
    if model.scope.lacks_values(whole.A.flat):
        return None
    modes = nominal_roots(mx.characteristic_polynomial(whole.A), model.scope)
    growth = max((mode.growth(discrete=model.discrete) for mode in modes), default=-1)
    if growth == 0:  # a Jordan block on the boundary grows too
        blocks = nominal_roots(Polynomial(mx.to_flint(whole.A).minpoly().coeffs()), model.scope)
        growth = any(block.multiplicity > 1 and not block.growth(discrete=model.discrete) for block in blocks)
    return ("stable", "marginal", "unstable")[growth + 1]
