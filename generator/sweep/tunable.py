"""The spec as a sweep needs it."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import sympy

from ..algebra.scalars import nearest_float, to_sympy
from ..errors import Place
from ..signals.grid import Floats
from ..spec import Spec, read_spec
from ..spec.syntax import Number
from ..spec.types import Parameter
from ..systems.scope import Scope
from .notation import FLAG
from .plan import Plan

_SLACK = Fraction(1, 10**9)  # keeps rounding from putting an end of a range outside it


def tunable_spec(path: Path, plan: Plan) -> Spec:
    """At rest, and tunable in just the swept parameters, so that all those derived from them follow."""
    spec = read_spec(path, {"tunable": list(plan.parameters)})
    scope = Scope(spec, {})
    bounded = {
        name: _bounded(spec.parameters[name], nearest_float(scope.number(name)), *values.extremes())
        for name, values in plan.parameters.items()
    }
    return replace(
        spec,
        system=replace(spec.system, form="auto"),  # Some forms cannot be tuned, and none changes the response.
        parameters={**spec.parameters, **bounded},
        initial=None,
        targets=("numba",),
        places={**spec.places, "tunable": Place(FLAG)},
    )


def sample_times(spec: Spec) -> Callable[[Floats], Floats]:
    """A function from rows of values to each row's `dt`, which may be swept or derived from what is."""
    dt = to_sympy(Scope(spec, {}, spec.tunable).parameter("dt"))
    evaluate = sympy.lambdify([sympy.Symbol(name) for name in spec.tunable], dt, "numpy", dummify=True)
    return lambda values: np.full(len(values), evaluate(*values.T), dtype=np.float64)


def _bounded(parameter: Parameter, *values: float) -> Parameter:
    """A delay line needs bounds on its dead time and on `dt`. Those that the spec lacks come from the values."""
    finite = [Fraction(value) for value in values if math.isfinite(value)]
    low, high = min(finite), max(finite)
    return replace(
        parameter,
        minimum=parameter.minimum or Number(parameter.place, low - abs(low) * _SLACK),
        maximum=parameter.maximum or Number(parameter.place, high + abs(high) * _SLACK),
    )
