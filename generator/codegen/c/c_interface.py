"""An interface holds the names and signatures that a model's C header declares."""

from dataclasses import dataclass

from ..discrete_model import DiscreteModel
from .c_names import member_names, spelled


@dataclass(frozen=True)
class Interface:
    """A single channel is passed as a number, and several as an array. `members` are those of the parameters."""

    prefix: str
    inputs: int
    outputs: int
    members: tuple[str, ...]
    real: str = "double"

    @classmethod
    def of(cls, discrete: DiscreteModel) -> "Interface":
        tuning = discrete.recurrence.tuning
        members = member_names(tuning.names if tuning else ())
        return cls(
            spelled(discrete.name),
            len(discrete.inputs),
            len(discrete.outputs),
            tuple(members),
            "float" if discrete.single else "double",
        )

    @property
    def restart(self) -> str:
        """Name the function that returns to the initial condition, and keeps any tuning."""
        return f"{self.prefix}_{'restart' if self.members else 'init'}"

    def parameter(self, name: str) -> str:
        """Declare the argument that takes the inputs."""
        return f"{self.real} {name}" if self.inputs == 1 else f"const {self.real} *{name}"

    def signature(self, function: str, u: str) -> str:
        """Return the signature of `step`, `output` or `continuous_output`."""
        state = f"{'' if function == 'step' else 'const '}{self.prefix}_state *state"
        result, y = (self.real, "") if self.outputs == 1 else ("void", f", {self.real} *y")
        return f"{result} {self.prefix}_{function}({state}, {self.parameter(u)}{y})"

    def argument(self, u: str) -> str:
        """Return the expression that passes an array of inputs."""
        return f"{u}[0]" if self.inputs == 1 else u

    def call(self, function: str, state: str, u: str, y: str) -> str:
        """Return a statement that calls one of the functions of `signature` with arrays."""
        head = f"{self.prefix}_{function}({state}, {self.argument(u)}"
        return f"{y}[0] = {head});" if self.outputs == 1 else f"{head}, {y});"
