"""This module parses tokens into a syntax tree, by recursive descent.

sum     = [sign] product {sign product}
product = factor {["*" | "/"] factor}
factor  = sign factor | atom ["^" factor]
atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")" | "√" atom
"""

import re
from dataclasses import replace
from fractions import Fraction

from ... import limits
from ...errors import SpecError, error
from ...support.suggest import count, quote
from ..document.nodes import DocNode, Period, TextNode, Tree, kind_of
from ..document.yaml_errors import as_coefficients
from ..syntax import (
    MEASURES,
    NONLINEAR_FUNCTIONS,
    OF_CONSTANTS,
    USE_A_DIAGRAM,
    BlockCall,
    Expression,
    Function,
    Name,
    Negation,
    NonlinearCall,
    Number,
    Power,
    Product,
    Signal,
    Sum,
    Variable,
)
from .control_functions import USAGE, control_function
from .cursor import Cursor
from .measure_calls import measure_call
from .name_resolver import FUNCTION_NAMES, RESERVED, MeasuredSignals, NameResolver
from .quantities import read_quantity
from .signal_notation import read_signal
from .tokens import EULER, NUMBER, Token, ambiguous, element_starts, read_number, split_elements, tokenize
from .trees import resolve_expression
from .unknown_calls import reject_unknown_call

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_SYNONYMS = {"sat": "clip"}
_STARTS_FACTOR = ("name", "derivative", "(", "[", "{", "√")
_SIGNED_NUMBER = re.compile(rf"(-?)({NUMBER})")


def parse(node: DocNode, scope: NameResolver, tokens: list[Token] | None = None) -> Expression:
    """Parse a node, or some of its tokens. An error goes to the report, and the result is then zero."""
    if isinstance(node, TextNode):
        try:
            if isinstance(node, Tree):
                return resolve_expression(node, scope)
            if isinstance(node, Period):
                return _reciprocal(node.rate, scope)
            if tokens is None and (match := _SIGNED_NUMBER.fullmatch(node.text)):
                return _plain_number(node, match)
            is_whole = tokens is None and not (scope.variables or scope.equation or scope.signals or scope.imaginary)
            if is_whole and (quantity := read_quantity(node, scope)):
                return quantity
            return _Parser(node, tokenize(node) if tokens is None else tokens, scope).whole()
        except SpecError as caught:
            scope.report.note(caught)
    else:
        remedy = "Give one number or expression, and group terms with `( )`."
        scope.report.add(node.place, f"{kind_of(node)} cannot stand for {scope.role}", remedy)
    return Number(node.place, Fraction(0))


def is_number(scalar: TextNode) -> bool:
    """Tell whether a text is just a number, perhaps negative."""
    return _SIGNED_NUMBER.fullmatch(scalar.text) is not None


def _reciprocal(rate: DocNode, scope: NameResolver) -> Expression:
    errors, scope.report.has_seconds = len(scope.report.found), True
    value = parse(rate, replace(scope, role="`rate`", quantity="rate"))
    is_zero = isinstance(value, Number) and not value.value and len(scope.report.found) == errors
    if is_zero or (isinstance(value, Negation) and isinstance(value.operand, Number)):
        raise error(rate.place, "`rate` is not positive", "Give the sample rate in Hz, such as `48 kHz`.")
    return Product(rate.place, (Number(rate.place, Fraction(1)),), (value,))


def _plain_number(scalar: TextNode, match: re.Match[str]) -> Expression:
    """Parse a number without tokens, as a short cut for the entries of large matrices."""
    place = scalar.at(match.start(2))
    number = Number(place, read_number(match[2], place))
    return Negation(scalar.at(0), number) if match[1] else number


class _Parser(Cursor):
    def __init__(self, scalar: TextNode, tokens: list[Token], scope: NameResolver) -> None:
        super().__init__(scalar, tokens)
        self.scope = scope
        self.depth = 0

    def whole(self) -> Expression:
        expression = self._sum()
        if self.next.kind != "end":
            raise self.unexpected()
        return expression

    def _sum(self) -> Expression:
        first, index = self.next, self.index
        terms: list[Expression] = []
        while not terms or self.next.kind in ("+", "-"):
            sign = self.take() if self.next.kind in ("+", "-") else None
            term = self._product()
            terms.append(Negation(self.place(sign), term) if sign and sign.kind == "-" else term)
        if self.scope.variables:
            self._warn_of_lost_superscript(index, terms)
        return terms[0] if len(terms) == 1 else Sum(self.place(first), tuple(terms))

    def _product(self) -> Expression:
        first = self.next
        factors, divisors = [self._factor()], []
        while self.next.kind in ("*", "/", *_STARTS_FACTOR):
            if self.next.kind == "/":
                self.take()
                start = self.next
                divisors.append(self._factor())
                if not self._is_before_signal():  # In `1/4 y`, only one reading is linear.
                    self._reject_implicit(first, start, "{0}({1}*{2})", "({0}{1})*{2}")
            else:
                if self.next.kind == "*":
                    self.take()
                factors.append(self._factor())
        if len(factors) == 1 and not divisors:
            return factors[0]
        return Product(self.place(first), tuple(factors), tuple(divisors))

    def _is_before_signal(self) -> bool:
        name, scope = self.scope.spelling(self.next.text), self.scope
        is_signal = self.next.kind == "name" and name not in scope.parameters and name not in (*RESERVED, "e", EULER)
        return scope.equation and (is_signal or self.next.kind == "derivative")

    def _warn_of_lost_superscript(self, first: int, terms: list[Expression]) -> None:
        """Warn of `1 + 0.6z-1`, which has more constant terms than anyone would write."""
        numbers = sum(isinstance(term.operand if isinstance(term, Negation) else term, Number) for term in terms)
        tokens = self.tokens[first : self.index] if numbers + isinstance(terms[0], Name) > 1 else []
        depth = 0
        for z, sign, power in zip(tokens, tokens[1:], tokens[2:], strict=False):
            depth += z.nesting
            if (z.text, sign.kind, depth) == ("z", "-", 0) and power.text.isdecimal() and not (sign.gap or power.gap):
                cause = f"`z-{power.text}` is read as z minus {power.text}"
                remedy = f"Write `z^-{power.text}` for a delay, or `z - {power.text}` for the difference."
                self.scope.report.warn(self.place(z), cause, remedy)
                return

    def _reject_implicit(self, first: Token, operand: Token, *readings: str) -> None:
        """Reject a factor that follows `operand` with no sign, since it may belong to the operand or not."""
        if self.next.kind in _STARTS_FACTOR:
            head, inner, following = self.scalar.text[first.start : operand.start], self.text_from(operand), self.next
            self._factor()
            one, other = (reading.format(head, inner, self.text_from(following)) for reading in readings)
            raise ambiguous(self.place(following), self.text_from(first), one, other)

    def _factor(self) -> Expression:
        first = self.next
        self._descend()
        result: Expression
        if first.kind in ("+", "-"):
            self.take()
            result = Negation(self.place(first), self._factor()) if first.kind == "-" else self._factor()
        elif (
            self.peek(1).kind == "^"
            and (name := self.scope.spelling(first.text)) in ("e", EULER)
            and not self.scope.defines(name)
        ):
            self.take(2)
            start = self.next
            result = Function(self.place(first), "exp", self._factor())
            if start.kind not in _CLOSING:
                self._reject_implicit(first, start, "{0}({1}*{2})", "{0}({1})*{2}")
        else:
            result = self._atom()
            if self.next.kind == "^":
                self.take()
                result = self._power(first, result, self._factor())
        self.depth -= 1
        return result

    def _descend(self) -> None:
        self.depth += 1
        if self.depth > limits.NESTING:
            cause = f"the expression nests past the limit of {limits.NESTING} levels"
            raise error(self.place(self.next), cause, "Multiply it out, or name its parts under `parameters`.")

    def _power(self, first: Token, base: Expression, exponent: Expression) -> Expression:
        # Textbooks write y^(4) for the fourth derivative, so not even y^(1) may pass as a power.
        if self.scope.equation and isinstance(base, Signal) and isinstance(exponent, Number):
            certain = base.name in self.scope.signals or base.name in ("u", "y")
            if certain or exponent.value == 1:
                remedy = f"Write a derivative with primes, as in `y''`. {USE_A_DIAGRAM}"
                raise error(base.place, f"{quote(self.text_from(first))} is a nonlinear term", remedy)
        return Power(self.place(first), base, exponent)

    def _atom(self) -> Expression:
        token = self.next
        if token.kind in _CLOSING:
            return self._group()[0]
        if token.kind not in ("number", "name", "derivative", "√"):
            raise self.unexpected()
        place = self.place(self.take())
        if token.kind == "number":
            return Number(place, read_number(token.text, place))
        if token.kind == "derivative":
            return read_signal(self, token, self.scope)
        if token.kind == "name":
            return self._named(token)
        start = self.next
        self._descend()
        root = Function(place, "sqrt", self._atom())
        self.depth -= 1
        if start.kind not in _CLOSING:
            self._reject_implicit(token, start, "sqrt({1}*{2})", "sqrt({1})*{2}")
        return root

    def _group(self, several: bool = False) -> list[Expression]:
        opening, start = self.take(), self.index
        inside = [self._sum()]
        while several and self.next.kind == ",":
            if comma := self.decimal_comma():
                raise comma
            self.take()
            inside.append(self._sum())
        if self.next.kind == "end":
            remedy = f"Add the `{_CLOSING[opening.kind]}`. Inside YAML's brackets, quote a value that has a comma."
            raise error(self.place(opening), f"this `{opening.kind}` is never closed", remedy)
        if self.next.kind != _CLOSING[opening.kind]:
            raise self.unexpected()
        if opening.kind == "[" and element_starts(self.tokens[start : self.index]):
            remedy = "Use `( )` to group terms, or `{num: [...], den: [...]}` for coefficients."
            remedy = as_coefficients(self.scalar.text) or remedy
            raise error(self.place(opening), "these brackets are ambiguous: a list, or one value", remedy)
        self.take()
        return inside

    def _named(self, token: Token) -> Expression:
        place, name, called = self.place(token), self.scope.spelling(token.text), self.next.kind == "("
        if len(name) > limits.NAME_LENGTH:
            raise error(place, f"the name is past the limit of {limits.NAME_LENGTH} characters", "Shorten it.")
        if called and name in self.scope.blocks:
            return BlockCall(place, name, tuple(self._group(several=True)))
        if called and self.scope.measured and name in MEASURES:
            return self._measure(token, name, self.scope.measured)
        if name in FUNCTION_NAMES:
            if self.next.kind not in _CLOSING:
                raise error(place, f"the function `{name}` needs parentheses", f"Write `{name}(...)`.")
            return Function(place, FUNCTION_NAMES[name], self._group()[0])
        function = _SYNONYMS.get(name, name)
        if called and not self.scope.defines(name) and function in NONLINEAR_FUNCTIONS and self._has_arguments():
            return self._nonlinear(token, function)
        is_control = called and name in USAGE and self.scope.variables and not self.scope.defines(name)
        if is_control and (self._has_arguments() or not self.scope.symbols):
            return self._control_function(token, name)
        if called and name in self.scope.named:
            self._skip_variable(token)
        elif called and not self.scope.defines(name):
            reject_unknown_call(self, name, place, self.scope)
        named = self.scope.resolve(name, place)
        if self.scope.equation and isinstance(named, Signal):
            return self._signal(token)
        if self.scope.equation and (self.next.kind == "primes" or (self.peek(1).text == "t" and called)):
            remedy = "Give the signal a name that is neither reserved nor a parameter's."
            raise error(place, f"{quote(name)} is written as a signal, but is not one", remedy)
        return named

    def _skip_variable(self, token: Token) -> None:
        """Pass over the `(s)` of a named block `G(s)`. Any other argument could be a factor or a substitution."""
        start, is_bare = self.next, self.peek(1).text in ("s", "z") and self.peek(2).kind == ")"
        if is_bare:
            self._group()
        elif not start.gap and not any(each.text in self.scope.named for each in self.bracketed()):
            self._group()
            product = quote(f"{token.text}*{self.text_from(start)}")
            remedy = f"Write `{token.text}` for the block as it is, {product} for a product, or the substitution out."
            raise error(self.place(start), "a named block takes no argument but `s` or `z`", remedy)

    def _control_function(self, token: Token, name: str) -> Expression:
        """Parse a call's arguments. Here `1,2` is two of them, as in MATLAB."""
        arguments: list[Expression] = []
        while not arguments or self.next.kind == ",":
            self.take()
            arguments.append(self._sum())
        self.expect(")")
        if name != "feedback":
            self.scope.notations.setdefault("s", self.place(token))
        self.scope.repeat(expanded := control_function(self.place(token), name, arguments), self.place(token))
        return expanded

    def _measure(self, token: Token, name: str, known: MeasuredSignals) -> Expression:
        outer, arguments, errors = self.scope, [], len(self.scope.report.found)
        if self.peek(1).kind == ")":
            self.take(2)
        else:
            self.scope = replace(outer, signals=known.names)
            arguments = self._group(several=True)
            self.scope = outer
        if len(outer.report.found) > errors:  # An unknown signal must not be reported again, as a wrong argument.
            return Number(self.place(token), Fraction(0))
        return measure_call(self.place(token), name, arguments, known)

    def _signal(self, token: Token) -> Expression:
        """Parse a signal of an equation. `u(t - L)` is the signal times exp(-L*s)."""
        if [self.peek(k).text for k in range(2)] != ["(", "t"] or self.peek(2).kind != "-" or self.scope.defines("t"):
            return read_signal(self, token, self.scope)
        place, outer = self.place(token), self.scope
        self.take(2)
        self.scope = replace(outer, equation=False, signals=(), role="a dead time")
        shift, self.scope = self._sum(), outer
        self.expect(")")
        for notation in ("(t)", f"{token.text}()"):
            outer.notations.setdefault(notation, place)
        delay = Function(place, "exp", Product(place, (shift, Variable(place, "s"))))
        return Product(place, (delay, Signal(place, outer.spelling(token.text))))

    def _has_arguments(self) -> bool:
        """Tell a call from a signal `max(t)` or a product `min(s + 1)`, which only stand outside a diagram."""
        in_diagram = bool(self.scope.signals) and not self.scope.equation
        return in_diagram or any(token.kind == "," for token in self.bracketed())

    def _nonlinear(self, token: Token, name: str) -> Expression:
        """Parse a call's arguments. Their number is fixed, so here `0,1` cannot be a decimal comma."""
        place, expected, outer = self.place(token), NONLINEAR_FUNCTIONS[name], self.scope
        if name not in OF_CONSTANTS and (outer.equation or not outer.signals):
            raise error(place, f"`{name}` is a nonlinear term, and cannot stand in {outer.role}", USE_A_DIAGRAM)
        usage, groups = f"Write `{name}({', '.join(expected)})`.", list[list[Expression]]()
        while not groups or self.next.kind == ",":
            self.take()
            self.scope = replace(outer, bound=bool(groups) and len(expected) == 3 and name != "interp")
            is_list = name == "interp" and bool(groups)
            groups.append(self._list(usage) if is_list else [self._sum()])
        self.scope = outer
        if self.next.kind == "end":
            raise error(place, "this `(` is never closed", "Add the `)`. Inside YAML's brackets, quote the value.")
        self.expect(")")
        is_extremum = name in ("min", "max") and len(groups) > 2
        if len(groups) != len(expected) and not is_extremum:
            raise error(place, f"`{name}` takes {len(expected)} arguments, but gets {len(groups)}", usage)
        if name == "interp" and not 2 <= len(groups[1]) == len(groups[2]) <= limits.ORDER:
            cause = f"the table has {count(len(groups[1]), 'x value')} and {count(len(groups[2]), 'y value')}"
            raise error(place, cause, f"Give as many of each, from 2 to {limits.ORDER}.")
        arguments = [argument for group in groups for argument in group]
        if is_extremum and len(arguments) > limits.NESTING // 4:
            raise error(place, f"`{name}` is past the limit of {limits.NESTING // 4} arguments", "Take it in stages.")
        while is_extremum and len(arguments) > 2:
            arguments[:2] = [NonlinearCall(place, name, tuple(arguments[:2]))]
        return NonlinearCall(place, name, tuple(arguments))

    def _list(self, usage: str) -> list[Expression]:
        """Parse a list in brackets, with commas or spaces between its elements."""
        if (opening := self.take()).kind != "[":
            raise error(self.place(opening), "a list in brackets is needed here", usage)
        rows: list[list[Token]] = [[]]
        depth = 1
        while (token := self.take()).kind != "]" or depth > 1:
            if token.kind == "end":
                raise error(self.place(opening), "this `[` is never closed", "Add the `]`.")
            depth += token.nesting
            if depth == 1 and token.kind == ",":
                rows.append([])
            else:
                rows[-1].append(token)
        if len(rows) == 1:
            rows = split_elements(rows[0])
        constants = replace(self.scope, role="a table", signals=(), blocks=())
        return [_Parser(self.scalar, row, constants).whole() for row in rows if row]
