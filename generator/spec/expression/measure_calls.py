"""This module checks the arguments of a measure, such as `overshoot(r, y)`."""

from collections.abc import Sequence

from ...errors import Place, error
from ...support.suggest import listing
from ..syntax import LOOP_MEASURES, STEP_MEASURES, Expression, Measure, Signal
from .name_resolver import MeasuredSignals
from .walk import walk


def measure_call(place: Place, name: str, arguments: Sequence[Expression], known: MeasuredSignals) -> Measure:
    """Part the signals from the numbers, and fill in the ports of a model that has one of each."""
    signals = [each for each in arguments[:2] if isinstance(each, Signal)]
    numbers, is_loop = arguments[len(signals) :], name in LOOP_MEASURES
    source, sink = known.inputs[0], known.outputs[0]
    example = "u" if is_loop else f"{source}, {sink}" + ", w" * (name == "gain_db")
    allowed = (1,) if name == "gain_db" else (0, 1) if name in STEP_MEASURES else (0,)
    has_stray = any(isinstance(node, Signal) for node in walk(*numbers))
    if has_stray or len(numbers) not in allowed or len(signals) not in (0, 1 if is_loop else 2):
        takes = "the signal at which the loop is cut" if is_loop else "an input and a signal"
        takes += ", and a frequency" * (name == "gain_db") + ", and perhaps the step's size" * (name in STEP_MEASURES)
        raise error(place, f"`{name}` takes {takes}", f"Write `{name}({example})`.")
    if not signals and len(known.inputs) + len(known.outputs) > 2:
        cause = f"the model has several inputs or outputs, so `{name}` needs to know which"
        raise error(place, cause, f"Name {'a signal on the loop' if is_loop else 'them'}, as in `{name}({example})`.")
    if signals and not is_loop and signals[0].name not in known.inputs:
        remedy = f"A response starts at one of {listing(known.inputs)}."
        raise error(signals[0].place, f"`{signals[0].name}` is not an input", remedy)
    names = tuple(signal.name for signal in signals) or (() if is_loop else (source, sink))
    return Measure(place, name, names, tuple(numbers))
