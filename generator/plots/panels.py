"""Draw the step response and the Bode plot of one channel."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator

from ..codegen.discrete_model import Quantity
from ..support.arrays import Floats
from .bode import Bode
from .steps import Analytic, Simulated
from .style import BLUE, EXACT, remark, sample_marker, time_limits

_MOST_PHASE = 800  # degrees; the many turns of a dead time would flatten all else


def draw_step(
    axes: Axes,
    below: Axes | None,
    analytic: Analytic | None,
    simulated: Simulated,
    channel: tuple[int, int],
    dt: float,
    size: float,
) -> None:
    """Draw the simulated response to a step of this size. Its difference from any analytic one goes below."""
    output, source = channel
    envelopes, marker = simulated.envelopes, sample_marker(simulated.envelopes.length)
    if analytic:
        name = "analytic, continuous" if analytic.is_continuous else "analytic, discrete"
        axes.plot(analytic.times, analytic.values[:, output, source], label=name, **EXACT)
        axes.update_datalim([(0, 0)])  # the level before the step
    times, line = envelopes.samples[output] * dt, "" if marker and analytic and analytic.is_continuous else "-"
    axes.plot(times, envelopes.values[output], label="simulated", color=BLUE, marker=marker, linestyle=line)
    axes.autoscale_view()
    title = "Step response from rest" if size == 1 and analytic else f"Response from rest to a step of {size:g}"
    axes.set(title=title, xlim=time_limits(envelopes.length, dt))
    axes.locator_params(axis="x", nbins=5)  # Times such as 0.00025 need room.
    axes.legend()
    if not (analytic and below):
        axes.set_xlabel("time [s]")
        return

    below.plot(analytic.samples * dt, simulated.difference[:, output], color=BLUE, marker=marker, linewidth=0.8)
    below.set(
        title=_difference_title(simulated.difference[:, output], analytic.values[:, output, source]), xlabel="time [s]"
    )


def _difference_title(difference: Floats, response: Floats) -> str:
    """State the difference's size, since an axis that is scaled to fit makes rounding look as large as a fault."""
    largest, peak = (np.nanmax(np.abs(values), initial=0) for values in (difference, response))
    return "simulated − analytic" + (f": up to {largest / peak:.1e} of the peak" if largest and peak else "")


def draw_bode(
    axes: Axes, below: Axes, curves: Mapping[str, Bode], limits: tuple[float, float], has_dead_time: bool
) -> None:
    """Draw the magnitude, and the phase below. `limits` are the lowest frequency and the Nyquist frequency."""
    for name, curve in curves.items():
        style = EXACT if name == "continuous" else {"color": BLUE}
        axes.plot(curve.frequency, curve.magnitude, label=name, **style)
        below.plot(curve.frequency, curve.phase, label=name, **style)
    axes.set(title="Bode plot, up to the Nyquist frequency", xscale="log", xlim=limits)
    below.set(xlabel="frequency [rad/s]", ylabel="phase [°]")
    conversions = (lambda w: np.asarray(w) / math.tau, lambda f: np.asarray(f) * math.tau)
    axes.secondary_xaxis("top", functions=conversions).set_xlabel("frequency [Hz]")
    if not (drawn := [curve for curve in curves.values() if len(curve.frequency)]):
        remark(axes, "the gain is zero")
        return
    axes.legend()
    axes.set_ylim(_magnitude_limits(drawn))
    _scale_phase(below, np.concatenate([curve.phase for curve in drawn]), has_dead_time)


def gain_label(output: Quantity, source: Quantity) -> list[str]:
    """Give the lines of the magnitude's label, with the unit of 0 dB where the signals' units differ."""
    unit = f"{output.unit or 1} per {source.unit}" if source.unit else output.unit
    return ["magnitude [dB]", *([f"re {unit}"] if output.unit != source.unit else [])]


def _scale_phase(axes: Axes, phase: Floats, has_dead_time: bool) -> None:
    low, high = np.nanmin(phase), np.nanmax(phase)
    if has_dead_time and high - low > _MOST_PHASE:
        axes.set_title(f"the phase falls on to {low:.0f}°".replace("-", "−"))
        low = high - _MOST_PHASE
    margin = max(0.06 * (high - low), 10)
    axes.set_ylim(low - margin, high + margin)
    step = (high - low + 2 * margin) / 5
    ticks = next((size for size in (5, 15, 45) if size >= step), 90 * 2 ** math.ceil(math.log2(step / 90)))
    axes.yaxis.set_major_locator(MultipleLocator(ticks))


def _magnitude_limits(curves: list[Bode]) -> tuple[float, float]:
    """Limit the axis to 40 dB past what the curves hold over some width, since an undamped root has no bound."""
    even = [
        np.interp(np.geomspace(curve.frequency[0], curve.frequency[-1], 200), curve.frequency, curve.magnitude)
        for curve in curves
    ]
    usual = np.percentile(even, [2, 98], axis=1)
    low = max(min(curve.magnitude.min() for curve in curves), usual[0].min() - 40)
    high = min(max(curve.magnitude.max() for curve in curves), usual[1].max() + 40)
    margin = max(0.05 * (high - low), 1)
    return low - margin, high + margin
