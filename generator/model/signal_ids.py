"""Each signal of a model has an identity: the user's own signals, and those that the compiler introduces."""

from dataclasses import dataclass
from enum import Enum


class SignalKind(Enum):
    """A kind says what a signal is. Its value formats the label, which generated modules publish in `DRIVES`."""

    NAMED = "{owner}"
    MODEL_OUTPUT = "{owner} ="  # apart from the named signal, which may be an input or a digital block's output
    DELAYED_INPUT = "{owner} delayed"
    BLOCK_INPUT = "{owner} input {0}"
    BLOCK_OUTPUT = "{owner} output {0}"
    BLOCK_STATE = "{owner}, state {0}"
    AFTER_DEAD_TIME = "{owner} after dead time {0}"
    SHARE = "{owner} from {0}"  # what one input adds to an output
    CONSTANT = "1"
    TERM = "{owner}"  # the value of a nonlinear term, or of a hold
    ARGUMENT = "{owner} argument {0}"
    EXCESS = "{0} excess"  # what a limit adds to its argument
    SLOPE = "{0} slope"  # the change over one sample
    END = "{0} at the step's end"
    UNLIMITED = "{0} by its excess"  # the same signal, with each limit written as its argument plus its excess
    STATE = "{owner} {0}"
    STATE_COPY = "{owner} {0}, copy {1}"
    DERIVATIVE_TERM = "{0}, term {1}"
    AHEAD_OF_DEAD_TIME = "{owner} ahead of dead time ({0}.{1})"


@dataclass(frozen=True, slots=True)
class SignalId:
    """A signal is known to the user by its `owner`, a signal or a block. `details` tell it from the owner's others."""

    owner: str
    kind: SignalKind = SignalKind.NAMED
    details: tuple["str | int | SignalId", ...] = ()

    def __str__(self) -> str:
        return self.kind.value.format(*self.details, owner=self.owner)


CONSTANT = SignalId("", SignalKind.CONSTANT)  # It is 1 from t = 0 on, and carries every constant term.


def derived(signal: SignalId, kind: SignalKind) -> SignalId:
    """Give the signal of this kind that belongs to another."""
    return SignalId(signal.owner, kind, (signal,))


def signal_ids(names: tuple[str, ...], kind: SignalKind = SignalKind.NAMED) -> tuple[SignalId, ...]:
    """Give the signals that the user's names stand for in one kind."""
    return tuple(SignalId(name, kind) for name in names)
