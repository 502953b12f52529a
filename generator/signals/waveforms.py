"""This module provides the built-in test signals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import error
from ..support.arrays import Floats
from .grid import Chunk, sample_count, sample_times, spans

_MAX_SAMPLES = 10**12


@dataclass(frozen=True, slots=True)
class Source:
    """A source is a step, impulse, ramp or sine that starts at t = 0. `frequency` is the sine's, in hertz."""

    kind: str
    frequency: float = 0.0
    amplitude: float = 1.0

    def chunks(self, dt: float, duration: float, inputs: int = 1) -> Iterator[Chunk]:
        """Yield the signal on each of `inputs` channels, from 0 to `duration` inclusive."""
        if not 0 <= duration / dt < _MAX_SAMPLES:
            raise error(
                None,
                f"a duration of {duration:g} s is out of range",
                f"Give a duration from 0 to {_MAX_SAMPLES * dt:g} s.",
            )
        if self.frequency >= 0.5 / dt:
            raise error(
                None,
                f"a sine of {self.frequency:g} Hz cannot be sampled every {dt:g} s",
                f"Use a frequency below the Nyquist frequency, {0.5 / dt:g} Hz, or a smaller dt.",
            )
        times = (sample_times(start, stop, dt) for start, stop in spans(0, sample_count(duration, dt)))
        return (Chunk(t, np.column_stack([self.amplitude * self._values(t, dt)] * inputs)) for t in times)

    def _values(self, t: Floats, dt: float) -> Floats:
        match self.kind:
            case "step":
                return np.ones_like(t)
            case "impulse":
                return np.where(t == 0, 1 / dt, 0.0)
            case "ramp":
                return t
            case _:
                return np.sin(2 * np.pi * self.frequency * t)


def parse_source(text: str) -> Source | None:
    """Return the source that `text` names, or None if it names none and so may be a file."""
    word = text.strip().lower()
    if word in ("step", "impulse", "ramp"):
        return Source(word)
    kind, _, argument = word.partition(":")
    if kind != "sine":
        return None
    try:
        frequency = float(argument.removesuffix("hz"))
    except ValueError:
        frequency = math.nan
    if not 0 < frequency < math.inf:
        raise error(None, f"{text!r} has no positive frequency", "Give one in hertz, as in sine:50 or sine:0.5.")
    return Source(kind, frequency)
