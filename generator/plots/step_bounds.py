"""Draw the bounds that a spec's requirements put on a step response."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from matplotlib.axes import Axes

from ..errors import SpecError
from ..measures.axis import TooHard
from ..measures.measurer import Measurer, Unstable
from ..measures.step_figures import BAND, RISE_END, RISE_START, StepFigures
from ..spec.expression.walk import walk
from ..spec.syntax import STEP_MEASURES, Measure
from ..spec.types import Spec
from ..support.arrays import Floats
from .style import RED

_LINE: dict[str, Any] = {"color": RED, "linewidth": 1.0}


def _upper_bounds(spec: Spec, signals: tuple[str, str], measurer: Measurer) -> Iterator[tuple[Measure, float]]:
    """Yield each step figure of a channel that a requirement bounds from above by a number, with that number."""
    for requirement in spec.requirements:
        measure, bound = (requirement.left, requirement.right)[:: 1 if requirement.relation.startswith("<") else -1]
        is_figure = isinstance(measure, Measure) and measure.name in STEP_MEASURES and measure.signals == signals
        if is_figure and not any(isinstance(node, Measure) for node in walk(bound)):
            assert isinstance(measure, Measure)
            yield measure, measurer.value(bound)


def draw_bounds(axes: Axes, spec: Spec, signals: tuple[str, str], size: float, times: Floats, y: Floats) -> None:
    """Add the bounds that hold for a step of this size to the panel of its response."""
    measurer = Measurer(spec)
    for measure, bound in _upper_bounds(spec, signals, measurer):
        with suppress(Unstable, TooHard, SpecError):  # `verify` reports these.
            own = measurer.value(measure.arguments[0]) if measure.arguments else 1.0
            if own == size or measurer.whole.is_lti:
                bound *= abs(size / own) if measure.name == "peak" else 1
                _draw(axes, measure.name, bound, measurer.step(*signals, size), times, y)
                axes.legend(loc="lower right" if y[-1] > y[0] else "upper right")


def _draw(axes: Axes, name: str, bound: float, figures: StepFigures, times: Floats, y: Floats) -> None:
    start, change, end = figures.baseline, figures.final_value - figures.baseline, max(axes.get_xlim()[1], bound)
    label = f"{name.replace('_', ' ')} ≤ {bound:.4g}"
    if name == "peak":
        axes.axhline(bound if y.max() >= -y.min() else -bound, label=label, linestyle="-.", **_LINE)
    elif name == "overshoot":
        axes.axhline(start + change * (1 + bound / 100), label=f"{label} %", linestyle="--", **_LINE)
    elif name == "settling_time":
        low, high = (start + change * (1 + side * BAND) for side in (-1, 1))
        axes.plot([1.05 * end, bound, bound, 1.05 * end], [low, low, high, high], color=RED, label=f"{label} s")
        axes.set_xlim(right=max(axes.get_xlim()[1], 1.05 * bound))
    elif change:
        rising = times[((y - start) / change >= RISE_START).argmax()]
        levels = [start + change * level for level in (RISE_START, RISE_START, RISE_END)]
        axes.plot([rising, rising + bound, rising + bound], levels, ":", color=RED, label=f"{label} s")
