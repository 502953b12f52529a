"""The stages run here in order, from a spec to the text of its files. Nothing here writes or prints."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from .algebra.scalars import nearest_float
from .analysis.approximation import approximation_error
from .analysis.destabilization import destabilization_warnings
from .analysis.step_size import Estimate, estimated_error, instability_warnings
from .codegen.c import c99
from .codegen.discrete_model import DiscreteModel
from .codegen.interpreter import Interpreter, response, step_responses
from .codegen.numba import python
from .codegen.single_summary import single_precision
from .codegen.summary import describe
from .discrete.discretize import discretize
from .errors import Problem, Problems, SingularError, SpecError, error
from .model.evaluation import evaluate, with_values
from .model.model import GivenOutputs, GivenState, Model
from .realize.assembly import realize
from .realize.initial_state import initial_state, named_state_space, open_value_warnings
from .reference.reference_model import ReferenceModel, has_quick_reference, reference_model
from .spec import Spec, read_spec
from .support.activity import working_on
from .support.corners import corners

TARGETS = {
    "numba": lambda discrete_model: {f"{discrete_model.name}.py": python.render(discrete_model)},
    "c": c99.render,
}


@dataclass(frozen=True)
class CompiledSpec:
    """A compiled spec has its discrete model, the text of its files and its warnings."""

    spec: Spec
    discrete_model: DiscreteModel
    files: Mapping[str, str]  # the text of each, by its name
    warnings: tuple[Problem, ...]


def discrete_model_of(spec: Spec, *, linearized: bool = False) -> tuple[DiscreteModel, tuple[Problem, ...]]:
    """Run the stages up to what the targets print, and gather their warnings. `linearized` is that of `evaluate`."""
    # The model is first evaluated in numbers, so that a bad value is reported where it stands.
    with working_on(f"evaluating {spec.name}"):
        nominal = evaluate(spec, linearized=linearized)
        model = evaluate(spec, symbols=spec.tunable, linearized=linearized) if spec.tunable else nominal
    with _singular_values_reported(spec):
        with working_on(f"realizing {spec.name}"):
            realization = realize(model)
            initial = initial_state(model, realization)
        with working_on(f"discretizing {spec.name}"):
            recurrence = discretize(model, realization, initial)
    with working_on(f"judging the stability and the error of {spec.name}"):
        unstable = destabilization_warnings(nominal, realization, recurrence)
        estimate = Estimate(0.0)
        if realization.is_approximate and not realization.cut and has_quick_reference(nominal):
            reference = reference_of(spec, nominal, linearized=linearized)
            estimate = Estimate(approximation_error(reference, recurrence, step_responses(recurrence)))
        elif realization.is_approximate:
            estimate = estimated_error(nominal, realization, response, None if spec.tunable else recurrence)
            unstable += instability_warnings(nominal, recurrence) if realization.cut else []
    discrete_model, inaccurate = describe(nominal, realization, recurrence, estimate)
    _require_start(nominal, discrete_model)
    rounding: list[Problem] = []
    if nominal.is_single:
        with working_on(f"fitting {spec.name} to float32"):
            single, rounding = single_precision(
                nominal, realization, recurrence, has_derivative=discrete_model.has_derivative
            )
        discrete_model = replace(discrete_model, single=single)
    warnings = (
        *model.warnings,
        *realization.warnings,
        *open_value_warnings(nominal),
        *unstable,
        *(() if unstable and realization.cut else inaccurate),
        *rounding,
    )
    if realization.cut and spec.tunable and not warnings:
        with working_on(f"judging {spec.name} at the ends of its ranges"):
            return discrete_model, _warnings_in_ranges(spec, nominal, is_approximate=realization.is_approximate)
    return discrete_model, warnings


def _warnings_in_ranges(spec: Spec, nominal: Model, *, is_approximate: bool) -> tuple[Problem, ...]:
    """Find the first corner of the tunable ranges at which a model with terms gets a warning."""
    bounds = {name: nominal.parameters.bounds(name) for name in spec.tunable}
    for values in corners(
        {name: [b for b in own if b is not None] for name, own in bounds.items() if own != (None, None)}
    ):
        with suppress(SpecError, SingularError):  # The module refuses such values.
            fixed = replace(with_values(spec, values), tunable=(), initial=None, targets=("numba",))
            if found := discrete_model_of(fixed)[1] if is_approximate else evaluate(fixed).warnings:
                where = ", ".join(f"{name} = {nearest_float(value):g}" for name, value in values.items())
                return tuple(replace(problem, cause=f"at {where}, {problem.cause}") for problem in found)
    return ()


def _require_start(model: Model, discrete_model: DiscreteModel) -> None:
    """Search once for the equilibrium that a model with terms is to start in, as its module will."""
    if (closure := discrete_model.recurrence.closure) and closure.resting_input:
        program = discrete_model.program
        if Interpreter(program).run(program.start, [0.0] * program.inputs):
            remedy = "An integrator may wind up against a limit there. Choose another input, or start at rest."
            raise error(model.place("initial"), "no equilibrium was found under the initial input", remedy)


def reference_of(spec: Spec, model: Model, *, linearized: bool = False) -> ReferenceModel:
    """Build the model that the analytic responses start from. `model` is the spec, evaluated at any numbers."""
    # A tunable model keeps its states, its modes and its terms at values where a fixed one would lose some.
    general = evaluate(spec, symbols=spec.tunable, linearized=linearized) if spec.tunable else None
    modes = None
    if isinstance(model.initial, GivenState | GivenOutputs):
        modes = named_state_space(general or model).mapped(model.parameters.nominal)
    return reference_model(model, modes, general)


@contextmanager
def _singular_values_reported(spec: Spec) -> Iterator[None]:
    try:
        yield
    except SingularError:
        if not spec.tunable:
            raise
        remedy = "Give them values at which the model has its full order, such as a time constant above zero."
        raise error(spec.place("tunable"), "the model is singular at the tunable parameters' values", remedy) from None


def compile_spec(spec: Spec) -> CompiledSpec:
    """Compile a spec into the files of each of its targets."""
    discrete_model, warnings = discrete_model_of(spec)
    with working_on(f"writing the code of {spec.name}"):
        files = {name: text for target in spec.targets for name, text in TARGETS[target](discrete_model).items()}
    return CompiledSpec(spec, discrete_model, files, warnings)


def compile_files(paths: Iterable[Path]) -> list[CompiledSpec]:
    """Read and compile spec files, and raise the errors of all of them together."""
    problems, compiled = Problems(), []
    owners: dict[str, Spec] = {}
    for path in paths:
        with problems.collect():
            spec = read_spec(path)
            # Some file systems do not tell capitals from small letters.
            if (first := owners.setdefault(spec.name.casefold(), spec)) is not spec:
                problems.found.append(same_name(spec, first.system.place.file))
            compiled.append(compile_spec(spec))
    problems.raise_any()
    return compiled


def same_name(spec: Spec, other: str) -> Problem:
    """Describe the error that a spec has the same name as the one in the file `other`."""
    cause = f"two specs have the name {spec.name}: this one and {other}"
    return Problem(spec.place("name"), cause, "Rename one of the files, or give one a different `name`.")
