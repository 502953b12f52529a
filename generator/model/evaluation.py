"""A Spec is evaluated into a Model. No later stage sees the Spec."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from flint import fmpq

from ..algebra.scalars import nearest_float
from ..choices import MethodName, Precision
from ..errors import Problem, error
from ..spec.syntax import Expression, Number
from ..spec.types import Diagram, InitialOutputs, InitialState, Spec, System
from .flattening import around, flatten
from .leaf import LeafSystem
from .leaf_evaluation import evaluate_leaf
from .methods import method_of
from .model import GivenEquilibrium, GivenOutputs, GivenState, Model
from .parameter_values import ParameterValues


def evaluate(
    spec: Spec,
    values: Mapping[str, fmpq] | None = None,
    symbols: Collection[str] = (),
    *,
    keep_constants: bool = False,
    linearized: bool = False,
) -> Model:
    """Evaluate a spec exactly. The parameters in `symbols` stay symbols, and `values` replaces the spec's values.

    With `keep_constants`, irrational numbers such as pi stay symbols too: that is for showing a model, not running it.
    In the `linearized` model, limits pass their argument through and constant terms are zero. Any other nonlinear term
    raises NoLinearAnswer.
    """
    system = spec.system
    parameters = ParameterValues(spec.parameters, values or {}, symbols, keep_constants=keep_constants)
    # Past outputs can only be met by states, and a model that is shown has no delay lines.
    uses_lines = not (keep_constants or isinstance(spec.initial, InitialOutputs))
    evaluate_system = flatten if isinstance(system.body, Diagram) else evaluate_leaf
    structure = evaluate_system(system, parameters, uses_lines, linearized)
    if isinstance(structure, LeafSystem) and structure.has_constant:
        structure = around(structure, "the equations")  # Only a diagram has a signal to carry a constant.
    return Model(
        name=spec.name,
        source=spec.source,
        description=spec.description,
        text=spec.text,
        units=spec.units,
        structure=structure,
        parameters=parameters,
        method=None if structure.discrete else method_of(system, parameters),
        sample_time=parameters.parameter("dt") if "dt" in spec.parameters else None,
        initial=_initial(spec, parameters),
        given_tolerance=_tolerance(spec, parameters),
        places=spec.places,
        is_single=spec.precision is Precision.FLOAT32 and "c" in spec.targets,
        warnings=(
            *spec.warnings,
            *_other_sample_times(system, spec.parameters["dt"].value if "dt" in spec.parameters else None, parameters),
            *_idle_method(spec, discrete=structure.discrete),
            *(() if isinstance(structure, LeafSystem) else structure.warnings),
        ),
    )


def with_values(spec: Spec, values: Mapping[str, fmpq]) -> Spec:
    """Return the spec as if it had been written with these values of its parameters."""
    given = {name: Fraction(int(value.p), int(value.q)) for name, value in values.items()}
    changed = {
        name: replace(old, value=Number(old.place, given[name]))
        for name, old in spec.parameters.items()
        if name in given
    }
    return replace(spec, parameters={**spec.parameters, **changed})


def _initial(spec: Spec, parameters: ParameterValues) -> GivenState | GivenOutputs | GivenEquilibrium | None:
    if (given := spec.initial) is None:
        return None
    if isinstance(given, InitialOutputs):
        index = spec.system.outputs.index
        values = {(index(name), order): parameters.scalar(value) for (name, order), value in given.values.items()}
        return GivenOutputs(given.place, values)
    kind = GivenState if isinstance(given, InitialState) else GivenEquilibrium
    return kind(given.place, tuple(map(parameters.scalar, given.values)))


def _tolerance(spec: Spec, parameters: ParameterValues) -> float | None:
    if spec.tolerance is None:
        return None
    if (tolerance := nearest_float(parameters.nominal(parameters.scalar(spec.tolerance)))) <= 0:
        raise error(spec.tolerance.place, "`tolerance` must be positive", "Give a value such as 1e-9.")
    return tolerance


def _other_sample_times(system: System, dt: Expression | None, parameters: ParameterValues) -> Iterator[Problem]:
    """Warn of each discrete model that runs at another sample time than its file has."""
    dt = system.dt or dt
    saved = system.saved_dt if system.domain == "z" and system.saved_dt else 0.0
    step = nearest_float(parameters.nominal(parameters.scalar(dt))) if dt and saved > 0 else saved
    if not math.isclose(step, saved, rel_tol=1e-6):
        cause = f"this model was saved with a sample time of {saved:g}, but runs at dt = {step:g}"
        yield Problem(system.place, cause, f"Give it `dt: {saved!r}`, or save it without its sample time.")
    for block in system.body.blocks.values() if isinstance(system.body, Diagram) else ():
        yield from _other_sample_times(block, dt, parameters)


def _idle_method(spec: Spec, *, discrete: bool) -> Iterator[Problem]:
    if discrete and (choice := spec.system.method) and choice.name != MethodName.ZOH:
        cause = f"every block of this diagram is discrete, so the method {choice.name} has no effect"
        yield Problem(spec.place("method"), cause, "Remove `method` and its options.")
