"""Measure one chunk of runs. This code is sent to workers by value, so it needs only numpy and numba to run."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..analysis.stability import are_stable
from ..simulate.loading import import_text
from ..support.arrays import Floats
from .tracking import UNTRACKED, ZERO, compile_tracker

METRICS = ("final_value", "peak", "overshoot", "rise_time", "settling_time")
LONGEST = 10**8  # samples for which a response is followed after the duration

CompileLoop = Callable[[ModuleType], Callable[..., None]]


class Host:
    """A host keeps a process's compiled models from chunk to chunk."""

    def __init__(self) -> None:
        self.cancelled = np.zeros(1)  # an array, so that compiled code sees it change
        self._models: dict[str, tuple[ModuleType, Callable[..., None]]] = {}
        self._lock = threading.Lock()

    def load(self, text: str, compile_loop: CompileLoop) -> tuple[ModuleType, Callable[..., None]]:
        """Return the generated module and its tracking loop, which are built on the first request."""
        with self._lock:
            if text not in self._models:
                self._models[text] = self._build(text, compile_loop)
            return self._models[text]

    def _build(self, text: str, compile_loop: CompileLoop) -> tuple[ModuleType, Callable[..., None]]:
        model = import_text(text, "swept")
        return model, compile_loop(model)


@dataclass(frozen=True)
class Job:
    """A job steps each of `inputs` and measures each of `outputs`, in the tunable module whose source is `text`."""

    text: str
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    duration: float | None
    amplitude: float = 1.0

    def _loaded(self, host: Host) -> tuple[ModuleType, Callable[..., None]]:
        return host.load(self.text, compile_tracker)

    def rejection(self, host: Host, values: Floats) -> tuple[int, str] | None:
        """Return the index of the first row of values that the model rejects and the reason, if there is one."""
        model, _ = self._loaded(host)
        try:
            coefficients_of(model, values)
        except ValueError:
            for index, row in enumerate(values):
                try:
                    model.coefficients(*row)
                except ValueError as rejected:
                    return index, str(rejected)
            raise
        return None

    def measure(self, host: Host, values: Floats, dt: Floats) -> Floats:
        """Give for each row of values: 1 if stable, else 0, and then METRICS for each output from each input."""
        return self._measured(host, values, dt)[0]

    def failure(self, host: Host, values: Floats, dt: Floats) -> str:
        """Return the reason why a stable run, given as one row of values, has no final value."""
        return next(iter(self._measured(host, values, dt)[1]), "its final value is not a number")

    def _measured(self, host: Host, values: Floats, dt: Floats) -> tuple[Floats, list[str]]:
        """Return the rows of results, and the model's reason for each step that it rejected."""
        model, track = self._loaded(host)
        c = coefficients_of(model, values)
        update, lags = model.recurrence(c)
        stable = are_stable(update, lags, model.TAP_LINES, len(model.INPUTS))
        c, dt = c[stable], dt[stable]
        last, limit = self._horizons(dt)
        metrics = np.full((len(values), len(self.inputs), len(self.outputs), len(METRICS)), np.nan)
        reasons = []
        for index, u in enumerate(self.amplitude * np.eye(len(model.INPUTS))[list(self.inputs)]):
            tracked = np.full((len(c), len(model.OUTPUTS)), UNTRACKED).view(np.recarray)
            cursor = np.zeros(1, np.int64)
            while cursor[0] < len(c):
                try:
                    track(c, u, last, limit, tracked, host.cancelled, cursor)
                except ValueError as rejected:  # One such run must not cost a long sweep all the others.
                    reasons.append(str(rejected))
                    cursor += 1
            metrics[stable, index] = self._metrics(tracked[:, self.outputs], last[:, None], dt[:, None])
        return np.column_stack([stable, metrics.reshape(len(values), -1)]), reasons

    def _horizons(self, dt: Floats) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return the last sample that the metrics may depend on, and the last that is simulated."""
        if self.duration is None:
            last = np.full(len(dt), LONGEST)
            return last, last
        last = np.minimum(self.duration / dt * (1 + 1e-14), 2.0**53).astype(np.int64)
        return last, last + LONGEST

    def _metrics(self, tracked: NDArray[Any], last: NDArray[np.int64], dt: Floats) -> Floats:
        zero = np.abs(tracked["final"]) <= ZERO * tracked["largest"]
        final = np.where(zero, 0.0, tracked["final"])
        at_rest = tracked["at_rest"] > 0
        # A response that creeps up to its final value has that as its peak, given time.
        peak = np.maximum(tracked["peak"], np.abs(final) * (at_rest & (self.duration is None)))
        with np.errstate(all="ignore"):
            overshoot = 100 * tracked["excess"] / np.abs(final)
            rise = (tracked["risen"] - tracked["rising"]) * dt
        settling = np.where(at_rest & (tracked["settled"] <= last), tracked["settled"] * dt, np.nan)
        relative = (np.where(zero | ~np.isfinite(metric), np.nan, metric) for metric in (overshoot, rise, settling))
        return np.stack([final, peak, *relative], axis=-1)


def coefficients_of(model: ModuleType, values: Floats) -> Floats:
    """Return a row of coefficients for each row of values."""
    return np.asarray(model.coefficient_sets(**dict(zip(model.TUNABLE, values.T, strict=True))))
