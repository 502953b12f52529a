"""An exact scalar is a rational, or a rational function of symbols."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, overload

import sympy
from flint import arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

ZERO, ONE = fmpq(0), fmpq(1)
BITS = 256  # of the rational approximation of an irrational number
NOISE = fmpq(1, 2 ** (BITS - 32))  # the relative error that arithmetic on such rationals stays within

Atoms = tuple[sympy.Expr, ...]
Image = TypeVar("Image")
_Operation = Callable[[fmpq_mpoly, fmpq_mpoly, fmpq_mpoly, fmpq_mpoly], tuple[fmpq_mpoly, fmpq_mpoly]]


@functools.cache
def _label(atom: sympy.Expr) -> str:
    # flint wants ASCII, and an order that is the same in every process.
    return "g" + str(sympy.srepr(atom)).encode().hex()


@functools.cache
def _ring(atoms: Atoms) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(tuple(map(_label, atoms)), "lex")


def _binary(operation: _Operation) -> Callable[["SymbolicFraction", "Scalar | int"], "Scalar"]:
    """Lift an operation on (a, b, c, d), for a/b and c/d in one ring, to a method."""

    def method(self: "SymbolicFraction", other: "Scalar | int") -> "Scalar":
        if isinstance(other, int | fmpq):
            ring = _ring(self.atoms)
            return _reduced(self.atoms, *operation(self.num, self.den, ring.constant(other), ring.constant(1)))
        if not isinstance(other, SymbolicFraction):
            return NotImplemented
        atoms = self.atoms if self.atoms == other.atoms else tuple(sorted({*self.atoms, *other.atoms}, key=_label))
        return _reduced(atoms, *operation(*self._over(atoms), *other._over(atoms)))

    return method


class SymbolicFraction:
    """This is a quotient, in lowest terms, of polynomials in atoms: symbols, or functions such as sqrt(k).

    It is never constant: arithmetic that loses the last atom returns an fmpq. sympy's own fraction fields fix their
    generators in advance and take their greatest common divisors in Python, which is too slow for elimination.
    """

    __slots__ = ("atoms", "den", "num")

    def __init__(self, atoms: Atoms, num: fmpq_mpoly, den: fmpq_mpoly) -> None:
        self.atoms, self.num, self.den = atoms, num, den

    def _over(self, atoms: Atoms) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        if atoms == self.atoms:
            return self.num, self.den
        return self.num.project_to_context(_ring(atoms)), self.den.project_to_context(_ring(atoms))

    __add__ = __radd__ = _binary(lambda a, b, c, d: (a * d + c * b, b * d))
    __sub__ = _binary(lambda a, b, c, d: (a * d - c * b, b * d))
    __rsub__ = _binary(lambda a, b, c, d: (c * b - a * d, b * d))
    __mul__ = __rmul__ = _binary(lambda a, b, c, d: (a * c, b * d))
    __truediv__ = _binary(lambda a, b, c, d: (a * d, b * c))
    __rtruediv__ = _binary(lambda a, b, c, d: (c * b, d * a))
    gcd = _binary(lambda a, b, c, d: (a.gcd(c), b.gcd(d)))

    def __neg__(self) -> "SymbolicFraction":
        return SymbolicFraction(self.atoms, -self.num, self.den)

    def __pow__(self, exponent: int) -> "Scalar":
        if exponent < 0:
            return (1 / self) ** -exponent
        return SymbolicFraction(self.atoms, self.num**exponent, self.den**exponent) if exponent else ONE

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SymbolicFraction) and (self.atoms, self.num, self.den) == (
            other.atoms,
            other.num,
            other.den,
        )

    def __hash__(self) -> int:
        return hash((self.atoms, len(self.num), len(self.den), self.num.leading_coefficient()))

    def __repr__(self) -> str:
        return str(to_sympy(self))


Scalar = fmpq | SymbolicFraction


class TooLarge(Exception):
    """Symbolic arithmetic has used up its budget."""


_terms_left: ContextVar[int | None] = ContextVar("terms_left", default=None)


@contextmanager
def term_budget(terms: int) -> Iterator[None]:
    """Raise TooLarge once the symbolic results within the block have had so many terms in all."""
    token = _terms_left.set(terms)
    try:
        yield
    finally:
        _terms_left.reset(token)


def _reduced(atoms: Atoms, num: fmpq_mpoly, den: fmpq_mpoly) -> Scalar:
    if (left := _terms_left.get()) is not None:
        if left < 0:
            raise TooLarge
        _terms_left.set(left - len(num) - len(den))
    if den.is_zero():
        raise ZeroDivisionError
    if num.is_zero():
        return ZERO
    if not den.is_one():
        common = num.gcd(den) * den.leading_coefficient()
        num, den = num / common, den / common
    return num.leading_coefficient() if num.is_constant() and den.is_one() else _over_used_atoms(atoms, num, den)


def _over_used_atoms(atoms: Atoms, num: fmpq_mpoly, den: fmpq_mpoly) -> SymbolicFraction:
    used = tuple(atom for atom, *degrees in zip(atoms, num.degrees(), den.degrees(), strict=True) if any(degrees))
    return SymbolicFraction(used, *SymbolicFraction(atoms, num, den)._over(used))


def _polynomial(atoms: Atoms, num: fmpq_mpoly) -> Scalar:
    return _reduced(atoms, num, _ring(atoms).constant(1))


def atom(expression: sympy.Expr) -> SymbolicFraction:
    """Make a scalar of a symbol, or of an expression that is treated as one."""
    ring = _ring((expression,))
    return SymbolicFraction((expression,), ring.gen(0), ring.constant(1))


def as_rational(value: object) -> fmpq:
    """Narrow a scalar that is known to have no symbols."""
    if not isinstance(value, fmpq):
        raise TypeError(f"{value} is not a rational number")
    return value


def from_float(value: float) -> fmpq:
    """Convert a float without rounding."""
    return fmpq(*float(value).as_integer_ratio())


def is_zero(value: object) -> bool:
    """Tell whether a value is known to be exactly zero."""
    return bool(value == 0)


def is_approximation(value: Scalar) -> bool:
    """Tell whether a rational is long enough to have come from an irrational number."""
    return isinstance(value, fmpq) and value.height_bits() > BITS - 32


def add(first: Scalar, second: Scalar) -> Scalar:
    """Add two scalars. A sum that is only the error of rational approximations, as in √2·√2 - 2, becomes zero."""
    total = first + second
    if isinstance(total, fmpq) and isinstance(first, fmpq) and any(map(is_approximation, (first, second))):
        return ZERO if abs(total) < NOISE * abs(first) else total
    return total


def atoms_of(values: Iterable[Scalar]) -> set[sympy.Expr]:
    """Collect the atoms that the scalars contain."""
    return {item for value in values if isinstance(value, SymbolicFraction) for item in value.atoms}


def symbols_of(values: Iterable[Scalar]) -> set[str]:
    """Collect the names of the symbols that the scalars depend on."""
    return {symbol.name for item in atoms_of(values) for symbol in item.free_symbols}


def numerator(value: Scalar) -> Scalar:
    """Return the numerator as a polynomial in atoms. A rational is its own numerator."""
    return _polynomial(value.atoms, value.num) if isinstance(value, SymbolicFraction) else value


def denominator(value: Scalar) -> Scalar:
    """Return the denominator as a polynomial in atoms, which is 1 for a rational."""
    return _polynomial(value.atoms, value.den) if isinstance(value, SymbolicFraction) else ONE


def gcd(first: Scalar, second: Scalar) -> Scalar:
    """Return the greatest common divisor of two polynomials in atoms, up to a rational factor."""
    return first.gcd(second) if isinstance(first, SymbolicFraction) and isinstance(second, SymbolicFraction) else ONE


def factors(value: Scalar) -> tuple[fmpq, list[tuple[SymbolicFraction, int]]]:
    """Factor a scalar into a rational and irreducible polynomials, whose powers are negative in the denominator."""
    if not isinstance(value, SymbolicFraction):
        return value, []
    (top, above), (bottom, below) = value.num.factor(), value.den.factor()
    powers = [*above, *((factor, -power) for factor, power in below)]
    powers.sort(key=lambda item: (len(item[0]), str(item[0])))
    one = _ring(value.atoms).constant(1)
    return top / bottom, [(_over_used_atoms(value.atoms, factor, one), int(power)) for factor, power in powers]


def powers_of(value: Scalar, variable: sympy.Expr) -> dict[int, Scalar]:
    """Return the coefficient of each power of an atom, in a scalar that is a polynomial in it."""
    if not isinstance(value, SymbolicFraction) or variable not in value.atoms:
        return {0: value}
    index, ring = value.atoms.index(variable), _ring(value.atoms)
    groups: dict[int, dict[tuple[int, ...], fmpq]] = {}
    for monomial, coefficient in value.num.terms():
        groups.setdefault(int(monomial[index]), {})[(*monomial[:index], 0, *monomial[index + 1 :])] = coefficient
    return {power: _reduced(value.atoms, ring.from_dict(terms), value.den) for power, terms in groups.items()}


def evaluate(
    value: Scalar, of_atom: Callable[[sympy.Expr], Image], of_rational: Callable[[fmpq], Image | fmpq] = fmpq
) -> Image | fmpq:
    """Map a scalar to another kind of number, given the images of its atoms and rationals."""
    if not isinstance(value, SymbolicFraction):
        return of_rational(value)
    # No protocol describes arithmetic that mixes fmpq with balls, traced values or sympy's numbers.
    values: list[Any] = [of_atom(item) for item in value.atoms]

    def term(monomial: tuple[int, ...], coefficient: Any) -> Any:
        return math.prod((v ** int(k) for v, k in zip(values, monomial, strict=True) if k), start=coefficient)

    def total(polynomial: fmpq_mpoly) -> Any:
        return sum(term(monomial, of_rational(coefficient)) for monomial, coefficient in polynomial.terms())

    image: Image = total(value.num) / total(value.den)
    return image


def to_sympy(value: Scalar, *, factored: bool = False) -> sympy.Expr:
    """Convert a scalar to a sympy expression."""
    if factored and isinstance(value, SymbolicFraction):
        constant, powers = factors(value)
        return sympy.Mul(to_sympy(constant), *(to_sympy(factor) ** power for factor, power in powers))
    return evaluate(value, lambda item: item, lambda number: sympy.Rational(int(number.p), int(number.q)))


def from_sympy(expression: sympy.Expr, *, keep_constants: bool = False) -> Scalar:
    """Convert a real sympy expression. An irrational constant becomes a rational approximation, unless it is kept."""
    if expression.is_Rational:
        return fmpq(int(expression.p), int(expression.q))
    convert = functools.partial(from_sympy, keep_constants=keep_constants)
    if expression.is_Add:
        return functools.reduce(add, map(convert, expression.args))
    if expression.is_Mul:
        return math.prod(map(convert, expression.args), start=ONE)
    if expression.is_Pow and expression.exp.is_Rational and expression.exp.p != 1:
        return convert(expression.base ** sympy.Rational(1, expression.exp.q)) ** int(expression.exp.p)
    return atom(expression) if expression.free_symbols or keep_constants else _approximation(expression)


@functools.lru_cache(maxsize=4096)
def _approximation(constant: sympy.Expr) -> fmpq:
    return round_to_bits(as_rational(from_sympy(sympy.Rational(constant.evalf(BITS // 2)))))


@overload
def round_to_bits(value: fmpq | arb, bits: int = BITS) -> fmpq: ...
@overload
def round_to_bits(value: Scalar, bits: int = BITS) -> Scalar: ...
def round_to_bits(value: Scalar | arb, bits: int = BITS) -> Scalar:
    """Round a rational, or a ball's midpoint, to so many significant bits. A SymbolicFraction stays as it is."""
    if isinstance(value, arb):
        value = value.mid().fmpq()
    if isinstance(value, SymbolicFraction) or value.height_bits() <= bits:
        return value
    scale = fmpq(2) ** (bits + value.q.bit_length() - value.p.bit_length())
    return round(value * scale) / scale


def nearest_float(value: fmpq) -> float:
    """Round correctly to float64, and to infinity past its range."""
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
