"""This module reads samples from a text table."""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import BinaryIO, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import Place, error
from ..support.encoding import detect_encoding
from .columns import Header, Note, select
from .layout import find_layout
from .numbers import NumberParser
from .options import ReadOptions
from .rows import Cells, read_cells
from .samples import Samples, Times, time_scale
from .timestamps import Timestamps

BLOCK_CHARACTERS = 1 << 20
_MAX_LINE = 1 << 20
_DECIMAL = pa.decimal128(37, 18)


def read_csv(stream: BinaryIO, file: str, inputs: Sequence[str], options: ReadOptions, note: Note) -> Iterator[Samples]:
    """Detect a table's encoding and layout, and yield its samples block by block."""
    encoding = detect_encoding(stream.read(BLOCK_CHARACTERS))
    stream.seek(0)
    # A byte that cannot be decoded is harmless in a remark, and makes a bad cell of a number.
    with io.TextIOWrapper(stream, encoding, errors="replace") as text:
        blocks = _blocks(text, file)
        head = next(blocks, "")
        layout = find_layout(file, head, inputs, options)
        selection = select(layout.header, inputs, options.columns, note)
        increment, done = None if selection.is_time_chosen else layout.increment(selection.inputs), 0
        if increment and selection.time is None:
            if math.isnan(increment):
                cause = "the stated increment has a comma, which may be decimal or may mark thousands"
                raise error(Place(file), cause, "Pass --decimal comma, or else --decimal point.")
            note(f"the rows are {increment:g} s apart, as the file states")
        numbers = NumberParser(options.decimal, layout.delimiter, layout.sample)
        clock = _Clock(layout.header, numbers, options, note)
        columns = [*selection.inputs, *([] if selection.time is None else [selection.time])]
        body = chain([head.split("\n", layout.first_line - 1)[-1]], blocks)
        for cells in read_cells(body, layout, columns):
            numbers.detect_mark(cells)
            times = None if selection.time is None else clock.read(cells[-1])
            if increment and times is None:
                times = Times(increment * np.arange(done, done := done + len(cells[0].lines), dtype=float), 0.0, 0)
            elif increment and times and not options.time_unit and cells[0].lines[0] == layout.first_line:
                _compare(times, increment, note)
            values = np.column_stack([numbers.parse(column) for column in cells[: len(inputs)]])
            yield Samples(values, times, cells[0].lines, stream.tell())


def _compare(times: Times, increment: float, note: Note) -> None:
    """Say so if a column's times are not as far apart as the file's settings state."""
    step = float(np.median(np.diff(times.elapsed))) if len(times.elapsed) > 1 else increment
    if step <= increment / 2 or step >= 2 * increment:
        note(
            f"the file states that its rows are {increment:g} s apart, but their times are read as {step:g} s apart; "
            "--time-unit gives the times another unit"
        )


def _blocks(text: TextIO, file: str) -> Iterator[str]:
    """Yield the text in blocks of whole lines, each ended by a line feed."""
    try:
        while block := text.read(BLOCK_CHARACTERS):
            rest = text.readline(_MAX_LINE)
            if len(rest) == _MAX_LINE:
                raise error(Place(file), f"a line has over {_MAX_LINE} characters", "Write one sample on each row.")
            yield (block + rest).removesuffix("\x1a").removesuffix("\n") + "\n"
    except UnicodeError:
        raise error(Place(file), "this is not text in a known encoding", "Save it as CSV in UTF-8.") from None


class _Clock:
    """This reads the time column, of numbers or of timestamps, as seconds since its first row."""

    def __init__(self, header: Header, numbers: NumberParser, options: ReadOptions, note: Note) -> None:
        self._header, self._numbers, self._options, self._note = header, numbers, options, note
        self._first: Cells | None = None
        self._timestamps: Timestamps | None = None

    def read(self, cells: Cells) -> Times:
        if self._first is None:
            self._first = Cells(cells.text.take([0]), cells.file, cells.lines[:1], cells.column)
            if cells.column in self._header.timestamps:
                self._timestamps = Timestamps(cells[0], self._options.date_order)
            if self._timestamps or self._numbers.parse(self._first)[0] != 0:
                self._note(f"t counts from the first row, whose time is {cells[0]}")
        if self._timestamps:
            # Any origin but zero says that the first time, too, may have been rounded.
            return Times(self._timestamps.elapsed(cells) / 1e9, 1.0, cells.column)
        origin = float(self._numbers.parse(self._first)[0])
        scale = time_scale(self._header, cells.column, self._options.time_unit, origin)
        with np.errstate(over="ignore"):  # The resampler rejects times out of range.
            return Times(self._since(self._first, origin, cells) * scale, origin * scale, cells.column)

    def _since(self, first: Cells, origin: float, cells: Cells) -> np.ndarray:
        """Subtract the origin, in decimal if it is large: a float holds seconds since 1970 only to 0.2 µs."""
        values = self._numbers.parse(cells)
        if abs(origin) > 1000 and np.all((np.abs(values) >= 1) & (np.abs(values) < 1e19)):
            with suppress(pa.ArrowInvalid):
                start, exact = (pc.cast(self._numbers.plain(part), _DECIMAL, safe=False) for part in (first, cells))
                elapsed = np.asarray(pc.cast(pc.subtract(exact, start[0]), pa.float64()))
                # The decimal type overflows in silence on a cell with very many digits.
                if np.allclose(origin + elapsed, values, rtol=1e-14):
                    return elapsed
        return values - origin
