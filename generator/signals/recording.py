"""This module streams a recorded signal from a file onto the model's grid."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..errors import Place, SpecError, error
from .grid import Chunk, sample_count
from .npy_reader import read_npy
from .options import ReadOptions
from .resample import Resampler
from .samples import Samples

_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"MATLAB 5", b"MATLAB 7", b"\x89HDF", b"RIFF")


class Recording:
    """A recording is a CSV or .npy file that serves as a model's input.

    While `chunks` runs, `bytes_done` rises to `bytes_total`, and `notes` gains what the user should be told.
    """

    def __init__(self, path: Path, inputs: Sequence[str], dt: float, options: ReadOptions | None = None) -> None:
        self._path, self._inputs, self._dt, self._options = path, inputs, dt, options or ReadOptions()
        try:
            if not path.is_file():
                raise error(
                    None,
                    f"{path} is not a regular file" if path.exists() else f"there is no file {path}",
                    "Give a CSV or .npy file, or one of step, impulse, ramp and sine:HZ.",
                )
            self.bytes_total = path.stat().st_size
        except OSError as caught:
            raise self._unreadable(caught) from None
        self.bytes_done = 0
        self.notes: list[str] = []

    def chunks(self, duration: float | None = None) -> Iterator[Chunk]:
        """Yield the samples from t = 0 to the end of the file, or to `duration` if that comes first."""
        if duration is not None and not 0 <= duration / self._dt < math.inf:
            raise error(None, f"a duration of {duration:g} s is out of range", "Give a positive time in seconds.")
        left = None if duration is None else sample_count(duration, self._dt)
        resampler = Resampler(
            str(self._path), self._dt, self._options.max_gap, self._note, holds=self._options.interpolation == "hold"
        )
        end = None
        for samples in self._samples():
            self.bytes_done = samples.bytes_done
            for chunk in resampler.feed(samples):
                yield Chunk(chunk.t[:left], chunk.u[:left])
                end = chunk.t[-1]
                if left is not None and (left := left - len(chunk.t)) <= 0:
                    return
        self.bytes_done = self.bytes_total
        if end is None:
            raise error(Place(str(self._path)), "found no rows of numbers", "Write one sample on each row.")
        if duration is not None:
            self._note(f"the recording ends at t = {end:g} s, before the duration of {duration:g} s")

    def _samples(self) -> Iterator[Samples]:
        try:
            with self._path.open("rb") as stream:
                magic = stream.read(8)
                stream.seek(0)
                if magic.startswith(_NOT_TEXT):
                    cause = "this is a workbook, an archive or another binary file"
                    raise error(Place(str(self._path)), cause, "Export or unpack it as CSV or .npy.")
                if magic.startswith(np.lib.format.MAGIC_PREFIX) or self._path.suffix.lower() == ".npy":
                    yield from read_npy(self._path, self._inputs, self._options, self._note)
                else:
                    from .csv_reader import read_csv  # Only this needs pyarrow.

                    yield from read_csv(stream, str(self._path), self._inputs, self._options, self._note)
        except OSError as caught:
            raise self._unreadable(caught) from None

    def _unreadable(self, caught: OSError) -> SpecError:
        return error(None, f"cannot read {self._path}: {caught.strerror}", "Check the path and its permissions.")

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
