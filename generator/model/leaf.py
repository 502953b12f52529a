"""A leaf is a `tf`, an `ode` or an `ss`, and not a diagram."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from ..algebra.polynomials import Polynomial
from ..algebra.scalars import ZERO, Scalar
from ..choices import Form
from ..errors import Place
from ..spec.types import Matrices, System
from .parameter_values import ParameterValues
from .state_space import StateSpace
from .transfer_functions import Transfer, TransferMatrix, UnreducedTF, reduced

NOTHING = UnreducedTF(Polynomial())

# An input, by its index, after a dead time.
InputPath = tuple[int, Scalar]


@dataclass(frozen=True)
class SystemDeclaration:
    """The spec declares the ports and the options of each model or block, apart from its equations."""

    place: Place
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    form: Form
    minimal: bool
    is_state_space: bool  # written as `ss`

    @staticmethod
    def of(system: System) -> "SystemDeclaration":
        """Copy the ports and the options from a system of the spec."""
        is_state_space = isinstance(system.body, Matrices)
        return SystemDeclaration(
            system.place, system.inputs, system.outputs, Form(system.form), system.minimal, is_state_space
        )


@dataclass(frozen=True)
class LeafSystem:
    """A model that is not a diagram is held as a system without dead time, with one input for each path.

    `natural` is the state space that the model was written in, if it was. `evaluate` gives the transfer matrix
    without using it, unless it is an `ss` model.
    """

    declared: SystemDeclaration
    discrete: bool
    paths: tuple[InputPath, ...]
    natural: StateSpace | None
    evaluate: Callable[[], list[list[UnreducedTF]]]

    @property
    def has_constant(self) -> bool:
        """Tell whether one more input follows the declared ones, which carries the constant terms of equations."""
        return any(index == len(self.declared.inputs) for index, _ in self.paths)

    @staticmethod
    def of_terms(
        declared: SystemDeclaration,
        discrete: bool,
        terms: Mapping[InputPath, Mapping[int, UnreducedTF]],
        parameters: ParameterValues,
    ) -> "LeafSystem":
        """Build a leaf from what each path adds to each output."""
        used = {index for index, _ in terms}
        unused = [(j, ZERO) for j in range(len(declared.inputs)) if j not in used]
        paths = sorted([*terms, *unused], key=lambda path: (path[0], parameters.nominal(path[1])))
        tfs = [[terms.get(path, {}).get(i, NOTHING) for path in paths] for i in range(len(declared.outputs))]
        return LeafSystem(declared, discrete, tuple(paths), None, lambda: tfs)

    @property
    def is_improper(self) -> bool:
        """Tell whether some output depends on a derivative, or a future sample, of an input."""
        if self.natural is not None:
            return bool(self.natural.improper)
        return any(entry.num.degree > entry.den.degree for row in self.unreduced for entry in row)

    @cached_property
    def unreduced(self) -> list[list[UnreducedTF]]:
        """Return the transfer matrix with a column for each path, and with no factors cancelled."""
        return self.evaluate()

    @cached_property
    def transfer(self) -> TransferMatrix:
        """Return the transfer matrix with a column for each input, in lowest terms and with its dead times."""

        def entry(row: list[UnreducedTF], column: int) -> Transfer:
            terms = zip(self.paths, row, strict=True)
            return Transfer(tuple(reduced(q.num, q.den, delay) for (j, delay), q in terms if j == column and q.num))

        columns = range(len(self.declared.inputs) + self.has_constant)
        return tuple(tuple(entry(row, j) for j in columns) for row in self.unreduced)
