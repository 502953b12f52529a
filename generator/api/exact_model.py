"""`ltigen.load` gives a model in exact arithmetic."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy
from sympy.core.function import AppliedUndef, UndefinedFunction

from ..choices import Form
from ..errors import Problem, error, warn
from ..model.terms import LINEAR_DIAGRAM
from ..presentation import latex
from ..presentation.symbolic import Symbolic, SymbolicMatrices
from ..spec import Spec, spec_from_mapping
from ..spec.reader import read_measure
from .exporting import Export
from .reading import Origin, read_with_origin

if TYPE_CHECKING:
    from ..measures.measurer import Measurer


def load(source: object, /, **keys: Any) -> "ExactModel":
    """Return the exact model of what `build` takes. It needs no `dt`, and an unknown name in an expression is a symbol.

    >>> load("K/(T*s + 1)").realize("controllable").A
    Matrix([[-1/T]])
    """
    spec, origin = read_with_origin(source, keys, symbols=True)
    model = ExactModel(spec, origin)
    warn(model._symbolic.model.warnings)
    if model._symbolic.is_linearized:
        warn(
            [
                Problem(
                    spec.system.place,
                    f"the results, but for the measures of a step, are those of {LINEAR_DIAGRAM}",
                    "`ltigen.build` has the whole model.",
                )
            ]
        )
    return model


class ExactModel:
    """An exact model gives its results as sympy objects, in which parameters are plain symbols.

    Where a method takes `numeric=True`, that puts in their values.
    """

    def __init__(self, spec: Spec, origin: Origin | None = None) -> None:
        self._spec, self._symbolic, self._origin = spec, Symbolic(spec), origin
        self.inputs, self.outputs = spec.system.inputs, spec.system.outputs

    @property
    def parameters(self) -> dict[sympy.Symbol, sympy.Expr]:
        """Map each parameter's symbol to the spec's value, ready for `subs`."""
        parameters = self._symbolic.at_values.parameters
        names = self._spec.parameters
        return {self._restored(sympy.Symbol(name)): self._restored(parameters.expression(name)) for name in names}

    def transfer_function(self, *, numeric: bool = False) -> sympy.Expr | sympy.Matrix:
        """Return an expression in `s` or `z`; with several inputs or outputs, a matrix of them."""
        view = self._view(numeric)
        matrix = sympy.Matrix([[view.transfer_function(entry) for entry in row] for row in view.transfer])
        return self._restored(matrix[0] if len(matrix) == 1 else matrix)

    def ode(self, *, numeric: bool = False) -> sympy.Eq | list[sympy.Eq]:
        """Return an equation in functions of `t`, or of `k` if discrete; with several outputs, one for each."""
        found = self._view(numeric).equations()
        equations = [sympy.Eq(*map(self._restored, equation.args), evaluate=False) for equation in found]
        return equations[0] if len(equations) == 1 else equations

    def realize(self, form: str | None = None, *, numeric: bool = False) -> SymbolicMatrices:
        """Return A, B, C and D in a form, by default the spec's."""
        # It is read as a spec's `form` is, with its synonyms and its errors.
        chosen = None if form is None else Form(spec_from_mapping({"tf": 1, "form": form}).system.form)
        if self._symbolic.no_linear_answer:
            raise self._symbolic.no_linear_answer
        shown = self._view(numeric).realization(chosen)
        warn([*shown.warnings, *(Problem(None, note, "") for note in shown.notes)])
        if shown.matrices is None:
            cause = "a diagram with digital blocks, or with dead time inside a loop, is not one state space"
            raise error(self._spec.system.place, cause, "Use `ltigen.build` to simulate it.")
        return SymbolicMatrices(*map(self._restored, shown.matrices))

    def measure(self, expression: str) -> float:
        """Evaluate a measure such as `phase_margin(u)`, or an expression of measures, at the spec's values.

        Where what it measures is not stable, the result is NaN, with a warning.
        """
        from ..measures.measurer import Unstable

        node = read_measure(expression, self._spec, "<measure>")
        try:
            return self._measurer.value(node)
        except Unstable as caught:
            warn([Problem(node.place, f"this is NaN, because {caught}", "Only what is stable can be measured.")])
            return math.nan

    @cached_property
    def _measurer(self) -> "Measurer":
        from ..measures.measurer import Measurer

        return Measurer(self._spec)

    def to_control(self) -> Any:
        """Return a python-control TransferFunction if the model is written as one, and else a StateSpace.

        It is a StateSpace too where rounding the polynomials to float64 would lose the model.
        """
        export = self._export()
        system = export.to_control()
        warn(export.warnings)
        return system

    def to_scipy(self) -> Any:
        """Return a scipy.signal system, of the kind that `to_control` chooses; with several channels, a StateSpace."""
        export = self._export()
        system = export.to_scipy()
        warn(export.warnings)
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

    def _export(self) -> Export:
        return Export(self._numeric, in_polynomials=self._origin is not None and self._origin.in_polynomials)

    def _restored(self, value: Any) -> Any:
        """Put the user's own symbols and functions in place of the spec's names."""
        if self._origin is None:
            return value
        originals = self._origin.names.originals(self._symbolic.variable.name)
        for function in {call.func for call in value.atoms(AppliedUndef)}:
            if isinstance(original := originals.get(function.name), UndefinedFunction):
                value = value.replace(function, original)
        return value.xreplace({sympy.Symbol(k): v for k, v in originals.items() if isinstance(v, sympy.Symbol)})
