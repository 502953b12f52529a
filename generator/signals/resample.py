"""This module puts a file's samples on the model's grid."""

import math
from collections.abc import Iterator

import numpy as np

from ..errors import Place, SpecError, error
from ..support.arrays import Floats
from .columns import Note
from .grid import Chunk, sample_count, sample_times, spans
from .roundoff import on_grid
from .samples import Samples, Times

_MAX_RATIO = 10**6  # samples made from one row
_MAX_SECONDS = 1e20
_ROUNDING = 1e-14


class Resampler:
    """This passes samples through while their times are the grid's, and interpolates or holds once they are not."""

    def __init__(self, file: str, dt: float, max_gap: float | None, note: Note, *, holds: bool = False) -> None:
        self._holds = holds
        self._file, self._dt, self._max_gap, self._note = file, dt, max_gap, note
        self._done = 0  # samples handed on
        self._interpolating = False
        self._last_row: int | None = None
        self._last: tuple[Floats, Floats] | None = None  # the latest time and values, to join blocks

    def feed(self, samples: Samples) -> Iterator[Chunk]:
        """Yield the grid's samples up to the end of this block."""
        grid = sample_times(self._done, self._done + len(samples.values), self._dt)
        if (times := samples.times) is None:
            self._note_untimed(samples)
        else:
            t, u = times.elapsed, samples.values
            if self._last:
                t, u = np.concatenate([self._last[0], t]), np.concatenate([self._last[1], u])
            self._last = t[-1:], u[-1:]
            self._check_order(samples, times, t)
            if self._interpolating or not on_grid(times, grid, self._dt):
                self._note_resampling(samples, self._check_gaps(samples, times, t))
                yield from self._interpolate(t, u)
                return
        self._done += len(grid)
        yield Chunk(grid, samples.values)

    def _interpolate(self, t: Floats, u: Floats) -> Iterator[Chunk]:
        for start, stop in spans(self._done, sample_count(t[-1], self._dt)):
            grid = sample_times(start, stop, self._dt)
            self._done = stop
            # A row counts from the sample that it falls on, to rounding. So does the second row of a jump.
            left = (np.searchsorted(t, grid + _ROUNDING * (self._dt + grid), side="right") - 1).clip(0)
            right = left if self._holds else np.minimum(left + 1, len(t) - 1)
            span = np.where(right > left, t[right] - t[left], np.inf)
            weight = ((grid - t[left]) / span).clip(0, 1)[:, np.newaxis]
            before, after = u[left], u[right]
            # Weights cannot overflow as a slope can, but they would put rounding noise on a constant.
            yield Chunk(grid, np.where(before == after, before, (1 - weight) * before + weight * after))

    def _check_order(self, samples: Samples, times: Times, t: Floats) -> None:
        if (bad := np.maximum(np.abs(times.elapsed), abs(times.origin)) > _MAX_SECONDS).any():
            raise self._error(samples, times, int(bad.argmax()), "time is out of range", "Check the time column.")
        steps = np.diff(t)
        if (bad := ~(steps >= 0) | ((steps == 0) & np.r_[False, steps[:-1] == 0][: len(steps)])).any():
            index = int(bad.argmax())
            fault = f"runs backwards by {-steps[index]:g} s" if steps[index] < 0 else "does not advance"
            remedy = "Sort the rows by time and remove repeats. To take the rows as dt apart, pass --column t=none."
            raise self._error(samples, times, index - len(steps), f"time {fault}", remedy)
        if not steps.all():
            self._note("two rows with one time are read as a jump")

    def _check_gaps(self, samples: Samples, times: Times, t: Floats) -> float:
        """Reject a step far above the usual one, which is returned."""
        steps = np.diff(t)
        # Rows that were on the grid count too, or a short last block would have nothing to be compared with.
        known = steps if self._interpolating else np.append(steps, np.full(min(self._done, len(steps) * 4), self._dt))
        known = known[known > 0] if known.any() else np.full(1, self._dt)
        low, usual, high = np.quantile(known, [0.25, 0.5, 0.75], method="lower")
        if self._max_gap is None and self._holds:
            self._max_gap = math.inf
        if self._max_gap is None:
            # One missing row is a gap in an even recording. An uneven one gets room for its own spread.
            self._max_gap = float(max(1.75 * usual, high + 4 * (high - low)))
        if (bad := steps > self._max_gap * (1 + 1e-9)).any():
            index = int(bad.argmax())
            fault = f"time has a gap of {steps[index]:g} s, where the usual step is {usual:g} s"
            remedy = "Fill in the missing rows, or pass --max-gap SECONDS to bridge gaps with a straight line."
            remedy += " For a log of changes, pass --interpolation hold."
            raise self._error(samples, times, index - len(steps), fault, remedy)
        if (bad := steps > _MAX_RATIO * self._dt).any() and not self._holds:
            index = int(bad.argmax())
            fault = f"a step of {steps[index]:g} s is over {_MAX_RATIO} times the model's dt of {self._dt:g} s"
            raise self._error(samples, times, index - len(steps), fault, "Check dt, or pass --time-unit.")
        return float(usual)

    def _note_resampling(self, samples: Samples, step: float) -> None:
        if self._interpolating:
            return
        self._interpolating = True
        where = f", from row {samples.rows[0]} on" if self._done else ""
        source = "uneven steps of about " if abs(step / self._dt - 1) < 1e-3 else ""
        method = "holding each row" if self._holds else "linear interpolation"
        self._note(f"resampled from {source}{step:g} s to dt = {self._dt:g} s by {method}{where}")
        if step < self._dt / 1.5:
            self._note(f"no filter is applied, so anything above {0.5 / self._dt:g} Hz in the file is aliased")

    def _note_untimed(self, samples: Samples) -> None:
        self._note(f"there is no time column, so the rows are taken as dt = {self._dt:g} s apart")
        before = samples.rows[0] - 1 if self._last_row is None else self._last_row
        self._last_row = int(samples.rows[-1])
        if self._last_row - before > len(samples.rows):
            self._note("blank or comment rows among the samples were skipped, and take no time")

    def _error(self, samples: Samples, times: Times, index: int, fault: str, remedy: str) -> SpecError:
        place = Place(self._file, int(samples.rows[index]), times.column + 1)
        return error(place, f"row {place.line}, column {place.column}: {fault}", remedy)
