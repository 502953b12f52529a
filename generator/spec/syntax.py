"""These nodes form the syntax tree of an expression, with every name resolved."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from ..errors import Place

# Each takes one argument. `log` is the natural logarithm.
FUNCTIONS = (
    *("sqrt", "exp", "log", "log10", "log2", "abs"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
)
# These take several arguments, which are named here for messages.
NONLINEAR_FUNCTIONS = {
    "clip": ("v", "low", "high"),
    "deadzone": ("v", "low", "high"),
    "min": ("a", "b"),
    "max": ("a", "b"),
    "interp": ("v", "[x...]", "[y...]"),
    "rate_limit": ("v", "falling", "rising"),
    "backlash": ("v", "width"),
    "relay": ("v", "h"),
    "quantize": ("v", "q"),
}
DIGITAL_FUNCTIONS = ("rate_limit", "backlash", "relay", "quantize")
OF_CONSTANTS = ("clip", "deadzone", "min", "max")  # those that may also stand where a constant does
LOOP_MEASURES = (
    *("gain_margin", "lower_gain_margin", "phase_margin", "crossover", "delay_margin"),
    *("peak_sensitivity", "disk_margin"),
)
STEP_MEASURES = ("overshoot", "peak", "rise_time", "settling_time")
MEASURES = (*LOOP_MEASURES, "dc_gain", "peak_gain", "gain_db", "bandwidth", *STEP_MEASURES)
USE_A_DIAGRAM = "Equations are linear but for constants. Nonlinear terms stand in a diagram, under `signals`."
UNBOUNDED = 10**300  # the value of `inf` as a bound


@dataclass(frozen=True, slots=True)
class Number:
    """A number is held exactly as it was written."""

    place: Place
    value: Fraction


@dataclass(frozen=True, slots=True)
class Constant:
    """A constant is `pi`, or the imaginary unit `j`. Euler's number is written as a call of `exp`."""

    place: Place
    name: Literal["pi", "j"]


@dataclass(frozen=True, slots=True)
class Variable:
    """This is the variable of the Laplace transform or of the z-transform."""

    place: Place
    name: Literal["s", "z"]


@dataclass(frozen=True, slots=True)
class Name:
    """A name is a key of `Spec.parameters`, or `dt`, or an undefined name where those are allowed as symbols."""

    place: Place
    name: str


@dataclass(frozen=True, slots=True)
class Signal:
    """A signal's `order` is the power of s or z that multiplies it: the primes of `y''`, or the shift of `y[k-1]`."""

    place: Place
    name: str
    order: int = 0


@dataclass(frozen=True, slots=True)
class Negation:
    """This is its operand with the sign changed."""

    place: Place
    operand: "Expression"


@dataclass(frozen=True, slots=True)
class Sum:
    """A subtracted term is a `Negation`. Long sums stay flat, so they need no deep recursion."""

    place: Place
    terms: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class Product:
    """This is the product of `factors`, divided by each of `divisors`."""

    place: Place
    factors: tuple["Expression", ...]
    divisors: tuple["Expression", ...] = ()


@dataclass(frozen=True, slots=True)
class Power:
    """This is `base` raised to `exponent`."""

    place: Place
    base: "Expression"
    exponent: "Expression"


@dataclass(frozen=True, slots=True)
class Function:
    """This is a call of one of `FUNCTIONS`."""

    place: Place
    name: str
    argument: "Expression"


@dataclass(frozen=True, slots=True)
class BlockCall:
    """This applies a block of a diagram to one argument per input."""

    place: Place
    name: str
    arguments: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class NonlinearCall:
    """This is a call of one of `NONLINEAR_FUNCTIONS`. The table of `interp` is written out: each x, then each y."""

    place: Place
    name: str
    arguments: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class Measure:
    """This is one of `MEASURES`: of the loop at one signal, of the model as a loop, or from an input to a signal."""

    place: Place
    name: str
    signals: tuple[str, ...]
    arguments: tuple["Expression", ...]


Expression = (
    Number
    | Constant
    | Variable
    | Name
    | Signal
    | Negation
    | Sum
    | Product
    | Power
    | Function
    | BlockCall
    | NonlinearCall
    | Measure
)
