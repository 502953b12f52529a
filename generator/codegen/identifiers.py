"""A program's variables get the user's own names wherever those are safe."""

import re
from collections.abc import Callable

import numpy as np

from .discrete_model import DiscreteModel
from .ir import Element, Program, Role, Variable

_LONGEST = 24
_GENERATED = re.compile(r"(t|m|head|lags?|(taps|[a-ek])\d+_)\d+")  # the printers' own locals


class _Namer:
    """This gives out each identifier once. `is_safe` says which ones the language and the target leave free."""

    def __init__(self, is_safe: Callable[[str], bool]) -> None:
        self._is_safe = is_safe
        self._taken: set[str] = set()

    def __call__(self, wish: str, fallback: str) -> str:
        usable = len(wish) <= _LONGEST and self._is_safe(wish) and not _GENERATED.fullmatch(wish)
        name = wish if usable and wish not in self._taken else fallback
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name


def choose_names(
    discrete: DiscreteModel, is_safe: Callable[[str], bool], *, continuous: bool = False
) -> dict[Variable, str]:
    """Name the variables of the sampled routines, or those of `derivative` and `continuous_output`."""
    program, name = discrete.program, _Namer(is_safe)
    name_parameter = _Namer(is_safe)  # The tuning routine has a scope of its own.
    meanings = ("",) * program.order if continuous and program.order != program.states else discrete.states
    moments = (f"tap{i}" if isinstance(tap.lag, Element) else f"lag{tap.lag}" for i, tap in enumerate(program.taps))
    taps = [f"{program.lines[tap.line].label}_{when}" for tap, when in zip(program.taps, moments, strict=True)]
    tunable = program.tuning.names if program.tuning else ()
    chosen = {
        Role.INPUT: [name(signal.name, f"u{j + 1}") for j, signal in enumerate(discrete.inputs)],
        Role.OUTPUT: [name(signal.name, f"y{i + 1}") for i, signal in enumerate(discrete.outputs)],
        Role.STATE: [name(_spelled(meaning), f"x{i}") for i, meaning in enumerate(meanings)],
        Role.TAP: [name(wish, f"tap{i}") for i, wish in enumerate(taps)],
        Role.PARAMETER: [name_parameter(wish, f"p{i + 1}") for i, wish in enumerate(tunable)],
    }
    names = {Variable(role, i): text for role, texts in chosen.items() for i, text in enumerate(texts)}
    for term in program.closure.terms if program.closure else ():
        own = name(re.sub(r"\W+", "_", term.label.replace("()", "_value")).strip("_"), f"{term.name}_{term.column}")
        names[Variable(Role.PORT, term.column)] = own
        if variation := term.variation:
            ports = {"slope": variation.slope, "excess": variation.excess, "excess_slope": variation.excess_slope}
            for word, column in ports.items():
                names[Variable(Role.PORT, column or 0)] = name(f"{own}_{word}", f"{word}_{column}")
    return names | {Variable(Role.COEFFICIENT, i): text for i, text in _coefficients(program, continuous).items()}


def _coefficients(program: Program, continuous: bool) -> dict[int, str]:
    """Name each tunable entry of `c` after its place in [A B; C D]. The rows that feed the delay lines are e."""
    weights = program.realization if continuous and program.realization else program.update
    n = program.order if continuous else program.states
    driving = list(range(n, weights.values.shape[1])) if continuous else program.driving_columns
    names = {tap.lag.index: f"lag{i}" for i, tap in enumerate(program.taps) if isinstance(tap.lag, Element)}
    for i, j in np.argwhere(weights.varies).tolist():
        if program.has_terms or (j >= n and j not in driving and i < n + program.outputs):
            name = f"k{i}_{j}"
        elif i >= n + program.outputs:
            name = f"e{i - n - program.outputs}_{j}"
        else:
            (of_state, of_input), row = (("a", "b"), i) if i < n else (("c", "d"), i - n)
            name = f"{of_state}{row}_{j}" if j < n else f"{of_input}{row}_{driving.index(j)}"
        names[weights.offset + j * len(weights.values) + i] = name
    return names


def _spelled(meaning: str) -> str:
    """Spell y' as y_dot, and y'' as y_ddot."""
    stem = meaning.rstrip("'")
    order = len(meaning) - len(stem)
    return f"{stem}_{'d' * order}ot" if order else meaning
