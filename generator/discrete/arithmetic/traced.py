"""With tunable parameters, the methods run on traced values and leave a program behind."""

import itertools
import math
from collections.abc import Iterable
from functools import partial
from typing import get_args

import numpy as np
import sympy
from flint import fmpq

from ... import limits
from ...algebra import matrices as mx
from ...algebra.matrices import Matrix
from ...algebra.scalars import (
    ONE,
    ZERO,
    Scalar,
    SymbolicFraction,
    denominator,
    evaluate,
    factors,
    from_sympy,
    numerator,
    symbols_of,
    to_sympy,
)
from ...errors import SingularError, error
from ...model.model import Model
from ...support.arrays import Flags
from ..combinations import Delay, Lag
from .known import Arithmetic
from .replay import Replay
from .trace import (
    Elementary,
    Guard,
    MatrixOperator,
    Node,
    NodeOperator,
    Number,
    Relation,
    ScalarOperator,
    Trace,
    Traced,
)

_FUNCTIONS: dict[str, NodeOperator] = {"pow": "pow", **{name: name for name in get_args(Elementary)}}
_CANCELLED = fmpq(1, 10**7)
_FAR = fmpq(10**30)  # stands for a bound that is not given


class TracedArithmetic(Arithmetic):
    """Traced arithmetic records a program, and the guards on the parameters under which it holds."""

    def __init__(self, model: Model) -> None:
        super().__init__(model.dt)
        parameters = self.parameters = model.parameters
        self.trace, self._place = Trace(), model.place("tunable")
        self.guards: list[Guard] = []
        self._numbers: dict[SymbolicFraction, Traced] = {}
        self._at_spec = Replay({name: parameters.number(name) for name in parameters.tunable})
        for name in parameters.tunable:
            self.require(parameters.parameter(name), "finite", f"{name} is not finite")
        for name in parameters.definitions:
            self._require_range(name)

    def is_known(self, source: Matrix) -> bool:
        """Tell whether no entry is traced."""
        return not any(isinstance(value, Node) for value in source.flat)

    def require(self, value: Scalar | Number, relation: Relation, message: str) -> None:
        """Add a guard on a traced value, unless it has that guard already."""
        node = self.number(value) if isinstance(value, SymbolicFraction) else value
        if isinstance(node, Node) and all((g.value, g.relation) != (node, relation) for g in self.guards):
            self.guards.append(Guard(node, relation, message))

    def names(self, value: Scalar) -> str:
        """List the tunable parameters that an exact scalar depends on."""
        return ", ".join(name for name in self.parameters.tunable if name in symbols_of([value]))

    def number(self, value: Scalar) -> Traced:
        """Trace an exact scalar factor by factor, and guard its divisors."""
        if not isinstance(value, SymbolicFraction):
            return value
        if value not in self._numbers:
            # Factors, since an expanded product such as (a - b)² would cancel.
            constant, powers = factors(value)
            above: Traced = ONE
            below: Traced = ONE
            for factor, power in powers:
                leading = factor.num.leading_coefficient()
                monic = factor / leading
                assert isinstance(monic, SymbolicFraction)
                node, constant = evaluate(monic, self._atom), constant * leading**power
                if power > 0:
                    above *= self._without_residue(node, monic) ** power
                else:
                    self._require_nonzero(node, monic)
                    below *= node**-power
            self._numbers[value] = constant * above / below
        return self._numbers[value]

    def delay(self, seconds: Scalar) -> Delay:
        """Convert a dead time to samples, bound its delay line, and guard those bounds."""
        ratio = seconds / self.exact_dt
        if not isinstance(ratio, SymbolicFraction):
            return super().delay(seconds)
        (shortest, longest), (fastest, slowest) = self._range(seconds), self._range(self.exact_dt)
        if fastest <= 0 or longest / fastest > limits.DELAY_SAMPLES:
            needs = "`dt` a `min`" if longest < _FAR / 10**10 and "dt" in self.names(ratio) else "it a `max`"
            cause = f"the dead time {_text(seconds)} is tunable, so its delay line needs a bounded length"
            remedy = f"Give {needs}, as in {{value: 1, min: 0.5, max: 4}}; the limit is {limits.DELAY_SAMPLES} samples."
            raise error(self._place, cause, remedy)
        low, high = math.floor(max(shortest, ZERO) / slowest), math.floor(longest / fastest)
        samples = self.scalar("snap", self.number(seconds) / self.dt, self._sensitivity(self.number(seconds) / self.dt))
        floor, ceiling = self.scalar("floor", samples), self.scalar("ceil", samples)
        subject = f"the dead time {_text(seconds)}"
        self.require(samples, ">=", f"{subject} is negative")
        for margin in (floor - int(low), int(high) - floor):
            self.require(margin, ">=", f"{subject} does not fit its delay line: check {self.names(ratio)}")
        least_ceiling = max(int(low), 1) if shortest > 0 else 0
        if least_ceiling:
            self.require(ceiling - 1, ">=", f"{subject} is below its min")
        return Delay(samples, Lag(0, floor, int(low), int(high)), Lag(0, ceiling, least_ceiling, int(high) + 1))

    def scalar(self, operator: ScalarOperator, *operands: Number) -> Number:
        """Trace a scalar operator, or apply it now if its operands are known."""
        if any(isinstance(value, Node) for value in operands):
            return self.trace.node(operator, *operands)
        return super().scalar(operator, *operands)

    def nominal(self, source: Matrix) -> Matrix:
        """Replay a matrix at the spec's values."""
        return self._at_spec.matrix(source)

    def _apply(self, possible: Flags, operator: MatrixOperator, *operands: Matrix) -> Matrix:
        if all(map(self.is_known, operands)):
            return super()._apply(possible, operator, *operands)
        call = self.trace.node(operator, *(tuple(map(tuple, operand)) for operand in operands))
        entries = (self.trace.node("entry", call, i, j) if kept else ZERO for (i, j), kept in np.ndenumerate(possible))
        return mx.matrix(entries, *possible.shape)

    def _size(self, value: Scalar) -> Number:
        """Add the magnitudes of the numerator's terms, which set the rounding of a value such as L - 10."""
        above = numerator(value)
        if not isinstance(above, SymbolicFraction) or len(above.num) == 1:
            return self.scalar("abs", self.number(value))
        size = evaluate(above, lambda atom: self.scalar("abs", self._atom(atom)), abs)
        return size / self.scalar("abs", self.number(denominator(value)))

    def _without_residue(self, node: Traced, polynomial: SymbolicFraction) -> Traced:
        """Make a sum such as b - 3*k zero where only its rounding is left, which would else pass for a slow pole."""
        terms = list(polynomial.num.terms())
        is_plain = all(sum(powers) == 0 or (sum(powers) == 1 and abs(weight) == 1) for powers, weight in terms)
        if len(terms) == 1 or (len(terms) == 2 and is_plain and all(atom.is_Symbol for atom in polynomial.atoms)):
            return node
        return self.trace.node("significant", node, self._size(polynomial))

    def _sensitivity(self, value: Traced) -> Number:
        """Bound a value's rounding error, in units of the roundoff, by a running error analysis of its trace."""
        size = partial(self.scalar, "abs")
        if not isinstance(value, Node):
            return size(value)
        first, last = value.operands[0], value.operands[-1]
        match value.operator:
            case "+" | "-":
                return self._sensitivity(first) + self._sensitivity(last)
            case "neg" | "abs" | "significant":
                return self._sensitivity(first)
            case "*" if isinstance(first, Node):
                return self._sensitivity(first) * size(last) + size(first) * self._sensitivity(last)
            case "*":
                return size(first) * self._sensitivity(last)
            case "/" if isinstance(last, Node):
                return (self._sensitivity(first) + size(value) * self._sensitivity(last)) / size(last)
            case "/":
                return self._sensitivity(first) / size(last)
        return size(value)

    def _atom(self, atom: sympy.Expr) -> Traced:
        if atom.is_Symbol:
            return self.trace.node("parameter", atom.name)
        operands = [self.number(from_sympy(argument)) for argument in atom.args]
        name = type(atom).__name__.lower()
        node: Traced
        if atom.is_Pow and atom.exp == sympy.S.Half:
            node = self.trace.node("sqrt", operands[0])
        elif name == "cot":  # sympy's own name for tan(pi/2 - x)
            node = 1 / self.trace.node("tan", *operands)
        elif name in _FUNCTIONS:
            node = self.trace.node(_FUNCTIONS[name], *operands)
        else:
            cause = f"{atom} cannot be evaluated at run time"
            raise error(self._place, cause, "Take its parameters out of `tunable`.")
        self.require(node, "finite", f"{atom} is not a finite real number")
        return node

    def _require_nonzero(self, node: Traced, divisor: SymbolicFraction) -> None:
        """Guard a divisor. A sum counts as zero once it cancels so far that dividing by it would give noise."""
        message = f"the model is singular where {_text(divisor)} = 0"
        self.require(node, "!=", message)
        if len(divisor.num) > 1:
            self.require(self.scalar("abs", node) - self._size(divisor) * _CANCELLED, ">", message)

    def _require_range(self, name: str) -> None:
        (low, high), value = self.parameters.symbolic_bounds(name), self.parameters.parameter(name)
        through = "" if name in self.parameters.tunable else f": check {self.names(value)}"
        if name == "dt":
            self.require(value, ">", f"dt is not positive{through}")
        for bound, sign, words in ((low, 1, "below its min"), (high, -1, "above its max")):
            if bound is not None:
                margin: Number = (self.number(value) - self.number(bound)) * sign
                if isinstance(bound, SymbolicFraction) or name not in self.parameters.tunable:
                    # A value that is at its bound must not be rejected for the rounding of either.
                    margin = self.scalar("significant", margin, self._size(value) + self._size(bound))
                self.require(margin, ">=", f"{name} is {words}, {_text(bound)}{through}")

    def _range(self, value: Scalar) -> tuple[fmpq, fmpq]:
        """Bound a value over the corners of the parameters' ranges. The guards catch a peak in between."""
        names = sorted(symbols_of([value]))
        found = [self.parameters.nominal(value), *self._at(value, names, itertools.product(*map(self._ends, names)))]
        low, high = min(found), max(found)
        for name in self.parameters.definitions:
            if self.parameters.parameter(name) == value:  # a derived parameter's own range holds too
                least, most = self.parameters.bounds(name)
                low, high = low if least is None else max(low, least), high if most is None else min(high, most)
        return (low if low > 10**10 / _FAR else min(low, ZERO)), high

    def _at(self, value: Scalar, names: list[str], corners: Iterable[tuple[fmpq, ...]]) -> Iterable[fmpq]:
        for corner in corners:
            try:
                yield self.parameters.nominal(value, dict(zip(names, corner, strict=True)))
            except SingularError:
                yield _FAR

    def _ends(self, name: str) -> tuple[fmpq, fmpq]:
        low, high = self.parameters.bounds(name)
        return 1 / _FAR if low is None else low, _FAR if high is None else high


def _text(value: Scalar) -> str:
    expression = to_sympy(value)
    fractions = {number: sympy.Float(number, 15) for number in expression.atoms(sympy.Rational) if number.q > 1}
    return str(sympy.sstr(expression.xreplace(fractions), full_prec=False))
