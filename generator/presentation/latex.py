"""Present a model as LaTeX."""

from collections.abc import Sequence

import sympy

from . import facts
from .facts import Location
from .latex_printer import to_latex
from .symbolic import ShownRealization, Symbolic


def transfer_line(symbolic: Symbolic) -> str:
    """Write the transfer function or matrix as one line of an `aligned` environment."""
    matrix = sympy.Matrix([[symbolic.transfer_function(entry) for entry in row] for row in symbolic.transfer])
    return f"G({symbolic.variable}) &= {to_latex(matrix[0] if len(matrix) == 1 else matrix)}"


def aligned(lines: Sequence[str]) -> str:
    """Wrap lines in an `aligned` environment."""
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def document(symbolic: Symbolic, realization: ShownRealization) -> str:
    """Write a whole model for math mode. Notes follow as comments."""
    notes = [f"% {note}" for note in (*symbolic.notes, *realization.notes)]
    if not (symbolic.has_transfer or symbolic.model.is_hybrid):
        return "\n".join(notes)
    lines = [transfer_line(symbolic)]
    lines += [f"{to_latex(equation.lhs)} &= {to_latex(equation.rhs)}" for equation in symbolic.equations()]
    (first, *others) = [entry for row in symbolic.transfer for entry in row]
    for name, found in (("poles", facts.poles(symbolic)), ("zeros", None if others else facts.zeros(symbolic, first))):
        if found:
            lines.append(f"\\text{{{name}}} &: " + ",\\; ".join(_root(r) for r in found for _ in range(r.multiplicity)))
    lines += [f"{name} &= {to_latex(matrix)}" for name, matrix in zip("ABCD", realization.matrices or (), strict=False)]
    return "\n".join([aligned(lines), *notes])


def _root(root: Location) -> str:
    assert root.exact or root.value is not None
    value = root.value or 0j
    real, imag = root.exact or (sympy.Float(value.real, 6), sympy.Float(value.imag, 6))
    return to_latex(real) + ("" if imag.is_zero else f" \\pm j \\left({to_latex(imag)}\\right)")
