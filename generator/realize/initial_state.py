"""Initial conditions are met in one exact realization and then carried over, so that every form agrees."""

import zlib
from dataclasses import replace

import numpy as np
from flint import fmpq

from ..algebra import matrices as mx
from ..algebra.matrices import Matrix
from ..algebra.scalars import ZERO, Scalar, SymbolicFraction, evaluate, is_zero, nearest_float
from ..choices import Form
from ..errors import Place, Problem, error
from ..model.leaf import LeafSystem
from ..model.model import GivenOutputs, GivenState, Model
from ..model.network import Network
from ..model.signal_ids import CONSTANT
from ..model.state_space import StateSpace
from .assembly import Realization, exact_state_space, exact_subsystem, realize
from .cutting import Cut, cut
from .subsystem import Port


def initial_state(model: Model, realization: Realization) -> Matrix:
    """Give the first subsystem's initial state as a column. It is zero at rest, and where it is an equilibrium."""
    given, place = model.initial, model.place("initial")
    if not isinstance(given, GivenState | GivenOutputs):
        return mx.zeros(realization.subsystems[0].system.order, 1)
    source, declared = named_state_space(model, realization), model.structure.declared
    if isinstance(given, GivenState):
        state = _given_state(given, source)
    elif realization.cut:
        state = _from_outputs_of_cut(model, given, realization.cut)
    else:
        state = _from_outputs(given, source, discrete=model.discrete)
    if declared.is_state_space and declared.minimal:
        smaller = _whole(exact_state_space(model), place)
        source, state = smaller, _map_state(state, source, smaller, place)
    return _map_state(state, source, _whole(realization.state_space, place), place)


def open_value_warnings(model: Model) -> list[Problem]:
    """Warn where initial outputs put another unknown of the equations away from zero. The model is in numbers."""
    given, leaf = model.initial, _as_leaf(model.structure)
    if not (isinstance(given, GivenOutputs) and leaf and leaf.natural and leaf.natural.names):
        return []
    if isinstance(model.structure, Network):
        state = _from_outputs_of_cut(model, given, cut(model, model.structure))
    else:
        state = _from_outputs(given, leaf.natural, discrete=model.discrete)
    if len(state) != leaf.natural.order:  # `minimal` has removed some of the unknowns.
        return []
    values = list(zip(leaf.natural.names, state[:, 0], strict=True))
    if not model.discrete:  # What the given values fix by themselves was meant: without it their rank falls.
        observed = _observability(leaf.natural, 1 + max(order for _, order in given.values))
        rows = observed[[order * len(model.outputs) + i for i, order in given.values]]
        rank = len(mx.independent_columns(rows))
        values = [pair for k, pair in enumerate(values) if len(mx.independent_columns(np.delete(rows, k, 1))) == rank]
    moved = {name: value for name, value in values if name and name.rstrip("'") not in model.outputs and value != 0}
    if not moved:
        return []
    listed = ", ".join(f"{name} = {nearest_float(value):g}" for name, value in moved.items())
    cause = f"the outputs' higher derivatives start at zero, which puts {listed}"
    name = next(iter(moved)).rstrip("'")
    remedy = f"To start {name} at 0 or at another value, make it an output and give that. Or give the derivatives too."
    return [Problem(given.place, cause, remedy)]


def _as_leaf(structure: LeafSystem | Network) -> LeafSystem | None:
    """Find the model as it was written, also where a diagram around it carries its constant terms."""
    if isinstance(structure, LeafSystem):
        return structure
    inner = structure.joined[0].system if structure.joined else None
    return inner if isinstance(inner, LeafSystem) and inner.declared is structure.declared else None


def named_state_space(model: Model, realization: Realization | None = None) -> StateSpace:
    """Give the state space that the spec's `initial` speaks of: the one written, the fixed form, or the exact one."""
    structure, given = model.structure, model.initial
    if isinstance(structure, LeafSystem) and structure.declared.is_state_space:
        return _whole(structure.natural, model.place("initial"))
    if not isinstance(given, GivenState):
        return _whole(exact_state_space(model), model.place("initial"))
    if structure.declared.form is Form.AUTO:
        remedy = "Choose a `form`, or give outputs and their derivatives, as in {y: 1, y': 0}."
        raise error(given.place, "`state` needs a fixed form: in `auto` the states have no meaning", remedy)
    return _whole((realization or realize(model)).state_space, model.place("initial"))


def _whole(system: StateSpace | None, place: Place) -> StateSpace:
    if system is None:
        cause = "a diagram with digital blocks or inner dead time has more to start from than states and outputs"
        raise error(place, cause, "Start it at rest, or with `initial: {steady: u}`.")
    return system


def _from_outputs_of_cut(model: Model, initial: GivenOutputs, ports: Cut) -> Matrix:
    """Meet initial outputs in a diagram with terms. Its constants count, and no term may reach a given value."""
    assert isinstance(model.structure, Network)
    subsystem = exact_subsystem(model, model.structure)
    assert subsystem
    system, p = subsystem.system, len(model.outputs)
    C, D = system.C[:p].copy(), system.D[:p].copy()
    rows, columns = [port.signal for port in subsystem.outputs], list(enumerate(subsystem.inputs))
    # A limited block's output is its state.
    for term in (term for term in ports.network.terms if term.signal in ports.projected):
        for column in (column for column, port in columns if port == Port(term.signal)):
            weights, row = D[:, [column]].copy(), [rows.index(term.signals[0])]
            D[:, column] = ZERO
            C, D = C + mx.multiply(weights, system.C[row]), D + mx.multiply(weights, system.D[row])
    values = {}
    for (i, order), value in initial.values.items():
        markov = [
            D[i],
            *(
                mx.multiply(C[[i]], block)[0]
                for block in mx.krylov(system.A, system.B, min(max(order, 0), len(C[0]) + 3))
            ),
        ]
        offsets = (markov[-1][column] for column, port in columns if port == Port(CONSTANT))
        values[i, order] = value if model.discrete else value - sum(offsets, ZERO)
        for column, port in columns:
            if port.signal in ports.network.ports and not all(is_zero(gains[column]) for gains in markov):
                name = model.outputs[i] + "'" * max(order, 0)
                remedy = "Give only values that the states fix, such as a plant's output, or start from `steady`."
                raise error(
                    initial.place, f"{name} depends directly on a nonlinear term, so it cannot be given", remedy
                )
    outputs = StateSpace(system.A, system.B, C, D)
    return _from_outputs(replace(initial, values=values), outputs, discrete=model.discrete)


def _given_state(initial: GivenState, system: StateSpace) -> Matrix:
    if len(initial.values) != system.order:
        cause = f"`state` has {len(initial.values)} values, but the model has {system.order} states"
        raise error(initial.place, cause, "Give one value per state. `ltigen show` prints the realization.")
    return mx.matrix(initial.values, system.order, 1)


def _from_outputs(initial: GivenOutputs, system: StateSpace, *, discrete: bool) -> Matrix:
    """Solve for the state that gives the initial outputs, with no input before t = 0.

    A value that is left out is zero unless the others determine it. Lower orders are set to zero first.
    """
    n, p, given = system.order, len(system.C), initial.values
    if any(order < 0 if not discrete else order >= 0 for _, order in given):
        remedy = "Give past samples such as `y[-1]`." if discrete else "Give `y`, `y'` and so on."
        raise error(initial.place, f"this model is {'discrete' if discrete else 'continuous'}", remedy)
    orders = [abs(order) for _, order in given]
    if max(orders, default=0) > 2 * n + 2:
        raise _cannot_meet(initial.place, n)
    if discrete:
        # The unknown is the state as many samples ago as the outputs need to show all of it.
        seen = mx.independent_columns(_observability(system, n).T)
        back = max([*orders, *(row // p + 1 for row in seen)], default=0)
        wanted = [(i, -k) for k in range(1, back + 1) for i in range(p)]
    else:
        back, wanted = 0, [(i, k) for k in range(n) for i in range(p)]
    keys = [*given, *(key for key in wanted if key not in given)]
    observed = _observability(system, max([back, n, *(order + 1 for order in orders)]))
    rows = observed[[(back + order) * p + i for i, order in keys]]
    kept = sorted({*range(len(given)), *mx.independent_columns(mx.mapped(_at_generic_point, rows.T))})
    state = _consistent(rows[kept], mx.matrix((given.get(keys[k], ZERO) for k in kept), len(kept), 1))
    if state is None:
        raise _cannot_meet(initial.place, n)
    return mx.krylov(system.A, state, back + 1)[-1]


def _at_generic_point(value: Scalar) -> Scalar:
    """Evaluate a scalar at arbitrary values, which give the rank of symbolic elimination far sooner."""
    if not isinstance(value, SymbolicFraction):
        return value
    return evaluate(value, lambda atom: fmpq(zlib.crc32(str(atom).encode()) + 1, 2**31 - 1))


def _map_state(state: Matrix, source: StateSpace, target: StateSpace, place: Place) -> Matrix:
    """Find the state of `target` that has the same free response as `state` has in `source`."""
    if target is source:
        return state
    depth = max(source.order, target.order)
    seen, shown = _observability(source, depth), _observability(target, depth)
    values, rows = mx.multiply(seen, state), mx.independent_columns(seen.T)
    # A form with irrational poles holds only their rational approximations, so it must meet no redundant equation.
    if len(rows) == target.order and len(mx.independent_columns(shown[rows])) == len(rows):
        return mx.solve_rounded(shown[rows], values[rows])
    own_rows = mx.independent_columns(shown.T)
    if len(mx.independent_columns(shown[rows])) == len(rows) < len(own_rows):
        # Rounded poles show a trace of a mode that cancels. The least state that meets the others does not excite it.
        least = mx.multiply(shown[rows].T, mx.solve_rounded(mx.multiply(shown[rows], shown[rows].T), values[rows]))
        if _agrees(*(mx.mapped(_at_generic_point, side) for side in (mx.multiply(shown, least), values))):
            return least
    result = _consistent(shown[own_rows], values[own_rows])
    if result is None or not _agrees(mx.multiply(shown, result), values):
        remedy = "Use `form: auto`, `modal` or `observable`, with `minimal: false`."
        raise error(place, "the model cannot meet these initial values: they excite a mode that cancels", remedy)
    return result


def _observability(system: StateSpace, depth: int) -> Matrix:
    return np.hstack([mx.zeros(system.order, 0), *mx.krylov(system.A.T, system.C.T, depth)]).T


def _consistent(M: Matrix, values: Matrix) -> Matrix | None:
    """Return a solution of M x = values, if there is one."""
    rows, pivots = mx.echelon(np.hstack([M, values]), unordered=M.shape[1])
    if M.shape[1] in pivots:
        return None
    solution = mx.zeros(M.shape[1], 1)
    solution[pivots] = rows[:, -1:]
    return solution


def _agrees(got: Matrix, wanted: Matrix) -> bool:
    if not mx.is_numeric(got, wanted):
        return not mx.pattern(got - wanted).any()
    return max(map(abs, (got - wanted).flat), default=ZERO) * 10**40 <= max(map(abs, wanted.flat), default=ZERO)


def _cannot_meet(place: Place, order: int) -> Exception:
    cause = f"the model, of order {order}, cannot meet these initial values with no input before t = 0"
    return error(place, cause, "Leave out the values that follow from the others, or start from `steady`.")
