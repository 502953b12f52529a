"""Present a model as text for the terminal."""

import math
from collections.abc import Iterator, Sequence

import sympy

from ..algebra.scalars import Scalar, nearest_float
from ..choices import Form
from ..errors import SingularError
from ..measures.overview import Overview, overview
from ..model.network import Network
from ..model.transfer_functions import Transfer
from ..spec.syntax import LOOP_MEASURES, STEP_MEASURES
from . import facts
from .facts import Location
from .printers import for_reading
from .symbolic import ShownRealization, Symbolic

Section = tuple[str, list[str]]

_WIDEST_FRACTION = 100
_MOST_LINES = 40
_VERDICTS = {
    "stable": "stable",
    "marginal": "not asymptotically stable: it has poles on the stability boundary",
    "unstable": "unstable",
}


def sections(symbolic: Symbolic, realization: ShownRealization) -> Iterator[Section]:
    """Yield the title and the lines of each section that the model has."""
    spec = symbolic.spec
    if symbolic.notes:
        yield "Note", symbolic.notes
    if spec.parameters:
        yield "Parameters", _table([_parameter(symbolic, name) for name in spec.parameters])
    entries: list[tuple[str, Transfer]] = []
    network = symbolic.model.structure
    if isinstance(network, Network) and symbolic.model.is_hybrid and not symbolic.no_linear_answer:
        digital = (
            block.name + (f" (every {block.period} samples)" if block.period > 1 else "") for block in network.digital
        )
        yield (
            "Sampled-data diagram",
            [*spec.text.splitlines(), "", f"Its digital blocks are {', '.join(digital) or 'functions'}."],
        )
    elif not symbolic.has_transfer:
        yield "Model", spec.text.splitlines()[:_MOST_LINES]
    else:
        entries = _labelled(symbolic)
        yield "Transfer function", _transfer_functions(symbolic, entries)
        title = "Difference equation" if symbolic.model.discrete else "Differential equation"
        yield title, [for_reading(equation) for equation in symbolic.equations()]
    if (poles := facts.poles(symbolic)) is not None:
        yield "Poles", _locations(poles)
    for label, entry in entries:
        if (zeros := facts.zeros(symbolic, entry)) or (zeros == [] and not label):
            yield f"Zeros {label}".strip(), _locations(zeros)
    if entries:
        yield "DC gain", _table([[label, _gain(symbolic, entry)] for label, entry in entries])
    if verdict := facts.stability(symbolic):
        sampled = "" if realization.matrices else ", as sampled at its dt"
        yield "Stability", [_VERDICTS[verdict] + sampled]
    elif symbolic.model.sample_time and not (symbolic.model.is_lti or symbolic.no_linear_answer):
        yield "Stability", ["not judged: the system lifted over the common period is too large"]
    elif not (realization.matrices or symbolic.no_linear_answer):
        yield "Stability", ["Give the spec a `dt`: a loop with dead time or digital blocks is judged as it is sampled."]
    figures = overview(spec, is_stable=verdict == "stable")
    if figures.steps:
        yield "Step response", _steps(figures)
    if figures.loops:
        yield "Margins", _margins(figures)
    if realization.matrices:
        title = "State space" if realization.form == Form.AUTO else f"State space, {realization.form} form"
        yield title, _state_space(symbolic, realization)


def _figure(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.6g}"


def _steps(figures: Overview) -> list[str]:
    rows, remarks = [["", "overshoot [%]", "peak", "rise time [s]", "settling time [s]"]], []
    for (source, sink), found in figures.steps.items():
        label = f"from {source} to {sink}" if len(figures.steps) > 1 else ""
        if isinstance(found, str):
            remarks.append(f"{label} not measured: {found}".strip())
        else:
            rows.append([label, *(_figure(getattr(found, name)) for name in STEP_MEASURES)])
    return [*(_table(rows) if len(rows) > 1 else ()), *remarks]


def _margins(figures: Overview) -> list[str]:
    units = {"phase_margin": " [°]", "crossover": " [rad/s]", "delay_margin": " [s]"}
    loops = {f"at {', '.join(names)}": found for names, found in figures.loops.items()}
    measured = {label: found for label, found in loops.items() if not isinstance(found, str)}
    rows = [
        [name.replace("_", " ") + units.get(name, ""), *(_figure(found[name]) for found in measured.values())]
        for name in LOOP_MEASURES
    ]
    remarks = (f"{label}: {found}" for label, found in loops.items() if isinstance(found, str))
    return [*(_table([["", *measured], *rows]) if measured else ()), *remarks]


def _labelled(symbolic: Symbolic) -> list[tuple[str, Transfer]]:
    system, rows = symbolic.spec.system, symbolic.transfer
    if len(system.inputs) == len(system.outputs) == 1:
        return [("", rows[0][0])]
    return [(f"from {u} to {y}", rows[i][j]) for i, y in enumerate(system.outputs) for j, u in enumerate(system.inputs)]


def _parameter(symbolic: Symbolic, name: str) -> list[str]:
    parameter, value = symbolic.spec.parameters[name], nearest_float(symbolic.model.parameters.number(name))
    notes = [parameter.description, "tunable" if name in symbolic.spec.tunable else ""]
    return [name, f"= {value:.6g} {parameter.unit}", ", ".join(filter(None, notes))]


def _transfer_functions(symbolic: Symbolic, entries: Sequence[tuple[str, Transfer]]) -> list[str]:
    lines = []
    for label, entry in entries:
        value, lead = symbolic.transfer_function(entry), f"{label}: " if label else f"G({symbolic.variable}) = "
        factors = sympy.Mul.make_args(value)
        divisors = [f.base**-f.exp for f in factors if f.is_Pow and f.exp.is_negative and f.has(symbolic.variable)]
        above, below = for_reading(value * sympy.Mul(*divisors)), for_reading(sympy.Mul(*divisors))
        width, indent = max(len(above), len(below)), " " * len(lead)
        if not divisors or width > _WIDEST_FRACTION:
            lines += [lead + for_reading(value), ""]
        else:
            lines += [indent + above.center(width), lead + "-" * width, indent + below.center(width), ""]
    return [line.rstrip() for line in lines[:-1]]


def _gain(symbolic: Symbolic, entry: Transfer) -> str:
    """Give the DC gain in symbols only if that formula holds at the spec's values, as it may not at `ki: 0`."""
    general, parameters = facts.dc_gain(symbolic, entry), symbolic.model.parameters
    actual = facts.dc_gain(symbolic.with_values, symbolic.entry_with_values(entry))

    def number(gain: Scalar | None) -> float:
        try:
            return math.inf if gain is None else nearest_float(parameters.nominal(gain))
        except SingularError:
            return math.nan

    def formula(gain: Scalar | None) -> str:
        return for_reading(sympy.oo if gain is None else symbolic.expression(gain))

    value, has_value = formula(actual), False
    if actual is not None and not parameters.lacks_values([actual]):
        value, has_value = for_reading(symbolic.with_values.expression(actual).evalf()), True
    if not math.isclose(number(general), number(actual), rel_tol=1e-12):
        return f"{value}, at the spec's values"
    return " = ".join(dict.fromkeys([formula(general), *([value] if has_value else [])]))


def _locations(found: Sequence[Location]) -> list[str]:
    def number(value: float | None) -> str:
        return "" if value is None else f"{value:.6g}"

    def row(root: Location) -> list[str]:
        exact = value = ""
        if root.exact:
            real, imag = root.exact
            exact = for_reading(real) + (f" ± j*({for_reading(imag)})" if imag != 0 else "")
        if root.value is not None:
            value = number(root.value.real) + (f" ± {number(root.value.imag)}j" if root.value.imag else "")
        times = str(root.multiplicity) if root.multiplicity > 1 else ""
        if root.cancels:
            return [f"cancels at {value}", times, "", "", exact]
        return [value, times, number(root.damping), number(root.frequency), exact]

    heads, rows = ["value", "times", "damping", "frequency [rad/s]", "closed form"], [row(root) for root in found]
    used = [k for k in range(len(heads)) if any(cells[k] for cells in rows)]
    return _table([[cells[k] for k in used] for cells in (heads, *rows)]) if rows else ["none"]


def _state_space(symbolic: Symbolic, realization: ShownRealization) -> list[str]:
    assert realization.matrices
    lines = []
    for name, matrix in zip("ABCD", realization.matrices, strict=True):
        rows = _table([list(map(for_reading, row)) for row in matrix.tolist()], right=True) if len(matrix) else [""]
        lines += [f"{f'{name} =' if k == 0 else '':3} [ {row} ]" for k, row in enumerate(rows)] + [""]
    if any(delay != 0 for _, delay in realization.columns):
        inputs = (f"{name}(t - {for_reading(delay)})" if delay != 0 else name for name, delay in realization.columns)
        lines.append(f"The columns of B and D take {', '.join(inputs)}.")
    if symbolic.spec.system.form == Form.AUTO and realization.form != Form.AUTO and not symbolic.numeric:
        lines.append("With `form: auto` the module may use another form: --numeric shows it.")
    lines += realization.notes
    return lines if lines[-1] else lines[:-1]


def _table(rows: Sequence[Sequence[str]], *, right: bool = False) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    justify = str.rjust if right else str.ljust
    cells = ([justify(cell, width) for cell, width in zip(row, widths, strict=True) if width] for row in rows)
    return ["  ".join(row).rstrip() for row in cells]
