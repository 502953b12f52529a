"""These functions give every model the C interface of `runtime/model_stub.h`, which the FMI functions call."""

import re
from collections.abc import Iterator, Sequence

from ..codegen.c import c_text as text
from ..codegen.c.c_interface import Interface
from ..codegen.c.c_printer import CPrinter
from ..codegen.ir import Role, Variable
from .models import Models
from .variables import Positions


def members(models: Models) -> dict[str, Interface]:
    """Name the member of the struct `Models` that holds the state of each model."""
    return dict(zip(("sampled", "continuous"), map(Interface.of, models.discrete_models), strict=False))


def constants(models: Models) -> dict[str, int]:
    """Give each enumerator of the stub its value."""
    at = Positions.of(models)
    return {
        "FIRST_INPUT": at.inputs.start,
        "FIRST_OUTPUT": at.outputs.start,
        "FIRST_PARAMETER": at.parameters.start,
        "FIRST_STATE": at.states.start,
        "FIRST_DERIVATIVE": at.derivatives.start,
        "VARIABLES": at.derivatives.stop,
        "HAS_MODEL_EXCHANGE": int(models.continuous is not None),
        "HOLDS_OUTPUTS": int(models.holds_outputs),
    }


def functions(models: Models) -> Iterator[str]:
    """Define each function of the stub."""
    states = {f"&models->{member}": api for member, api in members(models).items()}
    (sampled, first), (continuous, last) = next(iter(states.items())), next(reversed(states.items()))

    init = [f"{api.prefix}_init({state}, {api.argument('u')});" for state, api in states.items()]
    init += [f"parameters[{i}] = {text.number(each.value or 0.0)};" for i, each in enumerate(models.parameters)]
    init += [f"*dt = {first.prefix}_DT;"]
    yield _function("void init_models(Models *models, const double *u, double *parameters, double *dt)", init)
    tune = [*_tuning(models), "return NULL;"]  # The routine for the sample time stores it in c[0].
    yield _function("const char *tune_models(Models *models, const double *parameters, double *c)", tune)
    restart = [f"{api.restart}({state}, {api.argument('u')});" for state, api in states.items()]
    yield _function("void restart_models(Models *models, const double *u)", restart)

    bodies = {
        "sampled_step": [first.call("step", sampled, "u", "y")],
        "sampled_output": [first.call("output", sampled, "u", "y")],
        "continuous_step": [last.call("step", continuous, "u", "y")] if models.order else [],
        "continuous_output": [last.call("continuous_output", continuous, "u", "y")] if models.continuous else [],
    }
    for name, body in bodies.items():
        yield _function(f"void {name}(Models *models, const double *u, double *y)", body)
    derivative = [f"{last.prefix}_derivative({continuous}, {last.argument('u')}, dx);"] if models.order else []
    yield _function("void continuous_derivative(Models *models, const double *u, double *dx)", derivative)
    array = f"{continuous.removeprefix('&')}.x" if models.order else "NULL"
    yield _function("double *continuous_states(Models *models)", [f"return {array};"])

    late = {i: " && ".join(f"awaited[{j}]" for j in inputs) for i, inputs in models.late_through.items()}
    yield _function("int is_late(int output, const int *awaited)", _lookup("output", late, "0"))
    fixed = {Positions.of(models).parameters[i]: text.string(models.parameters[i].name) for i in models.fixed}
    yield _function("const char *fixed_parameter(unsigned reference)", _lookup("reference", fixed, "NULL"))


def _tuning(models: Models) -> Iterator[str]:
    values = {Variable(Role.PARAMETER, i): f"parameters[{i}]" for i in range(len(models.parameters))}
    for member, api in members(models).items() if values else ():
        yield f"const {api.prefix}_parameters for_{member} = {{"
        yield from text.items(list(values.values())).split("\n")
        yield "};"
        yield f"const int {member}_code = {api.prefix}_tune(&models->{member}, &for_{member});"
        yield from (f"if ({member}_code)", f"{text.INDENT}return {api.prefix}_refusal({member}_code);")
    yield from CPrinter(values).statements(models.sample_time.statements if models.sample_time else ())


def _lookup(key: str, values: dict[int, str], default: str) -> list[str]:
    tests = [(f"if ({key} == {case})", f"{text.INDENT}return {value};") for case, value in values.items()]
    return [*(line for test in tests for line in test), f"return {default};"]


def _function(signature: str, body: Sequence[str]) -> str:
    """Define a static function, and mark the arguments that this model has no use for."""
    words = set(re.findall(r"\w+", re.sub(r'".*"', "", "\n".join(body))))
    unused = [f"(void){name};" for name in re.findall(r"(\w+)[,)]", signature) if name not in words]
    return text.function(f"static {signature}", [*unused, *body])
