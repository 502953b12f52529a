"""The figures of a step response are read from its polynomial pieces, or from its samples."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..support.arrays import Floats
from .collocation import Pieces

RISE_START, RISE_END, BAND = 0.1, 0.9, 0.02  # of the final value

_ZERO = 1e-10  # of the peak: a smaller final value, or overshoot, is what rounding left of zero
_TIE = 1e-12  # A sample within rounding of a threshold has reached it.


class StepFigures(NamedTuple):
    """The figures are those of `ltigen sweep`. Overshoot and the times are NaN where the final change is zero."""

    final_value: float
    peak: float
    overshoot: float = math.nan
    rise_time: float = math.nan
    settling_time: float = math.nan
    baseline: float = 0.0  # the output at rest


def of_samples(y: Floats, final: float, dt: float, baseline: float = 0.0) -> StepFigures:
    """Read the figures from samples that have come to rest. The percentages are of the change from `baseline`."""
    peak = max(float(np.abs(y).max()), abs(final))
    if abs(final - baseline) <= _ZERO * peak:
        return StepFigures(final, peak, baseline=baseline)
    shares = (y - baseline) / (final - baseline)
    rising, risen = (int((shares >= level - _TIE).argmax()) for level in (RISE_START, RISE_END))
    outside = np.flatnonzero(np.abs(shares - 1) >= BAND - _TIE).max(initial=-1)
    rise, settling = (float(f"{samples * dt:.14g}") for samples in (risen - rising, outside + 1))
    return StepFigures(final, peak, _percent(float(shares.max())), rise, settling, baseline)


def of_pieces(pieces: Pieces) -> StepFigures:
    """Find the figures of a continuous response, from the turning points and the crossings of each piece."""
    final = pieces.final
    peak = max(_highest(pieces.series), _highest(-pieces.series), abs(final))
    if abs(final) <= _ZERO * peak:
        return StepFigures(0.0, peak)
    shares = pieces.series / final
    forward, backward = range(len(shares)), range(len(shares) - 1, -1, -1)
    rising, risen = (_reached(shares, pieces.edges, level, forward, 1) for level in (RISE_START, RISE_END))
    last = (_reached(side * shares, pieces.edges, side + BAND, backward, -1) for side in (1, -1))
    return StepFigures(final, peak, _percent(_highest(shares)), risen - rising, max(last))


def _percent(highest: float) -> float:
    return 100 * (highest - 1) if highest - 1 > _ZERO else 0.0


def _bounds(series: Floats) -> Floats:
    """Bound each piece from above, as no Legendre polynomial passes 1."""
    return np.asarray(series[:, 0] + np.abs(series[:, 1:]).sum(axis=1))


def _turning_points(piece: Floats) -> Floats:
    """Return points between which a piece is monotone, with both its ends."""
    slope = legendre.legtrim(legendre.legder(piece), 1e-15 * np.abs(piece).max())
    return np.unique(np.clip([-1, 1, *legendre.legroots(slope).real], -1, 1))


def _highest(series: Floats) -> float:
    best, bounds = -math.inf, _bounds(series)
    for row in np.argsort(-bounds):
        if bounds[row] <= best + _TIE * abs(bounds[row]):
            break
        best = max(best, float(legendre.legval(_turning_points(series[row]), series[row]).max()))
    return best


def _reached(series: Floats, edges: Floats, level: float, rows: Iterable[int], direction: int) -> float:
    """Find the first time, going in one direction, at which a level is reached, or else the first edge."""
    bounds = _bounds(series)
    for row in (row for row in rows if bounds[row] >= level):
        points = _turning_points(series[row])[::direction]
        if (is_reached := legendre.legval(points, series[row]) >= level).any():
            before, after = points[max(is_reached.argmax() - 1, 0)], points[is_reached.argmax()]
            for _ in range(50):
                middle = (before + after) / 2
                before, after = (before, middle) if legendre.legval(middle, series[row]) >= level else (middle, after)
            return float(edges[row] + (edges[row + 1] - edges[row]) * (after + 1) / 2)
    return float(edges[0])
