"""Draw a loop's Bode and Nyquist plots, with its margins marked."""

import cmath
import math
from collections.abc import Callable

import numpy as np
from flint import acb, ctx
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..analysis.frequency_response import Gain
from ..errors import error
from ..measures.axis import TooHard, complex_roots
from ..measures.margins import Margins
from ..measures.measurer import Measurer
from ..measures.paths import as_network
from ..measures.ratio import Ratio
from ..model.terms import LINEAR_DIAGRAM
from ..spec.reader import read_measure
from ..spec.syntax import Measure
from ..spec.types import Spec
from ..support.arrays import Floats
from .bode import Bode, bode, frequencies
from .style import BLUE, GREY, RED, printable, styled

_GREEN, _PURPLE = "#2a7f3f", "#7b3fa0"
_MOST_LAG = 200  # degrees past the last crossover, after which the phase axis ends
_FRAME = 2.0  # the largest magnitude that the Nyquist plot has to show


def loop_sheet(spec: Spec, name: str, note: Callable[[str], None]) -> Figure:
    """Draw the loop that is cut at a signal, or with no name the model itself as a loop."""
    measure, measurer = read_measure(f"gain_margin({name})", spec, "--loop"), Measurer(spec)
    if not isinstance(measure, Measure):
        raise error(None, "--loop takes the name of one signal", "Give it as in `--loop u`.")
    if name:
        measurer.require_cut(name, None)
    if not (network := as_network(measurer.whole)).is_linear:
        note(f"the loop is that of {LINEAR_DIAGRAM}")
    try:
        return _figure(spec, name, *measurer.loop(name or None))
    except TooHard as caught:
        raise error(
            network.declared.place, f"the loop cannot be drawn: {caught}", "Draw a simpler model of it."
        ) from None


def _figure(spec: Spec, name: str, margins: Margins, is_stable: bool) -> Figure:
    """An unstable loop has no margins to mark."""
    curve = bode(_gain(margins.loop), _grid(margins))
    with styled():
        figure = Figure(figsize=(12, 6))
        title = printable(f"{spec.name}: the loop {f'at {name}' if name else 'under unity feedback'}", 120)
        figure.suptitle(f"{title}\n{_caption(margins) if is_stable else 'not stable'}", parse_math=False, fontsize=11)
        axes = figure.subplot_mosaic([["gain", "nyquist"], ["phase", "nyquist"]], width_ratios=[6, 5])
        axes["phase"].sharex(axes["gain"])
        _draw_bode(axes["gain"], axes["phase"], curve, margins)
        _draw_nyquist(axes["nyquist"], curve)
        if is_stable:
            _mark(axes["gain"], axes["phase"], axes["nyquist"], curve, margins)
        axes["nyquist"].legend(loc="upper right")
    return figure


def _gain(loop: Ratio) -> Gain:
    def gain(s: complex) -> complex:
        with ctx.workprec(loop.den.bits):
            step = acb(s) * (loop.period or 1)
            point = (step / 2).tanh() if loop.period else step
            num, den = (
                sum((part(point * -1j) * (-delay * step).exp() for delay, part in side.in_frequency), acb(0))
                for side in (loop.num, loop.den)
            )
            return complex(num / den)

    return gain


def _grid(margins: Margins) -> list[float]:
    loop, marked = margins.loop, _marked(margins)
    parts = (part for side in (loop.num, loop.den) for part in side.parts.values())
    corners = [loop.angular(abs(complex(root))) for part in parts for root in complex_roots(part)]
    # Rounding moves a sampled integrator off zero.
    corners = [corner for corner in corners if corner > 1e-5 * min(marked, default=max(corners))]
    highest = 30 * max(marked or corners, default=1.0)
    return frequencies([*corners, *marked], min(highest, loop.angular(math.inf)))


def _marked(margins: Margins) -> list[float]:
    crossovers = (*margins.gain_crossovers, margins.upper_crossover, margins.lower_crossover)
    return [each.frequency for each in crossovers if each and 0 < each.frequency < math.inf]


def _caption(margins: Margins) -> str:
    lower = f", and {low:.3g} downwards" if (low := margins.lower_gain_margin()) else ""
    phase = f"phase margin {margins.phase_margin():.3g}° at {margins.crossover():.3g} rad/s"
    parts = [f"gain margin {margins.gain_margin():.3g}{lower}", phase if margins.gain_crossovers else "no crossover"]
    return "; ".join([*parts, f"delay margin {margins.delay_margin():.3g} s"]).replace("inf", "∞")


def _draw_bode(above: Axes, below: Axes, curve: Bode, margins: Margins) -> None:
    above.plot(curve.frequency, curve.magnitude, color=BLUE)
    above.axhline(0, color=GREY, linewidth=0.8)
    above.set(title="Bode plot of L", xscale="log", ylabel="magnitude [dB]")
    above.tick_params(labelbottom=False)
    above.margins(x=0)
    below.plot(curve.frequency, curve.phase, color=BLUE)
    below.set(xlabel="frequency [rad/s]", ylabel="phase [°]")
    below.yaxis.set_major_locator(MaxNLocator(6, steps=[1.5, 3, 4.5, 9]))
    shown = curve.phase[(curve.frequency <= max(_marked(margins), default=math.inf)) & np.isfinite(curve.phase)]
    if len(shown):
        bottom = max(np.nanmin(curve.phase), min(shown.min(), shown.max() - 180) - _MOST_LAG)
        below.set_ylim(min(bottom, -180) - 15, max(np.nanmax(curve.phase), -180) + 15)


def _draw_nyquist(axes: Axes, curve: Bode) -> None:
    points = _locus(curve)
    axes.plot(points.real, points.imag, color=BLUE, label="L(jω)")
    axes.plot(points.real, -points.imag, color=BLUE, linewidth=0.6, alpha=0.35, label="L(−jω)")
    circle = np.exp(1j * np.linspace(0, math.tau, 361))
    axes.plot(circle.real, circle.imag, ":", color=GREY, linewidth=0.8)
    axes.plot(-1, 0, "+", color="black", markersize=11)
    edge = 1.15 * min(max(np.nanmax(np.abs(points), initial=0), 1.2), _FRAME)
    axes.set(title="Nyquist plot", xlabel="Re L", ylabel="Im L", xlim=(-edge, edge), ylim=(-edge, edge), aspect="equal")


def _locus(curve: Bode) -> Floats:
    """Fill in the turns that dead time makes between two points, along which gain and phase are nearly linear."""
    known = np.isfinite(curve.phase)
    logarithm = curve.magnitude[known] * math.log(10) / 20 + 1j * np.radians(curve.phase[known])
    if not len(logarithm):
        return np.empty(0)
    counts = np.r_[0, np.cumsum(np.clip(np.ceil(np.abs(np.diff(logarithm.imag)) / 0.05), 1, 200))]
    return np.asarray(np.exp(np.interp(np.arange(counts[-1] + 1), counts, logarithm)))


def _mark(above: Axes, below: Axes, plane: Axes, curve: Bode, margins: Margins) -> None:
    limits = ((margins.upper_crossover, "gain margin", RED), (margins.lower_crossover, "lower gain margin", _PURPLE))
    for found, label, color in limits:
        if found:
            plane.plot([-1, found.value.real], [0, 0], color=color, linewidth=2, marker="o", markevery=[1], label=label)
        if found and 0 < found.frequency < math.inf:
            above.plot(
                [found.frequency] * 2, [0, 20 * math.log10(abs(found.value))], color=color, linewidth=2, marker="_"
            )
            below.axvline(found.frequency, color=color, linewidth=0.7, linestyle=":")
    if found := margins.critical_crossover:
        angle = cmath.phase(-found.value)
        arc = -np.exp(1j * np.linspace(0, angle, 61))
        plane.plot(arc.real, arc.imag, color=_GREEN, linewidth=2, marker="o", markevery=[60], label="phase margin")
        if 0 < found.frequency < math.inf:
            phase = float(np.interp(found.frequency, curve.frequency, curve.phase))
            below.plot(
                [found.frequency] * 2, [phase, phase - math.degrees(angle)], color=_GREEN, linewidth=2, marker="_"
            )
            below.axhline(phase - math.degrees(angle), color=GREY, linewidth=0.8)
            above.axvline(found.frequency, color=_GREEN, linewidth=0.7, linestyle=":")
    radius = 1 / margins.peak_sensitivity()
    circle = radius * np.exp(1j * np.linspace(0, math.tau, 181)) - 1
    plane.plot(circle.real, circle.imag, "--", color=GREY, linewidth=0.8, label=f"peak sensitivity {1 / radius:.3g}")
