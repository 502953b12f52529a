"""Present a model as data for JSON. Every expression is a string in Python's syntax."""

import math
from itertools import zip_longest
from typing import Any

import sympy

from ..algebra.polynomials import Polynomial
from ..algebra.scalars import ZERO, is_zero, nearest_float
from ..measures.overview import overview
from ..model.transfer_functions import DelayedTF, Transfer
from ..spec.syntax import STEP_MEASURES
from . import facts
from .facts import Location
from .printers import SourcePrinter, as_python
from .symbolic import ShownRealization, Symbolic


def document(symbolic: Symbolic, realization: ShownRealization) -> dict[str, Any]:
    """Build the JSON document of a model. What the model does not have is null."""
    spec, number = symbolic.spec, symbolic.model.parameters.number
    rows = symbolic.transfer if symbolic.has_transfer else None
    matrices = [[list(map(as_python, row)) for row in matrix.tolist()] for matrix in realization.matrices or ()]
    figures = overview(spec, is_stable=(verdict := facts.stability(symbolic)) == "stable")
    return {
        "variable": symbolic.variable.name,
        "inputs": spec.system.inputs,
        "outputs": spec.system.outputs,
        "parameters": {as_python(sympy.Symbol(name)): nearest_float(number(name)) for name in spec.parameters},
        "tf": rows and [[_entry(symbolic, entry) for entry in row] for row in rows],
        "ode": rows and [SourcePrinter().doprint(equation) for equation in symbolic.equations()],
        "poles": _roots(facts.poles(symbolic)),
        "zeros": rows and [[_roots(facts.zeros(symbolic, entry)) for entry in row] for row in rows],
        "stability": verdict,
        "steps": [
            {"input": source, "output": sink, **_finite({name: getattr(found, name) for name in STEP_MEASURES})}
            for (source, sink), found in figures.steps.items()
            if not isinstance(found, str)
        ],
        "margins": [
            {"signals": at, **_finite(found)} for at, found in figures.loops.items() if isinstance(found, dict)
        ],
        "form": realization.form,
        **dict(zip_longest("ABCD", matrices)),
        "columns": [{"input": name, "delay": as_python(delay)} for name, delay in realization.columns],
        "notes": [*symbolic.notes, *realization.notes],
    }


def _finite(figures: dict[str, float]) -> dict[str, float | None]:
    return {name: value if math.isfinite(value) else None for name, value in figures.items()}


def _entry(symbolic: Symbolic, entry: Transfer) -> dict[str, Any]:
    def coefficients(polynomial: Polynomial) -> list[str]:
        return [as_python(symbolic.expression(value)) for value in reversed(polynomial.coefficients or (ZERO,))]

    def term(part: DelayedTF) -> dict[str, Any]:
        delay = {} if is_zero(part.delay) else {"delay": as_python(symbolic.expression(part.delay))}
        return {"num": coefficients(part.num), "den": coefficients(part.den), **delay}

    if len(entry.terms) <= 1 and not entry.loop:
        return term(entry.only_term)
    return {"terms": list(map(term, entry.terms)), "loop": list(map(term, entry.loop))}


def _roots(found: list[Location] | None) -> list[str] | None:
    def texts(root: Location) -> list[str]:
        value = root.value or 0j
        real, imag = map(as_python, root.exact) if root.exact else (repr(value.real), repr(value.imag))
        return [real] if imag in ("0", "0.0") else [f"{real} {sign} 1j*({imag})" for sign in "+-"]

    return None if found is None else [text for root in found for text in texts(root) * root.multiplicity]
