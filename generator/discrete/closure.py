"""The terms close the loops that were cut: each sets some of a linear recurrence's inputs from some of its outputs."""

from dataclasses import dataclass

from ..model.signal_ids import SignalId
from ..model.terms import Nonlinearity
from ..support.arrays import Flags


@dataclass(frozen=True)
class Variation:
    """This says how a term changes within a step. Rows and columns are those of `update`.

    The rows `ends` predict its arguments just before the next sample, and `slope` takes the change that this gives. A
    `clip` has the same for its excess. A limited block has only an `excess`, which takes its state back to the bound.
    """

    ends: tuple[int, ...]
    slope: int
    excess: int | None = None
    excess_slope: int | None = None


@dataclass(frozen=True)
class ClosingTerm:
    """A term takes some rows of `update`, and gives a column. `memory` is the state that keeps its last value."""

    function: Nonlinearity
    name: str
    label: str
    arguments: tuple[int, ...]
    column: int
    period: int
    memory: int | None
    variation: Variation | None


@dataclass(frozen=True, eq=False)
class Closure:
    """The model's own inputs and outputs come first in the recurrence, and the next input is the constant 1."""

    inputs: int
    outputs: int
    signals: tuple[tuple[SignalId, ...], tuple[SignalId, ...]]  # of all the recurrence's inputs, and of its outputs
    terms: tuple[ClosingTerm, ...]  # each after those whose values it needs
    direct: Flags  # whether each output depends on each input of the same sample
    state_periods: tuple[int, ...]  # A state, or a delay line, moves only at every so many samples.
    line_periods: tuple[int, ...]
    counters: dict[int, int]  # for each period above 1, the state that counts its samples
    resting_input: tuple[int, ...]  # the rows with the input under which the model starts in equilibrium, if it does

    @property
    def is_linear(self) -> bool:
        """Tell whether the model has only constants and several rates."""
        return all(term.function is Nonlinearity.HOLD for term in self.terms)
