"""Compute the numbers on a sheet, channel by channel."""

import cmath
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..analysis.frequency_response import DiscreteGains, continuous_gain
from ..analysis.horizon import longest_lag
from ..analysis.pole_zero import PoleZeroMap, pole_zero_map, recurrence_transfer
from ..discrete.recurrence import Recurrence
from ..model.model import Model
from ..reference.reference_model import ReferenceModel, reference_model
from ..reference.response import entries, has_closed_form
from .bode import Bode, bode, frequencies
from .steps import continuous_reference

Channel = tuple[int, int]  # an output and an input


@dataclass(frozen=True)
class FrequencyAnalysis:
    """The right-hand panels of a sheet's row show a channel's Bode curves, poles and zeros."""

    bode: dict[str, Bode]  # "continuous", where the model has that, and "discrete"
    lowest_frequency: float
    roots: PoleZeroMap | None


def analyse(
    model: Model, recurrence: Recurrence, channels: Sequence[Channel], note: Callable[[str], None]
) -> list[FrequencyAnalysis]:
    """Compute the frequency response and the roots of each channel of a linear and time-invariant model."""
    reference, continuous = reference_model(model), continuous_reference(model)
    is_solved = bool(continuous) or (model.discrete and has_closed_form(reference))
    transfer = model.structure.transfer if is_solved else recurrence_transfer(recurrence)
    maps = {(i, j): pole_zero_map(transfer[i][j], "s" if continuous else "z") for i, j in channels} if transfer else {}
    corners = _corners(reference, maps.values() if is_solved else _reliable(reference, maps.values()))
    grid, discrete = frequencies(list(corners), math.pi / recurrence.nominal.dt), DiscreteGains(recurrence)

    def curves(i: int, j: int) -> dict[str, Bode]:
        gains = {"continuous": continuous_gain(model.structure.transfer[i][j])} if continuous else {}
        return {name: bode(gain, grid) for name, gain in (gains | {"discrete": discrete.entry(i, j)}).items()}

    found = [FrequencyAnalysis(curves(i, j), grid[0], maps.get((i, j))) for i, j in channels]
    if lost := [w for item in found for curve in item.bode.values() for w in curve.frequency[np.isnan(curve.phase)]]:
        note(f"a phase curve ends at {min(lost):.3g} rad/s: above that it ripples too fast, or is lost in rounding")
    return found


def _reliable(reference: ReferenceModel, maps: Iterable[PoleZeroMap]) -> list[PoleZeroMap]:
    """Take a recurrence's poles and its blocks' roots. Rounding can move its zeros off z = 1, to a false corner."""
    blocks = (pole_zero_map(entry, "s" if method else "z") for entry, method in entries(reference))
    return [*(replace(found, zeros=[]) for found in maps), *blocks]


def _corners(reference: ReferenceModel, maps: Iterable[PoleZeroMap]) -> Iterator[float]:
    """Yield the corner frequencies, at which a Bode plot bends."""
    dt = float(reference.dt)
    if lag := longest_lag(reference):
        yield 1 / (lag * dt)
    for found in maps:
        for root, _ in found.poles + found.zeros:
            if root:
                yield abs(root if found.variable == "s" else cmath.log(root) / dt)
