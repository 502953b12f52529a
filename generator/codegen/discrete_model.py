"""A discrete model is all that a target needs to know to print one spec."""

from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from ..discrete.recurrence import Recurrence
from .ir import Program
from .lowering import lower


@dataclass(frozen=True)
class Quantity:
    """A quantity is a signal or a parameter. Its texts are the user's own, so a target must escape them."""

    name: str
    unit: str = ""
    description: str = ""
    value: float | None = None
    minimum: float | None = None
    maximum: float | None = None


@dataclass(frozen=True)
class SinglePrecision:
    """The C target has this program in float32, whose states are in units of `scales`, and these sentences on it."""

    program: Program
    scales: tuple[float, ...]
    summary: tuple[str, ...]


@dataclass(frozen=True)
class DiscreteModel:
    """`text` is the model as the user wrote it. `summary` has sentences on its form, method and accuracy."""

    name: str
    source: str  # the spec's file name, without its folder; empty for a model built from Python
    description: str
    text: str
    summary: tuple[str, ...]
    inputs: tuple[Quantity, ...]
    outputs: tuple[Quantity, ...]
    parameters: tuple[Quantity, ...]  # all but dt, unless dt is tunable
    states: tuple[str, ...]  # the meaning of each, such as "speed'"; empty where none is promised
    has_derivative: bool  # continuous, proper and without dead time
    is_approximate: bool  # with dead time inside a continuous loop, or terms between continuous blocks
    settling_samples: int  # a rough time scale of a model that is not linear and time-invariant
    columns: tuple[tuple[int, fmpq], ...]  # the input and the dead time of each column of B, where the model has a B
    recurrence: Recurrence
    single: SinglePrecision | None = None

    @cached_property
    def program(self) -> Program:
        """Return the step program, which is lowered once and shared by all targets."""
        return lower(self.recurrence)
