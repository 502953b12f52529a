"""The reader hands on a spec in these types: well formed, with positions, but with nothing evaluated yet."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ..choices import Form, MethodName, Precision
from ..errors import Place, Problem
from .syntax import Expression

FORMS = tuple(form.value for form in Form)
METHODS = tuple(method.value for method in MethodName)
TARGETS = ("numba", "c")

Domain = Literal["s", "z"]
Relation = Literal["<", "<=", ">", ">="]
Rows = tuple[tuple[Expression, ...], ...]


@dataclass(frozen=True)
class Parameter:
    """A parameter is a named value, and `dt` is one too. None depends on itself, directly or through others."""

    place: Place
    value: Expression
    minimum: Expression | None = None
    maximum: Expression | None = None
    unit: str = ""
    description: str = ""


@dataclass(frozen=True)
class Coefficients:
    """This gives a transfer function by its coefficients, from the highest power of s or z, or the lowest of z^-1."""

    place: Place
    num: tuple[Expression, ...]
    den: tuple[Expression, ...]
    variable: Literal["s", "z", "z^-1"] = "s"


@dataclass(frozen=True)
class ZerosPolesGain:
    """This gives a transfer function as gain·∏(s - zero)/∏(s - pole), or the same in z."""

    place: Place
    zeros: tuple[Expression, ...]
    poles: tuple[Expression, ...]
    gain: Expression
    variable: Domain = "s"


Entry = Expression | Coefficients | ZerosPolesGain


@dataclass(frozen=True)
class TransferEntries:
    """A transfer matrix has one row per output and one column per input."""

    rows: tuple[tuple[Entry, ...], ...]


@dataclass(frozen=True)
class Equations:
    """Each residual is an equation's left side minus its right. There is one per unknown, and outputs are unknowns."""

    residuals: tuple[Expression, ...]
    unknowns: tuple[str, ...]


@dataclass(frozen=True)
class Matrices:
    """The sizes of these state-space matrices agree, and a D that was left out is filled with zeros."""

    A: Rows
    B: Rows
    C: Rows
    D: Rows
    E: Rows = ()  # The reader hands on a model that has it as equations.


@dataclass(frozen=True)
class Pid:
    """This is a PID controller, with the values of those keys that are given, apart from its `limits`."""

    settings: Mapping[str, Expression]


@dataclass(frozen=True)
class Assignment:
    """This defines signals. Several names stand for the outputs of one `BlockCall`; other calls have one output."""

    place: Place
    names: tuple[str, ...]
    value: Expression


@dataclass(frozen=True)
class Diagram:
    """Each signal is an input or is assigned once, and each call has one argument per input of its block."""

    blocks: Mapping[str, "System"]
    signals: tuple[Assignment, ...]


@dataclass(frozen=True)
class MethodChoice:
    """This is the method of discretization that a spec names, with its options."""

    place: Place
    name: MethodName = MethodName.ZOH
    prewarp: Expression | None = None
    alpha: Expression | None = None


@dataclass(frozen=True)
class System:
    """A system is a model with its ports: a whole spec's, or a block's.

    `domain` is None for a model with neither s nor z in it, and for a diagram. `method` is None where none is
    written. `delays` is empty, or has one entry per input. `dt` is a block's own sample time, which a used
    diagram passes on to its digital parts. `limits` is empty, or has a block's lower and upper bound.
    """

    place: Place
    body: TransferEntries | Equations | Matrices | Diagram | Pid
    domain: Domain | None
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    minimal: bool
    delays: tuple[Expression, ...] = ()
    form: Form = Form.AUTO
    method: MethodChoice | None = None
    dt: Expression | None = None
    limits: tuple[Expression, ...] = ()
    saved_dt: float | None = None  # of the file that the matrices come from

    @property
    def has_continuous_part(self) -> bool:
        """Tell whether the model is in s, or is a diagram with such a block that has no method of its own."""
        if isinstance(self.body, Diagram):
            return any(block.method is None and block.has_continuous_part for block in self.body.blocks.values())
        return self.domain == "s"


@dataclass(frozen=True)
class InitialState:
    """The model starts from this state vector."""

    place: Place
    values: tuple[Expression, ...]


@dataclass(frozen=True)
class InitialOutputs:
    """The model starts from these outputs, keyed by name and order: the primes, or the shift, -1 for `y[-1]`."""

    place: Place
    values: Mapping[tuple[str, int], Expression]


@dataclass(frozen=True)
class InitialSteady:
    """The model starts in equilibrium under these constant inputs."""

    place: Place
    values: tuple[Expression, ...]


@dataclass(frozen=True)
class ParameterRange:
    """A requirement is to hold while a parameter lies anywhere between two values."""

    place: Place
    name: str
    low: Expression
    high: Expression


@dataclass(frozen=True)
class Requirement:
    """A requirement compares two expressions of measures and parameters. `text` is how it was written."""

    place: Place
    text: str
    left: Expression
    relation: Relation
    right: Expression
    over: tuple[ParameterRange, ...] = ()


@dataclass(frozen=True)
class Spec:
    """A spec is a system with its parameters, its initial condition and its options.

    `parameters` holds `dt`, if given, and the parameters of used specs; each stands after those its value needs.
    `source` is the file's name without its folder, or empty. `text` is the model as the user wrote it. `units` holds
    the units of those inputs and outputs that have one.
    """

    name: str
    source: str
    system: System
    text: str
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    tunable: tuple[str, ...] = ()
    description: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    initial: InitialState | InitialOutputs | InitialSteady | None = None
    tolerance: Expression | None = None
    targets: tuple[str, ...] = ("numba",)
    places: Mapping[str, Place] = field(default_factory=dict)
    warnings: tuple[Problem, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    precision: Precision = Precision.FLOAT64

    def place(self, key: str) -> Place:
        """Locate the value of a top-level key, or the model if that key was left out."""
        return self.places.get(key, self.system.place)
