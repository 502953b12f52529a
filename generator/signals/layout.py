"""This module finds the header and the data in a text table, among titles, comments and units."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from ..errors import Place, error
from .cells import is_timestamp, is_value, resembles_value
from .columns import Header
from .dialect import HeadRow, find_delimiter, head_rows
from .headings import is_unit, is_x_axis, matching, time_rank
from .options import ReadOptions
from .settings import Increments, without_time_base


@dataclass(frozen=True, slots=True)
class Layout:
    """A layout says how a table's cells are separated and where its data starts."""

    delimiter: str
    header: Header
    first_line: int  # of the data
    min_cells: int  # in a row of data; text at its end may be left off
    sample: Sequence[str]  # cells from the first rows of data
    increments: Increments

    def increment(self, columns: Sequence[int]) -> float | None:
        """Return the seconds between the rows of some columns, if the file states them."""
        first = next(iter(self.increments.values()), None)
        if len(steps := {self.increments.get(column, first) for column in columns}) > 1:
            cause = f"{' and '.join(map(self.header.label, columns))} were recorded at different rates"
            raise self.header.error(cause, "Resample them to one rate, or choose their times with --column t=COLUMN.")
        return next(iter(steps), first)


def find_layout(file: str, text: str, inputs: Sequence[str], options: ReadOptions) -> Layout:
    """Return the layout of a file that starts with `text`."""
    delimiter = find_delimiter(file, text, inputs, options)
    head = head_rows(file, text, delimiter)
    rows, increments = without_time_base(head, _filled_columns(file, head), options)
    filled = _filled_columns(file, rows)
    start = _data_start(rows, filled)
    heading = _find_heading(rows[:start], filled, [*inputs, *options.columns.values()])
    below = [row for row in rows[:start] if not row.comment and (heading is None or row.line > heading.line)]
    # A first row with a bad cell must be reported, not passed over as a title.
    damaged = _damaged_rows(below, filled, len(rows[start].cells), titles=heading is None)
    data = [*damaged, *(row for row in rows[start:] if not row.comment)]
    units = next((row for row in below if row.line < data[0].line and any(map(is_unit, row.cells))), None)
    width = len(heading.cells) if heading else len(rows[start].cells)
    if heading and delimiter == " " and width != len(rows[start].cells):
        raise error(
            Place(file, heading.line),
            f"the header has {width} words, but the rows have {len(rows[start].cells)} cells",
            "Separate the columns with commas or tabs, or take the spaces out of their names.",
        )
    filled = [column for column in filled if column < width] or [0]
    header = Header(
        Place(file, (heading or data[0]).line),
        names=_padded(heading, width),
        units=_padded(units, width),
        filled=filled,
        timestamps=_timestamp_columns(rows[start], filled),
    )
    if increments and not options.time_unit and len(filled) > len(inputs) and _numbers_the_rows(header, data):
        header = replace(header, filled=filled[1:])
    return Layout(
        delimiter,
        header,
        data[0].line,
        filled[-1] + 1,
        [cell for row in data[:100] for cell in row.cells],
        increments,
    )


def _numbers_the_rows(header: Header, data: Sequence[HeadRow]) -> bool:
    """Tell whether the first column counts up by one, and has neither a name but `X` nor a unit."""
    cells = (row.cells[0] for row in data[:100] if row.cells)
    with suppress(ValueError):
        is_counting = all(b - a == 1 for a, b in pairwise(float(cell.replace(",", ".")) for cell in cells))
        return is_counting and (not header.names[0] or is_x_axis(header.names[0])) and not header.unit(0)
    return False


def _values(row: HeadRow) -> tuple[int, ...]:
    return () if row.comment else row.values


def _filled_columns(file: str, rows: Sequence[HeadRow]) -> Sequence[int]:
    """Return the columns that hold values, judged by the last rows, which are past any title."""
    shapes = Counter([shape for row in rows if (shape := _values(row))][-5:])
    if not shapes:
        raise error(
            Place(file),
            "found no rows of numbers",
            "Give a CSV or .npy file with one sample on each row, and numbers with no units in their cells.",
        )
    return max(shapes, key=lambda shape: (shapes[shape] > 1 and shape[0] == 0, shapes[shape] > 2, len(shape)))


def _data_start(rows: Sequence[HeadRow], filled: Sequence[int]) -> int:
    """Return the first of two rows of data in succession: a lone one may be a date or a count in the title."""
    previous = last = None
    for index, row in enumerate(rows):
        if row.comment:
            continue
        values = _values(row)
        if filled[0] in values and len(values) >= min(2, len(filled)):
            if previous is not None:
                return previous
            previous = last = index
        else:
            previous = None
    assert last is not None  # `filled` came from one of the rows
    return last


def _find_heading(rows: Sequence[HeadRow], filled: Sequence[int], wanted: Sequence[str]) -> HeadRow | None:
    """Find the row that best names the columns, and the lowest of equals."""
    candidates = []
    after_numbers = False
    for row in rows:
        cells = [cell for cell in row.cells if cell]
        names = sum(bool(matching(name, cells)) for name in wanted if not name.isdecimal())
        score = names + (any(time_rank(cell) == 0 for cell in cells) or is_x_axis(row.cells[0]))
        values = [cell for cell in cells if is_value(cell)]
        after_numbers |= _is_malformed(row, filled)
        # Among numbers, text that names nothing is a bad cell.
        if after_numbers and not score:
            continue
        # Some oscilloscopes name their channels 1, 2, ...
        if values and not (time_rank(cells[0]) == 0 and all(len(cell) == 1 for cell in values)):
            continue
        covers = len(row.cells) > filled[-1] and (score > 0 or len(cells) >= min(2, len(filled)))
        if (covers or score) if not row.comment else (covers and score):
            named = names > 0 or not all(map(is_unit, cells))
            candidates.append(((covers, named, score, row.line), row))
    return max(candidates, key=lambda candidate: candidate[0])[1] if candidates else None


def _damaged_rows(rows: Sequence[HeadRow], filled: Sequence[int], width: int, titles: bool) -> Sequence[HeadRow]:
    """Return the rows just above the clean data that belong to it. `titles` says that no header shields them."""
    for index, row in enumerate(rows):
        values = _values(row)
        if _is_malformed(row, filled):
            return rows[index:]
        if titles:
            if not set(values).isdisjoint(filled) and (len(row.cells) == width or not is_timestamp(row.cells[0])):
                return rows[index:]
        elif values or (len(filled) == 1 and not any(map(is_unit, row.cells))):
            return rows[index:]
    return []


def _is_malformed(row: HeadRow, filled: Sequence[int]) -> bool:
    """Tell whether a row has something like a number in each column of data, and is not just a title's date."""
    if row.comment or len(row.cells) <= filled[-1]:
        return False
    cells = [row.cells[column] for column in filled]
    return all(map(resembles_value, cells)) and not all(map(is_timestamp, cells))


def _timestamp_columns(row: HeadRow, filled: Sequence[int]) -> list[int]:
    """List the columns of timestamps. Those with a time of day come before those with only a date."""
    columns = [column for column in filled if column < len(row.cells) and is_timestamp(row.cells[column])]
    return sorted(columns, key=lambda column: ":" not in row.cells[column])


def _padded(row: HeadRow | None, width: int) -> list[str]:
    return [*(row.cells if row else []), *[""] * width][:width]
