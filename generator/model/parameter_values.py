"""Parameters are evaluated here, with the expressions that hold neither s, z nor a signal."""

import copy
import zlib
from collections.abc import Collection, Iterable, Mapping

import sympy
from flint import fmpq

from .. import limits
from ..algebra.scalars import Scalar, as_rational, evaluate, from_sympy, nearest_float, symbols_of, to_sympy
from ..errors import Place, Problems, SingularError, error
from ..spec import syntax
from ..spec.syntax import Expression
from ..spec.types import Parameter

_FUNCTIONS = {"abs": sympy.Abs, "log10": lambda x: sympy.log(x, 10), "log2": lambda x: sympy.log(x, 2)}
_LARGEST = sympy.Float(10) ** limits.DIGITS
_MOST_BITS = limits.DIGITS * 10 // 3
_MOST_OPERATIONS = 64


class ParameterValues:
    """Constants are evaluated exactly, with `symbols` kept as symbols and `values` in place of the spec's."""

    def __init__(
        self,
        definitions: Mapping[str, Parameter],
        values: Mapping[str, fmpq],
        symbols: Collection[str] = (),
        *,
        keep_constants: bool = False,
    ) -> None:
        self.definitions, self.keep_constants = definitions, keep_constants
        self.tunable = () if keep_constants else tuple(symbols)  # the symbols that get their values at run time
        self.numeric: ParameterValues = ParameterValues(definitions, values) if symbols else self
        self._known: dict[str, sympy.Expr] = {}
        for name, parameter in definitions.items():
            if name in symbols:
                self._known[name] = sympy.Symbol(name)
            elif name in values:
                self._known[name] = to_sympy(fmpq(values[name]))
            else:
                self._known[name] = _compact(self.real(parameter.value))
        if not symbols:
            self._check_ranges()

    def tuned(self, changes: Mapping[str, fmpq]) -> "ParameterValues":
        """Fix the tunable parameters at their numbers, but for some changes. A value out of range is a SpecError."""
        return ParameterValues(self.definitions, {name: self.number(name) for name in self.tunable} | dict(changes))

    def parameter(self, name: str) -> Scalar:
        """Return a parameter's value as a scalar, which may contain the symbols."""
        return self.convert(self.expression(name))

    def expression(self, name: str) -> sympy.Expr:
        """Return a parameter's value in sympy. One that the spec lacks, as `dt` may be, is a symbol."""
        return self._known.get(name, sympy.Symbol(name))

    def number(self, name: str) -> fmpq:
        """Return a parameter's value as a number, even if it is kept as a symbol."""
        return self.nominal(self.numeric.parameter(name))

    def bounds(self, name: str) -> tuple[fmpq | None, fmpq | None]:
        """Give a parameter's `min` and `max` as numbers."""
        low, high = (None if bound is None else self.nominal(bound) for bound in self.numeric.symbolic_bounds(name))
        return low, high

    def symbolic_bounds(self, name: str) -> tuple[Scalar | None, Scalar | None]:
        """Give a parameter's `min` and `max`, which may depend on the symbols."""
        definition = self.definitions[name]
        low, high = (
            None if bound is None else self.scalar(bound) for bound in (definition.minimum, definition.maximum)
        )
        return low, high

    def nominal(self, value: Scalar, changed: Mapping[str, fmpq] | None = None) -> fmpq:
        """Evaluate a scalar at the spec's values, with some `changed`, or raise SingularError."""

        def of_symbol(name: str) -> sympy.Expr:
            if changed and name in changed:
                return to_sympy(changed[name])
            known = self.numeric._known.get(name)
            if known is None:  # a symbol with no value gets an arbitrary one, so that poles still have an order
                return sympy.Rational(zlib.crc32(name.encode()) % 499 + 250, 1009)
            return known.xreplace({symbol: of_symbol(symbol.name) for symbol in known.free_symbols})

        def of_atom(atom: sympy.Expr) -> fmpq:
            number = atom.xreplace({symbol: of_symbol(symbol.name) for symbol in atom.free_symbols})
            if not number.is_real:
                raise SingularError
            return as_rational(from_sympy(number))

        try:
            return evaluate(value, of_atom)
        except ZeroDivisionError:
            raise SingularError from None

    def lacks_values(self, values: Iterable[Scalar]) -> set[str]:
        """Collect the symbols in some scalars that the spec gives no number for."""
        numbers = {name for name, value in self.numeric._known.items() if value.is_number}
        return symbols_of(values) - numbers

    def convert(self, value: sympy.Expr) -> Scalar:
        """Convert a real sympy expression to a scalar."""
        return from_sympy(value, keep_constants=self.keep_constants)

    def scalar(self, node: Expression) -> Scalar:
        """Evaluate a real constant expression to a scalar."""
        if isinstance(node, syntax.Number):  # the bulk of a large matrix
            return fmpq(node.value.numerator, node.value.denominator)
        if isinstance(node, syntax.Negation):
            return -self.scalar(node.operand)
        return self.convert(self.real(node))

    def real(self, node: Expression) -> sympy.Expr:
        """Evaluate a constant expression in sympy, and reject a complex result."""
        value = self.complex(node)
        if value.is_number and not value.is_Rational and not value.evalf().is_real:
            raise error(node.place, f"this is {value.evalf(6)}, not a real number", "Only zeros and poles are complex.")
        return value

    def complex(self, node: Expression) -> sympy.Expr:
        """Evaluate a constant expression in sympy, and allow a complex result."""
        match node:
            case syntax.Number():
                return sympy.Rational(node.value.numerator, node.value.denominator)
            case syntax.Constant():
                return sympy.pi if node.name == "pi" else sympy.I
            case syntax.Name():
                return self.expression(node.name)
            case syntax.Negation():
                return -self.complex(node.operand)
            case syntax.Sum():
                value = sympy.S.Zero
                for term in node.terms:
                    value = _short(value + self.complex(term), node.place)
            case syntax.Product():
                value = sympy.S.One
                for factor in node.factors:
                    value = _short(value * self.complex(factor), node.place)
                for divisor in node.divisors:
                    if _vanishes(below := self.complex(divisor)):
                        raise error(divisor.place, "division by zero", "Change this divisor or the values in it.")
                    value = _short(value / below, node.place)
            case syntax.Power():
                value = _power(self.complex(node.base), self.complex(node.exponent), node.place)
            case syntax.Function():
                function = _FUNCTIONS.get(node.name) or getattr(sympy, node.name)
                value = function(self.complex(node.argument))
            case syntax.NonlinearCall() if node.name in syntax.OF_CONSTANTS:
                value = self._piecewise_linear(node)
            case _:
                raise error(node.place, "a constant is needed here", "Use only numbers and parameters.")
        return checked(value, node.place)

    def _piecewise_linear(self, node: syntax.NonlinearCall) -> sympy.Expr:
        """Write min, max, clip and deadzone through abs, which can be tuned."""

        def extremum(a: sympy.Expr, b: sympy.Expr, sign: int) -> sympy.Expr:
            if any(each.is_number and abs(each) >= syntax.UNBOUNDED for each in (a, b)) and not (a - b).is_number:
                return a if b.is_number and sign * b < 0 else b
            return (a + b + sign * sympy.Abs(a - b)) / 2

        value, *others = map(self.real, node.arguments)
        if node.name in ("min", "max"):
            return extremum(value, others[0], 1 if node.name == "max" else -1)
        if (others[1] - others[0]).is_negative:
            raise error(node.place, "the bounds are in the wrong order", "Put the lower first.")
        clipped = extremum(extremum(value, others[0], 1), others[1], -1)
        return clipped if node.name == "clip" else value - clipped

    def at_period(self, samples: int) -> "ParameterValues":
        """Return the values as a block sees them that runs at every so many samples."""
        if samples == 1:
            return self
        slower = copy.copy(self)
        slower._known = self._known | {"dt": samples * self.expression("dt")}
        slower.numeric = slower if self.numeric is self else self.numeric.at_period(samples)
        return slower

    def _check_ranges(self) -> None:
        problems = Problems()
        for name, parameter in self.definitions.items():
            if self._known[name].free_symbols:
                continue
            with problems.collect():
                value, (low, high), place = self.number(name), self.bounds(name), parameter.value.place
                shown = f"{name} = {nearest_float(value):g}"
                if name == "dt" and value <= 0:
                    problems.add(place, f"{shown} is not positive", "Give the sample time in seconds, such as 1e-3.")
                elif low is not None and value < low:
                    problems.add(place, f"{shown} is below its min, {float(low):g}", "Raise it, or lower `min`.")
                elif high is not None and value > high:
                    problems.add(place, f"{shown} is above its max, {float(high):g}", "Lower it, or raise `max`.")
        problems.raise_any()


def _vanishes(value: sympy.Expr) -> bool:
    """Tell whether a value is zero, even where sympy cannot, as for sin(1)^2 + cos(1)^2 - 1."""
    return bool(value.is_zero or (value.is_Add and value.is_number and value.is_real and from_sympy(value) == 0))


def _compact(value: sympy.Expr) -> sympy.Expr:
    """Approximate a long irrational constant by a rational, since a chain of them doubles in size at each link."""
    if value.is_number and not value.is_Rational and sympy.count_ops(value) > _MOST_OPERATIONS:
        return to_sympy(from_sympy(value))
    return value


def too_large(place: Place) -> Exception:
    """Build the error for a number with too many digits."""
    return error(place, f"this number passes the limit of {limits.DIGITS} digits", "Check its powers and exponents.")


def _short(value: sympy.Expr, place: Place) -> sympy.Expr:
    if _bits(value) > _MOST_BITS:
        raise too_large(place)
    return value


def _bits(value: sympy.Expr) -> int:
    rational = value.as_coeff_Mul()[0]
    return max(int(rational.p).bit_length(), int(rational.q).bit_length()) if rational.is_Rational else 0


def is_gaussian(value: sympy.Expr) -> bool:
    """Tell whether a value is written as a Gaussian rational: a rational plus a rational times j."""
    return all(term.as_coeff_Mul(rational=True)[1] in (sympy.S.One, sympy.I) for term in sympy.Add.make_args(value))


def checked(value: sympy.Expr, place: Place) -> sympy.Expr:
    """Return a value if it is finite and of a size that exact arithmetic can hold, and else reject it."""
    if value.is_Rational or is_gaussian(value):
        return _short(value, place)
    if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise error(place, "this has no finite value", "Check the arguments of its functions and powers.")
    if any(power.exp.is_Rational and abs(power.exp) > limits.EXPONENT for power in value.atoms(sympy.Pow)):
        raise exponent_too_large(place)
    if value.is_number and (size := abs(value.evalf())) != 0 and not 1 / _LARGEST < size < _LARGEST:
        raise too_large(place)
    return value


def exponent_too_large(place: Place) -> Exception:
    """Build the error for an exponent that passes the limit."""
    return error(place, f"this power's exponent passes the limit of {limits.EXPONENT}", "Use a smaller exponent.")


def _power(base: sympy.Expr, exponent: sympy.Expr, place: Place) -> sympy.Expr:
    if exponent.is_number:
        size = abs(exponent.evalf())
        if size > limits.EXPONENT:
            raise exponent_too_large(place)
        if size * _bits(base) > _MOST_BITS:
            raise too_large(place)
        if exponent.is_Rational and exponent.q > limits.EXPONENT and base.is_number and base.is_positive:
            # sympy would try to pull whole powers out of a root of this degree.
            return to_sympy(from_sympy(sympy.Rational(base.evalf(100) ** exponent.evalf(100))))
    return base**exponent
