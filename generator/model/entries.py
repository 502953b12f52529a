"""An entry of a transfer matrix is written as an expression, as coefficients, or as zeros, poles and a gain."""

import sympy

from ..algebra.polynomials import Polynomial, product
from ..algebra.scalars import BITS, ONE, ZERO, Scalar, atom, to_sympy
from ..errors import error
from ..spec.syntax import Expression
from ..spec.types import Coefficients, Entry, ZerosPolesGain
from .operators import OperatorEvaluator
from .parameter_values import ParameterValues, is_gaussian
from .quotients import Quotient, evaluate_quotient
from .transfer_functions import UnreducedTF


def evaluate_entry(entry: Entry, parameters: ParameterValues, *, discrete: bool) -> Quotient:
    """Evaluate one entry of a transfer matrix."""
    if isinstance(entry, Coefficients):
        value = _from_coefficients(entry, parameters)
    elif isinstance(entry, ZerosPolesGain):
        num = _from_roots(entry.zeros, parameters) * parameters.scalar(entry.gain)
        value = UnreducedTF(num, _from_roots(entry.poles, parameters))
    else:
        return evaluate_quotient(entry, OperatorEvaluator(parameters, discrete=discrete))
    return Quotient.of(value)


def _from_coefficients(entry: Coefficients, parameters: ParameterValues) -> UnreducedTF:
    num, den = ([parameters.scalar(value) for value in values] for values in (entry.num, entry.den))
    if not Polynomial(den):
        raise error(entry.place, "the denominator is zero", "Give `den` a coefficient that is not zero.")
    if entry.variable == "z^-1":
        size = max(Polynomial(num).degree, Polynomial(den).degree) + 1
        num, den = ((values + [ZERO] * size)[:size] for values in (num, den))
    return UnreducedTF.of(Polynomial(reversed(num)), Polynomial(reversed(den)))


def _from_roots(nodes: tuple[Expression, ...], parameters: ParameterValues) -> Polynomial:
    """Build the monic polynomial with these roots, multiplying each complex one out with its conjugate."""
    waiting = [(node, *_parts(node, parameters)) for node in nodes]
    factors = []
    while waiting:
        node, x, y = waiting.pop(0)
        value = parameters.complex(node)
        if y == 0:
            # Real roots a ± sqrt(b) are multiplied out too, so that b may turn negative.
            twins = (item for item in waiting if item[2] == 0 and not _has_root(value + parameters.complex(item[0])))
            if not _has_root(value) or (partner := next(twins, None)) is None:
                factors.append(Polynomial([-_real(value, parameters), ONE]))
                continue
        else:
            noise = (abs(x) + abs(y)) / 2 ** (BITS - 16)
            partner = next((item for item in waiting if abs(item[1] - x) + abs(item[2] + y) <= noise), None)
        if partner is None:
            remedy = f"A real system has both of a pair: add {float(x):g}{float(-y):+g}j, written in the same way."
            raise error(node.place, "this complex value has no conjugate in the list", remedy)
        waiting.remove(partner)
        other = parameters.complex(partner[0])
        factors.append(Polynomial([_real(value * other, parameters), -_real(value + other, parameters), ONE]))
    return product(factors)


def _has_root(value: sympy.Expr) -> bool:
    return any(power.free_symbols and not power.exp.is_Integer for power in sympy.expand(value).atoms(sympy.Pow))


def _parts(node: Expression, parameters: ParameterValues) -> tuple[sympy.Expr, sympy.Expr]:
    value = parameters.numeric.complex(node)
    if is_gaussian(value):
        return value.coeff(sympy.I, 0), value.coeff(sympy.I)
    value = value.xreplace({symbol: to_sympy(parameters.nominal(atom(symbol))) for symbol in value.free_symbols})
    real, imaginary = value.evalf(BITS // 3, chop=False).as_real_imag()
    return real, imaginary


def _real(value: sympy.Expr, parameters: ParameterValues) -> Scalar:
    """Convert a value that is real although it is written with complex numbers."""
    value = sympy.expand(value)
    if value.has(sympy.I) or (value.is_number and not value.is_real):
        real = {symbol: sympy.Dummy(real=True) for symbol in value.free_symbols}
        part = value.xreplace(real).as_real_imag()[0]
        value = part.xreplace({dummy: symbol for symbol, dummy in real.items()})
    return parameters.convert(value)
