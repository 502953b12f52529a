"""Gain and phase margins, against python-control's `stability_margins`."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import control
import mpmath
import numpy as np

import ltigen

from .measuring import Table, agree, best

_NAMES = ("gain_margin()", "phase_margin()", "crossover()", "peak_sensitivity()")  # what the peer gives too


def tables(scratch: Path) -> Iterator[Table]:
    heads = ["order", "`load` and four `measure`s, ms", "`stability_margins`, ms", "times as long"]
    yield Table("Margins", heads, [_timed(order) for order in (3, 5, 8)])
    heads = ["dt", "gain margin: ltigen", "python-control", "phase margin: ltigen", "python-control"]
    yield Table(
        "Relative error in the margins of 2/(s³ + 3s² + 2s), sampled", heads, [_errors(dt) for dt in (0.5, 0.05, 0.001)]
    )


def _timed(order: int) -> list:
    den = np.poly([0, *-np.arange(1.0, order)])
    gain, peer = 0.5 * den[-2], control.tf([0.5 * den[-2]], den)

    def ours() -> list[float]:
        model = ltigen.load({"tf": {"num": [float(gain)], "den": den.tolist()}})
        return [model.measure(name) for name in _NAMES]

    agree(np.array(ours()[:2]), np.array(control.stability_margins(peer)[:2]))
    own, theirs = best(ours, lambda: control.stability_margins(peer))
    return [order, own * 1e3, theirs * 1e3, own / theirs]


def _errors(dt: float) -> list:
    blocks = {"plant": "2/(s^3 + 3*s^2 + 2*s)", "hold": {"tf": 1, "method": "zoh"}}
    model = ltigen.load({"blocks": blocks, "signals": {"y": "plant(hold(r - y))"}, "inputs": ["r"], "dt": dt})
    ours = [model.measure(f"{name}_margin(y)") for name in ("gain", "phase")]
    with warnings.catch_warnings(action="ignore"):
        theirs = control.stability_margins(control.c2d(control.tf([2], [1, 3, 2, 0]), dt))[:2]
    cells = zip(ours, theirs, _exact(dt), strict=True)
    return [str(dt), *(f"{float(abs(found / exact - 1)):.0e}" for *pair, exact in cells for found in pair)]


def _exact(dt: float) -> tuple[mpmath.mpf, mpmath.mpf]:
    """The plant is 1/s - 2/(s + 1) + 1/(s + 2), whose terms are sampled one by one, in 40 digits."""
    with mpmath.workdps(40):

        def loop(w: mpmath.mpf) -> mpmath.mpc:
            z, a, b = mpmath.expj(w * dt), mpmath.exp(-dt), mpmath.exp(-2 * dt)
            return dt / (z - 1) - 2 * (1 - a) / (z - a) + (1 - b) / 2 / (z - b)

        turned, crossover = (
            mpmath.findroot(lambda w: loop(w).imag, 1.2),
            mpmath.findroot(lambda w: abs(loop(w)) - 1, 0.75),
        )
        return -1 / loop(turned).real, mpmath.degrees(mpmath.arg(-loop(crossover)))
