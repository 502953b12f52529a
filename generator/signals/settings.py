"""An instrument may state its time base as a start and an increment, in place of a column of times."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ..errors import error
from .cells import is_value
from .dialect import HeadRow
from .headings import fold, seconds_per, split_unit
from .options import ReadOptions

Increments = dict[int, float]  # in seconds, by the column in which the file states each

_INCREMENTS = {
    *("increment", "xincrement", "xinc", "tinc", "deltax", "deltat", "dt"),
    *("sampleinterval", "samplinginterval", "sampleperiod"),
}
_STARTS = {"start", "x0", "xstart", "xorigin", "t0"}
_SETTING = re.compile(r"([^,;:=]{1,40})[,;:=] *([-+.,0-9eE]{1,40}) ?([^\W\d]{0,12})")
_GROUPED = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


def without_time_base(
    rows: Sequence[HeadRow], first_column: int, options: ReadOptions
) -> tuple[Sequence[HeadRow], Increments]:
    """Take a start and an increment out of the rows of a table whose data begins in `first_column`."""
    for index, row in enumerate(rows):
        if found := _beside_headings(row, rows[index + 1 : index + 3], options):
            heading, increment = found
            left = (each for each in heading if any(each.cells))
            return [*rows[:index], *left, *rows[index + len(heading) :]], {0: increment}
    settings = [(k, pair) for k, row in enumerate(rows) if _name((pair := _setting(row))[0]) in _INCREMENTS | _STARTS]
    name, cells = next((pair for _, pair in settings if _name(pair[0]) in _INCREMENTS), ("", []))
    increments = {k: step for k, cell in enumerate(cells, 1) if (step := _seconds(name, cell, options))}
    if not increments:
        return rows, {}
    if first_column > 1:  # The settings stand to the left of the data, and share its rows.
        return rows, {0: next(iter(increments.values()))}
    # The other settings have numbers too, and must not pass for data.
    last = settings[-1][0]
    while last + 1 < len(rows) and len(rows[last + 1].cells) == 1 and _is_setting(rows[last + 1]):
        last += 1
    return [row for k, row in enumerate(rows) if k > last or not _is_setting(row)], increments


def _is_setting(row: HeadRow) -> bool:
    return not is_value(row.cells[0]) and bool(_setting(row)[0] or any(map(is_value, row.cells)))


def _beside_headings(
    row: HeadRow, below: Sequence[HeadRow], options: ReadOptions
) -> tuple[list[HeadRow], float] | None:
    """Split off a time base that ends the header. Its values follow `=`, or stand in the row of units below."""
    stated = {k: _setting(replace(row, cells=[cell])) for k, cell in enumerate(row.cells) if k and "=" in cell}
    units = [] if stated else list(below[:1])
    for each in units:
        stated = {k: (name, [cell]) for k, (name, cell) in enumerate(zip(row.cells, each.cells, strict=False))}
    columns = [k for k, (name, _) in stated.items() if _name(name) in _INCREMENTS | _STARTS]
    if not (columns and columns[0]) or any(row.cells[columns[-1] + 1 :]) or (units and columns == [1]):
        return None
    # In a row of units the time base is all that is a number, and in the next row it is gone.
    numbers = [[k for k, cell in enumerate(each.cells) if is_value(cell)] for each in below]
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
        return row.cells[0], row.cells[1:]
    match = _SETTING.fullmatch(" ".join(row.cells).strip())
    return (match[1] + (f" [{match[3]}]" if match[3] else ""), [match[2]]) if match else ("", [])


def _name(cell: str) -> str:
    name, unit = split_unit(cell)
    # `Delta T` is as often a temperature.
    return "" if not unit and fold(name) in ("deltat", "dt") and name.endswith("T") else fold(name)


def _seconds(name: str, cell: str, options: ReadOptions) -> float | None:
    if _GROUPED.fullmatch(cell) and not options.decimal:
        remedy = "Pass --decimal comma if that is a decimal comma, or else --decimal point."
        raise error(None, f"the setting {name[:40]!r} has two readings: {cell}", remedy)
    with suppress(ValueError):
        value = float(cell.replace(",", "" if options.decimal == "point" else "."))
        scale = seconds_per(options.time_unit or split_unit(name)[1] or "s")
        return value * scale if scale and 0 < value < math.inf else None
    return None
