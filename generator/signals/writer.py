"""This module streams tables of numbers out as CSV or .npy."""

import csv
import io
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, Literal

import numpy as np

from ..errors import error
from ..support.arrays import Floats
from ..support.files import replacing

# What a spreadsheet would take for a formula, a number, a date or a truth value.
_NOT_TEXT = re.compile(r"(?i)\s*(?:[-=+@]|\.?\d|(?:true|false)\s*$)|[\t\r\n]")


def write_table(
    path: Path | None, names: Sequence[str], blocks: Iterable[Floats], format: Literal["csv", "npy"] | None = None
) -> None:
    """Write blocks of shape (rows, len(names)) to `path`, or to standard output if it is None.

    The format is by default the one that the suffix names, else CSV. If `blocks` raises, `path` stays as it was.
    """
    write = _write_npy if (format or (path.suffix[1:].lower() if path else "csv")) == "npy" else _write_csv
    if path is None:
        sys.stdout.flush()
        write(sys.stdout.buffer, names, blocks)
        sys.stdout.buffer.flush()
        return
    try:
        with replacing(path) as stream:
            write(stream, names, blocks)
    except BrokenPipeError:
        raise
    except OSError as caught:
        remedy = "Check that the folder exists, can be written to and has room."
        raise error(None, f"cannot write {path}: {caught.strerror}", remedy) from None


def write_csv_header(stream: IO[bytes], names: Sequence[str]) -> None:
    """Write a row of names. An apostrophe goes before any that a spreadsheet would not keep as text."""
    text = io.StringIO()
    csv.writer(text).writerow(f"'{name}" if _NOT_TEXT.match(name) else name for name in names)
    stream.write(text.getvalue().removesuffix("\r\n").encode() + b"\n")


def write_csv_rows(stream: IO[bytes], block: Floats) -> None:
    """Write a (rows, columns) array, each number in the fewest digits that read back as the same float."""
    import pyarrow as pa
    import pyarrow.csv

    # Given numpy arrays, pyarrow would first import pandas.
    buffers = map(pa.py_buffer, np.ascontiguousarray(block.T, dtype=np.float64))
    columns = [pa.Array.from_buffers(pa.float64(), len(block), [None, buffer]) for buffer in buffers]
    table = pa.Table.from_arrays(columns, names=[str(index) for index in range(len(columns))])
    text = pa.BufferOutputStream()
    pyarrow.csv.write_csv(table, text, pyarrow.csv.WriteOptions(include_header=False))
    stream.write(text.getvalue().to_pybytes())


def _write_csv(stream: IO[bytes], names: Sequence[str], blocks: Iterable[Floats]) -> None:
    remaining = iter(blocks)
    # Most faults in an input show in its first block; then not even the header is written.
    first = next(remaining, np.empty((0, len(names))))
    write_csv_header(stream, names)
    write_csv_rows(stream, first)
    for block in remaining:
        write_csv_rows(stream, block)


def _write_npy(stream: IO[bytes], names: Sequence[str], blocks: Iterable[Floats]) -> None:
    """Write the array, and then its header again with the number of rows. NumPy leaves room for that."""
    if not stream.seekable():
        with tempfile.TemporaryFile() as spool:
            _write_npy(spool, names, blocks)
            spool.seek(0)
            shutil.copyfileobj(spool, stream)
        return
    start, rows = stream.tell(), 0
    _write_npy_header(stream, rows, len(names))
    for block in blocks:
        stream.write(block.astype("<f8", copy=False).tobytes())
        rows += len(block)
    stream.seek(start)
    _write_npy_header(stream, rows, len(names))
    stream.seek(0, io.SEEK_END)


def _write_npy_header(stream: IO[bytes], rows: int, columns: int) -> None:
    np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": (rows, columns)})
