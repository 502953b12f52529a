"""Evaluate the spec's expressions as they stand, at one complex frequency.

The compiler and the analytic responses both start from transfer functions that were expanded from the spec. This
reads the syntax tree again with none of that code, so a fault in the expansion cannot cancel itself.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import assert_never

from flint import acb, acb_mat, arb, ctx, fmpq

from ..analysis.horizon import longest_lag
from ..reference.gains import frequency_response, identity
from ..reference.reference_model import ReferenceModel
from ..spec import syntax
from ..spec.syntax import Expression
from ..spec.types import (
    Coefficients,
    Diagram,
    Entry,
    Equations,
    Matrices,
    Pid,
    Spec,
    System,
    TransferEntries,
    ZerosPolesGain,
)

# The weight of each signal in an expression. A constant has the key None.
Linear = dict[str | None, acb]

_BITS = 1024
_AGREEMENT = 1e-12


def misread_entry(spec: Spec, values: Mapping[str, fmpq], reference: ReferenceModel) -> tuple[str, str] | None:
    """Name an input and an output between which the transfer function differs from the spec's text."""
    with ctx.workprec(_BITS):
        # Any point serves that is no pole. This one keeps exp(-s·delay) in range.
        s = acb(fmpq(37, 101 * (1 + longest_lag(reference))), fmpq(59, 103)) / reference.dt
        written, expanded = _Reader(spec, values, s).gains(spec.system), frequency_response(reference, s)
        for i, output in enumerate(reference.outputs):
            for j, source in enumerate(reference.inputs):
                # Rational approximations of irrational numbers leave a trace where those cancel.
                if abs(written[i, j] - expanded[i, j]) > _AGREEMENT * abs(written[i, j]) + arb(2) ** -150:
                    return str(source), str(output)
    return None


class _Reader:
    def __init__(self, spec: Spec, values: Mapping[str, fmpq], s: acb) -> None:
        self.s, self.parameters = s, dict[str, acb]()
        for name, parameter in spec.parameters.items():
            self.parameters[name] = acb(values[name]) if name in values else self.number(parameter.value)
        self.z = (s * self.parameters["dt"]).exp()

    def gains(self, system: System) -> acb_mat:
        """Give the transfer matrix. It is NaN where the equations are singular."""
        body, variable = system.body, self.z if system.domain == "z" else self.s
        match body:
            case TransferEntries():
                gains = acb_mat([[self._entry(entry, variable) for entry in row] for row in body.rows])
            case Matrices():
                matrices = body.A, body.B, body.C, body.D
                A, B, C, D = (acb_mat([list(map(self.number, row)) for row in rows]) for rows in matrices)
                gains = C * (identity(A.nrows(), A.nrows()) * variable - A).solve(B, nonstop=True) + D
            case Equations():
                rows = [self.linear(residual, lambda signal: variable**signal.order) for residual in body.residuals]
                gains = _solved(rows, body.unknowns, system)
            case Diagram():
                gains = self._diagram(body, system)
            case Pid():
                gains = self._pid(body)
            case _:
                assert_never(body)
        for j, delay in enumerate(system.delays):
            for i in range(gains.nrows()):
                gains[i, j] *= (-self.s * self.number(delay)).exp()
        return gains

    def number(self, node: Expression) -> acb:
        """Evaluate an expression that has no signals."""
        return self.linear(node).get(None, acb(0))

    def linear(
        self,
        node: Expression,
        weight: Callable[[syntax.Signal], acb] = lambda signal: acb(1),
        call: Callable[[syntax.BlockCall], Linear] = lambda block: {},
    ) -> Linear:
        """Evaluate an expression as a weight for each signal in it."""

        def of(part: Expression) -> Linear:
            return self.linear(part, weight, call)

        match node:
            case syntax.Signal():
                return {node.name: weight(node)}
            case syntax.BlockCall():
                return call(node)
            case syntax.Negation():
                return _weighted([acb(-1)], [of(node.operand)])
            case syntax.Sum():
                return _weighted([acb(1)] * len(node.terms), list(map(of, node.terms)))
            case syntax.Product():
                *constants, last = sorted(map(of, node.factors), key=any) or [{None: acb(1)}]
                above = math.prod((part.get(None, 0) for part in constants), start=acb(1))
                return _weighted([above / math.prod(map(self.number, node.divisors), start=acb(1))], [last])
            case syntax.Power():
                base, exponent = of(node.base), self.number(node.exponent)
                return {key: value ** _whole_if_close(exponent) for key, value in base.items()}
        return {None: self._constant(node)}

    def _constant(self, node: Expression) -> acb:
        match node:
            case syntax.Number():
                return acb(fmpq(node.value.numerator, node.value.denominator))
            case syntax.Constant():
                return acb.pi() if node.name == "pi" else acb(0, 1)
            case syntax.Variable():
                return self.s if node.name == "s" else self.z
            case syntax.Name():
                return self.parameters[node.name]
            case syntax.NonlinearCall():
                value, *others = (self.number(argument).real.mid() for argument in node.arguments)
                if node.name in ("min", "max"):
                    return acb((min if node.name == "min" else max)(value, others[0]))
                clipped = min(max(value, others[0]), others[1])
                return acb(clipped if node.name == "clip" else value - clipped)
        assert isinstance(node, syntax.Function)
        argument = self.number(node.argument)
        if node.name in ("log10", "log2"):
            return argument.log() / acb(int(node.name.removeprefix("log"))).log()
        return acb(abs(argument)) if node.name == "abs" else getattr(argument, node.name)()

    def _entry(self, entry: Entry, variable: acb) -> acb:
        if isinstance(entry, ZerosPolesGain):
            above, below = (math.prod(variable - self.number(r) for r in roots) for roots in (entry.zeros, entry.poles))
            return self.number(entry.gain) * above / below
        if isinstance(entry, Coefficients):
            num, den = (
                sum(
                    self.number(value) * variable ** (-k if entry.variable == "z^-1" else len(values) - 1 - k)
                    for k, value in enumerate(values)
                )
                for values in (entry.num, entry.den)
            )
            return acb(num) / den
        return self.number(entry)

    def _pid(self, body: Pid) -> acb_mat:
        """Give the gains from r and y. The error alone is r with both weights at 1, which is minus the gain from y."""
        given = {"b": acb(1)} | {key: self.number(value) for key, value in body.settings.items()}
        kp, ki, kd, lag, b, c = (given.get(key, acb(0)) for key in ("kp", "ki", "kd", "filter", "b", "c"))
        integral, derivative = ki / self.s, kd * self.s / (lag * self.s + 1)
        return acb_mat([[b * kp + integral + c * derivative, -kp - integral - derivative]])

    def _diagram(self, body: Diagram, system: System) -> acb_mat:
        blocks = {name: self.gains(block).tolist() for name, block in body.blocks.items()}

        def outputs(node: Expression) -> list[Linear]:
            if not isinstance(node, syntax.BlockCall):
                return [self.linear(node, call=lambda inner: outputs(inner)[0])]
            arguments = [outputs(argument)[0] for argument in node.arguments]
            rows = blocks[node.name]
            return [_weighted(row if len(row) == len(arguments) else [-row[1]], arguments) for row in rows]

        rows, names = list[Linear](), [name for assignment in body.signals for name in assignment.names]
        for assignment in body.signals:
            rows += outputs(assignment.value)
        residuals = [_weighted([acb(1), acb(-1)], [row, {name: acb(1)}]) for name, row in zip(names, rows, strict=True)]
        return _solved(residuals, names, system)


def _whole_if_close(exponent: acb) -> acb | int:
    """Prefer an integer exponent, since a whole power has no branch cut and takes a base of zero."""
    whole = exponent.unique_fmpz()
    return int(whole) if whole is not None and exponent.rad() < 1e-100 else exponent


def _weighted(weights: Sequence[acb], parts: Sequence[Linear]) -> Linear:
    total: Linear = {}
    for factor, part in zip(weights, parts, strict=True):
        for key, value in part.items():
            total[key] = total.get(key, 0) + factor * value
    return total


def _solved(residuals: Sequence[Linear], unknowns: Sequence[str], system: System) -> acb_mat:
    inputs = system.inputs
    left, right = (acb_mat([[row.get(name, 0) for name in names] for row in residuals]) for names in (unknowns, inputs))
    rows = [*left.solve(-right, nonstop=True).tolist(), *identity(len(inputs), len(inputs)).tolist()]
    return acb_mat([rows[[*unknowns, *inputs].index(name)] for name in system.outputs])
