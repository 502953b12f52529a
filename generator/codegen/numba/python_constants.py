"""These functions print a generated module's constants: the public ones, and the facts that the runtime reads."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from .. import ir
from ..amalgamation import Definition
from ..discrete_model import DiscreteModel, Quantity
from . import python_text as text
from .block_plan import LANES, BlockPlan, ConvolutionPlan, Kernel, Plan

_MOST_IN_REGISTERS = 24  # states
_CACHEABLE_ENTRIES = 125_000  # numba embeds a constant array of up to a megabyte, and cannot cache a larger one


def public_facts(discrete: DiscreteModel) -> list[str]:
    """Print the constants that say what the model is."""
    program = discrete.program
    lines = [
        f"DT = {text.number(discrete.recurrence.nominal.dt)}",
        *text.tuple_of("INPUTS = ", _names(discrete.inputs)),
        *text.tuple_of("OUTPUTS = ", _names(discrete.outputs)),
    ]
    if program.tuning:
        lines += text.tuple_of("TUNABLE = ", [text.string(name) for name in program.tuning.names])
    if program.tuning and not program.has_terms:
        lines += ["# The delay line that each tap reads; see `recurrence`."]
        lines += text.tuple_of("TAP_LINES = ", text.integers([tap.line for tap in program.taps], 0))
    return [*lines, f"STATE_SIZE = {program.size}", f"FEEDTHROUGH = {discrete.recurrence.feedthrough}"]


def matrices(discrete: DiscreteModel) -> list[str]:
    """Print the realization and the recurrence, with their equations."""
    program, nominal, lines = discrete.program, discrete.recurrence.nominal, []
    if program.has_terms:
        comment = (
            "# _UPDATE takes [x; u; 1; the terms' values; taps] to [x[k+1] - x[k]; y; the terms' arguments; lines]."
        )
        return [comment, *text.matrix("_UPDATE", program.update.values)]
    if nominal.realization:
        A, B, C, D = nominal.realization
        own = len(discrete.columns)  # Any others are the constant's.
        equations = ": x' = A x + B u, y = C x + D u" if discrete.has_derivative else ", before any discretization"
        named = zip("ABCD", (A, B[:, :own], C, D[:, :own]), strict=True)
        lines += [f"# The realization{equations}.", *(line for pair in named for line in text.matrix(*pair)), ""]
    n, columns = program.states, program.driving_columns
    if program.closure:
        lines += [
            "# A to Dd are the linear part. The constant terms have the column of _UPDATE that follows the inputs."
        ]
    if program.lines:
        drives = [f"({name}, 0)" for j, name in enumerate(_names(discrete.inputs)) if n + j in columns]
        for line, taps in groupby(zip(program.taps, nominal.lags, strict=True), lambda pair: pair[0].line):
            label, lags = text.string(program.lines[line].label), [int(lag) for _, lag in taps]
            for run in text.runs(lags, 1):
                first = lags[run.start]
                many = f"*(({label}, lag) for lag in range({first}, {first + len(run)}))"
                drives.append(many if len(run) > 1 else f"({label}, {first})")
        lines += [
            "# The recurrence: x[k+1] = Ad x[k] + Bd w[k], y[k] = Cd x[k] + Dd w[k]. DRIVES has the signal and the lag",
            "# of each entry of w: the inputs that enter undelayed, then the taps of the delay lines.",
            *text.tuple_of("DRIVES = ", drives),
            "# _UPDATE takes [x; u; taps] to [x[k+1] - x[k]; y; what enters the lines]. Slow poles keep their digits.",
        ]
    else:
        lines += [
            "# The recurrence: x[k+1] = Ad x[k] + Bd u[k], y[k] = Cd x[k] + Dd u[k].",
            "# _UPDATE is [Ad - I, Bd; Cd, Dd], rounded from the exact increment so that slow poles keep their digits.",
        ]
    lines += [*text.matrix("_UPDATE", program.update.values), *text.matrix("Ad", nominal.Ad)]
    outputs, driving = f"{n}:{n + program.outputs}", f"{n}:"
    if columns != list(range(n, program.update.values.shape[1])):
        driving = "_DRIVING"
        lines += text.listing("_DRIVING = [", text.integers(columns, 1), "]")
    return [
        *lines,
        f"Bd = _UPDATE[:{n}, {driving}]",
        f"Cd = _UPDATE[{outputs}, :{n}]",
        f"Dd = _UPDATE[{outputs}, {driving}]",
    ]


def flags(program: ir.Program, plan: Plan | None) -> dict[str, bool]:
    """Give each flag of `runtime/model_stub.py` its value."""
    starts_from_input = bool(ir.used(program.start, ir.Role.INPUT))
    return {
        "_IS_TUNABLE": bool(program.tuning),
        "_ONE_INPUT": program.inputs == 1,
        "_ONE_OUTPUT": program.outputs == 1,
        "_HAS_STATES": program.states > 0,
        "_HAS_LINES": bool(program.lines),
        "_HAS_BLOCKS": isinstance(plan, BlockPlan),
        "_HAS_CONVOLUTION": isinstance(plan, ConvolutionPlan),
        "_HAS_TUNABLE_LAGS": any(isinstance(tap.lag, ir.Element) for tap in program.taps),
        "_STARTS_FROM_INPUT": starts_from_input,
        "_HAS_FIXED_START": not (starts_from_input or program.tuning or program.lines or len(program.start) > 1),
        "_HAS_CONSTANT": bool(program.closure),
        "_STEPS_ON_STACK": _steps_on_stack(program),
    }


def _steps_on_stack(program: ir.Program) -> bool:
    return program.has_terms and not program.lines and 0 < program.states <= _MOST_IN_REGISTERS


def private_facts(program: ir.Program, plan: Plan | None) -> Iterator[Definition]:
    """Define the constants of `runtime/model_stub.py`, and the tables of the looped products."""
    n, m, p = program.states, program.inputs, program.outputs
    yield _fact("_N, _M, _P", f"{n}, {m}, {p}  # states, inputs and outputs")
    yield _fact("_ORDER", program.order)
    yield _fact("_UNKNOWNS", n + len(program.lines))
    yield _fact("_CACHEABLE", _largest_array(program, plan) <= _CACHEABLE_ENTRIES)
    yield _fact(
        "_RUN_ALLOCATES",
        bool(_steps_on_stack(program) or (plan and (program.tuning or plan.kernel is not Kernel.VECTOR))),
    )
    yield _fact("_RUNS_IN_PLACE", m == p and not program.lines)
    lines = [
        (program.head(i), program.line_start(i), each.length, each.source or 0) for i, each in enumerate(program.lines)
    ]
    yield _tuple("_LINES", lines, "Each delay line has its head and start in x, its length, and any input it delays.")
    lags = [(tap.lag.index, program.lines[tap.line].length) for tap in program.taps if isinstance(tap.lag, ir.Element)]
    yield _tuple("_TUNABLE_LAGS", lags, "Each tunable lag has its place in c, and its largest value.")
    if isinstance(plan, ConvolutionPlan):
        yield _array("_SOURCES", text.integers(plan.sources, 0), "Each column of _UPDATE takes this input, ...")
        yield _array("_DELAYS", text.integers(plan.delays, 1), "... as it was so many samples ago.")
    elif plan:
        yield _fact("_BLOCK_BY_LANES", f"{plan.lengths}  # the samples in a block, by the lanes of the CPU's vectors")
        columns = [(column.index, column.input) for column in plan.columns]
        yield _tuple("_INPUT_COLUMNS", columns, "Each column of _UPDATE that drives the model has its input here.")
        if not program.tuning:
            yield _tuple("_LAGS", [column.lag for column in plan.columns])
    if program.tuning:
        rest = map(text.number, program.nominal[program.update.values.size :])
        comment = (
            "# c holds _UPDATE column by column, the lags, and the other functions' weights, here at the spec's values."
        )
        yield _definition(
            "_NOMINAL", [comment, *text.listing("_NOMINAL = np.array([", ["*_UPDATE.T.flat", *rest], "])")]
        )
        yield _tuple("_KEYWORDS", map(text.string, text.argument_names(program.tuning.names)))
        yield _tuple("_DEFAULTS", map(text.number, program.tuning.defaults))
    looped = [node.weights for node in program.looped_products]
    yield _fact(
        "_SCRATCH_SIZE", max([program.size * _steps_on_stack(program), *(max(each.values.shape) for each in looped)])
    )
    for weights in looped:
        yield _array(f"_{weights.name.upper()}_SPANS", [str(span) for span in weights.nonzero_spans])
    for line, tap_lags in {node.line: node.lags for node in program.step if isinstance(node, ir.TapSum)}.items():
        yield _array(f"_LAGS{line}", text.integers(tap_lags, 1))
    for name in ("_UPDATE_COLUMNS", "_WHOLE_COLUMNS"):
        yield _fact(name, "_UPDATE.T.ravel()")
    if program.realization and program.closure:
        yield _array("_REALIZATION_COLUMNS", [text.number(value) for value in program.realization.values.T.flat])
    else:
        yield _fact("_REALIZATION_COLUMNS", "np.block([[A, B], [C, D]]).T.ravel()")


def tuple_makers(program: ir.Program, plan: Plan | None) -> Iterator[Definition]:
    """Define the stub's functions that return a tuple, since numba cannot build one in a loop."""
    inputs, parameters = range(program.inputs), range(len(program.tuning.names) if program.tuning else 0)
    lags = [column.lag for column in plan.columns] if isinstance(plan, BlockPlan) else []
    makers = {
        ("_as_tuple", "u"): [f"np.float64(u[{j}])" for j in inputs],
        ("_repeated", "value"): ["value" for _ in inputs],
        ("_input_row", "u, k"): [f"u[k, {j}]" for j in inputs],
        ("_parameter_row", "values, run"): [f"values[run, {i}]" for i in parameters],
        ("_lags", "c"): [f"int(c[{lag.index}])" if isinstance(lag, ir.Element) else str(lag) for lag in lags],
    }
    for (name, arguments), items in makers.items():
        yield _definition(
            name, ["@_jitable", f"def {name}({arguments}):", *text.indented(text.tuple_of("return ", items, 1))]
        )


def _definition(names: str, lines: Sequence[str]) -> Definition:
    return Definition("\n".join(lines), frozenset(names.split(", ")), frozenset())


def _fact(names: str, value: object) -> Definition:
    return _definition(names, [f"{names} = {value}"])


def _tuple(name: str, items: Iterable[object], comment: str = "") -> Definition:
    lines = text.tuple_of(f"{name} = ", [str(item) for item in items])
    return _definition(name, [f"# {comment}", *lines] if comment else lines)


def _array(name: str, items: Sequence[str], comment: str = "") -> Definition:
    lines = text.listing(f"{name} = np.array([", items, "])")
    return _definition(name, [f"# {comment}", *lines] if comment else lines)


def _largest_array(program: ir.Program, plan: Plan | None) -> int:
    if program.tuning:
        return program.nominal.size
    if not (isinstance(plan, BlockPlan) and plan.kernel is Kernel.LOOPED):
        return 2 * program.update.values.size  # The spans may take more room than the weights.
    length = max(plan.lengths.values())
    driving = program.inputs + len(program.taps)
    return (program.states + length * driving) * (
        program.states + length * program.outputs + len(program.lines) + max(LANES)
    )


def _names(signals: Iterable[Quantity]) -> list[str]:
    return [text.string(signal.name) for signal in signals]
