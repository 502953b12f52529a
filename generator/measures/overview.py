"""The figures that `ltigen show` prints are those that can be found in a moment."""

import math
from contextlib import suppress
from dataclasses import dataclass, field

from ..errors import SingularError, SpecError
from ..spec.syntax import LOOP_MEASURES
from ..spec.types import Spec
from . import paths
from .axis import TooHard
from .measurer import Measurer, Unstable
from .step_figures import StepFigures

_EFFORT = 0.004
_MOST_CHANNELS, _MOST_SIGNALS, _MOST_STATES = 16, 12, 48


@dataclass
class Overview:
    """`steps` is keyed by input and output, and `loops` by the signals that give the same loop. A text is a reason."""

    steps: dict[tuple[str, str], StepFigures | str] = field(default_factory=dict)
    loops: dict[tuple[str, ...], dict[str, float] | str] = field(default_factory=dict)


def overview(spec: Spec, *, is_stable: bool) -> Overview:
    """Measure the loops of the linear diagram and, if that is stable, its steps."""
    found, measurer = Overview(), Measurer(spec, effort=_EFFORT)
    with suppress(SpecError, SingularError):  # A parameter, or dt, may have no value.
        network = paths.as_network(measurer.linear)
        if sum(paths.order(block) for block in (*network.joined, *network.digital)) > _MOST_STATES:
            return found
        channels = [(source, sink) for source in spec.system.inputs for sink in spec.system.outputs]
        for channel in channels if is_stable and len(channels) <= _MOST_CHANNELS else ():
            try:
                found.steps[channel] = measurer.linear_step(*channel)
            except (TooHard, Unstable) as caught:
                found.steps[channel] = str(caught)
        found.loops = _loops(measurer)
    return found


def _loops(measurer: Measurer) -> dict[tuple[str, ...], dict[str, float] | str]:
    groups: list[tuple[list[str], dict[str, float] | str]] = []
    refusals = []
    for name in measurer.looped_signals[:_MOST_SIGNALS]:
        result: dict[str, float] | str
        try:
            margins = measurer.margins(name, None)
            result = {measure: getattr(margins, measure)() for measure in LOOP_MEASURES}
        except Unstable:
            result = "not stable"
        except TooHard as caught:
            result = str(caught)
        except SpecError as caught:
            refusals.append(((name,), f"{caught.problems[0].cause}. {caught.problems[0].remedy}"))
            continue
        if same := next((names for names, other in groups if _are_alike(result, other)), None):
            same.append(name)
        else:
            groups.append(([name], result))
    return {tuple(names): result for names, result in groups} or dict(refusals[:1])


def _are_alike(first: dict[str, float] | str, second: dict[str, float] | str) -> bool:
    if isinstance(first, str) or isinstance(second, str):
        return first == second
    # Where in a sampled loop a dead time is added has a small effect.
    names = (name for name in first if name != "delay_margin" and not math.isnan(first[name]))
    return all(math.isclose(first[name], second[name], rel_tol=1e-8) for name in names)
