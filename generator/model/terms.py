"""A diagram is linear between its terms, each of which gives one signal as a function of others."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise
from typing import Literal, NamedTuple

from ..algebra.scalars import Scalar, SymbolicFraction, nearest_float
from ..errors import Place, SpecError, error
from ..spec.syntax import UNBOUNDED
from .parameter_values import ParameterValues
from .signal_ids import SignalId

LINEAR_DIAGRAM = "the linear diagram, in which limits and quantizers pass their argument through and constants are zero"


class Nonlinearity(StrEnum):
    """A term applies one of these, or else an elementary function."""

    CLIP = "clip"
    DEADZONE = "deadzone"
    MIN = "min"
    MAX = "max"
    INTERP = "interp"  # of v, each x, each y, and each segment's slope
    RATE_LIMIT = "rate_limit"  # of v, and the least and the most change in one sample
    BACKLASH = "backlash"
    RELAY = "relay"
    QUANTIZE = "quantize"
    PRODUCT = "product"
    QUOTIENT = "quotient"
    POWER = "power"
    ELEMENTARY = "elementary"
    HOLD = "hold"  # It is linear, but takes its argument only at every `period`th sample.

    @property
    def has_memory(self) -> bool:
        """Tell whether the value depends on the one before it."""
        return self in (self.RATE_LIMIT, self.BACKLASH, self.RELAY, self.HOLD)

    @property
    def is_digital(self) -> bool:
        """Tell whether the argument is sampled and the value held."""
        return self.has_memory or self is self.QUANTIZE


class Condition(NamedTuple):
    """A term needs `margin` to be in this relation to zero, at the spec's values and at any that are tuned."""

    margin: Scalar
    relation: Literal[">", ">="]
    cause: str
    remedy: str


@dataclass(frozen=True)
class Term:
    """Each argument is a signal or a constant. `name` is the function as the user knows it, such as `sin`."""

    function: Nonlinearity
    name: str
    signal: SignalId
    arguments: tuple[SignalId | Scalar, ...]
    place: Place
    period: int = 1  # in samples

    @property
    def signals(self) -> list[SignalId]:
        """List the arguments that are not constant."""
        return [argument for argument in self.arguments if isinstance(argument, SignalId)]


class NoLinearAnswer(SpecError):
    """A nonlinear term that is no limit lies on the way from an input to an output."""


def conditions(function: Nonlinearity, arguments: tuple[SignalId | Scalar, ...]) -> Iterator[Condition]:
    """List the conditions on a function's constant arguments."""
    constants = [argument for argument in arguments[1:] if not isinstance(argument, SignalId)]
    if len(constants) < len(arguments) - 1:
        return
    match function:
        case Nonlinearity.CLIP | Nonlinearity.DEADZONE:
            yield Condition(
                constants[1] - constants[0], ">=", "the bounds are in the wrong order", "Put the lower first."
            )
        case Nonlinearity.INTERP:
            for low, high in pairwise(constants[: len(constants) // 2]):
                yield Condition(high - low, ">", "the table's x values do not rise", "Sort the points by x, each once.")
        case Nonlinearity.RATE_LIMIT:
            remedy = "Write `rate_limit(v, falling, rising)` with falling < 0 < rising, in units per second."
            yield Condition(-constants[0], ">", "the falling rate is not negative", remedy)
            yield Condition(constants[1], ">", "the rising rate is not positive", remedy)
        case Nonlinearity.BACKLASH:
            yield Condition(constants[0], ">=", "the backlash's width is negative", "Give the whole gap.")
        case Nonlinearity.RELAY:
            yield Condition(constants[0], ">=", "the relay's hysteresis is negative", "Give 0 for none.")
        case Nonlinearity.QUANTIZE:
            yield Condition(constants[0], ">", "the quantizer's step is not positive", "Give the size of one step.")


def require(condition: Condition, place: Place, parameters: ParameterValues) -> None:
    """Raise a SpecError unless a condition holds at the spec's values."""
    margin = parameters.nominal(condition.margin)
    if not parameters.lacks_values([condition.margin]) and (margin < 0 or (margin == 0 and condition.relation == ">")):
        raise error(place, condition.cause, condition.remedy)


def is_unbounded(bound: Scalar | float) -> bool:
    """Tell whether a bound was written as `inf`, and perhaps scaled by a sample time since."""
    if isinstance(bound, SymbolicFraction):
        return False
    return abs(bound if isinstance(bound, float) else nearest_float(bound)) > UNBOUNDED / 1e30
