"""A, B, C and D, and the functions for ODE solvers, must have the model's transfer function and the spec's states."""

import math

import numpy as np
from flint import acb, acb_mat, arb_mat, ctx

from ...algebra.scalars import as_rational, nearest_float
from ...analysis.horizon import longest_lag
from ...choices import Form
from ...model.model import Model
from ...reference.gains import frequency_response, identity
from ...reference.precision import FIRST_PRECISION
from ...reference.reference_model import ReferenceModel
from ...reference.residues import roots
from ...reference.response import entries
from ...simulate.simulators import as_sample
from ...spec.syntax import Expression
from ...spec.types import InitialState, Matrices
from ...support.arrays import Floats
from ..target_under_test import Fault, NumbaUnderTest, TargetUnderTest, require_close

_TOLERANCE = 1e-9  # of each output's largest gain
_ROUNDING, _SINGLE_ROUNDING = 1e-13, 2e-7  # of each entry, which a poor form magnifies
_FREQUENCIES = 5
_LARGE = 50  # states: a larger model is tried at two frequencies


def check_constants(tested: NumbaUnderTest) -> None:
    """Require A, B, C and D to be read-only, to agree with `derivative`, and to realize the model."""
    module, discrete_model = tested.module, tested.discrete_model
    if not discrete_model.recurrence.nominal.realization:
        return
    matrices = [getattr(module, name) for name in "ABCD"]
    n, p, columns = len(module.A), len(discrete_model.outputs), len(discrete_model.columns)
    for name, matrix, shape in zip("ABCD", matrices, ((n, n), (n, columns), (p, n), (p, columns)), strict=True):
        if matrix.shape != shape or matrix.flags.writeable:
            raise Fault(name, f"is not a read-only array of the shape {shape}")
    if discrete_model.has_derivative:
        for name, matrix, found in zip("ABCD", matrices, _probed(tested, n), strict=True):
            require_close(name, matrix, found, "`derivative`" if name in "AB" else "`continuous_output`")
    _require_transfer("A`, `B`, `C` or `D", tested, *matrices)
    _require_states(tested, *matrices[:3])


def check_derivative(tested: TargetUnderTest) -> None:
    """Require `derivative` and `continuous_output` to be linear, and to realize the model."""
    if tested.discrete_model.has_derivative:
        A, B, C, D = _probed(tested, len(tested.discrete_model.recurrence.nominal.realization[0]))
        _require_transfer("derivative` or `continuous_output", tested, A, B, C, D)
        _require_states(tested, A, B, C)


def _rounding(tested: TargetUnderTest) -> float:
    return _SINGLE_ROUNDING if tested.is_single else _ROUNDING


def _probed(tested: TargetUnderTest, n: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Find the matrices behind `derivative` and `continuous_output` from unit vectors."""
    module, size = tested.module, n + len(tested.discrete_model.inputs)
    found = []
    for name in ("derivative", "continuous_output"):
        vectors = [*np.eye(size), np.random.default_rng(0).uniform(-3, 3, size)]
        *columns, mixed = (np.ravel(getattr(module, name)(v[:n], as_sample(v[n:]), *tested.c)) for v in vectors)
        matrix = np.column_stack(columns)
        slack = 10 * _rounding(tested) * (np.abs(matrix) @ np.abs(vectors[-1]))
        require_close(name, mixed, matrix @ vectors[-1], "the sum of its responses to unit vectors", slack)
        found += [matrix[:, :n], matrix[:, n:]]
    return found[0], found[1], found[2], found[3]


def _require_transfer(name: str, tested: TargetUnderTest, A: Floats, B: Floats, C: Floats, D: Floats) -> None:
    reference, columns = tested.point.reference, tested.discrete_model.columns
    if not all(np.isfinite(matrix).all() for matrix in (A, B, C, D)):
        raise Fault(name, "is not finite")
    errors, gains, bounds = [], [], []
    with ctx.workprec(4 * FIRST_PRECISION):
        a, b, c, d = (acb_mat(arb_mat(len(M), M.shape[1], M.ravel().tolist())) for M in (A, B, C, D))
        for s in _frequencies(reference, 2 if len(A) > _LARGE else _FREQUENCIES):
            delays = acb_mat(len(columns), len(reference.inputs))
            for column, (source, delay) in enumerate(columns):
                delays[column, source] = (-s * delay).exp()
            shifted = identity(len(A), len(A)) * ((s * reference.dt).exp() if tested.point.model.discrete else s) - a
            X = shifted.solve(b, algorithm="approx")
            W = shifted.transpose().solve(c.transpose(), algorithm="approx").transpose()
            expected = frequency_response(reference, s)
            errors.append(_magnitudes((c * X + d) * delays - expected).max(axis=1))
            gains.append(_magnitudes(expected).max(axis=1))
            # To first order, this is how far the gain moves if each entry moves by its own size.
            states = _magnitudes(X)
            bounds.append((_magnitudes(W) @ (abs(A) @ states + abs(B)) + abs(C) @ states + abs(D)).sum(axis=1))
    excess = np.array(errors) - _rounding(tested) * np.array(bounds)
    largest, peaks = np.max(gains, axis=0), tested.point.experiments.table.peak(np.zeros(1, int))[0]
    if (excess > _TOLERANCE * np.where(largest > _ROUNDING * peaks, largest, peaks)).any():
        raise Fault(name, "gives another transfer function than the spec's")


def _frequencies(reference: ReferenceModel, count: int) -> list[acb]:
    """Spread points over the poles' magnitudes, off both axes and near enough to keep exp(-s·delay) in range."""
    dt, rates = nearest_float(reference.dt), set()
    for entry, method in entries(reference):
        with ctx.workprec(FIRST_PRECISION):
            poles = [complex(pole) for term in entry.terms for pole, _ in roots(term.den)]
        rates |= {abs(pole) if method else min(abs(pole - 1), 2) / dt for pole in poles}
    ordered = sorted(rate for rate in rates if 0 < rate < math.inf) or [1 / dt]
    picked = np.geomspace(ordered[0] / 3, ordered[-1] * 1.3, count).tolist()
    return [acb(min(rate / 7, 1 / (dt * (1 + longest_lag(reference)))), rate) for rate in picked]


def _magnitudes(matrix: acb_mat) -> Floats:
    return np.array([float(abs(value.mid())) for value in matrix.entries()]).reshape(matrix.nrows(), matrix.ncols())


def _require_states(tested: TargetUnderTest, A: Floats, B: Floats, C: Floats) -> None:
    """Require the states that a fixed form or an `ss` model promises, which the transfer function does not show."""
    model, n = tested.point.model, len(A)
    system, body = tested.point.spec.system, tested.point.spec.system.body
    if isinstance(body, Matrices) and system.form == Form.AUTO and not system.minimal:
        for name, matrix, rows in (("A", A, body.A), ("B", B, body.B), ("C", C, body.C)):
            written = np.array([[_number(model, value) for value in row] for row in rows])
            require_close(
                name, matrix, written, "the spec's", max(_TOLERANCE, _rounding(tested)) * np.abs(written).max()
            )
    elif n and B.shape[1] == len(C) == 1 and system.form in (Form.CONTROLLABLE, Form.OBSERVABLE, Form.PHASE_VARIABLE):
        companion = A.T if system.form == Form.OBSERVABLE else A
        vector = B[:, 0] if system.form == Form.CONTROLLABLE else C[0]
        unit = np.eye(n)[0 if system.form == Form.PHASE_VARIABLE else -1]
        if not (np.array_equal(companion[:-1], np.eye(n, k=1)[:-1]) and np.array_equal(vector, unit)):
            raise Fault("A`, `B` or `C", f"is not in the {system.form} form")


def check_initial_state(tested: TargetUnderTest) -> None:
    """Require each state to start at the spec's number, even one that no output shows."""
    model = tested.point.model
    initial, system = tested.point.spec.initial, tested.point.spec.system
    is_converted = isinstance(system.body, Matrices) and (system.form != Form.AUTO or system.minimal)
    if isinstance(initial, InitialState) and not is_converted:
        given = np.array([_number(model, value) for value in initial.values])
        if given.any():
            found = tested.module.initial_state(**tested.keywords)[: len(given)]
            slack = max(_TOLERANCE, _rounding(tested)) * np.abs(given).max()
            require_close("initial_state", found, given, "the spec's `initial`", slack)


def _number(model: Model, node: Expression) -> float:
    return nearest_float(as_rational(model.parameters.scalar(node)))
