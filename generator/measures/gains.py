"""The largest gain and the bandwidth are found from the frequencies at which the gain crosses a level."""

import math

import numpy as np

from ..algebra.scalars import from_float
from .axis import TooHard, complex_roots, inside
from .crossings import zeros
from .ratio import Ratio

_SHARPNESS = 1e-10  # The gain nowhere passes the peak that is found by this share.
_MOST_LEVELS = 2000
_HALF_POWER = 10 ** (-3 / 20)


def peak(ratio: Ratio) -> float:
    """Return the largest gain of a stable ratio, by the level-set iteration of Boyd, Balakrishnan and Bruinsma.

    The level is raised to the gain in the middle of the first band above it, until there is no such band.
    """
    if not ratio.num.parts:
        return 0.0
    corners = [abs(complex(root)) for root in complex_roots(ratio.den.undelayed)]
    corners = [
        corner for corner in (*corners, *(1 / float(d) for d in (*ratio.num.parts, *ratio.den.parts) if d)) if corner
    ]
    guesses = [0.0, *corners, *np.geomspace(min(corners, default=1) / 3, 3 * max(corners, default=1), 12).tolist()]
    level, start = max(map(abs, [*map(ratio, guesses), *ratio.at_infinity()])), 0.0
    for _ in range(_MOST_LEVELS):
        if level == math.inf:
            return level
        crossings = zeros(ratio.above(from_float(level * (1 + _SHARPNESS))), (start, math.inf))
        low = start
        for high in crossings:
            if (gain := abs(ratio(inside(low, high)))) > level * (1 + _SHARPNESS):
                level, start = gain, low
                break
            low = high
        else:
            return level
    raise TooHard("its gain has too many peaks of about one height")


def bandwidth(ratio: Ratio) -> float:
    """Return the first frequency at which the gain is 3 dB below the DC gain, in rad/s."""
    if (level := abs(ratio(0.0)) * _HALF_POWER) <= _SHARPNESS * peak(ratio):
        return math.nan
    first = next(zeros(ratio.above(from_float(level))), None)
    return math.inf if first is None else ratio.angular(first)
