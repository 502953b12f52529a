"""`ltigen.load`."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from ..algebra.scalars import ZERO, Scalar, nearest_float
from ..errors import Problem, error, warn
from ..presentation import latex
from ..presentation.symbolic import Matrices, Symbolic
from ..spec import Spec, spec_from_mapping
from ..spec.types import TransferEntries
from ..systems.transfer import TransferMatrix
from .sources import read_source


def load(source: object, /, **keys: Any) -> "ExactModel":
    """The exact model of what `build` takes. It needs no `dt`, and in an expression an unknown name is a symbol.

    >>> load("K/(T*s + 1)").realize("controllable").A
    Matrix([[-1/T]])
    """
    spec = read_source(source, keys, symbols=True)
    warn(spec.warnings)
    return ExactModel(spec)


class ExactModel:
    """A model in exact arithmetic. Parameters are plain sympy symbols; `numeric=True` puts in their values."""

    def __init__(self, spec: Spec) -> None:
        self._spec, self._symbolic = spec, Symbolic(spec)
        self.inputs, self.outputs = spec.system.inputs, spec.system.outputs

    @property
    def parameters(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The spec's values, ready for `subs`."""
        scope = self._symbolic.at_values.scope
        return {sympy.Symbol(name): scope.expression(name) for name in self._spec.parameters}

    def transfer_function(self, *, numeric: bool = False) -> sympy.Expr | sympy.Matrix:
        """An expression in `s` or `z`; with several inputs or outputs, a matrix of them."""
        view = self._view(numeric)
        matrix = sympy.Matrix([[view.transfer_function(entry) for entry in row] for row in view.transfer])
        return matrix[0] if len(matrix) == 1 else matrix

    def ode(self, *, numeric: bool = False) -> sympy.Eq | list[sympy.Eq]:
        """An equation in functions of `t`, or of `k` for a discrete model; with several outputs, one for each."""
        equations = self._view(numeric).equations()
        return equations[0] if len(equations) == 1 else equations

    def realize(self, form: str | None = None, *, numeric: bool = False) -> Matrices:
        """A, B, C and D in a form, by default the spec's."""
        if form is not None:  # read as a spec's `form` is, with its synonyms and its errors
            form = spec_from_mapping({"tf": 1, "form": form}).system.form
        shown = self._view(numeric).realization(form)
        warn([*shown.warnings, *(Problem(None, note, "") for note in shown.notes)])
        if shown.matrices is None:
            cause = "a diagram with digital blocks, or with dead time inside a loop, is not one state space"
            raise error(self._spec.system.place, cause, "Use `ltigen.build` to simulate it.")
        return shown.matrices

    def to_control(self) -> Any:
        """A python-control TransferFunction if the model is written as one, and else a StateSpace."""
        import control

        names = {"inputs": list(self.inputs), "outputs": list(self.outputs)}
        if self._is_fraction:
            return control.tf(*self._fractions(), self._dt or 0, **names)
        return control.ss(*self._arrays(), self._dt or 0, **names)

    def to_scipy(self) -> Any:
        """A scipy.signal TransferFunction if the model is written as one with one channel, and else a StateSpace."""
        from scipy import signal

        sampling = {"dt": self._dt} if self._dt else {}
        if not self._is_fraction or len(self.inputs) * len(self.outputs) > 1:
            return signal.StateSpace(*self._arrays(), **sampling)
        system, (nums, dens) = signal.TransferFunction([1], [1], **sampling), self._fractions()
        # The constructor would drop leading coefficients below 1e-14.
        system.num, system.den = nums[0][0], dens[0][0]
        return system

    def __repr__(self) -> str:
        return f"<ExactModel {self._spec.name}: {', '.join(self.inputs)} -> {', '.join(self.outputs)}>"

    def _repr_latex_(self) -> str | None:
        if self._symbolic.model.is_hybrid:
            return None
        return f"$${latex.aligned([latex.transfer_line(self._symbolic)])}$$"

    @cached_property
    def _numeric(self) -> Symbolic:
        return Symbolic(self._spec, numeric=True)

    def _view(self, numeric: bool) -> Symbolic:
        return self._numeric if numeric else self._symbolic

    @property
    def _is_fraction(self) -> bool:
        return isinstance(self._spec.system.body, TransferEntries)

    @property
    def _dt(self) -> float | bool:
        """False for a continuous model, and True for a discrete one that has no sample time."""
        model = self._numeric.model
        return model.discrete and ("dt" not in self._spec.parameters or nearest_float(model.dt))

    def _floats(self, values: Iterable[Scalar]) -> NDArray[np.float64]:
        return np.array([nearest_float(self._numeric.number(value)) for value in values])

    def _fractions(self) -> tuple[list[list[NDArray[np.float64]]], list[list[NDArray[np.float64]]]]:
        terms = [[entry.only_term for entry in row] for row in self._without_dead_time()]
        nums = [[self._floats(reversed(term.num.coefficients or (ZERO,))) for term in row] for row in terms]
        return nums, [[self._floats(reversed(term.den.coefficients)) for term in row] for row in terms]

    def _arrays(self) -> list[NDArray[np.float64]]:
        self._without_dead_time()
        whole = self._numeric.model.realize().parts[0].system
        if whole.improper:
            raise error(self._spec.system.place, "an improper model has no state space", "Write it as a `tf`.")
        return [self._floats(matrix.flat).reshape(matrix.shape) for matrix in whole.matrices]

    def _without_dead_time(self) -> TransferMatrix:
        rows = self._numeric.transfer
        if not all(entry.is_rational for row in rows for entry in row):
            remedy = "Use `ltigen.build` to simulate it, or replace the dead time by a Padé approximation."
            raise error(self._spec.system.place, "python-control and scipy.signal have no dead time", remedy)
        return rows
