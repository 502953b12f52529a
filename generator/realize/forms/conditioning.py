"""A realization is judged by its coefficient sensitivity, which says how much it magnifies rounding.

If each coefficient changes by a relative ε, then to first order G(s) = C (sI - A)⁻¹ B + D changes by at most ε·S(s),
entry by entry:

    S = |W| |A| |X| + |W| |B| + |C| |X| + |D|,   where X = (sI - A)⁻¹ B and W = C (sI - A)⁻¹

The measure is a componentwise condition number, κ = max S / max |G|. Both maxima run over the inputs and a few
frequencies, and the worst output counts. A run of N samples sees G along a line 1/(N·dt) to the right of the imaginary
axis, or further right if a pole is unstable. In z, a diagonal entry a of A counts as min(|a|, |a - 1|), since near 1
the increment is what gets rounded. All of it is computed in software arithmetic, so every machine agrees.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq

from ...algebra import matrices as mx
from ...algebra.roots import Root
from ...model.model import GivenOutputs, Model
from ...model.parameter_values import ParameterValues
from ...model.state_space import StateSpace

SHORT_RUN, LONG_RUN = 1000, 10**6  # samples
_FREQUENCIES = 4
_PRECISION = 192


@dataclass(frozen=True)
class FormContext:
    """The context holds what the choice of a form depends on, besides the model. `dt` may be absent.

    A model whose output may be `differentiated` needs its relative degree in the pattern of its zeros: residues of
    irrational poles add up to zero only approximately.
    """

    parameters: ParameterValues
    discrete: bool
    dt: fmpq | None
    starts_from_outputs: bool = False
    differentiated: bool = False
    is_single: bool = False  # whether the form must serve in float32

    @staticmethod
    def of(model: Model) -> "FormContext":
        """Gather the context for the whole model."""
        values = model.parameters
        has_dt = "dt" in values.definitions and not values.lacks_values([values.parameter("dt")])
        dt = values.number("dt") if has_dt else None
        return FormContext(
            values, model.discrete, dt, isinstance(model.initial, GivenOutputs), is_single=model.is_single
        )

    def rates(self, poles: Sequence[Root]) -> list[acb]:
        """Map the poles to the s-plane. A discrete model's unit of time is the sample."""
        points = [acb(pole.x, pole.y) for pole in poles]
        return [point.log().mid() for point in points if point != 0] if self.discrete else points

    def oversampling(self, poles: Sequence[Root]) -> float:
        """Count the samples per time constant of the slowest mode, over which rounding builds up."""
        step = 1 if self.discrete else self.dt
        slowest = min((float(abs(rate) * step) for rate in self.rates(poles) if rate != 0), default=1) if step else 1
        return 1 / min(1, max(slowest, 1 / LONG_RUN))


def amplification(system: StateSpace, poles: Sequence[Root], context: FormContext, runs: Sequence[int]) -> float:
    """Return the largest sensitivity κ of a realization over runs of these numbers of samples."""
    if not system.order:
        return 1.0
    numeric = system.mapped(context.parameters.nominal)
    with ctx.workprec(_PRECISION):
        probe = _Probe(numeric, discrete=context.discrete)
        return max(probe.worst_ratio(_points(poles, context, samples)) for samples in runs)


def _points(poles: Sequence[Root], context: FormContext, samples: int) -> list[acb]:
    rates = context.rates(poles)
    corners = sorted({float(abs(rate)) for rate in rates} - {0.0}) or [1.0]
    step = 1.0 if context.discrete else float(context.dt or 0.1 / corners[0])
    shift = 1.5 * max([0.0, *(float(rate.real) for rate in rates)]) + 1 / (samples * step)
    if context.discrete or context.dt:
        corners = [corner for corner in corners if corner < math.pi / step] + [math.pi / step]
    picked = {corners[k * (len(corners) - 1) // (_FREQUENCIES - 1)] for k in range(_FREQUENCIES)}
    resonances = sorted((rate for rate in rates if rate.imag > 0), key=lambda rate: -float(rate.imag / abs(rate)))
    picked |= {0.0, *(float(rate.imag) for rate in resonances[:1])}
    return [acb(shift, w).exp().mid() if context.discrete else acb(shift, w) for w in sorted(picked)]


def _magnitudes(source: acb_mat) -> arb_mat:
    return arb_mat(source.nrows(), source.ncols(), [value.abs_upper() for value in source.entries()])


class _Probe:
    def __init__(self, system: StateSpace, *, discrete: bool) -> None:
        self.A, self.B, self.C, self.D = (acb_mat(mx.to_flint(matrix)) for matrix in system.matrices[:4])
        self.identity = acb_mat(mx.to_flint(mx.identity(system.order)))
        stored = system.A.copy()
        for k in range(system.order if discrete else 0):  # near 1, the increment is what gets rounded
            stored[k, k] = min(abs(stored[k, k]), abs(stored[k, k] - 1))
        self.sizes = [_magnitudes(part) for part in (acb_mat(mx.to_flint(stored)), self.B, self.C, self.D)]

    def worst_ratio(self, points: Sequence[acb]) -> float:
        A, B, C, D = self.sizes
        changes, gains = [], []
        for point in points:
            sI_minus_A = self.identity * point - self.A
            X = sI_minus_A.solve(self.B, algorithm="approx")
            W = _magnitudes(sI_minus_A.transpose().solve(self.C.transpose(), algorithm="approx").transpose())
            size = _magnitudes(X)
            changes.append((W * (A * size + B) + C * size + D).mid().tolist())
            gains.append(_magnitudes(self.C * X + self.D).tolist())

        def peak(samples: list[list[list[arb]]], output: int) -> arb:
            return max(value for sample in samples for value in sample[output])

        peaks = [(peak(changes, i), peak(gains, i)) for i in range(C.nrows())]
        return max((float(change / gain) for change, gain in peaks if gain > 0), default=1.0)
