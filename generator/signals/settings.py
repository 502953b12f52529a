"""An instrument may state its time base as a start and an increment, in place of a column of times."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from .cells import is_value
from .dialect import HeadRow
from .headings import fold, seconds_per, split_unit

_INCREMENTS = {"increment", "xincrement", "deltax", "deltat", "sampleinterval", "samplinginterval", "sampleperiod"}
_STARTS = {"start", "x0", "xstart", "xorigin", "t0"}
_SETTING = re.compile(r"([^,;:=]{1,40})[,;:=] *([-+.,0-9eE]{1,40}) ?([^\W\d]{0,3})")


def without_time_base(rows: Sequence[HeadRow], unit: str | None) -> tuple[list[HeadRow], float | None]:
    """Take a start and an increment out of the rows. Give the other rows, and the increment in seconds."""
    for index, (above, below) in enumerate(pairwise(rows)):
        columns = [k for k, cell in enumerate(above.cells[: len(below.cells)]) if _name(cell) in _INCREMENTS | _STARTS]
        steps = [
            _seconds(above.cells[k], below.cells[k], unit)
            for k in columns
            if k and _name(above.cells[k]) in _INCREMENTS
        ]
        # In a row of units, the time base is all that is a number, and it stands last.
        has_units = [k for k, cell in enumerate(below.cells) if is_value(cell)] == columns
        if steps and steps[0] and has_units and not any(above.cells[columns[-1] + 1 :]) and columns[0] > 1:
            # The word under the first heading would make the row of units pass for the header.
            names, units = above.cells[: columns[0]], ["", *below.cells[1 : columns[0]]]
            heading = replace(above, cells=names), replace(below, cells=units)
            return [*rows[:index], *heading, *rows[index + 2 :]], steps[0]
    settings = [(k, pair) for k, row in enumerate(rows) if _name((pair := _setting(row))[0]) in _INCREMENTS | _STARTS]
    steps = [_seconds(*setting, unit) for _, setting in settings if _name(setting[0]) in _INCREMENTS]
    if not (steps and steps[0]):
        return list(rows), None
    # The other settings before these have numbers too, and must not pass for data.
    last = settings[-1][0]
    kept = [
        row for k, row in enumerate(rows) if k > last or not any(map(is_value, row.cells[1:])) or is_value(row.cells[0])
    ]
    return kept, steps[0]


def _setting(row: HeadRow) -> tuple[str, str]:
    """Return a name and a value, from two cells or from a line such as `Sample Interval: 2 ms`. Both may be empty."""
    if len(row.cells) > 1 and is_value(row.cells[1]):
        return row.cells[0], row.cells[1]
    match = _SETTING.fullmatch(" ".join(row.cells).strip())
    return (match[1] + (f" [{match[3]}]" if match[3] else ""), match[2]) if match else ("", "")


def _name(cell: str) -> str:
    return fold(split_unit(cell)[0])


def _seconds(name: str, cell: str, unit: str | None) -> float | None:
    with suppress(ValueError):
        value, scale = float(cell.replace(",", ".")), seconds_per(unit or split_unit(name)[1] or "s")
        return value * scale if scale and 0 < value < math.inf else None
    return None
