"""Draw a model's sheet. Each channel has a row: step response, Bode plot, and poles and zeros."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ..codegen.discrete_model import DiscreteModel
from ..errors import SpecError
from ..model.evaluation import evaluate
from ..model.model import Model
from ..model.network import Network
from ..model.terms import LINEAR_DIAGRAM
from ..pipeline import discrete_model_of
from ..signals import Source
from ..simulate.simulation import Simulation
from ..simulate.stimulus import default_duration
from ..spec.types import Spec, System
from ..support.channels import positions
from .channels import Channel, FrequencyAnalysis, analyse
from .panels import draw_bode, draw_step, gain_label
from .plane import draw_map
from .step_bounds import draw_bounds
from .steps import moving_share, step_responses
from .style import label, label_y, printable, set_title, styled

_MOST_CHANNELS = 16
_IDLE_BELOW = 0.4  # of the duration


def choose_channels(
    system: System, inputs: Sequence[str], outputs: Sequence[str], note: Callable[[str], None]
) -> list[Channel]:
    """List the channels that --from and --to select, input by input. To name none is to choose all."""
    sources = sorted(positions(inputs, system.inputs, "--from"))
    sinks = sorted(positions(outputs, system.outputs, "--to"))
    channels = [(output, source) for source in sources for output in sinks]
    if len(channels) > _MOST_CHANNELS:
        note(f"the sheet has the first {_MOST_CHANNELS} of {len(channels)} channels. Choose with --from and --to.")
    return channels[:_MOST_CHANNELS]


def sheet(
    spec: Spec,
    simulation: Simulation,
    channels: Sequence[Channel],
    step: Source,
    duration: float | None,
    note: Callable[[str], None],
) -> Figure:
    """Draw the chosen channels of a spec, which must start at rest."""
    model, discrete_model = evaluate(spec), simulation.discrete_model
    sources, length = {source for _, source in channels}, duration or default_duration(spec, discrete_model, step, note)
    analytic, simulated = step_responses(simulation, model, step, sources, length, note)
    # Without an analytic response, the duration is a guess from the open loop.
    if not (duration or analytic) and (share := moving_share(simulated.values())) < _IDLE_BELOW:
        analytic, simulated = step_responses(simulation, model, step, sources, 1.5 * share * length, note)
    analyses, lead = _frequency_analyses(spec, model, discrete_model, channels, note)
    dt = discrete_model.recurrence.nominal.dt
    with styled():
        figure = Figure(figsize=(13, 0.6 + (5 if len(channels) == 1 else 4.4) * len(channels)))
        set_title(figure, discrete_model, _sampling(model, dt))
        rows = figure.subfigures(len(channels), squeeze=False)[:, 0]
        for row, channel, analysis in zip(rows, channels, analyses, strict=True):
            axes = _panels(row, discrete_model, channel, has_difference=bool(analytic), has_bode=bool(analysis))
            draw_step(
                axes["step"], axes.get("difference"), analytic, simulated[channel[1]], channel, dt, step.amplitude
            )
            envelopes, signals = simulated[channel[1]].envelopes, (model.inputs[channel[1]], model.outputs[channel[0]])
            times, y = envelopes.samples[channel[0]].astype(float) * dt, envelopes.values[channel[0]]
            draw_bounds(axes["step"], spec, signals, step.amplitude, times, y)
            if analysis:
                _draw_analysis(axes, discrete_model, analysis, lead)
    return figure


def _frequency_analyses(
    spec: Spec, model: Model, discrete_model: DiscreteModel, channels: Sequence[Channel], note: Callable[[str], None]
) -> tuple[Sequence[FrequencyAnalysis | None], str]:
    """Analyse the model, or else its linear diagram, with the words that say so in a title."""
    if not discrete_model.recurrence.closure:
        return analyse(model, discrete_model.recurrence, channels, note), ""
    shown = sorted({output for output, _ in channels})  # A term on the way to any other output does not matter.
    spec = replace(spec, system=replace(spec.system, outputs=tuple(spec.system.outputs[i] for i in shown)))
    channels = [(shown.index(output), source) for output, source in channels]
    try:
        recurrence = discrete_model_of(spec, linearized=True)[0].recurrence
    except SpecError as caught:
        reason = caught.problems[0].cause
    else:
        if not recurrence.closure:
            note(f"the Bode plot, the poles and the zeros are those of {LINEAR_DIAGRAM}")
            return analyse(evaluate(spec, linearized=True), recurrence, channels, note), "Linear diagram\n"
        reason = "a model with several rates is periodic, and has no transfer function"
    note(f"the sheet has no Bode plot: {reason}")
    return [None] * len(channels), ""


def _sampling(model: Model, dt: float) -> str:
    kind = f"discretized by {model.method.name}" if model.method else "discrete"
    has_digital = isinstance(model.structure, Network) and model.structure.digital and not model.discrete
    return f"{kind}{', with digital blocks' if has_digital else ''}, dt = {dt:.6g} s"


def _panels(
    row: SubFigure, discrete_model: DiscreteModel, channel: Channel, *, has_difference: bool, has_bode: bool
) -> dict[str, Axes]:
    output, source = discrete_model.outputs[channel[0]], discrete_model.inputs[channel[1]]
    row.suptitle(printable(f"{label(source)} → {label(output)}", 120), parse_math=False, fontweight="bold")
    upper = ["step", "magnitude", "map"] if has_bode else ["step"] * 3
    lower = ["difference" if has_difference else "step", "phase", "map"] if has_bode else upper
    layout: list[Any] = [upper, lower]
    axes: dict[str, Axes] = row.subplot_mosaic(layout, width_ratios=[5, 5, 4], height_ratios=[5, 3])
    for above, below in (("step", "difference"), ("magnitude", "phase")):
        if below in axes:
            axes[below].sharex(axes[above])
            axes[above].tick_params(labelbottom=False)
    label_y(axes["step"], label(output))
    if has_difference:
        label_y(axes["difference"], label(replace(output, name="difference")))
    if has_bode:
        label_y(axes["magnitude"], *gain_label(output, source))
    return axes


def _draw_analysis(
    axes: dict[str, Axes], discrete_model: DiscreteModel, analysis: FrequencyAnalysis, lead: str
) -> None:
    limits = (analysis.lowest_frequency, math.pi / discrete_model.recurrence.nominal.dt)
    draw_bode(axes["magnitude"], axes["phase"], analysis.bode, limits, bool(discrete_model.recurrence.lines))
    axes["magnitude"].set_title(lead + axes["magnitude"].get_title())
    is_single = len(discrete_model.inputs) == len(discrete_model.outputs) == 1
    draw_map(
        axes["map"],
        analysis.roots,
        lead + ("Poles and zeros" if is_single else "Poles and zeros of this channel alone"),
    )
