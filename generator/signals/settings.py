"""An instrument may state its time base as a start and an increment, in place of a column of times."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from .cells import is_value
from .dialect import HeadRow
from .headings import fold, is_unit, seconds_per, split_unit
from .options import ReadOptions

Increments = dict[int, float]  # in seconds, by the column that has each; NaN where a comma has two readings

_INCREMENTS = {
    *("increment", "xincrement", "xinc", "tinc", "deltax", "deltat", "dt"),
    *("sampleinterval", "samplinginterval", "sampleperiod"),
}
_STARTS = {"start", "x0", "xstart", "xorigin", "t0"}
_SETTING = re.compile(r"([^,;:=\t]{1,40})[,;:=\t][,;\t ]*+([-+.,0-9eE]{0,40}[0-9.])[,;\t ]*+([^\W\d]{0,12})")
_GROUPED = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


def without_time_base(
    rows: Sequence[HeadRow], filled: Sequence[int], options: ReadOptions
) -> tuple[Sequence[HeadRow], Increments]:
    """Take a start and an increment out of the rows of a table that has its data in the columns `filled`."""
    for index, row in enumerate(rows):
        if found := _beside_headings(row, rows[index + 1 : index + 3], options):
            heading, increment = found
            left = (each for each in heading if any(each.cells))
            return [*rows[:index], *left, *rows[index + len(heading) :]], {0: increment}
    if (last := _find_increment(rows, filled)) is None:
        return rows, {}
    name, cells = _setting(rows[last])
    increments = {k: step for k, cell in enumerate(cells, 1) if (step := _seconds(name, cell, options))}
    if not increments:
        return rows, {}
    if rows[last].comment or filled[0] > 1:  # Settings to the left of the data share its rows.
        return rows, {0: next(iter(increments.values()))}
    # The other settings have numbers too, and must not pass for data.
    for row in rows[last + 1 :]:
        if not (name := _setting(row)[0]) or (len(row.cells) > 1 and _name(name) not in _STARTS) or is_value(name):
            break
        last += 1
    return [row for k, row in enumerate(rows) if k > last or not _is_setting(row)], increments


def _find_increment(rows: Sequence[HeadRow], filled: Sequence[int]) -> int | None:
    """Find the first row that states an increment. In the last run of full rows, such a word only labels data."""
    end = len(rows)
    while end and (rows[end - 1].comment or rows[end - 1].values == tuple(filled)):
        end -= 1
    stated = (k for k, row in enumerate(rows) if (k < end or row.comment) and _name(_setting(row)[0]) in _INCREMENTS)
    return next(stated, None)


def _is_setting(row: HeadRow) -> bool:
    is_named = bool(row.cells[0]) and not is_value(row.cells[0])
    return is_named and bool(_setting(row)[0] or row.values)


def _beside_headings(
    row: HeadRow, below: Sequence[HeadRow], options: ReadOptions
) -> tuple[list[HeadRow], float] | None:
    """Split off a time base that ends the header. Its values follow `=`, or stand in the row of units below."""
    if len(row.values) == len(row.cells):  # Most rows are data, and need no closer look.
        return None
    stated = {k: _setting(replace(row, cells=[cell])) for k, cell in enumerate(row.cells) if k and "=" in cell}
    units = [] if stated else list(below[:1])
    for each in units:
        stated = {k: (name, [cell]) for k, (name, cell) in enumerate(zip(row.cells, each.cells, strict=False))}
    columns = [k for k, (name, _) in stated.items() if _name(name) in _INCREMENTS | _STARTS]
    if not (columns and columns[0]) or any(row.cells[columns[-1] + 1 :]) or (units and columns == [1]):
        return None
    # In a row of units the time base is all that is a number, and in the next row it is gone.
    numbers = [list(each.values) for each in below]
    if units and (numbers[0] != columns or columns in numbers[1:]):
        return None
    steps = [_seconds(name, cells[0], options) for name, cells in stated.values() if _name(name) in _INCREMENTS]
    if not (steps and steps[0]):
        return None
    # The word under the first heading would make the row of units pass for the header.
    units = [replace(each, cells=["", *each.cells[1 : columns[0]]]) for each in units]
    return [replace(row, cells=row.cells[: columns[0]]), *units], steps[0]


def _setting(row: HeadRow) -> tuple[str, Sequence[str]]:
    """Return a name and its values, from cells or from a line such as `Sample Interval: 2 ms`. Both may be empty."""
    if len(row.cells) > 1 and is_value(row.cells[1]):
        unit = f" [{row.cells[2]}]" if len(row.cells) > 2 and is_unit(row.cells[2]) else ""
        return row.cells[0] + unit, row.cells[1:]
    match = _SETTING.fullmatch(" ".join(row.cells).strip())
    return (match[1] + (f" [{match[3]}]" if match[3] else ""), [match[2]]) if match else ("", [])


def _name(cell: str) -> str:
    name, unit = split_unit(cell)
    # `Delta T` is as often a temperature.
    return "" if not unit and fold(name) in ("deltat", "dt") and name.endswith("T") else fold(name)


def _seconds(name: str, cell: str, options: ReadOptions) -> float | None:
    if _GROUPED.fullmatch(cell) and not options.decimal:
        return math.nan
    with suppress(ValueError):
        value = float(cell.replace(",", "" if options.decimal == "point" else "."))
        scale = seconds_per(split_unit(name)[1] or options.time_unit or "s")
        return value * scale if scale and 0 < value < math.inf else None
    return None
