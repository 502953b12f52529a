"""The numba target assembles one module from the model's own functions and the runtime that they need."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

from ..amalgamation import Definition, closure
from ..discrete_model import DiscreteModel
from ..environment import banner, environment
from ..header import header_lines
from ..ir import Program
from . import python_constants as constants
from . import python_text as text
from .block_plan import BlockPlan, Plan, plan_blocks
from .python_functions import model_functions, residual_function, tuning_functions
from .python_runtime import joined, names_in, runtime_definitions

_DIGITS = 16
_FINGERPRINT = '\nFINGERPRINT = "'
_USAGE = (
    "x = initial_state()",
    "y = step(x, u)  # one sample, from Python or inside an @njit function",
    "y = simulate(signal)  # many samples, time first",
)
_TUNING_USAGE = (
    "c = coefficients(...)  # for other values of the parameters in TUNABLE, given by keyword",
    "y = simulate(signal, c=c)  # The other functions take c too.",
)


@dataclass(frozen=True)
class _Module:
    """These are the pieces of text that the template lays out."""

    banner: str
    name: str
    description: str
    usage: list[str]
    facts: str
    fingerprint: str
    matrices: str
    functions: str
    machinery: str
    finish: str


def render(discrete: DiscreteModel) -> str:
    """Return the text of the model's module."""
    parts = _around_fingerprint(environment().get_template("numba/module.py.j2").render(module=_module(discrete)))
    assert parts
    return _hash(parts).join(parts)


def fingerprint_of(module: str) -> str | None:
    """Return what a module's FINGERPRINT must be if nobody has edited its text, or None if it has none."""
    parts = _around_fingerprint(module.replace("\r\n", "\n"))
    return _hash(parts) if parts else None


def _around_fingerprint(module: str) -> tuple[str, str] | None:
    before, found, rest = module.rpartition(_FINGERPRINT)  # the last, since the docstring may quote such a line
    return (before + found, rest[_DIGITS:]) if rest[_DIGITS:].startswith('"\n') and found else None


def _hash(parts: tuple[str, str]) -> str:
    return hashlib.sha256("".join(parts).encode(errors="surrogatepass")).hexdigest()[:_DIGITS]


def _module(discrete: DiscreteModel) -> _Module:
    program = discrete.program
    plan = plan_blocks(program)
    flags = constants.flags(program, plan)
    own = list(model_functions(discrete))
    tuning, tables = tuning_functions(discrete, program.tuning) if program.tuning else ([], [])
    public = runtime_definitions(["tunable_api" if program.tuning else "fixed_api"], flags)
    public = [each for each in public if not (program.has_terms and "recurrence" in each.defines)]
    printed = [Definition("\n".join(each.lines), frozenset([each.name]), frozenset()) for each in (*own, *tuning)]
    functions = joined([*printed[: len(own)], *public, *printed[len(own) :]])

    frozen = [
        *("ABCD" if program.realization else ""),
        *(() if program.has_terms else ("Ad", "Bd", "Cd", "Dd")),
        "_UPDATE",
    ]
    frozen += ["_NOMINAL"] if program.tuning else []
    finish = [f"{name} = _constant({name})" for name in frozen]
    finish += [f"{each.name} = {each.decorator}({each.name})" for each in (*own, *tuning)]
    finish += ["simulate = _jitable(simulate)"]

    available = [
        *constants.private_facts(program, plan),
        *runtime_definitions(["jit", "rehearsal", "scratch_space"], flags),
        *constants.tuple_makers(program, plan),
        *residual_function(discrete),
        *runtime_definitions(_runtime_modules(program, plan), flags),
    ]
    needed = closure(available, {"cache_key", *names_in(functions), *names_in("\n".join(finish))})
    needed[:0] = [Definition("\n".join(tables), frozenset(), frozenset())] if tables else []
    description = header_lines(
        discrete, lambda line, indent: text.docstring_lines(line, indent, indent), [*_state(discrete)]
    )
    return _Module(
        # Python would take "coding=" in the first line for the file's encoding.
        banner=banner(discrete.source).replace("coding:", r"coding\x3a").replace("coding=", r"coding\x3d"),
        name=text.argument_names([discrete.name])[0],
        description="\n".join(description),
        usage=[*_USAGE, *(_TUNING_USAGE if program.tuning else ())],
        facts="\n".join(constants.public_facts(discrete)),
        fingerprint="0" * _DIGITS,
        matrices="\n".join(constants.matrices(discrete)),
        functions=functions,
        machinery=joined(needed),
        finish="\n".join(finish),
    )


def _runtime_modules(program: Program, plan: Plan | None) -> Iterator[str]:
    """List the modules that follow the decorators. Where two define the same names, this chooses one."""
    yield from ("argument_checks", "one_input" if program.inputs == 1 else "several_inputs")
    yield from ("statement_helpers", "equilibrium_search", "signal_loop")
    if plan:
        yield from ("processor", "emitter", "block_table" if isinstance(plan, BlockPlan) else "vector_convolution")
        yield plan.kernel.value
    if program.tuning:
        yield from ("parameter_sets", "matrix_functions")


def _state(discrete: DiscreteModel) -> Iterator[str]:
    program = discrete.program
    for i, meaning in enumerate(discrete.states):
        yield f"x[{i}]: {meaning or 'a state of the recurrence'}"
    for i in range(len(program.lines)):
        yield f"x[{program.head(i)}]: the position of the oldest sample in delay line {i}"
    for i, line in enumerate(program.lines):
        yield f"x[{program.line_start(i)}:{program.line_start(i + 1)}]: delay line {i}, with the past of {line.label}"
