"""The figures that `ltigen show` prints are those that can be found in a moment."""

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
_GENERIC = 0.7381  # a frequency, beside the crossover's, at which no two loops agree by design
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
                found.steps[channel] = f"{caught}, in the moment that `show` gives it"
        found.loops = _loops(measurer)
    return found


def _loops(measurer: Measurer) -> dict[tuple[str, ...], dict[str, float] | str]:
    groups: dict[str, tuple[list[str], dict[str, float] | str]] = {}
    refusals: dict[tuple[str, ...], dict[str, float] | str] = {}
    for name in measurer.looped_signals[:_MOST_SIGNALS]:
        try:
            loop = (margins := measurer.margins(name, None)).loop
            crossover = min((each.frequency for each in margins.gain_crossovers if each.frequency), default=1.0)
            # Signals in series have the same L, which one value tells.
            key = f"{loop(_GENERIC * loop.warped(crossover)):.7e} {margins.delayed is None}"
            if key not in groups:
                groups[key] = [], {measure: getattr(margins, measure)() for measure in LOOP_MEASURES}
        except (Unstable, TooHard) as caught:
            key = reason = "not stable" if isinstance(caught, Unstable) else str(caught)
            groups.setdefault(key, ([], reason))
        except SpecError as caught:
            refusals = refusals or {(name,): f"{caught.problems[0].cause}. {caught.problems[0].remedy}"}
            continue
        groups[key][0].append(name)
    return {tuple(names): result for names, result in groups.values()} or refusals
