"""The C target assembles a header and a source file from the model's own functions and the runtime that they need."""

import functools
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import ir
from ..amalgamation import Definition, closure
from ..discrete_model import DiscreteModel
from ..environment import banner, environment
from ..header import header_lines
from ..identifiers import choose_names
from . import c_text as text
from .c_interface import Interface
from .c_names import is_free
from .c_printer import CPrinter, each
from .c_runtime import prototype, runtime_definitions, single_definitions

# What the functions that hold a user's names use besides them.
_OWN_NAMES = {"state", "c", "i", "u0", "dx", "values", "sums", "fabs", "earlier", "all_finite", "multiply", "tap_sum"}
_OWN_NAMES |= {"z", "floor", "pow", "clip", "minimum", "maximum", "settle", "whole_spans", "whole_weights"}
_OWN_NAMES |= {f"{product}_{table}" for product in ("update", "realization") for table in ("spans", "weights")}
# A search's finite difference, its smallest scale, its largest last step, its tolerance at first and later, and the
# length in samples of its first step from a good guess.
_SEARCH = ("PROBE", "TINY", "STILL", "EARLY_REST", "LATE_REST", "POLISHING")
_SEARCH_VALUES = {"double": (1e-7, 1e-200, 1e-4, 1e-15, 1e-11, 1e10), "float": (5e-4, 1e-25, 3e-3, 2e-7, 3e-6, 1e2)}
_LEGEND = "/* The coefficient aI_J is entry (I, J) of Ad - I, and b, c and d are those of Bd, Cd and Dd. */"
_TERM_LEGEND = "/* The coefficients kI_J are those that tuning changes. */"


@dataclass(frozen=True)
class _Unit:
    """The templates lay these out, beside what the model and its interface say."""

    banner: str
    description: list[str]
    u: str  # the name of the argument that takes the inputs
    states: int  # the length of the member x, which also serves the continuous model
    pieces: list[str]  # of the source file


def render(discrete: DiscreteModel) -> dict[str, str]:
    """Return the text of each file, by its name."""
    api, templates = Interface.of(discrete), {"h": "c/header.h.j2", "c": "c/source.c.j2"}
    program = discrete.single.program if discrete.single else discrete.program
    discrete = replace(discrete, summary=discrete.summary + discrete.single.summary) if discrete.single else discrete
    context = {"discrete": discrete, "program": program, "api": api, "name": api.prefix, "text": text}
    unit, load = _unit(discrete, program, api), environment().get_template
    return {f"{discrete.name}.{suffix}": load(path).render(context, unit=unit) for suffix, path in templates.items()}


def _unit(discrete: DiscreteModel, program: ir.Program, api: Interface) -> _Unit:
    name, real = api.prefix, api.real
    operators = (node.operator for node in ir.walk(program.step) if isinstance(node, ir.Operation))
    own = _OWN_NAMES | {f"{each}f" for each in (*_OWN_NAMES, *operators) if discrete.single}
    taken = own | {array for array, channels in (("u", api.inputs), ("y", api.outputs)) if channels > 1}
    choose = functools.partial(choose_names, discrete, lambda wish: is_free(wish) and wish not in taken)
    sampled, continuous = CPrinter(choose(), program), CPrinter(choose(continuous=True), program)
    u = sampled.names[ir.Variable(ir.Role.INPUT, 0)] if api.inputs == 1 else "u"
    states = max(program.states, program.order if discrete.has_derivative else 0)

    step = text.function(api.signature("step", u), sampled.body(program.step, u))
    functions = [
        f"{_TERM_LEGEND if program.has_terms else _LEGEND}\n{step}"
        if ir.used(program.step, ir.Role.COEFFICIENT)
        else step,
        text.function(api.signature("output", u), sampled.body(program.output, u)),
    ]
    if discrete.has_derivative:
        signature = f"void {name}_derivative(const {name}_state *state, {api.parameter(u)}, {real} *dx)"
        functions += [
            text.function(signature, continuous.body(program.derivative, u) + ([] if program.order else ["(void)dx;"])),
            text.function(api.signature("continuous_output", u), continuous.body(program.continuous_output, u)),
        ]
    # A start has no code to return, so one that finds no equilibrium leaves a state of NaN.
    start = tuple(replace(each, code=0) if isinstance(each, ir.Reset) else each for each in program.start)
    restart = [*sampled.body(start, "u0"), *each(states, f"state->x[i] = {sampled.number(0.0)};", program.states)]
    steady_state = [*sampled.body(program.steady_state, u), "return 0;"]
    functions += [
        text.function(f"void {api.restart}({name}_state *state, {api.parameter('u0')})", restart),
        text.function(f"int {name}_steady_state({name}_state *state, {api.parameter(u)})", steady_state),
    ]
    if program.residual:
        body = sampled.statements(program.residual)
        body = ["(void)z, (void)c;", *body]
        functions.append(text.function(f"static void residual(const {real} *z, {real} *dx, const {real} *c)", body))
    tuner = CPrinter(
        {ir.Variable(ir.Role.PARAMETER, i): f"parameters->{member}" for i, member in enumerate(api.members)}
    )
    if program.tuning:
        functions += _tuning_functions(program, program.tuning, api, tuner)

    continuous_output = program.continuous_output if discrete.has_derivative else ()
    calls = sampled.calls | continuous.calls | tuner.calls
    machinery = closure(
        [*_sizes(program.tuning), *_search_sizes(program, real), *runtime_definitions(), *single_definitions()], calls
    )
    pieces = [*_tables([*program.step, *continuous_output, *program.residual], real), *functions]
    if machinery:
        declared = "\n".join(prototype(definition) for definition in machinery if definition.defines & calls)
        pieces = [declared, *pieces, "/* The rest is machinery. */", *(definition.text for definition in machinery)]
    return _Unit(text.commented(banner(discrete.source)), header_lines(discrete, _wrapped), u, states, pieces)


def _wrapped(words: str, indent: str) -> list[str]:
    lines = map(text.commented, words.expandtabs(4).strip("\n").split("\n"))
    wrap = functools.partial(textwrap.wrap, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
    return [piece for line in lines for piece in wrap(line, text.WIDTH - 3) or [""]]


def _tables(statements: Sequence[ir.Statement], real: str) -> Iterator[str]:
    """Print what the loops read. Constant weights are packed, and tunable ones stay in `c`."""
    tap_sums = [statement for statement in statements if isinstance(statement, ir.TapSum)]
    for line, lags in {tapped.line: tapped.lags for tapped in tap_sums}.items():
        yield f"static const int lags{line}[] = {{\n{text.items(map(str, lags))}\n}};"
    for tapped in (tapped for tapped in tap_sums if not tapped.weights.varies.any()):
        numbers = text.numbers(tapped.weights.values[tapped.row, tapped.column :][: len(tapped.lags)], real)
        yield f"static const {real} taps{tapped.line}_{tapped.row}[] = {{\n{numbers}\n}};"
    for weights in (statement.weights for statement in statements if isinstance(statement, ir.Product)):
        spans, packed, is_tunable = [], list[float](), weights.varies.any()
        for column, first, stop in weights.nonzero_spans:
            offset = weights.offset + column * len(weights.values) + first if is_tunable else len(packed)
            spans.append(f"{{{column}, {first}, {stop}, {offset}}}")
            packed.extend(weights.values[first:stop, column])
        yield f"static const int {weights.name}_spans[][4] = {{\n{text.items(spans)}\n}};"
        if not is_tunable:
            yield f"static const {real} {weights.name}_weights[] = {{\n{text.numbers(packed, real)}\n}};"


def _tuning_functions(program: ir.Program, tuning: ir.TuningRoutine, api: Interface, printer: CPrinter) -> list[str]:
    name, size, is_single = api.prefix, program.nominal.size, api.real == "float"
    # An infinite bound must stay finite here, or `tune` would take it for an overflow.
    nominal = np.where(is_single & np.isfinite(program.nominal), program.nominal.clip(-3.4e38, 3.4e38), program.nominal)
    init = [*each(size, "state->c[i] = nominal[i];"), f"{api.restart}(state, u0);"]
    tune = [
        f"double c[{size}];",
        *each(size, f"c[i] = {'(double)' * is_single}nominal[i];"),
        *printer.statements(tuning.statements),
        *printer.require_finite("c", tuning.finite, len(tuning.messages)),
        *(printer.require_finite("c", tuning.finite, len(tuning.messages), "fit_float") if is_single else ()),
        *each(size, f"state->c[i] = {'(float)' * is_single}c[i];"),
        "return 0;",
    ]
    reasons = ["switch (code) {"]
    for code, message in enumerate(tuning.messages, 1):
        reasons += [f"case {code}:", f"{text.INDENT}return {text.string(message)};"]
    return [
        f"const {name}_parameters {name}_defaults = {{\n{text.numbers(tuning.defaults)}\n}};",
        "/* These are the coefficients at the spec's values, each rounded once from its exact value. */\n"
        f"static const {api.real} nominal[{size}] = {{\n{text.numbers(nominal, api.real)}\n}};",
        text.function(f"void {name}_init({name}_state *state, {api.parameter('u0')})", init),
        text.function(f"int {name}_tune({name}_state *state, const {name}_parameters *parameters)", tune),
        text.function(f"const char *{name}_refusal(int code)", [*reasons, "default:", f'{text.INDENT}return "";', "}"]),
    ]


def _sizes(tuning: ir.TuningRoutine | None) -> Iterator[Definition]:
    """Define the constants of `runtime/model_stub.h`. A model has one equilibrium to solve for, at most."""
    calls = [node for node in (tuning.statements if tuning else ()) if isinstance(node, ir.MatrixCall)]
    sizes = {
        "LARGEST_N": max((call.arguments[0].rows for call in calls if call.function != "equilibrium"), default=0),
        "LARGEST_M": max((call.result.columns for call in calls if call.function == "solve"), default=0),
    }
    for call in (call for call in calls if call.function == "equilibrium"):
        matrix, right, _ = call.arguments
        sizes |= {"UNKNOWNS": matrix.rows, "SOURCES": call.result.columns, "WIDTH": matrix.columns + right.columns}
    constants = ", ".join(f"{name} = {size}" for name, size in sizes.items())
    comment = "/* The matrix functions size their arrays by these. */"
    yield Definition(f"{comment}\nenum {{ {constants} }};", frozenset(sizes), frozenset())


def _search_sizes(program: ir.Program, real: str) -> Iterator[Definition]:
    unknowns = program.states + len(program.lines)
    constants = f"enum {{ SEARCHED = {unknowns}, GUESSED = {unknowns + program.inputs + 1} }};"
    comment = "/* A search for an equilibrium has so many unknowns, and so many numbers in its guess. */"
    yield Definition(f"{comment}\n{constants}", frozenset(["SEARCHED", "GUESSED"]), frozenset())
    settings = (
        f"{name} = {text.number(value, real)}" for name, value in zip(_SEARCH, _SEARCH_VALUES[real], strict=True)
    )
    lines = "\n".join(f"static const {real} {setting};" for setting in settings)
    yield Definition(f"/* These suit the search to its type of number. */\n{lines}", frozenset(_SEARCH), frozenset())
