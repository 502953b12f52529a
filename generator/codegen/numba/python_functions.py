"""These are the functions of a generated module that hold the model's own arithmetic."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .. import ir
from ..amalgamation import Definition
from ..discrete_model import DiscreteModel
from ..identifiers import choose_names
from . import python_text as text
from .python_printer import PythonPrinter, is_safe
from .python_runtime import names_in
from .python_tuning import TuningCode

_AMBIGUOUS = {"l", "I", "O"}  # Linters object to these names, but they are the user's.
_LEGEND = "The coefficient aI_J is entry (I, J) of {}, and b, c and d are those of {}."


@dataclass(frozen=True)
class PrintedFunction:
    """A function is printed plain, and `decorator` is applied at the module's end, once the machinery exists."""

    name: str
    lines: list[str]
    decorator: str


def model_functions(discrete: DiscreteModel) -> Iterator[PrintedFunction]:
    """Print a public function for each routine that the model offers."""
    program, failure = discrete.program, "raise ValueError(_NO_EQUILIBRIUM)"
    printer = PythonPrinter(choose_names(discrete, is_safe), program, failure)
    optional_c = ", c=None" if program.tuning else ""
    take_c = ["c = _NOMINAL if c is None else c", "_check_coefficients(c)"] if program.tuning else []

    def function(
        name: str, arguments: str, says: list[str], checks: list[str], body: list[str], how: str
    ) -> PrintedFunction:
        return _function(name, [f"def {name}({arguments}{optional_c}):"], says, [*checks, *take_c, *body], how)

    is_looped = any(isinstance(statement, ir.Product) for statement in program.step)
    hot = "_compiled(allocates=False)" if is_looped else "_compiled(inline=True, allocates=False)"
    says = ["Return y[k], and advance x in place to x[k+1].", *_legend(program.step, "Ad - I", "Bd, Cd and Dd")]
    if len(says) > 1 and program.has_terms:
        says[1] = "The coefficient kI_J is entry (I, J) of _UPDATE."
    elif len(says) > 1 and program.lines:
        says.append("Row I of e gives what enters delay line I, and lagI is the lag of tap I.")
    body = printer.body(program.step, "_inputs(u)")
    yield function("step", "x, u", says, ["_check_state(x)", "_check_writable(x)"], body, hot)

    u, remark = ("u", "") if discrete.recurrence.feedthrough else ("u=None", " It does not depend on u.")
    body = printer.body(program.output, "_inputs(u)", checks_inputs=False)
    yield function("output", f"x, {u}", [f"Return y[k], leaving x alone.{remark}"], ["_check_state(x)"], body, hot)

    says = ["Return a new state at the model's initial condition. u0 is the input at t = 0."]
    body = printer.body(program.start, "_inputs(u0, spread=True)" if program.inputs > 1 else "_inputs(u0)")
    yield function("initial_state", "u0=0.0", says, [], [*body, "return x"], "_jitable")

    says = ["Return a new state at equilibrium under the constant input u, or raise ValueError if there is none."]
    body = printer.body(program.steady_state, "_inputs(u)")
    yield function("steady_state", "u", says, [], [*body, "return x"], "_jitable")

    if discrete.has_derivative:
        printer = PythonPrinter(choose_names(discrete, is_safe, continuous=True), program)
        checks, offset = ["_check_continuous_state(x)"], " and the constant terms" if program.closure else ""
        says = [f"Return A x + B u{offset}, for an ODE solver.", *_legend(program.derivative, "A", "B, C and D")]
        body = [f"dx = np.empty({program.order})", *printer.body(program.derivative, "_inputs(u)"), "return dx"]
        yield function("derivative", "x, u", says, checks, body, "_compiled()")
        says = [f"Return C x + D u{offset}, for a state that an ODE solver found."]
        body = printer.body(program.continuous_output, "_inputs(u)")
        yield function("continuous_output", "x, u", says, checks, body, "_compiled()")


def residual_function(discrete: DiscreteModel) -> list[Definition]:
    """Print the function whose zeros are the equilibria, as a part of the machinery."""
    program = discrete.program
    body = PythonPrinter(choose_names(discrete, is_safe), program).statements(program.residual)
    says = ["Set dx to the change over one step, for z = [states; lines; inputs; whether limits are ignored]."]
    lines = _function("_residual", [f"def _residual(z, dx{', c' if program.tuning else ''}):"], says, body, "").lines
    source = "\n".join(["@_compiled()", *lines])
    return [Definition(source, frozenset(["_residual"]), names_in(source))] if body else []


def tuning_functions(discrete: DiscreteModel, tuning: ir.TuningRoutine) -> tuple[list[PrintedFunction], list[str]]:
    """Print `coefficients` and the functions behind it, and the constants that only these use."""
    arguments = text.argument_names(tuning.names)
    # The arguments must not hide the two globals that `coefficients` uses.
    *_, real, evaluate = text.argument_names([*arguments, "_real", "_evaluate"])
    defaults = [f"{name}={text.number(value)}" for name, value in zip(arguments, tuning.defaults, strict=True)]
    signature = text.listing("def coefficients(", defaults, "):")
    if _AMBIGUOUS.intersection(arguments):
        signature = text.listing("def coefficients(", defaults, "):", depth=6)
        signature = [f"{line}  # noqa: E741, RUF100" for line in signature]
    values = [f"{real}({name})" for name in arguments]
    call = text.listing(f"return {evaluate}((", values, "))" if len(values) > 1 else ",))", 1)
    says = "Return the array c for these values, or raise ValueError if the model does not allow them."
    functions = [_function("coefficients", signature, [says], call, "_jitable")]

    body = ["c = np.empty(len(_NOMINAL))", "code = _tune(values, c)"]
    for code, message in enumerate(tuning.messages, 1):
        first, *others = pieces = text.string_pieces(message)
        lines = ["raise ValueError(", *text.indented(pieces), ")"] if others else [f"raise ValueError({first})"]
        body += [f"if code == {code}:", *text.indented(lines)]
    says = "Return c for a tuple of values, or raise ValueError with the reason why they are rejected."
    functions.append(_function(evaluate, [f"def {evaluate}(values):"], [says], [*body, "return c"], "_jitable"))

    printed = TuningCode(tuning, PythonPrinter(choose_names(discrete, is_safe), None))
    body = [
        "for i in range(len(c)):",
        "    c[i] = _NOMINAL[i]",
        *printed.lines,
        f"for i in range({tuning.finite}):",
        "    if not np.isfinite(c[i]):",
        f"        return {len(tuning.messages)}",
        "return 0",
    ]
    says = "Fill c for the values and return 0, or return the number of the reason why they are rejected."
    functions.append(_function("_tune", ["def _tune(values, c):"], [says], body, "_compiled()"))
    return functions, [f"{real} = np.float64", *printed.tables]


def _function(
    name: str, signature: list[str], says: Sequence[str], body: Sequence[str], decorator: str
) -> PrintedFunction:
    first, *details = says
    docstring = [f'"""{first}', "", *details, '"""'] if details else [f'"""{first}"""']
    return PrintedFunction(
        name, [*signature, *(line.rstrip() for line in text.indented([*docstring, *body]))], decorator
    )


def _legend(routine: ir.Routine, first: str, others: str) -> list[str]:
    return [_LEGEND.format(first, others)] if ir.used(routine, ir.Role.COEFFICIENT) else []
