"""`show` falls back on the values where the answer in symbols is too large to read, and then on leaving it out."""

from contextlib import suppress

from ..algebra import matrices as mx
from ..algebra.scalars import Scalar, SymbolicFraction, TooLarge, term_budget
from ..realize.assembly import exact_state_space
from ..spec.types import Spec
from .symbolic import Symbolic

_WORK = 150_000  # terms in all intermediate results: about a second
_MOST_MONOMIALS = 400  # in the coefficients of one entry of the transfer matrix
_MOST_DELAYS = 64  # in one entry


def readable_view(spec: Spec, *, numeric: bool) -> Symbolic:
    """Choose the view of a model that is shown. Its `notes` say where that is not the one asked for."""
    if not numeric and spec.parameters.keys() - {"dt"}:
        with suppress(TooLarge), term_budget(_WORK):
            view = Symbolic(spec).without_singular_symbols()
            _require_readable(view)
            if view.model.is_lti and (whole := exact_state_space(view.model)):
                mx.characteristic_polynomial(whole.A)
            return view
    view = Symbolic(spec, numeric=numeric or bool(spec.parameters.keys() - {"dt"}))
    if view.numeric != numeric:
        view.notes.append("The answer in symbols is too large to read, so the parameters' values are used.")
    if view.has_transfer and not exact_state_space(view.at_values) and not _has_few_delays(view):
        view.has_transfer = False
        view.notes.append("The transfer function has too many delayed terms to read, so it is left out.")
    return view


def _require_readable(view: Symbolic) -> None:
    for entry in (entry for row in (view.transfer if view.has_transfer else ()) for entry in row):
        values = [c for term in entry.terms + entry.loop for c in (*term.num.coefficients, *term.den.coefficients)]
        if sum(map(_monomials, values)) > _MOST_MONOMIALS or len(entry.terms + entry.loop) > _MOST_DELAYS:
            raise TooLarge


def _monomials(value: Scalar) -> int:
    return len(value.num) if isinstance(value, SymbolicFraction) else 0


def _has_few_delays(view: Symbolic) -> bool:
    with suppress(TooLarge), term_budget(_WORK):
        return all(len(entry.terms + entry.loop) <= _MOST_DELAYS for row in view.transfer for entry in row)
    return False
