"""A continuous step response is written as polynomial pieces, by Radau IIA collocation with control of the error.

With χ = p + Σ q·exp(-τs), the response solves y = Σ (n/p)·u(t - θ) - Σ (q/p)·y(t - τ), so dead time stays exact. The
fractions share one chain of complex first-order sections (Newton's form, with p's roots in Leja's order). A piece ends
wherever a jump or a kink comes round again.
"""

import functools
import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from flint import acb, acb_poly, ctx, fmpq, fmpq_poly
from numpy.polynomial import legendre

from ..algebra.scalars import ONE, ZERO
from ..reference.residues import in_balls
from ..support.arrays import Complexes, Floats
from .axis import TooHard, complex_roots
from .ratio import Ratio

_STAGES = 12
_TOLERANCE, _AT_REST = 1e-11, 1e-8  # of each state's size
_SMALLEST_STATE, _LARGEST_STATE = 1e-4, 1e5  # beside the largest one, and that beside the response
_SMOOTH, _FADED = 7, 1e-13  # An echo is followed up to this derivative, and down to this size.

_NODES = np.sort(legendre.legroots([*[0] * (_STAGES - 1), -1, 1]).real)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, _STAGES - 1))
_WITH_START = np.linalg.inv(legendre.legvander(np.r_[-1, _NODES], _STAGES))
_SLOPES = 2 * legendre.legvander(_NODES, _STAGES - 1) @ legendre.legder(_WITH_START)


@dataclass(frozen=True)
class Pieces:
    """Each row of `series` has the Legendre coefficients between two `edges`. The response is zero before them."""

    edges: Floats
    series: Floats
    final: float


def step_pieces(ratio: Ratio, most: int) -> Pieces:
    """Follow the unit step response of a stable ratio until it is at rest, in at most so many tries."""
    if ratio.num.degree > ratio.den.undelayed.degree():
        raise TooHard("it is improper, so its step response has an impulse")
    solver = _Solver(ratio)
    for _ in range(most):
        if solver.advance():
            return Pieces(np.array(solver.edges) + solver.shift, np.array(solver.series), solver.final)
    raise TooHard("its step response rings for too long")


def _leja(roots: list[acb]) -> list[acb]:
    """Take next the root that is furthest from those before, among the fastest that are left."""
    points, ordered = np.array([complex(root) for root in roots]), list[int]()
    sizes, spread = np.abs(points), np.zeros(len(points))
    for _ in roots:
        ordered.append(int(np.where(sizes >= sizes.max() / 4, spread, -np.inf).argmax()))
        sizes[ordered[-1]] = -1.0
        spread += np.log(np.abs(points - points[ordered[-1]]) + 1e-300)
    return [roots[k] for k in ordered]


class _Solver:
    """The states obey x[k]' = poles[k]·x[k] + links[k]·x[k+1] + gains[k]·w, and y = x[0] + direct·w.

    The drives w are the step after each of `onsets`, and then y after each of `echoes`.
    """

    def __init__(self, ratio: Ratio) -> None:
        first, start = ratio.den.undelayed, min(ratio.num.parts, default=ZERO)
        steps = {delay - start: part for delay, part in ratio.num.parts.items()}
        echoes = {delay: -part for delay, part in ratio.den.parts.items() if delay}
        self.shift, self.final = float(start), ratio(0.0).real
        self._onsets, self._echoes = (np.array([float(delay) for delay in side]) for side in (steps, echoes))
        self._realize(first, [*steps.values(), *echoes.values()], ratio)

        def effect(part: fmpq_poly) -> tuple[int, fmpq]:
            order = first.degree() - part.degree()
            return order, ONE if order else abs(part[part.degree()] / first[first.degree()])

        self._passes = {delay: effect(part) for delay, part in echoes.items()}
        self._breaks = {delay: (effect(part)[0], 1.0) for delay, part in steps.items()}
        self.edges, self.series = [0.0], list[Floats]()
        self._x, self._sizes = np.zeros(len(self._poles), complex), np.zeros(len(self._poles))
        self._peak, self._last_moved = abs(self.final), 0.0
        self._step = self._shortest = 1 / max([*np.abs(self._poles), *(1 / self._echoes), 1e-300])
        self._inverses = functools.lru_cache(256)(self._invert)
        self._pass_break()

    def _realize(self, first: fmpq_poly, parts: list[fmpq_poly], ratio: Ratio) -> None:
        with ctx.workprec(ratio.den.bits + 128):
            poles = _leja(complex_roots(first, ctx.prec))
            least = min([*(abs(complex(p)) for p in poles if p != 0), *(1 / self._echoes)], default=1.0)
            links = [max(abs(complex(pole)), least) for pole in poles]
            gains, direct = [], []
            for part in parts:
                num, weights = in_balls(part / first[first.degree()]), []
                for pole in reversed(poles):
                    num, remainder = divmod(num, acb_poly([-pole, 1]))
                    weights.append(remainder[0])
                gains.append([w / math.prod(links[:k], start=acb(1)) for k, w in enumerate(reversed(weights))])
                direct.append(num[0].real)
            final = ratio.num(0.0) / ratio.den(0.0)
            drives = [acb(1)] * len(self._onsets) + [final] * len(self._echoes)
            rest = [final - sum((d * w for d, w in zip(direct, drives, strict=True)), acb(0))]
            for k, pole in enumerate(poles):
                driven = sum((own[k] * w for own, w in zip(gains, drives, strict=True)), acb(0))
                rest.append(-(pole * rest[k] + driven) / links[k])
        self._poles, self._rest = (np.array([complex(v) for v in side], complex) for side in (poles, rest[:-1]))
        self._gains = np.array([[complex(gain) for gain in own] for own in gains], complex).reshape(len(parts), -1).T
        self._links, self._direct = links, np.array([float(value) for value in direct])

    def _pass_break(self) -> None:
        """Schedule the echoes of the break at which the last piece ended."""
        time = min(self._breaks)
        order, size = self._breaks.pop(time)
        for delay, (smoothing, gain) in self._passes.items():
            if order + smoothing < _SMOOTH and size * float(gain) > _FADED:
                known = self._breaks.get(time + delay, (_SMOOTH, 0.0))
                self._breaks[time + delay] = min(known[0], order + smoothing), min(known[1] + size * float(gain), 1.0)
        self._step = min(self._step, self._shortest)

    def _invert(self, step: float) -> Complexes:
        return np.linalg.inv(_SLOPES[:, 1:] / step - self._poles[:, None, None] * np.eye(_STAGES))

    def advance(self) -> bool:
        """Try one piece, and tell whether the response is at rest after it."""
        start, limit = self.edges[-1], float(min(self._breaks)) if self._breaks else math.inf
        step = min(self._step, limit - start)
        if step > 0:
            states, y = self._solved(start, step)
            series, sizes = _TO_SERIES @ y, np.maximum(self._sizes, np.abs(states).max(axis=1, initial=0))
            peak = max(self._peak, np.abs(y).max())
            largest = max(sizes.max(initial=0), np.abs(self._rest).max(initial=0), peak)
            scales = np.maximum(sizes, _SMALLEST_STATE * largest)
            tails = np.abs(np.column_stack([self._x, states]) @ _WITH_START[-2:].T).max(axis=1, initial=0)
            error = max((tails / scales).max(initial=0), np.abs(series[-2:]).max() / largest) / _TOLERANCE
            if not error <= 1:
                self._step = step / 2
                return False
            self._x, self._sizes, self._peak = states[:, -1], sizes, peak
            self.edges.append(limit if step == limit - start else start + step)
            self.series.append(series)
            self._step *= 2 if error < 2.0**-_STAGES * 4 and step == self._step else 1
            if (
                max((np.abs(self._x - self._rest) / scales).max(initial=0), np.abs(y - self.final).max() / peak)
                > _AT_REST
            ):
                self._last_moved = self.edges[-1]
            elif self.edges[-1] > max(self._onsets.max(), self._last_moved + self._echoes.max(initial=0)):
                if largest > _LARGEST_STATE * peak:
                    raise TooHard("its step response is a small difference of large terms")
                return True
        if self.edges[-1] >= limit:
            self._pass_break()
        return False

    def _solved(self, start: float, step: float) -> tuple[Complexes, Floats]:
        """Return the states and y at the nodes. Where an echo is shorter than the step, y is among the unknowns."""
        times, unknowns = start + step * (_NODES + 1) / 2, _STAGES * bool((self._echoes < step).any())
        drives = np.zeros((len(self._direct), _STAGES, 1 + unknowns))  # each as a + M·y
        drives[: len(self._onsets), :, 0] = self._onsets[:, None] < start + step / 2
        for drive, delay in zip(drives[len(self._onsets) :], self._echoes, strict=True):
            earlier = times - delay
            is_own = (earlier > start) & bool(unknowns)
            drive[~is_own, 0] = self._past(earlier[~is_own], step)
            if unknowns:
                drive[is_own, 1:] = (
                    legendre.legvander(2 * (earlier[is_own] - start) / step - 1, _STAGES - 1) @ _TO_SERIES
                )
        states = np.tensordot(self._gains, drives, 1)
        states[:, :, 0] -= np.outer(self._x, _SLOPES[:, 0] / step)
        following = np.zeros(drives.shape[1:], complex)
        for k, inverse in reversed(list(enumerate(self._inverses(step)))):
            states[k] = following = inverse @ (states[k] + self._links[k] * following)
        y = following.real + np.tensordot(self._direct, drives, 1)
        weights = np.r_[1.0, np.linalg.solve(np.eye(_STAGES) - y[:, 1:], y[:, 0])] if unknowns else np.ones(1)
        return states @ weights, y @ weights

    def _past(self, times: Floats, step: float) -> Floats:
        """Evaluate the pieces so far. At a jump, the value is the one before it."""
        slack = min(1e-14 * (self.edges[-1] + step), 1e-3 * step)
        rows = [min(bisect_left(self.edges, time - slack), len(self.series)) - 1 for time in times.tolist()]
        if max(rows, default=-1) < 0:
            return np.zeros(len(times))
        low, high = (np.array([self.edges[max(row, 0) + side] for row in rows]) for side in (0, 1))
        series = np.array([self.series[row] * (row >= 0) for row in rows])
        points = np.clip(2 * (times - low) / (high - low) - 1, -1, 1)
        return np.asarray((legendre.legvander(points, _STAGES - 1) * series).sum(axis=1))
