"""A `tf`, an `ode` or an `ss` is evaluated exactly."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from .. import limits
from ..algebra import matrices as mx
from ..algebra.polynomials import Polynomial, split
from ..algebra.scalars import ONE, ZERO, Scalar, is_zero, nearest_float
from ..errors import Place, Problems, error
from ..spec.types import Equations, Matrices, System, TransferEntries
from . import elimination
from .delayed_terms import DelayedTerms, delayed_terms
from .entries import evaluate_entry
from .expansion import from_terms
from .leaf import InputPath, LeafSystem, SystemDeclaration
from .network import Network
from .operators import Operator, OperatorEvaluator, linear_combination, order_too_high, shift_by
from .parameter_values import ParameterValues
from .quotients import Quotient
from .signal_ids import CONSTANT, SignalId
from .state_space import StateSpace
from .transfer_functions import UnreducedTF

_MOST_SOLVED_EQUATIONS = 16  # Elimination over polynomials grows much faster than the state space's own formula.


def evaluate_leaf(
    system: System, parameters: ParameterValues, uses_lines: bool, linearized: bool = False
) -> LeafSystem | Network:
    """Evaluate a leaf, or the diagram that it stands for.

    With `uses_lines`, a long factor z^-k becomes dead time. Where it is `linearized`, constant terms are left out.
    """
    delays = input_delays(system, parameters)
    body, paths = system.body, tuple(enumerate(delays))
    if isinstance(body, TransferEntries):
        return _from_entries(system, body, delays, parameters, uses_lines)
    if isinstance(body, Equations):
        return _from_equations(system, body, paths, parameters, uses_lines, linearized)
    assert isinstance(body, Matrices)
    n, m, p = len(body.A), len(system.inputs), len(system.outputs)
    if n > limits.ORDER:
        raise order_too_high(system.place)
    shaped = zip((body.A, body.B, body.C, body.D), ((n, n), (n, m), (p, n), (p, m)), strict=True)
    A, B, C, D = (mx.matrix((parameters.scalar(v) for row in rows for v in row), *shape) for rows, shape in shaped)
    natural = StateSpace(A, B, C, D)
    return _leaf(system, paths, natural, natural.unreduced)


def _leaf(
    system: System,
    paths: tuple[InputPath, ...],
    natural: StateSpace | None,
    evaluate: Callable[[], list[list[UnreducedTF]]],
) -> LeafSystem:
    return LeafSystem(SystemDeclaration.of(system), system.domain == "z", paths, natural, evaluate)


def input_delays(system: System, parameters: ParameterValues) -> list[Scalar]:
    """Evaluate the dead time of each input, and reject a negative one."""
    delays = [_causal(parameters.scalar(node), node.place, parameters) for node in system.delays]
    return delays or [ZERO] * len(system.inputs)


def _causal(delay: Scalar, place: Place, parameters: ParameterValues) -> Scalar:
    if (value := parameters.nominal(delay)) < 0:
        remedy = "A model cannot look ahead. Dead time is exp(-L*s), or `delay: L`, with L >= 0."
        raise error(place, f"the delay is negative: {nearest_float(value):g}", remedy)
    return delay


def _from_entries(
    system: System, body: TransferEntries, delays: Sequence[Scalar], parameters: ParameterValues, uses_lines: bool
) -> LeafSystem | Network:
    problems, entries = Problems(), {}
    for i, row in enumerate(body.rows):
        for j, entry in enumerate(row):
            with problems.collect():
                quotient = evaluate_entry(entry, parameters, discrete=system.domain == "z")
                terms = delayed_terms(quotient, system, entry.place, parameters, uses_lines)
                entries[i, j] = _after(delays[j], terms, entry.place, parameters)
    problems.raise_any()
    return from_terms(system, entries, parameters)


def _after(delay: Scalar, terms: DelayedTerms, place: Place, parameters: ParameterValues) -> DelayedTerms:
    if terms.share_poles and any(parameters.nominal(own + delay) < 0 for own in terms.forward):
        remedy = "Delay it by dividing by z. Taps that start with the present sample need `variable: z^-1`."
        raise error(place, "the transfer function is improper: it needs future inputs", remedy)
    forward = {_causal(own + delay, place, parameters): term for own, term in terms.forward.items()}
    return replace(terms, forward=forward)


def _from_equations(
    system: System,
    body: Equations,
    paths: tuple[InputPath, ...],
    parameters: ParameterValues,
    uses_lines: bool,
    linearized: bool,
) -> LeafSystem | Network:
    problems, rows, late = Problems(), [], dict[InputPath, str]()
    for residual in body.residuals:
        with problems.collect():
            operator = OperatorEvaluator(parameters, discrete=system.domain == "z")(residual)
            if system.domain != "z":
                operator = _with_late_inputs(operator, system, late, residual.place, parameters)
            terms = linear_combination(operator, residual.place)
            offset = terms.pop(CONSTANT, None)
            named = {signal.owner: value for signal, value in terms.items()}
            if offset and not linearized:  # It enters as u[k] would, unless all the unknowns are older.
                newest = max((q.num.degree - q.den.degree for n, q in named.items() if n in body.unknowns), default=0)
                named[CONSTANT.owner] = offset * shift_by(min(newest, 0) if system.domain == "z" else 0)
            rows.append(_polynomial_row(named))
    problems.raise_any()
    inputs, paths = (*system.inputs, *late.values()), (*paths, *((j, paths[j][1] + delay) for j, delay in late))
    # An input that is only read after a dead time has no path without one.
    idle = {system.inputs[j] for j, _ in late} - {name for row in rows for name in row}
    inputs, paths = zip(*(pair for pair in zip(inputs, paths, strict=True) if pair[0] not in idle), strict=True)
    if any(CONSTANT.owner in row for row in rows):
        inputs, paths = (*inputs, CONSTANT.owner), (*paths, (len(system.inputs), ZERO))

    if len(rows) == len(paths) == 1 and body.unknowns[0] in rows[0]:
        tf = UnreducedTF.of(rows[0].get(inputs[0], Polynomial()) * -ONE, rows[0][body.unknowns[0]])
        whole = delayed_terms(Quotient.of(tf), system, system.place, parameters, uses_lines)
        if not whole.forward:  # The equation's modes stay, although no input reaches them.
            return _leaf(system, paths, None, lambda: [[tf]])
        return from_terms(system, {(0, 0): _after(paths[0][1], whole, system.place, parameters)}, parameters)
    if sum(max((p.degree for p in row.values()), default=0) for row in rows) > limits.ORDER:
        raise order_too_high(system.place)

    equations = [
        {(name, k): c for name, p in row.items() for k, c in enumerate(p.coefficients) if not is_zero(c)}
        for row in rows
    ]
    try:
        natural = elimination.state_space(equations, body.unknowns, inputs, system.outputs, _primed)
    except elimination.DependentEquations as singular:
        numbers = ", ".join(str(index + 1) for index in singular.equations)
        cause = f"the equations do not determine {', '.join(body.unknowns)}: they cancel out of equations {numbers}"
        place = body.residuals[singular.equations[-1]].place
        raise error(place, cause, "Give one independent equation for each unknown.") from None

    def solved() -> list[list[UnreducedTF]]:
        if len(rows) > _MOST_SOLVED_EQUATIONS and mx.is_numeric(*natural.matrices):
            return natural.unreduced()

        def side(names: Sequence[str]) -> mx.Matrix:
            entries = (row.get(name, Polynomial()).as_scalar() for row in rows for name in names)
            return mx.matrix(entries, len(rows), len(names))

        solution = mx.solve(side(body.unknowns), -side(inputs))
        found = [[UnreducedTF(*split(v)) for v in solution[body.unknowns.index(name)]] for name in system.outputs]
        # A leading coefficient such as L1·L2 - M² can be zero but for the rounding of rational approximations.
        return found if all(q.den.degree <= natural.order for row in found for q in row) else natural.unreduced()

    if system.domain == "z":  # a prime would misname a shifted sample
        natural = natural.with_states(natural.A, natural.B, natural.C)
    return _leaf(system, paths, natural, solved)


def _with_late_inputs(
    operator: Operator, system: System, late: dict[InputPath, str], place: Place, parameters: ParameterValues
) -> Operator:
    """Make each input that is read after a dead time a signal of its own, and note it in `late`."""
    result: Operator = {}
    for (signal, delay), value in operator.items():
        if signal is None or is_zero(delay):
            result[signal, delay] = value
        elif signal.owner in system.inputs:
            path = system.inputs.index(signal.owner), _causal(delay, place, parameters)
            result[SignalId(late.setdefault(path, f"{signal} late {len(late)}")), ZERO] = value
        else:
            remedy = "Write a loop with dead time as a `tf` with exp(-L*s) in its denominator, or as a diagram."
            remedy += " Write a past sample as `y[k-1]`."
            raise error(place, f"only an input can be delayed in an equation, and {signal} is none", remedy)
    return result


def _primed(name: str, order: int) -> str:
    return name + "'" * order


def _polynomial_row(terms: dict[str, UnreducedTF]) -> dict[str, Polynomial]:
    """Shift an equation in time so that its oldest sample is the present one."""
    lowest = min(
        (next(k for k, c in enumerate(q.num.coefficients) if not is_zero(c)) - q.den.degree for q in terms.values()),
        default=0,
    )
    return {name: q.num * Polynomial.power(max(-lowest, 0)) // q.den for name, q in terms.items()}
