"""This module finds the delimiter of a text table, and splits the rows at its start."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..errors import Place, error
from .cells import COMMENT, is_comment, is_timestamp, is_value
from .columns import MAX_COLUMNS
from .headings import matching, time_rank
from .options import ReadOptions

# The first wins a tie: in `0,5;1,5` the commas are decimal.
_DELIMITERS = ";\t|, "
_HEAD_ROWS = 1000
_HEAD_CELLS = 200_000
_EMPTY_FIRST_COLUMN = re.compile(r"^\w{1,40}\t[^\W\d].{0,200}\n\t[-+\d][^;\n]*$", re.MULTILINE)  # below its heading
_PAIR = re.compile(r"[-+−]?(?:0|[1-9]\d*)(?:,\d+(?:[eE][-+]?\d+)?)?")


@dataclass(frozen=True)
class HeadRow:
    """This is one of a file's first rows, from which its layout is inferred."""

    line: int
    cells: Sequence[str]
    comment: bool

    @cached_property
    def values(self) -> tuple[int, ...]:
        """List the columns that hold data, as opposed to a title, a name or a unit."""
        return tuple(column for column, cell in enumerate(self.cells) if is_value(cell))


def split_rows(place: Place, lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row, with the index of its first line. `place` is where `lines` start in the file."""
    start = 0

    def source() -> Iterator[str]:
        for index, line in enumerate(lines):
            # A quote in a comment must not open a cell that swallows the next rows.
            yield line.replace('"', "") if index == start and '"' in line and COMMENT.match(line.lstrip()) else line

    reader = csv.reader(source(), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield start, row
            start = reader.line_num
    except csv.Error as caught:
        place = Place(place.file, place.line + start)
        raise error(place, f"row {place.line} is not CSV: {caught}", "Look for a quote left open.") from None


def head_rows(file: str, text: str, delimiter: str) -> list[HeadRow]:
    """Return the first rows that are not blank, with their cells trimmed and any comment mark taken off."""
    rows: list[HeadRow] = []
    total = 0
    for index, raw in split_rows(Place(file), io.StringIO(text).readlines(), delimiter):
        if len(raw) > MAX_COLUMNS:
            raise error(Place(file, index + 1), f"a row has over {MAX_COLUMNS} cells", "Write one sample on each row.")
        cells = [cell.strip() for cell in raw]
        if comment := is_comment(cells):
            cells[0] = COMMENT.sub("", cells[0], count=1)
        if delimiter == " ":
            cells = [cell for cell in cells if cell]
        if any(cells):
            rows.append(HeadRow(index + 1, cells, comment))
            total += len(cells)
        if len(rows) == _HEAD_ROWS or total > _HEAD_CELLS:
            break
    return rows


def find_delimiter(file: str, text: str, inputs: Sequence[str], options: ReadOptions) -> str:
    """Return the delimiter that yields the most values in the last lines of `text`, which are past any title."""
    lines = [line.strip() for line in text.split("\n", 2 * _HEAD_ROWS)[: 2 * _HEAD_ROWS]]
    sample = [line[:2000] for line in lines if re.search(r"\d", line) and not COMMENT.match(line)][-10:]

    def values(delimiter: str) -> int:
        rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in sample)
        return sum(is_value(cell.strip()) for row in rows for cell in row)

    def common(delimiter: str) -> bool:
        found = [delimiter in line for line in sample]
        return any(found[-1:]) or 2 * sum(found) > len(found)

    # A single column has no delimiter, and is read as if between semicolons.
    delimiter = max([";", *filter(common, _DELIMITERS)], key=values)
    if delimiter == " " and any(is_timestamp(line) or re.search(r"[;\t|]", line) for line in sample[-1:]):
        return max(";\t|", key=values)
    if delimiter in ";," and _EMPTY_FIRST_COLUMN.search(text):
        return "\t"
    if delimiter == "," and len(inputs) == 1 and _is_one_column(file, lines, inputs[0], options):
        return ";"
    return delimiter


def _is_one_column(file: str, lines: Sequence[str], name: str, options: ReadOptions) -> bool:
    """Tell whether lines such as `1,5` are one number each, and not two."""
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line]
    data = [(number, line) for number, line in numbered if re.fullmatch(r"[-+−\d][-+\d\s.,eE]*", line)]
    if not data or not all(_PAIR.fullmatch(line) for _, line in data):
        return False
    if options.decimal:
        return options.decimal == "comma"
    above = [line for number, line in numbered if number < data[0][0]]
    headings = [[COMMENT.sub("", cell.strip('" ')) for cell in line.split(",")] for line in above]
    if any(len(row) > 1 and (matching(name, row) or any(time_rank(cell) == 0 for cell in row)) for row in headings):
        return False
    if headings and len(headings[-1]) == 1 and matching(name, headings[-1]):
        return True
    if not {"1", "none"}.issuperset(options.columns.values()) or options.columns.get("t") == "1":
        return False
    number, line = next((pair for pair in data if "," in pair[1]), (0, ""))
    if not line:
        return False
    raise error(
        Place(file, number),
        f"{line[:40]!r} could be two columns, or one number with a decimal comma",
        "Pass --decimal point for two columns, or --decimal comma for one.",
    )
