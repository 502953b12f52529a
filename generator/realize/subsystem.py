"""Discretization starts from subsystems, which are state spaces that are wired together by their signals."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..algebra.polynomials import Polynomial
from ..algebra.scalars import ZERO, Scalar, is_zero
from ..errors import Place
from ..model.methods import Method
from ..model.signal_ids import SignalId
from ..model.state_space import StateSpace

# A gain, and fractions in series.
Sections = tuple[Scalar, list[tuple[Polynomial, Polynomial]]]


@dataclass(frozen=True)
class Port:
    """A port connects a column of B, or a row of C, to a signal through a dead time."""

    signal: SignalId
    delay: Scalar = ZERO


@dataclass(frozen=True)
class Subsystem:
    """A subsystem is a state space that is discretized as a whole. It is in z if `method` is None.

    Each column of B takes a signal after a dead time. Each row of C, after its dead time, adds to a signal. A
    subsystem may read its own signals: that is dead time between its states.
    """

    system: StateSpace
    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]
    method: Method | None
    place: Place
    name: str = ""  # of a digital block
    held: frozenset[SignalId] = frozenset()  # signals that stay constant between samples even under foh
    copies: Mapping[int, SignalId] = field(default_factory=dict)  # states that are, at each sample, read from a signal
    sections: Mapping[tuple[int, int], Sections] = field(default_factory=dict)  # of each entry, for `matched`
    period: int = 1  # in samples, of a digital block
    limit: SignalId | None = None  # the clipped output of a first-order block, from which it goes on
    sloped: frozenset[SignalId] = frozenset()  # inputs that are linear over each step, by a slope of their own
    ends: frozenset[SignalId] = frozenset()  # outputs that are also wanted just before the next sample

    @property
    def fed_back(self) -> set[SignalId]:
        """Return the signals that the subsystem both writes and reads."""
        return {port.signal for port in self.inputs} & {port.signal for port in self.outputs}

    @property
    def has_inner_delay(self) -> bool:
        """Tell whether there is dead time anywhere but at the inputs from outside."""
        return bool(self.fed_back) or not all(is_zero(port.delay) for port in self.outputs)
