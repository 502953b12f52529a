"""The step program says what every target computes, and where it keeps its numbers, in no particular language.

A state `x` holds the model's states, then the head of each delay line, then each line's samples. A tunable model's
`c` holds the update matrix, the lags, and the matrices of the other routines, each column by column.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..discrete.closure import Closure
from ..discrete.recurrence import DelayLine
from ..support.arrays import Flags, Floats


class NumberFormat(Enum):
    """Every value of a routine is rounded to its format, after each operation."""

    FLOAT64 = auto()
    FLOAT32 = auto()


class Role(Enum):
    """A variable's role tells the targets what to call it."""

    PARAMETER = auto()  # set by the caller
    INPUT = auto()  # set by the caller
    OUTPUT = auto()  # returned to the caller
    STATE = auto()  # the value of x[index] before the step
    COEFFICIENT = auto()  # the value of c[index]
    TAP = auto()
    PORT = auto()  # what a nonlinear term puts into the column `index` of the update matrix
    TEMPORARY = auto()


class Array(Enum):
    """These arrays are the memory that a routine can address."""

    STATE = "x"
    COEFFICIENTS = "c"
    REMAINDER = "remainder"  # what rounding took from each state that carries it on
    DERIVATIVE = "dx"
    SUMS = "sums"  # the rows of the last Product
    GUESS = "z"  # at an equilibrium: states, the value in each delay line, inputs, and 1 where limits are to be ignored


@dataclass(frozen=True, slots=True)
class Variable:
    """A variable is assigned once. One that is assigned under a guard is visible only there."""

    role: Role
    index: int


@dataclass(frozen=True, slots=True)
class Element:
    array: Array
    index: int


@dataclass(frozen=True, slots=True)
class LocalMatrix:
    index: int
    rows: int
    columns: int


@dataclass(frozen=True, slots=True)
class MatrixEntry:
    matrix: LocalMatrix
    row: int
    column: int


@dataclass(frozen=True, slots=True)
class Operation:
    """The operator is a scalar one of `trace.Node`, or one of these.

    `if_positive` is b if a > 0, and c otherwise or for a NaN. `clip` keeps a within [b, c], and passes on a NaN in a.
    `minimum` and `maximum` pass on a NaN in either.
    """

    operator: str
    operands: tuple["Expression", ...]


Place = Variable | Element | MatrixEntry
Atom = float | Place


@dataclass(frozen=True, slots=True)
class WeightedSum:
    """The terms (weight, operand) are added in order. Then `increment_of` is added, so that it is rounded once."""

    terms: tuple[tuple[Atom, Atom], ...]
    increment_of: Atom | None = None


Expression = Atom | Operation | WeightedSum


@dataclass(frozen=True, eq=False)
class Weights:
    """This constant or tunable matrix has its place in `c` from `offset` on."""

    name: str
    values: Floats  # at the spec's values
    varies: Flags  # with the tunable parameters
    offset: int

    @property
    def pattern(self) -> Flags:
        """Tell which weights are not always zero."""
        return np.asarray(self.varies | (self.values != 0), dtype=np.bool_)

    @property
    def nonzero_spans(self) -> list[tuple[int, int, int]]:
        """List (column, first row, row past the last) for each unbroken stretch of the pattern."""
        edges = np.diff(self.pattern.T.astype(int), prepend=0, append=0)
        pairs = zip(np.argwhere(edges > 0).tolist(), np.argwhere(edges < 0).tolist(), strict=True)
        return [(column, first, stop) for (column, first), (_, stop) in pairs]

    def row(self, i: int, operands: Mapping[int, Atom]) -> WeightedSum:
        """Write out one row's product with the operands, which are given by column."""
        terms: list[tuple[Atom, Atom]] = []
        for j in np.flatnonzero(self.varies[i] | (self.values[i] != 0)).tolist():
            stored = Element(Array.COEFFICIENTS, self.offset + j * len(self.values) + i)
            terms.append((stored if self.varies[i, j] else float(self.values[i, j]), operands[j]))
        return WeightedSum(tuple(terms))


@dataclass(frozen=True, slots=True)
class Assign:
    target: Place
    value: Expression


@dataclass(frozen=True, slots=True)
class Product:
    """Set these rows of `sums` by a loop over the weights. The first `states` operands are those of `x`."""

    weights: Weights
    rows: range
    states: int
    operands: tuple[tuple[int, Atom], ...]  # (column, value) of the others that the rows use


@dataclass(frozen=True, slots=True)
class TakeSums:
    """Copy the first `count` of `sums` to the start of an array, or add them to it."""

    target: Array
    count: int
    add: bool


@dataclass(frozen=True, slots=True)
class Read:
    """Read what was pushed to a delay line `lag` pushes ago, where 1 <= lag <= the line's length."""

    target: Variable
    line: int
    lag: int | Place


@dataclass(frozen=True, slots=True)
class TapSum:
    """Weigh many samples of one delay line by a loop. Their weights stand in one row, from `column` on."""

    target: Variable
    line: int
    lags: tuple[int, ...]
    weights: Weights
    row: int
    column: int


@dataclass(frozen=True, slots=True)
class Push:
    """Overwrite the oldest sample of a delay line, which its head points to, and move the head on."""

    line: int
    value: Expression


@dataclass(frozen=True, slots=True)
class Reset:
    """Set each state, then fill each delay line. With a `code`, a value that is not finite fails the routine."""

    values: tuple[WeightedSum, ...]
    code: int = 0


@dataclass(frozen=True, slots=True)
class Settle:
    """Fill the guess, and search from it for a zero of the program's `residual`. It is all NaN if none is found."""

    guess: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Check:
    """Fail with `code` unless the value is `finite`, or is `>`, `>=` or `!=` zero. A NaN always fails."""

    value: Expression
    relation: str
    code: int


@dataclass(frozen=True, slots=True)
class OnPhase:
    """Run the body only where `counter`, a state that counts samples, leaves `phase` when divided by `period`."""

    counter: Place
    period: int
    phase: int
    body: tuple["Statement", ...]


@dataclass(frozen=True, slots=True)
class Zeros:
    matrix: LocalMatrix


@dataclass(frozen=True, slots=True)
class MatrixCall:
    """Call a matrix function of `trace.Node`, which leaves its arguments as they are."""

    result: LocalMatrix
    function: str
    arguments: tuple[LocalMatrix, ...]


Statement = Assign | Product | TakeSums | Read | TapSum | Push | Reset | Settle | Check | OnPhase | Zeros | MatrixCall
Routine = tuple[Statement, ...]


def walk(nodes: Iterable[Statement | Expression]) -> Iterator[Statement | Expression]:
    """Yield each statement or expression, and then everything within it."""
    for node in nodes:
        yield node
        match node:
            case Assign(target, value):
                yield from walk((target, value))
            case Operation(operands=inner) | Reset(values=inner) | Settle(guess=inner) | OnPhase(body=inner):
                yield from walk((node.counter, *inner) if isinstance(node, OnPhase) else inner)
            case WeightedSum(terms, base):
                yield from (atom for term in terms for atom in term)
                yield from () if base is None else (base,)
            case Product(operands=operands):
                yield from (value for _, value in operands)
            case Push(value=value) | Check(value=value):
                yield from walk((value,))
            case Read(target, _, lag):
                yield from (target,) if isinstance(lag, int) else (target, lag)
            case TapSum(target):
                yield target


def used(routine: Routine, role: Role) -> list[int]:
    """List the indices of the variables with this role that occur in a routine."""
    return sorted({node.index for node in walk(routine) if isinstance(node, Variable) and node.role is role})


@dataclass(frozen=True)
class TuningRoutine:
    """The statements turn a copy of the nominal `c` into that for other values, in float64.

    Code k rejects the values with `messages[k - 1]`. The last code applies unless all of `c[:finite]` is then finite.
    """

    names: tuple[str, ...]
    defaults: tuple[float, ...]
    statements: Routine
    finite: int
    messages: tuple[str, ...]

    @property
    def used(self) -> list[int]:
        """List the parameters that the statements read."""
        return used(self.statements, Role.PARAMETER)


@dataclass(frozen=True, slots=True)
class Tap:
    line: int
    lag: int | Element


@dataclass(frozen=True)
class Program:
    """A program has a routine for each function of a generated model, and the matrices that they were made from.

    | matrix | operands | rows |
    | --- | --- | --- |
    | `update` | states, inputs, taps | the states' increments, outputs, the sample for each delay line |
    | `initial` | 1, inputs | states, the value that fills each delay line |
    | `realization` | states, inputs | derivatives, outputs: [A B; C D], where the model has these |

    With a `closure`, the constant 1 and the terms' ports follow the inputs, and the terms' arguments the outputs.
    """

    states: int
    inputs: int
    outputs: int
    lines: tuple[DelayLine, ...]
    taps: tuple[Tap, ...]
    update: Weights
    initial: Weights
    realization: Weights | None
    nominal: Floats  # `c` at the spec's values
    step: Routine
    output: Routine
    start: Routine
    steady_state: Routine
    derivative: Routine
    continuous_output: Routine
    tuning: TuningRoutine | None
    number_format: NumberFormat = NumberFormat.FLOAT64
    carried: tuple[int, ...] = ()  # the state that each remainder belongs to
    closure: Closure | None = None
    residual: Routine = ()  # sets `dx` to the change over one step of each state and line in the guess

    @property
    def has_terms(self) -> bool:
        """Tell whether the step is more than one product, for nonlinear terms or several rates."""
        return bool(self.closure and self.closure.terms)

    @property
    def looped_products(self) -> list[Product]:
        """List one product for each matrix that is multiplied by a loop."""
        routines = (*self.step, *self.continuous_output, *self.residual)
        return list({node.weights.name: node for node in routines if isinstance(node, Product)}.values())

    @property
    def first_tap(self) -> int:
        """Return the column of `update` that the first tap has."""
        return int(self.update.values.shape[1]) - len(self.taps)

    def head(self, line: int) -> int:
        """Return the index in `x` of the number that counts from a delay line's start to its oldest sample."""
        return self.states + line

    def line_start(self, line: int) -> int:
        """Return the index in `x` at which a delay line's samples start."""
        return self.states + len(self.lines) + sum(earlier.length for earlier in self.lines[:line])

    @property
    def size(self) -> int:
        """Return the length of `x`."""
        return self.line_start(len(self.lines))

    @property
    def order(self) -> int:
        """Count the realization's states. The matched method gives the recurrence more or fewer of its own."""
        return len(self.realization.values) - self.outputs if self.realization else 0

    @property
    def driving_columns(self) -> list[int]:
        """List the columns of `update` that make up Bd and Dd: the inputs that enter undelayed, then the taps."""
        enters = np.count_nonzero(self.update.pattern[: self.states + self.outputs], axis=0)
        inputs = [j for j in range(self.states, self.states + self.inputs) if enters[j] or not self.lines]
        return [*inputs, *range(self.first_tap, len(enters))]
